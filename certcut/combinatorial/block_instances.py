"""The blocks of a graph, each as a smaller instance of the same ratio problem."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from certcut.graphs.blocks import edge_blocks
from certcut.graphs.breadth_first import breadth_first
from certcut.graphs.subgraphs import induced_instance
from certcut.jit.compiled import kernel
from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import Instance


class Tree(NamedTuple):
    """A breadth-first tree over the edges that cost something. It need not reach every vertex."""

    order: Array  # the vertices reached, parents first
    parent: Array
    via: Array  # the edge to the parent, or -1
    below: Array  # the weight of the subtree


class Blocks:
    """The blocks that the heaviest vertex reaches without using an edge of cost zero."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        paid, count = instance.cost > 0, instance.node_count
        graph, edges = induced_instance(instance, np.ones(count, bool), paid), np.flatnonzero(paid)
        root = int(np.argmax(instance.weight))
        order, hops, arc = breadth_first(graph.adjacency, [root])
        parent, via = np.full((2, count), -1, np.int32)
        self.tree = Tree(order, parent=parent, via=via, below=instance.weight.copy())
        _link(graph.adjacency, graph.tail, graph.head, edges, arc, self.tree)
        block, reached = edge_blocks(graph), hops[graph.tail] < count
        used = np.bincount(block[reached], minlength=1) > 0
        self.count, self.of_edge = int(used.sum()), np.full(instance.edge_count, -1, np.int32)
        self.of_edge[edges[reached]] = (np.cumsum(used) - 1)[block[reached]]
        self._by_block = np.argsort(self.of_edge, kind="stable")
        self._first = np.cumsum(np.bincount(self.of_edge + 1, minlength=self.count + 1))

    def edges(self, block: int) -> Array:
        return self._by_block[self._first[block] : self._first[block + 1]]

    def extract(self, block: int) -> tuple[Array, Instance]:
        """The block's vertices, and the instance in which each holds what hangs from it."""
        instance, tree, edges = self.instance, self.tree, self.edges(block)
        vertices, ends = np.unique(
            np.concatenate((instance.tail[edges], instance.head[edges])), return_inverse=True
        )
        inside = (tree.via[vertices] >= 0) & (self.of_edge[tree.via[vertices]] == block)
        weight = np.where(inside, tree.below[vertices], instance.total_weight)
        parents = np.searchsorted(vertices, tree.parent[vertices[inside]])
        np.subtract.at(weight, parents, tree.below[vertices[inside]])
        tail, head = ends.astype(np.int32).reshape(2, -1)
        cost = instance.cost[edges]
        return vertices, replace(instance, tail=tail, head=head, cost=cost, weight=weight)

    def lift(self, vertices: Array, labels: Array) -> Array:
        """The inverse of `extract`: what hangs from a vertex joins its side, at no cost."""
        whole = np.full(self.instance.node_count, -1, np.int8)
        whole[vertices] = labels
        _inherit(self.tree.order, self.tree.parent, whole)
        return np.maximum(whole, 0)


@kernel
def _link(
    adjacency: Adjacency, tail: Array, head: Array, edges: Array, arc: Array, tree: Tree
) -> None:
    """Complete the tree from the search's arcs. `edges` gives the instance's numbers for them."""
    tree.parent[tree.order[0]] = tree.order[0]
    for v in tree.order[:0:-1]:
        edge = adjacency.edge[arc[v]]
        tree.via[v], tree.parent[v] = edges[edge], tail[edge] + head[edge] - v
        tree.below[tree.parent[v]] += tree.below[v]


@kernel
def _inherit(order: Array, parent: Array, labels: Array) -> None:
    """Fill in the labels that are -1: the root's from the first label, others from the parent."""
    for v in order:
        if labels[v] >= 0:
            labels[order[0]] = labels[v]
            break
    for v in order:
        if labels[v] < 0:
            labels[v] = labels[parent[v]]
