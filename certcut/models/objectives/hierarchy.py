"""Dasgupta's cost of a hierarchy."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from certcut.models.arrays import Solution
from certcut.models.dendrogram import dasgupta_cost
from certcut.models.instance import Instance
from certcut.models.objectives.base import Objective


@dataclass(frozen=True)
class Hierarchy(Objective):
    """Row i of a solution names the two clusters that form cluster n + i."""

    name = "hierarchy"
    dtype = np.int64
    is_tree = True

    def value(self, instance: Instance, solution: Solution) -> Fraction:
        return Fraction(dasgupta_cost(instance, solution))

    def solution_shape(self, node_count: int) -> tuple[int, ...]:
        return node_count - 1, 2

    def coarsened(self, weight_step: int, node_count: int) -> Self:
        return self
