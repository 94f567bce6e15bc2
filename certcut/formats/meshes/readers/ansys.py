"""Fluent's mesh and case files, in which faces name the cells on their two sides."""

import re
from collections import Counter

import numpy as np

from certcut.formats.meshes.mesh import CONVERT, Kind, Listing, Mesh, check_count, kind_in, kinds
from certcut.formats.meshes.scanning import Scanner, cut_short, record_starts
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

DIMENSION, NODES, CELLS, FACES, PERIODIC, CELL_TREE, FACE_TREE = 2, 10, 12, 13, 18, 58, 59
NOUNS = {NODES: "node", CELLS: "cell", FACES: "face"}
SHAPES = kinds(
    triangle={1: 3}, tetra={2: 4}, quad={3: 4}, hexahedron={4: 8}, pyramid={5: 5}, wedge={6: 6}
)
_SECTION = re.compile(rb"\(\s*(\d{1,4})(?!\d)\s*(?:\(([\s\da-fA-F]*)\)\s*(\()?)?")
_BRACKET = re.compile(rb'"[^"\n]*"|[()]')


def read(text: Text, _options: ReadOptions) -> Mesh:
    file, at = _File(text.data), 0
    while section := _SECTION.search(text.data, at):
        at = file.read_section(section)
    return file.mesh()


class _File:
    def __init__(self, data: bytes) -> None:
        self.data, self.listing, self.dimension = data, Listing(), 3
        self.declared: dict[int, int] = {}
        self.found: Counter[int] = Counter()
        self.faces: list[tuple[Array, Array, Array]] = []  # values, and each face's start and size

    def read_section(self, section: re.Match[bytes]) -> int:
        """Returns where the section ends."""
        precision, index = divmod(int(section[1]), 1000)
        header = [int(word, 16) for word in (section[2] or b"").split()]
        end = self._end(section, bool(precision and section[3]))
        if index == DIMENSION:
            self.dimension = 2 if re.match(rb"2\b", self.data[section.end() : end]) else 3
        elif index in (CELL_TREE, FACE_TREE):
            raise InputError(f"meshes that are refined with hanging nodes are not read: {CONVERT}")
        elif index == PERIODIC:
            self.listing.notes[:] = ["its periodic faces are not joined"]
        elif index in NOUNS:
            zone, first, last = header[:3]
            if not zone:
                self.declared[index] = last - first + 1 if last else 0
            elif section[3]:
                body = self.data[section.end() : self.data.rindex(b")", 0, end - 1)]
                self._read_zone(index, header, body, precision)
        return end

    def _end(self, section: re.Match[bytes], binary: bool) -> int:
        if binary:
            closing = re.compile(rb"End of Binary Section\s*\d*\s*\)").search(
                self.data, section.end()
            )
            if closing:
                return closing.end()
        else:
            depth = 0
            for bracket in _BRACKET.finditer(self.data, section.start()):
                depth += {b"(": 1, b")": -1}.get(bracket[0], 0)
                if not depth:
                    return bracket.end()
        raise cut_short(f"in a section {int(section[1])}")

    def _read_zone(self, index: int, header: list[int], body: bytes, precision: int) -> None:
        count, code = header[2] - header[1] + 1, header[4] if len(header) > 4 else 0
        if index == NODES:
            width, kind = code or self.dimension, "f4" if precision == 2 else "f8"
            points = _values(body, kind, precision, count * width)
            check_count(len(points), count * width, "coordinate")
            self.listing.add_nodes(points.reshape(count, width), np.arange(count) + header[1])
        elif index == FACES:
            sized = code in (0, 5)  # each face begins with its number of nodes
            values = _values(body, "i4", precision, None if sized else count * (code + 2))
            starts = record_starts(values, lambda size: size + 3 if sized else code + 2)
            check_count(len(starts), count, "face")
            self.faces.append(
                (values, starts + sized, values[starts] if sized else np.full(count, code))
            )
        elif code and body.strip():  # meshio lists each cell's nodes, as Fluent never does
            shape = kind_in(SHAPES, code)
            values = _values(body, "i8" if precision == 3 else "i4", precision, count * shape.size)
            check_count(len(values), count * shape.size, "corner")
            self.listing.add(shape, values.reshape(count, shape.size))
        self.found[index] += count

    def mesh(self) -> Mesh:
        listing, cells = self.listing, [np.empty(0, int)]
        sides = [[v[first + sizes + side] for side in (0, 1)] for v, first, sizes in self.faces]
        cells += [cell[cell != 0] for pair in sides for cell in pair]
        ids = np.unique(np.concatenate(cells))
        by_faces = len(ids) and not listing.element_count
        numbers = listing.reserve(len(ids), ids) if by_faces else ids
        self.found[CELLS] = listing.element_count
        for index, count in self.declared.items():
            check_count(self.found[index], count, NOUNS[index])
        flat = self.dimension == 2
        for (values, first, sizes), pair in zip(self.faces, sides, strict=True):
            if not by_faces:  # a surface, or the boundary of listed cells
                own = listing.reserve(len(first))
                listing.put_ragged(Kind("line" if flat else "polygon"), values, first, sizes, own)
                continue
            for cell in pair:
                at = np.flatnonzero(cell)
                own = numbers[np.searchsorted(ids, cell[at])]
                listing.put_ragged(
                    Kind("side" if flat else "face"), values, first[at], sizes[at], own
                )
        return listing.mesh()


def _values(body: bytes, kind: str, precision: int, count: int | None) -> Array:
    """The numbers of a section. As text, its whole numbers are hexadecimal."""
    if precision:
        size = int(kind[1])
        # A line end may stand before or after the data.
        start = int(body.startswith(b"\n") and len(body) % size > 0)
        if count is not None and len(body) // size != count:
            raise InputError("a binary section does not have the size that it declares")
        return Scanner(body, "<", start).array(len(body) // size, kind).ravel()
    try:
        if kind[0] == "f":
            return np.array(body.split(), float)
        return np.array([int(word, 16) for word in body.split()], int)
    except ValueError as error:
        word = str(error).rpartition(": ")[2].removeprefix("b").strip("'")
        raise InputError(f"expected a number, found {shown(word)}") from None
