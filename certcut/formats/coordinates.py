"""Positions of vertices, for drawing."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from certcut.formats.guessing.vertex_table import Wanted
from certcut.formats.namings import order_note
from certcut.formats.options import ReadOptions
from certcut.formats.source import is_path, name_of
from certcut.formats.tables.table import as_floats
from certcut.formats.vertex_table import (
    load_side_file,
    read_vertex_table,
    row_of_each,
)
from certcut.formats.vertex_values import json_values, vertices_of
from certcut.formats.wording import naming, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph

_AXES = "[xyz](?:coord|coordinate)?|lon|lng|long|longitude|lat|latitude"
_POSITION = Wanted("coordinates", "coordinate_columns", _AXES, width=2)


def read_coordinates(
    source: Any,
    whole: Graph,
    part: Graph | None = None,
    options: ReadOptions | None = None,
    notes: list[str] | None = None,
) -> Array:
    """A row for each vertex of `part`, from a file, array, data frame or mapping about `whole`."""
    options, notes = options or ReadOptions(), [] if notes is None else notes
    if is_path(source):
        with naming(name_of(source)):
            points = _read_file(source, whole, options, notes)
    else:
        if hasattr(source, "iloc") and set(source.index) >= set(whole.labels):
            source = dict(zip(source.index, source.to_numpy(), strict=True))
        elif not hasattr(source, "keys") or hasattr(source, "iloc"):
            source = source.to_numpy() if hasattr(source, "iloc") else source
            notes += [f"coordinates: {note}" for note in order_note(whole, options)]
        points = _as_points(source, whole.labels)
    if part is None or part.node_count == whole.node_count:
        return points
    return points[vertices_of(part.labels, whole.labels)]


def _as_points(source: Any, labels: Sequence[Hashable]) -> Array:
    try:
        rows = [source[label] for label in labels] if hasattr(source, "keys") else source
        points = np.array(rows, float).reshape(len(rows), -1)
    except KeyError as error:
        raise InputError(f"vertex {shown(error.args[0])} has no coordinates") from None
    except (TypeError, ValueError):
        raise InputError("coordinates must be a file, an array or a mapping to positions") from None
    if len(points) != len(labels) or not points.size or not np.isfinite(points).all():
        raise InputError(
            f"coordinates must be finite, one row for each of {len(labels):,} vertices"
        )
    return points


def _read_file(path: Any, graph: Graph, options: ReadOptions, notes: list[str]) -> Array:
    """A table of vertices, once the decorations of TNTP and DIMACS are taken off."""
    text = load_side_file(path, options)
    if (document := json_values(text, graph)) is not None:
        return read_coordinates(document, graph, None, options, notes)
    data = re.sub(rb"[ \t];[ \t]*\n", b"\n", text.data)
    if re.search(rb"^p aux sp co", text.head, re.M):
        data = re.sub(rb"(?m)^(?:[cp].*|v)", b"", data)
    found = read_vertex_table(replace(text, data=data), graph, options, _POSITION)
    table, columns = found.table, found.columns
    axes = [found.numbers(table.rows.column(column), "the coordinate") for column in columns]
    notes += [f"{name_of(path)}: {note}" for note in table.notes]
    points = np.column_stack([as_floats(axis) for axis in axes])
    return points[row_of_each(found.vertices, graph.labels, "coordinates")]
