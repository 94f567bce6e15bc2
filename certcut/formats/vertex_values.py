"""A value for each vertex from Python data, and a number for each from any source."""

import os
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from certcut.formats.floats import exact_values
from certcut.formats.options import ReadOptions
from certcut.formats.readers.json_graph import parse_json
from certcut.formats.source import Text, is_path, name_of
from certcut.formats.tables.table import column_number
from certcut.formats.vertex_table import (
    Wanted,
    load_side_file,
    order_note,
    read_vertex_table,
    row_of_each,
)
from certcut.formats.wording import flag, listed, naming, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import Numbers


def vertices_of(names: Iterable[Any], labels: Sequence[Hashable]) -> list[int]:
    index = {label: at for at, label in enumerate(labels)}
    vertices = []
    for name in names:
        with suppress(KeyError, TypeError):
            vertices.append(index[name])
            continue
        raise InputError(f"{shown(name)} is not a vertex of the graph")
    return vertices


def json_values(text: Text, graph: Graph) -> Any:
    """The mapping or the list that a JSON file holds; None for any other file."""
    if not re.match(rb'\s*(?:\{\s*"|\[\s*[-\d"\[].*\]\s*\Z)', text.data, re.S):
        return None
    try:
        document = parse_json(text)
    except InputError:
        if text.suffix == ".json":
            raise
        return None  # a table whose first name begins with a bracket
    if not isinstance(document, dict):
        return document
    spelled = {str(label): label for label in graph.labels}
    return {spelled.get(name, name): value for name, value in document.items()}


def given_values(
    source: Any, graph: Graph, options: ReadOptions, wanted: Wanted, notes: list[str]
) -> tuple[Array, Any]:
    """The vertices and their values, from a mapping, a pandas object or a sequence."""
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        source = _frame_column(source, options, wanted)
    if hasattr(source, "items"):
        pairs = list(source.items())
        names, values = [name for name, _ in pairs], [value for _, value in pairs]
        try:
            return np.array(vertices_of(names, graph.labels), int), values
        except InputError:
            # A Series that was given no index is a plain sequence.
            if not hasattr(source, "iloc") or names != list(range(graph.node_count)):
                raise
            source = values
    elif isinstance(source, Iterable) and not isinstance(source, np.ndarray):
        source = list(source)
    if (np.shape(source) if not isinstance(source, list) else (len(source),)) != (
        graph.node_count,
    ):
        raise InputError(
            f"there must be one {wanted.noun} for each of {graph.node_count:,} vertices"
        )
    notes += [f"{wanted.noun}s: {note}" for note in order_note(graph, options)]
    return np.arange(graph.node_count), source


def _frame_column(frame: Any, options: ReadOptions, wanted: Wanted) -> Any:
    def label(word: Any) -> Any:
        names = list(map(str, frame.columns))
        return (
            word if word in frame.columns else frame.columns[column_number(word, names, len(names))]
        )

    if options.name_column is not None:
        frame = frame.set_index(label(options.name_column))
    if (asked := getattr(options, wanted.option)) is not None:
        return frame[label(asked)]
    if len(frame.columns) != 1:
        raise InputError(
            f"which of the columns {listed(frame.columns)} holds the {wanted.noun}? Choose with "
            f"{flag(wanted.option)}, and the names with --name-column unless they are the index"
        )
    return frame.iloc[:, 0]


def vertex_numbers_from(
    what: str,
    graph: Graph,
    attributes: dict[Any, Callable[[], Numbers]],
    options: ReadOptions,
    notes: list[str],
) -> Numbers:
    """The numbers that the options give as each vertex's "weight" or "cost"."""
    source = getattr(options, f"vertex_{what}s")
    wanted = Wanted(what, f"vertex_{what}s_column", f"(?:node|vertex)?{what}s?")
    if isinstance(source, str) and source in attributes:
        return attributes[source]()
    if not is_path(source):
        return _given_numbers(source, graph, options, wanted, notes)
    if attributes and source != "-" and not os.path.exists(source):
        have = listed(sorted(attributes, key=str))
        raise InputError(f"{shown(source)} is neither a file nor a vertex attribute ({have})")
    with naming(name_of(source)):
        text = load_side_file(source, options)
        if (document := json_values(text, graph)) is not None:
            return _given_numbers(document, graph, options, wanted, notes)
        found = read_vertex_table(text, graph, options, wanted)
        row = row_of_each(found.vertices, graph.labels, what)
        cells = found.table.rows.column(found.columns[0])
        numbers = found.numbers(cells, f"the {what}")
        notes += [f"{name_of(source)}: {note}" for note in found.table.notes]
        return numbers.non_negative(lambda at: f"{cells.place(at)}the {what}").take(row)


def _given_numbers(
    source: Any, graph: Graph, options: ReadOptions, wanted: Wanted, notes: list[str]
) -> Numbers:
    vertices, values = given_values(source, graph, options, wanted, notes)
    row = row_of_each(vertices, graph.labels, wanted.noun)

    def describe(at: int) -> str:
        return f"the {wanted.noun} of vertex {shown(graph.labels[vertices[at]])}"

    return exact_values(values, describe).non_negative(describe).take(row)
