"""Partitions: 0 and 1 for the sides, 2 for a separator, and -1 for a free or dropped vertex."""

from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

import numpy as np

from certcut.formats.decimals import decimals
from certcut.formats.source import is_path, name_of
from certcut.formats.vertex_values import vertex_table, vertices_of
from certcut.formats.wording import naming, shown
from certcut.formats.written_names import table_names
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph

LABELS = (-1, 0, 1, 2)
EXPECTED = "0 or 1, 2 for a separator, or -1"


def read_labels(source: Any, graph: Graph) -> Array:
    """An int8 label for each vertex, -1 where none is given.

    The source is a file, a mapping from vertices, a label for each vertex, or up to three parts.
    """
    labels = np.full(graph.node_count, -1, np.int8)
    if is_path(source):
        with naming(name_of(source)):
            table, vertices = vertex_table(source, graph.labels)
            cells = table.rows.column(table.width - 1)
            integers, unit = decimals(cells, "the label")
            values = integers if unit == 1 else integers.astype(object) * unit
            known = np.isin(values, LABELS)
            if not known.all():
                raise cells.error(int(np.argmin(known)), f"the label {{}} is not {EXPECTED}")
            labels[vertices] = values
    elif hasattr(source, "items"):
        pairs = list(source.items())
        vertices = np.array(vertices_of((name for name, _ in pairs), graph.labels), int)
        labels[vertices] = _checked([label for _, label in pairs])
    elif not isinstance(source, Iterable) or isinstance(source, set | frozenset):
        raise InputError("a partition is a file, a mapping, a label for each vertex, or its parts")
    else:
        items = source.tolist() if isinstance(source, np.ndarray) else list(source)
        if items and all(isinstance(item, Collection) for item in items[:4]):
            _label_parts(items, graph, labels)
        elif len(items) != len(labels):
            raise InputError(f"there are {len(items):,} labels for {len(labels):,} vertices")
        else:
            labels[:] = _checked(items)
    return labels


def _checked(values: list[Any]) -> list[Any]:
    for value in values:
        if not isinstance(value, int | np.bool_ | Real) or value not in LABELS:
            raise InputError(f"the label {shown(value)} is not {EXPECTED}")
    return values


def _label_parts(parts: list[Any], graph: Graph, labels: Array) -> None:
    if len(parts) > 3:
        raise InputError(
            f"a partition has two sides and perhaps a separator, not {len(parts)} parts"
        )
    for label, part in enumerate(parts):
        vertices = np.array(vertices_of(part, graph.labels), int)
        taken = vertices[labels[vertices] >= 0]
        if len(taken):
            raise InputError(f"vertex {shown(graph.labels[taken[0]])} is in two parts")
        labels[vertices] = label


def labels_text(graph: Graph, labels: Array, path: str = "") -> str:
    """One label a line where the vertices are numbered, else a name and its label.

    A comma parts the two if the path ends in .csv, and a tab otherwise.
    """
    if graph.numbered:
        return "".join(f"{label}\n" for label in labels.tolist())
    delimiter = "," if path.lower().endswith(".csv") else "\t"
    pairs = zip(table_names(graph.labels, delimiter), labels.tolist(), strict=True)
    return "".join(f"{name}{delimiter}{label}\n" for name, label in pairs)
