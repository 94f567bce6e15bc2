"""Graphs whose vertices and edges carry named values, as in GraphML, JSON or NetworkX."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from numbers import Number
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decisions import decide
from certcut.formats.floats import exact_values
from certcut.formats.guessing.attributes import guess_cost_attribute
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.tables.table import is_number, simplified
from certcut.formats.wording import counted, listed, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

Data = Mapping[Any, Any]
AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("cx", "cy"))
_NAMING = ("name", "label", "id")
_PLAIN = (str, int, float, Number, np.bool_)
_SAMPLE = 1000


@dataclass
class AttributedGraph:
    """Filled by a reader, in the source's order.

    With `parallel`, an undirected u-v and v-u are two edges, not one that is listed twice.
    """

    parallel: bool = False
    index: dict[Hashable, int] = field(default_factory=dict)
    vertex_data: list[Data] = field(default_factory=list)
    tail: list[int] = field(default_factory=list)
    head: list[int] = field(default_factory=list)
    directed: list[bool] = field(default_factory=list)
    edge_data: list[Data] = field(default_factory=list)

    def add_vertex(self, name: Hashable, data: Data) -> None:
        if name in self.index:
            raise InputError(f"two vertices have the id {shown(name)}")
        self.index[name] = len(self.index)
        self.vertex_data.append(data)

    def mention(self, name: Hashable) -> None:
        """Add a vertex unless it is known, where edges need no declared ends."""
        if name not in self.index:
            self.add_vertex(name, {})

    def add_edge(self, tail: Hashable, head: Hashable, data: Data, directed: bool) -> None:
        try:
            self.tail.append(self.index[tail])
            self.head.append(self.index[head])
        except KeyError as error:
            end = shown(error.args[0])
            raise InputError(f"an edge ends at {end}, which is not the id of a node") from None
        self.edge_data.append(data)
        self.directed.append(directed)

    def arcs(
        self,
        options: ReadOptions,
        named_by: Iterable[str] = (),
        locate: Callable[[Any], str] = lambda _value: "",
        in_file: bool = True,
    ) -> Arcs:
        """The first attribute of `named_by` that tells all vertices apart replaces their ids.

        `locate` finds the line of a cost. A file's attributes are not at hand to its user as an
        object's are, so those that go unused are pointed out, and `Weight` counts as `weight`.
        """
        check_size(len(self.index))
        arcs, edge_data = self._topology()
        self._name_vertices(arcs, options, named_by)
        arcs.attributes = self._columns()
        arcs.coordinates = self._coordinates() if in_file else None
        if options.wants_costs:
            take_costs(arcs, edge_data, options, locate, in_file)
        if options.vertex_weights is None and not options.unweighted:
            numeric = _numeric_names(self.vertex_data)
            if offered := [name for name in numeric if in_file or name == "weight"]:
                advice = f"--vertex-weights can take weights from {listed(offered)}"
                arcs.notes.append(f"each vertex weighs 1; {advice}")
        return arcs

    def name_by_values(self, arcs: Arcs, names: list[Any]) -> None:
        """Use any objects as the labels, if they tell the vertices apart."""
        with suppress(TypeError):
            if len(set(names) - {None}) == len(self.index):
                arcs.labels, arcs.aliases = names, ()
                return
        arcs.notes.append("the vertices' names are not distinct, so their indices are used")

    def _topology(self) -> tuple[Arcs, list[Data]]:
        tail, head = np.array(self.tail, np.int32), np.array(self.head, np.int32)
        both_ways, ids = np.flatnonzero(~np.array(self.directed, bool)), list(self.index)
        if self.parallel:
            one, other = tail[both_ways], head[both_ways]
            tail[both_ways], head[both_ways] = np.minimum(one, other), np.maximum(one, other)
        if len(both_ways) == len(tail):
            return Arcs(ids, tail, head), self.edge_data
        tail, head = np.append(tail, head[both_ways]), np.append(head, tail[both_ways])
        mirrored = [self.edge_data[edge] for edge in both_ways.tolist()]
        return Arcs(ids, tail, head, kind="directed"), self.edge_data + mirrored

    def _name_vertices(self, arcs: Arcs, options: ReadOptions, named_by: Iterable[str]) -> None:
        asked = options.vertex_names
        wanted = dict.fromkeys([*_NAMING, *[asked] * (asked is not None)])
        spellings = {key: names for key in wanted if (names := self._distinct(key))}
        if asked not in (None, "id", *spellings):
            raise InputError(f"the attribute {shown(asked)} does not give each vertex its own name")
        choices = named_by if asked is None else [asked] * (asked != "id")
        chosen = next((key for key in choices if key in spellings), None)
        ids = arcs.labels
        if chosen is not None:
            arcs.labels = spellings[chosen]
            if asked is None and list(map(str, ids)) != list(map(str, arcs.labels)):
                advice = "--vertex-names id keeps their ids"
                arcs.notes.append(f"the vertices are named by {shown(chosen)}; {advice}")
        arcs.aliases = tuple(names for names in (ids, *spellings.values()) if names != arcs.labels)

    def _distinct(self, key: Any) -> Sequence[Hashable]:
        """The attribute's values if they can serve as names, else nothing."""
        names = [
            value for data in self.vertex_data if isinstance(value := data.get(key), str | int)
        ]
        return names if len(set(names)) == len(self.index) else []

    def _columns(self) -> dict[Any, list[Any]]:
        """Objects other than text and numbers are named by their type, and not kept alive."""
        count = len(self.vertex_data)
        columns: dict[Any, list[Any]] = defaultdict(lambda: [None] * count)
        for vertex, data in enumerate(self.vertex_data):
            for name, value in data.items():
                plain = value is None or isinstance(value, _PLAIN)
                columns[name][vertex] = value if plain else f"<{type(value).__name__}>"
        return dict(columns)

    def _coordinates(self) -> Array | None:
        keys = {simplified(key): key for data in self.vertex_data[:1] for key in data}
        for axes in AXES:
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                x, y = (keys[axis] for axis in axes)
                points = np.array([(float(data[x]), float(data[y])) for data in self.vertex_data])
                if np.isfinite(points).all() and (points != points[0]).any():
                    return points
        return None


def take_costs(
    arcs: Arcs,
    edge_data: Sequence[Data],
    options: ReadOptions,
    locate: Callable[[Any], str] = lambda _value: "",
    in_file: bool = True,
) -> None:
    """Set the costs from the attribute that the options name, and note what else there is."""
    key, numeric = options.weight, _numeric_names(edge_data)
    if in_file and not options.legacy_reading and isinstance(key, str):
        present = {name for data in edge_data for name in data}
        key = decide("cost_attribute", key, partial(guess_cost_attribute, key, present))
        if key != options.weight:
            arcs.notes.append(f"costs are the attribute {shown(key)}; --weight none ignores it")
    missing = sum(key not in data for data in edge_data)
    if missing == len(edge_data):
        if options.names_costs and edge_data:
            have = f": choose from {listed(numeric)}" if numeric else ""
            raise InputError(f"no edge has the attribute {shown(key)}{have}")
        if numeric:
            arcs.notes.append(f"each edge costs 1; --weight can take costs from {listed(numeric)}")
        return
    if missing:
        lacking = counted(missing, "edge")
        arcs.notes.append(f"{lacking} without the attribute {shown(key)}: each costs 1")
    if in_file and not options.names_costs and (others := [n for n in numeric if n != key]):
        arcs.notes.append(f"costs are {shown(key)}; --weight can take them from {listed(others)}")
    values = [data.get(key, 1) for data in edge_data]
    arcs.place = lambda arc: locate(values[arc])
    arcs.cost = exact_values(values, arcs.describe_cost)


def _numeric_names(items: Sequence[Data]) -> list[Any]:
    """The attributes that hold numbers in a sample, other than names and positions."""
    found: dict[Any, None] = {}
    for data in items[:: len(items) // _SAMPLE + 1]:
        for name, value in data.items():
            if name not in found and np.isscalar(value) and is_number(str(value)):
                found[name] = None
    return [name for name in found if name not in (*_NAMING, "key", "x", "y", "z")]
