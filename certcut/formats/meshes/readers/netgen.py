"""Netgen's volume files."""

import numpy as np

from certcut.formats.meshes.mesh import Kind, Listing, Mesh, check_count, shape_of
from certcut.formats.meshes.scanning import (
    columns,
    cut_short,
    integers,
    lines_of,
    reals,
    unclosed,
    whole,
)
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import Rows
from certcut.models.errors import InputError


def read(text: Text, _options: ReadOptions) -> Mesh:
    rows, listing = lines_of(text.data, b"#"), Listing(base=1)
    heads = np.flatnonzero(~rows.begin_with(b"0123456789+-.")).tolist()
    names = [rows.texts(head, 1)[0] for head in heads]
    if names[:1] != ["mesh3d"]:
        raise InputError("it does not begin with mesh3d, as Netgen's text files do")
    for name, head, end in zip(names, heads, [*heads[1:], len(rows)], strict=True):
        body = rows[head + 2 : end]
        if name == "endmesh":
            break
        if name == "identifications" and len(body):
            listing.notes.append("its identifications of points, as for periodicity, are not used")
        if name != "points" and not name.startswith(("edgeseg", "surfaceel", "volumeel")):
            continue
        if head + 1 == end:
            raise cut_short()
        count = whole(rows.line(head + 1))
        if name.startswith("edgeseg") and len(body) == 2 * count:  # each is on two lines
            body = body[::2]
        check_count(len(body), count, "line", f"its section {name}")
        if name == "points":
            listing.add_nodes(columns(body, 0, 3, reals))
        elif name.startswith("edgeseg"):
            listing.add(Kind("line"), columns(body, 2, 2, integers))
        else:
            _add_elements(listing, body, *((2, 4) if name.startswith("surface") else (3, 1)))
    else:
        listing.notes.append(unclosed("endmesh"))
    return listing.mesh()


def _add_elements(listing: Listing, rows: Rows, dimension: int, column: int) -> None:
    """Add elements whose number of nodes stands in `column`, before those nodes."""
    sizes, numbers = integers(rows.column(column)), listing.reserve(len(rows))
    rows.require(rows.count > column + sizes, "an element with all its nodes")
    for size in np.unique(sizes).tolist():
        kind, at = Kind(shape_of(dimension, size)), sizes == size
        listing.put(kind, columns(rows[at], column + 1, size, integers), numbers[at])
