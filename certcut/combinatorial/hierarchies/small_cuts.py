"""Recursive sparsest cut on a few dozen vertices, without leaving the kernel."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.hierarchies.rows import Row
from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.jit.compiled import bare_kernel, inline, int64, trailing_zeros
from certcut.models.arrays import Array

SMALL = 64
STARTS = 4


class _Part(NamedTuple):
    """The vertices being cut, in the first rows of each array, and the present cut of them."""

    cost: Array  # [vertex, vertex]
    weight: Array
    side: Array  # +1 or -1
    gain: Array  # what moving the vertex takes off the cut
    locked: Array
    best_side: Array
    state: Array


# Of the present cut, its cost and the weight of side +1; and the least ratio so far.
_STATE = np.dtype([(name, np.float64) for name in ("total", "cut", "weight", "least")], align=True)


def cut_small(graph: ArcGraph, exact_size: int) -> Row:
    """Every cut of at most `exact_size` vertices is a sparsest one; larger ones are searched."""
    count = len(graph.weight)
    matrix = np.zeros((count, count))
    matrix[arc_tails(graph), graph.head] = graph.cost
    row = Row(np.arange(count), np.zeros(count, np.int64))
    vectors = {name: np.empty(count) for name in ("weight", "side", "gain", "locked", "best_side")}
    part = _Part(cost=np.empty_like(matrix), state=np.zeros(1, _STATE), **vectors)
    _cut_all(matrix, graph.weight, exact_size, part, row)
    return row


@bare_kernel
def _cut_all(matrix: Array, weight: Array, exact_size: int, part: _Part, row: Row) -> None:
    """Fill in the row: cut its leftmost slice without a gap, until there is none."""
    order, gaps = row
    state, low = part.state[0], 0
    while low < len(order):
        size = int64(1)
        while low + size < len(order) and gaps[low + size - 1] == 0:
            size += 1
        if size == 1:
            low += 1
            continue
        state.total, state.least = 0.0, np.inf
        for i in range(size):
            part.weight[i] = weight[order[low + i]]
            state.total += part.weight[i]
            for j in range(size):
                part.cost[i, j] = matrix[order[low + i], order[low + j]]
        if size <= exact_size:
            _try_every_cut(part, size)
        else:
            _search_locally(part, size)
        middle = low
        for i in range(size):
            if part.best_side[i] > 0:
                order[middle], order[low + i] = order[low + i], order[middle]
                middle += 1
        gaps[middle - 1] = size


@inline
def _try_every_cut(part: _Part, size: int) -> None:
    """In the order of a Gray code, in which each cut is one move from the last."""
    _start(part, size, False)
    for step in range(1, 1 << size - 1):
        _move(part, size, trailing_zeros(step))


@inline
def _search_locally(part: _Part, size: int) -> None:
    """Fiduccia-Mattheyses passes: from a few single vertices, then twice from the best cut."""
    for attempt in range(STARTS + 2):
        from_best = attempt >= STARTS
        _start(part, size, from_best)
        for step in range(size - 1):
            chosen, most = attempt * size // STARTS % size, -np.inf
            if step or from_best:
                for v in range(size):
                    if part.gain[v] > most and not part.locked[v]:
                        chosen, most = v, part.gain[v]
            _move(part, size, chosen)


@inline
def _start(part: _Part, size: int, from_best: bool) -> None:
    """Go to the best cut, or else put all vertices on side -1."""
    side, cut, weight = part.side, 0.0, 0.0
    for v in range(size):
        side[v], part.locked[v] = part.best_side[v] if from_best else -1.0, 0.0
    for v in range(size):
        part.gain[v] = 0.0
        for u in range(size):
            part.gain[v] -= side[v] * side[u] * part.cost[v, u]
            cut += part.cost[v, u] * (side[v] > side[u])
        weight += part.weight[v] * (side[v] > 0)
    part.state[0].cut, part.state[0].weight = cut, weight


@inline
def _move(part: _Part, size: int, v: int) -> None:
    """Move and lock a vertex, and keep the cut if it is the sparsest so far."""
    side, gain, state = part.side, part.gain, part.state[0]
    state.cut, gain[v] = state.cut - gain[v], -gain[v]
    side[v], part.locked[v] = -side[v], 1.0
    state.weight += side[v] * part.weight[v]
    for u in range(size):
        gain[u] -= 2 * side[u] * side[v] * part.cost[v, u]
    pairs = state.weight * (state.total - state.weight)
    if pairs > 0 and state.cut / pairs < state.least:
        state.least = state.cut / pairs
        for u in range(size):
            part.best_side[u] = side[u]
