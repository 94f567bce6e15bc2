"""The options of reading. Keyword arguments and command-line flags both derive from here."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from certcut.models.errors import InputError
from certcut.models.options import flag

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

# The first two may name files, which a certificate must not make its reader open. The others do
# not bear on the graph.
NOT_RECORDED = ("vertex_weights", "vertex_costs", "label_column", "coordinate_columns")


def _input(default: Any, kind: type, text: str, metavar: str | None = None) -> Any:
    return flag(default, kind, text, "Input", metavar)


@dataclass(frozen=True)
class ReadOptions:
    """How input becomes a graph. None leaves a choice to be recognised from the content."""

    format: str | None = _input(None, str, "Such as metis, edgelist, matrix or points.", "F")
    unweighted: bool = _input(False, bool, "The simple graph with unit costs and weights.")
    absolute: bool = _input(False, bool, "Costs are the absolute values of the entries.")
    directions: str | None = _input(None, str, "Merge u-v and v-u by sum, max or mean.", "HOW")
    weight: Any = _input(
        "weight", str, "The edge attribute or column with the costs, or none.", "NAME"
    )
    vertex_weights: Any = _input(None, str, "A file or attribute of vertex weights.", "SOURCE")
    vertex_costs: Any = _input(None, str, "A file or attribute of separator costs.", "SOURCE")
    vertex_names: Any = _input(
        None, str, "The attribute that names vertices; id; position.", "NAME"
    )
    vertex_order: str | None = _input(
        None, str, "Edge lists: order the vertices as sorted, or by first appearance.", "ORDER"
    )
    first_id: int | None = _input(None, int, "gwt, neighbours: ids count from 0 or 1.", "N")
    metis_weight: int | None = _input(None, int, "Which of a vertex's weights, from 1.", "K")
    graph_number: int | None = _input(None, int, "Which graph of several, from 1.", "K")
    columns: Any = _input(None, str, "Tables: from,to[,cost] by name or number from 1.", "LIST")
    header: Any = _input(None, str, "Tables: whether the first row names columns.", "yes|no")
    skip_lines: int = _input(0, int, "Lines to skip at the top of the file.", "N")
    delimiter: str | None = _input(None, str, "Tables: a character, tab or space.", "CHAR")
    decimal: str | None = _input(None, str, "Tables: the decimal mark, point or comma.", "MARK")
    comments: str | None = _input(None, str, "Tables: comment marks (default #%) or none.", "CHARS")
    ids: str | None = _input(None, str, "Tables: vertex ids are text or numbers.", "KIND")
    encoding: str | None = _input(None, str, "The text encoding, such as cp1250.", "NAME")
    gamma: float | None = _input(None, float, "points: similarity exp(-G * distance^2).", "G")
    neighbours: int | None = _input(None, int, "points: join each to its K nearest.", "K")
    standardise: bool = _input(False, bool, "points: give each column mean 0 and variance 1.")
    mesh_graph: str | None = _input(None, str, "Meshes: the graph of nodes or of elements.", "KIND")
    common_nodes: int | None = _input(None, int, "Meshes: join elements that share K nodes.", "K")
    name_column: Any = _input(None, str, "Side files, points: the key column, or none.", "NAME")
    vertex_weights_column: Any = _input(None, str, "The column of --vertex-weights.", "NAME")
    vertex_costs_column: Any = _input(None, str, "The column of --vertex-costs.", "NAME")
    label_column: Any = _input(None, str, "The column of a partition, or of --fix.", "NAME")
    coordinate_columns: Any = _input(None, str, "The columns of --coordinates.", "LIST")
    legacy_reading: bool = _input(False, bool, "Read the graph by the laxer rules of 0.1.0.")

    def __post_init__(self) -> None:
        self._choose("vertex_order", ("sorted", "appearance"), {})
        self._choose("mesh_graph", ("nodes", "elements"), {"nodal": "nodes", "dual": "elements"})
        self._choose("directions", ("sum", "max", "mean"), {})
        self._choose("ids", ("text", "numbers"), {})
        self._choose("decimal", ("point", "comma"), {".": "point", ",": "comma"})
        self._choose("header", ("yes", "no"), {"true": "yes", "false": "no"})
        for name in ("metis_weight", "graph_number", "neighbours", "common_nodes", "skip_lines"):
            value, least = getattr(self, name), int(name != "skip_lines")
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{name} must be a whole number of at least {least}: {value!r}")
        if self.first_id not in (None, 0, 1):
            raise InputError(f"first_id must be 0 or 1, not {self.first_id!r}")
        gamma: Any = self.gamma
        if gamma is not None and not (isinstance(gamma, Real) and 0 < float(gamma) < math.inf):
            raise InputError(f"gamma must be positive and finite, not {gamma!r}")
        if isinstance(self.weight, str) and self.weight.lower() == "none":
            object.__setattr__(self, "weight", None)
        if self.comments == "none":
            object.__setattr__(self, "comments", "")
        if self.delimiter is not None:
            mark = DELIMITER_NAMES.get(self.delimiter, str(self.delimiter))
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
                raise InputError(f"delimiter must be one ASCII character, tab or space: {mark!r}")
            object.__setattr__(self, "delimiter", mark)

    def _choose(self, name: str, choices: tuple[str, ...], aliases: dict[str, str]) -> None:
        given = getattr(self, name)
        if given is not None:
            word = aliases.get(str(given).lower(), str(given).lower())
            if word not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {given!r}")
            object.__setattr__(self, name, word)

    def changed(self) -> dict[str, Any]:
        """The options that a certificate records, as the command line would give them."""
        recorded: dict[str, Any] = {}
        for field in fields(self):
            value, kind = getattr(self, field.name), field.metadata["kind"]
            if field.name in NOT_RECORDED or value is field.default:
                continue
            if isinstance(value, list | tuple):
                value = ",".join(map(str, value))
            if isinstance(value, str | Real) and value == field.default:
                continue
            if kind is str and isinstance(value, bool):
                value = "yes" if value else "no"
            if value is None or kind is not str or isinstance(value, str):
                recorded[field.name] = None if value is None else kind(value)
        return recorded

    @property
    def wants_costs(self) -> bool:
        return not self.unweighted and self.weight is not None

    @property
    def names_costs(self) -> bool:
        """Whether the user chose the costs by name, so that their absence is a mistake."""
        return self.wants_costs and self.weight != "weight"

    def chosen_graph(self, count: int) -> int:
        """The position of the graph to read among those that a file holds."""
        if not count:
            raise InputError("the file holds no graph")
        if (self.graph_number or count) > count or count > 1 and not self.graph_number:
            held = f"{count} graphs: choose one with --graph-number 1 to {count}"
            raise InputError(f"the file holds {held if count > 1 else 'only one graph'}")
        return (self.graph_number or 1) - 1
