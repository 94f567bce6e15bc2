"""The recipe that regenerates a vertex packing's flows, which are too large to store.

It is part of the certificate format, and uses integers only. It is not trusted: the rule checks
the arc flows that come out of it as it would check stored ones.

Unsigned indices spare the kernels Numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import kernel
from certcut.models.arrays import Adjacency, Array

LEVELS_PER_DOUBLING = 8
BLOCKED = 192  # a vertex at this level receives flow but passes none on
_WALL = 2**60  # its length; the others are below 2**27, and there are under 2**31 vertices
UNREACHED = 2**62
_FULL_SHARE = 32


class Routes(NamedTuple):
    """Work arrays for one flow at a time."""

    distance: Array
    order: Array  # the vertices reached, nearest first
    heap: Array
    heap_key: Array
    through: Array  # the flow that enters each vertex
    flow: Array  # for each arc, the flow into its tail from its head


def new_routes(adjacency: Adjacency) -> Routes:
    count = len(adjacency.first_out) - 1
    distance, order, heap, heap_key, through = np.zeros((5, count + 1), np.int64)
    return Routes(distance, order, heap, heap_key, through, np.zeros(len(adjacency.head), np.int64))


def lengths_of(levels: Array) -> Array:
    """Roughly 8 * 2**(level / 8)."""
    octave, step = np.divmod(np.arange(BLOCKED + 1), LEVELS_PER_DOUBLING)
    table = (LEVELS_PER_DOUBLING + step) << octave
    table[BLOCKED] = _WALL
    return table[levels]


@kernel
def explore(adjacency: Adjacency, length: Array, root: int, routes: Routes) -> int:
    """Dijkstra with lengths on vertices, where the first visit is final. Returns the count."""
    first_out, head = adjacency.first_out, adjacency.head
    distance, order, heap, key = routes.distance, routes.order, routes.heap, routes.heap_key
    for v in range(len(length)):
        distance[v] = UNREACHED
    distance[root] = key[0] = 0
    heap[0] = root
    size, count = 1, 0
    while size:
        v = heap[0]
        size -= 1
        last, at, child = key[size], 0, 1
        while child < size:
            child += key[np.uint64(child + 1)] < key[np.uint64(child)]
            if key[np.uint64(child)] >= last:
                break
            heap[np.uint64(at)] = heap[np.uint64(child)]
            key[np.uint64(at)] = key[np.uint64(child)]
            at, child = child, 2 * child + 1
        heap[at], key[at] = heap[size], last
        order[count] = v
        count += 1
        if distance[v] >= _WALL:
            continue
        for arc in range(np.uint64(first_out[v]), np.uint64(first_out[v + 1])):
            u = np.uint32(head[arc])
            if distance[u] == UNREACHED:
                far = distance[u] = distance[v] + length[u]
                at = size
                size += 1
                while at and key[(at - 1) >> 1] > far:
                    heap[at], key[at] = heap[(at - 1) >> 1], key[(at - 1) >> 1]
                    at = (at - 1) >> 1
                heap[at], key[at] = u, far
    return count


@kernel
def spread(
    adjacency: Adjacency, length: Array, demand: Array, count: int, radius: int, routes: Routes
) -> None:
    """After `explore`: serve every vertex within the radius, sharing among near-shortest ways.

    Arc flows are written only at the vertices served; elsewhere `through` is 0.
    """
    first_out, head = adjacency.first_out, adjacency.head
    distance, order, through, flow = routes.distance, routes.order, routes.through, routes.flow
    for v in range(len(length)):
        through[v] = demand[v] if distance[v] <= radius else 0
    for index in range(count - 1, 0, -1):
        v = order[index]
        if through[v] == 0:
            continue
        arcs = range(np.uint64(first_out[v]), np.uint64(first_out[v + 1]))
        nearest = distance[v] - length[v]
        # A neighbour's share falls to 0 as its detour nears this vertex's own length.
        span = 1 if length[v] == _WALL else length[v]
        inverse = (_FULL_SHARE << 32) // span
        shares, shortest = 0, np.uint64(0)
        for arc in arcs:
            detour = distance[np.uint32(head[arc])] - nearest
            left = max(0, span - detour) * inverse >> 32
            flow[arc] = share = left * left * left
            shares += share
            shortest = np.uint64(arc) if detour == 0 else shortest
        unit = through[v] // shares
        for arc in arcs:
            flow[arc] *= unit
            through[np.uint32(head[arc])] += flow[arc]
        flow[shortest] += through[v] - unit * shares
        through[head[shortest]] += through[v] - unit * shares
