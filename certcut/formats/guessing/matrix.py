"""Where the entries and the names of a matrix stand in its table."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from certcut.formats.guessing.layout import find_header
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.ids import MISSING
from certcut.formats.tables.table import (
    NO_COLUMN,
    Table,
    counts_up,
    is_number,
    is_summary,
    simplified,
)
from certcut.formats.wording import counted, listed, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError


class Frame(NamedTuple):
    margins: list[int] = [0, 0]
    key: int = NO_COLUMN  # the column of names
    in_header: int = NO_COLUMN  # where the names begin in the header, if they are taken from it
    columns: list[int] = []  # of each vertex


def guess_frame(table: Table, options: ReadOptions) -> Frame:
    modern = not options.legacy_reading
    known_header = _heads_matrix if modern else lambda row, _: _has_blank_corner(row)
    find_header(table, options, known_header, row_names=True, blanks=modern)
    moved = _settle_shape(table, options) if modern else []
    size, margins = len(table.rows), table.margins
    named = int(table.width == size + 1)
    _require_square(table, named)
    source = np.array(moved or range(size + named))
    columns, key, in_header = source[named : named + size], NO_COLUMN, NO_COLUMN
    if named:
        names, key = table.rows.column(0).texts(), int(source[0])
        _check_row_names(table, names, options)
        table.notes.append(f"the vertices are named by {table.title(0)}")
        if table.names and len(set(names)) == size:
            columns = columns[np.argsort(_column_order(table, names))]
            if names != table.rows.column(0).texts():
                in_header = int(table.whole.texts(margins[0] - 1)[0] == table.names[0])
    elif table.names:
        in_header = 0
    return Frame(margins, key, in_header, columns.tolist())


def _has_blank_corner(row: list[str]) -> bool:
    """A data frame's header begins with an empty cell."""
    return len(row) > 1 and not row[0] and all(row[1:])


def _heads_matrix(row: list[str], below: list[list[str]]) -> bool:
    if len(row) < 2 or not all(row[1:]) or len(set(row[1:])) < len(row) - 1:
        return False
    if not row[0]:
        return len(row) >= max(map(len, below), default=0) or not any(map(is_number, row))
    names = [line[0] for line in below]
    if row[: len(names)] == names and all(len(line) == len(row) + 1 for line in below):
        return True  # R leaves the corner out
    if is_number(row[0]) or MISSING.fullmatch(row[0]):
        return False
    shared = min(len(names), len(row) - 1) - 1  # the last may be a total
    worded = not any(map(is_number, row)) and len(row) >= max(4, *map(len, below[:20] or [row])) - 1
    return worded or shared > 0 and row[1 : shared + 1] == names[:shared]


def _settle_shape(table: Table, options: ReadOptions) -> list[int]:
    """Allow for empty cells at the rows' ends, a header of numbers, and totals.

    Returns the file's columns in their new order, if that has changed.
    """
    if not table.names and table.delimiter != " ":
        table.width = int(table.rows.count.max())
    order = _set_aside_words(table)
    _drop_totals(table)
    top = table.rows.texts(0)
    if not table.names and options.header is None and len(table.rows) == table.width + 1:
        # Else it would be a matrix that has lost a column.
        if all(map(is_count, top)) and counts_up(top) and table.width > 1:
            table.take_header()
    elif not table.names and options.header is None and _has_numbered_frame(table):
        raise table.rows.error(
            0,
            "the first row and column count up, and may number the vertices: say --header yes if "
            "they do, or --header no if they are entries",
        )
    return order


def _set_aside_words(table: Table) -> list[int]:
    """Put the column of names first wherever it stands, and leave out columns of remarks."""
    width, size = int(table.rows.count.max()), len(table.rows)
    if not table.names or not size < max(width, table.width) <= size + 20:
        return []
    columns, header = range(max(width, table.width)), set(table.names)
    first_cells = table.rows.texts(0)
    suspects = [at for at in columns if not is_number("".join(first_cells[at : at + 1]))]
    worded = [at for at in suspects if any(table.sample(at)) and not table.has_numbers(at)]
    naming = [at for at in worded if header.issuperset(table.sample(at))]
    if not naming or worded == [0]:
        return []
    names = set(table.rows.column(naming[0]).texts())
    remarks = [at for at in worded if at != naming[0] and table.name(at) not in names]
    if remarks:
        table.notes.append(
            f"columns not used: {listed(table.name(at) or at + 1 for at in remarks)}"
        )
    order = [naming[0], *(at for at in columns if at not in (naming[0], *remarks))]
    table.keep_columns(order)
    return order


def _has_numbered_frame(table: Table) -> bool:
    """A table of the distances along a path begins alike, but has no zeros off its diagonal."""
    top = table.rows.texts(0)
    if len(top) < 4 or not counts_up(top, starts=(0,)) or top[:200] != table.sample(0):
        return False
    return table.rows.texts(1)[1:].count("0") + table.rows.texts(2)[1:].count("0") > 2


def _drop_totals(table: Table) -> None:
    size = len(table.rows)
    last_row, last_column = table.rows.texts(size - 1)[0], table.name(table.width - 1)
    row, column = size > 2 and is_summary(last_row), size > 1 and is_summary(last_column)
    square = table.width == size + 1 or not table.names and table.width == size
    if row and square and not _adds_up(table):
        table.notes.append(f"{shown(last_row)} is read as a vertex, as it does not hold the sums")
        return
    if row:
        table.drop_summary()
    if column and table.width > len(table.rows) + (not table.has_numbers(0)):
        table.notes.append(f"the column {shown(last_column)} is a summary, left out")
    elif not (row and square and table.width == size + 1):
        return
    table.names, table.width = table.names[:-1], table.width - 1
    table.rows = replace(table.rows, count=np.minimum(table.rows.count, table.width))


def _adds_up(table: Table) -> bool:
    """Whether the last row holds the sums or the means of the first columns."""
    for column in range(1, min(table.width - 1, 5)):
        texts = table.rows.column(column).texts()
        try:
            *values, total = [float(text.replace(",", ".") or 0) for text in texts]
        except ValueError:
            return True  # a word in the corner of the numbers, or numbers in groups
        if not np.isclose(total, [sum(values), np.mean(values)], rtol=0.01).any():
            return False
    return True


def _require_square(table: Table, named: int) -> None:
    rows, size = table.rows, len(table.rows)
    fields = rows.count
    if table.delimiter != " " and (fields < size + named).any():
        # Empty cells at a row's end still have their delimiters, unless the row was cut short.
        marks = [rows.line(row).count(table.delimiter) + 1 for row in range(size)]
        fields = np.where(fields < size + named, np.minimum(marks, size + named), fields)
        if not table.names and min(marks) > size + named:
            raise InputError("the matrix seems to have an empty row: write a 0 in it")
    shape = f"{counted(size, 'entry', 'entries')}, as the matrix has {counted(size, 'row')}"
    triangle = size > 2 and (fields - named == np.arange(size) + 1).all()
    rows.require((fields == size + named) | triangle, shape)
    if table.names and len(table.names) != size + named:
        raise InputError(f"the header has {len(table.names):,} names for {counted(size, 'row')}")


def _check_row_names(table: Table, names: list[str], options: ReadOptions) -> None:
    """A symmetric matrix without its first entry or row looks like a smaller one with names."""
    if not all(names):
        raise table.rows.error(names.index(""), "this row has no name, or a row is missing")
    if options.header == "yes" or not all(map(is_number, names)) or table.name(0):
        return
    whole = all(map(is_count, names))
    ascending = whole and names == sorted(names, key=int)
    if whole and table.names and not options.legacy_reading:
        numbers = sorted(map(int, names))
        consecutive = numbers[-1] - numbers[0] == len(names) - 1 and len(names) > 3
        # Entries that are all distinct and whole hardly stand above rows with many zeros.
        sparse = len(names) > 3 and sum(cell in ("0", "0.0", "") for cell in table.sample(1)) > 1
        quoted = table.rows.line(0).startswith('"') and not table.rows.line(0).endswith('"')
        blank_diagonal = not table.sample(1)[0]
        if consecutive or sparse or quoted or ascending and not blank_diagonal:
            return
    elif ascending:
        return
    raise InputError(
        f"the first column holds {listed(names)}: if these are entries, the first entry or a"
        " row is missing; if they are names, list them in a header too and give --header yes"
    )


def _column_order(table: Table, names: list[str]) -> Array:
    """The row that has each column's name."""
    header, in_order = table.names[1:], np.arange(len(names))
    if header == names:
        return in_order
    if sorted(header) == sorted(names):
        table.notes.append("the columns are in another order than the rows, and matched by name")
        row = {name: at for at, name in enumerate(names)}
        return np.array([row[name] for name in header])
    # R calls unnamed columns V1, V2, ..., and mends a name such as "1 a" to "X1.a".
    numbered = counts_up([name.lstrip("VX") for name in header])
    if numbered and (counts_up(names) or not all(map(is_count, names))):
        return in_order
    for column, name in zip(header, names, strict=True):
        if simplified(column) not in (simplified(name), "x" + simplified(name)):
            if counts_up(names) and not any(map(is_number, header)):
                names[:] = header  # the rows are only numbered
                return in_order
            raise InputError(
                "the rows and the columns must have the same names, but the row "
                f"{shown(name)} meets the column {shown(column)}"
            )
    return in_order
