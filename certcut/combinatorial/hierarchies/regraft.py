"""Local search: prune a subtree, and graft it back at the best of all places in its tree.

Costs are floats here. They only guide; `Search.offer` does the exact sums.
"""

from typing import Any, NamedTuple

import numpy as np

from certcut.combinatorial.hierarchies.rows import Row, tree_bounds
from certcut.combinatorial.multilevel.bipartition import ArcGraph
from certcut.models.arrays import Array
from certcut.runtime.compiled import halted, kernel

NODE = np.dtype(
    [
        ("parent", np.int32),  # -1 at a root
        ("left", np.int32),
        ("right", np.int32),
        ("size", np.int32),
        ("cut", np.float64),  # the cost of the edges between its children
        ("pull", np.float64),  # the cost of the edges between it and the pruned subtree
        ("toll", np.float64),  # what its ancestors would add, were that subtree grafted above it
        ("seen", np.int64),  # the last move that met it; negated inside the pruned subtree
    ]
)
# A pass is cut short after this much work for each arc and leaf, which only very deep trees need.
PASS_WORK = 400
# Fields are widened before a call, so that each kernel is compiled for one signature.
_wide: Any = np.int64


class Polished(NamedTuple):
    row: Row  # of places in the row given
    costs: Array  # of each tree


def polish(
    graph: ArcGraph, gaps: Array, passes: int, random: np.random.Generator, flag: Array
) -> Polished:
    """Improve a forest whose vertex i is at place i. No edge may join two of its trees.

    The gaps need only rank the clusters. With no passes, this just works out sizes and costs.
    """
    count = len(gaps)
    nodes, stack = np.zeros(2 * count, NODE), np.empty(2 * count, np.int64)
    _plant(graph, gaps, nodes, stack)
    cost = float((nodes["cut"] * nodes["size"]).sum())
    for done in range(passes):
        if flag[0]:
            break
        turns, work = _turns(count, random), PASS_WORK * (len(graph.head) + count)
        if _sweep(graph, nodes, turns, done * len(turns), stack, work, flag) <= cost / 2000:
            break
    starts = tree_bounds(gaps)[:-1]
    row, paid = Row(np.empty(count, np.int64), np.zeros(count, np.int64)), np.zeros(count)
    _read(nodes, starts, stack, row, paid)
    return Polished(row, np.add.reduceat(paid, starts))


def _turns(count: int, random: np.random.Generator) -> Array:
    """All nodes in a random order, or in a large forest along the row, which caches prefer."""
    if count <= 50_000:
        return random.permutation(2 * count)
    places = np.roll(np.arange(count), random.integers(count))
    return np.column_stack([places, count + places]).ravel()


@kernel
def _plant(graph: ArcGraph, gaps: Array, nodes: Array, stack: Array) -> None:
    """Leaf i is node i and gap i is node count + i. The stack holds the unfinished gaps."""
    count, depth = len(gaps), 0
    for place in range(count):
        for arc in range(graph.first_out[place], graph.first_out[place + 1]):
            if graph.head[arc] < place:
                low, high = 0, depth - 1
                while low < high:
                    middle = (low + high) // 2
                    if stack[middle] >= graph.head[arc]:
                        high = middle
                    else:
                        low = middle + 1
                nodes[count + stack[low]].cut += graph.cost[arc]
        node = place
        nodes[node].size, nodes[node].parent, nodes[count + place].parent = 1, -1, -1
        while depth and (gaps[place] == 0 or gaps[stack[depth - 1]] <= gaps[place]):
            depth -= 1
            above = count + stack[depth]
            nodes[above].right, nodes[node].parent = node, above
            nodes[above].size += nodes[node].size
            node = above
        if gaps[place]:
            nodes[count + place].left, nodes[count + place].size = node, nodes[node].size
            nodes[node].parent = count + place
            stack[depth] = place
            depth += 1


@kernel
def _read(nodes: Array, starts: Array, stack: Array, row: Row, paid: Array) -> None:
    count = len(paid)
    for tree in range(len(starts)):
        place = node = starts[tree]
        while nodes[node].parent >= 0:
            node = nodes[node].parent
        depth = 0
        while True:
            while node >= count:
                stack[depth], depth, node = node, depth + 1, nodes[node].left
            row.order[place] = node
            if not depth:
                break
            depth -= 1
            above = nodes[stack[depth]]
            row.gaps[place], paid[place] = above.size, above.size * above.cut
            place, node = place + 1, above.right


@kernel
def _sweep(
    graph: ArcGraph, nodes: Array, turns: Array, moves: int, met: Array, work: int, flag: Array
) -> float:
    """Give each node its turn, and return the gain."""
    gain = 0.0
    for turn in range(len(turns)):
        if work < 0 or halted(flag):
            break
        node = turns[turn]
        joint = nodes[node].parent
        # Moving only the smaller child reads each edge at most log n times in a pass.
        if joint < 0 or 2 * nodes[node].size > max(nodes[joint].size, 8):
            continue
        sibling = _wide(nodes[joint].left + nodes[joint].right - node)
        _replace(nodes, _wide(joint), sibling)
        count, arcs = _survey(graph, nodes, node, sibling, moves + turn + 1, met)
        size = _wide(nodes[node].size)
        _carry(nodes, sibling, -size)
        best, saved = _best_place(nodes, size, sibling, met, count)
        _carry(nodes, best, size)
        _replace(nodes, best, _wide(joint))
        nodes[joint].left, nodes[joint].right, nodes[best].parent = best, node, joint
        nodes[joint].size, nodes[joint].cut = size + nodes[best].size, nodes[best].pull
        gain, work = gain + saved, work - count - arcs
    return gain


@kernel
def _replace(nodes: Array, old: int, new: int) -> None:
    parent = nodes[new].parent = nodes[old].parent
    if parent >= 0 and nodes[parent].left == old:
        nodes[parent].left = new
    elif parent >= 0:
        nodes[parent].right = new


@kernel
def _survey(
    graph: ArcGraph, nodes: Array, pruned: int, sibling: int, move: int, met: Array
) -> tuple[int, int]:
    """List, parents first, the ancestors of the sibling and of all neighbours, with their pulls.

    No other place can be better. The pruned subtree's own nodes are kept at the end of `met`.
    """
    leaves, first = len(nodes) // 2, len(met) - 1
    met[first] = pruned
    for index in range(len(met) - 1, len(met) - 2 * nodes[pruned].size, -1):
        node = met[index]
        nodes[node].seen = -move
        if node >= leaves:
            first -= 2
            met[first], met[first + 1] = nodes[node].left, nodes[node].right
    count, arcs = _climb(nodes, sibling, move, met, _wide(0)), 0
    for index in range(first, len(met)):
        if met[index] < leaves:
            for arc in range(graph.first_out[met[index]], graph.first_out[met[index] + 1]):
                other = _wide(graph.head[arc])
                arcs += 1
                if nodes[other].seen != -move:
                    count = _climb(nodes, other, move, met, count)
                    nodes[other].pull += graph.cost[arc]
    for index in range(count - 1, 0, -1):
        nodes[nodes[met[index]].parent].pull += nodes[met[index]].pull
    return count, arcs


@kernel
def _climb(nodes: Array, node: int, move: int, met: Array, count: int) -> int:
    first = count
    while node >= 0 and nodes[node].seen != move:
        nodes[node].seen, nodes[node].pull, met[count] = move, 0.0, node
        node, count = nodes[node].parent, count + 1
    for step in range((count - first) // 2):
        met[first + step], met[count - 1 - step] = met[count - 1 - step], met[first + step]
    return count


@kernel
def _carry(nodes: Array, node: int, size: int) -> None:
    """Tell the ancestors that the pruned subtree arrives beside the node, or leaves if size < 0."""
    sign = 1.0 if size > 0 else -1.0
    while nodes[node].parent >= 0:
        above = nodes[nodes[node].parent]
        above.size += size
        above.cut += sign * (above.pull - nodes[node].pull)
        node = nodes[node].parent


@kernel
def _best_place(nodes: Array, size: int, sibling: int, met: Array, count: int) -> tuple[int, float]:
    """The node to graft above, and what that saves. A tie moves it, to wander over plateaus."""
    best, least, before = sibling, np.inf, 0.0
    for index in range(count):
        node = nodes[met[index]]
        node.toll = 0.0
        if index:
            above = nodes[node.parent]
            parted = (above.pull - node.pull) * (above.size + size)
            node.toll = above.toll + size * above.cut + parted
        price = node.toll + node.pull * (node.size + size)
        if met[index] == sibling:
            before = price
        elif price <= least:
            best, least = met[index], price
    return (best, before - least) if least <= before else (sibling, 0.0)
