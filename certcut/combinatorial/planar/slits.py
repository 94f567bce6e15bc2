"""Choosing the faces to delete next. Any choice is sound; a good one needs few sweeps."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.closing import Stranded
from certcut.combinatorial.planar.embedding import dart_origins
from certcut.combinatorial.planar.face_elimination import Chart, Slit
from certcut.combinatorial.planar.labels import Faces
from certcut.models.arrays import Array
from certcut.runtime.compiled import kernel

LARGE_FACE = 24
SHORTEST_PATH = 16
# A long slit costs about as much to sweep as a short one, and a flow with slack is quicker.
SURPLUS = 3
# Free travel along a comb's teeth must save little of a cut's cost, or all of it raises alarms.
TOOTH_SHARE = 0.04


class _Tree(NamedTuple):
    """A breadth-first forest of the dual."""

    order: Array
    parent: Array
    depth: Array
    offset: Array  # the weight of the path from the root, in fixed point


class SlitPlanner:
    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.origin = dart_origins(chart.instance)[chart.dart]
        self.perimeter = np.add.reduceat(chart.faces.arcs["cost"], chart.faces.first_out[:-1])

    def next_slit(self, stranded: Stranded, deleted: Array, dearest: int) -> Slit:
        """`dearest` is the most that a better cycle can cost."""
        faces = self.chart.faces
        beside = np.logical_or.reduceat(stranded.vertices[self.origin], faces.first_out[:-1])
        roots = deleted & ~beside
        roots[0] = True
        tree = _grow(faces, roots, self.chart.instance.total_weight * self.chart.unit)
        wanted = beside & ~deleted
        members: Array | None
        size = np.diff(faces.first_out) * wanted
        if size.max() > LARGE_FACE:
            members = np.array([np.argmax(size)])
        elif deleted[1:].any() or (members := self._comb(tree, stranded, dearest)) is None:
            members = self._path(tree, wanted, deleted, stranded)
        return Slit(members.astype(np.int64), tree.offset[members] // self.chart.unit)

    def _comb(self, tree: _Tree, stranded: Stranded, dearest: int) -> Array | None:
        """Short paths in all directions from the first face, if many faces lie close to it.

        That happens where long thin faces line a boundary, as in a Delaunay triangulation.
        """
        typical = self.chart.instance.total_cost / self.chart.instance.edge_count
        ring = np.bincount(tree.depth)[: int(TOOTH_SHARE * dearest / typical)]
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
        size = np.diff(self.chart.faces.first_out)[members]
        outline = np.cumsum(self.perimeter[members] * np.maximum(0, 1 - 2 / size))
        length = int(np.searchsorted(outline, SURPLUS * stranded.shortfall)) + 1
        return members[: max(SHORTEST_PATH, length)]


@kernel
def _grow(faces: Faces, roots: Array, modulus: int) -> _Tree:
    count = len(roots)
    order, parent = np.empty(count, np.int32), np.full(count, -1, np.int32)
    depth, offset = np.zeros(count, np.int32), np.zeros(count, np.int64)
    done = seen = 0
    for face in range(count):
        if roots[face]:
            order[seen] = parent[face] = face
            seen += 1
    while done < seen:
        face = order[done]
        done += 1
        for index in range(faces.first_out[face], faces.first_out[face + 1]):
            arc = faces.arcs[index]
            if parent[arc.head] < 0:
                order[seen], parent[arc.head], depth[arc.head] = arc.head, face, depth[face] + 1
                offset[arc.head] = (offset[face] + arc.weight) % modulus
                seen += 1
    return _Tree(order, parent, depth, offset)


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
