"""Deleting edges until a graph is planar, each in as small a window as shows the need.

A window is a connected cell of the graph, with each component of the rest contracted to a vertex.
That is a minor, so a window that is not planar holds a real obstruction. The contracted vertices
make even a long edge show at either end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from certcut.combinatorial.planar.left_right import is_planar
from certcut.combinatorial.planar.subgraph.skeleton import with_edges
from certcut.graphs.blocks import edge_blocks
from certcut.graphs.components import edge_components
from certcut.jit.compiled import halted, int64, kernel
from certcut.jit.heaps import TOP, pop, push
from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

NO_SHORT_CYCLE = 100  # the detour of an edge whose search for one ran out
_DETOUR_ARCS = 256  # scanned from each vertex, beyond its own
_FIRST_CELL, _GROWTH = 64, 4
_LAST_FEW = 8  # edges of a window, where a bisection looks first
_HUB_DEGREE = 16
_NEARLY_DONE = 3  # after a pass with no more deletions, the whole graph is worth a test
# The search gives up beyond this share of the edges that it has seen, plus the allowance.
_MOST_DELETED, _ALLOWANCE = 0.05, 24
# Or once its planarity tests have covered this many edges. Deletions that come cheap earn more.
_LEAST_WORK, _WORK_PER_EDGE, _WORK_PER_DELETION = 2_000_000, 50, 10_000
_SAMPLES, _SAMPLE_VERTICES, _SAMPLE_BRANCHING = 16, 128, 8


class FarFromPlanar(Exception):
    """Too many edges would have to go, or finding them would take too long."""


class _Window(NamedTuple):
    """A multigraph on vertices of its own."""

    node_count: int
    ends: Array  # int32, two for each edge
    edge: Array  # the graph's number for each

    def select(self, rows: Array) -> "_Window":
        return _Window(self.node_count, self.ends.take(rows, axis=0), self.edge[rows])

    def edges_near(self, row: int) -> Array:
        """A mask of this edge and of those up to two steps away, but not by way of a hub."""
        ordinary = np.bincount(self.ends.ravel(), minlength=self.node_count) < _HUB_DEGREE
        near, reached = np.arange(len(self.edge)) == row, np.zeros(self.node_count, bool)
        for _ in range(2):
            reached[self.ends[near]] = True
            reached &= ordinary
            near |= reached[self.ends[:, 0]] | reached[self.ends[:, 1]]
        return near


class Planarizer:
    """Deletes edges of a skeleton. Raises FarFromPlanar if it gives up or is stopped."""

    def __init__(self, graph: Instance, random: Generator, stop: Stop) -> None:
        self.graph, self.random, self.stop = graph, random, stop
        self.kept = np.ones(graph.edge_count, bool)
        self.most_work = _LEAST_WORK + _WORK_PER_EDGE * graph.edge_count
        self.work = self.seen = self.deleted = 0
        self.number = np.full(graph.node_count + graph.edge_count, -1, np.int32)

    def planar_edges(self) -> Array:
        """A mask of edges that form a planar graph with the same components."""
        graph, size = self.graph, _FIRST_CELL
        detour = np.full(graph.edge_count, NO_SHORT_CYCLE, np.int64)
        _find_detours(graph.adjacency, detour, self.stop.flag)
        # An obstruction loses the edge with the longest detour. Ties go by the numbering: if that
        # is breadth-first, the edge that closes a ring around a crossing lies right behind it.
        doubt = detour * graph.node_count + graph.head
        while 2 * size < graph.node_count:
            work, deleted = self.work, self.deleted
            for window in self._windows(size, detour):
                self._repair(window, doubt)
            if self.deleted <= deleted + _NEARLY_DONE and self._is_planar(self._whole()):
                return self._reconnected()
            # Stay at this size while its repairs cost more than a pass: larger ones cost more yet.
            size *= _GROWTH if self.work - work < 4 * graph.edge_count else 1
        self._repair(self._whole(), doubt)
        return self._reconnected()

    def probe(self) -> None:
        """Give up on most graphs that are far from planar after looking at a few small balls."""
        graph, cycles, vertices = self.graph, 0, 0
        count = min(_SAMPLES, graph.node_count // _SAMPLE_VERTICES)
        no_exits = np.full(graph.edge_count, -1, np.int32)
        for centre in self.random.integers(max(graph.node_count, 1), size=count):
            ball = _ball(graph.adjacency, int(centre))
            window = _Window(*_window_of(graph.adjacency, self.kept, ball, no_exits, self.number))
            cycles, vertices = cycles + len(window.edge) - len(ball) + 1, vertices + len(ball)
            self.seen += len(window.edge)
            self._breaking_edges(window, _MOST_DELETED * self.seen + 2 * _ALLOWANCE)
        # Without vertices of degree below 3, a planar graph has many short faces.
        if 16 * cycles < vertices:
            raise FarFromPlanar

    def _windows(self, size: int, detour: Array) -> Iterator[_Window]:
        """The windows of a random partition into cells of about this size."""
        graph = self.graph
        centres = self.random.choice(graph.node_count, graph.node_count // size, replace=False)
        cell = _nearest_centres(graph.adjacency, self.kept, detour, centres, self.stop.flag)
        exits = self._exits(cell, len(centres) + 1)
        members = np.argsort(cell, kind="stable")
        for vertices in np.split(members, np.cumsum(np.bincount(cell))[:-1]):
            yield _Window(*_window_of(graph.adjacency, self.kept, vertices, exits, self.number))

    def _exits(self, cell: Array, count: int) -> Array:
        """For each edge between cells, its block in the graph of cells.

        Two edges out of a cell lead to the same component of the rest if they share a block.
        """
        graph = self.graph
        one, other = cell[graph.tail], cell[graph.head]
        between = np.flatnonzero(self.kept & (one != other))
        one, other = one[between].astype(np.int64), other[between]
        pairs = np.minimum(one, other) << 32 | np.maximum(one, other)
        keys, pair = np.unique(pairs, return_inverse=True)
        require_few(len(keys) - 3 * count, graph.edge_count)
        cells = with_edges(graph, keys, np.ones_like(keys), np.ones(count, np.int64))
        exits = np.full(graph.edge_count, -1, np.int32)
        exits[between] = edge_blocks(cells)[pair]
        return exits

    def _whole(self) -> _Window:
        graph, edge = self.graph, np.flatnonzero(self.kept)
        return _Window(
            graph.node_count, np.column_stack((graph.tail[edge], graph.head[edge])), edge
        )

    def _repair(self, window: _Window, doubt: Array) -> None:
        self.seen = min(self.seen + len(window.edge), self.graph.edge_count)
        if not self._is_planar(window):
            ranked = window.select(np.argsort(doubt[window.edge], kind="stable"))
            most = _MOST_DELETED * self.seen + _ALLOWANCE
            # A few bad cells at the start must not decide for a large graph.
            most += min(_MOST_DELETED * (self.graph.edge_count - self.seen), 10 * _ALLOWANCE)
            self.kept[self._breaking_edges(ranked, most)] = False

    def _breaking_edges(self, window: _Window, most: float) -> list[int]:
        """Add the edges in order, and return those that must be left out.

        The first edge to break planarity is near a crossing, but leaving it out may only move the
        fault along. So it waits with its neighbours until all around them is in place.
        """
        breaking, planar = [], 0
        waiting, order = np.zeros(len(window.edge), bool), np.arange(len(window.edge))
        while not self._is_planar(ordered := window.select(order)):
            planar = self._planar_prefix(ordered, planar)
            culprit = order[planar]
            if waiting[culprit]:
                breaking.append(int(window.edge[culprit]))
                order = np.delete(order, planar)
                self.deleted += 1
                if self.deleted > most:
                    raise FarFromPlanar
            else:
                waiting |= window.edges_near(culprit)
                planar -= int(np.count_nonzero(waiting[order[:planar]]))
                order = np.concatenate((order[~waiting[order]], np.flatnonzero(waiting)))
        return breaking

    def _planar_prefix(self, window: _Window, planar: int) -> int:
        """How many first edges of a non-planar window are planar, given that `planar` are."""
        broken = len(window.edge)
        middle = max(broken - _LAST_FEW, (planar + broken) // 2)  # doubtful edges come last
        while planar + 1 < broken:
            if self._is_planar(window, middle):
                planar = middle
            else:
                broken = middle
            middle = (planar + broken) // 2
        return planar

    def _is_planar(self, window: _Window, prefix: int | None = None) -> bool:
        """Whether the window is planar, or that many of its first edges are."""
        ends = window.ends[:prefix]
        self.work += len(ends)
        planar = is_planar(window.node_count, ends, self.stop.flag)
        if self.work > self.most_work + _WORK_PER_DELETION * self.deleted or self.stop.requested:
            raise FarFromPlanar
        return planar

    def _reconnected(self) -> Array:
        """Neighbouring windows may each have counted on an edge that the other deleted."""
        graph = self.graph
        while True:
            _, component = edge_components(graph, self.kept)
            one, other = component[graph.tail], component[graph.head]
            joining = np.flatnonzero(one != other)
            if not len(joining):
                return self.kept
            # Each component takes at most one edge to a lower one, so these edges are bridges.
            _, first = np.unique(np.maximum(one, other)[joining], return_index=True)
            self.kept[joining[first]] = True


def require_few(deletions: int, edge_count: int) -> None:
    if deletions > _MOST_DELETED * edge_count + _ALLOWANCE:
        raise FarFromPlanar


def _ball(adjacency: Adjacency, centre: int) -> Array:
    """A small breadth-first ball, which a hub cannot fill with its neighbours."""
    first_out, head, _ = adjacency
    ball, inside = [centre], {centre}
    for v in ball:
        if len(ball) >= _SAMPLE_VERTICES:
            break
        for w in head[first_out[v] : first_out[v + 1]][:_SAMPLE_BRANCHING].tolist():
            if w not in inside:
                inside.add(w)
                ball.append(w)
    return np.array(ball, np.int64)


@kernel
def _find_detours(adjacency: Adjacency, detour: Array, flag: Array) -> None:
    """Lower each edge's entry to the length of a short cycle through it, if one is near.

    A breadth-first search from each vertex marks what it reaches with the first edge on the way.
    Where two marks meet, both edges lie on a cycle.
    """
    first_out, head, edge = adjacency
    count = len(first_out) - 1
    visitor = np.full(count, -1, np.int32)
    via, hops, queue = np.empty((3, count), np.int32)
    for root in range(count):
        if halted(flag):
            return
        size = unknown = 0
        for arc in range(first_out[root], first_out[root + 1]):
            w = head[arc]
            visitor[w], via[w], hops[w], queue[size] = root, edge[arc], 1, w
            size += 1
            unknown += detour[edge[arc]] == NO_SHORT_CYCLE
        done, arcs_left = 0, _DETOUR_ARCS + 8 * size
        while done < size and unknown > 0:
            v = queue[done]
            done += 1
            if first_out[v + 1] - first_out[v] > arcs_left:
                continue
            arcs_left -= first_out[v + 1] - first_out[v]
            for arc in range(first_out[v], first_out[v + 1]):
                w = head[arc]
                if w != root and visitor[w] != root:
                    visitor[w], via[w], hops[w], queue[size] = root, via[v], hops[v] + 1, w
                    size += 1
                elif w != root and via[w] != via[v]:
                    length = min(hops[v] + hops[w] + 1, NO_SHORT_CYCLE - 1)
                    for first in (via[v], via[w]):
                        unknown -= detour[first] == NO_SHORT_CYCLE
                        detour[first] = min(detour[first], length)


@kernel
def _nearest_centres(
    adjacency: Adjacency, kept: Array, detour: Array, centres: Array, flag: Array
) -> Array:
    """Each vertex's cell. Components without a centre share one more.

    An edge is as long as its detour squared, so that no cell reaches through a long edge.
    """
    first_out, head, edge = adjacency
    cell = np.full(len(first_out) - 1, len(centres), np.int32)
    distance = np.full(len(cell), 2**62, np.int64)
    keys, items = np.empty((2, len(head) + len(centres) + 2), np.int64)
    size = int64(0)
    for index in range(len(centres)):
        cell[centres[index]], distance[centres[index]] = index, 0
        size = push(keys, items, size, int64(0), centres[index])
    while size and not halted(flag):
        reached, v = keys[TOP], items[TOP]
        size = pop(keys, items, size)
        if reached > distance[v]:
            continue
        for arc in range(first_out[v], first_out[v + 1]):
            w, further = int64(head[arc]), reached + detour[edge[arc]] ** 2
            if kept[edge[arc]] and further < distance[w]:
                cell[w], distance[w] = cell[v], further
                size = push(keys, items, size, further, w)
    return cell


@kernel
def _window_of(
    adjacency: Adjacency, kept: Array, vertices: Array, exits: Array, number: Array
) -> tuple[int, Array, Array]:
    """The kept edges at these vertices. One that leaves them ends at its exit, or is left out.

    `number` is scratch, with -1 for each vertex and then for each exit, before and after.
    """
    first_out, head, edge = adjacency
    first_exit, count, arcs = len(first_out) - 1, len(vertices), 0
    for index in range(count):
        number[vertices[index]] = index
        arcs += first_out[vertices[index] + 1] - first_out[vertices[index]]
    ends, edges, size = np.empty((arcs, 2), np.int32), np.empty(arcs, np.int64), 0
    for index in range(len(vertices)):
        for arc in range(first_out[vertices[index]], first_out[vertices[index] + 1]):
            e, other = edge[arc], number[head[arc]]
            if kept[e] and exits[e] >= 0:
                if number[first_exit + exits[e]] < 0:
                    number[first_exit + exits[e]] = count
                    count += 1
                other = number[first_exit + exits[e]]
            if kept[e] and other > index:
                ends[size, 0], ends[size, 1], edges[size] = index, other, e
                size += 1
    for v in vertices:
        number[v] = -1
    for e in edges[:size]:
        if exits[e] >= 0:
            number[first_exit + exits[e]] = -1
    return count, ends[:size], edges[:size]
