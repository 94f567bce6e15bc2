"""A node of the search: vertices merged into groups, and a span for the lighter side's weight."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from certcut.certify.semidefinite.sides import Sides, Span
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE
from certcut.models.proof import INFINITE, Bound


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Each group takes a side x = 1 or -1, and vertex v then has the side sign[v] * x[group[v]].

    Once the span is a single weight that leaves the sides unequal, one more vertex follows the
    graph's: the anchor. It lies on the lighter side and weighs the difference, so that the sides
    are equal, and inequalities and branches can say which side is the lighter.
    """

    sides: Sides
    whole: Array  # the graph's Laplacian, dense or sparse
    group: Array
    sign: Array
    span: Span

    @staticmethod
    def root(sides: Sides, laplacian: Array) -> "Subproblem":
        """The fixed vertices form one group, in the place of the first."""
        count, fixed = sides.instance.node_count, sides.instance.fixed
        group, sign = np.arange(count), np.ones(count, np.int8)
        if fixed is not None and len(held := np.flatnonzero(fixed != FREE)):
            group[held], sign[held] = held[0], np.where(fixed[held] == fixed[held[0]], 1, -1)
            group = np.unique(group, return_inverse=True)[1]
        return Subproblem(sides, laplacian, group, sign, sides.span).narrowed(sides.span)

    def narrowed(self, span: Span) -> "Subproblem":
        if span.low != span.high or 2 * span.low == self.sides.total:
            return replace(self, span=span)
        group, sign = np.append(self.group, self.size), np.append(self.sign, np.int8(1))
        return replace(self, group=group, sign=sign, span=span)

    def merged(self, kept: int, gone: int, relation: int) -> "Subproblem":
        """With x[gone] = relation * x[kept], where kept < gone. Later groups move down by one."""
        sign = np.where(self.group == gone, relation * self.sign, self.sign)
        group = np.where(self.group == gone, kept, self.group - (self.group > gone))
        return replace(self, group=group, sign=sign)

    @cached_property
    def size(self) -> int:
        return int(self.group.max()) + 1

    @property
    def anchored(self) -> bool:
        return len(self.group) > self.sides.instance.node_count

    @cached_property
    def weight(self) -> Array:
        """weight @ x is the difference between the sides, the anchor included."""
        weight = self.sides.instance.weight
        if self.anchored:
            weight = np.append(weight, self.sides.total - 2 * self.span.low)
        return sum_by(self.group, self.sign * weight, self.size)

    @property
    def pivot(self) -> int:
        """The anchor's group, or else the first of the heaviest."""
        return int(self.group[-1] if self.anchored else np.abs(self.weight).argmax())

    @property
    def differences(self) -> tuple[int, int]:
        """The least and the most that |weight @ x| may be."""
        total, (low, high) = self.sides.total, self.span
        return (0, 0) if self.anchored else (total - 2 * high, total - 2 * low)

    def laplacian(self) -> Array:
        """Exact; x'Lx is four times the cut's cost."""
        count = self.sides.instance.node_count
        if self.size == len(self.group) == count:
            return self.whole
        entries = self.sign[:count] * 1.0, (self.group[:count], np.arange(count))
        merge = csr_array(entries, shape=(self.size, count))
        matrix: Array = merge @ (merge @ self.whole).T
        return matrix

    def on_vertices(self, values: Array) -> Array:
        """Each vertex's row of `values`, which has one for each group, times its sign."""
        spread: Array = (values[self.group].T * self.sign).T
        return spread[: self.sides.instance.node_count]

    def best_cut(self) -> tuple[Bound, Array | None]:
        """The least value and its labels, by trying every side for every group."""
        instance, total = self.sides.instance, self.sides.total
        choices = 1 - 2 * (np.arange(2 ** (self.size - 1)) >> np.arange(self.size)[:, None] & 1)
        cost = ((self.laplacian() @ choices) * choices).sum(axis=0).astype(np.int64) // 4
        labels = self.on_vertices(choices).T < 0
        lighter = np.minimum(labels @ instance.weight, total - labels @ instance.weight)
        valid = (self.span.low <= lighter) & (lighter <= self.span.high)
        valid &= labels.any(axis=1) & ~labels.all(axis=1)
        if not valid.any():
            return INFINITE, None
        value, best = min(
            (Fraction(int(cost[i]), self.sides.denominator(int(lighter[i]))), i)
            for i in np.flatnonzero(valid)
        )
        return value, labels[best].astype(np.int8)
