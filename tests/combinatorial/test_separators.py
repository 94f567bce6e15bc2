"""Separators and vertex quotient cuts against brute force: the plan and each of its stages."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.certify.balance import refute_vertex_cut
from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.flows import bound_by_flows
from certcut.certify.terminals import bound_by_terminals
from certcut.combinatorial.exact.treewidth.vertex_method import treewidth_method
from certcut.combinatorial.heuristics.vertex import components, evolution
from certcut.combinatorial.heuristics.vertex.flow_cutter import best_cut_between
from certcut.combinatorial.heuristics.vertex.repeated_quotient import repeated_quotient
from certcut.combinatorial.heuristics.vertex.task import vertex_task
from certcut.models.errors import NotApplicable
from certcut.plans import vertex
from tests import naive
from tests.helpers import instance_of, random_connected, random_instance, run, seeds, with_limits


def random_problem(seed, most=7, graph=None, constraints=False):
    """Any objective, balance, alpha and limit; often disconnected, often with equal vertices."""
    rng = np.random.default_rng(seed)
    if graph is None:
        count = int(rng.integers(2, most + 1))
        graph = nx.gnp_random_graph(count, rng.uniform(0.2, 0.8), seed=int(rng.integers(2**31)))
    objective = str(rng.choice(["separator", "vertex-quotient"]))
    instance = random_instance(rng, objective, graph, least_cost=int(rng.integers(2)))
    if rng.random() < 0.3:
        ones = np.ones(len(graph), np.int64)
        instance = replace(instance, weight=3 * ones, vertex_cost=2 * ones)
    if objective == "separator":
        share = int(rng.choice([30, 50, 60, 67, 67, 80, 100]))
        instance = with_limits(instance, side_limit=instance.total_weight * share // 100)
    else:
        alpha, limit = rng.choice([0, 2, 3, 5, 6, 6]), rng.choice([1, 2, 3, 6, 6])
        instance = with_limits(
            instance, alpha=Fraction(int(alpha), 6), limit=Fraction(int(limit), 6)
        )
    if constraints:
        fixed = rng.choice([-1, 0, 1, 2], len(graph), p=[0.7, 0.12, 0.12, 0.06]).astype(np.int8)
        instance = replace(instance, fixed=fixed if rng.random() < 0.7 else None)
        instance = replace(instance, connected=bool(rng.random() < 0.4))
    return instance


def grid(objective, rows, columns, **fields):
    return instance_of(objective, nx.grid_2d_graph(rows, columns), **fields)


@given(seeds, st.booleans())
def test_auto_proves_the_optimum(seed, constraints):
    instance = random_problem(seed, constraints=constraints)
    search = run(vertex.run, instance)
    assert search.value == search.bound == naive.optimum(instance)


@given(seeds, st.integers(0, 60))
def test_auto_is_sound_when_stopped(seed, polls):
    instance = random_problem(seed, constraints=seed % 3 == 0)
    search = run(vertex.run, instance, polls=polls)
    assert search.bound <= naive.optimum(instance) <= search.value


@given(seeds, st.booleans())
def test_the_tables_are_exact(seed, constraints):
    instance = replace(random_problem(seed, constraints=constraints), connected=False)
    search = run(treewidth_method, instance)
    assert search.value == search.bound == naive.optimum(instance)
    assert search.best is None or search.best.method == "treewidth"


def test_the_tables_follow_a_given_order_and_refuse_a_wide_one():
    star = instance_of("separator", nx.star_graph(20))
    leaves_first = np.arange(21, dtype=np.int32)[::-1]
    search = run(treewidth_method, star, decomposition=leaves_first)
    assert search.bound == 1
    assert search.proof.data["order"].tolist() == leaves_first.tolist()
    with pytest.raises(NotApplicable, match="width"):
        run(treewidth_method, star, decomposition=leaves_first[::-1])


def test_the_tables_report_a_lack_of_memory():
    search = run(treewidth_method, grid("separator", 6, 12), memory_limit=1e-5)
    assert search.run.out_of_memory
    assert search.bound == 0


@given(seeds)
def test_enumeration_is_exact_on_huge_numbers(seed):
    instance = random_problem(seed, most=6, constraints=seed % 2 == 0)
    instance = replace(
        instance,
        weight=instance.weight.astype(object) * 10**30 + seed % 3,
        vertex_cost=instance.vertex_cost.astype(object) * 10**25 + seed % 2,
    )
    if instance.objective.is_balanced:
        instance = with_limits(instance, side_limit=instance.side_limit * 10**30)
    search = run(vertex.solve_exactly, instance)
    assert search.value == search.bound == naive.optimum(instance)


@given(seeds)
def test_cheap_bounds_and_packing_are_sound(seed):
    def bound(search):
        if not refute_vertex_cut(search):
            bound_by_connectivity(search)
            bound_by_flows(search, flows=30)
            bound_by_terminals(search)

    instance = random_problem(seed, constraints=seed % 2)
    search, best = run(bound, instance), naive.optimum(instance)
    assert search.bound <= best
    assert instance.constrained or (search.bound == math.inf) == (best == math.inf)


@pytest.mark.parametrize("threads", [1, 2])
def test_packing_bounds_a_long_grid(threads):
    instance = grid("separator", 10, 600)
    search = run(lambda search: bound_by_flows(search, flows=150), instance, threads=threads)
    assert 7 <= search.bound <= 10


def test_packing_leaves_a_whisker_out():
    """Cutting off the clique's 11 vertices costs 1, so serving them would cap the bound at 5."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12, periodic=True))
    graph.add_edges_from(nx.complete_graph([0, *range(144, 155)]).edges)
    search = run(lambda search: bound_by_flows(search, flows=600), instance_of("separator", graph))
    assert search.bound >= 7


def test_packing_proves_a_cut_vertex_optimal():
    graph = nx.complete_graph(12)
    nx.add_path(graph, [0, 12, 13, 14])
    instance = instance_of("vertex-quotient", graph, alpha=Fraction(1, 3))
    search = run(lambda s: (evolution.quick_start(s), bound_by_flows(s, None, 200)), instance)
    assert search.bound == search.value == Fraction(3, 10)


@given(seeds)
def test_the_flows_find_a_minimum_cut_between_cores(seed):
    rng = np.random.default_rng(seed)
    graph = random_connected(rng, 14, 0.15)
    graph.remove_edges_from([(0, 13)])
    cost = rng.integers(0, 9, 14)
    instance = instance_of("separator", graph, vertex_cost=cost, side_limit=14)
    cores = np.array([0, *[-1] * 12, 1], np.int8)
    labels = best_cut_between(
        vertex_task(instance), cores, rng.random(14), math.inf, np.zeros(1, "u1")
    )
    network = nx.DiGraph([((v, "in"), (v, "out"), {"capacity": cost[v]}) for v in graph])
    network.add_edges_from(((u, "out"), (v, "in")) for u, v in graph.to_directed().edges)
    assert cost[labels == 2].sum() == nx.maximum_flow_value(network, (0, "out"), (13, "in"))
    assert all(labels[u] + labels[v] != 1 for u, v in graph.edges)


def searched(instance, rounds=12):
    return run(lambda s: (evolution.quick_start(s), evolution.improve(s, rounds)), instance)


def test_the_search_finds_the_diagonal_of_a_grid():
    assert searched(grid("separator", 30, 30)).value == 24  # 276 + 24 + 600 vertices


def test_the_search_honours_fixed_vertices_and_connected_sides():
    fixed = np.full((12, 40), -1, np.int8)
    fixed[0], fixed[-1], fixed[5, 0] = 0, 1, 2
    lengthwise = grid("separator", 12, 40, fixed=fixed.ravel())
    assert searched(lengthwise).value == run(bound_by_terminals, lengthwise).bound == 40
    spider = nx.Graph((0 if i < 4 else i - 3, i + 1) for i in range(40))
    assert searched(instance_of("separator", spider)).value == 1
    assert searched(instance_of("separator", spider, connected=True)).best is not None


def test_components_are_shared_exactly_where_greed_fails():
    instance = instance_of("separator", nx.empty_graph(5), weight=[3, 3, 2, 2, 2], side_limit=6)
    labels = components.regrouped(vertex_task(instance), np.zeros(5, bool))
    assert sorted(instance.weight[labels == side].sum() for side in (0, 1)) == [6, 6]


def test_components_that_cannot_be_shared_cost_something():
    three = nx.disjoint_union_all([nx.cycle_graph(40)] * 3)
    search = run(bound_by_connectivity, instance_of("separator", three, side_limit=60))
    assert search.bound == 1


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (instance_of("separator", nx.complete_graph(50)), "clique"),
        (instance_of("separator", nx.path_graph(2), weight=[100, 1]), "light enough"),
        (instance_of("separator", nx.path_graph(3), weight=[100, 1, 1]), "all adjacent"),
        (instance_of("vertex-quotient", nx.complete_graph(5), alpha=Fraction(0)), "alpha is 0"),
        (grid("separator", 2, 2, fixed=np.array([0, 1, -1, -1], np.int8)), "fixed"),
    ],
)
def test_infeasibility_is_proved_and_explained(instance, reason):
    search = run(vertex.run, instance)
    assert search.bound == math.inf
    assert reason in search.run.notes[0]


@pytest.mark.parametrize("objective", ["separator", "vertex-quotient"])
def test_no_time_still_gives_a_cut_and_a_positive_bound(objective):
    search = run(vertex.run, grid(objective, 20, 20), seconds=0)
    assert 0 < search.bound <= search.value < math.inf


def test_one_seed_gives_one_cut():
    one, other = (run(vertex.run, grid("separator", 5, 30), seed=3) for _ in range(2))
    assert one.bound == one.value == 5
    assert one.best.solution.tolist() == other.best.solution.tolist()


@given(seeds)
def test_repeated_quotient_reaches_two_thirds(seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(rng, "separator", random_connected(rng, 12, 0.1))
    instance = with_limits(
        instance, side_limit=instance.total_weight * int(rng.integers(5, 9)) // 10
    )
    search = run(repeated_quotient, instance)
    if search.relaxed is None:
        assert run(refute_vertex_cut, instance).bound == math.inf
        return
    labels = search.relaxed
    heavier = max(int(instance.weight[labels == side].sum()) for side in (0, 1))
    assert heavier <= max(instance.side_limit, Fraction(2, 3) * instance.total_weight)
    assert (labels[instance.tail] + labels[instance.head] != 1).all()
    assert f"{heavier / instance.total_weight:.4f}" in search.run.notes[-1]
    assert (search.best is not None) == (heavier <= instance.side_limit)
