"""The sweep over the prefixes of a vertex order."""

import numpy as np

from certcut.models.arrays import Array, sum_by


def prefix_cuts(tail: Array, head: Array, cost: Array, order: Array) -> tuple[Array, Array]:
    """Each vertex's rank in the order, and for each i the exact cost of cutting off ranks 0..i."""
    count = len(order)
    rank = np.empty(count, np.int32)
    rank[order] = np.arange(count)
    ends = rank[tail], rank[head]
    opened, closed = sum_by(np.minimum(*ends), cost, count), sum_by(np.maximum(*ends), cost, count)
    return rank, np.cumsum(opened - closed)
