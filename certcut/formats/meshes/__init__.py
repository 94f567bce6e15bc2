"""Meshes. A reader lists a file's nodes and elements, and `graphs` makes a graph of them."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.meshes.graphs import mesh_arcs
from certcut.formats.meshes.mesh import CONVERT, SHAPES, Kind, Listing, Mesh
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.errors import InputError

# A last line that could be an element, whose last node may have lost digits.
_OPEN_END = re.compile(rb"\n(?:[ \t\d]*|[ -~]*?\d[ \t,]+\d+[ \t,]+)\d+\Z")


def read_mesh(name: str, text: Text, options: ReadOptions) -> Arcs:
    """The graph of a mesh file in the format `name`."""
    with np.errstate(all="ignore"):  # coordinates are only drawn, so any will do
        return mesh_arcs(_mesh(name, text, options), options)


def _mesh(name: str, text: Text, options: ReadOptions) -> Mesh:
    if not text.data or text.data.isspace():
        raise InputError("the file is empty")
    if options.legacy_reading:
        from certcut.formats.meshes import legacy

        if name in legacy.SUFFIXES:
            return legacy.read(name, text)
    reader = import_module(f"{__name__}.readers.{name.replace('-', '_')}")
    try:
        mesh: Mesh = reader.read(text, options)
    except InputError:
        raise
    except (LookupError, ValueError, OverflowError):  # a part that the format requires is amiss
        raise InputError(
            f"it does not follow the format {name}: it is damaged, or if it is sound, {CONVERT}"
        ) from None
    if _OPEN_END.search(text.data[-300:]):
        mesh.notes.append("the last line has no line end: check that the file is not cut short")
    return mesh


def read_meshio_mesh(mesh: Any, options: ReadOptions) -> Arcs:
    """The graph of a `meshio.Mesh`."""
    cells = [(block.type, block.data) for block in mesh.cells]
    return mesh_arcs(mesh_of_cells(mesh.points, cells), options)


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
