"""METIS and Chaco graphs: a header, then a line of neighbours for each vertex."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.formats.arcs import Arcs, assemble
from certcut.formats.decisions import decide
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import decimals, is_count, vertex_numbers, weights
from certcut.formats.tables.fields import Rows, split
from certcut.formats.wording import counted
from certcut.models.errors import InputError

OTHER_FORMAT = (
    " (use --format edgelist for a list of edges, or --format adjlist if each line is a vertex "
    "and its neighbours)"
)


class Header(NamedTuple):
    vertices: int
    edges: int
    sizes: int  # how many sizes, then weights, begin a vertex's line
    weights: int
    stride: int  # fields for each neighbour


def parse_header(words: list[str]) -> Header | None:
    if not 2 <= len(words) <= 4 or not all(map(is_count, words)):
        return None
    code = f"{int(words[2]) if len(words) > 2 else 0:03}"
    if not re.fullmatch("[01]{3}", code):
        return None
    sizes, weighted, costed = map(int, code)
    several = int(words[3]) if len(words) > 3 else 0
    if several > 1 and not weighted:
        return None
    return Header(int(words[0]), int(words[1]), sizes, weighted * max(several, 1), 1 + costed)


def read_metis(text: Text, options: ReadOptions) -> Arcs:
    top, header, rows = _sections(split(text.data))
    multigraph = not options.legacy_reading and decide(
        "multigraph", False, partial(_is_multigraph, header, rows)
    )
    if multigraph:
        header = header._replace(sizes=0)
    leading = header.sizes + header.weights
    form = f"{counted(leading, 'number')} for the vertex, then " * (leading > 0)
    form += "pairs of a neighbour and a cost" if header.stride == 2 else "neighbours"
    if leading > len(rows.cells):
        raise top.error(0, f"the header promises {leading:,} weights for each vertex")
    rows.require((rows.count >= leading) & ((rows.count - leading) % header.stride == 0), form)
    cells, row = rows.flattened(leading)
    neighbours, tail = cells[:: header.stride], row[:: header.stride]
    head = vertex_numbers(neighbours, header.vertices)
    labels = range(1, header.vertices + 1)
    arcs = Arcs(labels, tail, head, kind="mirrored", place=neighbours.place)
    if multigraph:
        arcs.notes.append("format 100 is read as DIMACS10 has it: a multigraph, without sizes")
    else:
        _check_edge_count(top, header, arcs, options)
    if header.stride == 2 and options.wants_costs:
        arcs.cost = decimals(cells[1::2], "the cost")
    if header.sizes:
        arcs.numbers["size"] = partial(weights, rows.column(0), "the vertex size")
        if not any(isinstance(use, str) for use in (options.vertex_costs, options.vertex_weights)):
            arcs.notes.append("vertex sizes are not used; --vertex-costs size makes them costs")
    if (options.metis_weight or 0) > header.weights:
        have = counted(header.weights, "weight")
        raise top.error(0, f"--metis-weight is {options.metis_weight}, but a vertex has {have}")
    if header.weights:
        column = rows.column(header.sizes + (options.metis_weight or 1) - 1)
        arcs.numbers["weight"] = partial(weights, column, "the vertex weight")
    if header.weights and not options.unweighted and options.vertex_weights is None:
        if header.weights > 1 and not options.metis_weight:
            choice = f"choose one with --metis-weight 1 to {header.weights}, or use --unweighted"
            raise top.error(0, f"each vertex has {header.weights} weights: {choice}")
        arcs.weight = arcs.numbers["weight"]()
    return arcs


def has_metis_shape(text: Text) -> bool:
    """Lines too uneven for a list of edges, under a header that they may fit."""
    rows = _numeric_rows(text)
    widths = [len(row) for row in rows[1:]]
    uneven = bool(rows) and widths.count(len(rows[0])) < 0.9 * len(widths)
    return uneven and (_may_fit(text) or len(set(widths)) > 2)


def is_metis(text: Text) -> bool:
    """Each edge twice, and both counts right: another format is hardly valid METIS by chance."""
    if not _may_fit(text):
        return False
    options = ReadOptions(unweighted=True)
    try:
        assemble(read_metis(text, options), options)
    except InputError:
        return False
    return True


def _may_fit(text: Text) -> bool:
    header = parse_header(next(iter(_numeric_rows(text)), []))
    return header is not None and header.edges > 0 and header.vertices <= text.data.count(b"\n")


def _numeric_rows(text: Text) -> list[list[str]]:
    """The first rows, if they are a METIS header and numbers."""
    rows = text.first_rows(1000)
    header = parse_header(rows[0]) if rows else None
    if header is None or header.vertices < 2:
        return []
    return [] if re.search(r"[^0-9.eE+-]", "".join(map("".join, rows))) else rows


def _is_multigraph(header: Header, rows: Rows) -> bool:
    """DIMACS10 uses format 100 for a multigraph, and then counts every entry of its lines."""
    entries = int(rows.count.sum())
    return header[2:] == (1, 0, 1) and entries in (header.edges, 2 * header.edges)


def _sections(rows: Rows) -> tuple[Rows, Header, Rows]:
    """The header's row, the header, and exactly one row for each vertex."""
    rows = rows[~rows.begin_with(b"%#")]
    filled = np.flatnonzero(rows.count)
    if not len(filled):
        raise InputError("there is no METIS header, only comments")
    top = rows[filled[:1]]
    header = parse_header(top.texts(0))
    top.require(np.array([bool(header)]), f"a METIS header 'n m [fmt [ncon]]'{OTHER_FORMAT}")
    assert header is not None
    check_size(header.vertices, header.edges, top.place(0))
    body, used = rows[filled[0] + 1 :], int(filled[-1] - filled[0])
    if used > header.vertices and len(filled) - 1 == header.vertices:
        # The blank lines cannot be vertices, as the others are just enough.
        return top, header, rows[filled[1:]]
    # The last vertex may be isolated, and its empty line lack a line end.
    if used > header.vertices or len(body) < header.vertices - 1:
        found = f"{counted(used, 'line')} of neighbours{OTHER_FORMAT}"
        raise top.error(0, f"the header says {header.vertices} vertices, but there are {found}")
    if len(body) < header.vertices:
        body = rows[np.append(np.arange(filled[0] + 1, len(rows)), len(rows) - 1)]
        body.count[-1] = 0
    return top, header, body[: header.vertices]


def _check_edge_count(top: Rows, header: Header, arcs: Arcs, options: ReadOptions) -> None:
    loops = int((arcs.tail == arcs.head).sum())
    listed = len(arcs.tail) - loops
    if 2 * header.edges - listed in (0, loops, 2 * loops) or options.directions:
        return
    # An edge listed on one side only is the likelier cause, and gets the better message.
    tail, head = arcs.tail.astype(np.int64), arcs.head.astype(np.int64)
    if np.isin(tail << 32 | head, head << 32 | tail).all():
        found = f"{listed} neighbours, which make {listed / 2:.15g}"
        raise top.error(0, f"the header says {header.edges} edges, but the lines list {found}")
