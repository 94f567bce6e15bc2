"""Salome's MED, in HDF5."""

import re

from certcut.formats.meshes.containers import stored_arrays, stored_nodes
from certcut.formats.meshes.mesh import Listing, Mesh, check_count, kind_in, kinds
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

TYPES = kinds(
    vertex={"PO1": 1},
    line={"SE2": 2, "SE3": 3, "SE4": 4},
    triangle={"TR3": 3, "TR6": 6, "TR7": 7},
    quad={"QU4": 4, "QU8": 8, "QU9": 9},
    tetra={"TE4": 4, "T10": 10},
    pyramid={"PY5": 5, "P13": 13},
    wedge={"PE6": 6, "P15": 15, "P18": 18},
    hexahedron={"HE8": 8, "H20": 20, "H27": 27},
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    pattern = r"/ENS_MAA/.*/(NOE/(COO|NUM)|(MAI|FAC|ARE)/\w+/(NOD|NUM|DES))(@NBR)?"
    arrays = stored_arrays("HDF5", text.data, pattern)
    roots = [name.removesuffix("/NOE/COO") for name in arrays if name.endswith("/NOE/COO")]
    if len(roots) != 1:
        raise InputError(
            f"it holds {len(roots)} unstructured meshes or time steps: export one from Salome"
        )
    listing, coordinates = Listing(base=1), f"{roots[0]}/NOE/COO"
    # Each array holds all first components, then all second ones, and so on.
    listing.add_nodes(arrays[coordinates].reshape(-1, int(arrays[f"{coordinates}@NBR"])).T)
    for name, values in arrays.items():
        if name.endswith("/DES"):
            raise InputError("cells that are given by their faces are not read: save their nodes")
        if match := re.fullmatch(r"(.*/MAI/(\w+))/NOD", name):
            kind, count = kind_in(TYPES, match[2]), int(arrays[f"{name}@NBR"])
            check_count(values.size, count * kind.size, "corner")
            ids = arrays.get(f"{match[1]}/NUM")
            ids = ids if ids is not None and ids.size == count else None
            listing.add(kind, stored_nodes(values).reshape(kind.size, count).T, ids)
    mesh = listing.mesh()
    if (ids := arrays.get(f"{roots[0]}/NOE/NUM")) is not None and ids.shape == (mesh.node_count,):
        mesh.node_ids = ids.astype(int)
    return mesh
