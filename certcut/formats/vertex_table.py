"""The one reader of tables with a row for each vertex: weights, partitions and coordinates."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from certcut.formats.decisions import decide
from certcut.formats.guessing.vertex_table import (
    POSITIONS,
    Placement,
    Wanted,
    guess_placement,
    guess_side_decimal,
)
from certcut.formats.namings import namings_of
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text, load_text
from certcut.formats.tables.decimals import Signed, counts
from certcut.formats.tables.fields import Cells
from certcut.formats.tables.table import NO_COLUMN, Table, undecorated, whole_table
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph


@dataclass
class VertexTable:
    table: Table
    vertices: Array  # the vertex of each row
    columns: list[int]  # those that hold the values
    options: ReadOptions

    def numbers(self, cells: Cells, what: str) -> Signed:
        mark = decide(
            "decimal", "point", lambda: guess_side_decimal(self.table, cells, self.options)
        )
        return self.table.numbers(cells, what, mark)


def load_side_file(path: Any, options: ReadOptions) -> Text:
    """The graph's encoding serves where the file does not show its own."""
    if path == "-" or not options.encoding:
        return load_text(path, options.encoding)
    with suppress(InputError):
        if not (text := load_text(path)).notes:
            return text
    return load_text(path, options.encoding)


def read_vertex_table(
    text: Text, graph: Graph, options: ReadOptions, wanted: Wanted
) -> VertexTable:
    text, namings, notes = _without_foam_header(text), namings_of(graph), list(text.notes)
    place = decide(
        "table", Placement(), lambda: guess_placement(text, graph, namings, options, wanted, notes)
    )
    data, _ = undecorated(text.without_top(place.skip_lines).data, ReadOptions())
    table = whole_table(data, place.delimiter, place.comments.encode())
    table.trim(place.margins)
    table.notes = notes
    if place.one_row:
        table.as_one_column()
    if place.key == NO_COLUMN:
        vertices: Array | None = np.arange(len(table.rows))
    elif place.naming == POSITIONS:
        positions = counts(table.rows.column(place.key))
        vertices = positions - positions.min()
    else:
        naming = {naming.title: naming for naming in namings}[place.naming]
        vertices = naming.vertices(table.rows.column(place.key).texts())
    if vertices is None:
        raise InputError(f"its key does not follow {place.naming}")
    return VertexTable(table, vertices, place.columns, options)


def _without_foam_header(text: Text) -> Text:
    """The values of an OpenFOAM list, such as cellDecomposition, one on each line."""
    if not re.search(rb"^FoamFile\s*\{", text.head, re.M):
        return text
    data = re.sub(rb"(?s:/\*.*?\*/)|//.*", b"", text.data)
    found = re.fullmatch(rb"\s*FoamFile\s*\{[^{}]*\}\s*(\d{1,18})\s*\(([^()]*)\)[\s;]*", data)
    if not found:
        raise InputError("of OpenFOAM's files only a plain list in ASCII is read")
    if len(values := found[2].split()) != int(found[1]):
        raise InputError(
            f"the OpenFOAM list counts {int(found[1]):,} values, and has {len(values):,}"
        )
    return replace(text, data=b"\n".join([*values, b""]))


def row_of_each(vertices: Array | list[int], labels: Sequence[Hashable], what: str) -> Array:
    """Where each vertex stands among `vertices`, which must hold them all."""
    row = np.full(len(labels), -1)
    row[vertices] = np.arange(len(vertices))
    if (row < 0).any():
        raise InputError(f"vertex {shown(labels[int(np.argmin(row))])} has no {what}")
    return row
