"""`certcut generate`: test instances as files."""

import json
import sys
from dataclasses import dataclass
from pathlib import PurePath
from typing import Annotated, Any

import typer

from certcut import generators
from certcut.commands.flags import Json, with_flags
from certcut.commands.streams import say
from certcut.commands.wording import printable
from certcut.models.errors import InputError
from certcut.models.options import flag

_TEXT_BYTES_PER_EDGE = 320
_COMPRESSED = (".gz", ".bz2", ".xz", ".zip", ".zst")
_ANY, _MESH, _RANDOM, _BUILT = "Any family", "Meshes", "Random graphs", "Constructions"


@dataclass(frozen=True)
class _Parameters:
    """None leaves a parameter at its family's default."""

    seed: int = flag(0, int, "Seed of every random choice.", _ANY, "N")
    vertices: int | None = flag(None, int, "The size; for max-cut, of the source.", _RANDOM, "N")
    max_cost: int | None = flag(None, int, "Draw edge costs from 1 to this.", _ANY, "C")
    max_weight: int | None = flag(None, int, "Draw vertex weights from 1 to this.", _ANY, "W")
    shuffle: bool = flag(False, bool, "Number the vertices at random.", _ANY)
    rows: int | None = flag(None, int, "Default 10.", _MESH, "N")
    columns: int | None = flag(None, int, "Default 10.", _MESH, "N")
    layers: int | None = flag(None, int, "More than 1 for three dimensions.", _MESH, "N")
    diagonals: bool = flag(False, bool, "The 9-point or 27-point neighbourhood.", _MESH)
    dimensions: int | None = flag(None, int, "delaunay: 2 or 3. Else a vector's bits.", _MESH, "D")
    crossings: int | None = flag(None, int, "delaunay: short crossing edges to add.", _MESH, "N")
    long_edges: int | None = flag(None, int, "delaunay: random edges to add.", _MESH, "N")
    blocks: int | None = flag(None, int, "blocks: how many.", _RANDOM, "K")
    inside: float | None = flag(None, float, "Chance of an edge in a block.", _RANDOM, "P")
    between: float | None = flag(None, float, "Chance of an edge between blocks.", _RANDOM, "Q")
    width: int | None = flag(None, int, "partial-k-tree: k.", _RANDOM, "K")
    keep: float | None = flag(None, float, "Chance that an optional edge stays.", _RANDOM, "P")
    longest_cycle: int | None = flag(None, int, "cactus: its longest cycle.", _RANDOM, "N")
    degree: int | None = flag(None, int, "unit-interval: the mean degree, roughly.", _RANDOM, "D")
    join: float | None = flag(None, float, "cograph: chance of a join.", _RANDOM, "P")
    twins: float | None = flag(None, float, "distance-hereditary: chance of a twin.", _RANDOM, "P")
    length: int | None = flag(None, int, "Of the sequences or bit strings.", _BUILT, "N")
    max_entry: int | None = flag(None, int, "convolution: the largest of a and b.", _BUILT, "N")
    vectors: int | None = flag(None, int, "How many bit vectors.", _BUILT, "N")
    planted: bool | None = flag(None, bool, "Whether the answer is yes (default).", _BUILT)
    unit_weights: bool = flag(False, bool, "convolution: leaves for the heavy poles.", _BUILT)
    subdivide: bool = flag(False, bool, "Paths of unit edges for the lengths.", _BUILT)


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


@with_flags(_Parameters)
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
