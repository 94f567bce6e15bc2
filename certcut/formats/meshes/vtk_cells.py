"""VTK's types of cell, which its own formats share with SU2."""

import numpy as np

from certcut.formats.meshes.mesh import Kind, Listing, groups, kind_in, kinds
from certcut.formats.meshes.scanning import record_starts
from certcut.models.arrays import Array
from certcut.models.errors import InputError

EMPTY, POLYHEDRON = 0, 42
# Lagrange and Bezier cells, from 68 on, have any number of nodes.
CELLS = kinds(
    vertex={1: 1},
    polyvertex={2: 0},
    line={3: 2, 21: 3, 35: 4, 68: 0, 75: 0},
    polyline={4: 0},
    triangle={5: 3, 22: 6, 34: 7, 69: 0, 76: 0},
    strip={6: 0},
    polygon={7: 0},
    quad={9: 4, 23: 8, 28: 9, 30: 6, 70: 0, 77: 0},
    tetra={10: 4, 24: 10, 71: 0, 78: 0},
    hexahedron={12: 8, 25: 20, 29: 27, 33: 24, 72: 0, 79: 0},
    wedge={13: 6, 26: 15, 31: 12, 32: 18, 73: 0, 80: 0},
    pyramid={14: 5, 27: 13, 37: 19, 74: 0, 81: 0},
) | {
    8: Kind("quad", 4, (0, 1, 3, 2)),  # pixel
    11: Kind("hexahedron", 8, (0, 1, 3, 2, 4, 5, 7, 6)),  # voxel
    15: Kind("pentagonal prism", 10),
    16: Kind("hexagonal prism", 12),
}
# Gmsh also gives these types to the curved cells for which it knows no other.
LINEAR = (3, 5, 9, 10, 12, 13, 14)
# The lists of PolyData, in the order in which VTK numbers their cells, and the type of each.
POLY_DATA = {"verts": 2, "lines": 4, "polys": 7, "strips": 6}
GHOSTS = "it marks ghost cells, which are read like the others"


def add_cells(listing: Listing, types: Array, values: Array, first: Array, sizes: Array) -> Array:
    """Add all cells but the polyhedra, and return the numbers that are reserved for those."""
    numbers = listing.reserve(len(types))
    for at in groups(types):
        if (code := int(types[at[0]])) not in (EMPTY, POLYHEDRON):
            kind = Kind(CELLS[code].shape) if code in LINEAR else kind_in(CELLS, code)
            listing.put_ragged(kind, values, first[at], sizes[at], numbers[at])
    return numbers[types == POLYHEDRON]


def add_polyhedra(listing: Listing, numbers: Array, streams: list[Array]) -> None:
    """Add cells that each list their number of faces, and then each face's size and nodes."""
    if not len(numbers):
        return
    if not all(len(stream) > 1 for stream in streams):
        raise InputError("a polyhedron has no faces")
    faces = np.concatenate([stream[1:] for stream in streams])
    starts = record_starts(faces, lambda size: size + 1)
    ends = np.cumsum([len(stream) - 1 for stream in streams])
    owner = np.searchsorted(ends, starts, "right")
    if not np.array_equal(np.bincount(owner), [stream[0] for stream in streams]):
        raise InputError("a polyhedron does not have the number of faces that it declares")
    listing.put_ragged(Kind("face"), faces, starts + 1, faces[starts], numbers[owner])
