"""From a mesh to the graph of its nodes or of its elements."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.wording import counted, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.numbers import Numbers
from certcut.runtime import clock

# The faces of each solid by its corners, which come first among its nodes, in VTK's order.
FACES = {
    "tetra": "012 013 023 123",
    "pyramid": "0123 014 124 234 304",
    "wedge": "012 345 0143 1254 2035",
    "hexahedron": "0123 4567 0154 1265 2376 3047",
}
CORNERS = {
    "line": 2,
    "triangle": 3,
    "quad": 4,
    "tetra": 4,
    "pyramid": 5,
    "wedge": 6,
    "hexahedron": 8,
}
# Many elements on one facet or node make a number of pairs that is quadratic in the file's size.
MAX_PAIRS_PER_ENTRY, SPARE_PAIRS = 200, 10_000_000


class Block(NamedTuple):
    """Elements of one shape, a row of nodes for each."""

    shape: str  # a key of CORNERS, "polygon", or "unknown" where the format does not say
    nodes: Array
    numbers: Array  # their places in the file

    @property
    def dimension(self) -> int:
        return 1 if self.shape == "line" else 3 if self.shape in FACES else 2

    @property
    def corners(self) -> int:
        return CORNERS.get(self.shape) or int(self.nodes.shape[1])


@dataclass
class Mesh:
    node_count: int
    blocks: list[Block]
    points: Array | None = None
    element_weight: Numbers | None = None
    notes: list[str] = field(default_factory=list)


def blocks_of(shape: str, nodes: Array, sizes: Array) -> list[Block]:
    """The elements whose nodes follow one another in `nodes`, grouped by size."""
    first, order = np.cumsum(sizes) - sizes, np.argsort(sizes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1) if len(sizes) else []
    return [Block(shape, nodes[first[at, None] + np.arange(sizes[at[0]])], at) for at in groups]


def mesh_arcs(mesh: Mesh, options: ReadOptions) -> Arcs:
    """The vertices are numbered from 1, in the file's order."""
    check_size(mesh.node_count)
    if not mesh.blocks:
        raise InputError("the mesh has no elements; for a cloud of points, see --format points")
    for block in mesh.blocks:
        if block.nodes.min() < 0 or block.nodes.max() >= mesh.node_count:
            raise InputError(f"an element names a node that is not among the {mesh.node_count:,}")
    of_elements = (
        options.mesh_graph == "elements" or not options.mesh_graph and options.common_nodes
    )
    arcs = _element_graph(mesh, options) if of_elements else _node_graph(mesh)
    if not of_elements and not options.mesh_graph:
        arcs.notes.append(
            "the vertices are the mesh's nodes; --mesh-graph elements cuts its elements"
        )
    arcs.notes[:0] = mesh.notes
    if arcs.coordinates is not None:
        spread = np.ptp(arcs.coordinates, axis=0)
        drawable = np.isfinite(spread).all() and spread.any()
        arcs.coordinates = arcs.coordinates[:, spread > 0] if drawable else None
    return arcs


def _simple_arcs(count: int, tail: Array, head: Array) -> Arcs:
    key = np.minimum(tail, head).astype(np.int64) << 32 | np.maximum(tail, head)
    key = np.sort(key[tail != head])
    key = key[np.append(True, key[1:] != key[:-1])[: len(key)]]
    return Arcs(range(1, count + 1), (key >> 32).astype(np.int32), key.astype(np.int32))


def _check_pairs(pairs: int, blocks: list[Block]) -> None:
    if pairs > MAX_PAIRS_PER_ENTRY * sum(block.nodes.size for block in blocks) + SPARE_PAIRS:
        raise InputError(f"its elements meet in {pairs:,} pairs, too many for a mesh of this size")


def _node_graph(mesh: Mesh) -> Arcs:
    """Nodes are joined along the elements' edges. Where those are not known, as in METIS, all
    the nodes of an element are joined."""
    full = [b for b in mesh.blocks if b.shape == "unknown" or b.corners < b.nodes.shape[1]]
    _check_pairs(sum(block.nodes.size * block.nodes.shape[1] // 2 for block in full), mesh.blocks)
    ends = [block.nodes[:, _edges(block)].reshape(-1, 2) for block in mesh.blocks]
    arcs = _simple_arcs(mesh.node_count, *np.concatenate(ends).T)
    if any(block.nodes.shape[1] > 3 for block in full):
        arcs.notes.append("all the nodes of an element are joined to each other")
    used = np.zeros(mesh.node_count, bool)
    used[arcs.tail] = used[arcs.head] = True
    if not used.all():
        arcs.notes.append(
            f"{counted(int((~used).sum()), 'node')} in no element: kept, without edges"
        )
    if mesh.element_weight is not None:
        arcs.notes.append("the elements' weights are not used in the graph of nodes")
    arcs.coordinates = mesh.points
    return arcs


def _edges(block: Block) -> Array:
    width = block.nodes.shape[1]
    if block.shape == "unknown" or block.corners < width:
        return np.column_stack(np.triu_indices(width, 1))
    if block.dimension < 3:
        return _ring(width)
    sides = {
        tuple(sorted(side)) for face in _facets(block) for side in face[0][_ring(face.shape[1])]
    }
    return np.array(sorted(sides))


def _ring(length: int) -> Array:
    return np.column_stack([np.arange(length), np.roll(np.arange(length), -1)])


def _facets(block: Block) -> Iterator[Array]:
    """The corners of each facet, as rows of equal length."""
    if block.dimension == 3:
        yield from (np.array([list(map(int, face))]) for face in FACES[block.shape].split())
    else:
        yield _ring(block.corners) if block.dimension == 2 else np.array([[0], [1]])


def _element_graph(mesh: Mesh, options: ReadOptions) -> Arcs:
    """The elements of the highest dimension. The others mark boundaries."""
    top = max(block.dimension for block in mesh.blocks)
    blocks = [block for block in mesh.blocks if block.dimension == top]
    places = np.sort(np.concatenate([block.numbers for block in blocks]))
    blocks = [block._replace(numbers=np.searchsorted(places, block.numbers)) for block in blocks]
    if options.common_nodes or blocks[0].shape == "unknown":
        arcs = _sharing_nodes(blocks, len(places), mesh.node_count, options.common_nodes)
    else:
        arcs = _simple_arcs(len(places), *_sharing_facets(blocks))
    if lower := sum(len(block.nodes) for block in mesh.blocks) - len(places):
        arcs.notes.append(f"{counted(lower, 'element')} of lower dimension left out")
    if mesh.points is not None:
        arcs.coordinates = np.empty((len(places), mesh.points.shape[1]))
        for block in blocks:
            arcs.coordinates[block.numbers] = mesh.points[block.nodes].mean(axis=1)
    arcs.weight = mesh.element_weight
    return arcs


def _sharing_facets(blocks: list[Block]) -> tuple[Array, Array]:
    width = (1, 2, 4)[blocks[0].dimension - 1]
    keys, owners = [], []
    for block in blocks:
        for corners in _facets(block):
            nodes = _as_sets(block.nodes[:, corners].reshape(-1, corners.shape[1]), width)
            # A collapsed element has facets of too few nodes, along which nothing is adjacent.
            proper = (nodes >= 0).sum(axis=1) >= block.dimension
            keys.append(nodes[proper])
            owners.append(np.repeat(block.numbers, len(corners))[proper])
    key = np.concatenate(keys) + 1
    packed = key if width == 1 else key[:, 0::2].astype(np.int64) << 32 | key[:, 1::2]
    order = np.lexsort(packed.T)
    packed, owner = packed[order], np.concatenate(owners)[order]
    starts = np.flatnonzero(np.append(True, (packed[1:] != packed[:-1]).any(axis=1)))
    sizes = np.diff(starts, append=len(owner))
    later = np.repeat(starts + sizes, sizes) - np.arange(len(owner)) - 1
    _check_pairs(int(later.sum()), blocks)
    one = np.repeat(np.arange(len(owner)), later)
    other = one + 1 + np.arange(len(one)) - (np.cumsum(later) - later)[one]
    return owner[one], owner[other]


def _as_sets(nodes: Array, width: int) -> Array:
    """Each row's distinct nodes in ascending order, after as many -1 as fill the width."""
    rows = np.full((len(nodes), width), -1, np.int32)
    rows[:, : nodes.shape[1]] = nodes
    rows.sort(axis=1)
    rows[:, 1:][rows[:, 1:] == rows[:, :-1]] = -1
    rows.sort(axis=1)
    return rows


def _sharing_nodes(blocks: list[Block], count: int, node_count: int, common: int | None) -> Arcs:
    """METIS's rule. Without `common`, as many nodes as most elements share with their closest."""
    with clock.paused():
        from scipy import sparse

    element = np.concatenate([np.repeat(block.numbers, block.nodes.shape[1]) for block in blocks])
    node = np.concatenate([block.nodes.ravel() for block in blocks])
    _check_pairs(int((np.bincount(node) ** 2).sum()), blocks)
    touches = sparse.csr_array((np.ones(len(node), bool), (element, node)), (count, node_count))
    touches = touches.astype(np.int32)
    shared = sparse.triu(touches @ touches.T, 1).tocoo()
    notes = []
    if common is None:
        most = np.zeros(count, np.int32)
        for ends in (shared.row, shared.col):
            np.maximum.at(most, ends, shared.data)
        common = int(np.argmax(np.bincount(most, minlength=2)[1:])) + 1
        if common == 4 and any(block.nodes.shape[1] in (4, 5, 6) for block in blocks):
            common = 3  # hexahedra among solids with triangular faces
        nodes = counted(common, "node")
        notes.append(f"elements that share {nodes} are joined; --common-nodes sets another number")
    near = shared.data >= common
    arcs = _simple_arcs(count, shared.row[near], shared.col[near])
    arcs.notes = notes
    return arcs


def shape_named(kind: str) -> str:
    """The shape of one of meshio's cell types, such as tetra10; nothing for a lone point."""
    name = kind.lower().removeprefix("vtk_lagrange_").rstrip("0123456789")
    name = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}.get(name, name)
    if name not in (*CORNERS, "polygon", "vertex"):
        raise InputError(f"elements of the type {shown(kind)} are not read")
    return "" if name == "vertex" else name
