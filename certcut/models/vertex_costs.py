"""Arithmetic on vertex costs that searches and rules both need."""

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import Instance


def costs_of(instance: Instance) -> Array:
    if instance.vertex_cost is None:
        raise TypeError(f"{instance.objective.name} has no vertex costs")
    return instance.vertex_cost


def heaviest_within(instance: Instance, budget: int) -> int:
    """An upper bound on the weight of any set of vertices that costs at most `budget`."""
    cost, weight = costs_of(instance), instance.weight
    free = int(weight[cost == 0].sum())
    paid = (cost > 0) & (cost <= budget)
    if not paid.any():
        return free
    most = budget // int(cost[paid].min())
    return free + int(np.sort(weight[paid])[::-1][: min(most, len(cost))].sum())
