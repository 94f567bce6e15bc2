"""VTK's legacy format: unstructured and structured grids and PolyData, as text or binary."""

import math
import re

import numpy as np

from certcut.formats.meshes.mesh import CONVERT, Listing, Mesh, check_count, check_generated
from certcut.formats.meshes.scanning import Scanner, cut_short, plain, record_starts, whole
from certcut.formats.meshes.vtk_cells import GHOSTS, POLY_DATA, POLYHEDRON, add_cells, add_polyhedra
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

NUMBERS = {"char": "i1", "short": "i2", "int": "i4", "long": "i8", "vtkidtype": "i4"}
NUMBERS |= {f"unsigned_{name}": f"u{kind[1]}" for name, kind in NUMBERS.items()}
NUMBERS |= {f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
NUMBERS |= {"signed_char": "i1", "float": "f4", "double": "f8"}
NUMBERS |= {"vtktypefloat32": "f4", "vtktypefloat64": "f8"}
LISTS = {"vertices": "verts", "lines": "lines", "polygons": "polys", "triangle_strips": "strips"}
_HEADER = re.compile(rb"\s*# vtk DataFile.*\n(?:.*\n)??\s*(?:ASCII|(BINARY))\s", re.I)
_OFFSETS = re.compile(rb"\s*OFFSETS\s", re.I)
_CELLS = re.compile(rb"\nCELLS +\d", re.I)
_BLANK_LINE = re.compile(rb"^[ \t\r]*$", re.M)

Cells = tuple[Array, Array, Array]  # the values, and the start and size of each cell among them


def read(text: Text, _options: ReadOptions) -> Mesh:
    header = _HEADER.match(plain(text.data[:4000]))
    if not header:
        raise InputError("it does not begin with '# vtk DataFile', a title, and ASCII or BINARY")
    scanner = Scanner(text.data, ">" if header[1] else "")
    scanner.at = (_HEADER.search(scanner.data) or header).end()
    listing = Listing()
    lists: dict[str, Cells] = {}
    settings: dict[str, list[str]] = {}
    types: Array | None = None
    axes: dict[str, Array] = {}
    while line := scanner.line():
        keyword, *rest = line.lower().split()
        if keyword in ("point_data", "cell_data"):
            # The values come last, unless a writer puts those of the points before the cells.
            cells = None if lists else _CELLS.search(scanner.data, scanner.at - 1)
            scanner.at = cells.start() if cells else len(scanner.data)
        elif keyword == "points":
            count, kind = _arguments(scanner, line, 2)
            listing.add_nodes(scanner.array(whole(count), _number_type(kind), 3))
        elif keyword == "cells" or keyword in LISTS:
            counts = map(whole, _arguments(scanner, line, 2))
            lists[LISTS.get(keyword, keyword)] = _cells(scanner, *counts)
        elif keyword == "cell_types":
            types = scanner.array(whole(*_arguments(scanner, line, 1)), "i4").ravel()
        elif keyword in ("x_coordinates", "y_coordinates", "z_coordinates"):
            count, kind = _arguments(scanner, line, 2)
            axes[keyword[0]] = scanner.array(whole(count), _number_type(kind)).ravel()
        elif keyword in ("dataset", "dimensions", "origin", "spacing", "aspect_ratio"):
            settings[keyword] = rest
        elif keyword == "field":
            _skip_field(scanner, whole(rest[-1]))
        elif keyword == "metadata":
            _skip_metadata(scanner)
        else:
            raise scanner.error(f"expected a keyword of VTK, found {shown(line)}")
    if "dimensions" in settings:
        _add_grid(listing, settings, axes, len(text.data))
    elif "cells" in lists:
        if types is None:
            raise cut_short("before CELL_TYPES")
        values, first, sizes = lists["cells"]
        check_count(len(types), len(first), "cell type")
        spans = zip(first[types == POLYHEDRON], sizes[types == POLYHEDRON], strict=True)
        numbers = add_cells(listing, types, values, first, sizes)
        add_polyhedra(listing, numbers, [values[at : at + size] for at, size in spans])
    for name, code in POLY_DATA.items():
        if name in lists:
            add_cells(listing, np.full(len(lists[name][1]), code), *lists[name])
    if b"vtkGhost" in text.data:
        listing.notes.append(GHOSTS)
    return listing.mesh()


def _arguments(scanner: Scanner, line: str, count: int) -> list[str]:
    """The words after a keyword. In text, they may follow on the next line, or data on theirs."""
    if not scanner.order:
        scanner.at = scanner.data.rindex(line.encode(), 0, scanner.at)
        return scanner.cells(1 + count).texts()[1:]
    if len(line.split()) != 1 + count:
        raise InputError(f"the line {shown(line)} is incomplete: it is cut short or damaged")
    return line.split()[1:]


def _number_type(name: str) -> str:
    if name.lower() not in NUMBERS:
        raise InputError(f"arrays of the type {shown(name)} are not read: {CONVERT}")
    return NUMBERS[name.lower()]


def _cells(scanner: Scanner, count: int, size: int) -> Cells:
    if not _OFFSETS.match(scanner.data, scanner.at):
        values = scanner.array(size, "i4").ravel()
        starts = record_starts(values, lambda nodes: nodes + 1)
        check_count(len(starts), count, "cell")
        return values, starts + 1, values[starts]
    offsets, values = (_named_array(scanner, length) for length in (count, size))
    if count and (offsets[0] or offsets[-1] != size):
        raise InputError("its OFFSETS do not span its CONNECTIVITY: it is damaged")
    return values, offsets[:-1], np.diff(offsets)


def _named_array(scanner: Scanner, length: int) -> Array:
    (kind,) = _arguments(scanner, _after_metadata(scanner), 1)
    return scanner.array(length, _number_type(kind).replace("f", "i")).ravel()


def _after_metadata(scanner: Scanner) -> str:
    while (line := scanner.line()).lower() == "metadata":
        _skip_metadata(scanner)
    if not line:
        raise cut_short()
    return line


def _skip_metadata(scanner: Scanner) -> None:
    blank = _BLANK_LINE.search(scanner.data, scanner.at)
    scanner.at = blank.end() if blank else len(scanner.data)


def _skip_field(scanner: Scanner, arrays: int) -> None:
    for _ in range(arrays):
        if (line := _after_metadata(scanner)) == "NULL_ARRAY":
            continue
        width, length, kind = _arguments(scanner, line, 3)
        count = whole(width) * whole(length)
        if kind.lower() not in ("string", "utf8_string"):
            scanner.skip(count, _number_type(kind))
            continue
        for _ in range(count):
            if scanner.order:  # the top two bits tell how many bytes hold the length
                prefix = 8 >> (scanner.data[scanner.at] >> 6)
                (marked,) = scanner.numbers(1, f"u{prefix}")
                scanner.skip(marked & ((1 << 8 * prefix - 2) - 1), "u1")
            else:
                scanner.at = scanner.data.index(b"\n", scanner.at + 1)


def _add_grid(
    listing: Listing, settings: dict[str, list[str]], axes: dict[str, Array], file_size: int
) -> None:
    extents = [whole(word) for word in settings["dimensions"]]
    if len(extents) != 3 or not all(extents):
        raise InputError("DIMENSIONS needs three numbers from 1")
    check_generated(math.prod(extents), file_size)
    if settings.get("dataset") == ["rectilinear_grid"]:
        if len(axes) < 3:
            raise cut_short("before the coordinates of an axis")
        ticks = [axes[name] for name in "xyz"]
    else:
        steps = map(float, settings.get("spacing") or settings.get("aspect_ratio") or "111")
        starts = map(float, settings.get("origin") or "000")
        ticks = [a + step * np.arange(n) for a, step, n in zip(starts, steps, extents, strict=True)]
    if settings.get("dataset") != ["structured_grid"]:
        check_count(math.prod(map(len, ticks)), math.prod(extents), "point")
        listing.add_nodes(
            np.stack(np.meshgrid(*ticks[::-1], indexing="ij")[::-1], -1).reshape(-1, 3)
        )
    check_count(listing.node_count, math.prod(extents), "point")
    listing.add_grid(extents)
