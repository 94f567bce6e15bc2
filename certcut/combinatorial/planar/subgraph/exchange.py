"""Local search on an embedding: put a deleted edge back, and delete those that it crosses."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from certcut.combinatorial.planar.embedding import dart_origins
from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.jit.heaps import TOP, pop, push
from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

_MOST_DARTS = 5000  # walked in one move
# For each pass over the deleted edges: by what share of its own price, on average, an edge may
# displace dearer ones. Even at 0, exchanges at the same price wander until an edge fits freely.
_TEMPERATURES = (0.0,) * 4 + tuple(np.linspace(0.8, 0.1, 24)) + (0.0,) * 12


class _Drawing(NamedTuple):
    """A rotation system as linked lists, over the darts of all edges, kept or not."""

    kept: Array
    origin: Array
    after: Array
    before: Array


class _Walk(NamedTuple):
    """Scratch for a shortest-path search over faces."""

    visit: Array  # of each dart: the move that last walked its face
    entry: Array  # of each dart: the dart by which that move entered its face
    keys: Array
    items: Array


def exchange_edges(
    graph: Instance, price: Array, kept: Array, rotation: Array, random: Generator, stop: Stop
) -> Array:
    """Anneal the total price of the deleted edges, and return the new mask of kept ones.

    `rotation` embeds the kept edges, which must join the ends of every deleted one. Prices are
    positive. The kept edges stay planar after every move, so a stop loses nothing.
    """
    darts = np.flatnonzero(np.repeat(kept, 2))
    after, before, visit, entry = np.full((4, 2 * graph.edge_count), -1, np.int32)
    after[darts], before[darts[rotation]] = darts[rotation], darts
    drawing = _Drawing(kept.copy(), dart_origins(graph), after, before)
    room = _MOST_DARTS + graph.node_count + 2
    walk = _Walk(visit, entry, np.empty(room, np.float64), np.empty(room, np.int64))
    moves = 0
    for temperature in _TEMPERATURES:
        deleted = random.permutation(np.flatnonzero(~drawing.kept))
        limit = price[deleted] * (1 + temperature * random.exponential(size=len(deleted)))
        _exchange(graph.adjacency, price, drawing, walk, deleted, limit, moves, stop.flag)
        moves += len(deleted)
    return drawing.kept


@bare_kernel
def _exchange(
    adjacency: Adjacency,
    price: Array,
    drawing: _Drawing,
    walk: _Walk,
    deleted: Array,
    limit: Array,
    first_move: int,
    flag: Array,
) -> None:
    """Insert each edge along a cheapest dual path, if the edges on it cost at most the limit."""
    for index in range(len(deleted)):
        if halted(flag):
            return
        dart = 2 * deleted[index]
        last = _route(adjacency, price, drawing, walk, dart, limit[index], first_move + index)
        if last < 0:
            continue
        # A simple dual path crosses no cut, so the graph stays connected and its faces merge.
        first = int64(walk.entry[last])
        while drawing.origin[first] != drawing.origin[dart]:
            _unlink(drawing, first)
            _unlink(drawing, first ^ 1)
            first = int64(walk.entry[first ^ 1])
        _link_before(drawing, dart, first)
        _link_before(drawing, dart ^ 1, last)


@inline
def _route(
    adjacency: Adjacency,
    price: Array,
    drawing: _Drawing,
    walk: _Walk,
    dart: int,
    limit: float,
    move: int,
) -> int:
    """Dijkstra's search from the faces at the dart's origin to a dart out of its end, or -1."""
    source, target = drawing.origin[dart], drawing.origin[dart ^ 1]
    size, darts_left = int64(0), _MOST_DARTS
    for arc in range(adjacency.first_out[source], adjacency.first_out[source + 1]):
        edge = int64(adjacency.edge[arc])
        if drawing.kept[edge]:
            size = push(walk.keys, walk.items, size, 0, 2 * edge + (adjacency.head[arc] < source))
    while size:
        distance, entry = walk.keys[TOP], walk.items[TOP]
        size = pop(walk.keys, walk.items, size)
        side = entry
        while walk.visit[side] != move:
            walk.visit[side], walk.entry[side] = move, entry
            if drawing.origin[side] == target:
                return side
            darts_left -= 1
            if darts_left < 0:
                return -1
            further = distance + price[side >> 1]
            if further <= limit and walk.visit[side ^ 1] != move:
                size = push(walk.keys, walk.items, size, further, side ^ 1)
            side = int64(drawing.after[side ^ 1])
    return -1


@inline
def _unlink(drawing: _Drawing, dart: int) -> None:
    drawing.kept[dart >> 1] = False
    drawing.after[drawing.before[dart]] = drawing.after[dart]
    drawing.before[drawing.after[dart]] = drawing.before[dart]


@inline
def _link_before(drawing: _Drawing, dart: int, following: int) -> None:
    drawing.kept[dart >> 1] = True
    drawing.before[dart], drawing.after[dart] = drawing.before[following], following
    drawing.after[drawing.before[following]] = dart
    drawing.before[following] = dart
