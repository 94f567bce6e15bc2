"""Reductions that keep the graph, and change its numbers or its question."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from certcut.models.arrays import Solution
from certcut.models.instance import FREE, Instance
from certcut.models.objectives import Bisection, Partition, Quotient
from certcut.models.objectives.partition import partition_of
from certcut.models.proof import Bound, Proof
from certcut.models.rounding import Rounded, rounded, steps_to_fit
from certcut.runtime.reduction import Reduction
from certcut.runtime.search import Search


@dataclass
class Rounding(Reduction):
    """Smaller numbers, rounded so that no value grows."""

    instance: Instance
    ceiling: int  # on costs
    cost_step: int
    weight_step: int

    @classmethod
    def to_fit(cls, search: Search) -> Self:
        """The finest rounding that fits the kernels."""
        instance = search.instance
        costs = instance.cost if instance.vertex_cost is None else instance.vertex_cost
        ceiling = int(costs.max(initial=0))
        if search.best and not instance.objective.is_tree:
            # No cut that pays this much for one edge or vertex beats the incumbent.
            ceiling = min(ceiling, 2 * math.ceil(search.best.value * instance.largest_denominator))
        return cls(instance, ceiling, *steps_to_fit(instance, ceiling))

    @cached_property
    def _rounded(self) -> Rounded:
        return rounded(self.instance, self.ceiling, self.cost_step, self.weight_step)

    def apply(self) -> Instance:
        return self._rounded.instance

    def lift(self, proof: Proof) -> Proof:
        bound = proof.bound
        return proof.wrapped(
            "basic/rounded",
            bound * self._rounded.scale if isinstance(bound, Fraction) else bound,
            ceiling=self.ceiling,
            cost_step=self.cost_step,
            weight_step=self.weight_step,
        )

    def wanted(self, target: Bound) -> Bound:
        return target / self._rounded.scale if isinstance(target, Fraction) else target


@dataclass
class Unconstrained(Reduction):
    """Constraints only remove solutions, so a bound without them holds with them."""

    instance: Instance

    def apply(self) -> Instance:
        return self.instance.unconstrained()

    def lift(self, proof: Proof) -> Proof:
        return proof.wrapped("basic/unconstrained", proof.bound)

    def restrict(self, solution: Solution) -> None:
        """The search makes its own start: a constrained solution is usually a poor one."""


@dataclass
class CappedQuotient(Reduction):
    """Both sides weigh at least the cap, so a bisection costs the cap times its capped ratio."""

    instance: Instance

    @property
    def cap(self) -> int:
        return self.instance.total_weight - self.instance.side_limit

    def apply(self) -> Instance:
        return replace(self.instance, objective=Quotient(self.cap))

    def lift(self, proof: Proof) -> Proof:
        return proof.wrapped("presolve/capped", Fraction(math.ceil(proof.bound * self.cap)))

    def wanted(self, target: Bound) -> Bound:
        if not isinstance(target, Fraction):
            return target
        # Costs are integers: anything above target - 1 rounds up to the target.
        return (math.ceil(target) - Fraction(1023, 1024)) / self.cap


@dataclass
class Halves(Reduction):
    """The first half of the parts against the rest: a bisection that costs no more.

    With two parts of equal limits, it is the same problem.
    """

    instance: Instance

    def apply(self) -> Instance:
        instance = self.instance
        limits = partition_of(instance).tightened(instance.total_weight)
        middle = limits.part_count // 2
        halves = Partition(
            (sum(limits.low[:middle]), sum(limits.low[middle:])),
            (sum(limits.high[:middle]), sum(limits.high[middle:])),
        )
        return replace(
            instance,
            objective=Bisection(max(0, *halves.tightened(instance.total_weight).high)),
            fixed=None if instance.fixed is None else self.restrict(instance.fixed),
            connected=instance.connected and limits.part_count == 2,
        )

    def lift(self, proof: Proof) -> Proof:
        return proof.wrapped("partition/halves", proof.bound)

    def restrict(self, solution: Solution) -> Solution:
        second = solution >= self.instance.objective.part_count // 2
        return np.where(solution == FREE, FREE, second).astype(np.int8)


@dataclass
class MinSideBisection(Reduction):
    """A ratio cut with a least side is a bisection, over at most the largest denominator."""

    instance: Instance

    @property
    def _denominator(self) -> Fraction:
        return self.instance.largest_denominator

    def apply(self) -> Instance:
        limit = max(0, self.instance.total_weight - self.instance.min_side)
        return replace(self.instance, objective=Bisection(limit))

    def lift(self, proof: Proof) -> Proof:
        bound = proof.bound
        scaled = bound / self._denominator if isinstance(bound, Fraction) else bound
        return proof.wrapped("partition/min-side", scaled)

    def wanted(self, target: Bound) -> Bound:
        return target * self._denominator if isinstance(target, Fraction) else target
