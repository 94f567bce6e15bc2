"""Geomview's OFF, with polygons of any size."""

import re
from dataclasses import replace

import numpy as np

from certcut.formats.limits import check_size
from certcut.formats.meshes.mesh import Mesh, blocks_of
from certcut.formats.meshes.scanning import reals, record_starts
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import counts, points_in
from certcut.formats.tables.fields import Rows, split
from certcut.formats.tables.ids import positions_among
from certcut.models.errors import InputError


def read(text: Text, _options: ReadOptions) -> Mesh:
    data = re.sub(rb"\A(\s*)(?:ST)?C?N?OFF", rb"\1", re.sub(rb"#.*", b"", text.data))
    rows = split(data).content(b"")
    if re.match(rb"\s*(?:\w*[4n]OFF|BINARY)", data):
        raise InputError("binary OFF, and OFF in other dimensions, are not read: save it as PLY")
    if not len(rows):
        raise InputError("the numbers of vertices and faces are missing")
    rows[:1].require(rows.count[:1] >= 2, "the numbers of vertices and faces")
    nodes, face_count = counts(rows[:1].flattened()[0])[:2].tolist()
    check_size(nodes, face_count, rows.place(0))
    if len(rows) != 1 + nodes + face_count:
        if mesh := _free_form(rows, nodes, face_count):
            return mesh
        promised = f"{nodes:,} vertices and {face_count:,} faces"
        raise rows.error(0, f"the header says {promised}, but {len(rows) - 1:,} lines follow")
    faces = rows[1 + nodes :]
    sizes = counts(faces.column(0))
    faces.require((sizes > 0) & (sizes < faces.count), "a number of vertices, and as many")
    corners, _ = replace(faces, count=sizes + 1).flattened(1)  # a colour may follow
    blocks = blocks_of("polygon", positions_among(range(nodes), corners), sizes)
    return Mesh(nodes, blocks, points_in(rows[1 : 1 + nodes], 0, 3))


def _free_form(rows: Rows, nodes: int, face_count: int) -> Mesh | None:
    """The mesh, if its numbers run on regardless of lines. Colours would make that ambiguous."""
    cells, _ = rows.flattened()
    start = 3 + 3 * nodes
    try:
        points, values = reals(cells[3:start]), counts(cells[start:])
        starts = record_starts(values, lambda size: size + 1)
    except InputError:
        return None
    if len(cells) <= start or len(starts) != face_count or not values[starts].all():
        return None
    corners = positions_among(
        range(nodes), cells[np.delete(np.arange(len(values)), starts) + start]
    )
    return Mesh(nodes, blocks_of("polygon", corners, values[starts]), points.reshape(-1, 3))
