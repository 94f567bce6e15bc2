"""The graph, the goal and the two-way split that all the local searches share."""

import math
from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.models.arrays import Array, sum_by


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


def gains(graph: ArcGraph, labels: Array) -> Array:
    """By how much the cut would fall if each vertex alone changed sides."""
    tails = arc_tails(graph)
    crossing = labels[tails] != labels[graph.head]
    return 2 * sum_by(tails[crossing], graph.cost[crossing], len(labels)) - graph.degree
