"""pandas data frames: a table of edges, a labelled matrix, or a table of points."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decisions import decide, doubt
from certcut.formats.doubts.other_shapes import refuse_other_shapes, refuse_unlikely_costs
from certcut.formats.doubts.rows import refuse_ends_in_index, refuse_neighbour_frame
from certcut.formats.floats import exact_values
from certcut.formats.guessing.data_frames import (
    has_default,
    is_matrix,
    levels_of_edges,
    totals_of,
)
from certcut.formats.guessing.edge_columns import choose_cost, choose_ends
from certcut.formats.guessing.points import coordinate_columns, name_columns
from certcut.formats.options import ReadOptions
from certcut.formats.readers.point_table import points_graph
from certcut.formats.tables.decimals import Signed
from certcut.formats.tables.fields import Cells, Rows
from certcut.formats.tables.table import (
    NO_COLUMN,
    SAMPLE_ROWS,
    Table,
    column_words,
    word_list,
)
from certcut.formats.wording import shown
from certcut.models.errors import InputError
from certcut.models.graph import Graph


def read_data_frame(frame: Any, options: ReadOptions) -> Arcs | Graph:
    if frame.empty:
        raise InputError("the data frame is empty")
    if options.format == "points":
        return _points(frame, options)
    guessed = not options.format and decide("matrix", False, lambda: is_matrix(frame, options))
    if options.format == "matrix" or guessed:
        return _matrix(frame, options)
    doubt(refuse_neighbour_frame, frame, options)
    levels = decide("levels", list[int](), lambda: levels_of_edges(frame, options))
    try:
        return _edges(_with_levels(frame, levels), options, stacked=levels == [0, 1])
    except InputError as error:  # lines of the sample mean nothing to the caller
        raise InputError(str(error).split(": ", str(error).startswith("line "))[-1]) from None


def _with_levels(frame: Any, levels: list[int]) -> Any:
    """Two levels come first, as after `reset_index`. Others leave the columns their numbers."""
    if not levels:
        return frame
    index, pair = frame.index, frame.index.nlevels == 2
    frame = frame.reset_index(drop=True)
    for count, level in enumerate(levels):
        name = index.names[level] if index.names[level] is not None else ("from", "to")[level]
        values = index.get_level_values(level)
        frame.insert(count if pair else frame.shape[1], name, values, allow_duplicates=True)
    return frame


def _sample_table(frame: Any, named: bool) -> Table:
    """The first rows as text, so that columns are chosen exactly as in a file."""
    top = frame.iloc[:SAMPLE_ROWS]
    texts = np.where(top.isna().to_numpy(), "", top.astype(object).to_numpy()).ravel()
    cells = Cells.of([ascii(str(text))[1:-1] for text in texts])
    height, width = top.shape
    first = np.arange(height) * width
    rows = Rows(cells, first, np.full(height, width), cells.start[first])
    names = [str(name) for name in frame.columns] if named else []
    return Table(rows, names, width, ",", rows[:0], rows[:0], [])


def _by_position(frame: Any, given: Any) -> list[str]:
    """A column's own label wins over counting from 1."""
    labels = list(frame.columns)
    words = given if isinstance(given, list | tuple) else word_list(given)
    if "0" in words and 0 in labels:  # as a certificate records them
        labels = list(map(str, labels))
    return [str(labels.index(word) + 1 if word in labels else word) for word in words]


def _edges(frame: Any, options: ReadOptions, stacked: bool) -> Arcs:
    """`stacked`: the ends were the index, so the rows may be all the entries of a matrix."""
    table = _sample_table(frame, named=not has_default(frame.columns))
    words = _by_position(frame, options.columns) if column_words(options) else []
    if options.names_costs:
        options = replace(options, weight=_by_position(frame, [options.weight])[0])
    if options.format and not words and not table.names:
        words = ["1", "2", "3"][: table.width]
    ends = decide("ends", [0, 1], lambda: choose_ends(table, words, options))
    if not words:
        doubt(refuse_other_shapes, table, ends, options)
    if not words and not options.legacy_reading:
        doubt(refuse_ends_in_index, frame, ends)
    cost = decide("cost", NO_COLUMN, lambda: choose_cost(table, ends, words, options))
    if cost != NO_COLUMN and not words and not options.names_costs:
        doubt(refuse_unlikely_costs, table, ends, cost)
    vertices: list[Any] = []
    entries = stacked and frame.shape[1] == 3 and not options.legacy_reading
    if entries and (empty := frame.iloc[:, 2].isna()).any():
        vertices = [v for end in ends for v in frame.iloc[:, end].dropna().unique().tolist()]
        frame = frame[~empty]
        table.notes.append("missing entries are read as no edge")
    missing = frame.iloc[:, ends].isna().to_numpy().any(axis=1)
    if missing.any():
        raise InputError(f"row {shown(frame.index[np.argmax(missing)])}: a vertex is missing")
    # Column by column, so that whole numbers do not become floats.
    tails, heads = (frame.iloc[:, end].tolist() for end in ends)
    index: dict[Any, int] = {}
    try:
        position = [
            index.setdefault(v, len(index)) for row in zip(tails, heads, strict=True) for v in row
        ]
    except TypeError:
        raise InputError("a cell holds several vertices: `explode` gives each its row") from None
    for vertex in vertices:
        index.setdefault(vertex, len(index))
    _refuse_mixed_types(index)
    both = np.array(position, np.int32)
    arcs = Arcs(list(index), both[0::2], both[1::2], notes=table.notes)
    arcs.place = lambda arc: f"row {shown(frame.index.tolist()[arc])}: "
    if cost != NO_COLUMN:
        arcs.cost = _costs(frame.iloc[:, cost], arcs)
    return arcs


def _costs(column: Any, arcs: Arcs) -> Signed:
    values = column.to_numpy()
    if column.dtype.kind == "M":
        raise InputError(f"{shown(column.name)} holds dates, which are no costs: pass weight=None")
    if values.dtype.kind != "m":
        return exact_values(
            values.tolist() if values.dtype == object else values, arcs.describe_cost
        )
    if np.isnat(values).any():
        raise InputError(f"{arcs.describe_cost(int(np.argmax(np.isnat(values))))} is missing")
    arcs.notes.append("durations are read in seconds")
    tick = np.array(1, values.dtype)
    return Signed(values.astype(np.int64), Fraction(1, int(np.timedelta64(1, "s") // tick)))


def _refuse_mixed_types(index: dict[Any, int]) -> None:
    for name in index:
        if isinstance(name, int) and str(name) in index:
            raise InputError(f"{name} and '{name}' may be one vertex: give both columns one type")


def _matrix(frame: Any, options: ReadOptions) -> Graph:
    from certcut.formats.objects.matrices import read_array

    totals = decide("totals", [0, 0], lambda: totals_of(frame))
    frame = frame.iloc[: frame.shape[0] - totals[0], : frame.shape[1] - totals[1]]
    notes = ["the totals are left out"] * any(totals)
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    one_side_named = has_default(frame.index) or has_default(frame.columns)
    if (
        one_side_named
        and len(rows) == len(columns)
        and set(map(str, rows)) != set(map(str, columns))
    ):
        rows = columns = columns if has_default(frame.index) else rows
    position = {str(name): at for at, name in enumerate(columns)}
    if len(position) < len(columns) or len(set(map(str, rows))) < len(rows):
        raise InputError("two rows or two columns of the matrix have the same name")
    if odd := sorted(position.keys() ^ set(map(str, rows))):
        raise InputError(
            f"{shown(odd[0])} names a row or a column, but not both: reindex the matrix on all "
            "vertices, or pass its edges with columns=(from, to, cost)"
        )
    frame = frame.iloc[:, [position[str(name)] for name in rows]]
    empty = frame.isna().to_numpy()
    entries = frame.to_numpy()
    if empty.any():
        notes.append("missing entries are read as no edge")
        entries = np.where(empty, 0, entries)
    graph = read_array(entries, options, rows)
    return replace(graph, notes=(*notes, *graph.notes))


def _points(frame: Any, options: ReadOptions) -> Graph:
    if options.legacy_reading:
        return points_graph(frame, options)
    table = _sample_table(frame, named=True)
    if options.name_column is not None:
        options = replace(options, name_column=_by_position(frame, [options.name_column])[0])
    words = _by_position(frame, options.columns)
    columns = decide("coordinates", [0], lambda: coordinate_columns(table, words, options))
    graph = points_graph(frame.iloc[:, columns], options)
    candidates = [frame.iloc[:, at] for at in name_columns(table, columns, options)]
    if options.name_column is None and not has_default(frame.index):
        candidates.insert(0, frame.index)
    labels = next((names.tolist() for names in candidates if names.is_unique), graph.labels)
    return replace(graph, labels=labels, notes=(*table.notes, *graph.notes))
