"""Breadth-first search."""

from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph
from certcut.jit.compiled import bare_kernel
from certcut.models.arrays import Adjacency, Array


class SearchForest(NamedTuple):
    order: Array  # the vertices reached, nearest first
    hops: Array  # the distance from the sources; the number of vertices where there is no path
    arc: Array  # the arc that leads to a vertex from its parent, or -1


def breadth_first(graph: Adjacency | ArcGraph, sources: Array | list[int]) -> SearchForest:
    """Search from all the sources at once. They must be distinct."""
    count = len(graph.first_out) - 1
    order, hops, arc = np.empty(count, np.int32), np.full(count, count), np.full(count, -1)
    order[: len(sources)], hops[sources] = sources, 0
    reached = _search(graph.first_out, graph.head, SearchForest(order, hops, arc), len(sources))
    return SearchForest(order[:reached], hops, arc)


@bare_kernel
def _search(first_out: Array, head: Array, forest: SearchForest, queued: int) -> int:
    """Extend the forest from its `queued` sources, and return how many vertices it has."""
    queue, hops, done = forest.order, forest.hops, 0
    while done < queued:
        u = queue[done]
        done += 1
        for arc in range(first_out[u], first_out[u + 1]):
            v = head[arc]
            if hops[v] == len(hops):
                queue[queued], hops[v], forest.arc[v] = v, hops[u] + 1, arc
                queued += 1
    return queued
