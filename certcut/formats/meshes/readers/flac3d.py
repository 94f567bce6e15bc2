"""FLAC3D's grid files, as text or binary."""

import numpy as np

from certcut.formats.meshes.mesh import Kind, Listing, Mesh
from certcut.formats.meshes.scanning import (
    Scanner,
    columns,
    cut_short,
    flat_integers,
    integers,
    lines_of,
    reals,
    words,
)
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text

# A brick of seven nodes has its last two corners in one.
ZONES = {
    "T4": Kind("tetra", 4),
    "P5": Kind("pyramid", 5, (0, 1, 4, 2, 3)),
    "W6": Kind("wedge", 6, (0, 1, 3, 2, 4, 5)),
    "B7": Kind("hexahedron", 7, (0, 1, 4, 2, 3, 6, 6, 5)),
    "B8": Kind("hexahedron", 8, (0, 1, 4, 2, 3, 6, 7, 5)),
}
FACES = {"T3": Kind("triangle", 3), "Q4": Kind("quad", 4)}


def read(text: Text, _options: ReadOptions) -> Mesh:
    listing = Listing()
    if b"\0" in text.data[:8] and not text.data.startswith((b"\xff\xfe", b"\xfe\xff")):
        _read_binary(Scanner(text.data, "<", 8), listing)
        return listing.mesh()
    rows = lines_of(text.data, b"*")
    keyword = words(rows.column(0))
    nodes = rows[np.isin(keyword, ("G", "GRIDPOINT"))]
    listing.add_nodes(columns(nodes, 2, 3, reals), integers(nodes.column(1)))
    for names, table in (("Z", "ZONE"), ZONES), (("F", "FACE"), FACES):
        cells = rows[np.isin(keyword, names)]
        types, ids = words(cells.column(1)), integers(cells.column(2))
        listing.add_mixed(table, types, *flat_integers(cells, 3), cells.count - 3, ids)
    return listing.mesh()


def _read_binary(scanner: Scanner, listing: Listing) -> None:
    ids, points = scanner.table(scanner.numbers(1, "u4")[0], ("u4", 1), ("f8", 3))
    listing.add_nodes(points, ids)
    for table in ZONES, FACES:
        (count,) = scanner.numbers(1, "u4")
        room = (len(scanner.data) - scanner.at) // 4
        values = np.frombuffer(scanner.data, "<u4", room, scanner.at).astype(int)
        view, starts, at = values.data, [], 0
        for _ in range(count):
            if at + 2 > room:
                raise cut_short()
            starts.append(at)
            at += 2 + view[at + 1]
        scanner.skip(at, "u4")
        first = np.array(starts, int)
        by_size, sizes = {kind.size: kind for kind in table.values()}, values[first + 1]
        listing.add_mixed(by_size, sizes, values, first + 2, sizes, values[first])
        for _ in range(scanner.numbers(1, "u4")[0]):  # each group has a name, a slot and members
            for length, item in ("u2", "u1"), ("u2", "u1"), ("u4", "u4"):
                scanner.skip(scanner.numbers(1, length)[0], item)
