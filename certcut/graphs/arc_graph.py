"""A graph as adjacency arrays with costs on its arcs: the form that local searches work on."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel
from certcut.models.arrays import Array
from certcut.models.instance import FREE


class ArcGraph(NamedTuple):
    """Each edge as two arcs. Costs and weights each total at most 2**44, so no sum overflows."""

    first_out: Array  # int64: the arcs out of v are first_out[v] .. first_out[v + 1] - 1
    head: Array  # int32
    cost: Array  # int64, for each arc
    weight: Array  # int64
    degree: Array  # int64, the cost of the arcs out of a vertex
    fixed: Array  # the label that a vertex must take, or FREE: int8 for two sides, else int32

    @staticmethod
    def blank(arc_count: int, weight: Array, fixed: Array) -> "ArcGraph":
        """A graph with space for this many arcs, for a kernel to fill in."""
        return ArcGraph(
            first_out=np.zeros(len(weight) + 1, np.int64),
            head=np.empty(arc_count, np.int32),
            cost=np.empty(arc_count, np.int64),
            weight=weight,
            degree=np.zeros(len(weight), np.int64),
            fixed=fixed,
        )

    def trimmed(self) -> "ArcGraph":
        """The graph without the space that was left unfilled."""
        arcs = self.first_out[-1]
        return self._replace(head=self.head[:arcs], cost=self.cost[:arcs])


def arc_graph(
    tail: Array, head: Array, cost: Array, weight: Array, fixed: Array | None = None
) -> ArcGraph:
    """The graph of an edge list: each edge once, in any order, without loops."""
    fixed = np.full(len(weight), FREE, np.int8) if fixed is None else np.array(fixed, np.int8)
    graph = ArcGraph.blank(2 * len(tail), np.array(weight, np.int64), fixed)
    tail, head = (np.require(end, np.int32, ["C", "W"]) for end in (tail, head))
    _fill(graph, tail, head, np.require(cost, np.int64, ["C", "W"]))
    return graph


def arc_tails(graph: ArcGraph) -> Array:
    """The vertex that each arc leaves."""
    return np.repeat(np.arange(len(graph.weight), dtype=np.int32), np.diff(graph.first_out))


@bare_kernel
def _fill(graph: ArcGraph, tail: Array, head: Array, cost: Array) -> None:
    """Sort the arcs by tail, by counting. A vertex keeps its edges in the order given."""
    first_out = graph.first_out
    for edge in range(len(tail)):
        first_out[tail[edge]] += 1
        first_out[head[edge]] += 1
    for v in range(len(graph.weight)):
        first_out[v + 1] += first_out[v]
    for edge in range(len(tail) - 1, -1, -1):
        u, v = tail[edge], head[edge]
        first_out[u] -= 1
        first_out[v] -= 1
        graph.head[first_out[u]], graph.cost[first_out[u]] = v, cost[edge]
        graph.head[first_out[v]], graph.cost[first_out[v]] = u, cost[edge]
    for v in range(len(graph.weight)):
        degree = 0
        for arc in range(first_out[v], first_out[v + 1]):
            degree += graph.cost[arc]
        graph.degree[v] = degree
