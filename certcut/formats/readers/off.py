"""Geomview's OFF. meshio reads only triangles, and no colours."""

import re
from dataclasses import replace

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.meshes import Mesh, blocks_of, mesh_arcs
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import counts, points_in
from certcut.formats.tables.fields import split
from certcut.formats.tables.ids import positions_among
from certcut.models.errors import InputError


def read_off(text: Text, options: ReadOptions) -> Arcs:
    data = re.sub(rb"\A(\s*)(?:ST)?C?N?OFF", rb"\1", re.sub(rb"#.*", b"", text.data))
    rows = split(data).content(b"")
    if not len(rows):
        raise InputError("the numbers of vertices and faces are missing")
    rows[:1].require(rows.count[:1] >= 2, "the numbers of vertices and faces")
    nodes, face_count = counts(rows[:1].flattened()[0])[:2].tolist()
    check_size(nodes, face_count, rows.place(0))
    if len(rows) != 1 + nodes + face_count:
        promised = f"{nodes:,} vertices and {face_count:,} faces"
        raise rows.error(0, f"the header says {promised}, but {len(rows) - 1:,} lines follow")
    faces = rows[1 + nodes :]
    sizes = counts(faces.column(0))
    faces.require((sizes > 0) & (sizes < faces.count), "a number of vertices, and as many")
    corners, _ = replace(faces, count=sizes + 1).flattened(1)  # a colour may follow
    blocks = blocks_of("polygon", positions_among(range(nodes), corners), sizes)
    return mesh_arcs(Mesh(nodes, blocks, points_in(rows[1 : 1 + nodes], 0, 3)), options)
