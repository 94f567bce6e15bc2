"""Edge lists: SNAP, KONECT, NetworkX's, CSV and TSV."""

import re
from collections.abc import Hashable

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.column_names import end_columns, paired_columns
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.dictionaries import dictionaries_as_column
from certcut.formats.tables.edge_columns import choose_cost, choose_ends
from certcut.formats.tables.fields import Cells
from certcut.formats.tables.ids import number_ends, number_ids
from certcut.formats.tables.other_shapes import (
    refuse_other_sections,
    refuse_other_shapes,
    refuse_unlikely_costs,
)
from certcut.formats.tables.stray_rows import (
    check_comments,
    check_first_row,
    check_last_row,
    check_names,
)
from certcut.formats.tables.table import (
    Table,
    column_words,
    counts_up,
    is_number,
    is_summary,
    read_table,
    simplified,
)
from certcut.formats.wording import listed
from certcut.models.arrays import Array


def read_edge_list(text: Text, options: ReadOptions) -> Arcs:
    data, options, notes = dictionaries_as_column(text, options)
    words = column_words(options)
    table, commented = _table(data, words, options)
    konect = re.match(rb"%\s*(a?sym|bip)\s", text.head)
    guessing = not (words or konect or options.legacy_reading)
    if guessing:
        refuse_other_sections(table, options)
    ends = choose_ends(table, words, options)
    if guessing and ends == [0, 1] and not end_columns(table.names):
        refuse_other_shapes(table, options)
    cost = choose_cost(table, ends, words, options, commented)
    if guessing and cost is not None and not options.names_costs and data is text.data:
        refuse_unlikely_costs(table, cost)
    tails, heads = (table.rows.column(end) for end in ends)
    if konect and konect[1] == b"bip":
        labels, tail, head = _two_sides(tails, heads, options)
        notes.append("the graph is bipartite: its vertices are named L1, ... and R1, ...")
    else:
        labels, tail, head = number_ends(tails, heads, options.ids)
    arcs = Arcs(labels, tail, head, place=table.rows.place, notes=table.notes + notes)
    if konect and konect[1] == b"asym" or re.match(rb"#\s*Directed graph", text.head):
        arcs.kind = "directed"
    if cost is not None:
        arcs.cost = table.numbers(table.rows.column(cost), "the cost", options)
    check_comments(table, ends, arcs, options)
    if not konect:
        check_names(table, ends, arcs, options)
        check_first_row(table, arcs, options)
        check_last_row(table, arcs, options)
    if (said := re.search(rb"(?m)^# Nodes: (\d{1,18})", text.head)) and int(said[1]) != len(labels):
        arcs.notes.append(
            f"a comment counts {int(said[1]):,} vertices; the edges name {len(labels):,}"
        )
    if options.vertex_order == "appearance":
        return arcs.in_order_of_appearance(np.column_stack([tail, head]))
    return arcs


def _table(data: bytes, words: list[str], options: ReadOptions) -> tuple[Table, bool]:
    """The table, and whether its header was a comment."""
    wanted, legacy = {simplified(w) for w in words if not w.isdigit()}, options.legacy_reading

    def known_header(row: list[str], below: list[list[str]]) -> bool:
        if end_columns(row, legacy) or wanted and wanted <= set(map(simplified, row)):
            return True
        return not legacy and _is_default_header(row, below)

    table = read_table(data, options, known_header)
    if legacy:
        return table, False
    last = table.rows.texts(len(table.rows) - 1)
    if len(table.rows) > 1 and is_summary(last[0]) and not any(last[1:2]):
        table.drop_summary()
    if table.names and counts_up([name for name in table.names if name], starts=(0,)):
        _drop_default_names(table)
    elif not table.names and options.header != "no" and (wanted or not words):
        _refuse_short_header(table, words)
        return table, _take_commented_header(table, wanted)
    return table, False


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


def _two_sides(
    tails: Cells, heads: Cells, options: ReadOptions
) -> tuple[list[Hashable], Array, Array]:
    """KONECT numbers each side of a bipartite graph from 1."""
    (left, tail), (right, head) = (number_ids(side, options.ids) for side in (tails, heads))
    labels: list[Hashable] = [*(f"L{name}" for name in left), *(f"R{name}" for name in right)]
    return labels, tail, head + len(left)
