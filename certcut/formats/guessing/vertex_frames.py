"""Which columns of a data frame about the vertices are its key and its values."""

import re
from functools import cache
from typing import Any

from certcut.formats.guessing.vertex_keys import (
    Column,
    find_key,
    is_key_name,
    likely_namings,
    only_numbers_rows,
    unused_keys,
)
from certcut.formats.guessing.vertex_table import Wanted
from certcut.formats.namings import namings_of
from certcut.formats.options import ReadOptions
from certcut.formats.tables.table import SAMPLE_ROWS, column_number
from certcut.formats.wording import flag, listed, shown
from certcut.models.errors import InputError
from certcut.models.graph import Graph


def keyed_column(
    frame: Any, graph: Graph, options: ReadOptions, wanted: Wanted, notes: list[str]
) -> Any:
    """The values: by vertex, as a Series under the frame's index, or as a list in order."""
    names = list(map(str, frame.columns))

    def position(word: Any) -> int:
        own = word in frame.columns
        return list(frame.columns).index(word) if own else column_number(word, names, len(names))

    asked, in_order = getattr(options, wanted.option), options.name_column == "none"
    values = list(range(len(names))) if asked is None else [position(asked)]
    columns = [_column(frame.iloc[:, at], at) for at in range(len(names))]
    columns = [column for column in columns if values != [column.position]]
    if in_order or options.legacy_reading or frame.empty:
        columns = []
    elif asked is None:  # either column may be the values
        columns = [c for c in columns if not c.numeric or is_key_name(c.name) or not c.position]
    namings, index = likely_namings(namings_of(graph), options, wanted.option), frame.index
    if options.name_column is not None and not in_order:
        key_at = position(options.name_column)
        index, columns = frame.iloc[:, key_at], []
        values = [at for at in values if at != key_at or asked is not None]
    elif columns and _is_own_key(index, graph):
        columns = []
    if key := find_key(columns, namings, len(names) > 2, notes):
        values = [at for at in values if at != key.column.position]
    if not key or not key.telling and only_numbers_rows(key.column):
        notes += unused_keys([column for column in columns if values != [column.position]], namings)
    if len(values) != 1:
        raise InputError(
            f"which of the columns {listed(frame.columns)} holds the {wanted.noun}? Choose with "
            f"{flag(wanted.option)}, and the names with --name-column unless they are the index"
        )
    series = frame.iloc[:, values[0]]
    if key:
        return dict(zip((graph.labels[v] for v in key.vertices.tolist()), series, strict=True))
    return series.tolist() if in_order else series.set_axis(index)


def _is_own_key(index: Any, graph: Graph) -> bool:
    """Whether the index was set by the user. Row numbers stay with the rows when they move."""
    return index.name is not None or index.dtype.kind not in "iu" or index.max() > graph.node_count


def _column(series: Any, at: int) -> Column:
    name, kind = str(series.name), series.dtype.kind
    plain = kind in "iuf" or all(isinstance(value, str | int | tuple) for value in series.iloc[:5])
    sample = list(map(str, series.iloc[:SAMPLE_ROWS])) if plain else ["", ""]
    texts = cache(lambda: list(map(str, series)))
    title = f"the column {shown(series.name)}"
    saved_index = kind in "iu" and bool(re.fullmatch(r"Unnamed: 0|index|level_0|X", name))
    return Column(at, name, title, sample, texts, kind in "iuf", saved_index, expected=not at)
