"""Meshes as meshio reads them, for the certificates that were made with that reading.

meshio drops and reorders elements, so only --legacy-reading comes here. On a damaged file it
loops, allocates what a header claims, or opens other files. So it runs in a process of its own,
with limits, on a copy in an empty folder.
"""

import codecs
import re
from pathlib import Path

from certcut.formats.limits import check_bytes
from certcut.formats.meshes.mesh import Mesh
from certcut.formats.meshes.meshio_cells import mesh_of_cells
from certcut.formats.meshes.workers import arrays_from
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.errors import InputError
from certcut.runtime.children import temporary_folder

# meshio's formats. It tells the variants of two of them by the ending of the name.
_NAMES = """abaqus ansys avsucd cgns dolfin-xml exodus flac3d gmsh h5m hmf mdpa med nastran netgen
neuroglancer permas ply stl su2 tecplot ugrid vtk vtu wkt xdmf"""
SUFFIXES = {name: f".{name}" for name in _NAMES.split()}
SUFFIXES |= {"medit": ".mesh .meshb", "tetgen": ".ele .node"}
# meshio would read only a part of such a file, or mix its parts up, without a word.
IN_PARTS = {
    "abaqus": rb"^\*node[ \t]*[,\r\n](?s:.*)^\*node[ \t]*[,\r\n]|^\*instance(?s:.*)^\*instance",
    "tecplot": rb"^[ \t]*zone\b(?s:.*)^[ \t]*zone\b",
    "nastran": rb"^include\b",
}


def read(kind: str, text: Text) -> Mesh:
    with temporary_folder() as folder:
        path = _copy_into(folder, kind, text)
        size = sum(file.stat().st_size for file in folder.iterdir())
        arrays = arrays_from("legacy_worker.py", folder, size, kind, path)
    points = arrays.pop("points")
    return mesh_of_cells(points, [(name.partition(" ")[2], arrays[name]) for name in arrays])


def _copy_into(folder: Path, kind: str, text: Text) -> Path:
    """The file, and those beside it that hold the rest of its data."""
    suffix = SUFFIXES[kind]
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
