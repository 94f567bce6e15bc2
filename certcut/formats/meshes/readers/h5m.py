"""MOAB's H5M, in HDF5."""

import re

import numpy as np

from certcut.formats.meshes.containers import stored_arrays, stored_nodes
from certcut.formats.meshes.mesh import Listing, Mesh, kind_in, kinds
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

TYPES = kinds(
    line={"Edge": 0},
    triangle={"Tri": 0},
    quad={"Quad": 0},
    polygon={"Polygon": 0},
    tetra={"Tet": 0},
    pyramid={"Pyramid": 0},
    wedge={"Prism": 0},
    hexahedron={"Hex": 0},
)
POINTS = "/tstt/nodes/coordinates"


def read(text: Text, _options: ReadOptions) -> Mesh:
    arrays = stored_arrays(
        "HDF5", text.data, rf"({POINTS}|/tstt/elements/[^/]+/connectivity)(@start_id)?"
    )
    if POINTS not in arrays:
        raise InputError(f"this HDF5 file has no {POINTS}, so it holds no mesh of MOAB")
    listing = Listing()
    ids = np.arange(len(arrays[POINTS])) + int(arrays.get(f"{POINTS}@start_id", 1))
    listing.add_nodes(arrays[POINTS], ids)
    for name, nodes in arrays.items():
        if match := re.fullmatch(r"/tstt/elements/(.*?)\d*/connectivity", name):
            first = arrays.get(f"{name}@start_id")
            own = None if first is None else np.arange(len(nodes)) + int(first)
            listing.add(kind_in(TYPES, match[1]), stored_nodes(nodes), own)
    return listing.mesh()
