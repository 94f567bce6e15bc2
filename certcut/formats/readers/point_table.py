"""A table of points, read as their similarity graph."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from certcut.formats.decisions import decide
from certcut.formats.guessing.points import coordinate_columns, find_point_rows, guess_name_column
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.points import similarity_graph
from certcut.formats.readers.delimited import numbers_in, open_table, trim
from certcut.formats.source import Text
from certcut.formats.tables.table import (
    NO_COLUMN,
    as_floats,
    word_list,
)
from certcut.models.graph import Graph


def read_point_table(text: Text, options: ReadOptions) -> Graph:
    table, words = open_table(text.data, options), word_list(options.columns)
    trim(table, partial(find_point_rows, options=options))
    check_size(len(table.rows))
    columns = decide("coordinates", [0], lambda: coordinate_columns(table, words, options))
    axes = [
        numbers_in(table, table.rows.column(at), "the coordinate", options, f"decimal_{at}")
        for at in columns
    ]
    graph = points_graph(np.column_stack([as_floats(axis) for axis in axes]), options)
    graph = replace(graph, labels=range(1, len(table.rows) + 1))
    key = decide("key", NO_COLUMN, lambda: guess_name_column(table, columns, options))
    if key != NO_COLUMN:
        names = table.rows.column(key).texts()
        if not options.legacy_reading and all(re.fullmatch(r"\d+\.0", name) for name in names):
            names = [name[:-2] for name in names]
        graph = replace(graph, labels=names, aliases=(graph.labels,))
    return replace(graph, notes=(*table.notes, *graph.notes))


def points_graph(points: Any, options: ReadOptions) -> Graph:
    return similarity_graph(
        points, options.gamma, options.neighbours, standardise=options.standardise
    )
