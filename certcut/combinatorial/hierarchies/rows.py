"""Trees as a row of leaves, in which every subtree is a slice."""

from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph, arc_graph
from certcut.jit.compiled import kernel
from certcut.models.arrays import Array
from certcut.models.dendrogram import lay_out
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop


class Row(NamedTuple):
    """A forest. Each slice parts at its highest gap, and a gap of 0 ends a tree.

    Gaps are the sizes of their clusters, except where a function says that they only rank them.
    """

    order: Array  # the vertex at each place
    gaps: Array  # gap i follows place i, so the last one is 0


def row_of(merges: Array, kept: int) -> Row:
    """The forest that the first `kept` merges of a tree make."""
    count = len(merges) + 1
    start, size = lay_out(merges)
    order, gaps = np.empty(count, np.int64), np.zeros(count, np.int64)
    order[start[:count]] = np.arange(count)
    gaps[np.maximum(*start[merges[:kept]].T) - 1] = size[count : count + kept]
    return Row(order, gaps)


def merges_of(row: Row) -> Array:
    """The gaps need only rank the clusters. The trees of a forest are joined in halves."""
    merges = np.empty((len(row.order) - 1, 2), np.int64)
    ranks, ends = row.gaps.copy(), np.flatnonzero(row.gaps == 0)
    ranks[ends] = ranks.max() + balanced_gaps(len(ends))
    ranks[-1] = ranks.max() + 1
    _merge(np.array(row.order, np.int64), ranks, np.empty((len(ranks), 2), np.int64), merges)
    return merges


@kernel
def _merge(order: Array, ranks: Array, waiting: Array, merges: Array) -> None:
    """Fill in the merges from left to right. `waiting` is a stack of rows (cluster, next rank)."""
    depth = done = 0
    for place in range(len(order)):
        cluster = order[place]
        while depth and waiting[depth - 1, 1] <= ranks[place]:
            depth -= 1
            merges[done, 0], merges[done, 1] = waiting[depth, 0], cluster
            cluster, done = len(order) + done, done + 1
        waiting[depth, 0], waiting[depth, 1] = cluster, ranks[place]
        depth += 1


def balanced_gaps(count: int) -> Array:
    """Every slice parts into halves that differ by one at most."""
    gaps = np.zeros(count, np.int64)
    low, high = np.array([0]), np.array([count])
    while (wide := high - low > 1).any():
        low, high = low[wide], high[wide]
        middle = (low + high) // 2
        gaps[middle - 1] = high - low
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return gaps


def tree_bounds(gaps: Array) -> Array:
    """Tree i of a forest covers the places bounds[i] .. bounds[i + 1] - 1."""
    return np.concatenate([[0], np.flatnonzero(gaps == 0) + 1])


def closing_stop(instance: Instance, stop: Stop) -> Stop:
    """It leaves the time that it takes to lay out a last tree and price it."""
    closing = 2e-6 * instance.node_count + 1e-7 * instance.edge_count
    return stop.before(min(closing, stop.remaining / 2))


def graph_of(instance: Instance) -> ArcGraph:
    """Without the edges that cost nothing."""
    paid = instance.cost > 0
    ones = np.ones(instance.node_count, np.int64)
    return arc_graph(instance.tail[paid], instance.head[paid], instance.cost[paid], ones)
