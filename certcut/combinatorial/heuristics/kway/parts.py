"""The graph with its limits, and the score of a labelling, that the k-way searches share."""

from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph, arc_graph
from certcut.jit.compiled import bare_kernel
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE, Instance
from certcut.models.objectives.partition import partition_of


class Limits(NamedTuple):
    """Part j must weigh from low[j] to high[j]. Both are int64."""

    low: Array
    high: Array

    def loosened(self, slack: int | Array) -> "Limits":
        return Limits(np.maximum(self.low - slack, 0), self.high + slack)

    def violation(self, part_weight: Array) -> Array:
        """By how much each part misses its limits."""
        missed: Array = np.maximum(0, np.maximum(part_weight - self.high, self.low - part_weight))
        return missed

    def shares(self, total: int) -> Array:
        """Weights, as floats, that add up to `total` and lie equally far into each range.

        Where the limits do not allow that, each still lies from 0 to `total`.
        """
        width = np.maximum(self.high - self.low, 0).astype(float)
        spare = total - self.low.sum(dtype=float)
        shares: Array = self.low + width * (spare / max(1.0, width.sum()))
        return shares.clip(0, total)


class Score(NamedTuple):
    """Lower is better, as tuples compare. It only guides: `Search.offer` checks every rule."""

    violation: int
    cut: int


class Scored(NamedTuple):
    score: Score
    labels: Array  # int32


class Task(NamedTuple):
    """What is to be partitioned: the whole graph, a coarse level of it, or a few of its parts.

    Every labelling that the searches hand on keeps the fixed vertices in place, leaves no part
    empty and, if `connected`, has connected parts. Only the limits may be missed.
    """

    graph: ArcGraph  # its `fixed` is int32
    limits: Limits
    connected: bool

    @property
    def part_count(self) -> int:
        return len(self.limits.low)

    @property
    def node_count(self) -> int:
        return len(self.graph.weight)

    @property
    def size(self) -> int:
        """Vertices and edges."""
        return len(self.graph.weight) + len(self.graph.head) // 2

    def part_weights(self, labels: Array) -> Array:
        return sum_by(labels, self.graph.weight, self.part_count)

    def scored(self, labels: Array) -> Scored:
        violation = sum(self.limits.violation(self.part_weights(labels)).tolist())
        return Scored(Score(violation, _cut_cost(self.graph, labels)), labels)


def limits_of(instance: Instance) -> Limits:
    """The tightest limits that say the same, cut off where they would not fit an int64."""
    total = instance.total_weight
    limits = partition_of(instance).tightened(total)
    low = [min(least, total + 1) for least in limits.low]
    return Limits(np.array(low, np.int64), np.array([max(x, 0) for x in limits.high], np.int64))


def task_of(instance: Instance) -> Task:
    graph = arc_graph(instance.tail, instance.head, instance.cost, instance.weight)
    fixed = np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed
    graph = graph._replace(fixed=fixed.astype(np.int32))
    return Task(graph, limits_of(instance), bool(instance.connected))


@bare_kernel
def _cut_cost(graph: ArcGraph, labels: Array) -> int:
    twice = 0
    for v in range(len(labels)):
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            twice += graph.cost[arc] * (labels[graph.head[arc]] != labels[v])
    return twice // 2
