"""Pajek networks. NetworkX's reader misreads lists, two-mode matrices and mixed sections."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import decimals, is_count, vertex_numbers
from certcut.formats.tables.fields import Cells, Rows, split
from certcut.formats.tables.ids import MISSING
from certcut.formats.tables.table import is_number
from certcut.formats.wording import shown
from certcut.models.arrays import Array

# These follow a network in a project file, and have a *Vertices line of their own.
OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
Section = tuple[str, Rows, Rows]  # its keyword, its own line and the lines below


def read_pajek(text: Text, options: ReadOptions) -> Arcs:
    # The text gains a last line "1", which is the cost of the edges that state none.
    rows = split(text.data + b"1\n", quotes=True).content(b"%#")
    one, networks = rows[-1:].column(0), _networks(rows[:-1])
    (_, top, vertex_rows), *sections = networks[options.chosen_graph(len(networks))]
    sizes = [int(word) for word in top.texts(0)[1:3] if is_count(word)]
    top.require(np.array([bool(sizes)]), "'*Vertices n'")
    check_size(sizes[0], 0, top.place(0))
    mixed = any(word.startswith("*arcs") or word == "*matrix" for word, _, _ in sections)
    parts = [(np.zeros(0, np.int32), np.zeros(0, np.int32), one[:0], rows.offset[:0])]
    for section in sections:
        tail, head, cost, offset = _links(section, sizes, one, options)
        parts.append((tail, head, cost, offset))
        if mixed and section[0].startswith("*edges"):
            parts.append((head, tail, cost, offset))
    tails, heads, costs, offsets = zip(*parts, strict=True)
    cost = Cells(
        one.data, *(np.concatenate([getattr(c, at) for c in costs]) for at in ("start", "end"))
    )
    offset = np.concatenate(offsets)
    labels = _labels(vertex_rows, sizes[0])
    arcs = Arcs(labels, np.concatenate(tails), np.concatenate(heads))
    arcs.place = Cells(one.data, offset, offset).place
    if any(len(body) and not word.startswith("*edges") for word, _, body in sections):
        arcs.kind = "directed" if len(sizes) == 1 else "undirected"
    relations = (
        re.findall(rb"(?mi)^(?:\*\w+ +:(\d+)|(\d+): )", text.data) if b":" in text.data else []
    )
    if (count := len({int(b"".join(found)[:9]) for found in relations})) > 1:
        arcs.notes.append(f"the links of {count} relations form one graph")
    if options.wants_costs:
        arcs.cost = decimals(cost, "the cost")
    return arcs


def _networks(rows: Rows) -> list[list[Section]]:
    starts = np.flatnonzero(rows.begin_with(b"*")).tolist()
    networks: list[list[Section]] = []
    previous = ""
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        word = rows.texts(start)[0].lower()
        section = word, rows[start : start + 1], rows[start + 1 : end]
        if word == "*vertices":
            if previous not in OTHER_DATA:
                networks.append([section])
        elif word in ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix") and networks:
            networks[-1].append(section)
        elif word not in ("*network", *OTHER_DATA):
            raise rows.error(start, f"the section {shown(word)} is unknown, or before *Vertices")
        previous = word
    return networks


def _labels(rows: Rows, count: int) -> Sequence[Hashable]:
    """The names, if each vertex has its own; else the numbers."""
    vertex, names = vertex_numbers(rows.column(0), count), rows.column(1).texts()
    if len(set(vertex.tolist())) == len(set(names) - {""}) == len(names) == count:
        return [names[at] for at in np.argsort(vertex).tolist()]
    return range(1, count + 1)


def _links(
    section: Section, sizes: list[int], one: Cells, options: ReadOptions
) -> tuple[Array, Array, Cells, Array]:
    """The ends, the cost and the offset in the text of each link."""
    (word, top, rows), count = section, sizes[0]
    if word == "*matrix":
        cells, _ = rows.flattened()
        height, shift = (sizes[1], sizes[1]) if len(sizes) > 1 else (count, 0)
        if shift > count or len(cells) != height * (count - shift):
            raise top.error(0, f"expected a matrix of {height} by {count - shift} entries")
        kept = np.flatnonzero(decimals(cells, "the entry").integers)
        tail, head = np.divmod(kept, max(count - shift, 1))
        return tail, head + shift, cells[kept], cells.start[kept]
    # "2: 5 7" is a link of relation 2.
    related = rows.cells.codes[rows.column(0).end - 1] == ord(":")
    rows = replace(rows, first=rows.first + related, count=rows.count - related)
    tail = vertex_numbers(rows.column(0), count)
    if word.endswith("list"):
        cells, row = rows.flattened(1)
        return tail[row], vertex_numbers(cells, count), one[np.zeros(len(row), int)], cells.start
    cost = rows.column(2)
    # Drawing instructions such as "c Blue" may follow the ends directly. A lone word is none.
    lax = options.legacy_reading
    absent = [
        not text
        or (text[0].isalpha() and not is_number(text))
        and (lax or fields > 3 and not MISSING.fullmatch(text))
        for text, fields in zip(cost.texts(), rows.count.tolist(), strict=True)
    ]
    cost.start[absent], cost.end[absent] = one.start[0], one.end[0]
    return tail, vertex_numbers(rows.column(1), count), cost, rows.offset
