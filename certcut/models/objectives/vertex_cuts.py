"""Cuts that remove vertices: balanced separators and vertex quotient cuts."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from certcut.models.arrays import Solution
from certcut.models.errors import Rejected
from certcut.models.instance import SEPARATOR, Instance
from certcut.models.numbers import Numbers
from certcut.models.objectives.base import Balanced, Labelling, whole_limit
from certcut.models.vertex_costs import costs_of


@dataclass(frozen=True)
class VertexCut(Labelling):
    """Two sides, 0 and 1, that no edge joins. They pay for the vertices labelled SEPARATOR."""

    cuts_vertices = True

    @property
    def label_count(self) -> int:
        return SEPARATOR + 1

    def price(self, instance: Instance, labels: Solution) -> int:
        return int(costs_of(instance)[labels == SEPARATOR].sum())


@dataclass(frozen=True)
class Separator(Balanced, VertexCut):
    """The cost of the vertices between two sides of at most `side_limit` each."""

    name = "separator"

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any], weight: Numbers) -> Self:
        return cls(whole_limit(parameters["balance"] * weight.total(), weight))


@dataclass(frozen=True)
class VertexQuotient(VertexCut):
    """cost(C) / min(w(A) + alpha w(C), w(B) + alpha w(C), limit * W). A side may be empty."""

    alpha: Fraction = Fraction(1)
    limit: Fraction = Fraction(1)
    name = "vertex-quotient"
    weight_power = 1

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any], weight: Numbers) -> Self:
        return cls(parameters["alpha"], parameters["limit"])

    def value(self, instance: Instance, solution: Solution) -> Fraction:
        self.check_labels(instance, solution)
        total, weights = instance.total_weight, self.part_weights(instance, solution)
        denominator = min(min(weights) + self.alpha * (total - sum(weights)), self.limit * total)
        if denominator <= 0:
            raise Rejected("the denominator of this cut is 0")
        return self.price(instance, solution) / denominator

    def largest_denominator(self, total_weight: int) -> Fraction:
        return min(self.limit, max(self.alpha, Fraction(1, 2))) * total_weight

    def coarsened(self, weight_step: int, node_count: int) -> Self:
        return self
