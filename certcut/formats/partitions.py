"""Partitions: a label from 0 for each vertex, and -1 for one that is free or dropped."""

import os
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from numbers import Real
from typing import Any
from unicodedata import normalize

import numpy as np

from certcut.formats.guessing.vertex_table import Wanted
from certcut.formats.options import ReadOptions
from certcut.formats.source import is_path, name_of
from certcut.formats.tables.ids import MISSING, alike_names, distinct_cells
from certcut.formats.tables.table import is_number, simplified
from certcut.formats.vertex_table import load_side_file, read_vertex_table
from certcut.formats.vertex_values import (
    attribute_values,
    given_values,
    json_values,
    require_file,
    vertices_of,
)
from certcut.formats.wording import listed, naming, shown
from certcut.formats.written_names import table_names
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import exact

FREE, SEPARATOR = -1, 2
_LABEL = Wanted(
    "label",
    "label_column",
    "(?:part|partition|side|label|block|cluster|community|district|assignment|group|class"
    "|membership|modularityclass)(?:id)?",
    numeric=False,
)


def read_labels(
    source: Any,
    graph: Graph,
    parts: int | None = None,
    *,
    separator: bool = False,
    complete: bool = False,
    options: ReadOptions | None = None,
    notes: list[str] | None = None,
) -> Array:
    """An int32 label for each vertex, -1 where none is given.

    The source is a file, a vertex attribute, a mapping from vertices, a label for each vertex, or
    the parts. Labels other than 0 to parts - 1, and 2 with `separator`, are renumbered in ascending
    order, and `notes` gains a line on that. Too many labels are the caller's to reject.
    Without `parts`, all whole numbers from 0 stay as they are. With `complete`, no vertex should
    be free, so two sides may be -1 and 1.
    """
    options, notes = options or ReadOptions(), [] if notes is None else notes
    if (held := attribute_values(source, graph)) is not None and not os.path.exists(source):
        source = held
    if not is_path(source):
        return _from_data(source, graph, _Numbering(parts, separator, complete, notes), options)
    require_file(source, list(graph.attributes))
    found: list[str] = []
    with naming(name_of(source)):
        labels = _from_file(source, graph, _Numbering(parts, separator, complete, found), options)
    notes += [f"{name_of(source)}: {note}" for note in found]
    return labels


class _Numbering:
    """From the labels that the user chose to those from 0."""

    def __init__(
        self, parts: int | None, separator: bool, complete: bool, notes: list[str]
    ) -> None:
        self.count = 2**31 if parts is None else parts + separator
        self.separator, self.complete, self.notes = separator, complete, notes

    def __call__(
        self, given: list[Any], group: Array, place: Callable[[int], str] = lambda _: ""
    ) -> Array:
        """The number of each row's label, which is `given[group[row]]`."""
        values = [_label(value, place, at) for at, value in enumerate(given)]
        if self.complete and self.count == 2 and set(values) == {-1, 1} and _all_numbers(given):
            self.notes.append("the label -1 is 0, 1 is 1")
            return np.maximum(values, 0).astype(np.int32)[group]
        used = [value for value in dict.fromkeys(values) if value != FREE]
        words = [value for value in used if isinstance(value, str)]
        odd = [word for word in words if not (self.separator and _names_separator(word))]
        # Districts such as 8A stand beside 7, but a lone one is as likely a slip for 80.
        coded = all(re.fullmatch(r"\w*\d[\w-]*|\w+-\d+", word) for word in odd)
        if coded and (len(odd) > 1 or odd and (group == values.index(odd[0])).sum() > 1):
            odd = []
        if odd and len(words) < len(used):
            at = values.index(odd[0])
            raise InputError(f"{place(at)}the label {shown(odd[0])} is no number, as others are")
        if len(words) > self.count and (pair := alike_names(words)):
            doubt = f"the labels {listed(pair)} may be one: spell them alike, or quite differently"
            raise InputError(place(values.index(pair[1])) + doubt)
        if blank := [str(value) for value in given if MISSING.fullmatch(str(value))]:
            self.notes.append(f"a vertex marked {shown(blank[0])} has no label")
        number = self._numbers(used, bool(words))
        if any(label != value for value, label in number.items()):
            pairs = [f"{shown(value)} is {label}" for value, label in list(number.items())[:6]]
            self.notes.append(f"the label {', '.join(pairs)}" + ", ..." * (len(number) > 6))
        return np.array([number.get(value, FREE) for value in values], np.int32)[group]

    def _numbers(self, used: list[Any], worded: bool) -> dict[Any, int]:
        if not worded and all(0 <= value < self.count for value in used):
            return {value: value for value in used}
        middle = [value for value in used if self.separator and _names_separator(value)][:1]
        sides = sorted((value for value in used if value not in middle), key=_natural_order)
        if self.separator and (not middle or len(sides) > 2):
            raise InputError(
                f"which of the labels {listed(used)} marks the separator? Write 0 and 1 for the "
                "sides, and 2 or 'separator' for it"
            )
        # Where few vertices are fixed, 1 and 4 of four parts should stay the first and the last.
        shifted = not worded and all(1 <= value <= self.count for value in sides)
        number = {value: value - 1 if shifted else at for at, value in enumerate(sides)}
        return number | dict.fromkeys(middle, SEPARATOR)


def _all_numbers(given: list[Any]) -> bool:
    """A blank or NA also counts as -1, but is no side."""
    return all(is_number(str(value)) and not MISSING.fullmatch(str(value)) for value in given)


def _names_separator(value: Any) -> bool:
    return simplified(value) in ("separator", "sep", "cut")


def _natural_order(value: Any) -> list[Any]:
    """Puts part9 before part10."""
    if not isinstance(value, str):
        return ["", value]
    return [
        int(piece) if at % 2 else piece for at, piece in enumerate(re.split(r"(\d{1,18})", value))
    ]


def _label(value: Any, place: Callable[[int], str], at: int) -> int | str:
    if isinstance(value, str) and not is_number(value) and not MISSING.fullmatch(value):
        return normalize("NFC", value) or FREE
    if value is None or MISSING.fullmatch(str(value)):
        return FREE
    if isinstance(value, str | int | np.bool_ | Real):
        with suppress(InputError):
            if (number := exact(value)).denominator == 1:
                return int(number)
    raise InputError(f"{place(at)}the label {shown(value)} is neither a whole number nor a word")


def _from_file(path: Any, graph: Graph, numbering: _Numbering, options: ReadOptions) -> Array:
    text = load_side_file(path, options)
    if (document := json_values(text, graph)) is not None:
        return _from_data(document, graph, numbering, options)
    found = read_vertex_table(text, graph, options, _LABEL)
    numbering.notes += found.table.notes
    examples, group = distinct_cells(found.table.rows.column(found.columns[0]))
    labels = np.full(graph.node_count, FREE, np.int32)
    labels[found.vertices] = numbering(examples.texts(), group, examples.place)
    return labels


def _from_data(source: Any, graph: Graph, numbering: _Numbering, options: ReadOptions) -> Array:
    labels = np.full(graph.node_count, FREE, np.int32)
    if not isinstance(source, Iterable) or isinstance(source, set | frozenset):
        raise InputError("a partition is a file, a mapping, a label for each vertex, or its parts")
    if not hasattr(source, "items"):
        source = source.tolist() if isinstance(source, np.ndarray) else list(source)
        if source and all(isinstance(x, Collection) and not isinstance(x, str) for x in source):
            return _label_parts(source, graph, labels)
    vertices, values = given_values(source, graph, options, _LABEL, numbering.notes)
    try:
        position = {value: at for at, value in enumerate(dict.fromkeys(values))}
    except TypeError:
        raise InputError("each vertex's label must be a whole number or a word") from None
    labels[vertices] = numbering(list(position), np.array([position[v] for v in values], int))
    return labels


def _label_parts(parts: list[Any], graph: Graph, labels: Array) -> Array:
    members = [list(part) for part in parts]
    vertices = np.array(vertices_of((v for part in members for v in part), graph.labels), int)
    given = np.repeat(np.arange(len(members)), [len(part) for part in members])
    labels[vertices] = given
    twice = vertices[labels[vertices] != given]
    if len(twice):
        raise InputError(f"vertex {shown(graph.labels[twice[0]])} is in two parts")
    return labels


def labels_text(graph: Graph, labels: Array, path: str = "") -> str:
    """One label a line where the vertices are numbered, else a name and its label.

    A comma parts the two if the path ends in .csv, and a tab otherwise.
    """
    if graph.numbered:
        return "".join(f"{label}\n" for label in labels.tolist())
    delimiter = "," if path.lower().endswith(".csv") else "\t"
    pairs = zip(table_names(graph.labels, delimiter), labels.tolist(), strict=True)
    return "".join(f"{name}{delimiter}{label}\n" for name, label in pairs)
