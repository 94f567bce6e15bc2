"""Rows that say "the ratio is below this threshold", without dividing.

A denominator is a concave, rising function of the lighter side's size. So the pairs (size,
price) below a threshold are the integer points of a convex set, and linear rows describe them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.models.mip.model import Model, Terms, weighted
from certcut.models.mip.sides import Sides
from certcut.models.objectives import VertexQuotient

_MAX_STEPS = 4096
_TANGENTS = 64

Corner = tuple[int, int]  # the least size at which a price is allowed, and that price
Line = tuple[int, int, int]  # (a, b, c) stands for a * price <= b * size + c


@dataclass(frozen=True)
class Sizes:
    """A side's size is an integer: its weight, or for vertex cuts a multiple of its share."""

    instance: Instance

    @property
    def grain(self) -> int:
        vertex_cut = isinstance(self.instance.objective, VertexQuotient)
        return self.instance.alpha.denominator if vertex_cut else 1

    @property
    def widest(self) -> int:
        """The size at which the denominator stops growing, or that no lighter side passes."""
        instance = self.instance
        if isinstance(instance.objective, VertexQuotient):
            share = min(instance.limit, max(instance.alpha, Fraction(1, 2)))
            return math.ceil(share * instance.total_weight * self.grain)
        return instance.lighter_side_cap

    def denominator(self, size: int) -> Fraction:
        instance = self.instance
        if isinstance(instance.objective, VertexQuotient):
            return min(Fraction(size, self.grain), instance.limit * instance.total_weight)
        return Fraction(instance.denominator(size))

    def terms(self, sides: Sides, side: int) -> Terms:
        weight = self.instance.weight.tolist()
        terms = weighted(sides.member[side], weight, self.grain)
        if isinstance(self.instance.objective, VertexQuotient):
            terms += weighted(sides.member[2], weight, self.instance.alpha.numerator)
        return terms

    def dearest(self, size: int, threshold: Fraction) -> int:
        """The highest price that keeps a cut of this size below the threshold."""
        return math.ceil(threshold * self.denominator(size)) - 1


def require_ratio_below(
    model: Model,
    sizes: Sizes,
    sides: Sides,
    between: tuple[Fraction, Fraction],
    reach: int,
    near: Sequence[Array],
) -> tuple[int, int]:
    """Keep every cut whose ratio is at least between[0] and below between[1].

    Where exact rows would pass `reach`, looser ones stand in, tightest at the cuts in `near`.
    Returns two variables: one need never pass the lighter side's size, the other the threshold
    times the denominator.
    """
    floor, threshold = between
    widest = max(1, sizes.widest)
    dearest = max(0, min(sizes.dearest(widest, threshold), model.reach(sides.price)))
    if min(widest, dearest) <= _MAX_STEPS and 4 * widest * dearest <= reach:
        corners = [
            (size, price)
            for size, price in _corners(sizes, threshold, dearest)
            if price >= floor * sizes.denominator(size)  # otherwise the floor closes this step
        ]
        if not corners:
            model.require([], ">=", 1)
            corners = [(1, 0)]
        values = [size for size, _ in corners]
        size = model.variable("size", values[0], values[-1], values=values)
        dearest, lines = corners[-1][1], list(_upper_hull(corners))
    else:
        size = model.variable("size", 1, widest)
        lines = list(_tangents(sizes, threshold, dearest, reach, near))
    allowed, unused = model.variable("allowed", 0, dearest), model.variable("unused", 0, dearest)
    model.require([(allowed, 1), (unused, 1)], "=", dearest)
    model.require([*sides.price, (allowed, -1)], "<=", 0)
    # Any solution would do, but price - allowed tells the solver where to branch.
    model.objective = [*sides.price, (unused, 1)]
    for side in (0, 1):
        model.require([*sizes.terms(sides, side), (size, -1)], ">=", 0)
    for a, b, c in lines:
        model.require([(allowed, a), (size, -b)], "<=", c)
    return size, allowed


def _corners(sizes: Sizes, threshold: Fraction, dearest: int) -> Iterator[Corner]:
    """The staircase of allowed prices, found by doubling and halving from each step."""
    size, widest = 1, sizes.widest
    while size <= widest:
        price = min(dearest, sizes.dearest(size, threshold))
        yield size, price
        if price == dearest:
            return
        stride = 1
        while size + stride < widest and sizes.dearest(size + stride, threshold) <= price:
            stride *= 2
        low, size = size + stride // 2, min(size + stride, widest)
        while size - low > 1:
            middle = (low + size) // 2
            if sizes.dearest(middle, threshold) > price:
                size = middle
            else:
                low = middle


def _upper_hull(corners: list[Corner]) -> Iterator[Line]:
    hull: list[Corner] = []
    for x, y in corners:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    for (x0, y0), (x1, y1) in pairwise(hull):
        slope = Fraction(y1 - y0, x1 - x0)
        yield slope.denominator, slope.numerator, slope.denominator * y0 - slope.numerator * x0


def _tangents(
    sizes: Sizes, threshold: Fraction, dearest: int, reach: int, near: Sequence[Array]
) -> Iterator[Line]:
    """A concave function lies below each tangent, and coefficients are only rounded up."""
    instance, widest = sizes.instance, max(1, sizes.widest)
    tangents = [(Fraction(1, sizes.grain), 0)]
    if instance.objective.is_product:
        whole = instance.total_weight
        points = {widest * i // _TANGENTS for i in range(_TANGENTS + 1)}
        points |= {widest >> i for i in range(widest.bit_length())}
        seen = (int(instance.weight[labels == 0].sum()) for labels in near)
        points |= {min(weight, whole - weight) for weight in seen}
        tangents = [(Fraction(whole - 2 * at), at * at) for at in sorted(points)]
    for slope, height in tangents:
        rise, start = threshold * slope, threshold * height
        if rise + start > dearest:
            continue  # it allows every price at every size
        scale = reach // (4 * max(1, dearest, math.ceil(rise * widest + start)))
        exact = math.lcm(rise.denominator, start.denominator)
        if scale := min(scale, exact):
            yield scale, math.ceil(scale * rise), math.ceil(scale * start) - 1
