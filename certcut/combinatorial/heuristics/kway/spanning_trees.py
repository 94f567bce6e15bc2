"""Connected parts cut from a random spanning tree, one after another.

This is the start of DeFord, Duchin and Solomon's recombination. It meets tight limits on sparse
graphs, where few vertices can change parts without disconnecting one.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from certcut.combinatorial.heuristics.kway.parts import Limits, Task
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop

# Each cut looks at the whole tree, for each of at most this many parts that it could make.
_PARTS_TRIED = 8


def cut_from_tree(task: Task, random: np.random.Generator, stop: Stop) -> Array | None:
    """Labels near the limits. None with fixed vertices or several components, or if stopped."""
    graph, count = task.graph, task.node_count
    if (graph.fixed != FREE).any():
        return None
    lengths = random.exponential(size=len(graph.head)) / (1 + graph.cost) + 1e-300
    tree = minimum_spanning_tree(csr_array((lengths, graph.head, graph.first_out), (count, count)))
    order, parent = depth_first_order(tree, 0, directed=False)
    if len(order) < count:
        return None
    # In this order, the subtree of the vertex at position i runs from i to just before end[i].
    size, above = [1] * count, parent.tolist()
    for v in order[:0:-1].tolist():
        size[above[v]] += size[v]
    end = np.arange(count) + np.array(size)[order]
    labels, waiting = np.full(count, FREE, np.int32), random.permutation(task.part_count).tolist()
    while len(waiting) > 1:
        if stop.requested:
            return None
        left = labels == FREE
        sizes, weights = (_both_sides(x, end) for x in (left, left * graph.weight[order]))
        usable = np.flatnonzero((sizes > 0) & (sizes <= left.sum() - len(waiting) + 1))
        parts = np.array(waiting[:_PARTS_TRIED])[:, None]
        missed = Limits(*(x[parts] for x in task.limits)).violation(weights[usable])
        row, column = random.choice(np.argwhere(missed == missed.min()))
        outside, top = divmod(usable[column], count)
        below = (np.arange(count) >= top) & (np.arange(count) < end[top])
        labels[left & (below != outside)] = waiting.pop(row)
    labels[labels == FREE] = waiting[0]
    return labels[np.argsort(order)]


def _both_sides(values: Array, end: Array) -> Array:
    """The sum over each subtree, and then over the rest of the tree."""
    sums = np.append(0, np.cumsum(values))
    below = sums[end] - sums[:-1]
    return np.append(below, sums[-1] - below)
