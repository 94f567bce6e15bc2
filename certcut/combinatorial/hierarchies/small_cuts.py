"""Recursive sparsest cut on a few dozen vertices, without leaving the kernel."""

import numpy as np

from certcut.combinatorial.hierarchies.rows import Row
from certcut.combinatorial.multilevel.bipartition import ArcGraph, arc_tails
from certcut.models.arrays import Array
from certcut.runtime.compiled import kernel

SMALL = 64
STARTS = 4


def cut_small(graph: ArcGraph, exact_size: int) -> Row:
    """Every cut of at most `exact_size` vertices is a sparsest one; larger ones are searched."""
    count = len(graph.weight)
    matrix = np.zeros((count, count))
    matrix[arc_tails(graph), graph.head] = graph.cost
    row = Row(np.arange(count), np.zeros(count, np.int64))
    _recurse(matrix, graph.weight.astype(np.float64), exact_size, row)
    return row


@kernel
def _recurse(matrix: Array, weight: Array, exact_size: int, row: Row) -> None:
    order, gaps = row
    count = len(order)
    inner, mass, gain = np.empty((count, count)), np.empty(count), np.empty(count)
    side, best, moved = np.empty(count), np.empty(count), np.empty(count)
    low = 0
    while low < count:
        high = low + 1
        while high < count and gaps[high - 1] == 0:
            high += 1
        size = high - low
        if size == 1:
            low += 1
            continue
        for i in range(size):
            mass[i] = weight[order[low + i]]
            for j in range(size):
                inner[i, j] = matrix[order[low + i], order[low + j]]
        _sparsest(inner, mass, size, exact_size, side, gain, moved, best)
        middle = low
        for i in range(size):
            if best[i] > 0:
                order[middle], order[low + i] = order[low + i], order[middle]
                middle += 1
        gaps[middle - 1] = size


@kernel
def _sparsest(
    inner: Array,
    mass: Array,
    size: int,
    exact_size: int,
    side: Array,
    gain: Array,
    moved: Array,
    best: Array,
) -> None:
    """Walk from cut to cut by single moves, and leave the sparsest in `best`, as sides of +1, -1.

    The exact walk is a Gray code. Any other moves each vertex once, always the one that lowers
    the cut most: first from a few single vertices, and then twice from the best cut so far.
    """
    total, least = 0.0, np.inf
    for i in range(size):
        total += mass[i]
    exact = size <= exact_size
    for walk in range(1 if exact else STARTS + 2):
        cut, weight = 0.0, 0.0
        for i in range(size):
            side[i], moved[i] = best[i] if walk >= STARTS else -1.0, 0.0
        for i in range(size):
            gain[i] = 0.0
            for j in range(size):
                gain[i] -= side[i] * side[j] * inner[i, j]
                cut += inner[i, j] * (side[i] > side[j])
            weight += mass[i] * (side[i] > 0)
        for step in range(1, 1 << size - 1 if exact else size):
            chosen = 0 if exact else walk * size // STARTS % size
            if exact:
                while not step >> chosen & 1:
                    chosen += 1
            elif step > 1 or walk >= STARTS:
                most = -np.inf
                for i in range(size):
                    if gain[i] > most and not moved[i]:
                        chosen, most = i, gain[i]
            cut, gain[chosen] = cut - gain[chosen], -gain[chosen]
            side[chosen], moved[chosen] = -side[chosen], 1.0
            weight += side[chosen] * mass[chosen]
            for i in range(size):
                gain[i] -= 2 * side[i] * side[chosen] * inner[chosen, i]
            if 0 < weight < total and cut / (weight * (total - weight)) < least:
                least = cut / (weight * (total - weight))
                for i in range(size):
                    best[i] = side[i]
