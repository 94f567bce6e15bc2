"""Park-Phillips, its speed-up by separators, and the rule that replays them."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from certcut.checker import Checker
from certcut.combinatorial.planar.embedding import embed
from certcut.combinatorial.planar.published import park_phillips
from certcut.combinatorial.planar.published.dissection import Dissection
from certcut.combinatorial.planar.published.network import network_of
from certcut.methods import method_named
from certcut.models.errors import NotApplicable, Rejected, Unconfirmed
from certcut.runtime.stop import Stop
from tests import naive
from tests.helpers import confirm, instance_of, random_planar, run, seeds

both = pytest.mark.parametrize(
    "method", [park_phillips.park_phillips, park_phillips.planar_separators]
)


def weighted(rng, objective, graph, least_cost=1, **fields):
    cost = rng.integers(least_cost, rng.choice([2, 10, 10**9]), graph.number_of_edges())
    weight = rng.integers(0, rng.choice([2, 5, 30]), len(graph))
    weight[rng.choice(len(graph), 2, replace=False)] += 1
    return instance_of(objective, graph, cost, weight, **fields)


def mesh(count=40):
    rng = np.random.default_rng(1)
    return instance_of("quotient", random_planar(rng, count), weight=rng.integers(1, 4, count))


@both
@pytest.mark.parametrize("objective", ["sparsest", "quotient"])
@given(seed=seeds)
def test_agrees_with_brute_force(method, objective, seed):
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, int(rng.integers(2, 10)), rng.random())
    graph.add_nodes_from(range(len(graph) + (rng.random() < 0.2)))
    instance = weighted(rng, objective, graph, least_cost=int(rng.integers(2)))
    search = run(method, instance, threads=int(rng.integers(1, 3)))
    assert search.value == search.bound == naive.optimum(instance)


@both
@pytest.mark.parametrize("seed", range(4))
def test_a_capped_quotient_agrees_with_brute_force(method, seed):
    rng = np.random.default_rng(seed)
    instance = weighted(rng, "quotient", random_planar(rng, 9), cap=seed + 1)
    search = run(method, instance)
    assert search.value == search.bound == naive.optimum(instance)


@pytest.mark.parametrize("objective", ["sparsest", "quotient"])
@pytest.mark.parametrize(("rival", "count"), [("planar", 40), ("planar", 90), ("mip", 14)])
def test_agrees_with_the_other_exact_methods(objective, rival, count):
    rng = np.random.default_rng(count)
    graph = random_planar(rng, count, 0.9)
    cost, weight = rng.integers(1, 10, graph.number_of_edges()), rng.integers(1, 6, count)
    instance = instance_of(objective, graph, cost, weight)
    reference = run(method_named(rival, objective).run, instance)
    assert reference.value == reference.bound
    for method in (park_phillips.park_phillips, park_phillips.planar_separators):
        search = run(method, instance)
        assert search.value == search.bound == reference.value


@both
def test_a_stopped_search_claims_nothing(method):
    instance, outcomes = mesh(), set()
    optimum = run(method, instance).value
    for polls in (0, 3, 10, 30, 80, 10**6):
        guarantees = []
        search = run(lambda s, kept=guarantees: kept.append(method(s)), instance, polls=polls)
        assert search.bound <= optimum <= search.value
        assert guarantees == [1.0 if search.bound else None]
        outcomes.add((search.best is not None, search.bound > 0))
    assert outcomes == {(False, False), (True, False), (True, True)}


@both
@pytest.mark.parametrize("graph", [nx.complete_graph(6), nx.petersen_graph()])
def test_declines_a_graph_that_is_not_planar(method, graph):
    with pytest.raises(NotApplicable, match="not planar"):
        run(method, instance_of("quotient", graph))


@both
def test_declines_with_the_figures_when_the_states_do_not_fit(method):
    instance = instance_of("quotient", nx.cycle_graph(4), weight=[10**9, 10**9, 10**9, 1])
    with pytest.raises(NotApplicable, match=r"6,000,000,002 states, which need 36 GB.* is 2 GB"):
        run(method, instance, memory_limit=2)


def test_a_full_queue_ends_the_search_without_a_proof(monkeypatch):
    monkeypatch.setattr(park_phillips, "_MOST_ENTRIES", 4)
    search = run(park_phillips.park_phillips, mesh())
    assert search.run.out_of_memory and search.bound == 0


def test_stamps_may_wrap(monkeypatch):
    instance = mesh()
    optimum = run(park_phillips.park_phillips, instance).value
    monkeypatch.setattr(park_phillips, "_LARGEST_STAMP", 8 * instance.edge_count)
    assert run(park_phillips.park_phillips, instance).value == optimum


@pytest.mark.parametrize(
    "graph",
    [
        random_planar(np.random.default_rng(0), 600),
        random_planar(np.random.default_rng(1), 600, 0.5),
        nx.grid_2d_graph(25, 25),
        nx.grid_2d_graph(2, 400),
        nx.cartesian_product(nx.cycle_graph(40), nx.path_graph(10)),
        nx.wheel_graph(300),
    ],
)
def test_separators_are_small_and_balanced_at_every_depth(graph):
    instance = instance_of("quotient", graph)
    network, _ = network_of(instance, embed(instance))
    dual = nx.Graph(zip(network.head[network.twin].tolist(), network.head.tolist(), strict=True))
    dissection, pieces = Dissection(network, Stop()), [set(dual)]
    while pieces:
        piece = pieces.pop()
        faces = set(dissection.separator(min(piece)).tolist())
        dissection.scope.rank[list(faces)] = -1
        assert faces and faces <= piece and len(faces) <= 4 * math.sqrt(len(piece))
        rest = list(nx.connected_components(dual.subgraph(piece - faces)))
        assert all(3 * len(part) <= 2 * len(piece) for part in rest)
        pieces += rest


def test_separators_confine_the_searches(monkeypatch):
    """The work of a search is its ball of faces, times the total weight."""
    instance, faces, search = mesh(200), [], park_phillips.states.best_return
    monkeypatch.setattr(
        park_phillips.states, "best_return", lambda *a: faces.append(len(a[1].faces)) or search(*a)
    )
    run(park_phillips.park_phillips, instance)
    plain, faces[:] = sum(faces), []
    run(park_phillips.planar_separators, instance)
    assert 0 < sum(faces) < 0.6 * plain, (sum(faces), plain)


@pytest.fixture(scope="module")
def proved():
    instance = mesh()
    return instance, run(park_phillips.planar_separators, instance).proof


@pytest.mark.parametrize(
    ("field", "change", "reason"),
    [
        ("cost", lambda cost: cost + 1, "a better cut exists"),
        ("side", lambda side: side - 1, "a better cut exists"),
        ("cost", lambda cost: cost - 1, "it proves"),
        ("cost", lambda cost: 2**70, "out of range"),
        ("side", lambda side: 0, "out of range"),
        ("order", lambda order: np.append(order[1:], order[1]), "each face once"),
        ("order", lambda order: order[1:], "wrong length"),
        ("order", lambda order: order + 1, "outside"),
        ("rotation", lambda rotation: np.roll(rotation, 1), "embedding"),
    ],
)
def test_a_tampered_proof_is_rejected(proved, field, change, reason):
    instance, proof = proved
    with pytest.raises(Rejected, match=reason):
        confirm(instance, replace(proof, data={**proof.data, field: change(proof.data[field])}))


def test_a_proof_does_not_carry_over_to_another_graph(proved):
    instance, proof = proved
    apart = instance.cost.copy()
    apart[(instance.tail == 0) | (instance.head == 0)] = 0
    with pytest.raises(Rejected, match="a better cut"):
        confirm(replace(instance, weight=2 * instance.weight), proof)
    with pytest.raises(Rejected, match="one component"):
        confirm(replace(instance, cost=apart), proof)


def test_any_order_of_the_faces_replays(proved):
    instance, proof = proved
    reordered = replace(proof, data={**proof.data, "order": proof.data["order"][::-1]})
    assert confirm(instance, reordered) == Fraction(proof.data["cost"], proof.data["side"])


def test_a_replay_without_time_or_memory_confirms_nothing(proved):
    with pytest.raises(Unconfirmed, match="time limit"):
        Checker(Stop(0), 1, 10**9).confirm(*proved)
    with pytest.raises(Unconfirmed, match="memory limit"):
        Checker(Stop(), 1, 1000).confirm(*proved)
