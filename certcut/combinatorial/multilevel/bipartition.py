"""The graph, the goal and the two-way split that all the local searches share."""

import math
from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE
from certcut.runtime.compiled import bare_kernel


class ArcGraph(NamedTuple):
    """Costs and weights each total at most 2**44, so no sum of them overflows."""

    first_out: Array  # int64
    head: Array  # int32
    cost: Array  # int64, for each arc
    weight: Array  # int64
    degree: Array  # int64, the cost of the arcs out of a vertex
    fixed: Array  # int8: 0, 1 or FREE


class Score(NamedTuple):
    """Lower is better, as tuples compare. It only guides: `Search.offer` does the exact sums."""

    overload: int
    value: float
    cut: int


class Goal(NamedTuple):
    """Minimise cut / denominator with each side within its limit. Bisection has a cap of 1."""

    total: int
    limit0: int
    limit1: int
    cap: int
    product: bool = False

    @property
    def allows_small_sides(self) -> bool:
        return max(self.limit0, self.limit1) >= self.total - 1 - self.total // 20

    def denominator(self, weight: int) -> int:
        light, heavy = sorted((weight, self.total - weight))
        return min(light, self.cap) * (heavy if self.product else 1)

    def score(self, cut: int, weight0: int) -> Score:
        overload = max(0, weight0 - self.limit0, self.total - weight0 - self.limit1)
        size = self.denominator(weight0)
        return Score(overload, cut / size if size else math.inf, cut)

    def ratios(self, cuts: Array, weights: Array) -> Array:
        """The values of many cuts, whatever the limits."""
        light = np.minimum(weights, self.total - weights)
        size = np.minimum(light, self.cap).astype(float)
        if self.product:
            size *= self.total - light
        return np.divide(cuts, size, out=np.full(len(size), np.inf), where=size > 0)

    def loosened(self, slack: int) -> "Goal":
        """With room on each side for at least `slack` more than its share."""
        missing = slack - (self.limit0 + self.limit1 - self.total) // 2
        if missing <= 0:
            return self
        return self.within(self.limit0 + missing, self.limit1 + missing)

    def within(self, limit0: int, limit1: int) -> "Goal":
        most = self.total - 1
        return Goal(self.total, min(limit0, most), min(limit1, most), self.cap, self.product)


class Split(NamedTuple):
    labels: Array  # int8
    frontier: Array  # bool: at least both ends of every cut edge, so that the rest can be skipped

    @staticmethod
    def of(labels: Array) -> "Split":
        return Split(np.array(labels, np.int8), np.ones(len(labels), np.bool_))

    def copy(self) -> "Split":
        return Split(self.labels.copy(), self.frontier.copy())


class Scored(NamedTuple):
    score: Score
    split: Split


def better(one: Scored, other: Scored) -> Scored:
    return other if other.score < one.score else one


def arc_graph(
    tail: Array, head: Array, cost: Array, weight: Array, fixed: Array | None = None
) -> ArcGraph:
    """From each edge once, in any order, without loops."""
    count, arcs = len(weight), 2 * len(tail)
    graph = ArcGraph(
        np.zeros(count + 1, np.int64),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.int64),
        np.array(weight, np.int64),
        np.empty(count, np.int64),
        np.full(count, FREE, np.int8) if fixed is None else np.array(fixed, np.int8),
    )
    tail, head = (np.require(end, np.int32, ["C", "W"]) for end in (tail, head))
    _fill(graph, tail, head, np.require(cost, np.int64, ["C", "W"]))
    return graph


def arc_tails(graph: ArcGraph) -> Array:
    return np.repeat(np.arange(len(graph.weight), dtype=np.int32), np.diff(graph.first_out))


def gains(graph: ArcGraph, labels: Array) -> Array:
    """By how much the cut would fall if each vertex alone changed sides."""
    tails = arc_tails(graph)
    crossing = labels[tails] != labels[graph.head]
    return 2 * sum_by(tails[crossing], graph.cost[crossing], len(labels)) - graph.degree


@bare_kernel
def _fill(graph: ArcGraph, tail: Array, head: Array, cost: Array) -> None:
    first_out = graph.first_out
    for edge in range(len(tail)):
        first_out[tail[edge]] += 1
        first_out[head[edge]] += 1
    for v in range(len(graph.weight)):
        first_out[v + 1] += first_out[v]
    for edge in range(len(tail) - 1, -1, -1):
        u, v = tail[edge], head[edge]
        first_out[u] -= 1
        first_out[v] -= 1
        graph.head[first_out[u]], graph.cost[first_out[u]] = v, cost[edge]
        graph.head[first_out[v]], graph.cost[first_out[v]] = u, cost[edge]
    for v in range(len(graph.weight)):
        degree = 0
        for arc in range(first_out[v], first_out[v + 1]):
            degree += graph.cost[arc]
        graph.degree[v] = degree
