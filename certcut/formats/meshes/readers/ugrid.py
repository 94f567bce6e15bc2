"""AFLR3's UGRID. The name tells a binary file's layout, as in wing.lb8.ugrid."""

import re
from pathlib import PurePath

from certcut.formats.meshes.mesh import Kind, Listing, Mesh
from certcut.formats.meshes.scanning import Scanner
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

SURFACES = (Kind("triangle", 3), Kind("quad", 4))
SOLIDS = (
    Kind("tetra", 4),
    Kind("pyramid", 5, (1, 0, 3, 4, 2)),
    Kind("wedge", 6),
    Kind("hexahedron", 8),
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    layout = re.search(r"\.(l?)([br])([48])(l?)\.ugrid", PurePath(text.path).name)
    if not layout and b"\0" in text.data[:32] and text.data[0] < 0xFE:
        raise InputError("a binary UGRID needs its layout in its name, as in wing.lb8.ugrid")
    little, stream, real, long = layout.groups() if layout else ("", "", "8", "")
    scanner, listing = Scanner(text.data, stream and ("<" if little else ">")), Listing(base=1)
    integer, marks = "i8" if long else "i4", int(stream == "r")  # Fortran frames its records
    scanner.skip(marks, "i4")
    node_count, *counts = scanner.numbers(7, integer)
    scanner.skip(2 * marks, "i4")
    listing.add_nodes(scanner.array(node_count, f"f{real}", 3))
    for kind, count in zip(SURFACES + SOLIDS, counts, strict=True):
        if kind is SOLIDS[0]:
            scanner.skip(sum(counts[:2]), integer)  # the surfaces' labels
        listing.add(kind, scanner.array(count, integer, kind.size))
    return listing.mesh()
