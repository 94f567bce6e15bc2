"""VTK's XML formats for unstructured grids and PolyData, in one piece or several."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from certcut.formats.limits import check_bytes
from certcut.formats.meshes.beside import content, path_beside
from certcut.formats.meshes.containers import stored_nodes
from certcut.formats.meshes.joining import stitched
from certcut.formats.meshes.mesh import Kind, Listing, Mesh
from certcut.formats.meshes.scanning import whole
from certcut.formats.meshes.vtk_arrays import VtkXml
from certcut.formats.meshes.vtk_cells import GHOSTS, POLY_DATA, POLYHEDRON, add_cells, add_polyhedra
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError


def read(text: Text, _options: ReadOptions) -> Mesh:
    file = VtkXml(text)
    if file.root.get("type") in ("PUnstructuredGrid", "PPolyData"):
        names = (piece.get("Source", "") for piece in file.root.iterfind("*/Piece"))
        paths = dict.fromkeys(path_beside(text, name) for name in names)
        check_bytes(sum(path.stat().st_size for path in paths))
        files = [VtkXml(replace(text, data=content(path))) for path in paths]
    else:
        files = [file]
    pieces = [(each, piece) for each in files for piece in _pieces(each)]
    return stitched([_piece(*piece, alone=len(pieces) == 1) for piece in pieces], "piece")


def _pieces(file: VtkXml) -> list[Element]:
    kind = file.root.get("type")
    if kind not in ("UnstructuredGrid", "PolyData"):
        raise InputError(
            f"VTK's XML files of the type {shown(kind)} are not read: "
            "in ParaView, apply Merge Blocks or Append Datasets and save the result as .vtu"
        )
    return file.root.findall(f"{kind}/Piece")


def _piece(file: VtkXml, piece: Element, alone: bool) -> Mesh:
    listing, count = Listing(), whole(piece.get("NumberOfPoints"))
    item = piece.find("Points/DataArray")
    width = 3 if item is None else whole(item.get("NumberOfComponents", "3"))
    listing.add_nodes(file.numbers(item, count * width, "coordinate").reshape(count, width))
    for name in POLY_DATA if file.root.get("type") == "PolyData" else ["cells"]:
        count = whole(piece.get(f"NumberOf{name.title()}", "0" if name in POLY_DATA else None))
        _add_list(listing, file, piece, name, count)
    ghost = _ghosts(file, piece, listing.element_count)
    if ghost.any():
        listing.notes.append(GHOSTS if alone else "ghost cells are read only in their own piece")
    if ghost.any() and not alone:
        own = [(block, ~ghost[block.numbers]) for block in listing.blocks]
        listing.blocks = [block.only(kept) for block, kept in own if kept.any()]
    return listing.mesh()


def _ghosts(file: VtkXml, piece: Element, count: int) -> Array:
    """Which cells are copies of those in another piece."""
    for name, bits in ("vtkGhostType", 1), ("vtkGhostLevels", 255):
        for item in piece.iterfind(f"CellData/DataArray[@Name='{name}']"):
            return np.asarray(stored_nodes(file.numbers(item, count, "cell")) & bits != 0)
    return np.zeros(count, bool)


def _add_list(listing: Listing, file: VtkXml, piece: Element, name: str, count: int) -> None:
    """Add the cells of an unstructured grid, or those of one list of PolyData."""
    items = {item.get("Name"): item for item in piece.iterfind(f"{name.title()}/DataArray")}

    def array(key: str, length: int | None, noun: str) -> Array:
        return stored_nodes(file.numbers(items.get(key), length, noun))

    def spans(key: str, length: int | None) -> tuple[Array, Array]:
        ends = array(key, length, "cell")
        sizes = np.diff(ends, prepend=0)
        return ends - sizes, sizes

    first, sizes = spans("offsets", count)
    values = array("connectivity", int(sizes.sum()), "corner")
    types = np.full(count, POLY_DATA[name]) if name in POLY_DATA else array("types", count, "cell")
    numbers = add_cells(listing, types, values, first, sizes)
    if not len(numbers):
        return
    if "faces" in items:
        ends = array("faceoffsets", count, "cell")[types == POLYHEDRON]
        add_polyhedra(listing, numbers, np.split(array("faces", int(ends[-1]), "face"), ends[:-1]))
        return
    sides = spans("polyhedron_offsets", count)[1][types == POLYHEDRON]
    if sides.min() < 1:
        raise InputError("a polyhedron has no faces")
    face = array("polyhedron_to_faces", int(sides.sum()), "face")
    first, sizes = spans("face_offsets", None)
    values = array("face_connectivity", int(sizes.sum()), "corner")
    listing.put_ragged(Kind("face"), values, first[face], sizes[face], np.repeat(numbers, sides))
