"""The k-way solvers, against brute force and on partitions that are planted or known."""

import math
import time
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import certcut
from certcut.combinatorial.exact.branching import method as exact
from certcut.combinatorial.exact.branching import search as branching
from certcut.combinatorial.exact.branching.method import branching_method
from certcut.combinatorial.exact.partition_enumeration import best_partition
from certcut.combinatorial.heuristics import outside
from certcut.combinatorial.heuristics.kway import starts
from certcut.combinatorial.heuristics.kway.annealing import Schedule, anneal
from certcut.combinatorial.heuristics.kway.cycles import Effort, Multilevel
from certcut.combinatorial.heuristics.kway.evolution import improve, quick_start
from certcut.combinatorial.heuristics.kway.exchange import exchanged
from certcut.combinatorial.heuristics.kway.parts import Limits, task_of
from certcut.combinatorial.heuristics.kway.recursive import bisected, has_dense_hubs
from certcut.combinatorial.heuristics.kway.regions import mended, solved_exactly
from certcut.combinatorial.heuristics.kway.spanning_trees import cut_from_tree
from certcut.combinatorial.heuristics.kway.starts import adapted, grown
from certcut.models.errors import NotApplicable
from certcut.models.objectives import Partition
from certcut.runtime.scripts import can_run_script
from certcut.runtime.stop import Stop
from tests import naive, naive_partitions
from tests.helpers import instance_of, random_connected, random_planar, run, seeds
from tests.naive_partitions import equal_parts, random_partition

needs_kahypar = pytest.mark.skipif(not can_run_script("mtkahypar"), reason="it is not installed")


def without_limits(instance):
    parts = instance.objective.part_count
    return replace(instance, objective=Partition((0,) * parts, (instance.total_weight,) * parts))


def planted(rng, graph, parts, heaviest, room):
    """Limits that leave only `room` around the weights of some connected partition."""
    cells = nx.voronoi_cells(graph, set(rng.choice(len(graph), parts, replace=False).tolist()))
    weight = rng.integers(1, heaviest + 1, len(graph))
    sums = [int(weight[list(cell)].sum()) for cell in cells.values()]
    low, high = (tuple(max(0, x + change) for x in sums) for change in (-room, room))
    return instance_of("partition", graph, weight=weight, low=low, high=high)


def first_solution(search):
    quick_start(search)
    first = search.child(
        search.instance, on_solution=lambda best: (search.offer(best.solution, ""), done())
    )

    def done():
        first.stop.request("done")

    if search.best is None:
        improve(first)


@pytest.mark.checked
@given(seeds)
def test_enumeration_agrees_with_brute_force(seed):
    instance = random_partition(np.random.default_rng(seed))
    value, labels = best_partition(instance)
    assert value == naive_partitions.best_partition(instance)
    assert value == (math.inf if labels is None else instance.evaluate(labels))


@pytest.mark.checked
@settings(max_examples=80)
@given(seeds)
def test_branching_alone_agrees_with_brute_force(seed):
    """In any order, on any number of threads, and with a table of any size."""
    rng = np.random.default_rng(seed)
    instance, found = random_partition(rng), []
    optimum, beyond = naive_partitions.best_partition(instance), instance.total_cost + 1
    order, expected = rng.permutation(instance.node_count), int(rng.integers(beyond + 1))
    search = branching.Branching(instance, order, expected)
    least = search.least_below(beyond, int(rng.integers(1, 4)), Stop(), found.append)
    assert least == min(optimum, beyond)
    assert min(map(instance.evaluate, found), default=math.inf) == optimum


@settings(max_examples=20)
@given(seeds)
def test_branching_is_sound_when_stopped_early(seed):
    rng = np.random.default_rng(seed)
    instance = random_partition(rng, 11)
    search = run(branching_method, instance, polls=int(rng.integers(60)))
    assert search.bound <= best_partition(instance)[0] <= search.value


@settings(max_examples=15)
@given(seeds)
def test_branching_solves_bisections(seed):
    rng = np.random.default_rng(seed)
    graph, weight = random_connected(rng, 8, 0.2), rng.integers(0, 6, 8)
    instance = instance_of("bisection", graph, weight=weight, connected=bool(seed % 2))
    search = run(branching_method, instance)
    assert search.bound == search.value == naive.optimum(instance)


def test_a_change_of_order_keeps_the_proof_true(monkeypatch):
    monkeypatch.setattr(exact, "_RACE_NODES", 0)
    for seed in range(8):
        instance = random_partition(np.random.default_rng(seed), 11)
        search = run(branching_method, instance)
        assert search.bound == search.value == best_partition(instance)[0]


def test_the_table_is_what_makes_branching_quick():
    instance = equal_parts(nx.grid_2d_graph(10, 6), 4, 15)

    def settles(columns):
        search = branching.Branching(instance, np.arange(60), 16)
        search.columns = columns or search.columns
        return search.least_below(17, 1, Stop(), lambda _: None, nodes=300_000)

    assert (settles(None), settles(1)) == (16, None)


def test_branching_refuses_a_wide_graph():
    with pytest.raises(NotApplicable, match="frontier"):
        run(branching_method, equal_parts(nx.complete_graph(40), 4, 10))


@pytest.mark.checked
@settings(max_examples=25)
@given(seeds)
def test_every_operator_keeps_the_rules_other_than_the_limits(seed):
    rng = np.random.default_rng(seed)
    instance = random_partition(rng, int(rng.integers(5, 70)))
    task, rules, stop = task_of(instance), without_limits(instance), Stop()
    solver = Multilevel(task, Effort(work=0.5, clusters=3), rng, stop)
    wild = rng.integers(task.part_count, size=task.node_count)
    starts = [x for x in (grown(task, rng, stop), adapted(task, wild, rng, stop)) if x is not None]
    results = [solver.solve()]
    if (from_tree := cut_from_tree(task, rng, stop)) is not None:
        starts.append(from_tree)
    for labels in starts:
        results += [task.scored(labels), solver.combine(labels, starts[0], bool(seed % 2))]
        if not task.connected:
            results.append(exchanged(task, results[-1], rng, stop))
    for found in filter(None, results):
        assert rules.evaluate(found.labels) == found.score.cut


@given(seeds)
def test_annealing_never_returns_worse_than_its_start(seed):
    rng = np.random.default_rng(seed)
    task = task_of(random_partition(rng, 30))
    if (labels := grown(task, rng, Stop())) is not None:
        result = anneal(task, labels, Schedule(500, 0.8), seed, Stop().flag)
        assert task.scored(result).score <= task.scored(labels).score


@settings(max_examples=10)
@given(seeds)
def test_the_heuristic_finds_the_optimum_of_a_tiny_graph(seed):
    instance = random_partition(np.random.default_rng(seed))
    if (optimum := naive_partitions.best_partition(instance)) < math.inf:
        assert run(improve, instance).value == optimum


def test_the_heuristic_finds_the_squares_of_a_grid():
    instance = equal_parts(nx.grid_2d_graph(24, 24), 9, 64)
    assert run(improve, instance, polls=700).value == 96


def test_a_child_takes_the_better_region_of_each_parent():
    """Two separate paths: each parent cuts one once, and the other in four places."""
    graph = nx.disjoint_union(nx.path_graph(200), nx.path_graph(200))
    task = task_of(equal_parts(graph, 4, 100))
    good, bad = np.repeat([0, 1], 100), np.repeat([0, 1, 0, 1], 50)
    one, other = (np.append(a, b + 2).astype(np.int32) for a, b in ((good, bad), (bad, good)))
    solver = Multilevel(task, Effort(work=2, clusters=2), np.random.default_rng(0), Stop())
    assert solver.polish(one).score == (0, 4)
    assert solver.combine(one, other).score == (0, 2)


@pytest.mark.parametrize(
    ("count", "keep", "parts", "heaviest", "room"),
    [(400, 1.0, 6, 1000, 30), (400, 0.05, 4, 1, 1), (300, 0.0, 5, 50, 20), (60, 1.0, 5, 1000, 8)],
)
def test_connected_parts_meet_tight_limits(count, keep, parts, heaviest, room):
    rng = np.random.default_rng(count)
    instance = planted(rng, random_planar(rng, count, keep), parts, heaviest, room)
    assert run(first_solution, replace(instance, connected=True)).best


def test_connected_parts_join_their_fixed_vertices():
    fixed = np.full(400, -1, np.int32)
    fixed[[0, 399]], fixed[[19, 17]], fixed[[380, 300]] = 0, 1, 2
    instance = equal_parts(nx.grid_2d_graph(20, 20), 3, 134, fixed=fixed, connected=True)
    assert run(first_solution, instance).best


def test_connected_parts_are_shared_out_among_components():
    graph = nx.disjoint_union_all([nx.grid_2d_graph(10, n) for n in (10, 30, 20)])
    assert run(first_solution, equal_parts(graph, 6, 100, connected=True)).best


def test_exchanges_meet_limits_with_no_room():
    rng = np.random.default_rng(0)
    instance = planted(rng, random_planar(rng, 200), 4, 10**6, 0)
    assert run(first_solution, instance).best


@pytest.mark.checked
def test_an_exact_region_mends_what_no_single_move_can():
    task = task_of(equal_parts(nx.path_graph(9), 3, 3))
    labels = np.array([0, 1, 2] * 3, np.int32)
    assert solved_exactly(task, labels, np.random.default_rng(0), Stop()).score == (0, 2)


def test_mending_passes_a_surplus_through_many_full_parts():
    task = task_of(equal_parts(nx.path_graph(36), 12, 3, connected=True))
    found = task.scored(np.repeat(np.arange(12, dtype=np.int32), [5] + [3] * 10 + [1]))
    rng = np.random.default_rng(0)
    for _ in range(60):
        found = mended(task, found, rng, Stop())
    assert found.score == (0, 11)


def test_one_thread_repeats_itself():
    instance = equal_parts(random_planar(np.random.default_rng(0), 200), 5, 41)
    first, second = (run(improve, instance, polls=150, seed=3).best for _ in range(2))
    assert (first.solution == second.solution).all()


def kahypar_partition(task, stop):
    return next(iter(outside.KAHYPAR.partitions(task, 1, np.random.default_rng(1), stop)), None)


@pytest.mark.checked
def test_recursive_bisection_meets_uneven_limits_and_fixed_vertices():
    fixed = np.full(900, -1, np.int32)
    fixed[[0, 899]] = 2, 0
    graph, limits = nx.grid_2d_graph(30, 30), {"low": (0, 0, 0), "high": (500, 280, 160)}
    instance = instance_of("partition", graph, fixed=fixed, **limits)
    assert instance.evaluate(bisected(task_of(instance), np.random.default_rng(0), Stop())) < 70


def test_the_first_cut_around_hubs_finds_planted_parts():
    graph = nx.disjoint_union_all(nx.barabasi_albert_graph(1500, 5, seed=s) for s in range(8))
    rng = np.random.default_rng(0)
    graph.add_edges_from((u, v) for u, v in rng.integers(12_000, size=(6000, 2)).tolist() if u != v)
    instance = equal_parts(graph, 8, 1545)
    assert has_dense_hubs(task_of(instance).graph)
    assert run(quick_start, instance).value <= 1.1 * instance.cut_cost(np.arange(12_000) // 1500)


@needs_kahypar
def test_kahypar_obeys_fixed_vertices_and_each_limit():
    fixed = np.full(900, -1, np.int32)
    fixed[[0, 899]] = 2, 0
    graph, limits = nx.grid_2d_graph(30, 30), {"low": (0, 0, 0), "high": (500, 280, 160)}
    instance = instance_of("partition", graph, fixed=fixed, **limits)
    assert instance.evaluate(kahypar_partition(task_of(instance), Stop())) < 70


@pytest.mark.parametrize("fault", ["time.sleep(60)", "print('x' * 3599)"])
def test_a_failing_kahypar_costs_only_its_answer(fault, tmp_path, monkeypatch):
    (script := tmp_path / "child.py").write_text(f"import os, time\n{fault}\n")
    monkeypatch.setattr(outside, "_SCRIPT", script)
    task, began = task_of(equal_parts(nx.grid_2d_graph(30, 30), 3, 300)), time.monotonic()
    assert kahypar_partition(task, Stop(0.3)) is None
    assert time.monotonic() - began < 30


@needs_kahypar
def test_kahypar_takes_limits_whose_sum_passes_32_bits():
    graph, weight = nx.grid_2d_graph(30, 30), np.full(900, 2**18)
    instance = instance_of("partition", graph, weight=weight, low=(0,) * 20, high=(2**27,) * 20)
    labels = kahypar_partition(task_of(instance), Stop())
    assert labels is not None and np.bincount(labels).max() * 2**18 <= 2**27


def test_the_death_of_kahypar_is_noted(tmp_path, monkeypatch):
    (script := tmp_path / "child.py").write_text("raise SystemExit(3)")
    monkeypatch.setattr(outside, "_SCRIPT", script)
    monkeypatch.setattr(outside, "can_run_script", lambda _: True)

    def until_noted(search):
        search.note = lambda text: (search.run.notes.append(text), search.stop.request("done"))
        improve(search)

    search = run(until_noted, equal_parts(nx.grid_2d_graph(40, 40), 4, 412), polls=20_000)
    assert search.best and "Mt-KaHyPar ended with status 3" in " ".join(search.run.notes)


def test_shares_stay_within_the_total_when_the_limits_cross():
    limits = Limits(np.full(2, 12 * 10**10), np.full(2, 8 * 10**10))
    assert all(0 <= share <= 2 * 10**11 for share in limits.shares(2 * 10**11))


def mostly_isolated(count):
    graph = nx.path_graph(count // 10)
    graph.add_nodes_from(range(count))
    return equal_parts(graph, count // 2, 2)


def test_seeding_many_parts_passes_over_the_components_only_a_few_times(monkeypatch):
    class Counted:
        calls = 0

        def __getattr__(self, name):
            self.calls += 1
            return getattr(np, name)

    task, numpy = task_of(mostly_isolated(2000)), Counted()
    monkeypatch.setattr(starts, "np", numpy)
    assert len(set(grown(task, np.random.default_rng(0), Stop()))) == 1000
    assert numpy.calls < 100


def test_very_many_parts_get_an_answer_even_with_no_time():
    assert run(quick_start, mostly_isolated(30_000), seconds=0).value <= 1500


@pytest.mark.parametrize("method", ["branching", "heuristic", "mip"])
@pytest.mark.parametrize(
    ("count", "options"),
    [
        (3, {"parts": 4, "connected": True}),
        (200, {"parts": 2, "vertex_weights": range(10**9, 10**9 + 200), "min_weight": 12e10}),
    ],
)
def test_a_named_method_sees_that_no_partition_exists(method, count, options):
    graph = nx.path_graph(count)
    options = {key: list(x) if isinstance(x, range) else x for key, x in options.items()}
    result = certcut.partition(graph, method=method, **options)
    assert (result.status, result.evidence) == ("infeasible", "witness")
    assert certcut.verify(graph, result.certificate, **options)


def test_the_search_runs_without_kahypar(monkeypatch):
    monkeypatch.setattr(outside, "can_run_script", lambda _: False)
    monkeypatch.setattr(outside, "script_output", lambda *_: pytest.fail("it was started"))
    assert run(improve, equal_parts(nx.grid_2d_graph(40, 40), 4, 412), polls=300).value <= 84
