"""Tables of numbers: an adjacency matrix written out in full, or points."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decimals import is_count
from certcut.formats.limits import check_size
from certcut.formats.matrix_market import nonzero_arcs
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.table import (
    Table,
    column_number,
    column_words,
    is_number,
    read_table,
    simplified,
)
from certcut.formats.wording import counted, listed, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.runtime import clock

_SUMMARY_NAMES = {"total", "totals", "grandtotal", "sum", "mean", "average"}


def _unnamed_index(row: list[str]) -> bool:
    """A data frame's header begins with an empty cell."""
    return len(row) > 1 and not row[0] and all(row[1:])


def _heads_points(row: list[str]) -> bool:
    """Numbers after an empty cell are a point without a name, unless they count the columns."""
    counting = row[1:] == [str(at) for at in range(len(row) - 1)]
    return _unnamed_index(row) and (counting or not all(map(is_number, row[1:])))


def _could_be_entries(names: list[str]) -> bool:
    """A symmetric matrix without its first entry or row looks like a smaller one with names."""
    if all(map(is_count, names)):
        return names != sorted(names, key=int)
    return all(map(is_number, names))


def read_matrix(text: Text, options: ReadOptions) -> Arcs:
    table = read_table(text.data, options, _unnamed_index)
    rows, size = table.rows, len(table.rows)
    named = int(table.width == size + 1)
    shape = f"{counted(size, 'entry', 'entries')}, as the matrix has {counted(size, 'row')}"
    rows.require(rows.count == size + named, shape)
    cells, tail = rows.flattened(named)
    head = np.arange(len(cells)) % size
    arcs = nonzero_arcs(size, tail, head, cells, table.numbers(cells, "the entry", options))
    names = rows.column(0).texts() if named else table.names
    if named and options.header != "yes" and _could_be_entries(names):
        raise InputError(
            f"the first column holds {listed(names)}: if these are entries, the first entry or a"
            " row is missing; if they are names, list them in a header too and give --header yes"
        )
    if named:
        table.notes.append(f"the vertices are named by {table.title(0)}")
    if table.names and names != table.names[named:]:
        raise InputError("the rows and the columns must have the same names in the same order")
    if len(set(names)) < len(names):
        raise InputError("two rows of the matrix have the same name")
    arcs.labels, arcs.notes = names or arcs.labels, table.notes
    return arcs


def read_points(text: Text, options: ReadOptions) -> Graph:
    table = read_table(text.data, options, _heads_points)
    table.require_even_rows()
    check_size(len(table.rows))
    words = column_words(options, any_number=True)
    columns = [column_number(word, table.names, table.width) for word in words] or [
        at
        for at in range(table.width)
        if table.has_numbers(at) and (not table.names or table.names[at])
    ]
    if not columns:
        raise InputError("no column holds numbers, so there are no points")
    graph = similarity_graph(coordinates(table, columns, options), options)
    labels: list[Hashable] | range = range(1, len(table.rows) + 1)
    if 0 not in columns and len(set(names := table.rows.column(0).texts())) == len(names):
        labels = list(names)
        table.notes.append(f"the points are named by {table.title(0)}")
    last = len(table.rows) - 1
    if simplified(name := table.rows.texts(last)[0]) in _SUMMARY_NAMES:
        table.notes.append(
            f"{table.rows.place(last)}{shown(name)} is read as a point; remove it if it is not one"
        )
    used = listed(table.names[at] if table.names else at + 1 for at in columns)
    table.notes.append(f"the coordinates are the columns {used}; --columns picks others")
    return replace(graph, labels=labels, notes=(*table.notes, *graph.notes))


def coordinates(table: Table, columns: list[int], options: ReadOptions) -> Array:
    points = np.empty((len(table.rows), len(columns)))
    for at, column in enumerate(columns):
        integers, unit = table.numbers(table.rows.column(column), "the coordinate", options)
        try:
            points[:, at] = integers.astype(object) * unit.numerator / unit.denominator
        except OverflowError:
            raise InputError(f"{table.title(column)} holds a number too large to use") from None
    return points


def similarity_graph(points: Array, options: ReadOptions) -> Graph:
    with clock.paused():
        from certcut.formats.points import similarity_graph
    return similarity_graph(
        points, options.gamma, options.neighbours, standardise=options.standardise
    )
