"""Input files of Abaqus and CalculiX, with parts, instances and included files."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from certcut.formats.meshes.abaqus_types import element_type
from certcut.formats.meshes.beside import with_includes
from certcut.formats.meshes.mesh import Kind, Listing, Mesh, check_generated
from certcut.formats.meshes.scanning import columns, cut_short, integers, reals
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import Cells, Rows, split
from certcut.formats.wording import counted, listed, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

# *INCLUDE, or *NODE or *ELEMENT with their data in another file.
INCLUDE = re.compile(
    rb"\n[ \t]*(?:\*include[ \t]*,\s*|(?P<before>\*(?:node|element)[ \t]*,.*?)\b)"
    rb'input[ \t]*=[ \t]*(?P<name>"[^"\n]*"|[^,\n]*)(?P<after>.*)',
    re.I,
)
UNREAD = ("NFILL", "NCOPY", "ELCOPY", "IMPORT", "SYMMETRICMODELGENERATION")
# Each instance numbers its nodes anew, so its own number goes into the bits above these.
ID_BITS = 32


class Section(NamedTuple):
    keyword: str
    parameters: dict[str, str]
    rows: Rows
    continued: Array  # which rows end with a comma


def read(text: Text, _options: ReadOptions) -> Mesh:
    data = with_includes(text, INCLUDE, lambda name: name.decode().strip().strip('"'))
    parts: dict[str, list[Section]] = {}
    instances: list[tuple[Section, list[Section]]] = []
    outside: list[Section] = []
    current = outside
    for section in _sections(data):
        if section.keyword in UNREAD:
            raise InputError(
                f"*{section.keyword} is not read: import the file into Abaqus/CAE and write it "
                "out again, which lists all nodes and elements"
            )
        if section.keyword == "PART":
            current = parts.setdefault(section.parameters.get("NAME", ""), [])
        elif section.keyword == "INSTANCE":
            instances.append((section, current := []))
        elif section.keyword in ("ENDPART", "ENDINSTANCE"):
            current = outside
        elif section.keyword in ("NODE", "NGEN", "ELEMENT", "ELGEN"):
            current.append(section)
    if current is not outside:
        raise cut_short("in a part or an instance")
    return _assembled(_Model(data), parts, instances, outside)


def _assembled(
    model: "_Model",
    parts: dict[str, list[Section]],
    instances: list[tuple[Section, list[Section]]],
    outside: list[Section],
) -> Mesh:
    """Each instance's copy of its part, and then what lies outside all parts."""
    notes, used = model.listing.notes, [head.parameters.get("PART", "") for head, _ in instances]
    if missing := [name for name in used if name not in parts]:
        raise InputError(f"an instance is of the part {shown(missing[0])}, which is not defined")
    if instances and (idle := [name for name in parts if parts[name] and name not in used]):
        notes.append(f"parts without an instance are left out: {listed(idle)}")
    bodies = [
        (head.parameters.get("NAME", ""), parts[part] + own)
        for (head, own), part in zip(instances, used, strict=True)
    ] or list(parts.items())
    model.scopes = {name: scope for scope, (name, _) in enumerate(bodies, 1)}
    check_generated(sum(len(s.rows) for _, body in bodies for s in body), model.file_size)
    for scope, (_, sections) in enumerate(bodies, 1):
        model.add(sections, scope)
    model.add(outside, len(bodies) + 1)
    if not model.listing.node_count:
        raise InputError("it has no *NODE, so it holds no mesh of Abaqus")
    mesh = model.listing.mesh()
    if mesh.node_ids is not None:
        mesh.node_ids &= (1 << ID_BITS) - 1
    if len(bodies) > 1:
        noun = "instance" if instances else "part"
        notes.append(f"its {counted(len(bodies), noun)} follow one another and share no nodes")
        if any(len(head.rows) for head, _ in instances):
            mesh.points = None  # they are moved, and would be drawn on top of each other
    return mesh


def _sections(data: bytes) -> Iterator[Section]:
    rows = split(data, ",")
    continued = np.diff(rows.first, append=len(rows.cells)) > rows.count
    starred = rows.begin_with(b"*")
    comment = starred & (rows.cells.codes.take(rows.column(0).start + 1, mode="clip") == ord("*"))
    kept = (rows.count > 0) & ~comment
    rows, continued, heads = rows[kept], continued[kept], np.flatnonzero(starred[kept]).tolist()
    for at, end in zip(heads, [*heads[1:], len(rows)], strict=False):
        words = rows.texts(at)
        while continued[at] and at + 1 < end and rows.texts(at + 1, 1)[0][:1].isalpha():
            at += 1
            words += rows.texts(at)
        keyword, *settings = (re.sub(r'[\s"]', "", word.upper()) for word in words)
        parameters = dict(setting.partition("=")[::2] for setting in settings)
        yield Section(keyword[1:], parameters, rows[at + 1 : end], continued[at + 1 : end])


class _Model:
    def __init__(self, data: bytes) -> None:
        self.listing, self.file_size = Listing(), len(data)
        self.scopes: dict[str, int] = {}
        self.wanted: set[int] = set()  # the elements that *ELGEN copies in this instance
        self.masters: dict[int, tuple[Kind, Array]] = {}
        self.by_meshio = b"written by meshio" in data[:200]

    def add(self, sections: list[Section], scope: int) -> None:
        """Add the nodes and elements of one instance."""
        base = scope << ID_BITS
        rules = [s.rows for s in sections if s.keyword == "ELGEN"]
        self.wanted = {master for rows in rules for master in integers(rows.column(0)).tolist()}
        self.masters = {}
        nodes = [s.rows for s in sections if s.keyword == "NODE"]
        zero = base * any(not integers(rows.column(0)).all() for rows in nodes)
        for keyword, parameters, rows, continued in sections:
            if keyword == "NODE":
                ids = integers(rows.column(0))
                rows.require((ids >= 0) & (ids >> ID_BITS == 0), "a node's number and coordinates")
                self.listing.add_nodes(columns(rows, 1, 3, reals), ids + base)
            elif keyword == "NGEN":
                for first, last, step in columns(rows, 0, 3, integers).tolist():
                    between = range(first, last, step or 1)[1:]
                    check_generated(self.listing.node_count + len(between), self.file_size)
                    unplaced = np.full((len(between), 3), np.nan)
                    self.listing.add_nodes(unplaced, np.array(between, int) + base)
            elif keyword == "ELEMENT" and len(rows):
                name = parameters.get("TYPE", "")
                self._list(*self._elements(name, rows, continued, base, zero))
            elif keyword == "ELGEN":
                for rule in columns(rows, 0, 10, integers).tolist():
                    self._list(*self._generated(rule))

    def _list(self, kind: Kind, table: Array) -> None:
        """Add rows of an id and nodes."""
        for row, number in enumerate(table[:, 0].tolist() if self.wanted else ()):
            if number in self.wanted:
                self.masters[number] = kind, table[row : row + 1]
        numbers, nodes = self.listing.reserve(len(table), table[:, 0]), table[:, 1:]
        if kind.shape == "line":  # node 0 is the ground, or the open end of a network
            ends = nodes[:, kind.order[:2] or (0, 1)]
            loose = ~ends.all(axis=1)
            self.listing.put(Kind("vertex"), nodes[loose].max(axis=1)[:, None], numbers[loose])
            nodes, numbers = nodes[~loose], numbers[~loose]
        self.listing.put_with_gaps(kind, nodes, numbers)

    def _elements(
        self, name: str, rows: Rows, continued: Array, base: int, zero: int
    ) -> tuple[Kind, Array]:
        """Rows of an id and nodes. `zero` is what 0 stands for: no node, unless one has that id."""
        kind, sizes = element_type(name)
        if name == "B33H" and self.by_meshio:  # its name for a line with the middle node last
            kind, sizes = Kind("line", 3), range(3, 4)
        cells = rows.flattened()[0]
        row_ends = np.cumsum(rows.count, dtype=np.int64)
        ends = row_ends[np.append(~continued[:-1], True)]
        lengths = np.diff(ends, prepend=0)
        if not sizes.start < lengths.min() <= lengths.max() <= sizes.stop:
            # Some writers end every line with a comma, and others none.
            ends = np.arange(kind.size + 1, len(cells) + kind.size + 1, kind.size + 1)
            lengths = np.diff(ends, prepend=0)
            if not (aligned := np.isin(ends, row_ends)).all():
                row = int(np.searchsorted(row_ends, ends[np.argmin(aligned)] - kind.size))
                raise rows.error(row, f"an element of the type {name} needs {kind.size} nodes")
        values, named = self._numbers(cells)
        column = np.arange(kind.size + 1)
        at = (ends - lengths)[:, None] + column
        values = np.append(np.where(named, values, np.where(values, values + base, zero)), 0)
        table = values[np.where(column < lengths[:, None], at, -1)]
        table[:, 0] &= (1 << ID_BITS) - 1
        return kind, table

    def _numbers(self, cells: Cells) -> tuple[Array, Array]:
        """The cells' numbers, and which of them name a node as `instance.number`."""
        named = np.zeros(len(cells), bool)
        scopes = np.zeros(len(cells), np.int64)
        if self.scopes and b"." in cells.data[cells.start[0] : cells.end[-1]]:
            for at, text in enumerate(cells.texts()):
                name, _, number = text.rpartition(".")
                if scope := self.scopes.get(re.sub(r'[\s"]', "", name.upper())):
                    named[at], scopes[at] = True, scope
                    cells.start[at] = cells.end[at] - len(number)
        values = integers(cells)
        if (wrong := values >> ID_BITS != 0).any():
            raise cells.error(int(np.argmax(wrong)), "{} is not the number of a node or element")
        return values + (scopes << ID_BITS), named

    def _generated(self, rule: list[int]) -> tuple[Kind, Array]:
        """The copies of a master element that a line of *ELGEN makes, in rows and layers."""
        if rule[0] not in self.masters:
            raise InputError(f"*ELGEN copies element {rule[0]}, which is not defined before it")
        kind, table = self.masters[rule[0]]
        for at in (1, 4, 7):
            count, node_step, element_step = (number or 1 for number in rule[at : at + 3])
            check_generated(self.listing.element_count + len(table) * count, self.file_size)
            step = np.append(element_step, node_step * (table[0, 1:] != 0))
            table = (table + np.arange(max(count, 1))[:, None, None] * step).reshape(-1, len(step))
        return kind, table[1:]
