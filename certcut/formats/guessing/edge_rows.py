"""Which rows of a list of edges are its title, header and total."""

import re

import numpy as np

from certcut.formats.guessing.column_names import end_columns, paired_columns
from certcut.formats.guessing.layout import find_header
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.table import (
    Table,
    column_words,
    counts_up,
    is_number,
    is_summary,
    simplified,
)
from certcut.formats.wording import listed


def find_edge_rows(table: Table, options: ReadOptions) -> None:
    """Narrow a whole table to its edges, and find the names of its columns."""
    words, legacy = column_words(options), options.legacy_reading
    wanted = {simplified(word) for word in words if not word.isdigit()}

    def known_header(row: list[str], below: list[list[str]]) -> bool:
        if end_columns(row, legacy) or wanted and wanted <= set(map(simplified, row)):
            return True
        return not legacy and _is_default_header(row, below)

    find_header(table, options, known_header)
    if legacy:
        return
    last = table.rows.texts(len(table.rows) - 1)
    if len(table.rows) > 1 and is_summary(last[0]) and not any(last[1:2]):
        table.drop_summary()
    if table.names and counts_up([name for name in table.names if name], starts=(0,)):
        _drop_default_names(table)
    elif not table.names and options.header != "no" and (wanted or not words):
        _refuse_short_header(table, words)
        table.commented = _take_commented_header(table, wanted)


def _is_default_header(row: list[str], below: list[list[str]]) -> bool:
    """pandas calls unnamed columns 0, 1, 2. That is no edge after an index, or above names."""
    if len(row) > 2 and not row[0]:
        return counts_up(row[1:], starts=(0,))
    worded = len(below) > 1 and not any(is_number(cell) for line in below for cell in line[:2])
    return len(row) > 1 and worded and counts_up(row, starts=(0,))


def _drop_default_names(table: Table) -> None:
    """Those say nothing, so the table is read like one without a header or an index."""
    if table.names[0]:
        table.notes.append("the first row only numbers the columns, and is read as a header")
        table.names, table.above = [], table.above[:0]
    elif table.rows.column(0).texts() != table.names[1:] or table.width < 4:
        table.notes.append("column 1 is a data frame's index")
        table.names = ["", "source", "target", *table.names[3:]]


def _refuse_short_header(table: Table, words: list[str]) -> None:
    if words or not len(table.above) or table.width != 3:
        return
    names = table.above.texts(len(table.above) - 1)
    if len(names) == 2 and end_columns(names) and counts_up(table.sample(0)):
        raise table.above.error(
            len(table.above) - 1,
            f"{listed(names)} head three columns: use --columns 2,3 if the first numbers the "
            "rows, or --columns 1,2,3 if the last holds costs",
        )


def _take_commented_header(table: Table, wanted: set[str]) -> bool:
    """The comment just above the data, if it names the columns."""
    above = np.flatnonzero(table.comments.offset < table.rows.offset[0])
    if not len(above) or len(table.above):
        return False
    line = table.comments.line(int(above[-1]))
    line = re.sub(r"(?i)^[#%\s]+((columns|fields|format)\s*:\s*)?", "", line)
    for names in (line.split(table.delimiter), line.split(","), line.split()):
        names = [name.strip(' "<>') for name in names]
        if len(names) != table.width or any(map(is_count, names)):
            continue
        asked = wanted and wanted <= set(map(simplified, names))
        if asked or end_columns(names) or paired_columns(names) == [0, 1]:
            table.names = names
            table.comments = table.comments[np.arange(len(table.comments)) != above[-1]]
            return True
    return False
