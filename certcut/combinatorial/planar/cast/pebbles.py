"""The search over trees of cycles: laying out the pebble walks, and reading cuts off them."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from certcut.combinatorial.planar.cast import walks
from certcut.combinatorial.planar.cast.medial import cut_around, edge_weights
from certcut.combinatorial.planar.dual import subtree_weights
from certcut.combinatorial.planar.embedding import Embedding, dart_origins
from certcut.graphs.breadth_first import breadth_first
from certcut.models.arrays import Adjacency, Array
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.vertex_costs import costs_of
from certcut.runtime.stop import Stop

MAX_NODES = 4_000  # vertices and faces: the search keeps the distances between all of them
# Several times what a machine does, so that only a hopeless search is refused.
_STEPS_A_SECOND = 5e8
_FIRST_CAPACITY = 2**14


class _CornerTree(NamedTuple):
    """A spanning tree of the medial graph, from the root down."""

    edge: Array
    parent: Array
    corner: Array  # between the two
    sign: Array  # +1 if the corner turns toward the edge


def require_manageable(instance: Instance, embedding: Embedding, pebbles: int) -> None:
    nodes = instance.node_count + embedding.face_count
    if nodes > MAX_NODES:
        raise NotApplicable(
            f"depth {pebbles} cannot finish on {nodes:,} vertices and faces; above {MAX_NODES:,}"
            " use depth 1"
        )
    span = int(np.diff(instance.adjacency.first_out).max())
    if (2 * instance.edge_count * span) ** min(pebbles - 1, 62) >= 2**62:
        raise NotApplicable(f"depth {pebbles} cannot finish: it has over 2^62 pebble positions")


class PebbleSearch:
    """On a connected plane graph. `finished` tells whether `cuts` tried every walk."""

    def __init__(
        self, instance: Instance, embedding: Embedding, pebbles: int, cap: int, stop: Stop
    ) -> None:
        self.instance, self.pebbles, self.stop, self.finished = instance, pebbles, stop, False
        self.dart = _darts_in_turn(instance, embedding.rotation)
        self.tree = _corner_tree(
            instance.edge_count, self.dart // 2, embedding.rotation[self.dart] // 2
        )
        vertex = dart_origins(instance)[self.dart].astype(np.int64)
        sizes = np.bincount(embedding.face)
        # Large faces come first: every later search may then leave them out.
        face = np.argsort(np.argsort(-sizes, kind="stable"))[embedding.face[self.dart ^ 1]]
        span = int(np.bincount(vertex).max())
        self.graph = walks.FaceVertexGraph(
            first_corner=instance.adjacency.first_out,
            vertex=vertex,
            face=face,
            potential=self._potentials(),
            first_of_face=np.concatenate(([0], np.cumsum(np.bincount(face)))),
            corners_of_face=np.argsort(face, kind="stable"),
            cost=np.array(costs_of(instance)),
            between=_distances(face, vertex, costs_of(instance), stop),
            total=instance.total_weight,
            cap=min(cap, instance.total_weight // 2),
            span=span,
            radix=len(face) * span,
            full_stack=(len(face) * span) ** (pebbles - 2) if pebbles > 1 else 0,
        )

    @property
    def ratio(self) -> float:
        """Of the best walk so far, or else the ratio that `cuts` was given."""
        return float(self.tables.ratio[0])

    def cuts(self, ratio: float, memory_bytes: int) -> Iterator[Array]:
        """Cuts from ever better walks, all below `ratio`. May raise MemoryError."""
        self.tables = walks.new_tables(_FIRST_CAPACITY, np.array([ratio]))
        faces = len(self.graph.first_of_face) - 1
        allowed = min(2.0**62, max(1.0, self.stop.remaining) * _STEPS_A_SECOND / faces)
        typical = yield from self._from(faces // 2, faces // 8, int(allowed), memory_bytes)
        if typical != walks.DONE and not self.stop.requested:
            lack = "memory" if typical == walks.FULL else "time"
            raise NotApplicable(
                f"depth {self.pebbles} cannot finish: one of its {faces:,} searches, run as a"
                f" trial, took more {lack} than it can have; lower the depth or allow more"
            )
        for source in range(faces):
            outcome = yield from self._from(source, source, 2**62, memory_bytes)
            if outcome == walks.FULL:
                raise MemoryError
            if outcome != walks.DONE or self.stop.requested:
                return
        self.finished = True

    def _from(
        self, source: int, lowest: int, work: int, memory_bytes: int
    ) -> Generator[Array, None, int]:
        while not self.stop.requested:
            tables = self.tables
            outcome = walks.walk_from(self.graph, tables, source, lowest, work, self.stop.flag)
            if (best := int(tables.state[0]["best"])) >= 0:
                yield from self._level_cuts(best)
            larger = 4 * len(tables.labels)
            if outcome != walks.FULL or larger * walks.LABEL_BYTES > memory_bytes:
                return outcome
            self.tables = walks.new_tables(larger, tables.ratio)
        return walks.UNFINISHED

    def _potentials(self) -> Array:
        """Along a spanning tree of the medial graph, a corner carries the weight beyond it."""
        tree, potential = self.tree, np.zeros(len(self.dart), np.int64)
        below = subtree_weights(tree.edge, tree.parent, edge_weights(self.instance))
        potential[tree.corner] = tree.sign * below[tree.edge]
        return potential

    def _level_cuts(self, label: int) -> Iterator[Array]:
        """One cut for each winding number; one of them is as good as the walk (section 4.2.2)."""
        labels, crossed = self.tables.labels, np.zeros(len(self.dart), np.int64)
        while (step := labels[label])["parent"] >= 0:
            crossed[step["entry"]] += 1
            crossed[step["exit"]] -= 1
            label = step["parent"]
        winding = np.zeros(self.instance.edge_count, np.int64)
        for edge, parent, corner, sign in zip(*self.tree, strict=True):
            winding[edge] = winding[parent] + sign * crossed[corner]
        for level in np.unique(winding)[1:]:
            yield cut_around(self.instance, winding >= level)


def _darts_in_turn(instance: Instance, rotation: Array) -> Array:
    following, darts = rotation.tolist(), []
    for first in np.unique(dart_origins(instance), return_index=True)[1].tolist():
        darts.append(first)
        while following[darts[-1]] != first:
            darts.append(following[darts[-1]])
    return np.array(darts)


def _corner_tree(count: int, before: Array, after: Array) -> _CornerTree:
    """Given the two edges of each corner. Arc 2c runs along corner c, and 2c + 1 back."""
    tails = np.column_stack((before, after)).ravel()
    arcs = np.argsort(tails, kind="stable")
    first_out = np.searchsorted(tails[arcs], np.arange(count + 1))
    heads = tails[arcs ^ 1].astype(np.int32)
    tree = breadth_first(Adjacency(first_out, heads, arcs.astype(np.int32)), [0])
    arc = arcs[tree.arc[tree.order[1:]]]
    return _CornerTree(tree.order[1:], tails[arc], arc >> 1, 1 - 2 * (arc & 1))


def _distances(face: Array, vertex: Array, cost: Array, stop: Stop) -> Array:
    """Floats hold these sums exactly. An edge costs its vertex, so a path pays twice for each."""
    faces = int(face.max()) + 1
    own = np.concatenate((np.zeros(faces), cost))
    one, other = np.unique(np.stack((face, faces + vertex)), axis=1).astype(np.int32)
    graph = csr_array((own[other], (one, other)), shape=(len(own),) * 2)
    between = np.zeros((len(own), len(own)), np.int64)
    for rows in np.array_split(np.arange(len(own)), 1 + len(own) // 64):
        if not stop.requested:
            twice = dijkstra(graph, directed=False, indices=rows)
            between[rows] = np.maximum(0, twice - own[rows, None] - own) // 2
    return between
