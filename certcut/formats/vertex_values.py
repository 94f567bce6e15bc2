"""A value for each vertex from Python data, and a number for each from any source."""

import os
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from certcut.formats.decisions import identify
from certcut.formats.floats import exact_values
from certcut.formats.guessing.vertex_frames import keyed_column
from certcut.formats.guessing.vertex_keys import Column, find_key
from certcut.formats.guessing.vertex_table import Wanted
from certcut.formats.namings import namings_of, order_note
from certcut.formats.options import ReadOptions
from certcut.formats.readers.json_graph import parse_json
from certcut.formats.source import Text, is_path, name_of
from certcut.formats.tables.table import SAMPLE_ROWS
from certcut.formats.vertex_table import (
    load_side_file,
    read_vertex_table,
    row_of_each,
)
from certcut.formats.wording import listed, naming, shown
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
    found: list[str] = []
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        source = keyed_column(source, graph, options, wanted, found)
    if hasattr(source, "items"):
        pairs = list(source.items())
        names, source, series = (
            [n for n, _ in pairs],
            [v for _, v in pairs],
            hasattr(source, "iloc"),
        )
        vertices = _vertices_by_key(names, graph, series, found)
    else:
        vertices = None
        if isinstance(source, Iterable) and not isinstance(source, np.ndarray):
            source = list(source)
    if vertices is None:
        shape = (len(source),) if isinstance(source, list) else np.shape(source)
        if shape != (count := graph.node_count,):
            raise InputError(f"there must be one {wanted.noun} for each of {count:,} vertices")
        vertices, found = np.arange(count), found + order_note(graph, options)
    notes += [f"{wanted.noun}s: {note}" for note in found]
    return vertices, source


def _vertices_by_key(
    names: list[Any], graph: Graph, series: bool, notes: list[str]
) -> Array | None:
    """The vertices that a mapping's keys name. None for a Series that was given no index."""
    try:
        return np.array(vertices_of(names, graph.labels), int)
    except InputError:
        if series and names == list(range(graph.node_count)):
            return None
        texts = list(map(str, names))
        column = Column(0, "", "the key", texts[:SAMPLE_ROWS], lambda: texts, numeric=False)
        key = find_key([column], namings_of(graph), False, notes)
        if key is None or not key.telling:
            raise
        return key.vertices


def attribute_values(source: Any, graph: Graph) -> dict[Hashable, Any] | None:
    """Each vertex's value, if the source is the name of a vertex attribute."""
    if not isinstance(source, str) or source not in graph.attributes:
        return None
    values = dict(zip(graph.labels, graph.attributes[source], strict=True))
    return {label: value for label, value in values.items() if value is not None}


def vertex_numbers_from(
    what: str,
    graph: Graph,
    numbers: dict[str, Callable[[], Numbers]],
    options: ReadOptions,
    notes: list[str],
) -> Numbers:
    """The numbers that the options give as each vertex's "weight" or "cost".

    `numbers` are those that the graph's own file holds, by name.
    """
    source = getattr(options, f"vertex_{what}s")
    wanted = Wanted(what, f"vertex_{what}s_column", f"(?:node|vertex)?{what}s?")
    if isinstance(source, str) and source in numbers:
        return numbers[source]()
    if (values := attribute_values(source, graph)) is not None:
        named = wanted._replace(noun=f"attribute {shown(source)}")
        return _given_numbers(values, graph, options, named, notes)
    if not is_path(source):
        return _given_numbers(source, graph, options, wanted, notes)
    require_file(source, [*numbers, *graph.attributes])
    with naming(name_of(source)):
        text = load_side_file(source, options)
        identify(text.data)
        if (document := json_values(text, graph)) is not None:
            return _given_numbers(document, graph, options, wanted, notes)
        found = read_vertex_table(text, graph, options, wanted)
        row = row_of_each(found.vertices, graph.labels, what)
        cells = found.table.rows.column(found.columns[0])
        signed = found.numbers(cells, f"the {what}")
        notes += [f"{name_of(source)}: {note}" for note in found.table.notes]
        return signed.non_negative(lambda at: f"{cells.place(at)}the {what}").take(row)


def require_file(path: Any, attributes: list[Any]) -> None:
    if attributes and path != "-" and not os.path.exists(path):
        have = listed(sorted(attributes, key=str))
        raise InputError(f"{shown(path)} is neither a file nor a vertex attribute ({have})")


def _given_numbers(
    source: Any, graph: Graph, options: ReadOptions, wanted: Wanted, notes: list[str]
) -> Numbers:
    vertices, values = given_values(source, graph, options, wanted, notes)
    row = row_of_each(vertices, graph.labels, wanted.noun)

    def describe(at: int) -> str:
        return f"the {wanted.noun} of vertex {shown(graph.labels[vertices[at]])}"

    return exact_values(values, describe).non_negative(describe).take(row)
