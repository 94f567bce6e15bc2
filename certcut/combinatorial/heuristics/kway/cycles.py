"""Multilevel k-way search: coarsen, label the smallest graph, and anneal on the way back."""

from dataclasses import dataclass

import numpy as np

from certcut.combinatorial.heuristics.coarsening import Level, coarsen_to
from certcut.combinatorial.heuristics.kway.annealing import Schedule, anneal
from certcut.combinatorial.heuristics.kway.parts import Scored, Task
from certcut.combinatorial.heuristics.kway.starts import grown
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop

# Even the smallest level gets this many sweeps' worth of elements, which costs less than Python.
_LEAST_SIZE = 500
_SIZE_A_VERTEX = 8
_CHEAP_VISITS = 5_000


@dataclass(frozen=True)
class Effort:
    work: float = 10.0  # visits on a level, for each of its vertices and edges
    heat: float = 0.4  # on the finest level: see `Schedule`
    coarse_heat: float = 0.4
    clusters: int = 12  # for each part, on the coarsest level
    slack: float = 0.5  # by how many average vertices a coarse level may miss the limits
    by_degree: bool = False  # clusters are measured by their edges, not their vertices


@dataclass(frozen=True)
class Multilevel:
    """One thread's multilevel search of one task."""

    task: Task
    effort: Effort
    random: np.random.Generator
    stop: Stop

    def solve(self) -> Scored | None:
        """A partition from scratch. None if the fixed vertices or the components prevent one."""
        task = self.task
        if not (task.connected and (task.graph.fixed != FREE).any()):
            levels, places = self._levels(task.graph.fixed + 1)
            labels = grown(self._task_on(levels[-1]), self.random, self.stop)
            if labels is not None:
                return self._ascend(levels, places, labels, keep_start=False)
        # The paths between fixed vertices need the whole graph's room to pass each other.
        labels = grown(task, self.random, self.stop)
        return None if labels is None else self.combine(labels, labels)

    def combine(self, labels: Array, other: Array, keep_start: bool = True) -> Scored:
        """Start from `labels`, on levels that contract no edge cut by either labelling."""
        pair = labels.astype(np.int64) * self.task.part_count + other
        kind = 2 * pair + (self.task.graph.fixed != FREE)
        if kind.max() < 4 * len(kind):  # spares a sort
            kinds, group = np.arange(kind.max() + 1), kind
        else:
            kinds, group = np.unique(kind, return_inverse=True)
        levels, places = self._levels(group)
        coarsest = kinds[levels[-1].group] // (2 * self.task.part_count)
        return self._ascend(levels, places, coarsest.astype(np.int32), keep_start)

    def polish(self, labels: Array, keep_start: bool = True) -> Scored:
        """Anneal the finest level alone."""
        return self.task.scored(self._anneal(self.task, labels, self.effort.heat, keep_start))

    def _levels(self, group: Array) -> tuple[list[Level], list[Array]]:
        """Ever coarser graphs in which only vertices of one group have merged."""
        task, graph = self.task, self.task.graph
        finest = Level.finest(graph, by_degree=self.effort.by_degree)
        finest = finest._replace(group=group.astype(np.int32), connected=task.connected)
        lightest = task.limits.shares(int(graph.weight.sum())).min()
        heaviest = int(3 * max(lightest, graph.weight.sum() / (4 * task.part_count))) + 1
        count = self.effort.clusters * task.part_count
        heaviest = heaviest // self.effort.clusters + 1
        return coarsen_to(finest, count, heaviest, self.random, self.stop.flag)

    def _task_on(self, level: Level) -> Task:
        task = self.task
        if level.graph is task.graph:
            return task
        average = level.graph.weight.mean()
        width = (task.limits.high - task.limits.shares(int(level.graph.weight.sum()))).mean()
        slack = max(0, int(self.effort.slack * average - width))
        return Task(level.graph, task.limits.loosened(slack), task.connected)

    def _ascend(
        self, levels: list[Level], places: list[Array], labels: Array, keep_start: bool
    ) -> Scored:
        for level, place in zip(levels[:0:-1], places[::-1], strict=True):
            heat = self.effort.coarse_heat
            labels = self._anneal(self._task_on(level), labels, heat, keep_start)[place]
        return self.polish(labels, keep_start)

    def _anneal(self, task: Task, labels: Array, heat: float, keep_start: bool) -> Array:
        if self.stop.requested:
            return labels
        effort, seed = self.effort, int(self.random.integers(2**31))
        # A visit reads the vertex's edges, so a dense level gets fewer.
        visits = int(effort.work * min(task.size, _SIZE_A_VERTEX * task.node_count))
        visits += int(max(effort.work * _LEAST_SIZE, min(_CHEAP_VISITS, 30 * task.node_count)))
        schedule = Schedule(visits, heat, keep_start)
        return anneal(task, labels, schedule, seed, self.stop.flag)
