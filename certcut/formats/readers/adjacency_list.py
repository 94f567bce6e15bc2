"""Adjacency lists: on each line a vertex, then its neighbours. Also NetworkX's multiline form."""

import re
from dataclasses import replace

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decisions import decide, doubt
from certcut.formats.doubts.stray_rows import refuse_costed_neighbours
from certcut.formats.guessing.adjacency_list import (
    LISTING,
    guess_list_delimiter,
    has_header,
    is_listing,
)
from certcut.formats.options import ReadOptions
from certcut.formats.readers.delimited import id_kind
from certcut.formats.readers.edge_list import read_edge_list
from certcut.formats.source import Text
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.fields import Rows, split
from certcut.formats.tables.ids import number_ends
from certcut.formats.tables.table import comment_marks
from certcut.models.errors import InputError


def read_adjacency_list(text: Text, options: ReadOptions) -> Arcs:
    if re.search(rb"^[^#%\n]*[ \t,;]\{('.*)?\}$", text.head, re.M):
        return _read_multiline(text, options)
    rows, notes = _rows(text, options), []
    if decide("header", False, lambda: has_header(rows.texts(0), options)):
        notes.append(f"{rows.place(0)}read as a header; --header no makes it data")
        rows = rows[1:]
    if not len(rows):
        raise InputError("there is no data below the header")
    neighbours, row = rows.flattened(1)
    filled = neighbours.end > neighbours.start
    neighbours, row = neighbours[filled], row[filled]
    labels, own, head = number_ends(rows.column(0), neighbours, id_kind(options))
    if options.ids is None and isinstance(labels[0], str):
        doubt(refuse_costed_neighbours, labels, own)
    arcs = Arcs(labels, own[row], head, place=neighbours.place, notes=notes)
    if options.vertex_order != "appearance":
        return arcs
    return arcs.in_order_of_appearance(
        np.insert(head, np.searchsorted(row, np.arange(len(own))), own)
    )


def _rows(text: Text, options: ReadOptions) -> Rows:
    """Also "a: b, c" and "a -> [b, c]", which become lines of cells between tabs."""
    data, delimiter, marks = text.data, options.delimiter, comment_marks(options)
    if not delimiter and decide("listing", False, lambda: is_listing(text)):
        gap = b"," if b"," in text.head else None

        def as_cells(line: re.Match[bytes]) -> bytes:
            names = [line[1], *line[2].strip(b" ]}").split(gap)]
            return b"\t".join(name.strip(b" '") for name in names)

        data, delimiter = LISTING.sub(as_cells, data), "\t"
    delimiter = delimiter or decide("delimiter", " ", lambda: guess_list_delimiter(text, marks))
    rows = split(data, delimiter, quotes=True).content(marks)
    if not len(rows):
        raise InputError("there is no data, only comments or blank lines")
    return rows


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
