import sys
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.combinatorial.heuristics import outside
from certcut.combinatorial.heuristics.coarsening import Level, coarsen
from certcut.combinatorial.heuristics.two_way import quotient_flows
from certcut.combinatorial.heuristics.two_way.annealing import anneal
from certcut.combinatorial.heuristics.two_way.evolution import improve
from certcut.combinatorial.heuristics.two_way.flow_refinement import refine_by_flows
from certcut.combinatorial.heuristics.two_way.spectral import spectral_split
from certcut.combinatorial.heuristics.two_way.task import Task
from certcut.combinatorial.heuristics.two_way.v_cycle import bisect
from certcut.graphs.arc_graph import arc_tails
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop
from tests.helpers import (
    EDGE_CUTS,
    instance_of,
    random_connected,
    random_instance,
    random_planar,
    run,
    seeds,
)


def random_task(rng, objective, count=120):
    fixed = rng.choice([FREE] * 40 + [0, 1], count).astype(np.int8)
    instance = random_instance(rng, objective, random_planar(rng, count, 0.7), fixed=fixed)
    return Task(instance)


def grid_task(objective="bisection"):
    return Task(instance_of(objective, nx.grid_2d_graph(12, 40)))


@given(seeds, st.sampled_from(EDGE_CUTS))
def test_moves_and_flows_report_the_truth_and_never_lose_ground(seed, objective):
    rng = np.random.default_rng(seed)
    task, stop = random_task(rng, objective), Stop()
    start = task.scored(task.with_fixed(rng.integers(2, size=120)))
    score, split = task.moved(start.split.copy(), rng, stop)
    assert score == task.scored(split.labels).score
    assert score[:2] <= start.score[:2]
    refine_by_flows(task.graph, task.goal, split, score, 4, 100, seed, stop.flag)
    assert task.scored(split.labels).score[:2] <= score[:2]
    assert (task.with_fixed(split.labels) == split.labels).all()
    tails = arc_tails(task.graph)
    assert split.boundary[tails[split.labels[tails] != split.labels[task.graph.head]]].all()


@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_one_corridor_straightens_a_slanted_cut(objective):
    task = grid_task(objective)
    row, column = np.divmod(np.arange(480), 40)
    score, split = task.scored((column < 14 + row + (row > 5)).astype(np.int8))
    assert score.overload == 0
    assert refine_by_flows(task.graph, task.goal, split, score, 12, 480, 0, Stop().flag)
    assert (split.labels == (column < 20)).all()


@given(seeds)
def test_coarsening_keeps_cuts_weights_and_fixed_labels(seed):
    rng = np.random.default_rng(seed)
    task = random_task(rng, "quotient")
    level, place = coarsen(Level.finest(task.graph), task.goal.total, rng, Stop().flag)
    coarse = level.graph
    labels = rng.integers(2, size=len(coarse.weight))
    crossing = labels[arc_tails(coarse)] < labels[coarse.head]
    assert coarse.cost[crossing].sum() == task.instance.cut_cost(labels[place])
    assert coarse.weight @ labels == task.graph.weight @ labels[place]
    assert (coarse.fixed[place] == task.graph.fixed).all()


@pytest.mark.parametrize("graph", [nx.star_graph(999), nx.empty_graph(1000)])
def test_stars_and_lone_vertices_still_shrink(graph):
    level = Level.finest(Task(instance_of("bisection", graph)).graph)
    assert len(coarsen(level, 10, np.random.default_rng(0), Stop().flag)[0].volume) < 600


def test_bisect_obeys_unequal_limits_and_fixed_labels():
    grid = grid_task().instance
    fixed = np.full(480, FREE, np.int8)
    fixed[39] = 0
    labels = bisect(grid.head, grid.tail, grid.cost, grid.weight, (120, 360), fixed=fixed, tries=8)
    assert ((labels == 0) == (np.arange(480) % 40 >= 30)).all()


def test_bisect_leaves_no_side_empty_when_weights_allow_it():
    path = instance_of("bisection", nx.path_graph(5), [5, 5, 1, 5], [0] * 5)
    labels = bisect(path.tail, path.head, path.cost, path.weight, (0, 0))
    assert path.cut_cost(labels) == 1


@given(seed=seeds)
def test_mqi_and_flow_improve_reach_their_optima(seed):
    rng = np.random.default_rng(seed)
    graph = random_connected(rng, 8)
    cost, weight = rng.integers(1, 9, graph.number_of_edges()), rng.integers(1, 9, 8)
    instance, reference = instance_of("quotient", graph, cost, weight), np.arange(8) < 4
    share = Fraction(int(weight[:4].sum()), int(weight[4:].sum()))

    def quotient(inside, price_outside):
        size = int(weight[inside & reference].sum())
        size -= price_outside * int(weight[inside & ~reference].sum())
        return Fraction(instance.cut_cost(inside)) / size if size > 0 else np.inf

    for method, price in ((quotient_flows.mqi, 1000), (quotient_flows.flow_improve, share)):
        last = [reference, *method(Task(instance).graph, reference, Stop())][-1]
        subsets = np.array(list(product([False, True], repeat=8)))
        assert quotient(last, price) == min(quotient(inside, price) for inside in subsets)


def test_the_spectral_sweep_crosses_a_strip():
    task = grid_task()
    labels = spectral_split(task.graph, task.goal, np.random.default_rng(0), Stop(), mix=False)
    assert task.scored(labels).score[:2] <= (0, 16)


@pytest.mark.checked
def test_annealing_recovers_planted_halves():
    task = Task(instance_of("bisection", nx.planted_partition_graph(2, 100, 0.2, 0.02, seed=0)))
    labels = anneal(task.graph, task.goal, np.int8(np.arange(200) % 2), 4.0, 200, 0, Stop().flag)
    assert (labels == labels[0]).tolist() == [True] * 100 + [False] * 100


def metis_splits(task, runs, stop):
    return outside.METIS.partitions(task.as_parts(task.goal), runs, np.random.default_rng(0), stop)


def test_metis_answers_from_its_own_process():
    if not outside.can_run_script("pymetis"):
        pytest.skip("pymetis has no wheel here")
    task = grid_task()
    splits = metis_splits(task, 2, Stop())
    assert [task.instance.cut_cost(labels) < 30 for labels in splits] == [True, True]


def test_a_child_that_hangs_does_no_harm(tmp_path, monkeypatch):
    (tmp_path / "child.py").write_text("import time; time.sleep(600)")
    monkeypatch.setattr(outside, "_SCRIPT", tmp_path / "child.py")
    task = grid_task()
    assert metis_splits(task, 1, Stop(0.3)) == []


def test_a_child_that_dies_costs_only_a_note(tmp_path, monkeypatch, capfd):
    script = "import os; os.write(1, b'noise'); os.write(2, b'noise'); os._exit(139)"
    (tmp_path / "child.py").write_text(script)
    monkeypatch.setattr(outside, "_SCRIPT", tmp_path / "child.py")
    monkeypatch.setattr(outside, "can_run_script", lambda _: True)

    def until_noted(search):
        search.note = lambda text: (search.run.notes.append(text), search.stop.request("done"))
        improve(search)

    search = run(until_noted, instance_of("bisection", nx.grid_2d_graph(50, 50)), polls=20_000)
    assert search.best and "METIS ended with status 139" in " ".join(search.run.notes)
    assert capfd.readouterr() == ("", "")


def test_a_missing_pymetis_is_skipped(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    task = Task(instance_of("bisection", nx.grid_2d_graph(50, 50)))
    assert not outside.METIS.suits(task.as_parts(task.goal), 10**9)
