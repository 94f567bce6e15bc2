"""Whole components at a time: sharing them between the sides, peeling, and connected sides."""

import numpy as np

from certcut.combinatorial.heuristics.vertex.task import VertexTask
from certcut.graphs.components import grow_components
from certcut.graphs.subset_sums import heaviest_subset
from certcut.jit.compiled import kernel
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE, SEPARATOR

_MAX_SUBSET_SUM_BITS = 2**28


def regrouped(task: VertexTask, removed: Array) -> Array:
    """Labels that share what is left after removing these vertices as evenly as we can."""
    left = np.flatnonzero(~removed)
    piece = grow_components(task.adjacency, task.weight, left)[0][left]
    roots = np.flatnonzero(np.bincount(piece, minlength=1))
    piece = np.searchsorted(roots, piece)
    weight = sum_by(piece, task.weight[left], len(roots))
    side, held = np.full(len(roots), FREE, np.int8), task.fixed[left] != FREE
    side[piece[held]] = task.fixed[left][held]
    sums = np.array([weight[side == 0].sum(), weight[side == 1].sum()])
    free = np.flatnonzero(side == FREE)
    free = free[np.argsort(-weight[free], kind="stable")]
    spare_weight = task.goal.side_limit - sums
    _heaviest_first(weight, free, side, sums)
    if sums.max() > task.goal.side_limit >= (sums.sum() + 1) // 2:
        _exact_split(weight, free, side, spare_weight.tolist())
    if len(free) > 1 and side.min() == side.max():
        side[free[-1]] ^= 1
    labels = np.full(len(removed), SEPARATOR, np.int8)
    labels[left] = side[piece]
    return labels


@kernel
def _heaviest_first(weight: Array, order: Array, side: Array, sums: Array) -> None:
    """Put each piece in turn on the lighter side, and add its weight to `sums`."""
    for piece in order:
        side[piece] = sums[1] < sums[0]
        sums[side[piece]] += weight[piece]


def _exact_split(weight: Array, free: Array, side: Array, spare_weight: list[int]) -> None:
    """Set the sides of the free pieces so that both fit, unless none do or the table is large."""
    total = int(weight[free].sum())
    if min(spare_weight) >= 0 and len(free) * total <= _MAX_SUBSET_SUM_BITS:
        taken = heaviest_subset(weight[free], spare_weight[0])
        if weight[free[~taken]].sum() <= spare_weight[1]:
            side[free] = ~taken


def peeled(task: VertexTask, priority: Array) -> Array:
    """The best cut from removing vertices by falling priority. It finds cuts at hubs."""
    goal = task.goal
    order = np.argsort(priority, kind="stable")
    heaviest = grow_components(task.adjacency, task.weight, order)[1]
    left = np.concatenate(([0], np.cumsum(task.weight[order])))
    if goal.is_ratio:
        cost = task.cost.sum() - np.concatenate(([0], np.cumsum(task.cost[order])))
        size = np.minimum(left - heaviest, left / 2) + goal.alpha * (goal.total - left)
        size = np.minimum(size, goal.cap)
        kept = int(np.argmin(np.where(size > 0, cost / np.maximum(size, 1e-30), np.inf)))
    else:
        kept = int(
            np.flatnonzero((heaviest <= goal.side_limit) & (left <= 2 * goal.side_limit))[-1]
        )
    removed = np.zeros(len(order), bool)
    removed[order[kept:]] = True
    return regrouped(task, removed)


def with_connected_sides(task: VertexTask, labels: Array) -> Array:
    """Keep one piece of each side, the fixed or else the heaviest, and grow the two back."""
    result = np.full(len(labels), SEPARATOR, np.int8)
    for side in (0, 1):
        members = np.flatnonzero(labels == side)
        if len(members):
            piece = grow_components(task.adjacency, task.weight, members)[0][members]
            merit = task.weight[members] + 1e-3 + 1e15 * (task.fixed[members] == side)
            result[members[piece == np.argmax(np.bincount(piece, merit))]] = side
    sums = np.array([task.weight[result == side].sum() for side in (0, 1)])
    _grow_sides(task, result, sums)
    return result


@kernel
def _grow_sides(task: VertexTask, labels: Array, sums: Array) -> None:
    """Grow both sides breadth first into the separator, as far as they fit and do not touch."""
    first_out, head = task.adjacency.first_out, task.adjacency.head
    touched, queue, size = np.zeros(len(labels), np.int64), np.empty(len(labels), np.int64), 0
    for v in range(len(labels)):
        if labels[v] != SEPARATOR:
            queue[size] = v
            size += 1
            for arc in range(first_out[v], first_out[v + 1]):
                touched[head[arc]] |= 1 << labels[v]
    at = 0
    while at < size:
        v = queue[at]
        side = labels[v]
        at += 1
        for arc in range(first_out[v], first_out[v + 1]):
            u = head[arc]
            fits = sums[side] + task.weight[u] <= task.goal.side_limit
            allowed = task.fixed[u] == FREE or task.fixed[u] == side
            if labels[u] == SEPARATOR and touched[u] == 1 << side and fits and allowed:
                labels[u], queue[size] = side, u
                sums[side] += task.weight[u]
                size += 1
                for onward in range(first_out[u], first_out[u + 1]):
                    touched[head[onward]] |= 1 << side
