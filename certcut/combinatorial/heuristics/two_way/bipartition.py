"""The goal and the two-way split that all the local searches share."""

import math
from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.models.arrays import Array, sum_by


class Score(NamedTuple):
    """A split's rank: lower is better, as tuples compare. `Search.offer` does the exact sums."""

    overload: int  # by how much a side passes its limit
    value: float
    cut: int


class Goal(NamedTuple):
    """Minimise cut / denominator with each side within its limit. Bisection has a cap of 1."""

    total: int
    limit0: int
    limit1: int
    cap: int  # the lighter side counts only up to this weight
    product: bool = False  # the denominator is the product of the sides

    @staticmethod
    def bisection(total: int, limit0: int, limit1: int) -> "Goal":
        return Goal(total, total, total, cap=1).within(limit0, limit1)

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
        """The values of many cuts, from their costs and side weights, ignoring the limits."""
        light = np.minimum(weights, self.total - weights)
        size = np.minimum(light, self.cap).astype(float)
        if self.product:
            size *= self.total - light
        return np.divide(cuts, size, out=np.full(len(size), np.inf), where=size > 0)

    def loosened(self, slack: int) -> "Goal":
        """The goal with each side allowed at least `slack` more than its share."""
        missing = slack - (self.limit0 + self.limit1 - self.total) // 2
        if missing <= 0:
            return self
        return self.within(self.limit0 + missing, self.limit1 + missing)

    def within(self, limit0: int, limit1: int) -> "Goal":
        """The goal with these limits, lowered so that neither side can be empty."""
        most = self.total - 1
        return self._replace(limit0=min(limit0, most), limit1=min(limit1, most))


class Split(NamedTuple):
    labels: Array  # int8
    boundary: Array  # bool: at least both ends of every cut edge, so that the rest can be skipped

    @staticmethod
    def of(labels: Array) -> "Split":
        return Split(np.array(labels, np.int8), np.ones(len(labels), np.bool_))

    def copy(self) -> "Split":
        return Split(self.labels.copy(), self.boundary.copy())


class Scored(NamedTuple):
    score: Score
    split: Split

    @property
    def labels(self) -> Array:
        return self.split.labels


def better(one: Scored, other: Scored) -> Scored:
    return other if other.score < one.score else one


def gains(graph: ArcGraph, labels: Array) -> Array:
    """By how much the cut would fall if each vertex alone changed sides."""
    tails = arc_tails(graph)
    crossing = labels[tails] != labels[graph.head]
    return 2 * sum_by(tails[crossing], graph.cost[crossing], len(labels)) - graph.degree
