"""From a mesh to the graph of its nodes or of its elements."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decisions import decide
from certcut.formats.guessing.common_nodes import guess_common_nodes
from certcut.formats.limits import check_size
from certcut.formats.meshes.mesh import Block, Mesh
from certcut.formats.options import ReadOptions
from certcut.formats.wording import counted
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.runtime import clock

# The faces of each solid by its corners, as hexadecimal digits.
FACES = {
    "tetra": "012 013 023 123",
    "pyramid": "0123 014 124 234 304",
    "wedge": "012 345 0143 1254 2035",
    "hexahedron": "0123 4567 0154 1265 2376 3047",
    "pentagonal prism": "01234 56789 0165 1276 2387 3498 4059",
    "hexagonal prism": "012345 6789ab 0176 1287 2398 34a9 45ba 506b",
}
# Many elements on one facet or node make a number of pairs that is quadratic in the file's size.
MAX_PAIRS_PER_ENTRY, SPARE_PAIRS = 200, 10_000_000


def mesh_arcs(mesh: Mesh, options: ReadOptions) -> Arcs:
    """The graph that the options ask for. Its vertices are numbered from 1 in the file's order."""
    check_size(mesh.node_count)
    if not any(block.dimension for block in mesh.blocks):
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
    if mesh.periodic and (options.common_nodes or not of_elements):
        arcs.notes.append("$Periodic is not used: it only joins elements across their faces")
    arcs.notes[:0] = mesh.notes
    if arcs.coordinates is not None:
        spread = np.ptp(arcs.coordinates, axis=0)
        drawable = np.isfinite(spread).all() and spread.any()
        arcs.coordinates = arcs.coordinates[:, spread > 0] if drawable else None
    return arcs


def _aliases(ids: Array | None) -> tuple[Array, ...]:
    """The file's own ids, if they tell the vertices apart and are not just their numbers."""
    if ids is None or ids.min() < 0 or np.array_equal(ids, np.arange(1, len(ids) + 1)):
        return ()
    return (ids,) if np.diff(np.sort(ids)).all() else ()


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
    arcs.coordinates, arcs.aliases = mesh.points, _aliases(mesh.node_ids)  # type: ignore[assignment]
    return arcs


def _edges(block: Block) -> Array:
    width = block.nodes.shape[1]
    if block.shape == "unknown" or block.corners < width:
        return np.column_stack(np.triu_indices(width, 1))
    if block.shape not in FACES:
        return _ring(width)
    sides = {
        tuple(sorted(side)) for face in _facets(block) for side in face[0][_ring(face.shape[1])]
    }
    return np.array(sorted(sides))


def _ring(length: int) -> Array:
    return np.column_stack([np.arange(length), np.roll(np.arange(length), -1)])


def _facets(block: Block) -> Iterator[Array]:
    """The corners of each facet, as rows of equal length."""
    if block.shape in FACES:
        yield from (np.array([[int(c, 16) for c in face]]) for face in FACES[block.shape].split())
    elif block.shape in ("face", "side"):
        yield np.arange(block.corners)[None]
    else:
        yield _ring(block.corners) if block.dimension == 2 else np.array([[0], [1]])


def _element_graph(mesh: Mesh, options: ReadOptions) -> Arcs:
    """The elements of the highest dimension. The others mark boundaries."""
    top = max(block.dimension for block in mesh.blocks)
    blocks = [block for block in mesh.blocks if block.dimension == top]
    notes, used = [], np.zeros(mesh.node_count, bool)
    for block in mesh.blocks:
        used[block.nodes] = True
    if not used.all():
        notes.append(f"{counted(int((~used).sum()), 'node')} in no element: left out")
    if lower := len(_places([block for block in mesh.blocks if block.dimension < top])):
        notes.append(f"{counted(lower, 'element')} of lower dimension left out")
    repeats = [_repeats(block) for block in blocks]
    if twice := sum(int(again.sum()) for again in repeats):
        outcome = "counted once" if mesh.drops_repeats else "kept as vertices of their own"
        notes.append(f"{counted(twice, 'element')} listed twice, with the same nodes: {outcome}")
    if twice and mesh.drops_repeats:
        blocks = [block.only(~again) for block, again in zip(blocks, repeats, strict=True)]
    places = _places(blocks)
    blocks = [block._replace(numbers=np.searchsorted(places, block.numbers)) for block in blocks]
    if options.common_nodes or blocks[0].shape == "unknown":
        arcs = _sharing_nodes(blocks, len(places), mesh.node_count, options)
    else:
        arcs = _sharing_facets(blocks, len(places), mesh)
    arcs.notes += notes
    if mesh.points is not None:
        arcs.coordinates = _centres(blocks, len(places), mesh.points)
    if mesh.element_ids is not None:
        arcs.aliases = _aliases(mesh.element_ids[places])  # type: ignore[assignment]
    arcs.weight = mesh.element_weight
    return arcs


def _places(blocks: list[Block]) -> Array:
    """The distinct numbers of the elements, in ascending order."""
    numbers = [np.empty(0, np.int64), *(block.numbers for block in blocks)]
    return np.flatnonzero(np.bincount(np.concatenate(numbers)))


def _repeats(block: Block) -> Array:
    """Which rows are whole elements with the same nodes as an earlier one."""
    again = np.zeros(len(block.nodes), bool)
    if block.shape in ("face", "side"):
        return again
    # Few elements have the same sum of scrambled nodes, and only those are compared.
    mixed = block.nodes.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    key = (mixed * (mixed >> np.uint64(29))).sum(axis=1)
    ordered = np.sort(key)
    if (equal := ordered[1:] == ordered[:-1]).any():
        single = np.bincount(block.numbers)[block.numbers] == 1
        rows = np.flatnonzero(np.isin(key, ordered[1:][equal]) & single)
        rows = rows[np.argsort(block.numbers[rows])]
        again[rows] = True
        again[rows[np.unique(np.sort(block.nodes[rows]), axis=0, return_index=True)[1]]] = False
    return again


def _centres(blocks: list[Block], count: int, points: Array) -> Array:
    total = np.zeros((points.shape[1], count))
    element = np.concatenate([block.numbers for block in blocks])
    rows = np.bincount(element, minlength=count)
    for axis, along in enumerate(np.ascontiguousarray(points.T)):
        means = [along[block.nodes[:, : block.corners]].mean(axis=1) for block in blocks]
        total[axis] = np.bincount(element, np.concatenate(means), count)
    return (total / rows).T


def _sharing_facets(blocks: list[Block], count: int, mesh: Mesh) -> Arcs:
    dimension = blocks[0].dimension
    by_width: dict[int, list[tuple[Array, Array]]] = {}
    for block in blocks:
        for corners in _facets(block):
            # Triangles go with quadrilaterals, since those may be collapsed to triangles.
            width = 1 if dimension == 1 else max(2 * dimension - 2, -(-corners.shape[1] // 2) * 2)
            nodes = _as_sets(block.nodes[:, corners].reshape(-1, corners.shape[1]), width)
            # A collapsed element has facets of too few nodes, along which nothing is adjacent.
            proper = (nodes >= 0).sum(axis=1) >= dimension
            owners = np.repeat(block.numbers, len(corners))
            by_width.setdefault(width, []).append((nodes[proper], owners[proper]))
    pairs, across = [], 0
    while by_width:
        facets, owners = map(np.concatenate, zip(*by_width.popitem()[1], strict=True))
        one, other = _equal_rows(facets, blocks)
        pairs.append((owners[one], owners[other]))
        if mesh.periodic:
            outer = np.ones(len(facets), bool)
            outer[one] = outer[other] = False
            linked = _periodic_pairs(facets[outer], owners[outer], mesh, blocks)
            pairs.append(linked)
            across += len(linked[0])
    arcs = _simple_arcs(count, *map(np.concatenate, zip(*pairs, strict=True)))
    if mesh.periodic:
        arcs.notes.append(f"$Periodic joins {counted(across, 'pair')} of faces on the boundary")
    return arcs


def _periodic_pairs(
    facets: Array, owners: Array, mesh: Mesh, blocks: list[Block]
) -> tuple[Array, Array]:
    """The owners of the boundary facets that a periodic link maps to each other."""
    rows, row_owners = [facets], [owners]
    image = np.full(mesh.node_count + 1, -2, np.int32)  # its last entry keeps the filler -1
    image[-1] = -1
    for link in mesh.periodic:
        image[link[:, 0]] = link[:, 1]
        near = np.flatnonzero(image[facets[:, -1]] >= 0)
        near = near[(image[facets[near]] > -2).all(axis=1)]
        rows.append(np.sort(image[facets[near]]))
        row_owners.append(owners[near])
        image[link[:, 0]] = -2
    one, other = _equal_rows(np.concatenate(rows), blocks)
    owner = np.concatenate(row_owners)
    return owner[one], owner[other]


def _equal_rows(rows: Array, blocks: list[Block]) -> tuple[Array, Array]:
    """Every pair of equal rows."""
    key = rows + 1
    packed = key if key.shape[1] == 1 else key[:, 0::2].astype(np.int64) << 32 | key[:, 1::2]
    order = np.lexsort(packed.T)
    packed = packed[order]
    starts = np.flatnonzero(np.append(True, (packed[1:] != packed[:-1]).any(axis=1)))
    sizes = np.diff(starts, append=len(order))
    later = np.repeat(starts + sizes, sizes) - np.arange(len(order)) - 1
    _check_pairs(int(later.sum()), blocks)
    one = np.repeat(np.arange(len(order)), later)
    other = one + 1 + np.arange(len(one)) - (np.cumsum(later) - later)[one]
    return order[one], order[other]


def _as_sets(nodes: Array, width: int) -> Array:
    """Each row's distinct nodes in ascending order, after as many -1 as fill the width."""
    rows = np.full((len(nodes), width), -1, np.int32)
    rows[:, : nodes.shape[1]] = nodes
    rows.sort(axis=1)
    rows[:, 1:][rows[:, 1:] == rows[:, :-1]] = -1
    rows.sort(axis=1)
    return rows


def _sharing_nodes(blocks: list[Block], count: int, node_count: int, options: ReadOptions) -> Arcs:
    """Elements that share enough nodes: by default, as many as most share with their closest."""
    with clock.paused():
        from scipy import sparse

    element = np.concatenate([np.repeat(block.numbers, block.nodes.shape[1]) for block in blocks])
    node = np.concatenate([block.nodes.ravel() for block in blocks])
    _check_pairs(int((np.bincount(node) ** 2).sum()), blocks)
    touches = sparse.csr_array((np.ones(len(node), bool), (element, node)), (count, node_count))
    touches = touches.astype(np.int32)
    shared = sparse.triu(touches @ touches.T, 1).tocoo()
    notes, common = [], options.common_nodes
    if common is None:
        widths = [block.nodes.shape[1] for block in blocks]
        common = decide("common_nodes", 1, partial(guess_common_nodes, shared, widths))
        nodes = counted(common, "node")
        notes.append(f"elements that share {nodes} are joined; --common-nodes sets another number")
    near = shared.data >= common
    if options.common_nodes and not options.legacy_reading:
        # METIS also joins elements that share all but one node of either.
        size = np.diff(touches.indptr)
        near |= shared.data >= np.minimum(size[shared.row], size[shared.col]) - 1
    arcs = _simple_arcs(count, shared.row[near], shared.col[near])
    arcs.notes = notes
    return arcs
