"""An adjacency matrix written out in full, as R, pandas and spreadsheets save it."""

import re

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decisions import decide
from certcut.formats.guessing.matrix import Frame, guess_frame
from certcut.formats.options import ReadOptions
from certcut.formats.readers.delimited import numbers_in, open_table
from certcut.formats.readers.matrix_market import nonzero_arcs
from certcut.formats.source import Text
from certcut.formats.tables.fields import Cells
from certcut.formats.tables.ids import MISSING
from certcut.formats.tables.table import (
    NO_COLUMN,
    Table,
)
from certcut.models.arrays import Array
from certcut.models.errors import InputError


def read_matrix(text: Text, options: ReadOptions) -> Arcs:
    table = open_table(text.data, options)
    margins, key, in_header, columns = decide("frame", Frame(), lambda: guess_frame(table, options))
    table.trim(margins)
    size, names = len(table.rows), []
    if in_header != NO_COLUMN:
        names = table.whole.texts(margins[0] - 1)[in_header : in_header + size]
    elif key != NO_COLUMN:
        names = table.rows.column(key).texts()
    if len(set(names)) < len(names):
        raise InputError("two rows of the matrix have the same name")
    cells, tail, head = _without_marks_on_diagonal(*_entries(table, columns))
    arcs = nonzero_arcs(size, tail, head, cells, numbers_in(table, cells, "the entry", options))
    arcs.labels, arcs.notes = names or arcs.labels, table.notes
    return arcs


def _entries(table: Table, columns: list[int]) -> tuple[Cells, Array, Array]:
    """The entries that are not empty, with the vertex of the row and of the column of each."""
    rows, size = table.rows, len(table.rows)
    cells, tail = rows.flattened()
    position = np.arange(len(cells)) - (np.cumsum(rows.count) - rows.count)[tail]
    vertex = np.full(int(rows.count.max()) + size + 1, -1)
    vertex[columns] = np.arange(size)
    head = vertex[position]
    filled = (cells.end > cells.start) & (head >= 0)
    if filled.sum() < size * size:
        table.notes.append("empty cells are read as no edge")
    return (cells, tail, head) if filled.all() else (cells[filled], tail[filled], head[filled])


def _without_marks_on_diagonal(
    cells: Cells, tail: Array, head: Array
) -> tuple[Cells, Array, Array]:
    diagonal = np.flatnonzero(tail == head)
    marks = [
        bool(MISSING.fullmatch(text) or re.fullmatch(r"(?i)[-–—x*.]+|inf", text))
        for text in cells[diagonal].texts()
    ]
    if not any(marks):
        return cells, tail, head
    kept = np.delete(np.arange(len(cells)), diagonal[marks])
    return cells[kept], tail[kept], head[kept]
