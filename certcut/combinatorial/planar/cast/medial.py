"""The face-vertex graph of a plane graph, through its dual, the medial graph.

The face-vertex graph joins a vertex to a face at each corner, and has one face for each edge of
the graph. A corner is named by the dart before it. A cycle of the face-vertex graph is a closed
curve that meets the drawing only in vertices, and so an edge cut of the medial graph.
"""

import numpy as np

from certcut.combinatorial.planar.embedding import Embedding, dart_origins
from certcut.models.arrays import Array, components, sum_by
from certcut.models.instance import SEPARATOR, Instance, simple_edges
from certcut.models.numbers import summable
from certcut.models.objectives import Quotient
from certcut.models.vertex_costs import costs_of


def edge_weights(instance: Instance) -> Array:
    """Each vertex gives its weight to its first edge, so none may be isolated."""
    adjacency = instance.adjacency
    return sum_by(adjacency.edge[adjacency.first_out[:-1]], instance.weight, instance.edge_count)


def medial_instance(instance: Instance, rotation: Array, cap: int) -> Instance:
    """A quotient problem on the edges. A curve crosses two corners at a vertex, so pays twice."""
    corner_cost = summable(costs_of(instance)[dart_origins(instance)])
    edges = simple_edges(
        instance.edge_count, np.arange(len(rotation)) // 2, rotation // 2, corner_cost
    )
    return Instance(Quotient(cap), edges[0], edges[1], edges[2], edge_weights(instance))


def cut_around(instance: Instance, inside: Array) -> Array:
    """The vertex cut whose separator is where the edges marked inside meet the others."""
    seen = np.zeros((2, instance.node_count), bool)
    for ends in (instance.tail, instance.head):
        seen[inside.astype(np.intp), ends] = True
    return np.where(seen[0] & seen[1], SEPARATOR, seen[1]).astype(np.int8)


def has_no_cut_vertex(instance: Instance, embedding: Embedding) -> bool:
    """Whether the graph is connected and no face meets a vertex twice."""
    if components(instance.node_count, instance.tail, instance.head)[0] > 1:
        return False
    corners = np.sort(
        embedding.face.astype(np.int64) * instance.node_count + dart_origins(instance)
    )
    return bool((np.diff(corners) > 0).all())
