"""`certcut generate`: test instances as files."""

import json
import sys
from pathlib import PurePath
from typing import Annotated, Any

import typer

from certcut import generators
from certcut.commands.flags import Json, with_flags
from certcut.commands.streams import say
from certcut.generators.options import GenerateOptions
from certcut.models.errors import InputError
from certcut.results.wording import printable

_TEXT_BYTES_PER_EDGE = 320
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip", ".zst")


def _option(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Output", show_default=False)


Family = Annotated[
    str,
    typer.Argument(
        metavar="FAMILY",
        help=", ".join(generators.FAMILIES),
        autocompletion=lambda: list(generators.FAMILIES),
    ),
]


@with_flags(GenerateOptions)
def generate(
    family: Family,
    output: Annotated[str | None, _option("The graph (default: stdout, unless --json).")] = None,
    format: Annotated[str | None, _option("metis, mtx, edgelist, csv or tsv.", "F")] = None,
    coordinates: Annotated[str | None, _option("Each vertex's position, one a line.")] = None,
    groups: Annotated[str | None, _option("Each vertex's planted side, block or set.")] = None,
    as_json: Json = False,
    **parameters: Any,
) -> None:
    """Make a test instance, and tell its optimum where that is known."""
    from certcut.formats.output import check_writable, is_stdout, write_atomically

    if output is None and not as_json:
        output = "-"
    streamed = sum(map(is_stdout, (output, coordinates, groups)))
    if streamed + as_json > 1:
        raise InputError("only one of the graph, coordinates, groups and --json can go to stdout")
    check_writable([output, coordinates, groups])
    made = generators.generate(family, **parameters)
    # All texts are made before any is written, so that a refusal leaves no file behind.
    texts = {
        path: _rows_text(made, name)
        for name, path in (("coordinates", coordinates), ("groups", groups))
        if path is not None
    }
    if output is not None:
        texts[output] = _graph_text(made.graph, format or _format_of(output))
    for path in sorted(texts, key=is_stdout):  # a reader that leaves must not cost a file
        write_atomically(path, texts[path])
    if as_json:
        say(json.dumps({**made.to_dict(), "output": output}))
    elif streamed:
        print(_summary(made, output), file=sys.stderr)
    else:
        say(_summary(made, output))


def _format_of(path: str) -> str:
    from certcut.formats.readers import FORMATS

    suffix = PurePath(path).suffix.lower()
    if suffix in _COMPRESSED:
        raise InputError(f"cannot write {suffix}: leave out --output and pipe into the compressor")
    if suffix in (".csv", ".tsv"):
        return suffix[1:]
    return next((row.name for row in FORMATS if suffix in row.suffixes.split()), "metis")


def _graph_text(graph: Any, format: str) -> str:
    from certcut.formats.writers import graph_text
    from certcut.generators.draft import require_room

    require_room(graph.node_count, graph.edge_count, _TEXT_BYTES_PER_EDGE)
    return graph_text(graph, format)


def _rows_text(made: Any, name: str) -> str:
    values = getattr(made, name)
    if values is None:
        raise InputError(f"{made.family} has no {name}")
    rows = values.reshape(len(values), -1).tolist()
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _summary(made: Any, output: str | None) -> str:
    size = f"{made.graph.node_count:,} vertices, {made.graph.edge_count:,} edges"
    lines = [f"{made.family}: {size}" + ("" if output == "-" else printable(f", in {output}"))]
    lines += [f"optimal {problem}: {value}" for problem, value in made.optima.items()]
    lines += [
        f"{name.replace('_', ' ')}: {json.dumps(fact)}"
        for name, fact in made.facts.items()
        if not isinstance(fact, list)
    ]
    return "\n".join(lines)
