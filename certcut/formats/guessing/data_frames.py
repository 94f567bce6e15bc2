"""Whether a data frame is a matrix, and which parts of its index belong to its edges."""

from typing import Any

import numpy as np

from certcut.formats.guessing.column_names import end_columns, paired_columns
from certcut.formats.options import ReadOptions
from certcut.formats.tables.table import is_summary, word_list
from certcut.formats.wording import listed
from certcut.models.errors import InputError


def has_default(axis: Any) -> bool:
    return type(axis).__name__ == "RangeIndex" or list(axis[:1000]) == list(range(len(axis[:1000])))


def is_matrix(frame: Any, options: ReadOptions) -> bool:
    if options.columns is not None or frame.index.nlevels > 1:
        return False
    rows, columns = frame.index, frame.columns
    if has_default(rows) and has_default(columns):
        # Three rows of three numbers may be edges. If they could be a matrix, `choose_ends` asks.
        return len(rows) == len(columns) > 3
    if has_default(rows):
        numeric = all(kind.kind in "biuf" for kind in frame.dtypes)
        return numeric and len(rows) == len(columns) > 3 and _is_symmetric(frame)
    shared = set(map(str, rows)) & set(map(str, columns))
    return 2 * len(shared) >= min(len(rows), len(columns)) and not end_columns(
        list(map(str, columns))
    )


def _is_symmetric(frame: Any) -> bool:
    values = frame.fillna(0).to_numpy(float)
    return np.allclose(values, values.T)


def totals_of(frame: Any) -> list[int]:
    """How many last rows and columns of a matrix are totals, which hold the sums if both are."""
    row, column = (is_summary(str(axis[-1])) for axis in (frame.index, frame.columns))
    if row and column:
        try:
            values = frame.fillna(0).to_numpy(float)
        except (TypeError, ValueError):
            return [0, 0]
        row = column = len(frame) > 2 and np.allclose(values[:-1].sum(axis=0)[:-1], values[-1, :-1])
    elif frame.shape[0] == frame.shape[1]:
        return [0, 0]
    return [int(row), int(column)]


def levels_of_edges(frame: Any, options: ReadOptions) -> list[int]:
    """The levels of the index that count as columns, since they may hold an edge's ends."""
    index, columns = frame.index, list(map(str, frame.columns))
    if options.legacy_reading:
        return [0, 1] if index.nlevels == 2 else []
    own = [at for at, name in enumerate(index.names) if name is None or str(name) not in columns]
    named = [at for at in own if index.names[at] is not None]
    if index.nlevels == 2:  # as groupby and stack leave the two ends, or concat its keys
        return named if end_columns(columns) else own
    names = [str(index.names[at]) for at in named]
    if words := word_list(options.columns):
        return [at for at, name in zip(named, names, strict=True) if name in words]
    if end_columns(columns):
        return []
    ends = end_columns(names + columns) or paired_columns(names + columns)
    if not ends and index.nlevels > 2 and len(own) > 1:
        raise InputError(
            f"the index {listed(index.names)} may hold an edge's ends: call reset_index(), and "
            "pass columns=(from, to)"
        )
    return [named[end] for end in ends if end < len(named)]
