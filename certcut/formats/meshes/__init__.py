"""Meshes. A reader lists a file's nodes and elements, and `graphs` makes a graph of them."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.meshes.graphs import mesh_arcs
from certcut.formats.meshes.mesh import CONVERT, Mesh
from certcut.formats.meshes.meshio_cells import mesh_of_cells
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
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
