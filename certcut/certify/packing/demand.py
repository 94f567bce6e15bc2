"""What the flows of a packing must carry on one instance."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certcut.models.arrays import Array, components, sum_by
from certcut.models.instance import Instance
from certcut.recipes.v1.edge_router import MAX_LONGEST, OCTAVE, TICKS_PER_LEVEL, without_free_edges

_SPREAD = 8


@dataclass(frozen=True, eq=False)
class Demand:
    instance: Instance  # without free edges
    weight: Array
    side_limit: int  # bisection only
    vertices: Array  # the heaviest component, which is all that flows can reach
    total: int  # its weight

    @cached_property
    def longest(self) -> int:
        """A search scans a few times this many buckets. Uneven costs need a wider range."""
        cost = self.instance.cost
        spread = min(_SPREAD, math.isqrt(int(cost.max() // cost.min())))
        return min(MAX_LONGEST, 1 << (max(2**13, 8 * len(self.vertices)) * spread).bit_length())

    @cached_property
    def cost_ticks(self) -> Array:
        """The logarithms of the costs."""
        ticks: Array = (np.log2(self.instance.cost) * (OCTAVE * TICKS_PER_LEVEL)).astype(np.int64)
        return ticks

    @cached_property
    def mean_degree(self) -> float:
        return 2 * self.instance.total_cost / len(self.vertices)

    @property
    def gain(self) -> float:
        """About what a flow adds to the numerator of the bound, for each unit of its scale."""
        if self.instance.objective.is_balanced:
            return self.total - self.side_limit
        return 2 / self.total if self.instance.objective.is_product else 1

    @property
    def cap(self) -> int:
        """The most that a vertex passes on, for each unit of scale."""
        if self.instance.objective.is_balanced:
            return self.total - self.side_limit
        quotient = not self.instance.objective.is_product
        return self.instance.lighter_side_cap if quotient else self.total


def demand_of(instance: Instance) -> Demand | None:
    """None where flows can prove nothing: a cut may be free, or no cut exists."""
    instance = without_free_edges(instance)
    if not instance.edge_count:
        return None
    weight, side_limit = (
        instance.weight,
        int(instance.side_limit) if instance.objective.is_balanced else 0,
    )
    if instance.objective.is_balanced and side_limit >= instance.total_weight:
        weight, side_limit = np.ones_like(weight), instance.node_count - 1
    count, component = components(instance.node_count, instance.tail, instance.head)
    weights = sum_by(component, weight, count)
    total, heaviest = int(weights.max()), int(weight.max())
    if instance.objective.is_balanced:
        useful = heaviest <= side_limit < total
    else:
        useful = heaviest < total == instance.total_weight and instance.lighter_side_cap > 0
    vertices = np.flatnonzero(component == weights.argmax())
    return Demand(instance, weight, side_limit, vertices, total) if useful else None
