"""AVS's unstructured cell data, as text."""

import numpy as np

from certcut.formats.meshes.mesh import Kind, Listing, Mesh, kinds
from certcut.formats.meshes.scanning import (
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

TYPES = kinds(
    vertex={"PT": 1},
    line={"LINE": 2},
    triangle={"TRI": 3},
    quad={"QUAD": 4},
    tetra={"TET": 4},
    wedge={"PRISM": 6},
    hexahedron={"HEX": 8},
) | {"PYR": Kind("pyramid", 5, (1, 2, 3, 4, 0))}


def read(text: Text, _options: ReadOptions) -> Mesh:
    rows = lines_of(text.data, b"#")
    rows[:1].require(rows.count[:1] == 5, "the five counts of a file with one time step")
    node_count, cell_count = columns(rows[:1], 0, 2, integers)[0].tolist()
    if min(node_count, cell_count) < 0 or len(rows) <= node_count + cell_count:
        raise cut_short()
    nodes, cells = rows[1 : 1 + node_count], rows[1 + node_count :][:cell_count]
    nodes.require(nodes.count <= 4, "a node's id and coordinates")
    after = rows[1 + node_count + cell_count :][:1]
    after.require(~np.isin(words(after.column(2)), list(TYPES)), f"only {cell_count:,} cells")
    listing = Listing()
    listing.add_nodes(columns(nodes, 1, 3, reals), integers(nodes.column(0)))
    types, ids = words(cells.column(2)), integers(cells.column(0))
    listing.add_mixed(TYPES, types, *flat_integers(cells, 3), cells.count - 3, ids)
    return listing.mesh()
