"""Minimum bisection."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from certcut.models.numbers import Numbers
from certcut.models.objectives.base import Balanced, EdgeCut, whole_limit


@dataclass(frozen=True)
class Bisection(Balanced, EdgeCut):
    """The cost of the edges between two sides of at most `side_limit` each."""

    name = "bisection"

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Fraction], weight: Numbers) -> Self:
        # The formula's floor and ceiling count whole weights, or for decimal weights their
        # common fraction: with weights 0.1 and 0.3, a side may not weigh 1.
        grain = Fraction(1, weight.unit.denominator)
        half = math.ceil(weight.total() / grain / 2)
        return cls(whole_limit(math.floor((1 + parameters["imbalance"]) * half) * grain, weight))
