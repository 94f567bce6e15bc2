"""The ways in which side files may name a graph's vertices: by name, by id, or by an attribute."""

import re
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from numbers import Integral
from typing import Any
from unicodedata import normalize

import numpy as np

from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.table import counts_up
from certcut.formats.wording import listed, shown
from certcut.formats.written_names import vertex_by_cell
from certcut.models.arrays import Array
from certcut.models.graph import Graph


class Naming:
    """A distinct name for each vertex, and the vertex that a cell of a table means."""

    def __init__(self, title: str, names: Sequence[Hashable], attribute: str = "") -> None:
        self.title, self.names, self.attribute = title, names, attribute

    @cached_property
    def index(self) -> dict[str, int]:
        if self.attribute:  # never written by us, so never escaped
            index = {str(name): vertex for vertex, name in enumerate(self.names)}
        else:
            index = vertex_by_cell(self.names)
        for name in [name for name in index if not name.isascii()]:
            index.setdefault(normalize("NFC", name), index[name])
        return index

    @cached_property
    def _without_zeros(self) -> dict[str, int]:
        """Codes such as 04001 as a spreadsheet saves them, if they all stay distinct."""
        padded = [name for name in self.index if name[:1] == "0" and is_count(name)]
        short = {name.lstrip("0") or "0": self.index[name] for name in padded}
        return short if len(short) == len(padded) else {}

    def find(self, text: str) -> int:
        """The vertex, or -1."""
        if text in self.index:
            return self.index[text]
        if whole := re.fullmatch(r"0*(\d+?)(\.0*)?", text[:100]):  # as spreadsheets and floats go
            return self.index.get(whole[1], self._without_zeros.get(whole[1], -1))
        return self.index.get(normalize("NFC", text), -1)

    def vertices(self, texts: Iterable[str]) -> Array | None:
        """The vertex of each text; None unless each has one of its own."""
        found = []
        for text in texts:
            if (vertex := self.find(text)) < 0:
                return None
            found.append(vertex)
        return np.array(found, np.int64) if len(set(found)) == len(found) else None


def namings_of(graph: Graph) -> list[Naming]:
    """The graph's own names, its other ids, and each attribute that tells all vertices apart."""
    namings = [Naming("the names", graph.labels)]
    for number, names in enumerate(graph.aliases, 1):
        namings.append(Naming("the ids" if number == 1 else f"the ids {number}", names))
    for name, values in graph.attributes.items():
        if _are_keys(values[:100]) and _are_keys(values):
            keys = [value if isinstance(value, str) else int(value) for value in values]
            namings.append(Naming(f"the attribute {shown(name)}", keys, str(name) or " "))
    return namings


def _are_keys(values: Sequence[Any]) -> bool:
    return len(set(values)) == len(values) and all(
        isinstance(value, str | int | Integral) or isinstance(value, float) and value.is_integer()
        for value in values
    )


def order_note(graph: Graph, options: ReadOptions) -> list[str]:
    """What to say of values that name no vertex. Nothing, if the names are the positions."""
    if graph.numbered or counts_up([str(label) for label in graph.labels]):
        return []
    note = f"no vertices are named, so the values are taken in the order {listed(graph.labels[:4])}"
    note += ", ..." * (graph.node_count > 4)
    with suppress(TypeError):
        if not options.vertex_order and list(graph.labels) == sorted(graph.labels):  # type: ignore[type-var]
            note += (
                ", which is sorted; --vertex-order appearance orders the vertices of an edge list"
                " as NetworkX and igraph do"
            )
    return [note]
