"""A good cut at once, and the quick improvement of a given one."""

import zlib
from dataclasses import replace

import numpy as np

from certcut.combinatorial.heuristics.opening import has_only_opening, keep_as_opening
from certcut.combinatorial.heuristics.two_way.bipartition import Scored, Split
from certcut.combinatorial.heuristics.two_way.repair import repair
from certcut.combinatorial.heuristics.two_way.task import Task, offer
from certcut.combinatorial.heuristics.two_way.v_cycle import Effort, Multilevel
from certcut.combinatorial.heuristics.two_way.weight_starts import (
    any_split,
    cut_one_component,
    free_split,
)
from certcut.graphs.breadth_first import breadth_first
from certcut.models.arrays import Array
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop

_RETRIES = 4
_FEW_EDGES, _MANY_EDGES = 10_000, 500_000


def first_cuts(search: Search, random: np.random.Generator, stop: Stop) -> None:
    """Brief multilevel cuts, then a thorough one, and failing those, splits by weight alone."""
    task, instance = Task.of(search), search.instance
    effort = _quick_effort(instance.node_count)
    solver = Multilevel(task.graph, task.relaxed_goal(0.5), effort, random, stop)
    parents = []
    if search.best is None or has_only_opening(search):
        if instance.edge_count > _FEW_EDGES and not stop.requested:
            offer(search, task.moved(_half_by_hops(task), random, stop))
            keep_as_opening(search)
        # Moves alone give a cut several times sooner than flows do.
        brief = [Effort(depth=0, patience=200), replace(effort, depth=0, patience=200)]
        for each in brief[: 1 if instance.edge_count > _MANY_EDGES else 2]:
            if not stop.requested:
                parents.append(replace(solver, effort=each).solve())
                _submit(search, solver, parents[-1])
    if not stop.requested:
        pair = [each.labels for each in sorted(parents, key=lambda each: each.score)]
        _submit(
            search, solver, solver.combine(pair[0], pair[1]) if len(pair) == 2 else solver.solve()
        )
    solver.goal = task.goal
    if not stop.requested and search.value > 0 and task.components[0] > 1:
        _use_components(search, solver)
    for _ in range(_RETRIES):
        if search.best is None and (labels := any_split(task, random)) is not None:
            _submit(search, solver, solver.polish(Split.of(labels)))
        if search.best is not None or stop.requested:
            return
        _submit(search, solver, solver.solve())


def _half_by_hops(task: Task) -> Split:
    """The half of the weight that is nearest to a remote vertex."""
    graph = task.graph
    order = breadth_first(graph, breadth_first(graph, np.zeros(1, np.int64)).order[-1:]).order
    labels = np.ones(len(graph.weight), np.int8)
    labels[order[2 * np.cumsum(graph.weight[order]) <= task.goal.total]] = 0
    return Split.of(task.with_fixed(labels))


def refine(search: Search, labels: Array) -> None:
    """Improve and offer a labelling, which need not be valid. Nonzero labels count as side 1."""
    task = Task.of(search)
    labels = task.with_fixed(np.asarray(labels) != 0)
    offer(search, task.scored(labels))
    if search.finished:
        return
    # The seed comes from the labels, so that it does not matter which thread calls first.
    random = np.random.default_rng([int(search.options.seed), zlib.crc32(labels.tobytes())])
    effort = replace(_quick_effort(len(labels)), rounds=4)
    solver = Multilevel(task.graph, task.relaxed_goal(0.5), effort, random, search.stop)
    found = solver.polish(Split.of(labels))
    _submit(search, solver, found)
    if found.score.value <= 1.3 * float(search.value) and not search.finished:
        solver.effort = replace(effort, rounds=1)
        _submit(search, solver, solver.combine(found.split.labels, found.split.labels))


def _quick_effort(count: int) -> Effort:
    return Effort(
        forks=2, fork_below=min(count // 12, 30_000), depth=12, corridor=500 + count // 20
    )


def _use_components(search: Search, solver: Multilevel) -> None:
    task = Task.of(search)
    labels = free_split(task, solver.random)
    if labels is None:
        labels = cut_one_component(task, solver.effort, solver.random, solver.stop, vary=False)
    _submit(search, solver, solver.polish(Split.of(labels)))


def _submit(search: Search, solver: Multilevel, found: Scored) -> None:
    repaired = repair(Task.of(search), found, solver.random, solver.stop)
    if repaired is not None:
        offer(search, repaired)
