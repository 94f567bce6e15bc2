"""One mesh from several parts, or from polygons that are given by their corners' positions."""

import numpy as np

from certcut.formats.meshes.mesh import Block, Mesh, merged
from certcut.formats.wording import counted
from certcut.models.arrays import Array
from certcut.models.errors import InputError


def side_by_side(parts: list[Mesh], noun: str) -> Mesh:
    """The parts one after the other, sharing no node."""
    if len(parts) == 1:
        return parts[0]
    whole = _concatenated(parts)
    whole.notes.append(f"its {counted(len(parts), noun)} follow one another and share no nodes")
    return whole


def stitched(parts: list[Mesh], noun: str) -> Mesh:
    """The pieces of a divided mesh, each of which has a copy of the nodes on its border."""
    if len(parts) < 2:
        return parts[0] if parts else Mesh(0, [])
    whole = _concatenated(parts)
    points, place = _distinct(np.asarray(whole.points))
    part = np.repeat(np.arange(len(parts)), [part.node_count for part in parts])
    if len(np.unique(part << 32 | place)) < len(place):
        raise InputError(
            f"it has {counted(len(parts), noun)}, and nodes within one of them coincide, so it is "
            "not clear which nodes they share: merge them first, as ParaView's Clean to Grid does"
        )
    blocks = [block._replace(nodes=place[block.nodes]) for block in whole.blocks]
    shared = counted(len(place) - len(points), "node")
    note = f"its {counted(len(parts), noun)} are joined where they meet: {shared} merged"
    return Mesh(len(points), blocks, points, notes=[*whole.notes, note])


def from_triangles(corners: Array) -> Mesh:
    """The mesh of triangles that have three rows of coordinates each."""
    points, place = _distinct(corners)
    blocks = [Block("triangle", place.reshape(-1, 3), np.arange(len(place) // 3))]
    return Mesh(len(points), blocks if len(place) else [], points)


def _concatenated(parts: list[Mesh]) -> Mesh:
    blocks, nodes, elements = [], 0, 0
    for part in parts:
        blocks += [Block(b.shape, b.nodes + nodes, b.numbers + elements) for b in part.blocks]
        nodes += part.node_count
        elements += max((int(block.numbers.max()) + 1 for block in part.blocks), default=0)
    points = np.concatenate([np.asarray(part.points) for part in parts])
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Mesh(nodes, list(merged(blocks)), points, notes=list(notes))


def _distinct(points: Array) -> tuple[Array, Array]:
    """The distinct points in order of appearance, and which of them each point is."""
    if not np.isfinite(points).all():
        raise InputError("a coordinate is not a finite number")
    order = np.lexsort(points.T)
    new = np.ones(len(order), bool)
    new[1:] = (points[order[1:]] != points[order[:-1]]).any(axis=1)
    earliest = np.empty(len(order), np.int64)
    earliest[order] = order[new][np.cumsum(new) - 1]
    is_first = earliest == np.arange(len(order))
    return points[is_first].astype(float), (np.cumsum(is_first) - 1)[earliest]
