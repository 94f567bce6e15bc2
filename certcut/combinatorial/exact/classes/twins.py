"""Recognising cographs, distance-hereditary graphs and their complements.

A graph is distance-hereditary exactly when merging twins and absorbing vertices of degree 1 leaves
one vertex, and a cograph when twins alone do. The merges are the unions of its expression.
"""

import numpy as np

from certcut.models.arrays import Array, sum_by
from certcut.models.instance import Instance

_MODULUS = 2**64


def find_merges(instance: Instance) -> Array | None:
    """Row i names the two subtrees that form subtree n + i. None for a graph of another class.

    Neighbourhoods are compared by sums of random tags. A collision cannot make an answer wrong,
    because the DP works out the labels of any tree from the graph itself.
    """
    count, tail, head = instance.node_count, instance.tail, instance.head
    tag = np.random.default_rng(0).integers(1, _MODULUS, count, np.uint64)
    around = sum_by(tail, tag[head], count) + sum_by(head, tag[tail], count)
    for sums in (around, tag.sum() - tag - around):
        alike = min(len(np.unique(sums)), len(np.unique(sums + tag))) < count
        if alike or np.isin(sums, tag).any():
            merges = _Pruning(tag.tolist(), sums.tolist()).run()
            if len(merges) == count - 1:
                return np.array(merges, np.int64).reshape(-1, 2)
    return None


class _Pruning:
    """Twins merge into one vertex with the sum of their tags, so no neighbour's sum changes."""

    def __init__(self, tag: list[int], around: list[int]) -> None:
        self.tag, self.around = tag, around
        self.subtree = list(range(len(tag)))
        self.merges: list[tuple[int, int]] = []
        self.by_tag: dict[int, int] = {}
        self.by_open: dict[int, int] = {}
        self.by_closed: dict[int, int] = {}

    def run(self) -> list[tuple[int, int]]:
        """Twins go first, so that a cograph gets an expression with two labels."""
        waiting = list(range(len(self.tag)))
        for pendants in (False, True):
            for index in (self.by_tag, self.by_open, self.by_closed):
                index.clear()
            for vertex in waiting:
                while self._absorb(vertex, pendants):
                    pass
                for index, key in self._keys(vertex):
                    index[key] = vertex
            waiting = list(self.by_tag.values())
        return self.merges

    def _keys(self, vertex: int) -> tuple[tuple[dict[int, int], int], ...]:
        tag, around = self.tag[vertex], self.around[vertex]
        closed = (tag + around) % _MODULUS
        return (self.by_tag, tag), (self.by_open, around), (self.by_closed, closed)

    def _absorb(self, vertex: int, pendants: bool) -> bool:
        """Merge into the vertex an indexed one that is its twin, its leaf or its only neighbour."""
        tag, around = self.tag[vertex], self.around[vertex]
        if (other := self.by_open.get(around)) is not None:
            tag += self.tag[other]
        elif (other := self.by_closed.get((tag + around) % _MODULUS)) is not None:
            tag, around = tag + self.tag[other], around - self.tag[other]
        elif pendants and (other := self.by_open.get(tag)) is not None:
            around -= self.tag[other]
        elif pendants and (other := self.by_tag.get(around)) is not None:
            tag, around = self.tag[other], self.around[other] - tag
        else:
            return False
        for index, key in self._keys(other):
            index.pop(key, None)
        self.tag[vertex], self.around[vertex] = tag % _MODULUS, around % _MODULUS
        self.merges.append((self.subtree[other], self.subtree[vertex]))
        self.subtree[vertex] = len(self.tag) + len(self.merges) - 1
        return True
