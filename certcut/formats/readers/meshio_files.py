"""Gmsh, VTK, PLY and the other formats that meshio reads.

On a damaged file its readers loop for ever, allocate what a header claims, print, or open other
files. So they run in a process of their own, with limits, on a copy in an empty folder.
"""

import codecs
import re
import sys
from pathlib import Path
from subprocess import DEVNULL, PIPE, TimeoutExpired
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_bytes
from certcut.formats.meshes import Block, Mesh, mesh_arcs, shape_named
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.errors import InputError
from certcut.runtime.children import child_process, temporary_folder

WORKER = Path(__file__).with_name("meshio_worker.py")
# A last resort, far above what any sound file needs.
SECONDS, SECONDS_PER_MEGABYTE = 60, 20

# meshio would read only a part of such a file, or mix its parts up, without a word.
IN_PARTS = {
    "abaqus": rb"^\*node[ \t]*[,\r\n](?s:.*)^\*node[ \t]*[,\r\n]|^\*instance(?s:.*)^\*instance",
    "tecplot": rb"^[ \t]*zone\b(?s:.*)^[ \t]*zone\b",
    "nastran": rb"^include\b",
}


def read_with_meshio(kind: str, suffix: str, text: Text, options: ReadOptions) -> Arcs:
    """`kind` is meshio's name for the format, and `suffix` the endings that it goes by."""
    with temporary_folder() as folder:
        path, result = _copy_into(folder, kind, suffix, text), folder / "result.npz"
        seconds = (
            SECONDS + SECONDS_PER_MEGABYTE * sum(f.stat().st_size for f in folder.iterdir()) / 1e6
        )
        streams = {"stdin": DEVNULL, "stdout": DEVNULL, "stderr": PIPE}
        with child_process([sys.executable, "-P", WORKER, kind, path, result], **streams) as worker:
            try:
                printed = worker.communicate(timeout=seconds)[1].decode(errors="replace")
            except TimeoutExpired:
                raise InputError(f"this is not valid {kind}: reading it does not end") from None
        said = " ".join(printed.replace(str(folder), "").split()).encode("unicode_escape").decode()
        if worker.returncode:
            raise InputError(f"it cannot be read as {kind}: {said[-300:] or 'the reader crashed'}")
        with np.load(result, allow_pickle=False) as arrays:
            cells = [(name.partition(" ")[2], arrays[name]) for name in arrays if name != "points"]
            mesh = mesh_of(arrays["points"], cells)
    if said:
        mesh.notes.append(f"meshio says: {said[:300]}")
    return mesh_arcs(mesh, options)


def read_meshio_mesh(mesh: Any, options: ReadOptions) -> Arcs:
    return mesh_arcs(mesh_of(mesh.points, [(c.type, c.data) for c in mesh.cells]), options)


def mesh_of(points: Any, cells: list[tuple[str, Any]]) -> Mesh:
    """Blocks of one shape and size are joined, since a mixed surface comes as very many."""
    groups: dict[tuple[str, int], list[Block]] = {}
    count = 0
    for kind, nodes in cells:
        if (shape := shape_named(kind)) and len(nodes):
            block = Block(shape, np.asarray(nodes, np.int64), np.arange(count, count + len(nodes)))
            if block.nodes.ndim != 2 or block.nodes.shape[1] < max(block.corners, 1):
                raise InputError(f"an element of the type {shown(kind)} has too few nodes")
            groups.setdefault((shape, block.nodes.shape[1]), []).append(block)
            count += len(nodes)
    blocks = [
        Block(
            shape,
            np.concatenate([b.nodes for b in same]),
            np.concatenate([b.numbers for b in same]),
        )
        for (shape, _), same in groups.items()
    ]
    points = np.asarray(points, float)
    return Mesh(len(points), blocks, points if points.ndim == 2 and points.size else None)


def _copy_into(folder: Path, kind: str, suffix: str, text: Text) -> Path:
    """The file, and those beside it that hold the rest of its data."""
    data, original = text.data.removeprefix(codecs.BOM_UTF8), Path(text.path)
    if kind in ("xdmf", "vtu", "dolfin-xml") and b"<!ENTITY" in data:
        raise InputError("XML entity definitions are not read")
    if kind in IN_PARTS and re.search(IN_PARTS[kind], data, re.I | re.M):
        raise InputError(
            f"this {kind} mesh is in several parts, zones or files: join them into one"
        )
    if kind == "ply":  # meshio knows only one of the two usual names
        data = re.sub(rb"(?m)^(property list .* vertex_ind)ex\b", rb"\1ices", data, count=1)
    # UGRID has the byte order in the name, as in wing.lb8.ugrid.
    layout = re.search(r"\.l?[br][48]l?(?=\.ugrid)", original.name) if kind == "ugrid" else None
    own = text.suffix if kind in ("tetgen", "medit") and text.suffix in suffix.split() else ""
    path = folder / f"mesh{layout[0] if layout else ''}{own or suffix.split()[0]}"
    companions = {}
    if kind == "tetgen":
        other = ".node" if path.suffix == ".ele" else ".ele"
        companions[path.with_suffix(other).name] = original.with_suffix(other)
    elif kind == "xdmf":
        for name in set(
            re.findall(rb">\s*(?:\./)?(\w[\w .-]{0,200}\.(?:h5|hdf5?|bin))[:\s<]", data)
        ):
            companions[name.decode()] = original.with_name(name.decode())
    for name, source in companions.items():
        try:
            check_bytes(source.stat().st_size)
            (folder / name).write_bytes(source.read_bytes())
        except OSError as error:
            raise InputError(f"it needs {shown(source.name)} beside it: {error.strerror}") from None
    path.write_bytes(data)
    return path
