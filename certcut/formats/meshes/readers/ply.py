"""The Stanford polygon format, as text or binary."""

import re
import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certcut.formats.meshes.containers import stored_nodes
from certcut.formats.meshes.mesh import Kind, Listing, Mesh
from certcut.formats.meshes.scanning import Scanner, cut_short, integers, plain, reals, whole
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

NUMBERS = {"char": "i1", "short": "i2", "int": "i4", "uchar": "u1", "ushort": "u2", "uint": "u4"}
NUMBERS |= {f"{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
NUMBERS |= {"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"}
ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_END = re.compile(rb"end_header[ \t]*(?:\r\n|[\r\n])")


class Property(NamedTuple):
    name: str
    kind: str
    length_kind: str = ""  # if it is a list


def read(text: Text, _options: ReadOptions) -> Mesh:
    data = text.data if _END.search(text.data) else plain(text.data)
    if not (end := _END.search(data)):
        raise cut_short("before end_header")
    order, elements = _header(plain(data[: end.start()]).decode())
    scanner, listing = Scanner(data, order), Listing()
    scanner.at = (_END.search(scanner.data) or end).end()
    for name, count, properties in elements:
        values, sizes = _records(scanner, count, properties)
        corners = next((key for key in sizes if key.startswith("vertex_ind")), None)
        if name == "vertex":
            axes = [values[axis] for axis in "xyz" if axis in values]
            listing.add_nodes(np.column_stack(axes) if axes else np.zeros((count, 1)))
        elif name == "face" and corners:
            nodes, size = stored_nodes(values[corners]), sizes[corners]
            first = np.cumsum(size) - size
            listing.put_ragged(Kind("polygon"), nodes, first, size, listing.reserve(count))
        elif name == "edge" and "vertex1" in values:
            ends = np.column_stack([values["vertex1"], values["vertex2"]])
            listing.add(Kind("line"), stored_nodes(ends))
        elif count and (corners or name in ("face", "edge")):
            raise InputError(f"its element {shown(name)} is not read: save it with plain faces")
    if scanner.data[scanner.at :].strip(b" \t\r\n\0"):
        raise InputError("it holds more than its header declares")
    return listing.mesh()


def _header(text: str) -> tuple[str, list[tuple[str, int, list[Property]]]]:
    """The byte order, and each element's name, count and properties."""
    order = None
    elements: list[tuple[str, int, list[Property]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        match line.split():
            case ["format", name, *_] if name in ORDERS:
                order = ORDERS[name]
            case ["element", name, count]:
                elements.append((name, whole(count), []))
            case ["property", "list", length, kind, name] if (
                elements and {length, kind} <= NUMBERS.keys()
            ):
                elements[-1][2].append(Property(name, NUMBERS[kind], NUMBERS[length]))
            case ["property", kind, name] if elements and kind in NUMBERS:
                elements[-1][2].append(Property(name, NUMBERS[kind]))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"line {number}: {shown(line)} is not valid in a header of PLY")
    if order is None:
        raise InputError("its header has no line 'format', as PLY requires")
    if any(count and not properties for _, count, properties in elements):
        raise InputError("its header has an element without properties")
    return order, elements


def _records(
    scanner: Scanner, count: int, properties: list[Property]
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The values of each property, and the lengths of those that are lists."""
    if not any(each.length_kind for each in properties):
        # Writers of text do not keep to the types that they declare.
        layout = [(each.kind if scanner.order else "f8", 1) for each in properties]
        tables = scanner.table(count, *layout) if count else [np.empty(0)] * len(layout)
        return {p.name: t.ravel() for p, t in zip(properties, tables, strict=True)}, {}
    # Positions count bytes, or the words of a text.
    start = at = scanner.at if scanner.order else scanner.next_cell
    limit = len(scanner.data) if scanner.order else len(scanner.rows.cells)
    steps = [
        (
            _length_reader(scanner, each.length_kind) if each.length_kind else None,
            _width(scanner, each.length_kind),
            _width(scanner, each.kind),
        )
        for each in properties
    ]
    places, lengths = [], []
    for _ in range(count):
        for length_at, head, width in steps:
            if length_at:
                if at + head > limit or (length := length_at(at)) < 0:
                    raise cut_short()
                places.append(at + head)
                lengths.append(length)
                at += head + length * width
            else:
                at += width
    scanner.skip(at - start, "u1")
    values, sizes = {}, {}
    lists = [each for each in properties if each.length_kind]
    for column, each in enumerate(lists):
        if each.name.startswith("vertex_ind"):
            first, size = (np.array(v[column :: len(lists)], int) for v in (places, lengths))
            rank = np.arange(size.sum()) - np.repeat(np.cumsum(size) - size, size)
            where = np.repeat(first, size) + rank * _width(scanner, each.kind)
            values[each.name], sizes[each.name] = _gathered(scanner, each.kind, where), size
    return values, sizes


def _width(scanner: Scanner, kind: str) -> int:
    return int(kind[1:] or 0) if scanner.order else 1


def _length_reader(scanner: Scanner, kind: str) -> Callable[[int], int]:
    if scanner.order:
        letter = {"1": "b", "2": "h", "4": "i", "8": "q"}[kind[1]]
        unpack = struct.Struct(scanner.order + (letter.upper() if kind[0] == "u" else letter))
        return lambda at: int(unpack.unpack_from(scanner.data, at)[0])
    cells = scanner.rows.cells
    data, start, end = cells.data, cells.start.data, cells.end.data
    return lambda at: int(word) if (word := data[start[at] : end[at]]).isdigit() else -1


def _gathered(scanner: Scanner, kind: str, where: Array) -> Array:
    if not scanner.order:
        return (reals if kind[0] == "f" else integers)(scanner.rows.cells[where])
    count = len(scanner.data) - int(kind[1]) + 1
    return np.ndarray(count, scanner.order + kind, scanner.data, strides=(1,))[where]
