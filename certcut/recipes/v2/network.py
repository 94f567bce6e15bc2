"""The graph as the router sees it: renumbered so that neighbours lie close in memory."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import kernel
from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import FREE, SEPARATOR, Instance

BLOB = 256  # vertices that are numbered in one go
NARROWEST = 2.0**-50


class Network(NamedTuple):
    """A resource is what a cut pays for and a flow loads: an edge, or for vertex cuts a vertex."""

    first_out: Array  # uint32
    head: Array  # uint32, by arc
    resource: Array  # uint32, by arc: its edge, or its head
    width: Array  # float32, by resource: its cost over the mean cost
    on_vertices: bool


class Layout(NamedTuple):
    """A network, and the instance's number for each of its vertices and edges."""

    network: Network
    vertex: Array
    edge: Array
    arc_edge: Array  # by arc, in the network's numbers


def lay_out(instance: Instance) -> Layout:
    """Needs a resource of positive cost. An edge cut's edges of cost 0 are left out."""
    on_vertices = instance.vertex_cost is not None
    kept = np.ones(instance.edge_count, bool) if on_vertices else instance.cost > 0
    vertex = _order_by_blobs(instance.adjacency)
    arcs = _renumber(instance.adjacency, vertex, kept, int(kept.sum()))
    # NumPy's own arrays get huge pages, which searches of large graphs gain from.
    first_out, head, arc_edge, edge = map(np.array, arcs)
    cost = instance.cost[edge] if instance.vertex_cost is None else instance.vertex_cost[vertex]
    width = np.maximum(cost * (len(cost) / int(cost.sum())), NARROWEST)
    if on_vertices and instance.fixed is not None:
        fixed = instance.fixed[vertex]
        width[(fixed != FREE) & (fixed != SEPARATOR)] = len(cost)  # no cut takes these
    resource = head if on_vertices else arc_edge
    network = Network(first_out, head, resource, width.astype(np.float32), on_vertices)
    return Layout(network, vertex, edge, arc_edge)


@kernel
def _order_by_blobs(adjacency: Adjacency) -> Array:
    """Breadth-first searches of up to BLOB vertices, each from the oldest vertex left over."""
    first_out, head = adjacency.first_out, adjacency.head
    count = len(first_out) - 1
    order, waiting = np.zeros(count, np.int32), np.zeros(count, np.int32)
    seen = np.zeros(count, np.int8)  # 1 once waiting, 2 once numbered
    numbered = scanned = added = taken = fresh = 0
    while numbered < count:
        if taken < added:
            seed, taken = waiting[taken], taken + 1
        else:
            seed, fresh = fresh, fresh + 1
        if seen[seed] == 2:
            continue
        full = numbered + BLOB
        order[numbered], seen[seed], numbered = seed, 2, numbered + 1
        while scanned < numbered:
            for arc in range(first_out[order[scanned]], first_out[order[scanned] + 1]):
                other = head[arc]
                if seen[other] < 2 and numbered < full:
                    order[numbered], seen[other], numbered = other, 2, numbered + 1
                elif seen[other] == 0:
                    waiting[added], seen[other], added = other, 1, added + 1
            scanned += 1
    return order


@kernel
def _renumber(
    adjacency: Adjacency, vertex: Array, kept: Array, edge_count: int
) -> tuple[Array, Array, Array, Array]:
    """The kept arcs in the new order. Edges are numbered as they are met."""
    number, met = np.zeros(len(vertex), np.uint32), np.zeros(len(kept), np.uint32)
    for new in range(len(vertex)):
        number[vertex[new]] = new
    first_out, edge = np.zeros(len(vertex) + 1, np.uint32), np.zeros(edge_count, np.int32)
    head, arc_edge = np.zeros(2 * edge_count, np.uint32), np.zeros(2 * edge_count, np.uint32)
    arcs = edges = 0
    for new in range(len(vertex)):
        for arc in range(adjacency.first_out[vertex[new]], adjacency.first_out[vertex[new] + 1]):
            old, other = adjacency.edge[arc], number[adjacency.head[arc]]
            if kept[old]:
                if other > new:
                    met[old], edge[edges], edges = edges, old, edges + 1
                head[arcs], arc_edge[arcs], arcs = other, met[old], arcs + 1
        first_out[new + 1] = arcs
    return first_out, head, arc_edge, edge
