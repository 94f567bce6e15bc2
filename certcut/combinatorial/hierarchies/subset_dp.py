"""The best tree on a few vertices, by a table over all their subsets: about 3^n / 2 steps."""

from typing import Any, NamedTuple

import numpy as np

from certcut.jit.compiled import kernel
from certcut.models.arrays import Array, components
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

MAX_VERTICES = 20
# Up to this total cost no entry of the table passes 2**62. Beyond it, Python's integers are used.
NARROW_TOTAL = 2**57
STEPS_AT_ONCE = 2**24


class Optimum(NamedTuple):
    cost: int
    order: list[int]  # with `gaps`, a Row
    gaps: list[int]


def paid_components(instance: Instance) -> Array:
    paid = instance.cost > 0
    return components(instance.node_count, instance.tail[paid], instance.head[paid])[1]


def best_forest(instance: Instance, component: Array, stop: Stop) -> Optimum | None:
    """The best tree of each component, of which none may pass MAX_VERTICES. None if stopped.

    Together they are optimal: a tree restricted to a component has no larger clusters than it had.
    """
    order, size = np.argsort(component, kind="stable"), np.bincount(component)
    first = np.cumsum(size) - size
    local = np.argsort(order) - first[component]
    edges = np.flatnonzero(instance.cost > 0)
    edges = edges[np.argsort(component[instance.tail[edges]])]
    bounds = np.searchsorted(component[instance.tail[edges]], np.arange(len(size) + 1))
    cost, gaps = 0, np.zeros_like(order)
    for piece in np.flatnonzero(size > 1):
        own = edges[bounds[piece] : bounds[piece + 1]]
        matrix = np.zeros((size[piece],) * 2, instance.cost.dtype)
        matrix[local[instance.tail[own]], local[instance.head[own]]] = instance.cost[own]
        found = best_tree(matrix + matrix.T, stop)
        if found is None or (cost and stop.requested):
            return None
        places = slice(first[piece], first[piece] + size[piece])
        order[places], gaps[places] = order[places][found.order], found.gaps
        cost += found.cost
    return Optimum(cost, order.tolist(), gaps.tolist())


def best_tree(matrix: Array, stop: Stop) -> Optimum | None:
    """For a symmetric matrix of costs. None if stopped."""
    count = len(matrix)
    narrow = int(matrix.sum(dtype=object)) <= 2 * NARROW_TOTAL
    tables: Any = np.zeros((3, 1 << count), np.int64)
    costs: Any
    if narrow:
        fill, costs, steps = _fill, np.array(matrix, np.int64).ravel(), STEPS_AT_ONCE
    else:
        fill, costs, steps = getattr(_fill, "py_func", _fill), matrix.ravel().tolist(), 2**17
        tables = tables.tolist()
    subset = 1
    while subset < 1 << count:
        subset = fill(costs, count, subset, steps, *tables)
        if subset < 1 << count and stop.requested:
            return None
    _, best, first_side = tables
    order, gaps, waiting = [], [], [(subset - 1, 0)]
    while waiting:
        subset, gap = waiting.pop()
        if side := int(first_side[subset]):
            waiting += [(subset ^ side, gap), (side, subset.bit_count())]
        else:
            order.append(subset.bit_length() - 1)
            gaps.append(gap)
    return Optimum(int(best[-1]), order, gaps)


@kernel
def _fill(
    costs: Array, count: int, subset: int, steps: int, inside: Array, best: Array, first_side: Array
) -> int:
    """Fill the tables from `subset` on, for about so many steps. Returns where to go on.

    For each subset, as a bit mask: the cost of the edges `inside` it, the cost of its `best` tree,
    and that tree's `first_side`. `costs` is the flattened matrix.
    """
    while subset < 1 << count and steps > 0:
        rest = subset & subset - 1
        lowest, size, total = 0, 0, inside[rest]
        while not subset >> lowest & 1:
            lowest += 1
        for vertex in range(lowest, count):
            if subset >> vertex & 1:
                size, total = size + 1, total + costs[lowest * count + vertex]
        inside[subset] = total
        side, least, chosen = rest, size * total + 1, 0
        while side:
            other = subset ^ side
            cost = best[side] + best[other] + size * (total - inside[side] - inside[other])
            if cost < least:
                least, chosen = cost, side
            side = side - 1 & rest
        best[subset], first_side[subset] = least if chosen else 0, chosen
        subset, steps = subset + 1, steps - (1 << size - 1)
    return subset
