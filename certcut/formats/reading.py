"""From any source to a Graph."""

from dataclasses import fields, replace
from typing import Any

from certcut.formats.arcs import Arcs, assemble
from certcut.formats.detect import binary_format, text_format
from certcut.formats.options import ReadOptions
from certcut.formats.readers import FORMATS, Format, format_named
from certcut.formats.source import Text, is_path, load_text, name_of
from certcut.formats.wording import flag, naming
from certcut.models.errors import InputError
from certcut.models.graph import Graph

_PARTICULAR = {option for row in FORMATS for option in row.options.split()}


def convert(source: Any, options: ReadOptions) -> Graph:
    """`source` may also be a file's `Text`, loaded beforehand."""
    if not options.format and (options.gamma or options.neighbours or options.standardise):
        options = replace(options, format="points")
    if is_path(source):
        source = loaded(source, options)
    if isinstance(source, Text):
        with naming(name_of(source.path)):
            row, text = _recognised(source, options)
            try:
                found, notes = row.read(text, options), list(text.notes)
                graph = assemble(found, options) if isinstance(found, Arcs) else found
            except InputError as error:
                raise InputError(f"{error}{row.advice * ('--format' not in str(error))}") from None
        name, heeded = row.name, row.options
    else:
        from certcut.formats.objects.kinds import kind_of

        kind = kind_of(source, options)
        found, notes, name, heeded = kind.read(source, options), [], kind.name, kind.options
        graph = assemble(found, options) if isinstance(found, Arcs) else found
    notes += [*graph.notes, *_unheeded(name, heeded, options)]
    if options.unweighted:
        graph = graph.unweighted()
    attributes = found.attributes if isinstance(found, Arcs) else {}
    if options.vertex_weights is not None or options.vertex_costs is not None:
        from certcut.formats.vertex_values import vertex_numbers_from
    if options.vertex_weights is not None:
        given = vertex_numbers_from("weight", graph, attributes, options, notes)
        graph = replace(graph, weight=given)
    if options.vertex_costs is not None:
        given = vertex_numbers_from("cost", graph, attributes, options, notes)
        graph = replace(graph, vertex_cost=given)
    return graph if tuple(notes) == graph.notes else replace(graph, notes=tuple(notes))


def loaded(path: Any, options: ReadOptions) -> Text:
    """A file's content, which can be converted more than once even if it came from a pipe."""
    with naming(name_of(path)):
        return load_text(path, options.encoding, lambda start: bool(binary_format(start, options)))


def _recognised(text: Text, options: ReadOptions) -> tuple[Format, Text]:
    if row := binary_format(text, options):
        return row, text
    text = text.without_top(options.skip_lines)
    return (format_named(options.format), text) if options.format else text_format(text, options)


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
