"""Edges as plain Python data: pairs, triples, records, or each vertex's neighbours."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph, Data
from certcut.formats.decisions import decide, doubt
from certcut.formats.doubts.rows import refuse_other_rows
from certcut.formats.guessing.column_names import end_columns, has_column_names
from certcut.formats.guessing.neighbours import guess_neighbours
from certcut.formats.objects.neighbours import read_neighbour_rows
from certcut.formats.options import ReadOptions
from certcut.formats.tables.table import column_number, column_words
from certcut.formats.wording import listed, shown
from certcut.models.errors import InputError

_FORMS = "(u, v), (u, v, cost) or (u, v, attributes)"
_OTHER_ROWS = (
    "; format='neighbours' reads row i as the neighbours of vertex i, format='adjlist' as a vertex "
    "and its neighbours, and columns= picks an edge from a longer row"
)


def read_edges(edges: Iterable[Any], options: ReadOptions) -> Arcs:
    rows = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    if decide("neighbours", False, lambda: guess_neighbours(rows, options)):
        return read_neighbour_rows(rows, options)
    return from_edges(rows, options).arcs(options, in_file=False)


def read_neighbours(neighbours: Mapping[Any, Any], options: ReadOptions) -> Arcs:
    """A mapping from each vertex to its neighbours, or from each edge to its cost."""
    if neighbours and all(isinstance(value, Real) for value in neighbours.values()):
        if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in neighbours):
            raise InputError("a mapping to numbers is a graph only if its keys are pairs (u, v)")
        return read_edges([(*pair, cost) for pair, cost in neighbours.items()], options)
    return from_mapping(neighbours, options).arcs(options, in_file=False)


def from_edges(rows: list[Any], options: ReadOptions, directed: bool = False) -> AttributedGraph:
    """The vertices come in order of appearance, as in NetworkX."""
    words, graph = column_words(options), AttributedGraph()
    if options.format == "adjlist" and not options.legacy_reading:
        for vertex, *others in filter(len, rows):
            graph.mention(vertex)
            for other in others:
                _add_edge(graph, vertex, other, {}, directed)
        return graph
    doubt(refuse_other_rows, rows, options)
    keys = (words or named_ends(rows[0])) if rows and isinstance(rows[0], Mapping) else None
    for number, row in enumerate(rows, 1):
        try:
            tail, head, data = _record(row, keys) if keys else _edge(row, words)
            _add_edge(graph, tail, head, data, directed)
        except InputError as error:
            raise InputError(f"edge {number}: {error}") from None
    return graph


def from_mapping(mapping: Mapping[Any, Any], options: ReadOptions) -> AttributedGraph:
    """A table by its columns, as pandas gives or saves it, or else each vertex's neighbours."""
    if {"columns", "data"} <= mapping.keys() <= {"columns", "data", "index"}:
        names, rows = mapping["columns"], mapping["data"]
    elif options.columns or decide("by_columns", False, lambda: has_column_names(mapping)):
        columns = [list(c.values() if isinstance(c, Mapping) else c) for c in mapping.values()]
        if len(set(map(len, columns))) > 1:
            raise InputError(f"the columns {listed(mapping)} differ in length")
        names, rows = list(mapping), zip(*columns, strict=True)
    else:
        return _from_neighbours(mapping)
    return from_edges([dict(zip(names, row, strict=False)) for row in rows], options)


def _from_neighbours(neighbours: Mapping[Any, Any]) -> AttributedGraph:
    """Each value lists neighbours, or maps them to costs or attributes."""
    graph = AttributedGraph()
    for name in neighbours:
        graph.mention(name)
    # JSON writes a number as text when it is a key, and as a number in a list.
    keys = {name: name for name in neighbours if isinstance(name, str)}
    for tail, others in neighbours.items():
        if not isinstance(others, Collection) or isinstance(others, str | bytes):
            raise InputError(f"{shown(tail)} should have its neighbours, and has {shown(others)}")
        for head in others:
            data = _attributes(others[head]) if isinstance(others, Mapping) else {}
            if isinstance(head, tuple) and head not in graph.index and _is_costed(head, graph):
                raise InputError(
                    f"{shown(head)} may be a neighbour and a cost: map one to the other"
                )
            if isinstance(head, int) and head not in graph.index:
                head = keys.get(str(head), head)
            _add_edge(graph, tail, head, data, False)
    return graph


def named_ends(record: Mapping[Any, Any]) -> list[Any]:
    keys = list(record)
    if ends := decide("ends", [0, 1], lambda: end_columns(list(map(str, keys)))):
        return [keys[at] for at in ends]
    raise InputError(f"which of {listed(keys)} are an edge's ends? Choose with --columns from,to")


def _is_costed(pair: tuple[Any, ...], graph: AttributedGraph) -> bool:
    """Lists of (neighbour, cost) would otherwise make a vertex of each pair."""
    return len(pair) == 2 and not isinstance(next(iter(graph.index)), tuple)


def _attributes(value: Any) -> Data:
    if not isinstance(value, Mapping):
        return {"weight": value}
    if value and all(isinstance(inner, Mapping) for inner in value.values()):
        raise InputError("these are a multigraph's attributes by key: pass it as a NetworkX graph")
    return value


def _record(row: Any, keys: list[Any]) -> tuple[Any, Any, Data]:
    if not isinstance(row, Mapping) or not all(key in row for key in keys):
        raise InputError(f"expected the keys {listed(keys)}, found {shown(row)}")
    data = {key: value for key, value in row.items() if key not in keys}
    return row[keys[0]], row[keys[1]], {"weight": row[keys[2]]} if keys[2:] else data


def _edge(row: Any, words: list[str]) -> tuple[Any, Any, Data]:
    if not isinstance(row, tuple | list | set | frozenset | np.ndarray):
        raise InputError(f"expected {_FORMS}, found {shown(row)}")
    cells = row.tolist() if isinstance(row, np.ndarray) else list(row)
    if words:
        cells = [cells[column_number(word, [], len(cells))] for word in words]
    if len(cells) not in ((2,) if isinstance(row, set | frozenset) else (2, 3)):
        raise InputError(f"expected {_FORMS}, found {shown(row)}{_OTHER_ROWS}")
    return cells[0], cells[1], _attributes(cells[2]) if cells[2:] else {}


def _add_edge(graph: AttributedGraph, tail: Any, head: Any, data: Data, directed: bool) -> None:
    for end in (tail, head):
        try:
            known = end in graph.index
        except TypeError:
            raise InputError(f"{shown(end)} cannot be a vertex, as it is not hashable") from None
        if not known:
            graph.add_vertex(_present(end), {})
    graph.add_edge(tail, head, data, directed)


def _present(end: Any) -> Hashable:
    if end is None or isinstance(end, float | np.floating) and np.isnan(end):
        raise InputError(f"a vertex is missing: {end}")
    name: Hashable = end
    return name
