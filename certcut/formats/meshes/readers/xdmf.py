"""XDMF 2 and 3, with their numbers inline, in a binary file or in HDF5."""

import math
import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from certcut.formats.meshes.beside import content, path_beside
from certcut.formats.meshes.containers import stored_arrays, stored_nodes
from certcut.formats.meshes.joining import stitched
from certcut.formats.meshes.mesh import (
    CONVERT,
    SHAPES,
    Kind,
    Listing,
    Mesh,
    check_count,
    kind_in,
    kinds,
    sized,
)
from certcut.formats.meshes.scanning import Scanner, cut_short, plain, whole
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.formats.xml_tree import parse_xml
from certcut.models.arrays import Array
from certcut.models.errors import InputError

NAMES = kinds(
    polyvertex={"polyvertex": 0},
    polyline={"polyline": 0},
    polygon={"polygon": 0},
    line={"edge": 0},
    triangle=sized("triangle tri", 0),
    quad=sized("quadrilateral quad", 0),
    tetra=sized("tetrahedron tet", 0),
    pyramid={"pyramid": 0},
    wedge={"wedge": 0},
    hexahedron=sized("hexahedron hex", 0),
)
# In a mixed topology. The first three are followed by their number of nodes.
CODES = kinds(
    polyvertex={1: 0},
    polyline={2: 0},
    polygon={3: 0},
    line={34: 3},
    triangle={4: 3, 36: 6},
    quad={5: 4, 35: 9, 37: 8},
    tetra={6: 4, 38: 10},
    pyramid={7: 5, 39: 13},
    wedge={8: 6, 40: 15, 41: 18},
    hexahedron={9: 8, 48: 20, 49: 24, 50: 27, 51: 64, 52: 125},
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    root = parse_xml(replace(text, data=plain(text.data)), "XDMF")
    file, notes = _File(text, root), []
    grids = root.findall("Domain/Grid")
    if grids and grids[0].get("CollectionType") == "Temporal":
        steps = grids[0].findall("Grid")
        grids[:1] = steps[:1]
        notes += [f"the mesh is that of the first of {len(steps):,} time steps"] * (len(steps) > 1)
    borrowers = [grid for grid in grids if not any(map(_is_whole, grid.iter("Grid")))]
    if any(grid.find(".//Topology/DataItem") is not None for grid in borrowers):
        notes.append("grids that borrow their nodes, as those of labels do, are left out")
    grids = [grid for grid in grids if grid not in borrowers]
    if len(grids) != 1:
        raise InputError(
            f"it holds {len(grids)} grids with cells and nodes of their own: {CONVERT}"
        )
    pieces = [part for part in grids[0].iter("Grid") if part.find("Grid") is None]
    in_time = grids[0].findall(".//Grid[@CollectionType='Temporal']")
    if in_time or not all(map(_is_whole, pieces)):
        raise InputError(f"its pieces change in time or refer to each other: {CONVERT}")
    mesh = stitched([file.grid(piece) for piece in pieces], "piece")
    mesh.notes += notes
    return mesh


def _is_whole(grid: Element) -> bool:
    return all(grid.find(f"{part}/DataItem") is not None for part in ("Topology", "Geometry"))


def topology_kind(name: str) -> Kind:
    """The kind that a name such as Tetrahedron_10 stands for."""
    family, size = (name.lower().split("_", 1) + [""])[:2]
    shape = kind_in(NAMES, family if not size or size.isdigit() else name).shape
    return Kind(shape, int(size or 0))


class _File:
    def __init__(self, text: Text, root: Element) -> None:
        self.text, self.root = text, root

    def grid(self, grid: Element) -> Mesh:
        topology, geometry = grid.findall("Topology")[0], grid.findall("Geometry")[0]
        listing = Listing(base=whole(topology.get("BaseOffset", "0")))
        layout = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
        axes = [self.numbers(item) for item in geometry.iterfind("DataItem")]
        if layout not in ("XY", "XYZ", "X_Y", "X_Y_Z"):
            raise InputError(f"the geometry {shown(layout)} is not read: {CONVERT}")
        if "_" in layout:  # an array for each axis
            listing.add_nodes(np.column_stack([axis.ravel() for axis in axes]))
        else:
            listing.add_nodes(axes[0].reshape(-1, len(layout)))
        values = stored_nodes(self.numbers(topology.findall("DataItem")[0]))
        name = topology.get("TopologyType", topology.get("Type", ""))
        if "Order" in topology.attrib:
            raise InputError(f"a topology with an Order of its own is not read: {CONVERT}")
        if name.lower() == "mixed":
            _add_mixed(listing, values.ravel())
        else:
            kind = topology_kind(name)
            size = kind.size or whole(topology.get("NodesPerElement", "0"))
            if not size:
                usual = SHAPES[kind.shape][1] if kind.shape in SHAPES else 2
                size = values.shape[-1] if values.ndim > 1 else usual
            listing.add(kind, values.reshape(-1, size))
        if "NumberOfElements" in topology.attrib:
            check_count(listing.element_count, whole(topology.get("NumberOfElements")), "element")
        return listing.mesh()

    def numbers(self, item: Element) -> Array:
        if reference := item.get("Reference"):
            path = ((item.text or "") if reference == "XML" else reference).strip()
            try:
                item = self.root.findall("." + path.removeprefix("/Xdmf"))[0]
            except (SyntaxError, LookupError, TypeError):
                raise InputError(f"the reference {shown(path)} leads nowhere") from None
        if item.get("ItemType", "Uniform") != "Uniform" or item.get("Reference"):
            raise InputError(f"slices and functions of arrays are not read: {CONVERT}")
        shape = [whole(extent) for extent in item.get("Dimensions", "").split()]
        source, storage = (item.text or "").strip(), item.get("Format", "XML")
        letter = item.get("NumberType", item.get("DataType", "Float"))[:1].lower()
        if storage == "HDF":
            file, _, name = source.rpartition(":")
            name = "/" + name.lstrip("/")
            arrays = stored_arrays("HDF5", path_beside(self.text, file), re.escape(name))
            if name not in arrays:
                raise InputError(f"{shown(file)} has no array {shown(name)}")
            values = arrays[name]
        elif storage == "Binary":
            order = ">" if item.get("Endian") == "Big" else "<"
            data, precision = content(path_beside(self.text, source)), item.get("Precision")
            width = precision if precision in ("1", "2", "8") else "4"
            scanner = Scanner(data, order, whole(item.get("Seek", "0")))
            values = scanner.array(math.prod(shape), (letter if letter in "fu" else "i") + width)
        else:
            scanner = Scanner(source.encode())
            values = scanner.array(len(scanner.rows.cells), "f8")
        check_count(values.size, math.prod(shape), "number", "an array")
        return values.reshape(shape)


def _add_mixed(listing: Listing, values: Array) -> None:
    view, cells, at = values.data, [], 0
    while at < len(view):
        size = kind_in(CODES, view[at]).size
        first = at + (1 if size else 2)
        if first > len(view):
            raise cut_short()
        size = size or max(view[at + 1], 0)
        cells.append((view[at], first, size))
        at = first + size
    codes, starts, sizes = np.array(cells, int).reshape(-1, 3).T
    listing.add_mixed(CODES, codes, values, starts, sizes)
