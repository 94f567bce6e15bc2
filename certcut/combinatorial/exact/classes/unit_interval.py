"""Sparsest cuts of unweighted unit interval graphs.

Bonsma, Broersma, Patel and Pyatkin (Theorem 23) show that some prefix of the order of the
intervals is a sparsest cut. The order comes from the two breadth-first searches of Corneil, Kim,
Natarajan, Olariu and Sprague.
"""

import numpy as np

from certcut.combinatorial.exact.treewidth.profiles import all_equal, best_entry
from certcut.graphs.breadth_first import breadth_first
from certcut.graphs.prefixes import prefix_cuts
from certcut.models.arrays import Array, components
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.proof import Bound

_NOT_A_MEMBER = "the graph is not a unit interval graph"


def interval_order(instance: Instance) -> Array:
    """An order in which every vertex and its neighbours are consecutive."""
    if not all_equal(instance.cost) or not all_equal(instance.weight):
        raise NotApplicable("its theorem needs equal costs and equal weights")
    count, tail, head = instance.node_count, instance.tail, instance.head
    degree = np.bincount(tail, minlength=count) + np.bincount(head, minlength=count)
    if not _may_be_two_cliques(instance, int(np.argmax(degree))):
        raise NotApplicable(_NOT_A_MEMBER)
    _, component = components(count, tail, head)
    level = breadth_first(instance.adjacency, np.unique(component, return_index=True)[1]).hops
    # In each component, a farthest vertex of least degree is an end of the order.
    ranked = np.lexsort((degree, -level, component))
    ends = ranked[np.unique(component[ranked], return_index=True)[1]]
    level = breadth_first(instance.adjacency, ends).hops
    climb = level[head] - level[tail]
    onward = np.bincount(tail, climb, count) - np.bincount(head, climb, count)
    order = np.lexsort((onward, level, component))
    place = np.empty(count, np.int32)
    place[order] = np.arange(count)
    lowest, highest = place.copy(), place.copy()
    for one, other in ((tail, place[head]), (head, place[tail])):
        np.minimum.at(lowest, one, other)
        np.maximum.at(highest, one, other)
    if (highest - lowest != degree).any():
        raise NotApplicable(_NOT_A_MEMBER)
    return order


def best_prefix(instance: Instance, order: Array) -> tuple[Array, Bound]:
    """The labels and the value of the best cut that takes a prefix of the order."""
    rank, cost = prefix_cuts(instance.tail, instance.head, instance.cost, order)
    last, value = best_entry(instance, np.cumsum(instance.weight[order]), cost)
    return (rank > last).astype(np.int8), value


def _may_be_two_cliques(instance: Instance, vertex: int) -> bool:
    """Whether the neighbours have edges enough for two cliques, one at each end of an interval."""
    tail, head = instance.tail, instance.head
    near = np.zeros(instance.node_count, bool)
    near[head[tail == vertex]] = near[tail[head == vertex]] = True
    size = int(near.sum())
    return size < 3 or int(np.count_nonzero(near[tail] & near[head])) >= (size - 1) ** 2 // 4
