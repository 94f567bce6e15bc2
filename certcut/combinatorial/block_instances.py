"""The blocks of a graph, each as a smaller instance of the same ratio problem."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import Instance
from certcut.runtime.compiled import kernel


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
        root = int(np.argmax(instance.weight))
        self.tree = _breadth_first(instance.adjacency, instance.cost, instance.weight, root)
        self.of_edge = np.full(instance.edge_count, -1, np.int32)
        self.count = _label_blocks(instance.adjacency, instance.cost, root, self.of_edge)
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
def _breadth_first(adjacency: Adjacency, cost: Array, weight: Array, root: int) -> Tree:
    first_out, head, edge = adjacency
    order = np.empty(len(weight), np.int32)
    parent, via = np.full(len(weight), -1, np.int32), np.full(len(weight), -1, np.int32)
    order[0], parent[root] = root, root
    done, seen = 0, 1
    while done < seen:
        u = order[done]
        done += 1
        for arc in range(first_out[u], first_out[u + 1]):
            v = head[arc]
            if parent[v] < 0 and cost[edge[arc]] > 0:
                order[seen], parent[v], via[v] = v, u, edge[arc]
                seen += 1
    below = weight.copy()
    for i in range(seen - 1, 0, -1):
        below[parent[order[i]]] += below[order[i]]
    return Tree(order[:seen], parent, via, below)


@kernel
def _label_blocks(adjacency: Adjacency, cost: Array, root: int, block: Array) -> int:
    """Hopcroft and Tarjan's search, with depths as lowpoints."""
    first_out, head, edge = adjacency
    nodes = len(first_out) - 1
    depth = np.full(nodes, -1, np.int32)
    path, low = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    next_arc, first_open = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    open_edges = np.empty(len(block), np.int32)
    level = opened = count = 0
    depth[root], path[0], low[0], next_arc[0] = 0, root, 0, first_out[root]
    while True:
        arc = next_arc[level]
        if arc < first_out[path[level] + 1]:
            next_arc[level] += 1
            v = head[arc]
            if depth[v] >= max(level - 1, 0) or cost[edge[arc]] == 0:
                continue
            open_edges[opened] = edge[arc]
            opened += 1
            if depth[v] >= 0:
                low[level] = min(low[level], depth[v])
                continue
            level += 1
            depth[v], path[level], low[level] = level, v, level
            next_arc[level], first_open[level] = first_out[v], opened - 1
        elif level == 0:
            return count
        else:
            if low[level] >= level - 1:
                for i in range(first_open[level], opened):
                    block[open_edges[i]] = count
                opened = first_open[level]
                count += 1
            level -= 1
            low[level] = min(low[level], low[level + 1])


@kernel
def _inherit(order: Array, parent: Array, labels: Array) -> None:
    """The root follows the first labelled vertex, and every other vertex its parent."""
    for v in order:
        if labels[v] >= 0:
            labels[order[0]] = labels[v]
            break
    for v in order:
        if labels[v] < 0:
            labels[v] = labels[parent[v]]
