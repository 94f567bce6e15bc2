"""Gmsh's MSH in versions 1, 2, 4.0 and 4.1, as text or binary."""

import re

import numpy as np

from certcut.formats.meshes.mesh import (
    CONVERT,
    Listing,
    Mesh,
    NodeIndex,
    check_count,
    kind_in,
    kinds,
)
from certcut.formats.meshes.scanning import (
    Scanner,
    columns,
    cut_short,
    flat_integers,
    integers,
    reals,
    unclosed,
    whole,
)
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

TYPES = kinds(
    vertex={15: 1},
    line={1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    triangle={2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36}
    | {44: 45, 45: 55, 46: 66, 52: 18, 53: 21, 54: 24, 55: 27, 56: 30},
    quad={3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49}
    | {48: 64, 49: 81, 50: 100, 51: 121, 57: 24, 58: 28, 59: 32, 60: 36, 61: 40},
    tetra={4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 71: 84, 72: 120, 73: 165}
    | {74: 220, 75: 286, 79: 34, 80: 40, 81: 46, 82: 52, 83: 58, 137: 16},
    hexahedron={5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 95: 343, 96: 512, 97: 729}
    | {98: 1000, 99: 32, 100: 44, 101: 56, 102: 68, 103: 80, 104: 92, 105: 104},
    wedge={6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126, 107: 196, 108: 288, 109: 405}
    | {110: 550, 111: 24, 112: 33, 113: 42, 114: 51, 115: 60, 116: 69, 117: 78},
    pyramid={7: 5, 14: 14, 19: 13, 118: 30, 119: 55, 120: 91, 121: 140, 122: 204, 123: 285}
    | {124: 385, 125: 21, 126: 29, 127: 37, 128: 45, 129: 53, 130: 61, 131: 69},
)


def read(text: Text, _options: ReadOptions) -> Mesh:
    return _File(text.data).mesh()


class _File:
    def __init__(self, data: bytes) -> None:
        binary = re.search(rb"\$MeshFormat\s+\S+ +1 +\d+\s*?\n(\x01\0\0\0|\0\0\0\x01)", data[:9999])
        self.scanner = Scanner(data, "" if not binary else "<" if binary[1][0] else ">")
        self.listing = Listing()
        self.links: list[Array] = []
        self.version, self.size = 1.0, "u8"  # the type of counts in version 4

    def mesh(self) -> Mesh:
        scanner = self.scanner
        seen: set[str] = set()
        while line := scanner.line():
            if not line.startswith("$") and not seen:
                raise InputError(f"it does not begin with Gmsh's $MeshFormat: {CONVERT}")
            if not line.startswith("$"):
                raise scanner.error(f"expected a section such as $Nodes, found {shown(line)}")
            name = line[1:]
            end = f"$END{name}" if name in ("NOD", "ELM") else f"$End{name}"
            seen.add(name)
            if self._read_section(name):
                found = scanner.line()
                if not found and name == "Elements":
                    self.listing.notes.append(unclosed(end))
                elif found != end:
                    complaint = f"${name} holds more than it declares, or lacks {end}"
                    raise scanner.error(complaint) if found else cut_short(f"in ${name}")
            elif (at := scanner.data.find(end.encode(), scanner.at)) >= 0:
                scanner.at = at + len(end.encode())
            else:
                raise cut_short(f"in {shown(line)}")
        if not seen & {"Elements", "ELM"}:
            raise InputError("it has no $Elements: it is cut short, or was saved before meshing")
        mesh = self.listing.mesh()
        mesh.drops_repeats = True  # up to version 2, an element is listed for each physical group
        if self.links and mesh.node_ids is not None:
            # Links may name the nodes of entities that were not saved.
            found_links = map(NodeIndex(mesh.node_ids).find, self.links)
            mesh.periodic = [link[(link >= 0).all(axis=1)] for link in found_links]
        return mesh

    def _read_section(self, name: str) -> bool:
        """Whether the section matters to the graph, and was read."""
        if name == "MeshFormat":
            self._format()
        elif name in ("Nodes", "NOD", "ParametricNodes"):
            self._node_blocks() if self.version >= 4 else self._nodes(name == "ParametricNodes")
        elif name in ("Elements", "ELM"):
            self._element_blocks() if self.version >= 4 else self._elements()
        elif name == "Periodic":
            self._periodic()
        else:
            return False
        return True

    def _format(self) -> None:
        match = re.fullmatch(r"([24](?:\.\d+)?)\s+([01])\s+([48])", line := self.scanner.line())
        if not match or float(match[1]) > 4.1:
            raise InputError(f"the version {shown(line)} is not read: save it as MSH 4.1")
        if (match[2] == "1") != bool(self.scanner.order):
            raise InputError("the mark of its byte order is missing: it is damaged")
        self.version, self.size = float(match[1]), f"u{match[3]}"
        self.scanner.at += 4 * bool(self.scanner.order)

    def _nodes(self, parametric: bool) -> None:
        count = whole(self.scanner.line())
        if parametric and self.scanner.order:
            raise InputError("binary $ParametricNodes are not read: save it as MSH 4.1")
        if parametric:
            rows = self.scanner.lines(count)
            ids, points = integers(rows.column(0)), columns(rows, 1, 3, reals)
        else:
            ids, points = self.scanner.table(count, ("i4", 1), ("f8", 3))
        self.listing.add_nodes(points, ids)

    def _elements(self) -> None:
        count = whole(self.scanner.line())
        if self.scanner.order:
            return self._binary_elements(count)
        rows = self.scanner.lines(count)
        rows.require(rows.count > (4 if self.version < 2 else 3), f"one of {count:,} elements")
        values, start = flat_integers(rows)
        head = 5 if self.version < 2 else 3 + values[start + 2]
        ids, types = values[start], values[start + 1]
        self.listing.add_mixed(TYPES, types, values, start + head, rows.count - head, ids)

    def _binary_elements(self, count: int) -> None:
        """Runs of elements under a header each. Gmsh itself writes runs of one."""
        scanner = self.scanner
        room = (len(scanner.data) - scanner.at) // 4
        values = np.frombuffer(scanner.data, scanner.order + "i4", room, scanner.at).astype("i4")
        view, headers, at, found = values.data, [], 0, 0
        while found < count and at + 3 <= room:
            run, tags = view[at + 1], view[at + 2]
            if run < 0 or tags < 0:
                raise InputError("a count in $Elements is negative: it is damaged")
            headers.append(at)
            at, found = at + 3 + run * (1 + tags + kind_in(TYPES, view[at]).size), found + run
        scanner.skip(at, "i4")
        check_count(found, count, "element")
        starts = np.array(headers, int)
        types, runs, tags_of = (values[starts + field].astype(int) for field in range(3))
        lengths = (np.diff(starts, append=at) - 3) // np.maximum(runs, 1)
        run_of = np.repeat(np.arange(len(runs)), runs)
        rank = np.arange(count) - (np.cumsum(runs) - runs)[run_of]
        start, head = starts[run_of] + 3 + rank * lengths[run_of], 1 + tags_of[run_of]
        sizes = lengths[run_of] - head
        self.listing.add_mixed(TYPES, types[run_of], values, start + head, sizes, values[start])

    def _counts(self) -> list[int]:
        """The numbers of blocks and of their items."""
        return self.scanner.numbers(4 if self.version > 4 else 2, self.size)[:2]

    def _node_blocks(self) -> None:
        scanner, before = self.scanner, self.listing.node_count
        blocks, total = self._counts()
        for _ in range(blocks):
            first, second, parametric = scanner.numbers(3, "i4")
            (count,) = scanner.numbers(1, self.size)
            dimension = first if self.version > 4 else second
            width = 3 + (dimension if parametric and 0 < dimension < 3 else 0)
            if self.version > 4:
                ids, points = scanner.array(count, self.size), scanner.array(count, "f8", width)
            else:
                ids, points = scanner.table(count, ("i4", 1), ("f8", width))
            self.listing.add_nodes(points, ids)
        check_count(self.listing.node_count - before, total, "node")

    def _element_blocks(self) -> None:
        scanner, before = self.scanner, self.listing.element_count
        blocks, total = self._counts()
        for _ in range(blocks):
            kind = kind_in(TYPES, scanner.numbers(3, "i4")[2])
            (count,) = scanner.numbers(1, self.size)
            rows = scanner.array(count, self.size if self.version > 4 else "i4", 1 + kind.size)
            self.listing.add(kind, rows[:, 1:], rows[:, 0])
        check_count(self.listing.element_count - before, total, "element")

    def _periodic(self) -> None:
        scanner, modern = self.scanner, self.version > 4
        if scanner.order and self.version < 4:  # this section is text even in a binary file
            end = scanner.data.find(b"$EndPeriodic", scanner.at)
            if end < 0:
                raise cut_short("in $Periodic")
            scanner, self.scanner.at = Scanner(scanner.data[scanner.at : end]), end
        for _ in range(scanner.numbers(1, self.size if modern else "i4")[0]):
            scanner.skip(3, "i4")
            if modern:
                scanner.skip(scanner.numbers(1, self.size)[0], "f8")
                (count,) = scanner.numbers(1, self.size)
            elif not scanner.order:
                line = scanner.line()
                count = whole(scanner.line() if line.startswith("Affine") else line)
            elif (count := scanner.numbers(1, "i8")[0]) < 0:
                scanner.skip(16, "f8")
                (count,) = scanner.numbers(1, "i8")
            self.links.append(scanner.array(count, self.size if modern else "i4", 2))
