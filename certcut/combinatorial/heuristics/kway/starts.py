"""First labellings: they obey every rule but the limits, which annealing then reaches."""

import heapq

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from certcut.combinatorial.heuristics.kway.parts import Task
from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.graphs.breadth_first import breadth_first
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop


def grown(task: Task, random: np.random.Generator, stop: Stop) -> Array | None:
    """Parts grown from the fixed vertices and from random seeds. None if a rule is missed."""
    owner = task.graph.fixed.copy()
    if task.connected and not _link_fixed(task, owner, owner.copy(), random, stop):
        return None
    return _completed(task, owner, random)


def packed(task: Task, random: np.random.Generator) -> Array | None:
    """Parts filled by weight alone, for limits that are hard to meet. They are not connected."""
    owner = task.graph.fixed.copy()
    _pack(task, owner, np.arange(task.node_count))
    return _without_empty_parts(task, owner, random)


def adapted(task: Task, labels: Array, random: np.random.Generator, stop: Stop) -> Array | None:
    """A labelling near the one given, which may break any rule. None if none was found."""
    fixed = task.graph.fixed
    if not task.connected:
        return _without_empty_parts(task, np.where(fixed == FREE, labels, fixed), random)
    owner = fixed.copy()
    if not _link_fixed(task, owner, labels, random, stop):
        return None
    labels = np.where(owner == FREE, labels, owner).astype(np.int32)
    count, piece = pieces(task.graph, labels)
    # Each part keeps one piece: that of its fixed vertices, or else its heaviest.
    merit = sum_by(piece, task.graph.weight + 1, count)
    merit[piece[owner != FREE]] = np.iinfo(np.int64).max
    ranked = np.argsort(merit[piece])
    core = np.full(task.part_count, -1)
    core[labels[ranked]] = piece[ranked]
    return _completed(task, np.where(core[labels] == piece, labels, np.int32(FREE)), random)


def pieces(graph: ArcGraph, labels: Array) -> tuple[int, Array]:
    """The connected pieces of all parts: their number, and each vertex's."""
    inside = labels[arc_tails(graph)] == labels[graph.head]
    matrix = csr_array((inside, graph.head.copy(), graph.first_out.copy()), (len(labels),) * 2)
    matrix.eliminate_zeros()
    count, piece = connected_components(matrix, directed=False)
    return int(count), piece


def _completed(task: Task, owner: Array, random: np.random.Generator) -> Array | None:
    """Give each empty part a seed, and each free vertex to the nearest part."""
    graph = task.graph
    _, component = pieces(graph, np.zeros(task.node_count, np.int8))
    if not _sow(task, owner, component, random):
        return None
    forest = breadth_first(graph, random.permutation(np.flatnonzero(owner != FREE)))
    root = np.arange(task.node_count)
    below = forest.arc >= 0
    root[below] = arc_tails(graph)[forest.arc[below]]
    while (root[root] != root).any():
        root = root[root]
    labels: Array = owner[root]
    if (labels == FREE).any():
        if task.connected:
            return None
        _pack(task, labels, component)
    return labels


def _sow(task: Task, owner: Array, component: Array, random: np.random.Generator) -> bool:
    """Seed the empty parts, largest first, each in the component with most weight to spare."""
    weight, share = task.graph.weight, task.limits.shares(int(task.graph.weight.sum()))
    held = np.flatnonzero(owner != FREE)
    home = np.full(task.part_count, -1)
    home[owner[held]] = component[held]
    spare = np.bincount(component, weight)
    np.subtract.at(spare, home[home >= 0], share[home >= 0])
    bare = np.full(len(spare), task.connected)  # such a component needs a part of its own
    bare[home[home >= 0]] = False
    free = np.flatnonzero(owner == FREE)
    # A vertex's chance to come early goes with its weight.
    luck = random.exponential(size=len(free)) / (weight[free] + 1e-3)
    free = free[np.lexsort((luck, component[free]))]
    first = np.searchsorted(component[free], np.arange(len(spare) + 1))
    taken, end = first[:-1].tolist(), first[1:].tolist()
    empty = np.flatnonzero(home < 0)
    empty = empty[np.argsort(-share[empty] * random.uniform(0.8, 1.25, len(empty)))]
    with_room = np.flatnonzero(first[:-1] < first[1:])
    heap = sorted(zip((-spare[with_room]).tolist(), with_room.tolist(), strict=True))
    bare_count = np.count_nonzero(bare)
    for index, part in enumerate(empty.tolist()):
        # Once the bare components need every part that is left, they go on needing them.
        while heap and bare_count >= len(empty) - index and not bare[heap[0][1]]:
            heapq.heappop(heap)
        if not heap:
            return False
        lack, chosen = heapq.heappop(heap)
        bare_count -= int(bare[chosen])
        owner[free[taken[chosen]]], bare[chosen] = part, False
        taken[chosen] += 1
        if taken[chosen] < end[chosen]:
            heapq.heappush(heap, (lack + float(share[part]), chosen))
    return True


def _pack(task: Task, labels: Array, group: Array) -> None:
    """Give each group of free vertices, heaviest first, to the part that is furthest from full."""
    weight, free = task.graph.weight, labels == FREE
    groups, member = np.unique(group[free], return_inverse=True)
    load = sum_by(member, weight[free], len(groups))
    held = sum_by(labels[~free], weight[~free], task.part_count)
    surplus = held - task.limits.shares(int(weight.sum()))
    heap = sorted(zip(surplus.tolist(), range(task.part_count), strict=True))
    order, chosen = np.argsort(-load, kind="stable"), []
    for amount in load[order].tolist():
        least, part = heap[0]
        heapq.heapreplace(heap, (least + amount, part))
        chosen.append(part)
    labels[free] = np.array(chosen, np.int32)[np.argsort(order)][member]


def _without_empty_parts(task: Task, labels: Array, random: np.random.Generator) -> Array | None:
    """Move a light vertex with cheap edges into each empty part."""
    graph, labels = task.graph, labels.astype(np.int32)
    size = np.bincount(labels, minlength=task.part_count)
    empty = np.flatnonzero(size == 0).tolist()
    if empty:
        heavy = graph.weight > task.limits.high[empty].min()
        order = np.lexsort((random.random(len(labels)), graph.degree, heavy))
        for v in order[graph.fixed[order] == FREE].tolist():
            if size[labels[v]] > 1:
                size[labels[v]] -= 1
                labels[v] = part = empty.pop()
                size[part] = 1
                if not empty:
                    break
    return None if empty else labels


def _link_fixed(
    task: Task, owner: Array, labels: Array, random: np.random.Generator, stop: Stop
) -> bool:
    """Claim for each part a tree that joins its fixed vertices, within `labels` where it can.

    False if the trees claimed first have walled a part in.
    """
    graph, count = task.graph, task.node_count
    several = np.flatnonzero(np.bincount(owner[owner != FREE]) > 1)
    for part in random.permutation(several).tolist():
        if stop.requested:
            return False
        barred = ((owner != FREE) & (owner != part))[graph.head]
        # A path along what another part owns is likely to wall that part in.
        crowded = np.bincount(arc_tails(graph)[barred], minlength=count)
        length = random.exponential(size=count) * (0.1 + (labels != part) + 10 * crowded) + 1e-3
        length[owner == part] = 1e-3
        lengths = np.where(barred, np.inf, length[graph.head])
        matrix = csr_array((lengths, graph.head, graph.first_out), shape=(count, count))
        anchors = np.flatnonzero(owner == part)
        distance, before = dijkstra(
            matrix, indices=random.choice(anchors), return_predecessors=True
        )
        if np.isinf(distance[anchors]).any():
            return False
        for anchor in anchors.tolist():
            v = before[anchor]
            while v >= 0 and owner[v] == FREE:
                owner[v], v = part, before[v]
    return True
