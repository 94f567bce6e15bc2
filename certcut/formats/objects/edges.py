"""Edges as plain Python data: pairs, triples, records, or each vertex's neighbours."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph, Data
from certcut.formats.options import ReadOptions
from certcut.formats.tables.column_names import end_columns
from certcut.formats.tables.table import column_number, column_words
from certcut.formats.wording import listed, shown
from certcut.models.errors import InputError

_FORMS = "(u, v), (u, v, cost) or (u, v, attributes)"


def read_edges(edges: Iterable[Any], options: ReadOptions) -> Arcs:
    return from_edges(edges, options).arcs(options, in_file=False)


def read_neighbours(neighbours: Mapping[Any, Any], options: ReadOptions) -> Arcs:
    """A mapping from each vertex to its neighbours, or from each edge to its cost."""
    if neighbours and all(isinstance(value, Real) for value in neighbours.values()):
        if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in neighbours):
            raise InputError("a mapping to numbers is a graph only if its keys are pairs (u, v)")
        return read_edges([(*pair, cost) for pair, cost in neighbours.items()], options)
    return from_mapping(neighbours, options).arcs(options, in_file=False)


def from_edges(
    edges: Iterable[Any], options: ReadOptions, directed: bool = False
) -> AttributedGraph:
    """The vertices come in order of appearance, as in NetworkX."""
    rows = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    if options.format != "edgelist" and _could_be_matrix(rows):
        raise InputError(
            "the rows form a square: pass format='matrix' if they are an adjacency matrix, or "
            "format='edgelist' if they are edges"
        )
    if options.columns is None and options.wants_costs and _end_in_keys(rows):
        raise InputError(
            "the third items look like a multigraph's keys: pass columns='1,2' if they are, or "
            "columns='1,2,3' if they are costs"
        )
    words, graph = column_words(options), AttributedGraph()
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
    elif options.columns or 1 < len(mapping) <= 50 and _has_column_names(mapping):
        columns = [list(c.values() if isinstance(c, Mapping) else c) for c in mapping.values()]
        if len(set(map(len, columns))) > 1:
            raise InputError(f"the columns {listed(mapping)} differ in length")
        names, rows = list(mapping), zip(*columns, strict=True)
    else:
        return _from_neighbours(mapping)
    return from_edges([dict(zip(names, row, strict=False)) for row in rows], options)


def _has_column_names(mapping: Mapping[Any, Any]) -> bool:
    """A network may have vertices called source and target, but then one is a neighbour."""
    ends = [list(mapping)[at] for at in end_columns(list(map(str, mapping)))]
    cells = [c for column in mapping.values() if isinstance(column, Collection) for c in column]
    whole = all(isinstance(column, Collection) for column in mapping.values())
    return bool(ends) and whole and not any(isinstance(c, str) and c in ends for c in cells)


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
    if ends := end_columns(list(map(str, keys))):
        return [keys[at] for at in ends]
    raise InputError(f"which of {listed(keys)} are an edge's ends? Choose with --columns from,to")


def _is_costed(pair: tuple[Any, ...], graph: AttributedGraph) -> bool:
    """Lists of (neighbour, cost) would otherwise make a vertex of each pair."""
    return len(pair) == 2 and not isinstance(next(iter(graph.index)), tuple)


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
        raise InputError(f"expected {_FORMS}, found {shown(row)}; --columns picks from longer rows")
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
