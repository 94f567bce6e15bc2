"""STL, as text or binary. Corners at the same position are one node."""

import re

import numpy as np

from certcut.formats.meshes.joining import from_triangles
from certcut.formats.meshes.mesh import Mesh, check_count
from certcut.formats.meshes.scanning import Scanner, columns, plain, reals, unclosed
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import split

HEADER_BYTES, TRIANGLE_BYTES = 84, 50


def read(text: Text, _options: ReadOptions) -> Mesh:
    data = text.data
    count = int.from_bytes(data[HEADER_BYTES - 4 : HEADER_BYTES], "little")
    # A binary file may begin with "solid" too.
    if len(data) != HEADER_BYTES + TRIANGLE_BYTES * count:
        head = plain(data[:1000])
        if re.match(rb"\s*solid", head, re.I) and b"\0" not in head[HEADER_BYTES - 4 :]:
            return _read_text(plain(data).lower())
        check_count(max(len(data) - HEADER_BYTES, 0) // TRIANGLE_BYTES, count, "triangle")
    corners = Scanner(data, "<", HEADER_BYTES).table(count, ("f4", 3), ("f4", 9), ("u2", 1))[1]
    return from_triangles(corners.reshape(-1, 3))


def _read_text(data: bytes) -> Mesh:
    rows = split(data).content(b"")
    is_corner, is_facet = rows.begin_with(b"v"), rows.begin_with(b"f")
    corners, facets = rows[is_corner], rows[is_facet]
    corners.require(corners.count == 4, "'vertex' and three coordinates")
    before = np.cumsum(is_corner)[is_facet]
    facets.require(np.diff(before, append=len(corners)) == 3, "a facet of three vertices")
    check_count(len(corners), 3 * len(facets), "corner")
    mesh = from_triangles(columns(corners, 1, 3, reals))
    if not re.match(r"\s*end ?solid", rows.line(len(rows) - 1)):
        mesh.notes.append(unclosed("endsolid"))
    return mesh
