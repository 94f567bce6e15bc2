"""Induced subgraphs: of an instance by a mask, and of an `ArcGraph` in time with their size."""

from dataclasses import replace

import numpy as np

from certcut.graphs.arc_graph import ArcGraph
from certcut.jit.compiled import bare_kernel
from certcut.models.arrays import Array
from certcut.models.instance import Instance


def induced_instance(instance: Instance, member: Array, edges: Array | None = None) -> Instance:
    """The same problem on the vertices of a mask. A mask of `edges` drops the others too."""
    kept = member[instance.tail] & member[instance.head]
    if edges is not None:
        kept &= edges
    if member.all() and kept.all():
        return instance
    number = (np.cumsum(member) - 1).astype(np.int32)
    return replace(
        instance,
        tail=number[instance.tail[kept]],
        head=number[instance.head[kept]],
        cost=instance.cost[kept],
        weight=instance.weight[member],
        vertex_cost=None if instance.vertex_cost is None else instance.vertex_cost[member],
        fixed=None if instance.fixed is None else instance.fixed[member],
    )


def induced_graph(
    graph: ArcGraph, vertices: Array, part: Array | None = None, scratch: Array | None = None
) -> ArcGraph:
    """The graph on `vertices`, numbered in their order, without edges of cost 0.

    With a `part` for each of them, only edges within a part stay. `scratch` saves a pass over
    the whole graph: an int64 array with -1 for every vertex, before and after.
    """
    vertices = np.require(vertices, np.int64, ["C", "W"])
    part = np.zeros_like(vertices) if part is None else np.require(part, np.int64, ["C", "W"])
    number = np.full(len(graph.weight), -1) if scratch is None else scratch
    arcs = int((graph.first_out[vertices + 1] - graph.first_out[vertices]).sum())
    result = ArcGraph.blank(arcs, graph.weight[vertices], graph.fixed[vertices])
    number[vertices] = np.arange(len(vertices))
    _copy_arcs(graph, vertices, part, number, result)
    number[vertices] = -1
    return result.trimmed()


@bare_kernel
def _copy_arcs(graph: ArcGraph, vertices: Array, part: Array, number: Array, to: ArcGraph) -> None:
    arcs = 0
    for here in range(len(vertices)):
        for arc in range(graph.first_out[vertices[here]], graph.first_out[vertices[here] + 1]):
            there = number[graph.head[arc]]
            if there >= 0 and part[there] == part[here] and graph.cost[arc]:
                to.head[arcs], to.cost[arcs] = there, graph.cost[arc]
                to.degree[here] += graph.cost[arc]
                arcs += 1
        to.first_out[here + 1] = arcs
