"""One problem on one graph, in integers: what solvers and the checker work on."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from certcut.models.arrays import (
    Adjacency,
    Array,
    Floats,
    Int32s,
    Solution,
    build_adjacency,
    sum_by,
)

if TYPE_CHECKING:
    from certcut.models.objectives.base import Balanced, Objective
    from certcut.models.objectives.ratio_cuts import RatioCut
    from certcut.models.objectives.vertex_cuts import VertexQuotient

FREE = -1  # in `fixed`
SEPARATOR = 2  # in a vertex cut's labels, and only there
# Kernels only see instances whose costs, weights and vertex costs each total at most this.
KERNEL_TOTAL = 2**44


@dataclass(frozen=True, eq=False)
class Instance:
    """A graph, what to minimise on it, and the constraints that any labelling may have."""

    objective: "Objective"
    tail: Int32s  # below head; sorted by (tail, head), no pair twice
    head: Int32s
    cost: Array  # int64; Python ints only in an instance that does not `fit_kernels`
    weight: Array
    vertex_cost: Array | None = None  # vertex cuts only
    fixed: Solution | None = None  # a label for each vertex, or FREE
    connected: bool = False  # each part must be connected

    @property
    def node_count(self) -> int:
        return len(self.weight)

    @property
    def edge_count(self) -> int:
        return len(self.tail)

    @cached_property
    def total_weight(self) -> int:
        return int(self.weight.sum())

    @cached_property
    def total_cost(self) -> int:
        return int(self.cost.sum())

    @cached_property
    def adjacency(self) -> Adjacency:
        return build_adjacency(self.node_count, self.tail, self.head)

    @cached_property
    def degree(self) -> Array:
        """The cost of the edges at each vertex."""
        count = self.node_count
        return sum_by(self.tail, self.cost, count) + sum_by(self.head, self.cost, count)

    @cached_property
    def fits_kernels(self) -> bool:
        arrays = (self.cost, self.weight, self.vertex_cost)
        return all(
            array is None or (array.dtype == np.int64 and int(array.sum()) <= KERNEL_TOTAL)
            for array in arrays
        )

    @property
    def constrained(self) -> bool:
        """A bound that ignores these constraints stays valid: they only remove solutions."""
        limited = self.objective != self.objective.unconstrained()
        return self.fixed is not None or self.connected or limited

    def unconstrained(self) -> "Instance":
        if not self.constrained:
            return self
        return replace(self, objective=self.objective.unconstrained(), fixed=None, connected=False)

    def evaluate(self, solution: Solution) -> Fraction:
        """The exact value. Raises Rejected unless the solution meets every rule of the problem."""
        return self.objective.value(self, solution)

    # The objective's limits and denominators. Asking for a limit that it lacks is an error.

    @property
    def side_limit(self) -> int:
        return cast("Balanced", self.objective).side_limit

    @property
    def min_side(self) -> int:
        return cast("RatioCut", self.objective).min_side

    @property
    def alpha(self) -> Fraction:
        return cast("VertexQuotient", self.objective).alpha

    @property
    def limit(self) -> Fraction:
        return cast("VertexQuotient", self.objective).limit

    @property
    def lighter_side_cap(self) -> int:
        return self.objective.lighter_side_cap(self.total_weight)

    @property
    def largest_denominator(self) -> Fraction:
        return self.objective.largest_denominator(self.total_weight)

    def denominator(self, side_weight: int) -> int:
        return self.objective.denominator(side_weight, self.total_weight)

    def estimated_ratios(self, cost: Array, side_weight: Array) -> Floats:
        """Floats within a few roundings of cost / f(side_weight); infinite where f is 0."""
        lighter = np.minimum(side_weight, self.total_weight - side_weight)
        if self.objective.is_product:
            size = lighter * (self.total_weight - lighter).astype(float)
        else:
            size = np.minimum(lighter, self.lighter_side_cap).astype(float)
        ratios: Floats = np.divide(cost, size, out=np.full(len(cost), np.inf), where=size > 0)
        return ratios

    def least_ratio(self, cost: Array, side_weight: Array) -> Fraction | float:
        """The exact minimum of cost / f(side_weight). Floats only discard clear losers."""
        estimate = self.estimated_ratios(cost, side_weight)
        least = estimate.min(initial=np.inf)
        if least == np.inf:
            return math.inf
        close = estimate <= least * (1 + 1e-9)
        pairs = set(zip(cost[close].tolist(), side_weight[close].tolist(), strict=True))
        return min(Fraction(price, self.denominator(side)) for price, side in pairs)

    def cut_cost(self, labels: Solution) -> int:
        return int(self.cost[labels[self.tail] != labels[self.head]].sum())


def simple_edges(node_count: int, one: Array, other: Array, cost: Array) -> tuple[Array, ...]:
    """Tail, head and cost in the order that `Instance` needs. Loops go; repeats add up."""
    kept = one != other
    low, high = np.minimum(one, other)[kept], np.maximum(one, other)[kept]
    keys, edge = np.unique(low.astype(np.int64) * node_count + high, return_inverse=True)
    tail, head = np.divmod(keys, max(node_count, 1))
    return tail.astype(np.int32), head.astype(np.int32), sum_by(edge, cost[kept], len(keys))
