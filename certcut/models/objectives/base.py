"""What every objective provides, and the rules that all labellings share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from certcut.models.arrays import Solution, components
from certcut.models.errors import Rejected
from certcut.models.instance import FREE, Instance
from certcut.models.numbers import Numbers


class Unbalanced(Rejected):
    """A side or part is too heavy, or too light. Weights are in the instance's units."""

    def __init__(self, side: int, weight: int, limit: int, noun: str = "side") -> None:
        fault = "heavier" if weight > limit else "lighter"
        super().__init__(f"{noun} {side} is {fault} than the balance allows")
        self.side, self.weight, self.limit, self.noun = side, weight, limit, noun

    def __reduce__(self) -> tuple[Any, ...]:
        return Unbalanced, (self.side, self.weight, self.limit, self.noun)


@dataclass(frozen=True)
class Objective(ABC):
    """A problem's value, limits and form of solution. Its fields are in the instance's integers.

    Code that serves several problems asks for the trait that it depends on, never for the name.
    """

    name: ClassVar[str]  # in messages and in the method table
    dtype: ClassVar[type[np.signedinteger[Any]]] = np.int8  # of a solution
    weight_power: ClassVar[int] = 0  # doubling all weights divides a value by 2 ** weight_power
    is_balanced: ClassVar[bool] = False  # two sides, each at most `side_limit`; no denominator
    cuts_vertices: ClassVar[bool] = False  # it pays for vertices, not for edges
    is_tree: ClassVar[bool] = False  # a solution is a list of merges, not a label for each vertex

    @property
    def is_ratio(self) -> bool:
        """Whether the cost is divided by a function of the weights."""
        return self.weight_power > 0

    @property
    def is_product(self) -> bool:
        """Whether that function is the product of the two sides' weights."""
        return self.weight_power == 2

    @property
    def part_count(self) -> int:
        """The labels below this name parts: the sides of a cut."""
        return 2

    @property
    def label_count(self) -> int:
        """Labels run from 0 to one less than this."""
        return self.part_count

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any], weight: Numbers) -> Self:
        """The objective that the user's parameters ask for, on these vertex weights."""
        return cls()

    @abstractmethod
    def value(self, instance: Instance, solution: Solution) -> Fraction:
        """The exact value. Raises Rejected, with the reason, unless it is a solution."""

    def solution_shape(self, node_count: int) -> tuple[int, ...]:
        return (node_count,)

    def price(self, instance: Instance, labels: Solution) -> int:
        """The cost of what the labels cut, whether or not they meet the limits."""
        return instance.cut_cost(labels)

    def largest_denominator(self, total_weight: int) -> Fraction:
        """No solution's price is divided by more than this."""
        return Fraction(1)

    def lighter_side_cap(self, total_weight: int) -> int:
        """The weight beyond which the lighter side of a cut counts for no more."""
        return total_weight // 2

    def denominator(self, side_weight: int, total_weight: int) -> int:
        """f of a cut's ratio: concave, symmetric, and 0 at 0 and at the total weight."""
        return min(side_weight, total_weight - side_weight, self.lighter_side_cap(total_weight))

    def round_up(self, bound: Fraction, total_weight: int) -> Fraction:
        """A bound at least as high, with no value that integers can give between the two."""
        return bound if self.is_ratio else Fraction(math.ceil(bound))

    @abstractmethod
    def coarsened(self, weight_step: int, node_count: int) -> Self:
        """The limits that still admit every solution once `rounded` has divided the weights."""

    def unconstrained(self) -> Self:
        """Without optional limits that only remove solutions, which few methods can honour."""
        return self


@dataclass(frozen=True)
class Labelling(Objective):
    """An objective whose solution is a label for each vertex."""

    def check_labels(self, instance: Instance, labels: Solution) -> None:
        """Raises Rejected unless the labels are in range, and fixed and connected as asked."""
        if labels.shape != (instance.node_count,):
            raise Rejected(f"there are {labels.size} labels for {instance.node_count} vertices")
        if labels.min() < 0 or labels.max() >= self.label_count:
            raise Rejected(f"every vertex needs a label from 0 to {self.label_count - 1}")
        fixed, noun = instance.fixed, "side" if self.part_count == 2 else "part"
        if fixed is not None and ((fixed != FREE) & (fixed != labels)).any():
            raise Rejected(f"a fixed vertex is not on its {noun}")
        if self.cuts_vertices and (labels[instance.tail] + labels[instance.head] == 1).any():
            raise Rejected("an edge joins the two sides")
        if instance.connected:
            inside = labels[instance.tail] == labels[instance.head]
            _, piece = components(instance.node_count, instance.tail[inside], instance.head[inside])
            pieces = np.bincount(labels[np.unique(piece, return_index=True)[1]])[: self.part_count]
            if pieces.max() > 1:
                raise Rejected(f"{noun} {np.argmax(pieces > 1)} is not connected")

    def part_weights(self, instance: Instance, labels: Solution) -> list[int]:
        return [int(instance.weight[labels == part].sum()) for part in range(self.part_count)]


@dataclass(frozen=True)
class EdgeCut(Labelling):
    """Two sides, 0 and 1, which pay for the edges between them."""


@dataclass(frozen=True)
class Balanced(Labelling):
    """The least price of two sides, neither of them empty or above the limit."""

    side_limit: int
    is_balanced = True

    def value(self, instance: Instance, solution: Solution) -> Fraction:
        self.check_labels(instance, solution)
        for side, weight in enumerate(self.part_weights(instance, solution)):
            if not (solution == side).any():
                raise Rejected(f"side {side} is empty")
            if weight > self.side_limit:
                raise Unbalanced(side, weight, self.side_limit)
        return Fraction(self.price(instance, solution))

    def coarsened(self, weight_step: int, node_count: int) -> Self:
        return replace(self, side_limit=self.side_limit // weight_step)


def share_limit(share: Fraction, imbalance: Fraction, weight: Numbers) -> int:
    """floor((1 + imbalance) * ceil(share * W)), in the instance's weights."""
    # The floor and the ceiling count whole weights, or for decimal weights their common
    # fraction: with weights 0.1 and 0.3, a side may not weigh 1.
    grain = Fraction(1, weight.unit.denominator)
    even = math.ceil(share * weight.total() / grain)
    return whole_limit(math.floor((1 + imbalance) * even) * grain, weight)


def whole_limit(most: Fraction, weight: Numbers) -> int:
    """A limit in the user's weights as one in the instance's."""
    return math.floor(min(most, weight.total()) / weight.unit)
