"""From a bound on a cut's cost at each weight of its lighter side to a bound on its value."""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.models.instance import Instance
from certcut.models.proof import INFINITE, Bound

# Part of the certificate format: ranges of at most so many weights are read weight by weight.
NARROW = 64


class Span(NamedTuple):
    """The weights that the lighter side may have, both included."""

    low: int
    high: int


class Parabola(NamedTuple):
    """A cut whose sides differ in weight by s costs at least top - bend * s**2. bend >= 0."""

    top: Fraction
    bend: Fraction


class Sides:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.total = instance, instance.total_weight
        self.is_ratio = instance.objective.is_ratio
        weight = instance.weight
        if self.is_ratio:
            low = max(int(weight[weight > 0].min(initial=self.total + 1)), instance.min_side)
        else:
            low = max(int(weight.min()), self.total - instance.side_limit)
        self.span = Span(low, self.total // 2)
        # A cut's cost has the parity of the degrees on one side.
        self._even = not np.any(instance.degree % 2)
        self._follows_weight = not np.any((instance.degree + weight) % 2)

    def denominator(self, lighter: int) -> int:
        return self.instance.denominator(lighter) if self.is_ratio else 1

    def step(self, span: Span) -> int:
        """The distance between the costs that `bound` rounds up to on this span; 0 if none."""
        if self.is_ratio and span.high - span.low >= NARROW:
            return 0
        return 2 if self._even or (self._follows_weight and span.high - span.low < NARROW) else 1

    def cost_to_beat(self, value: Bound, lighter: int, span: Span) -> float:
        """A bound above this on the cost, at this weight in the span, proves the value."""
        if value == INFINITE:
            return float(self.instance.total_cost)
        cost, step = Fraction(value) * self.denominator(lighter), self.step(span)
        return float(self._rounded(math.ceil(cost), lighter, step) - step if step else cost)

    def bound(self, parabola: Parabola, span: Span) -> Bound:
        """On the value of every cut that obeys the parabola and has its lighter side in the span.

        The parabola is concave in the weight, and linear in w(S) * w(rest), so on a wide span its
        ratio to the denominator is least at an end or where the denominator stops growing.
        """
        weights: range | list[int] = range(span.low, span.high + 1)
        if span.high - span.low >= NARROW:
            weights = [*span, min(max(self.instance.lighter_side_cap, span.low), span.high)]
        (top, bend), step = parabola, self.step(span)
        if not weights or top - bend * (self.total - 2 * span.low) ** 2 > self.instance.total_cost:
            return INFINITE
        unit = math.lcm(top.denominator, bend.denominator)
        height, fall, values = int(top * unit), int(bend * unit), []
        for lighter in weights:
            cost, size = max(0, height - fall * (self.total - 2 * lighter) ** 2), unit
            if step:
                cost, size = self._rounded(-(-cost // unit), lighter, step), 1
            values.append(Fraction(cost, size * self.denominator(lighter)))
        return min(values)

    def closed_end(self, parabola: Parabola, span: Span, target: Bound) -> int | None:
        """Where to divide the span so that the parabola proves the target on a fair part of it."""
        low, high = span
        if low == high or not self.is_ratio:
            return None

        def is_open(first: int, last: int) -> bool:
            return self.bound(parabola, Span(first, last)) < target

        spare = 0 if high - low < NARROW else (high - low) // 4
        rising, falling = range(low + spare, high), range(high - spare, low, -1)
        if not is_open(low, rising[0]):
            return rising[bisect_left(rising, True, 1, key=lambda last: is_open(low, last)) - 1]
        if not is_open(falling[0], high):
            closed = bisect_left(falling, True, 1, key=lambda first: is_open(first, high))
            return falling[closed - 1] - 1
        return None

    def _rounded(self, cost: int, lighter: int, step: int) -> int:
        return cost + (cost + (0 if self._even else lighter)) % step
