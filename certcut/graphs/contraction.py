"""Contracting each cluster of vertices to one vertex, in linear time."""

import numpy as np

from certcut.graphs.arc_graph import ArcGraph
from certcut.jit.compiled import bare_kernel, halted, inline, prefetch
from certcut.models.arrays import Array
from certcut.models.instance import FREE

# A graph of up to this many vertices stays in the processor's cache.
CACHED_VERTICES = 20_000


def contract(graph: ArcGraph, cluster: Array, count: int, flag: Array) -> ArcGraph | None:
    """The graph of the clusters 0 .. count - 1, given each vertex's. None if stopped.

    Weights and parallel edges add up, and loops go. A cluster is fixed where a member is.
    """
    weight, fixed = np.zeros(count, np.int64), np.full(count, FREE, graph.fixed.dtype)
    coarse = ArcGraph.blank(len(graph.head), weight, fixed)
    cluster, members = np.require(cluster, np.int32, ["C", "W"]), np.empty(len(cluster), np.int32)
    end, arc_to = np.zeros(count, np.int32), np.full(count, -1, np.int64)
    done = _contract(graph, cluster, coarse, members, end, arc_to, flag)
    return coarse.trimmed() if done else None


@inline
def prefetch_ahead(graph: ArcGraph, cluster: Array, order: Array, index: int, end: int) -> None:
    """Start loading the arcs, and their heads' clusters, of the vertices soon after order[index].

    In a large graph with scattered numbers, waiting for memory is most of the time.
    """
    if len(graph.weight) > CACHED_VERTICES and index + 12 < end:
        prefetch(graph.first_out, order[index + 12])
        prefetch(graph.weight, order[index + 12])
        first = graph.first_out[order[index + 6]]
        prefetch(graph.head, first)
        prefetch(graph.cost, first)
        prefetch(graph.cost, first + 5)
        v = order[index + 3]
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            prefetch(cluster, graph.head[arc])


@bare_kernel
def _contract(
    graph: ArcGraph,
    cluster: Array,
    coarse: ArcGraph,
    members: Array,
    end: Array,
    arc_to: Array,
    flag: Array,
) -> bool:
    """Fill in `coarse`; False if stopped. arc_to[c] is the latest coarse arc into cluster c."""
    for v in range(len(cluster)):
        end[cluster[v]] += 1
        coarse.weight[cluster[v]] += graph.weight[v]
        if graph.fixed[v] != FREE:
            coarse.fixed[cluster[v]] = graph.fixed[v]
    start = 0
    for own in range(len(end)):
        start, end[own] = start + end[own], start
    for v in range(len(cluster)):
        members[end[cluster[v]]] = v
        end[cluster[v]] += 1
    arcs = index = 0
    for own in range(len(end)):
        if halted(flag):
            return False
        begin, degree = arcs, 0
        while index < end[own]:
            prefetch_ahead(graph, cluster, members, index, len(members))
            member = members[index]
            index += 1
            for arc in range(graph.first_out[member], graph.first_out[member + 1]):
                other, cost = cluster[graph.head[arc]], graph.cost[arc]
                if other == own:
                    continue
                degree += cost
                if arc_to[other] >= begin:
                    coarse.cost[arc_to[other]] += cost
                else:
                    arc_to[other], coarse.head[arcs], coarse.cost[arcs] = arcs, other, cost
                    arcs += 1
        coarse.first_out[own + 1], coarse.degree[own] = arcs, degree
    return True
