"""PERMAS's data files, with one component."""

import re

import numpy as np

from certcut.formats.meshes.mesh import CONVERT, Listing, Mesh, corners_at, kind_in, kinds, sized
from certcut.formats.meshes.scanning import columns, cut_short, integers, lines_of, plain, reals
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

TYPES = kinds(
    vertex={"PLOT1": 1, "MASS3": 1, "MASS6": 1},
    line=sized("PLOTL2 FLA2 BECOS BECOC BETAC BECOP BETOP BEAM2 FSCPIPE2", 2)
    | sized("FLA3 PLOTL3", 3),
    triangle=sized("PLOTA3 LOADA3 SHELL3 TRIA3 TRIA3K TRIA3S TRIMS3", 3),
    quad=sized("PLOTA4 LOADA4 QUAD4 QUAD4S QUAMS4 SHELL4", 4) | sized("PLOTA8 LOADA8 QUAMS8", 8),
    tetra={"TET4": 4},
    pyramid={"PYRA5": 5},
    wedge={"PENTA6": 6},
    hexahedron={"HEXE8": 8, "HEXFO8": 8, "HEXE20": 20, "HEXE27": 27},
)
TYPES |= dict.fromkeys(("LOADA6", "TRIMS6"), corners_at("triangle", 6, 0, 2, 4))
TYPES |= dict.fromkeys(("PLOTA9", "LOADA9", "QUAMS9"), corners_at("quad", 9, 0, 2, 8, 6))
TYPES["TET10"] = corners_at("tetra", 10, 0, 2, 4, 9)
TYPES["PENTA15"] = corners_at("wedge", 15, 0, 2, 4, 9, 11, 13)
# meshio writes these with their corners first. Where other writers have them is not known.
UNSURE_CORNERS = ("FLA3", "PLOTL3", "PLOTA8", "LOADA8", "QUAMS8", "HEXE20", "HEXE27")


def read(text: Text, options: ReadOptions) -> Mesh:
    data = re.sub(rb"!.*", b"", plain(text.data)).upper()
    rows, listing = lines_of(re.sub(rb"\n\s*&", b" ", data), b"!"), Listing()
    if data.count(b"$STRUCTURE") > 1 or b"$INCLUDE" in data:
        raise InputError(f"several components, and included files, are not read: {CONVERT}")
    needs_corners = options.mesh_graph == "elements" and not options.common_nodes
    heads = np.flatnonzero(rows.begin_with(b"$")).tolist()
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=False):
        line, body = rows.line(head), rows[head + 1 : end]
        if line.startswith("$COOR"):
            listing.add_nodes(columns(body, 1, 3, reals), integers(body.column(0)))
        elif line.startswith("$ELEMENT"):
            name = "".join(re.findall(r"TYPE\s*=\s*(\w+)", line))
            kind = kind_in(TYPES, name)
            if needs_corners and name in UNSURE_CORNERS and b"by meshio" not in text.data[:200]:
                raise InputError(f"the corners of {name} are not known: use --common-nodes")
            body.require(body.count == 1 + kind.size, f"an id and the {kind.size} nodes of {name}")
            table = columns(body, 0, 1 + kind.size, integers)
            listing.add(kind, table[:, 1:], table[:, 0])
    if b"$STRUCTURE" in data and not re.search(rb"\$(?:END|EXIT|FIN)", data):
        raise cut_short("before $END STRUCTURE")
    return listing.mesh()
