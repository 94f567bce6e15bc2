"""Blocks of cells as meshio names them."""

from typing import Any

import numpy as np

from certcut.formats.meshes.mesh import SHAPES, Kind, Listing, Mesh
from certcut.formats.wording import shown
from certcut.models.errors import InputError


def mesh_of_cells(points: Any, cells: list[tuple[str, Any]]) -> Mesh:
    """The mesh of blocks whose types have meshio's names, such as tetra10."""
    listing, points = Listing(), np.asarray(points, float)
    listing.add_nodes(points if points.ndim == 2 else np.zeros((len(points), 1)))
    for kind, nodes in cells:
        name = kind.lower().removeprefix("vtk_lagrange_").rstrip("0123456789")
        name = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}.get(name, name)
        if name not in SHAPES:
            raise InputError(f"elements of the type {shown(kind)} are not read: save it as VTU")
        if name != "vertex" and len(nodes):
            if np.ndim(nodes) != 2:
                raise InputError(f"an element of the type {shown(kind)} has too few nodes")
            listing.add(Kind(name), np.asarray(nodes))
    return listing.mesh()
