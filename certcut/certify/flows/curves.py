"""What a sum of flows proves about the parts of a cut, and each problem's bound from that.

docs/theory/flows.md has the proofs.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.certify.flows.demand import Aim, Demand
from certcut.models.arrays import Array

_RANGES = 200


class Curve(NamedTuple):
    """A cut whose parts weigh at most y costs at least `at(y)`. Weights are the instance's."""

    aim: Aim
    scope: int
    start: Fraction  # the line's height at y = 0
    slope: Fraction  # how fast it falls
    extra_start: Fraction  # the line of the extra supplies, which counts once y is past scope / 2
    extra_slope: Fraction

    def at(self, most: int) -> Fraction:
        line = self.start - self.slope * most
        if not self.aim.credit:
            return line
        share = Fraction(min(self.aim.credit, max(0, 2 * most - self.scope)), self.aim.credit)
        return line + share * (self.extra_start - self.extra_slope * most)


def least_ratio(demand: Demand, curve: Curve, lightest: int, heaviest: int) -> Fraction:
    """The least of the curve over the denominator, for the lighter sides in this range."""
    instance, total = demand.instance, demand.total

    def margin(side: int, ratio: Fraction) -> Fraction:
        return curve.at(total - side) - ratio * instance.denominator(side)

    # The curve is a quadratic between the ends of its ramp, so Dinkelbach's method needs only the
    # ends and the vertex of each piece.
    ramp = total - Fraction(curve.scope + curve.aim.credit, 2), total - Fraction(curve.scope, 2)
    corners = {rounding(end) for end in ramp for rounding in (math.floor, math.ceil)}
    ends = sorted({lightest, heaviest, *(side for side in corners if lightest < side < heaviest)})
    ratio = curve.at(total - lightest) / instance.denominator(lightest)
    while True:
        sides = list(ends)
        for low, high in zip(ends, ends[1:], strict=False):
            first, second, third = (margin(low + step, ratio) for step in range(3))
            if high > low + 1 and (bend := first - 2 * second + third) > 0:
                sides.append(min(high, low + max(0, math.ceil((first - second) / bend))))
        side = min(sides, key=lambda each: margin(each, ratio))
        if margin(side, ratio) >= 0:
            return ratio
        ratio = curve.at(total - side) / instance.denominator(side)


class Reading(NamedTuple):
    """A ratio's bound. From the lighter side starts[i] on, it follows curves[chosen[i]]."""

    bound: Fraction
    starts: list[int]
    chosen: list[int]
    hardest: int  # about the lighter side at which it is least


def read_ratio(demand: Demand, curves: Sequence[Curve]) -> Reading:
    """Each range of lighter sides has the whole capacity to itself, and so takes its best curve."""
    least, most = demand.lighter_side
    starts, chosen, hardest = [least], [0], least
    if len(curves) > 1:
        sides = np.unique(np.clip(np.geomspace(least, most, _RANGES).astype(np.int64), least, most))
        heights = np.array(
            [
                float(curve.at(demand.total)) + float(curve.slope) * sides  # none has a credit
                for curve in curves
            ]
        )
        best = heights.argmax(axis=0)
        changes = np.flatnonzero(np.diff(best, prepend=-1))
        starts, chosen = [least, *sides[changes[1:]].tolist()], best[changes].tolist()
        sizes = [float(demand.instance.denominator(side)) for side in sides.tolist()]
        hardest = int(sides[(heights.max(axis=0) / sizes).argmin()])
    ends = [*(start - 1 for start in starts[1:]), most]
    ranges = zip(chosen, starts, ends, strict=True)
    bound = min(least_ratio(demand, curves[number], start, end) for number, start, end in ranges)
    return Reading(bound, starts, chosen, hardest)


def read_terms(vertices: int, curves: Sequence[Curve]) -> Array:
    """For each t from 1 to n - 1, the highest line at t, raised to a whole number."""
    terms = np.zeros(vertices - 1, np.int64)
    for curve in curves:
        if (first := curve.at(1)) > 0:
            # Fixed point, rounded against the bound.
            shift = 61 - int(first).bit_length()
            high, fall = int(first * 2**shift), min(math.ceil(curve.slope * 2**shift), 2**61)
            steps = np.arange(min(len(terms), high // fall + 1))
            terms[: len(steps)] = np.maximum(terms[: len(steps)], -((steps * fall - high) >> shift))
    return terms
