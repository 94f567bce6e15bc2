"""From any source to a Graph."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs, assemble
from certcut.formats.decisions import Record, about, decide, deciding, doubt, identify
from certcut.formats.doubts.rows import refuse_neighbour_lines
from certcut.formats.guessing.file_format import binary_format, text_format
from certcut.formats.options import ReadOptions
from certcut.formats.readers import FORMATS, Format, format_named
from certcut.formats.source import Text, is_path, load_text, name_of
from certcut.formats.wording import flag, naming, shown
from certcut.models.errors import InputError
from certcut.models.graph import Graph

_PARTICULAR = {option for row in FORMATS for option in row.options.split()}


def convert(source: Any, options: ReadOptions, decided: Record | None = None) -> Graph:
    """The graph of any source, which may also be a file's `Text`, loaded beforehand.

    With `decided`, the record of an earlier reading takes the place of every guess.
    """
    record = (
        dict(source.decided if isinstance(source, Graph) else {}) if decided is None else decided
    )
    with deciding(record, replayed=decided is not None):
        graph = _convert(source, options)
    if not record or record == graph.decided:
        return graph
    return replace(graph, decided=record)


def _convert(source: Any, options: ReadOptions) -> Graph:
    if options.format is not None:
        options = replace(options, format=format_named(options.format).name)
    elif options.gamma or options.neighbours or options.standardise:
        options = replace(options, format="points")
    given = json.dumps(options.changed(), sort_keys=True).encode()
    if is_path(source):
        source = loaded(source, options)
    if isinstance(source, Text):
        with naming(name_of(source.path)):
            identify(given, source.data)
            row, text, advice = _recognised(source, options)
            try:
                found, notes = row.read(text, options), list(text.notes)
                graph = assemble(found, options) if isinstance(found, Arcs) else found
            except InputError as error:
                advised = "--format" in str(error) or "--first-id" in str(error)
                raise InputError(f"{error}{'' if advised else advice}") from None
        name, heeded = row.name, row.options
    else:
        from certcut.formats.objects.kinds import kind_of

        kind = kind_of(source, options)
        if not isinstance(source, Graph):
            identify(given, ascii([kind.name, *getattr(source, "columns", ())]).encode())
        found, notes, name, heeded = kind.read(source, options), [], kind.name, kind.options
        graph = assemble(found, options) if isinstance(found, Arcs) else found
    if graph.numbered and graph.aliases and options.vertex_names is not None:
        graph, heeded = _by_id_or_position(graph, options), f"{heeded} vertex_names"
    notes += [*graph.notes, *_unheeded(name, heeded, options)]
    if options.unweighted:
        graph = graph.unweighted()
    for what, field in (("weight", "weight"), ("cost", "vertex_cost")):
        if getattr(options, f"vertex_{what}s") is not None:
            from certcut.formats.vertex_values import vertex_numbers_from

            with about(f"vertex_{what}s"):
                numbers = found.numbers if isinstance(found, Arcs) else {}
                values: Any = {field: vertex_numbers_from(what, graph, numbers, options, notes)}
            graph = replace(graph, **values)
    return graph if tuple(notes) == graph.notes else replace(graph, notes=tuple(notes))


def _recognised(text: Text, options: ReadOptions) -> tuple[Format, Text, str]:
    """The format, the text that it is to read, and what to add to a complaint about it."""
    notes, advice = list(text.notes), list[str]()

    def guess() -> str:
        if row := binary_format(text, options):
            return row.name
        return text_format(text.without_top(options.skip_lines), options, notes, advice)

    row = format_named(options.format or decide("format", "edgelist", guess))
    if row.name in ("edgelist", "adjlist") or advice:
        doubt(refuse_neighbour_lines, text.without_top(options.skip_lines), options)
    if not row.binary:
        text = replace(text.without_top(options.skip_lines), notes=tuple(notes))
    return row, text, "".join(advice)


def _by_id_or_position(graph: Graph, options: ReadOptions) -> Graph:
    """A mesh numbers its vertices by position, and its file may give them other ids."""
    if options.vertex_names not in ("id", "position"):
        raise InputError(
            f"--vertex-names is id or position here, not {shown(options.vertex_names)}"
        )
    by_id = options.vertex_names == "id"
    labels = np.asarray(graph.aliases[0]).tolist() if by_id else graph.labels
    return replace(graph, labels=labels, aliases=())


def loaded(path: Any, options: ReadOptions) -> Text:
    """A file's content, which can be converted more than once even if it came from a pipe."""

    def is_binary(start: Text) -> bool:
        def guess() -> str:
            row = binary_format(start, options)
            return row.name if row else "edgelist"

        return format_named(options.format or decide("format", "edgelist", guess)).binary

    with naming(name_of(path)):
        return load_text(path, options.encoding, is_binary)


def _unheeded(name: str, heeded: str, options: ReadOptions) -> list[str]:
    """A note for each option that was given in vain."""
    idle = _PARTICULAR - set(heeded.split())
    if is_path(options.vertex_weights) or is_path(options.vertex_costs):
        idle -= {"header", "delimiter", "decimal", "comments"}
    return [
        f"{flag(option.name)} has no effect on {name} input"
        for option in fields(options)
        if option.name in idle
        and (value := getattr(options, option.name)) is not None
        and value is not option.default
        and (option.name != "weight" or options.names_costs)
    ]


def legacy_readings(source: Any, reading: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The options that read a source as it was read before decisions were recorded."""
    legacy = reading | {"legacy_reading": True}
    yield legacy
    if "vertex_weights" in reading or "vertex_costs" in reading:
        yield {"name_column": "none"} | reading
    if is_path(source) or isinstance(source, Text):
        with suppress(InputError):  # a format that --legacy-reading does not recognise by itself
            options = ReadOptions(**reading)
            text = source if isinstance(source, Text) else loaded(source, options)
            yield legacy | {"format": _recognised(text, options)[0].name}
