"""Exodus II, in netCDF."""

import re

import numpy as np

from certcut.formats.meshes.containers import stored_arrays, stored_nodes, stored_text
from certcut.formats.meshes.mesh import Kind, Listing, Mesh, check_count, kind_in, kinds, sized
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

TYPES = kinds(
    vertex=sized("SPHERE CIRCLE POINT", 0),
    line=sized("BAR BEAM TRUSS EDGE LINE ROD", 0),
    triangle=sized("TRI TRIANGLE TRISHELL", 0),
    quad=sized("QUAD QUADRILATERAL SHELL", 0),
    tetra=sized("TET TETRA TETRAHEDRON", 0),
    pyramid=sized("PYRAMID", 0),
    wedge=sized("WEDGE", 0),
    hexahedron=sized("HEX HEXAHEDRON", 0),
)
OTHER_SHELLS = {2: "line", 3: "triangle", 6: "triangle"}


def read(text: Text, _options: ReadOptions) -> Mesh:
    arrays = stored_arrays("netCDF", text.data, r"coord[xyz]?|connect\d+|(node|elem)_num_map")
    axes = [arrays[name] for name in ("coordx", "coordy", "coordz") if name in arrays]
    if not axes and "coord" not in arrays:
        raise InputError("this netCDF file has no coordinates, so it holds no mesh of Exodus")
    listing = Listing(base=1)
    listing.add_nodes(np.column_stack(axes) if axes else arrays["coord"].T)
    blocks = [name for name in arrays if re.fullmatch(r"connect\d+", name)]
    for name in sorted(blocks, key=lambda block: int(block.removeprefix("connect"))):
        family = stored_text(arrays[f"{name}@elem_type"]).upper().rstrip("0123456789")
        kind, nodes = kind_in(TYPES, family), stored_nodes(arrays[name])
        if family == "SHELL":
            kind = Kind(OTHER_SHELLS.get(nodes.shape[1], "quad"))
        listing.add(kind, nodes)
    check_count(
        listing.element_count, int(arrays.get("@num_elem", listing.element_count)), "element"
    )
    mesh = listing.mesh()
    if len(ids := arrays.get("node_num_map", np.empty(0))) == mesh.node_count:
        mesh.node_ids = ids.astype(int)
    if len(ids := arrays.get("elem_num_map", np.empty(0))) == listing.element_count:
        mesh.element_ids = ids.astype(int)
    return mesh
