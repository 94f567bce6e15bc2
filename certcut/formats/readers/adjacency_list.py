"""Adjacency lists: on each line a vertex, then its neighbours. Also NetworkX's multiline form."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.options import ReadOptions
from certcut.formats.readers.edge_list import read_edge_list
from certcut.formats.source import Text
from certcut.formats.tables.column_names import end_columns, paired_columns
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.fields import Rows, split
from certcut.formats.tables.ids import number_ends
from certcut.formats.tables.table import guess_delimiter, simplified
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

# The three comments that NetworkX puts above its adjacency lists, and above nothing else.
_LISTING = re.compile(rb"(?m)^([^\n:]{1,999}?)(?::(?=\s|\[|$)| ->)[ \t]*[\[{]?(.*)")


def read_adjacency_list(text: Text, options: ReadOptions) -> Arcs:
    if re.search(rb"^[^#%\n]*[ \t,;]\{('.*)?\}$", text.head, re.M):
        return _read_multiline(text, options)
    rows, notes = _rows(text, options), []
    top = rows.texts(0)
    worded = len(top) == 2 and min(map(len, top)) > 3 and not any(c.isdigit() for c in "".join(top))
    headed = end_columns(top) or worded and paired_columns([simplified(t).rstrip("s") for t in top])
    if options.header == "yes" or options.header is None and headed:
        notes.append(f"{rows.place(0)}read as a header; --header no makes it data")
        rows = rows[1:]
    if not len(rows):
        raise InputError("there is no data below the header")
    neighbours, row = rows.flattened(1)
    filled = neighbours.end > neighbours.start
    neighbours, row = neighbours[filled], row[filled]
    labels, own, head = number_ends(rows.column(0), neighbours, options.ids)
    if options.ids is None and isinstance(labels[0], str):
        _refuse_costs(labels, own)
    arcs = Arcs(labels, own[row], head, place=neighbours.place, notes=notes)
    if options.vertex_order != "appearance":
        return arcs
    return arcs.in_order_of_appearance(
        np.insert(head, np.searchsorted(row, np.arange(len(own))), own)
    )


def _rows(text: Text, options: ReadOptions) -> Rows:
    """Also "a: b, c" and "a -> [b, c]", which become lines of cells between tabs."""
    marks = ("#%" if options.comments is None else options.comments).encode()
    data, delimiter = text.data, options.delimiter
    lines = text.first_rows(20)
    if not delimiter and lines and all(_LISTING.match(" ".join(row).encode()) for row in lines):
        gap = b"," if b"," in text.head else None

        def as_cells(line: re.Match[bytes]) -> bytes:
            names = [line[1], *line[2].strip(b" ]}").split(gap)]
            return b"\t".join(name.strip(b" '") for name in names)

        data, delimiter = _LISTING.sub(as_cells, data), "\t"
    rows = split(data, delimiter or _delimiter(text, marks), quotes=True).content(marks)
    if not len(rows):
        raise InputError("there is no data, only comments or blank lines")
    return rows


def _delimiter(text: Text, marks: bytes) -> str:
    """Lines of one vertex hold no delimiter, and have no say."""
    lines = [line for line in text.head.split(b"\n") if re.search(rb"\S[ \t,;|]", line)]
    return guess_delimiter(b"\n".join(lines), marks)


def _refuse_costs(labels: list[Hashable], own: Array) -> None:
    """Cells such as "b:3" or "b;c" would each become a vertex."""
    names, owners = set(labels), {labels[vertex] for vertex in own.tolist()}
    for name in sorted(map(str, names - owners)):
        first = re.split(r"[:,;|=(\s]", name.strip("([ "), maxsplit=1)[0]
        if first != name and first in names:
            raise InputError(
                f"{shown(name)} may be a neighbour with a cost, or several: write one edge a "
                "line, or say --ids text if it is one name"
            )


def _read_multiline(text: Text, options: ReadOptions) -> Arcs:
    """A vertex and its degree, then a line for each neighbour. It is read as a list of edges."""
    lines = text.data.split(b"\n")
    owner, left, alone = b"", 0, 0
    for at, line in enumerate(lines):
        if not line.strip() or line.startswith(b"#"):
            continue
        if left:
            lines[at], left = owner + line, left - 1
            continue
        start = re.fullmatch(rb"(.*[ \t,;])(\d+)", line.strip())
        if not start or not is_count(start[2].decode()):
            raise InputError(f"line {at + 1}: expected a vertex and its number of neighbours")
        owner, left = start[1], int(start[2])
        # A loop keeps the vertex and adds no edge.
        lines[at], alone = b"" if left else owner + owner + b"{}", alone + (not left)
    if left:
        raise InputError(f"the file ends before the last {left:,} neighbours")
    edges = Text(b"\n".join(lines))
    arcs = read_edge_list(edges, replace(options, header="no"))
    proper = arcs.tail != arcs.head
    return arcs.only(proper) if (~proper).sum() == alone else arcs
