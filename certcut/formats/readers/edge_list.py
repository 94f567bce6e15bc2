"""Edge lists: SNAP, KONECT, NetworkX's, CSV and TSV."""

import re
from collections.abc import Hashable
from functools import partial

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decisions import decide, doubt
from certcut.formats.doubts.other_shapes import (
    refuse_other_sections,
    refuse_other_shapes,
    refuse_unlikely_costs,
)
from certcut.formats.doubts.stray_rows import (
    check_comments,
    check_first_row,
    check_last_row,
    check_names,
)
from certcut.formats.guessing.edge_columns import choose_cost, choose_ends
from certcut.formats.guessing.edge_rows import find_edge_rows
from certcut.formats.options import ReadOptions
from certcut.formats.readers.delimited import id_kind, numbers_in, open_table, trim
from certcut.formats.readers.dictionaries import dictionaries_as_column
from certcut.formats.source import Text
from certcut.formats.tables.fields import Cells
from certcut.formats.tables.ids import number_ends, number_ids
from certcut.formats.tables.table import (
    NO_COLUMN,
    column_words,
)
from certcut.models.arrays import Array


def read_edge_list(text: Text, options: ReadOptions) -> Arcs:
    data, options, notes = dictionaries_as_column(text, options)
    words, table = column_words(options), open_table(data, options)
    trim(table, partial(find_edge_rows, options=options))
    konect = re.match(rb"%\s*(a?sym|bip)\s", text.head)
    doubtful = not (words or konect or options.legacy_reading)
    if doubtful:
        doubt(refuse_other_sections, table, options)
    ends = decide("ends", [0, 1], lambda: choose_ends(table, words, options))
    if doubtful:
        doubt(refuse_other_shapes, table, ends, options)
    cost = decide("cost", NO_COLUMN, lambda: choose_cost(table, ends, words, options))
    if doubtful and cost != NO_COLUMN and not options.names_costs and data is text.data:
        doubt(refuse_unlikely_costs, table, ends, cost)
    tails, heads = (table.rows.column(end) for end in ends)
    if konect and konect[1] == b"bip":
        labels, tail, head = _two_sides(tails, heads, options)
        notes.append("the graph is bipartite: its vertices are named L1, ... and R1, ...")
    else:
        labels, tail, head = number_ends(tails, heads, id_kind(options))
    arcs = Arcs(labels, tail, head, place=table.rows.place, notes=table.notes + notes)
    if konect and konect[1] == b"asym" or re.match(rb"#\s*Directed graph", text.head):
        arcs.kind = "directed"
    if cost != NO_COLUMN:
        arcs.cost = numbers_in(table, table.rows.column(cost), "the cost", options)
    arcs.notes += doubt(check_comments, table, ends, arcs, options)
    if not konect:
        arcs.notes += doubt(check_names, table, ends, arcs, options)
        arcs.notes += doubt(check_first_row, table, arcs, options)
        doubt(check_last_row, table, arcs, options)
    if (said := re.search(rb"(?m)^# Nodes: (\d{1,18})", text.head)) and int(said[1]) != len(labels):
        arcs.notes.append(
            f"a comment counts {int(said[1]):,} vertices; the edges name {len(labels):,}"
        )
    if options.vertex_order == "appearance":
        return arcs.in_order_of_appearance(np.column_stack([tail, head]))
    return arcs


def _two_sides(
    tails: Cells, heads: Cells, options: ReadOptions
) -> tuple[list[Hashable], Array, Array]:
    """KONECT numbers each side of a bipartite graph from 1."""
    left, tail = number_ids(tails, id_kind(options))
    right, head = number_ids(heads, id_kind(options, "right_ids"))
    labels: list[Hashable] = [*(f"L{name}" for name in left), *(f"R{name}" for name in right)]
    return labels, tail, head + len(left)
