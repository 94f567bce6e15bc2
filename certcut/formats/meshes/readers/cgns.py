"""CGNS in HDF5, with structured or unstructured zones."""

import math
import re

import numpy as np

from certcut.formats.meshes.containers import stored_arrays, stored_nodes, stored_text
from certcut.formats.meshes.joining import stitched
from certcut.formats.meshes.mesh import CONVERT, Listing, Mesh, check_count, kind_in, kinds
from certcut.formats.meshes.scanning import record_starts
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.arrays import Array
from certcut.models.errors import InputError

MIXED, POLYGONS, POLYHEDRA, TETRAHEDRA = 20, 22, 23, 10
TYPES = kinds(
    vertex={2: 1},
    line={3: 2, 4: 3, 24: 4, 40: 5},
    triangle={5: 3, 6: 6, 25: 9, 26: 10, 41: 12, 42: 15},
    quad={7: 4, 8: 8, 9: 9, 27: 12, 28: 16, 43: 16, 44: 25},
    tetra={10: 4, 11: 10, 29: 16, 30: 20, 45: 22, 46: 34, 47: 35},
    pyramid={12: 5, 21: 13, 13: 14, 31: 21, 32: 29, 33: 30, 48: 29, 49: 50, 50: 55},
    wedge={14: 6, 15: 15, 16: 18, 34: 24, 35: 38, 36: 40, 51: 33, 52: 66, 53: 75},
    hexahedron={17: 8, 18: 20, 19: 27, 37: 32, 38: 56, 39: 64, 54: 44, 55: 98, 56: 125},
)
# Below a base: zones and their children, and the arrays of the children that make the mesh.
WANTED = (
    r"(/[^/]+){2,3}(@label|/ data)"
    r"|(/[^/]+){2}/(GridCoordinates/Coordinate\w+|[^/]+/Element(Range|Connectivity))/ data"
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    if b"ADF Database" in text.data[:32]:
        raise InputError("CGNS in its older ADF form is not read: convert it with cgnsconvert -h")
    arrays = stored_arrays("HDF5", text.data, WANTED)
    zones = list(
        dict.fromkeys(
            n.partition("/GridCoordinates/")[0] for n in arrays if "/GridCoordinates/C" in n
        )
    )
    labels = [stored_text(label) for name, label in arrays.items() if name.endswith("@label")]
    if not zones or len(zones) < labels.count("Zone_t"):
        raise InputError("a zone has no coordinates in this file: save the mesh whole in one file")
    if len({zone.split("/")[1] for zone in zones}) > 1:
        raise InputError("it has several bases, which are separate meshes: save one of them")
    return stitched([_zone(arrays, zone) for zone in zones], "zone")


def _zone(arrays: dict[str, Array], zone: str) -> Mesh:
    listing = Listing(base=1)
    axes = [arrays[n] for n in sorted(arrays) if n.startswith(f"{zone}/GridCoordinates/Coordinate")]
    listing.add_nodes(np.column_stack([axis.ravel() for axis in axes]))
    sizes = arrays.get(f"{zone}/ data")  # of nodes, of cells, and of nodes on the boundary
    if sizes is not None:
        check_count(listing.node_count, math.prod(sizes.reshape(3, -1)[0].tolist()), "node")
    if axes[0].ndim > 1:
        listing.add_grid(list(axes[0].shape[::-1]))
    pattern = re.compile(rf"({re.escape(zone)}/[^/]+)/ElementRange/ data")
    ranges = {m[1]: arrays[m[0]].ravel().tolist() for m in map(pattern.fullmatch, arrays) if m}
    for section, (first, last) in sorted(ranges.items(), key=lambda item: item[1]):
        values = stored_nodes(arrays[f"{section}/ElementConnectivity/ data"]).ravel()
        # meshio writes tetrahedra, without saying so.
        code = int(arrays[f"{section}/ data"].flat[0]) if sizes is not None else TETRAHEDRA
        if code in (POLYGONS, POLYHEDRA):
            raise InputError(f"its polyhedra, NGON_n and NFACE_n, are not read: {CONVERT}")
        if code == MIXED:
            starts = record_starts(values, lambda each: 1 + kind_in(TYPES, each).size)
            check_count(len(starts), last - first + 1, "element")
            lengths, ids = np.diff(starts, append=len(values)) - 1, np.arange(first, last + 1)
            listing.add_mixed(TYPES, values[starts], values, starts + 1, lengths, ids)
        else:
            kind = kind_in(TYPES, code)
            check_count(len(values), (last - first + 1) * kind.size, "corner")
            listing.add(kind, values.reshape(-1, kind.size), np.arange(first, last + 1))
    mesh = listing.mesh()
    if sizes is not None and axes[0].ndim == 1:
        top = max((block.dimension for block in mesh.blocks), default=0)
        cells = sum(len(block.nodes) for block in mesh.blocks if block.dimension == top)
        check_count(min(cells, int(sizes.flat[1])), int(sizes.flat[1]), "cell")
    return mesh
