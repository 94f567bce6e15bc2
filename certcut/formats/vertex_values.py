"""A value for each vertex: from a file, an attribute, a mapping or a sequence.

A file has one value a line in the graph's order, or a vertex's name and its value.
"""

import os
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from certcut.formats.fields import Cells
from certcut.formats.floats import exact_values
from certcut.formats.options import ReadOptions
from certcut.formats.source import is_path, load_text, name_of
from certcut.formats.table import Table, read_table
from certcut.formats.wording import counted, listed, naming, shown
from certcut.formats.written_names import vertex_by_cell
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import Numbers


def vertex_table(path: Any, labels: Sequence[Hashable]) -> tuple[Table, Array]:
    """The file's table, and the vertex of each row."""
    data = load_text(path).data
    table = read_table(data, ReadOptions(delimiter=_delimiter(data)))
    table.require_even_rows()
    if table.width == 1:
        if len(table.rows) != len(labels):
            found = counted(len(table.rows), "line")
            raise InputError(f"it has {found} of data, but the graph has {len(labels):,} vertices")
        return table, np.arange(len(labels))
    table.rows.require(table.rows.count == 2, "a number, or a vertex and a number")
    if len(table.above):
        names = set(map(str, labels))
        titles = [text not in names for text in table.above.column(0).texts()]
        table.above.require(np.array(titles), "a vertex and a number")
    return table, named_vertices(table.rows.column(0), labels)


def _delimiter(data: bytes) -> str | None:
    """A tab before the last line's value settles it, whatever the names hold."""
    last = data[-10_000:].rstrip().rpartition(b"\n")[2]
    return "\t" if re.fullmatch(rb"[^\t]+\t-?\d+", last) and not last.startswith(b"#") else None


def named_vertices(cells: Cells, labels: Sequence[Hashable]) -> Array:
    index = vertex_by_cell(labels)
    vertices = np.array([index.get(name, -1) for name in cells.texts()], np.int64)
    if (vertices < 0).any():
        raise cells.error(int(np.argmin(vertices)), "{} is not a vertex of the graph")
    repeated = np.bincount(vertices)[vertices] > 1
    if repeated.any():
        raise cells.error(int(np.flatnonzero(repeated)[-1]), "the vertex {} is listed twice")
    return vertices


def vertices_of(names: Iterable[Any], labels: Sequence[Hashable]) -> list[int]:
    index = {label: at for at, label in enumerate(labels)}
    vertices = []
    for name in names:
        with suppress(KeyError, TypeError):
            vertices.append(index[name])
            continue
        raise InputError(f"{shown(name)} is not a vertex of the graph")
    return vertices


def row_of_each(vertices: Array | list[int], labels: Sequence[Hashable], what: str) -> Array:
    """Where each vertex stands among `vertices`, which must hold them all."""
    row = np.full(len(labels), -1)
    row[vertices] = np.arange(len(vertices))
    if (row < 0).any():
        raise InputError(f"vertex {shown(labels[int(np.argmin(row))])} has no {what}")
    return row


def vertex_numbers_from(
    source: Any, graph: Graph, attributes: dict[Any, Callable[[], Numbers]], what: str
) -> Numbers:
    """`what` is "weight" or "cost"."""
    labels = graph.labels
    if isinstance(source, str) and source in attributes:
        return attributes[source]()
    if is_path(source):
        if attributes and source != "-" and not os.path.exists(source):
            have = listed(sorted(attributes, key=str))
            raise InputError(f"{shown(source)} is neither a file nor a vertex attribute ({have})")
        with naming(name_of(source)):
            table, vertices = vertex_table(source, labels)
            cells = table.rows.column(table.width - 1)[row_of_each(vertices, labels, what)]
            given = table.numbers(cells, f"the {what}", ReadOptions())
            return given.non_negative(lambda at: f"{cells.place(at)}the {what}")
    if hasattr(source, "items"):
        values = [value for _, value in source.items()]
        vertices = np.array(vertices_of((name for name, _ in source.items()), labels), int)
        source = [values[at] for at in row_of_each(vertices, labels, what)]
    elif isinstance(source, Iterable) and not isinstance(source, np.ndarray):
        source = list(source)
    if (np.shape(source) if not isinstance(source, list) else (len(source),)) != (len(labels),):
        raise InputError(
            f"vertex_{what}s must hold one number for each of {len(labels):,} vertices"
        )

    def describe(at: int) -> str:
        return f"the {what} of vertex {shown(labels[at])}"

    return exact_values(source, describe).non_negative(describe)
