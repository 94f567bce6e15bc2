"""A partition into k parts, each within its own limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from certcut.models.arrays import Array, Solution, sum_by
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.numbers import Numbers
from certcut.models.objectives.base import Labelling, Unbalanced, share_limit, whole_limit
from certcut.models.objectives.bisection import Bisection


@dataclass(frozen=True)
class Partition(Labelling):
    """The cost of the edges between parts. Part j is not empty, and weighs low[j] to high[j]."""

    low: tuple[int, ...]
    high: tuple[int, ...]
    name = "partition"
    dtype = np.int32

    @property
    def part_count(self) -> int:
        return len(self.high)

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any], weight: Numbers) -> Self:
        count = int(parameters["parts"])
        if "max_weight" in parameters:
            high = (whole_limit(parameters["max_weight"], weight),) * count
        elif "target_weights" in parameters:
            targets, whole = parameters["target_weights"], sum(parameters["target_weights"])
            imbalance = parameters["imbalance"]
            limit = {x: share_limit(x / whole, imbalance, weight) for x in set(targets)}
            high = tuple(limit[target] for target in targets)
        else:
            high = (share_limit(Fraction(1, count), parameters["imbalance"], weight),) * count
        return cls((math.ceil(parameters.get("min_weight", 0) / weight.unit),) * count, high)

    def value(self, instance: Instance, solution: Solution) -> Fraction:
        self.check_labels(instance, solution)
        sizes = np.bincount(solution, minlength=self.part_count)
        if not sizes.all():
            raise Rejected(f"part {np.argmin(sizes)} is empty")
        for part, weight in enumerate(self.part_weights(instance, solution)):
            if not self.low[part] <= weight <= self.high[part]:
                limit = self.low[part] if weight < self.low[part] else self.high[part]
                raise Unbalanced(part, weight, limit, "part")
        return Fraction(self.price(instance, solution))

    def part_weights(self, instance: Instance, labels: Solution) -> list[int]:
        weights: list[int] = sum_by(labels, instance.weight, self.part_count).tolist()
        return weights

    def coarsened(self, weight_step: int, node_count: int) -> Self:
        lost = (weight_step - 1) * node_count  # at most, when each weight is rounded down
        return type(self)(
            tuple(max(0, -((lost - least) // weight_step)) for least in self.low),
            tuple(most // weight_step for most in self.high),
        )

    def tightened(self, total_weight: int) -> Self:
        """The same problem, with the limits that the other parts' limits imply for each part."""
        spare, excess = total_weight - sum(self.low), sum(self.high) - total_weight
        if max(self.high) - min(self.low) <= min(spare, excess):
            return self
        limits = list(zip(self.low, self.high, strict=True))
        return type(self)(
            tuple(max(least, most - excess) for least, most in limits),
            tuple(min(most, least + spare) for least, most in limits),
        )

    def interchangeable(self, fixed: Array | None) -> list[list[int]]:
        """The groups of parts that can swap names: alike in their limits, with no fixed vertex."""
        held = set() if fixed is None else set(np.unique(fixed).tolist())
        groups: dict[tuple[int, int], list[int]] = {}
        for part, limits in enumerate(zip(self.low, self.high, strict=True)):
            if part not in held:
                groups.setdefault(limits, []).append(part)
        return [group for group in groups.values() if len(group) > 1]


def partition_of(instance: Instance) -> Partition:
    """The limits of a partition, or those that a cut with two sides has when seen as one."""
    objective = instance.objective
    if isinstance(objective, Partition):
        return objective
    if isinstance(objective, Bisection):
        return Partition((0, 0), (objective.side_limit,) * 2)
    return Partition((max(1, instance.min_side),) * 2, (instance.total_weight,) * 2)
