"""The search over trees of cycles: laying out the pebble walks, and reading cuts off them."""

from collections.abc import Generator, Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from certcut.combinatorial.planar.cast import walks
from certcut.combinatorial.planar.cast.medial import cut_around, edge_weights
from certcut.combinatorial.planar.embedding import Embedding, dart_origins
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.vertex_costs import costs_of
from certcut.runtime.stop import Stop

MAX_NODES = 4_000  # vertices and faces: the search keeps the distances between all of them
# Several times what a machine does, so that only a hopeless search is refused.
_STEPS_A_SECOND = 5e8
_FIRST_CAPACITY = 2**14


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
        self.ends = self.dart // 2, embedding.rotation[self.dart] // 2  # each corner's two edges
        self.tree = _corner_tree(instance.edge_count, *self.ends)
        vertex = dart_origins(instance)[self.dart].astype(np.int64)
        sizes = np.bincount(embedding.face)
        # Large faces come first: every later search may then leave them out.
        face = np.argsort(np.argsort(-sizes, kind="stable"))[embedding.face[self.dart ^ 1]]
        span = int(np.bincount(vertex).max())
        self.plane = walks.Plane(
            instance.adjacency.first_out,
            vertex,
            face,
            self._potentials(),
            np.concatenate(([0], np.cumsum(np.bincount(face)))),
            np.argsort(face, kind="stable"),
            np.array(costs_of(instance)),
            _distances(face, vertex, costs_of(instance), stop),
            instance.total_weight,
            min(cap, instance.total_weight // 2),
            span,
            len(face) * span,
            (len(face) * span) ** (pebbles - 2) if pebbles > 1 else 0,
        )

    @property
    def ratio(self) -> float:
        """Of the best walk so far, or else the ratio that `cuts` was given."""
        return float(self.frontier.ratio[0])

    def cuts(self, ratio: float, memory_bytes: int) -> Iterator[Array]:
        """Cuts from ever better walks, all below `ratio`. May raise MemoryError."""
        self.frontier = walks.new_frontier(_FIRST_CAPACITY, np.array([ratio]))
        faces = len(self.plane.first_of_face) - 1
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
            frontier = self.frontier
            outcome = walks.walk_from(self.plane, frontier, source, lowest, work, self.stop.flag)
            if frontier.state[walks.BEST] >= 0:
                yield from self._level_cuts(int(frontier.state[walks.BEST]))
            larger = 4 * len(frontier.labels)
            if outcome != walks.FULL or larger * walks.LABEL_BYTES > memory_bytes:
                return outcome
            self.frontier = walks.new_frontier(larger, frontier.ratio)
        return walks.TIRED

    def _potentials(self) -> Array:
        """Along a spanning tree of the medial graph, a corner carries the weight beyond it."""
        below, potential = edge_weights(self.instance).tolist(), np.zeros(len(self.dart), np.int64)
        for edge, parent, corner, sign in reversed(self.tree):
            potential[corner] = sign * below[edge]
            below[parent] += below[edge]
        return potential

    def _level_cuts(self, label: int) -> Iterator[Array]:
        """One cut for each winding number; one of them is as good as the walk (section 4.2.2)."""
        labels, crossed = self.frontier.labels, np.zeros(len(self.dart), np.int64)
        while labels[label, walks.PARENT] >= 0:
            crossed[labels[label, walks.ENTRY]] += 1
            crossed[labels[label, walks.EXIT]] -= 1
            label = labels[label, walks.PARENT]
        winding = np.zeros(self.instance.edge_count, np.int64)
        for edge, parent, corner, sign in self.tree:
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


def _corner_tree(count: int, before: Array, after: Array) -> list[tuple[int, int, int, int]]:
    """From the root down: edge, parent, the corner between, +1 if it turns toward the edge."""
    around: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
    for corner, (one, other) in enumerate(zip(before.tolist(), after.tolist(), strict=True)):
        around[one].append((other, corner, 1))
        around[other].append((one, corner, -1))
    tree, seen = [(0, 0, 0, 0)], {0}
    for parent, *_ in tree:
        for edge, corner, sign in around[parent]:
            if edge not in seen:
                seen.add(edge)
                tree.append((edge, parent, corner, sign))
    return tree[1:]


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
