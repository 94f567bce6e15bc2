"""The user's graph: exact numbers and the user's own vertex names."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from certcut.models.arrays import Array, components
from certcut.models.errors import InputError
from certcut.models.numbers import Numbers


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple undirected graph, as `certcut.read` returns it.

    Edge e joins tail[e] < head[e] (int32), and the edges are sorted by (tail, head).
    """

    labels: Sequence[Hashable]  # a `range` where the format numbers its vertices
    tail: Array
    head: Array
    cost: Numbers  # of each edge: entry i is exactly `integers[i] * unit`
    weight: Numbers  # of each vertex
    vertex_cost: Numbers  # of each vertex, in a separator
    notes: tuple[str, ...] = ()  # choices made while reading that the user should know of
    aliases: tuple[Sequence[Hashable], ...] = ()  # other names that side files may use
    coordinates: Array | None = None  # a row for each vertex, if the source places them
    # Each attribute's value at each vertex, or None. Side files may use these as keys.
    attributes: Mapping[Any, Sequence[Any]] = field(default_factory=dict)
    decided: Mapping[str, Any] = field(default_factory=dict)  # the outcomes of the reader's guesses

    def __post_init__(self) -> None:
        tail, head = self.tail, self.head
        if tail.dtype != np.int32 or head.dtype != np.int32:
            raise InputError("a graph's edge ends must be int32 arrays")
        if not len(tail) == len(head) == len(self.cost):
            raise InputError("a graph needs two ends and one cost for each edge")
        if not self.node_count == len(self.weight) == len(self.vertex_cost):
            raise InputError("a graph needs one weight and one cost for each vertex")
        if len(tail) and (tail[0] < 0 or head.max() >= self.node_count or (tail >= head).any()):
            raise InputError("each edge must run from a lower vertex to a higher one")
        if ((tail[1:] < tail[:-1]) | ((tail[1:] == tail[:-1]) & (head[1:] <= head[:-1]))).any():
            raise InputError("a graph's edges must be sorted and distinct")

    def __repr__(self) -> str:
        return f"Graph({self.node_count} vertices, {self.edge_count} edges)"

    @property
    def node_count(self) -> int:
        return len(self.labels)

    @property
    def edge_count(self) -> int:
        return len(self.tail)

    @property
    def numbered(self) -> bool:
        """Whether a vertex is known by its position, so that a partition file needs no names."""
        return isinstance(self.labels, range)

    def unweighted(self) -> "Graph":
        ones = Numbers.ones(self.node_count)
        return replace(self, cost=Numbers.ones(self.edge_count), weight=ones, vertex_cost=ones)

    def component_count(self) -> int:
        # A few of its edges nearly always connect a dense graph, at a fraction of the memory.
        step = self.edge_count // (16 * self.node_count + 1)
        if step > 1 and components(self.node_count, self.tail[::step], self.head[::step])[0] == 1:
            return 1
        return components(self.node_count, self.tail, self.head)[0]

    def largest_component(self) -> Array:
        """The vertices of the component with the most vertices; the first such on a tie."""
        _, component = components(self.node_count, self.tail, self.head)
        size = np.bincount(component)[component]
        return np.flatnonzero(component == component[np.argmax(size)])

    def induced(self, vertices: Array) -> "Graph":
        """The subgraph on the given ascending vertices."""
        if len(vertices) == self.node_count:
            return self
        position = np.full(self.node_count, -1, np.int32)
        position[vertices] = np.arange(len(vertices))
        tail, head = position[self.tail], position[self.head]
        inside = (tail >= 0) & (head >= 0)
        kept = vertices.tolist()
        return Graph(
            [self.labels[vertex] for vertex in kept],
            tail[inside],
            head[inside],
            self.cost.take(inside),
            self.weight.take(vertices),
            self.vertex_cost.take(vertices),
            self.notes,
            tuple([names[vertex] for vertex in kept] for names in self.aliases),
            None if self.coordinates is None else self.coordinates[vertices],
            {name: [values[vertex] for vertex in kept] for name, values in self.attributes.items()},
        )
