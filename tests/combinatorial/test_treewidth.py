import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import certcut
from benchmarks.harness import known_values
from certcut.combinatorial.exact.classes import solve_if_narrow
from certcut.combinatorial.exact.treewidth import edge_method, full_tables, pruned_tables
from certcut.combinatorial.exact.treewidth.edge_dp import Program, TableInput
from certcut.combinatorial.exact.treewidth.edge_method import treewidth_method
from certcut.combinatorial.exact.treewidth.orders import eliminate, find_order
from certcut.combinatorial.exact.treewidth.pruned_tables import Pruning
from certcut.generators import generate
from certcut.models.errors import NotApplicable, Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import Bisection
from certcut.models.problems import PROBLEMS
from certcut.runtime.stop import Stop
from tests import members, naive
from tests.helpers import (
    EDGE_CUTS,
    RATIO_CUTS,
    confirm,
    instance_of,
    random_instance,
    run,
    seeds,
    with_limits,
)


def small_instance(rng, objective):
    """Any graph, with zeros, huge numbers, a cap, an imbalance or fixed vertices."""
    count = int(rng.integers(2, 9))
    instance = random_instance(rng, objective, members.any_graph(rng, count))
    total = instance.total_weight
    if rng.random() < 0.3:
        instance = replace(instance, fixed=rng.choice([-1, -1, -1, 0, 1], count).astype(np.int8))
    if objective == "quotient" and rng.random() < 0.3:
        instance = with_limits(instance, cap=int(rng.integers(1, total + 1)))
    if objective == "bisection" and rng.random() < 0.6:
        instance = with_limits(instance, side_limit=min(total, int(total * rng.uniform(0.45, 1.1))))
    return instance


def partial_k_tree(objective, count, width, **numbers):
    graph = generate("partial-k-tree", vertices=count, width=width, **numbers).graph
    limit = -(-int(graph.weight.integers.sum()) // 2)
    arrays = graph.tail, graph.head, graph.cost.integers, graph.weight.integers
    return Instance(
        Bisection(limit) if objective == "bisection" else PROBLEMS[objective].objective(), *arrays
    )


def program_of(instance):
    order = find_order(instance.adjacency, 30, 0.01, lambda found: 2**found.width, 0, Stop())
    return Program(TableInput(instance, False), order)


@pytest.fixture
def always_prune(monkeypatch):
    monkeypatch.setattr(edge_method, "_QUICK_SECONDS", 0)
    monkeypatch.setattr(edge_method, "_FIRST_GRAIN", 1)
    monkeypatch.setattr(pruned_tables, "_FIRST_CAPACITY", 2)
    monkeypatch.setattr(full_tables.FullTables, "_seconds", lambda _: 1e9)


@given(seeds)
def test_bags_are_those_of_eliminating_by_hand(seed):
    rng = np.random.default_rng(seed)
    graph = members.any_graph(rng, 12)
    order = rng.permutation(12)
    adjacency = instance_of("sparsest", graph).adjacency
    found = eliminate(adjacency, order, 12, Stop())
    for position, vertex in enumerate(order):
        scope = found.scope[found.first[position] : found.first[position + 1]]
        assert set(order[scope]) == set(graph[vertex])
        assert list(scope) == sorted(scope)
        graph.add_edges_from(nx.complete_graph(list(graph[vertex])).edges)
        graph.remove_node(vertex)
    assert not found.width or eliminate(adjacency, order, found.width - 1, Stop()) is None


def test_the_width_of_a_k_tree_is_found_and_a_wide_grid_is_given_up():
    assert program_of(partial_k_tree("sparsest", 300, 6, keep=1)).elimination.width == 6
    grid = instance_of("sparsest", nx.grid_2d_graph(30, 30))
    assert find_order(grid.adjacency, 10, math.inf, lambda _: 1.0, 0, Stop()) is None


def test_a_cut_is_read_back_past_unreachable_weights_in_wide_cells():
    graph = nx.empty_graph(5)
    graph.add_edges_from([(0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (2, 4), (3, 4)])
    instance = instance_of(
        "bisection", graph, 10**8 * np.array([3, 4, 5, 8, 9, 3, 1, 6]), [3, 2, 3, 1, 0]
    )
    search = run(treewidth_method, instance, seconds=60)
    assert search.value == search.bound == naive.optimum(instance)


@pytest.mark.parametrize("objective", EDGE_CUTS)
@given(seeds)
def test_agrees_with_brute_force(objective, seed):
    instance = small_instance(np.random.default_rng(seed), objective)
    search = run(treewidth_method, instance, seconds=60)
    assert search.value == search.bound == naive.optimum(instance)


@pytest.mark.checked
@pytest.mark.parametrize("objective", EDGE_CUTS)
@given(seed=seeds)
def test_pruned_tables_agree_with_brute_force(objective, always_prune, seed):
    instance = small_instance(np.random.default_rng(seed), objective)
    search = run(treewidth_method, instance)
    assert search.value == search.bound == naive.optimum(instance)


@pytest.mark.parametrize("objective", EDGE_CUTS)
@given(seeds, st.sampled_from(["1/2", "1", "1000001/1000000", "3/2", "20"]))
def test_pruning_keeps_the_optimum_and_thinning_keeps_the_bound(objective, seed, factor):
    instance = partial_k_tree(objective, 60, 3, seed=seed, max_cost=1 + seed % 4, max_weight=9)
    program = program_of(instance)
    assert program.full.fill(Stop())
    optimum, tables = program.best(program.full)[1], program.pruned
    threshold = optimum * Fraction(factor)
    for grain in (1, 3, 5, 62):
        assert tables.fill(Pruning(threshold, grain), math.inf, 10**8, Stop())
        assert tables.bound() <= optimum
        entry, value = program.best(tables)
        assert entry < 0 or instance.evaluate(program.labels(tables, entry, Stop())) <= value
    assert tables.bound() == min(value, threshold) == min(optimum, threshold)


@given(seed=seeds)
def test_cuts_are_read_back_across_segments(monkeypatch, seed):
    monkeypatch.setattr(full_tables, "_SEGMENT_CELLS", 50)
    instance = partial_k_tree("sparsest", 80, 3, seed=seed, max_cost=9, max_weight=3)
    program = program_of(instance)
    assert program.full.fill(Stop())
    weight, cost = program.profile(program.full)
    for entry in np.random.default_rng(seed).integers(len(weight), size=3):
        labels = program.labels(program.full, entry, Stop())
        assert (instance.weight @ labels, instance.cut_cost(labels)) == (weight[entry], cost[entry])


def test_a_long_strip_does_not_store_every_table():
    strip = instance_of("bisection", nx.grid_2d_graph(3, 5000))
    assert program_of(strip).full.forecast.bytes < 10**8


@pytest.mark.parametrize("objective", RATIO_CUTS)
def test_heavy_weights_are_solved_by_pruning(objective):
    instance = partial_k_tree(objective, 2000, 4, max_weight=999)
    search = run(lambda search: solve_if_narrow(search, 10), instance)
    assert search.closed
    assert search.proof.rule == "classes/treewidth-pruned"


def test_a_bisection_with_huge_weights_is_solved_given_some_imbalance():
    instance = partial_k_tree("bisection", 300, 3, max_weight=10**9)
    instance = with_limits(instance, side_limit=instance.side_limit * 103 // 100)
    assert run(treewidth_method, instance).closed


@given(seeds, st.integers(0, 12))
def test_a_run_cut_short_claims_nothing_false(seed, polls):
    instance = small_instance(np.random.default_rng(seed), EDGE_CUTS[seed % 3])
    search = run(lambda search: solve_if_narrow(search, 100), instance, polls=polls)
    assert search.bound <= naive.optimum(instance) <= search.value


def test_a_run_ended_by_its_gap_carries_no_guarantee():
    graph = generate("partial-k-tree", vertices=3000, width=4, max_weight=999).graph
    exact = certcut.quotient_cut(graph, method="treewidth")
    loose = certcut.quotient_cut(graph, method="treewidth", gap=3)
    assert (exact.guarantee, loose.guarantee, loose.stopped) == (1, None, "gap")
    assert loose.lower_bound <= exact.value <= loose.value


def test_it_declines_with_the_figures():
    instance = partial_k_tree("bisection", 400, 10, keep=1)
    with pytest.raises(NotApplicable, match=r"width 10 would take about .* s and .* GB; .* GB are"):
        run(treewidth_method, instance, memory_limit=1e-5)
    wide = instance_of("bisection", nx.random_regular_graph(6, 300, seed=0))
    with pytest.raises(NotApplicable, match="no elimination order of width at most"):
        run(treewidth_method, wide, seconds=60)
    assert not run(lambda search: solve_if_narrow(search, 5), wide).closed


@pytest.mark.parametrize("rule", ["classes/treewidth", "classes/treewidth-pruned"])
def test_tampered_proofs_are_rejected(rule):
    instance = instance_of("quotient", nx.grid_2d_graph(4, 20))
    proof = run(treewidth_method, instance).proof
    proof = replace(proof, rule=rule, data={**proof.data, "grain": 6, "threshold": Fraction(1)})
    assert confirm(instance, proof) == Fraction(1, 10)
    with pytest.raises(Rejected, match="it proves 1/10"):
        confirm(instance, replace(proof, bound=Fraction(101, 1000)))
    with pytest.raises(Rejected, match="an entry twice"):
        confirm(instance, replace(proof, data={**proof.data, "order": np.zeros(80, int)}))
    with pytest.raises(Rejected, match="wider than 30"):
        confirm(instance_of("quotient", nx.complete_graph(80)), proof)
    in_order = {**proof.data, "order": np.arange(62)}
    band = instance_of("quotient", nx.power(nx.path_graph(62), 30))
    with pytest.raises(Unconfirmed):
        confirm(band, replace(proof, data=in_order))


def test_the_published_instances_are_proved_with_their_decompositions(data):
    known = known_values("quotient", "sparsest", "bisection")
    rows = [row for row in known if "treewidth/" in row["file"]]
    assert rows
    for row in rows:
        path = data / row["file"]
        options = {"decomposition": path.with_suffix(".td"), "method": "treewidth"}
        result = certcut.solve(row["problem"], path, **options)
        assert result.value == result.lower_bound == Fraction(row["value"])
