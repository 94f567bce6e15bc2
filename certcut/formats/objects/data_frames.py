"""pandas data frames: a table of edges, a labelled matrix, or a table of points."""

from dataclasses import replace
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.floats import exact_values
from certcut.formats.options import ReadOptions
from certcut.formats.readers.point_table import coordinate_columns, name_columns, points_graph
from certcut.formats.tables.column_names import end_columns
from certcut.formats.tables.edge_columns import choose_cost, choose_ends
from certcut.formats.tables.fields import Cells, Rows
from certcut.formats.tables.other_shapes import refuse_other_shapes, refuse_unlikely_costs
from certcut.formats.tables.table import SAMPLE_ROWS, Table, column_words, is_summary, word_list
from certcut.formats.wording import shown
from certcut.models.errors import InputError
from certcut.models.graph import Graph


def read_data_frame(frame: Any, options: ReadOptions) -> Arcs | Graph:
    if frame.empty:
        raise InputError("the data frame is empty")
    if options.format == "points":
        return _points(frame, options)
    if options.format == "matrix" or not options.format and _is_matrix(frame, options):
        return _matrix(frame, options)
    if frame.index.nlevels == 2:  # as groupby and stack leave the two ends
        names = [name or end for name, end in zip(frame.index.names, ("from", "to"), strict=True)]
        frame = frame.rename_axis(names).reset_index()
    try:
        return _edges(frame, options)
    except InputError as error:  # lines of the sample mean nothing to the caller
        raise InputError(str(error).split(": ", str(error).startswith("line "))[-1]) from None


def _has_default(axis: Any) -> bool:
    return type(axis).__name__ == "RangeIndex" or list(axis[:1000]) == list(range(len(axis[:1000])))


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


def _edges(frame: Any, options: ReadOptions) -> Arcs:
    table = _sample_table(frame, named=not _has_default(frame.columns))
    words = _by_position(frame, options.columns) if column_words(options) else []
    if options.names_costs:
        options = replace(options, weight=_by_position(frame, [options.weight])[0])
    if options.format and not words and not table.names:
        words = ["1", "2", "3"][: table.width]
    ends = choose_ends(table, words, options)
    if not words and ends == [0, 1] and not end_columns(table.names):
        refuse_other_shapes(table, options)
    cost = choose_cost(table, ends, words, options)
    if cost is not None and not words and not options.names_costs:
        refuse_unlikely_costs(table, cost)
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
    _refuse_mixed_types(index)
    both = np.array(position, np.int32)
    arcs = Arcs(list(index), both[0::2], both[1::2], notes=table.notes)
    arcs.place = lambda arc: f"row {shown(frame.index.tolist()[arc])}: "
    if cost is not None:
        values = frame.iloc[:, cost].to_numpy()
        arcs.cost = exact_values(
            values.tolist() if values.dtype == object else values, arcs.describe_cost
        )
    return arcs


def _refuse_mixed_types(index: dict[Any, int]) -> None:
    for name in index:
        if isinstance(name, int) and str(name) in index:
            raise InputError(f"{name} and '{name}' may be one vertex: give both columns one type")


def _is_matrix(frame: Any, options: ReadOptions) -> bool:
    if options.columns is not None or frame.index.nlevels > 1:
        return False
    rows, columns = frame.index, frame.columns
    if _has_default(rows) and _has_default(columns):
        # Three rows of three numbers may be edges. If they could be a matrix, `choose_ends` asks.
        return len(rows) == len(columns) > 3
    if _has_default(rows):
        numeric = all(kind.kind in "biuf" for kind in frame.dtypes)
        return numeric and len(rows) == len(columns) > 3 and _is_symmetric(frame)
    shared = set(map(str, rows)) & set(map(str, columns))
    return 2 * len(shared) >= min(len(rows), len(columns)) and not end_columns(
        list(map(str, columns))
    )


def _is_symmetric(frame: Any) -> bool:
    values = frame.fillna(0).to_numpy(float)
    return np.allclose(values, values.T)


def _matrix(frame: Any, options: ReadOptions) -> Graph:
    from certcut.formats.objects.matrices import read_array

    frame, notes = _without_margins(frame)
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    one_side_named = _has_default(frame.index) or _has_default(frame.columns)
    if (
        one_side_named
        and len(rows) == len(columns)
        and set(map(str, rows)) != set(map(str, columns))
    ):
        rows = columns = columns if _has_default(frame.index) else rows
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


def _without_margins(frame: Any) -> tuple[Any, list[str]]:
    """Totals go, unless a row and a column have the name and do not hold the sums."""
    row, column = (is_summary(str(axis[-1])) for axis in (frame.index, frame.columns))
    if row and column:
        try:
            values = frame.fillna(0).to_numpy(float)
        except (TypeError, ValueError):
            return frame, []
        row = column = len(frame) > 2 and np.allclose(values[:-1].sum(axis=0)[:-1], values[-1, :-1])
    elif frame.shape[0] == frame.shape[1]:
        return frame, []
    kept = frame.iloc[: frame.shape[0] - row, : frame.shape[1] - column]
    return kept, ["the totals are left out"] * (row or column)


def _points(frame: Any, options: ReadOptions) -> Graph:
    if options.legacy_reading:
        return points_graph(frame, options)
    table = _sample_table(frame, named=True)
    if options.name_column is not None:
        options = replace(options, name_column=_by_position(frame, [options.name_column])[0])
    columns = coordinate_columns(table, _by_position(frame, options.columns), options)
    graph = points_graph(frame.iloc[:, columns], options)
    candidates = [frame.iloc[:, at] for at in name_columns(table, columns, options)]
    if options.name_column is None and not _has_default(frame.index):
        candidates.insert(0, frame.index)
    labels = next((names.tolist() for names in candidates if names.is_unique), graph.labels)
    return replace(graph, labels=labels, notes=(*table.notes, *graph.notes))
