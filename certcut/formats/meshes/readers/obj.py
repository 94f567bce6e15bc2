"""Wavefront OBJ, with its faces and lines."""

import re

import numpy as np

from certcut.formats.meshes.mesh import Block, Mesh, blocks_of
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import counts, points_in
from certcut.formats.tables.fields import Cells, Rows, split
from certcut.models.arrays import Array


def read(text: Text, _options: ReadOptions) -> Mesh:
    # A corner's texture and normal play no part, and a backslash continues a line.
    rows = split(re.sub(rb"/\S*|#.*", b"", text.data).replace(b"\\\n", b" ")).content(b"")
    first = rows.column(0)
    lettered = first.end - first.start == 1
    is_node, is_face, is_line = (rows.begin_with(key) & lettered for key in (b"v", b"f", b"l"))
    before, count = np.cumsum(is_node), int(is_node.sum())
    faces, lines = rows[is_face], rows[is_line]
    faces.require(faces.count > 3, "a face of at least three vertices")
    blocks = blocks_of("polygon", _nodes(faces, before[is_face], count)[0], faces.count - 1)
    nodes, row = _nodes(lines, before[is_line], count)
    segments = np.column_stack([nodes[:-1], nodes[1:]])[row[:-1] == row[1:]]
    if len(segments):
        blocks.append(Block("line", segments, len(faces) + np.arange(len(segments))))
    mesh = Mesh(count, blocks, points_in(rows[is_node], 1, 3))
    if re.search(rb"\n(?:surf|curv) ", text.data):
        mesh.notes.append("its free-form curves and surfaces are left out")
    return mesh


def _nodes(rows: Rows, before: Array, count: int) -> tuple[Array, Array]:
    """Each corner's node and row. A negative index counts back from the last node before it."""
    cells, row = rows.flattened(1)
    relative = cells.codes[cells.start] == ord("-")
    index = counts(Cells(cells.data, cells.start + relative, cells.end))
    nodes = np.where(relative, before[row] - index, index - 1)
    wrong = (index == 0) | (nodes < 0) | (nodes >= count)
    if wrong.any():
        raise cells.error(int(np.argmax(wrong)), f"{{}} is not one of the {count:,} vertices")
    return nodes, row
