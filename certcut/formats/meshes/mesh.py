"""A mesh, and the listing of nodes and elements from which readers make one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from certcut.formats.limits import check_size
from certcut.formats.wording import counted, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.numbers import Numbers

CONVERT = "convert it to VTU or Gmsh's MSH, for example with ParaView or Gmsh"
# The dimension and the number of corners, which come first among the nodes, in VTK's order.
SHAPES = {
    "vertex": (0, 1),
    "line": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
    "pentagonal prism": (3, 10),
    "hexagonal prism": (3, 12),
    # In these, every node is a corner.
    "polygon": (2, 0),
    "unknown": (2, 0),  # the format does not say
    "side": (2, 0),  # one side of a polygon
    "face": (3, 0),  # one face of a polyhedron
}
# Shapes that are chains of smaller ones.
CHAINS = {"polyvertex": "vertex", "polyline": "line", "strip": "triangle"}
# What a file may describe by a rule instead of listing it.
GENERATED_PER_BYTE, SPARE_GENERATED = 10, 2_000_000


class Block(NamedTuple):
    """Rows of nodes that have one shape. Rows with the same number are parts of one element."""

    shape: str
    nodes: Array
    numbers: Array  # the elements' places in the file

    @property
    def dimension(self) -> int:
        return SHAPES[self.shape][0]

    @property
    def corners(self) -> int:
        return SHAPES[self.shape][1] or int(self.nodes.shape[1])

    def only(self, rows: Array) -> "Block":
        return Block(self.shape, self.nodes[rows], self.numbers[rows])


@dataclass
class Mesh:
    """Nodes are counted from 0. The ids are the file's own, if it gives any."""

    node_count: int
    blocks: list[Block]
    points: Array | None = None
    element_weight: Numbers | None = None
    notes: list[str] = field(default_factory=list)
    node_ids: Array | None = None
    element_ids: Array | None = None  # by the elements' numbers; -1 where there is none
    periodic: list[Array] = field(default_factory=list)  # for each link, rows of node and image
    drops_repeats: bool = False  # the format lists an element again, without meaning another


class Kind(NamedTuple):
    """What one of a format's types of element stands for."""

    shape: str
    size: int = 0  # the number of nodes; 0 if it varies
    order: tuple[int, ...] = ()  # where the file has each node, if not in VTK's order


def kinds(**sizes: Mapping[Any, int]) -> dict[Any, Kind]:
    """A table of types, from the size of each type of each shape."""
    return {code: Kind(shape, size) for shape in sizes for code, size in sizes[shape].items()}


def sized(names: str, size: int) -> dict[str, int]:
    return dict.fromkeys(names.split(), size)


def corners_at(shape: str, size: int, *corners: int) -> Kind:
    """A type whose corners lie at these positions among its nodes."""
    return Kind(shape, size, (*corners, *(at for at in range(size) if at not in corners)))


def kind_in(table: Mapping[Any, Kind], code: Any) -> Kind:
    if code not in table:
        raise InputError(f"elements of the type {shown(code)} are not read: {CONVERT}")
    return table[code]


def shape_of(dimension: int, size: int) -> str:
    """The usual shape with so many nodes, where a format says no more than that."""
    usual: dict[int, dict[str, tuple[int, ...]]] = {
        1: {"line": (2, 3)},
        2: {"triangle": (3, 6), "quad": (4, 8, 9)},
        3: {
            "tetra": (4, 10),
            "pyramid": (5, 13),
            "wedge": (6, 15, 18),
            "hexahedron": (8, 20, 27),
        },
    }
    for shape, sizes in usual.get(dimension, {}).items():
        if size in sizes:
            return shape
    raise InputError(f"{dimension}-D elements of {counted(size, 'node')} are not read: {CONVERT}")


class Listing:
    """Collects nodes and elements in the file's order.

    Elements name their nodes by id, or by position counted from `base` if nodes have no ids.
    """

    def __init__(self, base: int = 0) -> None:
        self.base = base
        self.node_count = self.element_count = 0
        self.blocks: list[Block] = []
        self.notes: list[str] = []
        self._points: list[Array] = [np.empty((0, 3))]
        self._node_ids: list[Array] = []
        self._element_ids: list[tuple[int, Array]] = []

    def add_nodes(self, points: Array, ids: Array | None = None) -> None:
        padded = np.zeros((len(points), 3))
        padded[:, : points.shape[1]] = points[:, :3]
        self._points.append(padded)
        self.node_count += len(points)
        if ids is not None:
            self._node_ids.append(ids.ravel().astype(np.int64))

    def reserve(self, count: int, ids: Array | None = None) -> Array:
        """The numbers of the next `count` elements."""
        if ids is not None:
            self._element_ids.append((self.element_count, ids.ravel()))
        self.element_count += count
        return np.arange(self.element_count - count, self.element_count)

    def add(self, kind: Kind, nodes: Array, ids: Array | None = None) -> None:
        self.put(kind, nodes, self.reserve(len(nodes), ids))

    def add_mixed(
        self,
        table: Mapping[Any, Kind],
        codes: Array,
        values: Array,
        first: Array,
        sizes: Array,
        ids: Array | None = None,
    ) -> None:
        """Add elements of the types `codes`, whose nodes lie in `values` from `first` on."""
        numbers = self.reserve(len(codes), ids)
        for at in groups(codes):
            kind = kind_in(table, codes[at[0]].item())
            self.put_ragged(kind, values, first[at], sizes[at], numbers[at])

    def put_ragged(
        self, kind: Kind, values: Array, first: Array, sizes: Array, numbers: Array
    ) -> None:
        if (first < 0).any() or (sizes < 0).any() or (sizes > len(values) - first).any():
            raise InputError("the elements have more nodes than the file lists")
        for at in groups(sizes):
            self.put(kind, values[first[at, None] + np.arange(sizes[at[0]])], numbers[at])

    def put(self, kind: Kind, nodes: Array, numbers: Array) -> None:
        """Give reserved numbers their rows of nodes."""
        if not len(nodes):
            return
        shape, size = CHAINS.get(kind.shape, kind.shape), nodes.shape[1]
        corners = SHAPES[shape][1]
        if size != kind.size and (kind.size or size < max(corners, 1)):
            due = kind.size or f"at least {max(corners, 1)}"
            raise InputError(f"a {kind.shape} element has {counted(size, 'node')}, not {due}")
        if kind.shape in CHAINS:
            nodes = np.lib.stride_tricks.sliding_window_view(nodes, corners, axis=1)
            nodes, numbers = nodes.reshape(-1, corners), np.repeat(numbers, size - corners + 1)
        nodes = nodes[:, kind.order] if kind.order else nodes
        self.blocks.append(Block(shape, nodes.astype(np.int64, copy=False), numbers))

    def put_with_gaps(self, kind: Kind, nodes: Array, numbers: Array) -> None:
        """As `put`, where 0 stands for a midside node that is left out."""
        nodes, corners = nodes[:, kind.order] if kind.order else nodes, SHAPES[kind.shape][1]
        curved = nodes[:, corners:].any(axis=1)
        self.put(Kind(kind.shape), nodes[~curved, :corners], numbers[~curved])
        nodes = nodes[curved]
        # A corner that is named again changes neither graph.
        nodes[:, corners:] = np.where(nodes[:, corners:], nodes[:, corners:], nodes[:, :1])
        self.put(Kind(kind.shape), nodes, numbers[curved])

    def add_grid(self, extents: list[int]) -> None:
        """Add the cells of a structured grid, whose nodes run fastest along the first axis."""
        axes = [extent for extent in extents if extent > 1]
        if not axes:
            return
        node = np.arange(np.prod(axes)).reshape(axes[::-1]) + self.base
        steps = np.cumprod([1, *axes[:-1]])
        cube = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
        cube += [(x, y, 1) for x, y, _ in cube]
        corners = np.array(cube)[: 2 ** len(axes), : len(axes)] @ steps
        lowest = node[(slice(-1),) * len(axes)].reshape(-1, 1)
        self.add(Kind(shape_of(len(axes), len(corners))), lowest + corners)

    def mesh(self) -> Mesh:
        check_size(self.node_count)
        mesh = Mesh(self.node_count, [], np.concatenate(self._points), notes=self.notes)
        if self._node_ids:
            mesh.node_ids = np.concatenate(self._node_ids)
        ids = np.arange(self.node_count) + self.base if mesh.node_ids is None else mesh.node_ids
        index = NodeIndex(ids)
        for block in merged(self.blocks):
            nodes = index.find(block.nodes)
            if nodes.min() < 0:
                missing = block.nodes[nodes < 0][0] & 0xFFFFFFFF  # above it, Abaqus's instance
                raise InputError(f"an element names node {missing}, which the file does not define")
            mesh.blocks.append(block._replace(nodes=nodes))
        if self._element_ids:
            mesh.element_ids = np.full(self.element_count, -1)
            for first, own in self._element_ids:
                mesh.element_ids[first : first + len(own)] = own
        return mesh


class NodeIndex:
    """Finds nodes by their ids."""

    def __init__(self, ids: Array) -> None:
        self._order = np.argsort(ids, kind="stable")
        self._sorted = ids[self._order]
        steps = np.diff(self._sorted)
        if not steps.all():
            raise InputError(
                f"node {self._sorted[1:][steps == 0][0] & 0xFFFFFFFF} is defined twice"
            )
        self._gapless = bool((steps == 1).all())

    def find(self, ids: Array) -> Array:
        """The position of each id, or -1."""
        if not len(self._sorted):
            return np.full(ids.shape, -1, np.int32)
        rank = ids - self._sorted[0] if self._gapless else np.searchsorted(self._sorted, ids)
        found = self._order.astype(np.int32).take(rank, mode="clip")
        found[self._sorted.take(rank, mode="clip") != ids] = -1
        return found


def groups(keys: Array) -> list[Array]:
    """The positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    changes = np.flatnonzero(keys[order[1:]] != keys[order[:-1]]) + 1
    return np.split(order, changes) if len(keys) else []


def blocks_of(shape: str, nodes: Array, sizes: Array) -> list[Block]:
    """The elements whose nodes follow one another in `nodes`, grouped by size."""
    first = np.cumsum(sizes) - sizes
    return [
        Block(shape, nodes[first[at, None] + np.arange(sizes[at[0]])], at) for at in groups(sizes)
    ]


def merged(blocks: list[Block]) -> Iterator[Block]:
    """One block for each shape and size, since a mixed mesh comes as very many."""
    alike: dict[tuple[str, int], list[Block]] = {}
    for block in blocks:
        alike.setdefault((block.shape, block.nodes.shape[1]), []).append(block)
    for (shape, _), same in alike.items():
        nodes = np.concatenate([block.nodes for block in same])
        yield Block(shape, nodes, np.concatenate([block.numbers for block in same]))


def check_count(found: int, declared: int, noun: str, subject: str = "it") -> None:
    if found != declared:
        counts = f"declares {counted(declared, noun)} but holds {found:,}"
        raise InputError(f"{subject} {counts}: the file is cut short or damaged")


def check_generated(count: int, file_size: int) -> None:
    """Refuse to make far more nodes or elements than the file could have listed."""
    if count > GENERATED_PER_BYTE * file_size + SPARE_GENERATED:
        raise InputError(
            f"it generates {count:,} nodes or elements, too many for a file of this size: "
            "save the mesh with all of them listed"
        )
