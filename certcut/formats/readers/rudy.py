"""The format of rudy, G-set and Biq Mac: a line 'n m', then 'u v cost' for each edge."""

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.readers.delimited import delimiter_of
from certcut.formats.readers.metis import is_metis
from certcut.formats.source import Text
from certcut.formats.tables.decimals import counts, decimals, is_count
from certcut.formats.tables.fields import split
from certcut.formats.tables.ids import positions_among
from certcut.models.errors import InputError


def read_rudy(text: Text, options: ReadOptions) -> Arcs:
    rows = split(text.data, delimiter_of(text.head, b"#%")).content(b"#%")
    if not len(rows):
        raise InputError("there is no line 'n m', only comments")
    top, body = rows.texts(0), rows[1:]
    square = len(top) == 3 and top[0] == top[1]  # a matrix's rows, columns and entries
    good = (len(top) == 2 or square) and all(map(is_count, top))
    rows[:1].require(np.array([good]), "the numbers of vertices and edges")
    vertices, edges = int(top[0]), int(top[-1])
    check_size(vertices, edges, rows.place(0))
    if len(body) not in (edges, 2 * edges):
        raise rows.error(0, f"the header says {edges} edges, but {len(body):,} lines follow")
    width = 3 if (body.count[:1] > 2).any() else 2
    body.require(body.count == width, f"an edge of {width} fields")
    ends = [body.column(0), body.column(1)]
    base = min(int(counts(cells).min(initial=1)) for cells in ends)
    labels = range(base, base + vertices)
    tail, head = (positions_among(labels, cells) for cells in ends)
    arcs = Arcs(labels, tail, head, place=body.place)
    arcs.notes.append(f"{rows.place(0)}read as the numbers of vertices and edges")
    if width == 3 and options.wants_costs:
        arcs.cost = decimals(body.column(2), "the cost")
    return arcs


def has_rudy_shape(text: Text) -> bool:
    """Two counts above triples. Above pairs they could be an edge, and the user must say."""
    top, *rows = text.first_rows(200) or [[]]
    if len(top) != 2 or not all(map(is_count, top)) or not rows:
        return False
    if not all(len(row) == 3 and is_count(row[0]) and is_count(row[1]) for row in rows):
        return False
    return not is_metis(text) and len(split(text.data).content(b"#%")) == int(top[1]) + 1
