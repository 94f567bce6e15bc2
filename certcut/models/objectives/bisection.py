"""Minimum bisection."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from certcut.models.numbers import Numbers
from certcut.models.objectives.base import Balanced, EdgeCut, share_limit


@dataclass(frozen=True)
class Bisection(Balanced, EdgeCut):
    """The cost of the edges between two sides of at most `side_limit` each."""

    name = "bisection"

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any], weight: Numbers) -> Self:
        return cls(share_limit(Fraction(1, 2), parameters["imbalance"], weight))
