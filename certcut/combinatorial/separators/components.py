"""Whole components at a time: hop distances, sharing pieces between the sides, peeling."""

import numpy as np

from certcut.combinatorial.separators.fm import Terrain
from certcut.models.arrays import Adjacency, Array, sum_by
from certcut.models.instance import FREE, SEPARATOR
from certcut.runtime.compiled import int64, kernel

_MAX_SUBSET_SUM_BITS = 2**28


@kernel
def hops_from(adjacency: Adjacency, sources: Array) -> Array:
    """Breadth-first distances; the number of vertices where there is no path."""
    count = len(adjacency.first_out) - 1
    hops, queue = np.full(count, count), np.empty(count, np.int64)
    for index in range(len(sources)):
        hops[sources[index]], queue[index] = 0, sources[index]
    at, size = 0, len(sources)
    while at < size:
        v = queue[at]
        at += 1
        for arc in range(adjacency.first_out[v], adjacency.first_out[v + 1]):
            if hops[adjacency.head[arc]] == count:
                hops[adjacency.head[arc]], queue[size] = hops[v] + 1, adjacency.head[arc]
                size += 1
    return hops


@kernel
def _unite(adjacency: Adjacency, weight: Array, order: Array) -> tuple[Array, Array]:
    """Add the vertices in order: each one's piece (-1 if absent), and the heaviest piece so far."""
    piece, held = np.full(len(weight), -1), np.empty(len(weight), np.int64)
    heaviest = np.zeros(len(order) + 1, np.int64)
    for index in range(len(order)):
        v = order[index]
        piece[v], held[v] = v, weight[v]
        for arc in range(adjacency.first_out[v], adjacency.first_out[v + 1]):
            u = int64(adjacency.head[arc])
            if piece[u] >= 0:
                while piece[u] != u:
                    piece[u] = piece[piece[u]]
                    u = piece[u]
                if u != v:
                    piece[u] = v
                    held[v] += held[u]
        heaviest[index + 1] = max(heaviest[index], held[v])
    for index in range(len(order) - 1, -1, -1):
        piece[order[index]] = piece[piece[order[index]]]
    return piece, heaviest


def regrouped(terrain: Terrain, removed: Array) -> Array:
    """Labels that share what is left after removing these vertices as evenly as we can."""
    left = np.flatnonzero(~removed)
    piece = _unite(terrain.adjacency, terrain.weight, left)[0][left]
    roots = np.flatnonzero(np.bincount(piece, minlength=1))
    piece = np.searchsorted(roots, piece)
    weight = sum_by(piece, terrain.weight[left], len(roots))
    side, held = np.full(len(roots), FREE, np.int8), terrain.fixed[left] != FREE
    side[piece[held]] = terrain.fixed[left][held]
    sums = np.array([weight[side == 0].sum(), weight[side == 1].sum()])
    free = np.flatnonzero(side == FREE)
    free = free[np.argsort(-weight[free], kind="stable")]
    room = terrain.goal.side_limit - sums
    _heaviest_first(weight, free, side, sums)
    if sums.max() > terrain.goal.side_limit >= (sums.sum() + 1) // 2:
        _exact_split(weight, free, side, room.tolist())
    if len(free) > 1 and side.min() == side.max():
        side[free[-1]] ^= 1
    labels = np.full(len(removed), SEPARATOR, np.int8)
    labels[left] = side[piece]
    return labels


@kernel
def _heaviest_first(weight: Array, order: Array, side: Array, sums: Array) -> None:
    for piece in order:
        side[piece] = sums[1] < sums[0]
        sums[side[piece]] += weight[piece]


def _exact_split(weight: Array, free: Array, side: Array, room: list[int]) -> None:
    """Subset sums as bits. Leaves `side` alone if no split fits or the table would be large."""
    weights = weight[free].tolist()
    least = max(0, sum(weights) - room[1])
    if min(room) < 0 or len(weights) * sum(weights) > _MAX_SUBSET_SUM_BITS:
        return
    sums = [1]
    for amount in weights:
        sums.append(sums[-1] | sums[-1] << amount)
    wanted = (sums[-1] & ((2 << min(room[0], sum(weights))) - 1)).bit_length() - 1
    if wanted >= least:
        for index in reversed(range(len(weights))):
            skipped = sums[index] >> wanted & 1
            side[free[index]] = skipped
            wanted -= 0 if skipped else weights[index]


def peeled(terrain: Terrain, priority: Array) -> Array:
    """Remove vertices, highest priority first, as far as looks best. Finds cuts at hubs."""
    goal = terrain.goal
    order = np.argsort(priority, kind="stable")
    heaviest = _unite(terrain.adjacency, terrain.weight, order)[1]
    left = np.concatenate(([0], np.cumsum(terrain.weight[order])))
    if goal.is_ratio:
        cost = terrain.cost.sum() - np.concatenate(([0], np.cumsum(terrain.cost[order])))
        size = np.minimum(left - heaviest, left / 2) + goal.alpha * (goal.total - left)
        size = np.minimum(size, goal.cap)
        kept = int(np.argmin(np.where(size > 0, cost / np.maximum(size, 1e-30), np.inf)))
    else:
        kept = int(
            np.flatnonzero((heaviest <= goal.side_limit) & (left <= 2 * goal.side_limit))[-1]
        )
    removed = np.zeros(len(order), bool)
    removed[order[kept:]] = True
    return regrouped(terrain, removed)


def with_connected_sides(terrain: Terrain, labels: Array) -> Array:
    """Keep one piece of each side, the fixed or else the heaviest, and grow the two back."""
    result = np.full(len(labels), SEPARATOR, np.int8)
    for side in (0, 1):
        members = np.flatnonzero(labels == side)
        if len(members):
            piece = _unite(terrain.adjacency, terrain.weight, members)[0][members]
            merit = terrain.weight[members] + 1e-3 + 1e15 * (terrain.fixed[members] == side)
            result[members[piece == np.argmax(np.bincount(piece, merit))]] = side
    sums = np.array([terrain.weight[result == side].sum() for side in (0, 1)])
    _grow_sides(terrain, result, sums)
    return result


@kernel
def _grow_sides(terrain: Terrain, labels: Array, sums: Array) -> None:
    first_out, head = terrain.adjacency.first_out, terrain.adjacency.head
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
            fits = sums[side] + terrain.weight[u] <= terrain.goal.side_limit
            allowed = terrain.fixed[u] == FREE or terrain.fixed[u] == side
            if labels[u] == SEPARATOR and touched[u] == 1 << side and fits and allowed:
                labels[u], queue[size] = side, u
                sums[side] += terrain.weight[u]
                size += 1
                for onward in range(first_out[u], first_out[u + 1]):
                    touched[head[onward]] |= 1 << side
