"""The .node and .ele files of TetGen and of Triangle."""

from pathlib import PurePath

from certcut.formats.meshes.beside import content, path_beside
from certcut.formats.meshes.mesh import Kind, Listing, Mesh, check_count, shape_of
from certcut.formats.meshes.scanning import columns, integers, lines_of, reals, whole
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import Rows
from certcut.formats.wording import naming
from certcut.models.errors import InputError


def read(text: Text, _options: ReadOptions) -> Mesh:
    listing, given = Listing(), ".node" if text.suffix == ".node" else ".ele"
    name = PurePath(text.path).name
    stem = name[: name.lower().rindex(given)] if given in name.lower() else PurePath(name).stem
    other = stem + (".ele" if given == ".node" else ".node")
    beside = content(path_beside(text, other))
    node_data, element_data = (text.data, beside) if given == ".node" else (beside, text.data)
    with naming("its .node file"):
        rows, dimension = _counted_rows(node_data, "node", 3)
        listing.add_nodes(columns(rows, 1, min(dimension, 3), reals), integers(rows.column(0)))
    with naming("its .ele file"):
        rows, size = _counted_rows(element_data, "element", dimension + 1)
        shape = shape_of(2 if size in (3, 6) else dimension, size)
        listing.add(Kind(shape), columns(rows, 1, size, integers), integers(rows.column(0)))
    return listing.mesh()


def _counted_rows(data: bytes, noun: str, usual_width: int) -> tuple[Rows, int]:
    """The rows below the header, and how many numbers follow the id in each."""
    rows = lines_of(data.replace(b",", b" "), b"#")
    if not len(rows):
        raise InputError("it is empty")
    count, *rest = map(whole, rows.texts(0, 2))
    rows, width = rows[1:], rest[0] if rest else usual_width
    check_count(len(rows), count, noun)
    rows.require(rows.count > width, f"an id and {width} numbers")
    return rows, width
