"""Edge cuts whose cost is divided by a function of the sides' weights."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from certcut.models.arrays import Solution
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.numbers import Numbers
from certcut.models.objectives.base import EdgeCut, Unbalanced

# The rule `basic/round-up` confirms a step only where there are at most this many candidates.
MAX_CANDIDATES = 100_000


@dataclass(frozen=True)
class RatioCut(EdgeCut):
    """cost(S, rest) / denominator(w(S)), over the cuts whose sides both have weight."""

    min_side: int = field(default=0, kw_only=True)  # the least that the lighter side may weigh

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any], weight: Numbers) -> Self:
        return cls(min_side=math.ceil(parameters.get("min_side", 0) * weight.total() / weight.unit))

    def coarsened(self, weight_step: int, node_count: int) -> Self:
        return replace(self, min_side=-(-self.min_side // weight_step))  # weights are rounded up

    def unconstrained(self) -> Self:
        return replace(self, min_side=0)

    def value(self, instance: Instance, solution: Solution) -> Fraction:
        self.check_labels(instance, solution)
        weights = self.part_weights(instance, solution)
        if 0 in weights:
            raise Rejected(f"side {weights.index(0)} has no weight")
        if min(weights) < self.min_side:
            raise Unbalanced(weights.index(min(weights)), min(weights), self.min_side)
        return Fraction(self.price(instance, solution), instance.denominator(weights[0]))

    def largest_denominator(self, total_weight: int) -> Fraction:
        return Fraction(self.denominator(self.lighter_side_cap(total_weight), total_weight))

    def round_up(self, bound: Fraction, total_weight: int) -> Fraction:
        """The least attainable ratio at or above the bound, or the bound if too many compete."""
        widest = self.lighter_side_cap(total_weight)
        if widest < 1 or bound <= 0:
            return bound
        size = self.denominator(widest, total_weight)
        cost = math.ceil(bound * size)
        if min(widest, cost) > MAX_CANDIDATES:
            return bound
        p, q = bound.as_integer_ratio()
        if widest <= cost:
            sizes = (self.denominator(side, total_weight) for side in range(1, widest + 1))
            candidates = [(-(-p * each // q), each) for each in sizes]
        else:
            within = self._denominator_within
            candidates = [(c, within(c * q // p, total_weight)) for c in range(1, cost)]
        for other_cost, other_size in candidates:
            if other_cost * size < cost * other_size:
                cost, size = other_cost, other_size
        return Fraction(cost, size)

    @abstractmethod
    def _denominator_within(self, most: int, total_weight: int) -> int:
        """The largest denominator that is at most `most`, which is below the largest of all."""


@dataclass(frozen=True)
class Sparsest(RatioCut):
    """The denominator is the product of the sides' weights. Densest cut arrives as this."""

    name = "sparsest"
    weight_power = 2

    def denominator(self, side_weight: int, total_weight: int) -> int:
        return side_weight * (total_weight - side_weight)

    def _denominator_within(self, most: int, total_weight: int) -> int:
        # x(W - x) <= most exactly when (W - 2x)^2 >= W^2 - 4 most.
        spread = math.isqrt(total_weight**2 - 4 * most - 1) + 1
        return self.denominator((total_weight - spread) // 2, total_weight)


@dataclass(frozen=True)
class Quotient(RatioCut):
    """The denominator is the lighter side's weight. Conductance arrives as this."""

    cap: int | None = None  # the lighter side counts only up to this weight
    name = "quotient"
    weight_power = 1

    def lighter_side_cap(self, total_weight: int) -> int:
        return total_weight // 2 if self.cap is None else min(self.cap, total_weight // 2)

    def coarsened(self, weight_step: int, node_count: int) -> Self:
        cap = None if self.cap is None else -(-self.cap // weight_step)
        return replace(super().coarsened(weight_step, node_count), cap=cap)

    def _denominator_within(self, most: int, total_weight: int) -> int:
        return most
