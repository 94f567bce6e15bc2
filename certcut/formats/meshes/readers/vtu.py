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
    pieces = [piece for each in files for piece in _pieces(each)]
    mesh = stitched(pieces, "piece")
    arrays = (item for each in files for item in each.root.iterfind("*/*/CellData/DataArray"))
    # Once pieces are joined, a ghost is a repeat of a cell in another piece.
    if len(pieces) == 1 and any(item.get("Name", "").startswith("vtkGhost") for item in arrays):
        mesh.notes.append(GHOSTS)
    return mesh


def _pieces(file: VtkXml) -> list[Mesh]:
    kind = file.root.get("type")
    if kind not in ("UnstructuredGrid", "PolyData"):
        raise InputError(
            f"VTK's XML files of the type {shown(kind)} are not read: "
            "in ParaView, apply Merge Blocks or Append Datasets and save the result as .vtu"
        )
    return [_piece(file, piece, kind) for piece in file.root.iterfind(f"{kind}/Piece")]


def _piece(file: VtkXml, piece: Element, kind: str) -> Mesh:
    listing, count = Listing(), whole(piece.get("NumberOfPoints"))
    item = piece.find("Points/DataArray")
    width = 3 if item is None else whole(item.get("NumberOfComponents", "3"))
    listing.add_nodes(file.numbers(item, count * width, "coordinate").reshape(count, width))
    for name in POLY_DATA if kind == "PolyData" else ["cells"]:
        count = whole(piece.get(f"NumberOf{name.title()}", "0" if name in POLY_DATA else None))
        _add_list(listing, file, piece, name, count)
    return listing.mesh()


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
