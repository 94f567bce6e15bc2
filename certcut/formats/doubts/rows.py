"""Rows and lines that would pass for edges, though they speak for something else."""

from collections import Counter
from typing import Any

from certcut.formats.guessing.column_names import end_columns
from certcut.formats.guessing.data_frames import has_default
from certcut.formats.guessing.neighbours import guess_neighbours, lines_are_neighbours
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.table import SAMPLE_ROWS
from certcut.models.errors import InputError


def refuse_other_rows(rows: list[Any], options: ReadOptions) -> None:
    if options.format != "edgelist" and not options.columns and _could_be_matrix(rows):
        raise InputError(
            "the rows form a square: pass format='matrix' if they are an adjacency matrix, or "
            "format='edgelist' if they are edges"
        )
    if options.columns is None and options.wants_costs and _end_in_keys(rows):
        raise InputError(
            "the third items look like a multigraph's keys: pass columns='1,2' if they are, or "
            "columns='1,2,3' if they are costs"
        )


def _could_be_matrix(rows: list[Any]) -> bool:
    size = len(rows)
    if size < 2 or not all(isinstance(row, list | tuple) and len(row) == size for row in rows):
        return False
    return size > 3 or all(row[at] in (0, "0.0") for at, row in enumerate(rows))


def _end_in_keys(rows: list[Any]) -> bool:
    """NetworkX numbers the edges between two vertices from 0."""
    seen: Counter[str] = Counter()
    for row in rows[:1000]:
        if not isinstance(row, tuple | list) or len(row) != 3 or type(row[2]) is not int:
            return False
        if row[2] != seen[repr(row[:2])]:
            return False
        seen[repr(row[:2])] += 1
    return len(rows) > 1


def refuse_neighbour_lines(text: Text, options: ReadOptions) -> None:
    """For a file that is to be read as edges, or as a vertex and its neighbours on each line."""
    if options.format == "edgelist" or options.columns or options.legacy_reading:
        return
    if lines_are_neighbours(Text(text.data[options.skip_lines :])):
        raise InputError(
            "line i may list the neighbours of vertex i: use --format neighbours if so, or "
            "--format edgelist if each line is an edge"
        )


def refuse_neighbour_frame(frame: Any, options: ReadOptions) -> None:
    if not has_default(frame.columns) or any(kind.kind not in "iu" for kind in frame.dtypes):
        return
    rows = frame.to_numpy()
    if rows.dtype.kind == "O" or not len(rows) / 2 <= rows.max() <= len(rows):
        return
    if guess_neighbours(rows.tolist(), options):
        raise InputError("row i may list the neighbours of vertex i: pass format='neighbours'")


def refuse_ends_in_index(frame: Any, ends: list[int]) -> None:
    """For two columns that were taken as the ends though their names do not say so."""
    if frame.index.nlevels > 1 or has_default(frame.index) or end_columns([*map(str, frame)]):
        return
    top = frame.iloc[: 50 * SAMPLE_ROWS]
    rows, one, other = (set(map(str, x)) for x in (top.index, *(top.iloc[:, e] for e in ends)))
    # Row numbers are distinct, and overlap with any small ids.
    numbers_rows = top.index.dtype.kind in "iu" and len(rows) == len(top)
    if not numbers_rows and len(rows & one) > 2 * len(one & other):
        raise InputError(
            "the index names the same things as a column, and may hold one end of each edge: call "
            "reset_index() if so, and pass columns=(from, to) in either case"
        )
