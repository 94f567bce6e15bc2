"""Shrinking numbers that kernels cannot hold, so that every bound carries back."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import KERNEL_TOTAL, Instance
from certcut.models.numbers import summable


class Rounded(NamedTuple):
    instance: Instance
    scale: Fraction  # a bound on the rounded instance, times this, bounds the original


def rounded(instance: Instance, ceiling: int, cost_step: int, weight_step: int) -> Rounded:
    """A relaxation: every solution stays a solution, and no value grows.

    Costs are cut off at the ceiling and rounded down. Weights in a denominator are rounded up,
    which keeps zero at zero. Weights held to a limit are rounded down.
    """

    def lowered(costs: Array) -> Array:
        return summable(np.minimum(costs.astype(object), ceiling) // cost_step)

    weight = instance.weight.astype(object)
    power = instance.objective.weight_power
    result = replace(
        instance,
        cost=lowered(instance.cost) if instance.vertex_cost is None else instance.cost,
        vertex_cost=None if instance.vertex_cost is None else lowered(instance.vertex_cost),
        weight=summable(-(-weight // weight_step) if power else weight // weight_step),
        objective=instance.objective.coarsened(weight_step, instance.node_count),
    )
    return Rounded(result, Fraction(cost_step, weight_step**power))


def steps_to_fit(instance: Instance, ceiling: int, total: int = KERNEL_TOTAL) -> tuple[int, int]:
    """The cost step and the weight step that bring both totals down to `total`."""
    costs = instance.cost if instance.vertex_cost is None else instance.vertex_cost
    cost_total = int(np.minimum(costs.astype(object), ceiling).sum())
    cost_step = max(1, -(-cost_total // total))
    if instance.total_weight <= total:
        return cost_step, 1
    # Rounding up adds less than one step for each vertex.
    return cost_step, -(-instance.total_weight // max(1, total - instance.node_count))
