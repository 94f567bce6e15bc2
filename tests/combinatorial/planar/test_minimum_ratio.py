from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certcut.combinatorial.planar import face_elimination, minimum_ratio, slits
from certcut.combinatorial.planar.embedding import embed
from certcut.models.errors import NotApplicable, Rejected
from certcut.models.proof import Proof
from certcut.plans.planar import planar_method
from tests import naive
from tests.helpers import (
    confirm,
    instance_of,
    random_instance,
    random_planar,
    run,
    seeds,
    with_limits,
)


def from_a_poor_start(search):
    """The sweeps must find the optimum themselves."""
    search.offer(np.arange(search.instance.node_count) == search.instance.weight.argmax(), "test")
    minimum_ratio.solve_planar(search, embed(search.instance))


def ratio_instance(seed, low, high, least_cost=1):
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, int(rng.integers(low, high)), rng.random())
    objective = rng.choice(["sparsest", "quotient", "capped"])
    instance = random_instance(rng, objective.replace("capped", "quotient"), graph, least_cost)
    if objective == "capped":
        return with_limits(instance, cap=int(rng.integers(1, instance.total_weight)))
    return instance


def separated_optimum(instance):
    from certcut.methods import method_named

    return run(method_named("treewidth", instance.objective.name).run, instance).value


@settings(max_examples=150)
@given(seeds, st.integers(1, 2))
def test_the_sweeps_find_and_prove_the_optimum(seed, threads):
    instance = ratio_instance(seed, 2, 11)
    search = run(from_a_poor_start, instance, threads=threads)
    assert search.value == search.bound == naive.optimum(instance)


@given(seeds)
def test_the_method_takes_free_edges_and_bridges(seed):
    instance = ratio_instance(seed, 2, 11, least_cost=0)
    search = run(planar_method, instance)
    assert search.value == search.bound == naive.optimum(instance)


@given(seeds, st.integers(0, 30))
def test_a_stopped_run_claims_nothing_false(seed, polls):
    instance = ratio_instance(seed, 4, 10)
    search = run(from_a_poor_start, instance, polls=polls)
    assert search.bound <= naive.optimum(instance) <= search.value


@pytest.mark.checked
@settings(max_examples=20)
@given(seeds)
def test_tiny_tables_and_every_partial_target_give_the_same_optimum(seed):
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, 60, 0.7)
    numbers = rng.integers(1, 9, graph.number_of_edges()), rng.integers(0, 5, 60)
    instance = instance_of(str(rng.choice(["sparsest", "quotient"])), graph, *numbers)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(face_elimination, "first_sizes", lambda _: face_elimination.Sizes(2, 1, 16))
        patch.setattr(face_elimination, "COARSEST_GAP", 3)
        patch.setattr(
            minimum_ratio,
            "_target_shares",
            lambda *_: [*minimum_ratio.PARTIAL_TARGETS, Fraction(1)],
        )
        search = run(from_a_poor_start, instance, method="planar")
    assert search.value == search.bound == separated_optimum(instance)


@pytest.mark.checked
def test_a_comb_of_slits_gives_the_same_optimum(monkeypatch):
    instance = instance_of("quotient", random_planar(np.random.default_rng(0), 200))
    optimum, combs, teeth = run(planar_method, instance).value, [], slits._teeth
    monkeypatch.setattr(slits, "TOOTH_SHARE", 0.5)
    monkeypatch.setattr(slits, "_teeth", lambda *a: combs.append(teeth(*a)) or combs[-1])
    search = run(from_a_poor_start, instance)
    assert len(combs[0]) and search.value == search.bound == optimum


@given(seeds)
def test_the_bisection_bound_is_valid(seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(rng, "bisection", random_planar(rng, 9, rng.random()))
    instance = with_limits(instance, side_limit=int(instance.side_limit * rng.uniform(1, 1.5)))
    search = run(planar_method, instance)
    assert search.bound <= naive.optimum(instance) <= search.value


def test_a_grid_bisection_is_proved():
    search = run(planar_method, instance_of("bisection", nx.grid_2d_graph(12, 20)))
    assert search.value == search.bound == 12


def test_a_graph_that_is_not_planar_is_declined():
    with pytest.raises(NotApplicable, match="not planar"):
        run(planar_method, instance_of("quotient", nx.petersen_graph()))


def test_lack_of_memory_is_reported():
    search = run(planar_method, instance_of("quotient", nx.grid_2d_graph(9, 9)), memory_limit=1e-5)
    assert search.run.out_of_memory and search.bound < search.value


@pytest.fixture(scope="module")
def proved():
    instance = instance_of("sparsest", random_planar(np.random.default_rng(3), 200))
    proof = run(planar_method, instance).proof
    assert proof.rule == "planar/sweeps"
    return instance, proof


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda data: {"rotation": np.roll(data["rotation"], 1)}, "embedding"),
        (lambda data: {"flow": data["flow"] // 2}, "too little"),
        (lambda data: {"flow": data["flow"] * 3}, "exceeds"),
        (lambda data: {"scale": 2**62}, "out of range"),
        (
            lambda data: {
                "slit_sizes": data["slit_sizes"][:1],
                "darts": data["darts"][:1],
                "offsets": data["offsets"][:1],
            },
            "too little",
        ),
    ],
)
def test_an_altered_proof_is_rejected(proved, change, reason):
    instance, proof = proved
    with pytest.raises(Rejected, match=reason):
        confirm(instance, replace(proof, data={**proof.data, **change(proof.data)}))


def test_the_sweeps_refute_a_raised_bound_that_the_flow_would_pass(proved):
    instance, proof = proved
    darts = np.unique(embed(instance).face, return_index=True)[1]
    everything = {"slit_sizes": np.array([len(darts)]), "darts": darts, "offsets": 0 * darts}
    proof = replace(proof, data={**proof.data, **everything})
    assert confirm(instance, proof) == proof.bound
    with pytest.raises(Rejected, match="beats the bound"):
        confirm(instance, replace(proof, bound=proof.bound + Fraction(1, 10**30)))


@pytest.mark.parametrize("offset", [0, 1, 10, 19])
def test_a_cycle_covered_only_by_widened_ends_is_still_a_candidate(offset):
    """Two dear rings joined by 201 cheap rungs: the best cut takes every rung, at 201/10."""
    rungs = 201
    graph = nx.empty_graph(2 * rungs)
    for i in range(rungs):
        graph.add_edge(i, rungs + i, cost=1)
        for first, weak in ((0, 79), (rungs, 90)):
            graph.add_edge(first + i, first + (i + 1) % rungs, cost=weak if i == 100 else 10**6)
    weight = 10 * (np.arange(2 * rungs) % rungs == 0)
    instance = instance_of("quotient", graph, [c for *_, c in graph.edges(data="cost")], weight)
    embedding = embed(instance)
    on_ring = np.bincount(embedding.face)[embedding.face] > 4
    darts = np.array(
        [np.argmin(on_ring), np.argmax(on_ring), len(on_ring) - 1 - np.argmax(on_ring[::-1])]
    )
    for other_offset in range(20):
        data = {
            "rotation": embedding.rotation,
            "slit_sizes": np.array([3]),
            "darts": darts,
            "offsets": np.array([0, offset, other_offset]),
            "root": 0,
            "scale": 1,
            "flow": np.zeros(instance.edge_count, int),
        }
        with pytest.raises(Rejected, match="beats the bound"):
            confirm(instance, Proof("planar/sweeps", Fraction(101, 5), "planar", "replay", data))
