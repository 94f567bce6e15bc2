"""SU2's text format, in one zone or several."""

import numpy as np

from certcut.formats.meshes.joining import side_by_side
from certcut.formats.meshes.mesh import SHAPES, Kind, Listing, Mesh, check_count
from certcut.formats.meshes.scanning import columns, flat_integers, lines_of, reals, whole
from certcut.formats.meshes.vtk_cells import CELLS
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import Rows
from certcut.models.errors import InputError

# VTK's cells, but for polygons, pixels and voxels.
TYPES = {
    code: Kind(kind.shape)
    for code, kind in CELLS.items()
    if kind.shape in SHAPES and code not in (7, 8, 11)
}
SIZES = np.zeros(100, int)
SIZES[list(TYPES)] = [CELLS[code].size or SHAPES[TYPES[code].shape][1] for code in TYPES]


def read(text: Text, _options: ReadOptions) -> Mesh:
    rows = lines_of(text.data, b"%")
    heads = np.flatnonzero(~rows.begin_with(b"0123456789+-.")).tolist()
    zones: list[list[tuple[str, str, Rows]]] = []
    declared = None
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=False):
        keyword, _, value = (part.strip() for part in rows.line(head).upper().partition("="))
        if keyword == "NZONE":
            declared = whole(value)
        elif keyword == "NDIME":
            zones.append([])
        if zones:
            zones[-1].append((keyword, "".join(value.split()[:1]), rows[head + 1 : end]))
    if not zones:
        raise InputError("it has no line NDIME=, with which a mesh of SU2 begins")
    check_count(len(zones), declared or len(zones), "zone")
    return side_by_side([_zone(sections) for sections in zones], "zone")


def _zone(sections: list[tuple[str, str, Rows]]) -> Mesh:
    listing, dimension = Listing(), whole(sections[0][1])
    keywords = [keyword for keyword, _, _ in sections]
    if dimension not in (2, 3) or keywords.count("NPOIN") != 1 or keywords.count("NELEM") != 1:
        raise InputError(
            "a zone needs NDIME= 2 or 3, one NELEM= and one NPOIN=: it is cut short or damaged"
        )
    node_ids = None
    for keyword, value, rows in sections:
        if keyword == "NMARK":
            check_count(keywords.count("MARKER_ELEMS"), whole(value), "marker")
        elif keyword == "NPOIN":
            check_count(len(rows), whole(value), "point")
            rows.require(rows.count >= dimension, f"{dimension} coordinates")
            listing.add_nodes(columns(rows, 0, dimension, reals))
            if len(rows) and (rows.count == dimension + 1).all():
                node_ids = reals(rows.column(dimension)).astype(int)
        elif keyword in ("NELEM", "MARKER_ELEMS"):
            check_count(len(rows), whole(value), "element")
            _add_elements(listing, rows, keyword == "NELEM")
    mesh = listing.mesh()
    mesh.node_ids = node_ids  # elements name nodes by position, whatever these say
    return mesh


def _add_elements(listing: Listing, rows: Rows, interior: bool) -> None:
    values, start = flat_integers(rows)
    types, last = values[start], values[start + rows.count - 1]
    sizes = SIZES.take(types, mode="clip")
    spare = rows.count - 1 - sizes
    # Gmsh lists all nodes of a curved element under a linear type, and indexes the interior ones.
    curved = (spare > 2) & (last == np.arange(len(rows)) if interior else True)
    good = (sizes == 0) | (spare == 0) | (spare == 1) | curved
    rows.require(good, "a type, its nodes and perhaps an index")
    sizes = np.where(curved, rows.count - 1 - interior, sizes)
    ids = last if interior and spare.all() else None
    listing.add_mixed(TYPES, types, values, start + 1, sizes, ids)
