"""The dual graph, with weights on its arcs that measure what a cycle encloses."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.embedding import Embedding
from certcut.graphs.breadth_first import breadth_first
from certcut.jit.compiled import kernel
from certcut.models.arrays import Adjacency, Array, components
from certcut.models.instance import Instance


class Dual(NamedTuple):
    """One arc for each dart d, from face[d] to face[d ^ 1]; a face's arcs go around it in order.

    Along a simple cycle, `weight` sums to the weight of the side without vertex 0, with a sign
    that depends on the direction. Modulo W that is the weight of one side (Park and Phillips).
    """

    first_out: Array  # int64
    head: Array  # int32
    cost: Array  # int64
    weight: Array  # int64, between -W and W
    dart: Array  # int32; the arc crosses edge dart >> 1


def build_dual(instance: Instance, embedding: Embedding) -> Dual:
    """For a connected graph with at least one edge."""
    size = np.bincount(embedding.face, minlength=embedding.face_count)
    first_out = np.concatenate(([0], np.cumsum(size)))
    dart = _darts_by_face(embedding.rotation, embedding.face, first_out)
    weight = _dart_weights(instance)
    return Dual(first_out, embedding.face[dart ^ 1], instance.cost[dart >> 1], weight[dart], dart)


def breadth_first_dual(dual: Dual) -> tuple[Dual, Array]:
    """The dual renumbered breadth first from its largest face, and each face's new number.

    That keeps neighbours close in memory, which searches of a large graph mostly wait for.
    """
    size = np.diff(dual.first_out)
    order = breadth_first(
        Adjacency(dual.first_out, dual.head, dual.dart), [int(size.argmax())]
    ).order
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    first_out = np.concatenate(([0], np.cumsum(size[order])))
    old = np.repeat(dual.first_out[order] - first_out[:-1], size[order]) + np.arange(first_out[-1])
    head = number[dual.head[old]]
    return Dual(first_out, head, dual.cost[old], dual.weight[old], dual.dart[old]), number


def split_walk(arcs: list[int], heads: list[int]) -> Iterator[Array]:
    """The simple cycles of a closed walk, given its arcs and the face that each one enters."""
    path: list[int] = []
    position = {heads[-1]: 0}
    for arc, face in zip(arcs, heads, strict=True):
        path.append(arc)
        start = position.setdefault(face, len(path))
        if start < len(path):
            yield np.array(path[start:])
            del path[start:]
            while len(position) > start + 1:
                position.popitem()


def side_of_cycle(instance: Instance, edges: Array) -> Array:
    """The int8 labels of the cut that a simple dual cycle crosses. Vertex 0 is on side 0."""
    kept = np.ones(instance.edge_count, bool)
    kept[edges] = False
    _, piece = components(instance.node_count, instance.tail[kept], instance.head[kept])
    return np.asarray(piece != piece[0], np.int8)


@kernel
def _darts_by_face(rotation: Array, face: Array, first_out: Array) -> Array:
    """The darts face by face, each face in order from its lowest dart."""
    darts = np.full(len(face), -1, np.int32)
    for first in range(len(face)):
        if darts[first_out[face[first]]] < 0:
            dart = first
            for arc in range(first_out[face[first]], first_out[face[first] + 1]):
                darts[arc] = dart
                dart = rotation[dart ^ 1]
    return darts


def _dart_weights(instance: Instance) -> Array:
    """The flow in which vertex 0 sends each vertex its weight, along a breadth-first tree."""
    tree = breadth_first(instance.adjacency, [0])
    child = tree.order[1:]
    edge = instance.adjacency.edge[tree.arc[child]]
    parent = instance.tail[edge] ^ instance.head[edge] ^ child
    below = subtree_weights(child, parent, np.array(instance.weight, np.int64))[child]
    flow, downward = np.zeros(2 * instance.edge_count, np.int64), 2 * edge + (child < parent)
    flow[downward], flow[downward ^ 1] = below, -below
    return flow


@kernel
def subtree_weights(child: Array, parent: Array, weight: Array) -> Array:
    """Add each weight to its ancestors', in place, given a tree's edges from the root down."""
    for i in range(len(child) - 1, -1, -1):
        weight[parent[i]] += weight[child[i]]
    return weight
