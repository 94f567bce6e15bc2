"""Every edge cut of a tiny graph, with numbers of any size."""

from fractions import Fraction

import numpy as np

from certcut.graphs.subset_sums import all_sums
from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.instance import FREE, Instance
from certcut.models.proof import INFINITE, Bound

MAX_VERTICES = 18


def best_cut(instance: Instance) -> tuple[Bound, Array | None]:
    """The optimum and its labels. Set k holds vertex v if bit v of k is 1."""
    count = instance.node_count
    cut, weight = boundary_costs(instance), all_sums(instance.weight)
    sets = np.flatnonzero(_allowed(instance, weight))
    if instance.connected:
        sets = sets[are_connected(instance, sets) & are_connected(instance, 2**count - 1 - sets)]
    if not len(sets):
        return INFINITE, None
    best = _least(instance, sets, cut[sets], weight[sets])
    labels = ((best >> np.arange(count)) & 1).astype(np.int8)
    try:
        return instance.evaluate(labels), labels
    except Rejected as error:
        raise RuntimeError(f"internal error: enumeration chose no solution: {error}") from None


def boundary_costs(instance: Instance) -> Array:
    """The cost of the edges that leave each set."""
    cost = np.zeros((instance.node_count,) * 2, instance.cost.dtype)
    cost[instance.head, instance.tail] = instance.cost
    cut = np.zeros(1, cost.dtype)
    for v in range(instance.node_count):
        cut = np.concatenate((cut, cut + instance.degree[v] - 2 * all_sums(cost[v, :v])))
    return cut


def _allowed(instance: Instance, weight: Array) -> Array:
    """A mask of the sets that obey the balance and the fixed labels."""
    lighter = np.minimum(weight, instance.total_weight - weight)
    if instance.objective.is_balanced:
        allowed: Array = instance.total_weight - lighter <= instance.side_limit
        allowed[[0, -1]] = False
    else:
        allowed = lighter >= max(1, instance.min_side)
    if instance.fixed is None:
        allowed[len(allowed) // 2 :] = False  # the same cuts, with the sides swapped
        return allowed
    bits = 1 << np.arange(instance.node_count)
    pinned, ones = bits[instance.fixed != FREE].sum(), bits[instance.fixed == 1].sum()
    allowed &= (np.arange(len(allowed)) & pinned) == ones
    return allowed


def are_connected(instance: Instance, sets: Array) -> Array:
    """A mask of the sets that induce a connected graph."""
    neighbours = np.zeros(instance.node_count, np.int64)
    np.bitwise_or.at(neighbours, instance.tail, 1 << instance.head.astype(np.int64))
    np.bitwise_or.at(neighbours, instance.head, 1 << instance.tail.astype(np.int64))
    around: Array = np.zeros(1, np.int64)
    for mask in neighbours:
        around = np.concatenate((around, around | mask))
    reached: Array = sets & -sets
    for _ in range(instance.node_count):
        reached |= around[reached] & sets
    return np.asarray(reached == sets)


def _least(instance: Instance, sets: Array, cut: Array, weight: Array) -> int:
    """The set of least value."""
    if instance.objective.is_balanced:
        return int(sets[np.argmin(cut)])
    # Only the cheapest cut of each weight can win; Python's integers then compare exactly.
    order = np.argsort(cut, kind="stable")
    order = order[np.unique(weight[order], return_index=True)[1]]
    best, least = 0, Fraction(0)
    for chosen, price, side in zip(*(x[order].tolist() for x in (sets, cut, weight)), strict=True):
        size = instance.denominator(side)
        if not best or price * least.denominator < least.numerator * size:
            best, least = chosen, Fraction(price, size)
    return best
