"""Local search by subtree prune and regraft (SPR), to the best of all places in the tree.

Costs are floats here. They only guide; `Search.offer` does the exact sums.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.hierarchies.rows import Row, tree_bounds
from certcut.graphs.arc_graph import ArcGraph
from certcut.jit.compiled import halted, int64, kernel
from certcut.models.arrays import Array
from certcut.runtime.stop import is_stopped

NODE = np.dtype(
    [
        ("parent", np.int32),  # -1 at a root
        ("left", np.int32),
        ("right", np.int32),
        ("size", np.int32),
        ("cut", np.float64),  # the cost of the edges between its children
        ("link", np.float64),  # the cost of the edges between it and the pruned subtree
        ("surcharge", np.float64),  # what its ancestors add if that subtree is grafted above it
        ("seen", np.int64),  # the last move that listed it; negated inside the pruned subtree
    ]
)
# A pass is cut short after this much work for each arc and leaf, which only very deep trees need.
PASS_WORK = 400


class Regrafted(NamedTuple):
    row: Row  # of places in the row given
    costs: Array  # of each tree


def regraft(
    graph: ArcGraph, gaps: Array, passes: int, random: np.random.Generator, flag: Array
) -> Regrafted:
    """Improve a forest whose vertex i is at place i. No edge may join two of its trees.

    The gaps need only rank the clusters. With no passes, this just works out sizes and costs.
    """
    count = len(gaps)
    nodes, stack = np.zeros(2 * count, NODE), np.empty(2 * count, np.int64)
    _build_nodes(graph, gaps, nodes, stack)
    cost = float((nodes["cut"] * nodes["size"]).sum())
    for done in range(passes):
        if is_stopped(flag):
            break
        turns, work = _turns(count, random), PASS_WORK * (len(graph.head) + count)
        if _one_pass(graph, nodes, turns, done * len(turns), stack, work, flag) <= cost / 2000:
            break
    starts = tree_bounds(gaps)[:-1]
    row, paid = Row(np.empty(count, np.int64), np.zeros(count, np.int64)), np.zeros(count)
    _write_row(nodes, starts, stack, row, paid)
    return Regrafted(row, np.add.reduceat(paid, starts))


def _turns(count: int, random: np.random.Generator) -> Array:
    """All nodes in a random order, or in a large forest along the row, which caches prefer."""
    if count <= 50_000:
        return random.permutation(2 * count)
    places = np.roll(np.arange(count), random.integers(count))
    return np.column_stack([places, count + places]).ravel()


@kernel
def _build_nodes(graph: ArcGraph, gaps: Array, nodes: Array, stack: Array) -> None:
    """Fill in the nodes of a row's forest, with their sizes and cuts.

    Leaf i is node i and gap i is node count + i. The stack holds the gaps whose right subtree is
    unfinished, among which a binary search finds each edge's lowest common ancestor.
    """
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
def _write_row(nodes: Array, starts: Array, stack: Array, row: Row, paid: Array) -> None:
    """Write each tree into the row from its place in `starts` on, and each gap's cost in `paid`."""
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
def _one_pass(
    graph: ArcGraph, nodes: Array, turns: Array, moves: int, listed: Array, work: int, flag: Array
) -> float:
    """Prune and regraft each node of `turns`, until the work is spent. Returns the cost saved.

    `moves` is the number of turns before this pass, and `listed` is scratch space.
    """
    gain = 0.0
    for turn in range(len(turns)):
        if work < 0 or halted(flag):
            break
        node = turns[turn]
        joint = nodes[node].parent
        # Moving only the smaller child reads each edge at most log n times in a pass.
        if joint < 0 or 2 * nodes[node].size > max(nodes[joint].size, 8):
            continue
        sibling = int64(nodes[joint].left + nodes[joint].right - node)
        _replace(nodes, int64(joint), sibling)
        count, arcs = _list_places(graph, nodes, node, sibling, moves + turn + 1, listed)
        size = int64(nodes[node].size)
        _update_ancestors(nodes, sibling, -size)
        best, saved = _best_place(nodes, size, sibling, listed, count)
        _update_ancestors(nodes, best, size)
        _replace(nodes, best, int64(joint))
        nodes[joint].left, nodes[joint].right, nodes[best].parent = best, node, joint
        nodes[joint].size, nodes[joint].cut = size + nodes[best].size, nodes[best].link
        gain, work = gain + saved, work - count - arcs
    return gain


@kernel
def _replace(nodes: Array, old: int, new: int) -> None:
    """Hang `new` from the parent of `old`, in its place."""
    parent = nodes[new].parent = nodes[old].parent
    if parent >= 0 and nodes[parent].left == old:
        nodes[parent].left = new
    elif parent >= 0:
        nodes[parent].right = new


@kernel
def _list_places(
    graph: ArcGraph, nodes: Array, pruned: int, sibling: int, move: int, listed: Array
) -> tuple[int, int]:
    """List, parents first, the ancestors of the sibling and of all neighbours, with their links.

    No other place can be better. Returns how many they are, and how many arcs were read. The
    pruned subtree's own nodes are kept at the end of `listed`.
    """
    leaves, first = len(nodes) // 2, len(listed) - 1
    listed[first] = pruned
    for index in range(len(listed) - 1, len(listed) - 2 * nodes[pruned].size, -1):
        node = listed[index]
        nodes[node].seen = -move
        if node >= leaves:
            first -= 2
            listed[first], listed[first + 1] = nodes[node].left, nodes[node].right
    count, arcs = _list_ancestors(nodes, sibling, move, listed, int64(0)), 0
    for index in range(first, len(listed)):
        if listed[index] < leaves:
            for arc in range(graph.first_out[listed[index]], graph.first_out[listed[index] + 1]):
                other = int64(graph.head[arc])
                arcs += 1
                if nodes[other].seen != -move:
                    count = _list_ancestors(nodes, other, move, listed, count)
                    nodes[other].link += graph.cost[arc]
    for index in range(count - 1, 0, -1):
        nodes[nodes[listed[index]].parent].link += nodes[listed[index]].link
    return count, arcs


@kernel
def _list_ancestors(nodes: Array, node: int, move: int, listed: Array, count: int) -> int:
    """List the node's unlisted ancestors and itself, parents first. Returns the new count."""
    first = count
    while node >= 0 and nodes[node].seen != move:
        nodes[node].seen, nodes[node].link, listed[count] = move, 0.0, node
        node, count = nodes[node].parent, count + 1
    for step in range((count - first) // 2):
        listed[first + step], listed[count - 1 - step] = (
            listed[count - 1 - step],
            listed[first + step],
        )
    return count


@kernel
def _update_ancestors(nodes: Array, node: int, size: int) -> None:
    """Tell the ancestors that the pruned subtree arrives beside the node, or leaves if size < 0."""
    sign = 1.0 if size > 0 else -1.0
    while nodes[node].parent >= 0:
        above = nodes[nodes[node].parent]
        above.size += size
        above.cut += sign * (above.link - nodes[node].link)
        node = nodes[node].parent


@kernel
def _best_place(
    nodes: Array, size: int, sibling: int, listed: Array, count: int
) -> tuple[int, float]:
    """The node to graft above, and what that saves. A tie moves it, to wander over plateaus."""
    best, least, before = sibling, np.inf, 0.0
    for index in range(count):
        node = nodes[listed[index]]
        node.surcharge = 0.0
        if index:
            above = nodes[node.parent]
            parted = (above.link - node.link) * (above.size + size)
            node.surcharge = above.surcharge + size * above.cut + parted
        price = node.surcharge + node.link * (node.size + size)
        if listed[index] == sibling:
            before = price
        elif price <= least:
            best, least = listed[index], price
    return (best, before - least) if least <= before else (sibling, 0.0)
