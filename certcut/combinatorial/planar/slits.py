"""Choosing the faces to delete next. Any choice is sound; a good one needs few sweeps."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.closing import Stranded
from certcut.combinatorial.planar.embedding import dart_origins
from certcut.combinatorial.planar.face_elimination import Slit, SweepGraph
from certcut.graphs.breadth_first import breadth_first
from certcut.jit.compiled import kernel
from certcut.models.arrays import Adjacency, Array

LARGE_FACE = 24
SHORTEST_PATH = 16
# A long slit costs about as much to sweep as a short one, and a flow with slack is quicker.
SURPLUS = 3
# Free travel along a comb's teeth must save little of a cut's cost, or all of it gives candidates.
TOOTH_SHARE = 0.04


class _Tree(NamedTuple):
    """A breadth-first forest of the dual."""

    order: Array
    parent: Array
    depth: Array
    offset: Array  # the weight of the path from the root, in fixed point


class SlitPlanner:
    def __init__(self, graph: SweepGraph) -> None:
        self.graph = graph
        self.origin = dart_origins(graph.instance)[graph.dart]
        self.tail = np.repeat(
            np.arange(graph.face_count, dtype=np.int32), np.diff(graph.faces.first_out)
        )
        self.perimeter = np.add.reduceat(graph.faces.arcs["cost"], graph.faces.first_out[:-1])

    def next_slit(self, stranded: Stranded, deleted: Array, max_cost: int) -> Slit:
        """`max_cost` is the most that a better cycle can cost."""
        faces = self.graph.faces
        beside = np.logical_or.reduceat(stranded.vertices[self.origin], faces.first_out[:-1])
        roots = deleted & ~beside
        roots[0] = True
        tree = self._tree(np.flatnonzero(roots))
        wanted = beside & ~deleted
        members: Array | None
        size = np.diff(faces.first_out) * wanted
        if size.max() > LARGE_FACE:
            members = np.array([np.argmax(size)])
        elif deleted[1:].any() or (members := self._comb(tree, stranded, max_cost)) is None:
            members = self._path(tree, wanted, deleted, stranded)
        return Slit(members.astype(np.int64), tree.offset[members] // self.graph.unit)

    def _tree(self, roots: Array) -> _Tree:
        graph = self.graph
        first_out, arcs = graph.faces
        order, depth, arc = breadth_first(
            Adjacency(first_out, arcs["head"].astype(np.int32), graph.dart), roots
        )
        parent, offset = self.tail[arc], arcs["weight"][arc]
        parent[roots], offset[roots] = roots, 0
        _add_up_paths(order, parent, offset, graph.instance.total_weight * graph.unit)
        return _Tree(order, parent, depth, offset)

    def _comb(self, tree: _Tree, stranded: Stranded, max_cost: int) -> Array | None:
        """Short paths in all directions from the first face, if many faces lie close to it.

        That happens where long thin faces line a boundary, as in a Delaunay triangulation.
        """
        typical = self.graph.instance.total_cost / self.graph.instance.edge_count
        ring = np.bincount(tree.depth)[: int(TOOTH_SHARE * max_cost / typical)]
        edges_needed = stranded.shortfall / typical
        if 2 * ring.max(initial=0) <= edges_needed:
            return None
        enough = ring >= min(1.5 * edges_needed, 0.9 * ring.max())
        teeth = _teeth(tree, int(np.argmax(enough)))
        return teeth if len(teeth) else None

    def _path(self, tree: _Tree, wanted: Array, deleted: Array, stranded: Stranded) -> Array:
        """Toward the farthest wanted face, until the path's outline makes up the shortfall."""
        path = [int(np.argmax(np.where(wanted, tree.depth, -1)))]
        while not deleted[tree.parent[path[-1]]]:
            path.append(tree.parent[path[-1]])
        members = np.array(path[::-1])
        size = np.diff(self.graph.faces.first_out)[members]
        outline = np.cumsum(self.perimeter[members] * np.maximum(0, 1 - 2 / size))
        length = int(np.searchsorted(outline, SURPLUS * stranded.shortfall)) + 1
        return members[: max(SHORTEST_PATH, length)]


@kernel
def _add_up_paths(order: Array, parent: Array, offset: Array, modulus: int) -> None:
    for face in order:
        offset[face] = (offset[face] + offset[parent[face]]) % modulus


@kernel
def _teeth(tree: _Tree, length: int) -> Array:
    """The faces within `length` whose branch goes half as far again, in depth-first order.

    Halves of that order lie together, so each half of a comb covers one stretch of boundary.
    """
    order, parent, depth = tree.order, tree.parent, tree.depth
    reach, size = depth.copy(), np.zeros(len(order), np.int64)
    for i in range(len(order) - 1, 0, -1):
        face = order[i]
        reach[parent[face]] = max(reach[parent[face]], reach[face])
        if depth[face] <= length and 2 * reach[face] >= 3 * length:
            size[face] += 1
            size[parent[face]] += size[face]
    teeth, slot = np.empty(size[order[0]], np.int32), np.zeros(len(order), np.int64)
    for i in range(1, len(order)):
        face = order[i]
        if size[face]:
            teeth[slot[parent[face]]] = face
            slot[face] = slot[parent[face]] + 1
            slot[parent[face]] += size[face]
    return teeth
