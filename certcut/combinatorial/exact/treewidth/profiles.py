"""Choosing the best cut from a list of side weights and costs."""

from fractions import Fraction

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.models.proof import INFINITE, Bound


def best_entry(instance: Instance, side_weight: Array, cost: Array) -> tuple[int, Bound]:
    """The index and value of the best entry that is a solution; INFINITE if none is.

    A side without weight counts as empty, so a bisection's limit must be below the total weight.
    """
    lighter = np.minimum(side_weight, instance.total_weight - side_weight)
    least = instance.total_weight - instance.side_limit if instance.objective.is_balanced else 1
    entries = np.flatnonzero(lighter >= max(least, 1))
    if not len(entries):
        return -1, INFINITE
    if instance.objective.is_balanced:
        best = int(entries[np.argmin(cost[entries])])
        return best, Fraction(int(cost[best]))
    # Only an entry that is cheaper than all the better balanced ones can have the least ratio.
    entries = entries[np.argsort(-lighter[entries], kind="stable")]
    cheapest = np.minimum.accumulate(cost[entries])
    entries = entries[np.concatenate([[True], cheapest[1:] < cheapest[:-1]])]
    best, best_cost, best_size = -1, 1, 0
    sizes = map(instance.denominator, lighter[entries].tolist())
    for entry, price, size in zip(entries.tolist(), cost[entries].tolist(), sizes, strict=True):
        if price * best_size < best_cost * size:
            best, best_cost, best_size = entry, price, size
    return best, Fraction(best_cost, best_size)


def all_equal(values: Array) -> bool:
    """Whether the values are one positive number, as in an unweighted graph after scaling."""
    return not len(values) or bool(0 < values.min() == values.max())
