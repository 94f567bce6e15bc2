"""Kratos's model parts."""

import re

import numpy as np

from certcut.formats.meshes.mesh import Kind, Listing, Mesh, shape_of
from certcut.formats.meshes.scanning import columns, cut_short, integers, lines_of, reals
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import Rows
from certcut.formats.wording import shown
from certcut.models.arrays import Array

# Words in a name that tell an element's dimension, where it is below that of the space.
DIMENSIONS = {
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
            blocks.append((block, *_table(block, name, body)))
    # Loads and geometries that cover the elements are no elements themselves.
    top = max((dimension for block, dimension, _ in blocks if block == "Elements"), default=4)
    for block, dimension, table in blocks:
        if block == "Elements" or dimension < top:
            shape = shape_of(dimension, table.shape[1] - 1) if dimension else "vertex"
            listing.add(Kind(shape), table[:, 1:], table[:, 0])
        else:
            listing.notes.append(f"{block} left out, as they cover the elements: {len(table):,}")
    return listing.mesh()


def _table(block: str, name: str, rows: Rows) -> tuple[int, Array]:
    """The dimension of a block's items, and a row of the id and the nodes for each."""
    leading = 1 if block == "Geometries" else 2  # an id, and the number of the properties
    stated = re.search(r"([23])D(\d+)?", name)
    size = int(stated[2]) if stated and stated[2] else int(rows.count[0]) - leading
    rows.require((rows.count == leading + size) & (size > 0), f"{shown(name)} with {size} nodes")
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
    return dimension, np.column_stack(
        [integers(rows.column(0)), columns(rows, leading, size, integers)]
    )
