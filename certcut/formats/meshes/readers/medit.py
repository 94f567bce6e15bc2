"""Medit's meshes, as text or in the binary form of libMeshb."""

import re

import numpy as np

from certcut.formats.meshes.mesh import CONVERT, Kind, Listing, Mesh, check_count
from certcut.formats.meshes.scanning import Scanner, cut_short, plain, unclosed, whole
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.errors import InputError

# Each keyword's code in binary files, and its kind of element.
ELEMENTS = {
    "edges": (5, Kind("line", 2)),
    "triangles": (6, Kind("triangle", 3)),
    "quadrilaterals": (7, Kind("quad", 4)),
    "tetrahedra": (8, Kind("tetra", 4)),
    "prisms": (9, Kind("wedge", 6)),
    "hexahedra": (10, Kind("hexahedron", 8)),
    "pyramids": (49, Kind("pyramid", 5)),
    "edgesp2": (25, Kind("line", 3)),
    "trianglesp2": (24, Kind("triangle", 6)),
    "quadrilateralsq2": (27, Kind("quad", 9)),
    "tetrahedrap2": (30, Kind("tetra", 10)),
    "prismsp2": (86, Kind("wedge", 18)),
    "hexahedraq2": (33, Kind("hexahedron", 27)),
    "pyramidsp2": (87, Kind("pyramid", 14)),
}
SPELLINGS = {"hexaedra": "hexahedra", "pentahedra": "prisms", "quadrangles": "quadrilaterals"}
DIMENSION, VERTICES, END = 3, 4, 54
# Polygons, polyhedra, and elements of third and fourth order.
UNREAD_CODES = (46, 47, *range(88, 94), *range(96, 104))
UNREAD_NAMES = r"\w+[pq]\d|\w*poly(?:gons|hedra)\w*|\w+ordering"
OTHER_SECTIONS = (
    "mesh|corners|ridges|required|normal|tangent|subdomain|vertexon|edgeon|identifier|geometry"
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    listing = Listing(base=1)
    if order := {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(text.data[:4]):
        closed = _read_binary(Scanner(text.data, order, 4), listing)
    else:
        closed = _read_text(Scanner(re.sub(rb"#.*", b"", plain(text.data))), listing)
    if not closed:
        listing.notes.append(unclosed("End"))
    return listing.mesh()


def _read_text(scanner: Scanner, listing: Listing) -> bool:
    """Returns whether the keyword End was met."""
    cells, dimension = scanner.rows.cells, 3
    heads = np.flatnonzero(cells.codes[cells.start] >= ord("A")).tolist()
    for head, end in zip(heads, [*heads[1:], len(cells)], strict=False):
        scanner.cells(head + 1 - scanner.next_cell)
        name = cells.text(head).lower()
        name = SPELLINGS.get(name, name)
        if name == "end":
            return True
        if name == "dimension":
            dimension = whole(scanner.cells(1).text(0))
        elif name == "vertices" or name in ELEMENTS:
            count = whole(scanner.cells(1).text(0))
            width = dimension if name == "vertices" else ELEMENTS[name][1].size
            check_count(
                end - head - 2, count * (width + 1), "number", f"its section {name.title()}"
            )
            if name == "vertices":
                listing.add_nodes(scanner.array(count, "f8", width + 1)[:, :-1])
            else:
                listing.add(ELEMENTS[name][1], scanner.array(count, "i4", width + 1)[:, :-1])
        elif re.fullmatch(UNREAD_NAMES, name):
            raise scanner.error(f"the section {shown(cells.text(head))} is not read: {CONVERT}")
        elif not re.match(OTHER_SECTIONS, name) and end > head + 2:
            listing.notes.append(f"the section {shown(cells.text(head))} is not used")
    return False


def _read_binary(scanner: Scanner, listing: Listing) -> bool:
    """Returns whether the keyword End was met."""
    (version,) = scanner.numbers(1, "i4")
    if not 1 <= version <= 4:
        raise InputError(f"version {version} of binary Medit is not read: {CONVERT}")
    real, integer = "f4" if version == 1 else "f8", "i8" if version == 4 else "i4"
    by_code, dimension = dict(ELEMENTS.values()), 3
    while scanner.at < len(scanner.data):
        if (code := scanner.numbers(1, "i4")[0]) == END:
            return True
        (following,) = scanner.numbers(1, "i8" if version > 2 else "i4")
        if code == DIMENSION:
            dimension = 2 if scanner.numbers(1, "i4") == [2] else 3
        elif code == VERTICES:
            (count,) = scanner.numbers(1, integer)
            listing.add_nodes(scanner.table(count, (real, dimension), (integer, 1))[0])
        elif code in by_code:
            (count,) = scanner.numbers(1, integer)
            listing.add(
                by_code[code], scanner.array(count, integer, by_code[code].size + 1)[:, :-1]
            )
        elif code in UNREAD_CODES:
            raise InputError(f"polyhedra and elements above second order are not read: {CONVERT}")
        elif not 0 <= following - scanner.at <= len(scanner.data):
            raise cut_short()
        else:
            scanner.skip(following - scanner.at, "u1")
    return False
