"""Blocks (biconnected components), with the weight that hangs from each of their vertices."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel
from certcut.models.arrays import Adjacency, Array, sum_by
from certcut.models.instance import Instance


class _Forest(NamedTuple):
    """A depth-first forest, whose vertices are named by their place in preorder."""

    place: Array  # of each vertex of the graph
    parent: Array  # -1 at a root
    low: Array  # the earliest place that an edge from the subtree reaches
    below: Array  # the weight of the subtree
    block: Array  # of the edge to the parent; -1 at a root


class Blocks(NamedTuple):
    """Each block hangs from one vertex, its anchor. Its other vertices are its members.

    A vertex is a member of at most one block. The members of block b are numbered from first[b]
    to first[b + 1] - 1, in preorder.
    """

    first: Array
    weight: Array  # of a member and all that it separates from the anchor
    early: Array  # each edge's earlier member, or -1 for the anchor
    late: Array
    block: Array  # of each member
    place: Array  # of each member
    forest: _Forest

    @property
    def block_count(self) -> int:
        return len(self.first) - 1

    @property
    def all_cycles(self) -> bool:
        """Whether every block is one edge or one cycle."""
        edges = np.bincount(self.block[self.late], minlength=self.block_count)
        return bool((edges <= np.diff(self.first) + 1).all())

    def side_of(self, members: Array) -> Array:
        """Labels that put these members of one block on side 1, with all that hangs from them."""
        side = np.zeros(len(self.forest.place), np.int8)
        side[self.place[members]] = 1
        _hand_down(self.forest, int(self.block[members[0]]), side)
        return side[self.forest.place]


def edge_blocks(instance: Instance) -> Array:
    """The block of each edge, numbered from 0."""
    forest, _ = _depth_first(instance)
    return forest.block[np.maximum(forest.place[instance.tail], forest.place[instance.head])]


def find_blocks(instance: Instance) -> Blocks:
    """The blocks of all components, with their members and weights."""
    count, (forest, blocks) = instance.node_count, _depth_first(instance)
    place = np.flatnonzero(forest.block >= 0)
    place = place[np.argsort(forest.block[place], kind="stable")]
    block, parent = forest.block[place], forest.parent[place]
    member = np.full(count, -1)
    member[place] = np.arange(len(place))
    inner = forest.block[parent] == block
    weight = forest.below[place]
    weight -= sum_by(member[parent[inner]], weight[inner], len(place))
    ends = forest.place[instance.tail], forest.place[instance.head]
    early, late = np.minimum(*ends), np.maximum(*ends)
    early = np.where(forest.block[early] == forest.block[late], member[early], -1)
    first = np.concatenate([[0], np.cumsum(np.bincount(block, minlength=blocks))])
    late = member[late]
    return Blocks(first, weight, early=early, late=late, block=block, place=place, forest=forest)


def _depth_first(instance: Instance) -> tuple[_Forest, int]:
    forest = _Forest(*np.full((len(_Forest._fields), instance.node_count), -1, np.int64))
    vertex_at, next_arc = np.empty((2, instance.node_count), np.int64)
    return forest, _explore(instance.adjacency, instance.weight, forest, vertex_at, next_arc)


@bare_kernel
def _explore(
    adjacency: Adjacency, weight: Array, forest: _Forest, vertex_at: Array, arc: Array
) -> int:
    """Fill in the forest by Hopcroft and Tarjan's search, and return the number of blocks."""
    place, parent, low, below, block = forest
    visited = 0
    for root in range(len(weight)):
        at, vertex = -1, root
        while at >= 0 or place[root] < 0:
            if place[vertex] < 0:
                parent[visited], at, visited = at, visited, visited + 1
                place[vertex], vertex_at[at], arc[at] = at, vertex, adjacency.first_out[vertex]
                low[at], below[at] = at, weight[vertex]
            low[at] = min(low[at], place[vertex])
            if arc[at] < adjacency.first_out[vertex_at[at] + 1]:
                vertex = adjacency.head[arc[at]]
                arc[at] += 1
            else:
                done, at = at, parent[at]
                if at >= 0:
                    low[at], below[at] = min(low[at], low[done]), below[at] + below[done]
                    vertex = vertex_at[at]
    blocks = 0
    for at in range(len(weight)):
        if parent[at] >= 0 and low[at] < parent[at]:
            block[at] = block[parent[at]]
        elif parent[at] >= 0:
            block[at], blocks = blocks, blocks + 1
    return blocks


@bare_kernel
def _hand_down(forest: _Forest, block: int, side: Array) -> None:
    """Give each vertex outside the block the side of its parent."""
    for at in range(len(side)):
        if forest.parent[at] >= 0 and forest.block[at] != block:
            side[at] = side[forest.parent[at]]
