"""Kratos's model parts."""

import re

import numpy as np

from certcut.formats.meshes.mesh import Kind, Listing, Mesh, shape_of
from certcut.formats.meshes.scanning import columns, cut_short, integers, lines_of, reals
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import Rows
from certcut.formats.wording import shown

# Words in a name that tell an element's dimension, where it is below that of the space.
DIMENSIONS = {
    0: "point|nodal|particle|spheric",
    1: "line(?!ar)|truss|beam|cable|spring",
    2: "triangle|quadrilateral|surface|shell|membrane",
    3: "tetrahedr|hexahedr|prism|pyramid",
}


def read(text: Text, _options: ReadOptions) -> Mesh:
    rows, listing = lines_of(text.data, b"//"), Listing()
    marks = np.flatnonzero(~rows.begin_with(b"0123456789")).tolist()
    blocks = []
    for at, end in zip(marks, [*marks[1:], len(rows)], strict=False):
        begin, block, name = (*rows.texts(at, 3), "", "")[:3]
        if begin != "Begin" or block not in ("Nodes", "Elements", "Conditions", "Geometries"):
            continue
        if end == len(rows):
            raise cut_short(f"in {block}")
        rows[end : end + 1].require(
            np.array([rows.texts(end, 2) == ["End", block]]), f"End {block}"
        )
        body = rows[at + 1 : end]
        if block == "Nodes":
            body.require(body.count == 4, "a node's id and three coordinates")
            listing.add_nodes(columns(body, 1, 3, reals), integers(body.column(0)))
        elif len(body):
            blocks.append((block, name, body))
    # Where there are elements, geometries only describe them again.
    has_elements = any(block == "Elements" for block, _, _ in blocks)
    for block, name, body in blocks:
        if block != "Geometries" or not has_elements:
            _add_block(listing, block, name, body)
    return listing.mesh()


def _add_block(listing: Listing, block: str, name: str, rows: Rows) -> None:
    leading = 1 if block == "Geometries" else 2  # an id, and the number of the properties
    stated = re.search(r"([23])D(\d+)?", name)
    size = int(stated[2]) if stated and stated[2] else int(rows.count[0]) - leading
    rows.require(rows.count == leading + size, f"{shown(name)} with {size} nodes")
    named = [number for number, words in DIMENSIONS.items() if re.search(words, name, re.I)]
    if size < 3:
        dimension = size - 1
    elif named and "solid" not in name.lower():
        dimension = named[-1]
    elif stated:  # a condition lies on the boundary
        dimension = int(stated[1]) - (block == "Conditions")
        dimension = min(dimension, 2) if size in (3, 9) else dimension
    else:
        raise rows.error(0, f"{shown(name)} does not tell its shape: end the name as in 3D4N")
    table = columns(rows, 0, leading + size, integers)
    shape = shape_of(dimension, size) if dimension else "polyvertex"
    listing.add(Kind(shape), table[:, leading:], table[:, 0])
