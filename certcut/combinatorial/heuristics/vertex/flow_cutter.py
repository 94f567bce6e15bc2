"""Minimum vertex cuts between two growing cores, after Hamann and Strasser's FlowCutter.

Each vertex v is split into nodes 2v (in) and 2v + 1 (out). Side 0 follows the flow and side 1
goes against it, so side s meets node 2v + s first: that is v's near node, and the other its far
node. A side holds the vertices whose far node it reaches; its cut is where it reaches only the
near one. The lighter side repeatedly takes in a vertex of its cut, which yields ever more even
cuts from one flow that only grows.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.vertex.task import VertexTask, score
from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.models.arrays import Array
from certcut.models.instance import FREE, SEPARATOR
from certcut.runtime.stop import is_stopped

_UNLIMITED = 2**62  # flows stay below the total cost
# The columns of `counts`: the seeds in `queue`, all the nodes there, the length of `cut`, and the
# weights of the vertices whose near node, and whose far node, the side owns or reaches.
_SEEDS, _QUEUED, _CUT, _NEAR_WEIGHT, _FAR_WEIGHT = _COLUMNS = range(5)
# A piercing is the number 2 * vertex + side, or one of these.
_START, _FINISHED = -1, -2


class _Network(NamedTuple):
    through: Array  # the flow through each vertex
    flow: Array  # [2e + 1] from edge e's lower end to its higher one, [2e] back
    owner: Array  # by node: FREE, a side, or SEPARATOR for a vertex fixed there
    reached: Array  # [side, node]: in the side's latest search
    queue: Array  # [side, slot]: the seeds, then the other nodes of that search
    cut: Array  # [side, slot]: vertices whose near node the side owns
    parent: Array  # the node from which the search reached this one
    via: Array  # the entry of `flow` that led to the node, or -1 within a vertex
    counts: Array  # [side, column]
    value: Array  # one number: that of the flow


def best_cut_between(
    task: VertexTask, cores: Array, rank: Array, worst: float, flag: Array
) -> Array | None:
    """The best cut met that scores below `worst`, if any. No edge may join the two cores.

    `cores` holds a label or FREE for each vertex. Side 0 prefers to take in low ranks.
    """
    goal, network = task.goal, _network(task, cores)
    counts, held_out = network.counts, cores == SEPARATOR
    paid, rest = int(task.cost[held_out].sum()), goal.total - int(task.weight[held_out].sum())
    best, piercing, even = None, _START, min(goal.total // 2, goal.side_limit)
    while piercing != _FINISHED and not is_stopped(flag):
        piercing = _advance(task, network, rank, piercing, flag)
        cost = paid + int(network.value[0])
        for side in (0, 1):
            near, far = int(counts[side, _NEAR_WEIGHT]), int(counts[side, _FAR_WEIGHT])
            if (found := score(goal, far, rest - near, cost, True)) < worst:
                worst, best = found, _labels(network, side, held_out)
        if score(goal, even, even, cost, True) >= worst:
            break
    return None if is_stopped(flag) else best


def _network(task: VertexTask, cores: Array) -> _Network:
    """The network without flow. Each core's boundary seeds its first search."""
    count = len(cores)
    network = _Network(
        through=np.zeros(count, np.int64),
        flow=np.zeros(len(task.adjacency.head), np.int64),
        owner=np.repeat(cores, 2),
        reached=np.zeros((2, 2 * count), np.bool_),
        queue=np.empty((2, 2 * count), np.int64),
        cut=np.empty((2, count), np.int64),
        parent=np.empty(2 * count, np.int64),
        via=np.empty(2 * count, np.int64),
        counts=np.zeros((2, len(_COLUMNS)), np.int64),
        value=np.zeros(1, np.int64),
    )
    tail = np.repeat(np.arange(count, dtype=np.int32), np.diff(task.adjacency.first_out))
    boundary = np.zeros(count, bool)
    boundary[tail[(cores == FREE)[task.adjacency.head]]] = True
    for side in (0, 1):
        seeds = np.flatnonzero(boundary & (cores == side))
        weight = task.weight[cores == side].sum()
        network.queue[side, : len(seeds)] = 2 * seeds + 1 - side
        network.counts[side, [_SEEDS, _QUEUED]] = len(seeds)
        network.counts[side, [_NEAR_WEIGHT, _FAR_WEIGHT]] = weight
    return network


def _labels(network: _Network, side: int, held_out: Array) -> Array:
    """The vertex cut around what the side owns or reaches."""
    held = (network.owner == side) | network.reached[side]
    labels = np.full(len(held_out), 1 - side, np.int8)
    labels[held[side::2] | held_out] = SEPARATOR
    labels[held[1 - side :: 2]] = side
    return labels


@bare_kernel
def _advance(task: VertexTask, network: _Network, rank: Array, piercing: int, flag: Array) -> int:
    """Make a piercing, complete the flow, and go on with all the piercings that add none.

    Returns the next piercing, which will add flow, or _FINISHED. The network then holds the
    most even minimum cuts found for its flow.
    """
    counts = network.counts
    side = max(piercing, 0) & 1
    if piercing != _START:
        _pierce(task, network, side, piercing >> 1)
    _search(task, network, side, flag)
    _search(task, network, 1 - side, flag)
    while not halted(flag):
        side = int64(counts[1, _FAR_WEIGHT] < counts[0, _FAR_WEIGHT])
        _absorb(network, side)
        v = _best_to_pierce(task, network, rank, side)
        if v < 0:
            break
        if network.reached[1 - side, 2 * v + 1 - side]:
            return 2 * v + side
        _pierce(task, network, side, v)
        _search(task, network, side, flag)
    return _FINISHED


@inline
def _absorb(network: _Network, side: int) -> None:
    """Make the side own all that it has reached, and add the near nodes among them to its cut."""
    counts = network.counts
    for index in range(counts[side, _SEEDS], counts[side, _QUEUED]):
        node = network.queue[side, index]
        network.owner[node], network.reached[side, node] = side, False
        if node & 1 == side:
            network.cut[side, counts[side, _CUT]] = node >> 1
            counts[side, _CUT] += 1
    counts[side, _SEEDS] = counts[side, _QUEUED] = 0


@inline
def _best_to_pierce(task: VertexTask, network: _Network, rank: Array, side: int) -> int:
    """The vertex of the side's cut to take in, or -1: one that adds no flow, then by rank.

    None that the other side owns or touches will do.
    """
    first_out, head = task.adjacency.first_out, task.adjacency.head
    cut, owner, counts = network.cut, network.owner, network.counts
    while True:
        best, least, kept = -1, np.inf, 0
        for index in range(counts[side, _CUT]):
            v = cut[side, index]
            far = 2 * v + 1 - side
            if owner[far] == FREE:
                cut[side, kept] = v
                key = (-rank[v] if side else rank[v]) + 1e12 * network.reached[1 - side, far]
                if key < least:
                    best, least = kept, key
                kept += 1
        counts[side, _CUT] = kept
        if best < 0:
            return -1
        v = cut[side, best]
        touches = False
        for arc in range(first_out[v], first_out[v + 1]):
            touches |= owner[2 * head[arc] + side] == 1 - side
        if not touches:
            return v
        counts[side, _CUT] -= 1
        cut[side, best] = cut[side, kept - 1]


@inline
def _pierce(task: VertexTask, network: _Network, side: int, v: int) -> None:
    """Give the side v's far node, as the one seed of its next search."""
    far, counts = 2 * v + 1 - side, network.counts
    network.owner[far], network.queue[side, 0] = side, far
    counts[side, _SEEDS] = counts[side, _QUEUED] = 1
    counts[side, _FAR_WEIGHT] += task.weight[v]


@bare_kernel
def _search(task: VertexTask, network: _Network, side: int, flag: Array) -> None:
    """Search from the side's seeds, and augment, until the other side is out of reach."""
    first_out, head, edge = task.adjacency
    through, flow, owner, counts = network.through, network.flow, network.owner, network.counts
    reached, queue, parent, via = network.reached, network.queue, network.parent, network.via
    weight, cost = task.weight, task.cost
    before = -1
    while before != network.value[0] and not halted(flag):
        before, size, at = network.value[0], counts[side, _SEEDS], 0
        for index in range(size, counts[side, _QUEUED]):
            node = queue[side, index]
            reached[side, node] = False
            counts[side, _FAR_WEIGHT if (node ^ side) & 1 else _NEAR_WEIGHT] -= weight[node >> 1]
        while at < size:
            node = queue[side, at]
            at += 1
            v, is_far = node >> 1, (node ^ side) & 1
            # The step within the vertex comes first. Flow enters a near node only if it goes on.
            last = first_out[v + 1] if is_far or through[v] else first_out[v]
            for arc in range(first_out[v] - 1, last):
                if arc < first_out[v]:
                    to, entry = node ^ 1, -1
                    if (through[v] if is_far else cost[v] - through[v]) == 0:
                        continue
                else:
                    to = 2 * head[arc] + ((node & 1) ^ 1)
                    entry = 2 * edge[arc] + ((v < head[arc]) == (node & 1))
                    if not is_far and flow[entry] == 0:
                        continue
                if owner[to] == FREE and not reached[side, to]:
                    reached[side, to], queue[side, size] = True, to
                    parent[to], via[to] = node, entry
                    counts[side, _NEAR_WEIGHT if is_far else _FAR_WEIGHT] += weight[to >> 1]
                    size += 1
                elif owner[to] == 1 - side:
                    parent[to], via[to] = node, entry
                    _augment(cost, network, side, to)
        counts[side, _QUEUED] = size


@bare_kernel
def _augment(cost: Array, network: _Network, side: int, end: int) -> None:
    """Push what the search tree's path to `end` can still take, which may be nothing."""
    through, flow, owner = network.through, network.flow, network.owner
    parent, via = network.parent, network.via
    amount, node = _UNLIMITED, end
    while owner[node] != side and amount:
        v, to_far = node >> 1, (node ^ side) & 1
        if via[node] < 0:
            amount = min(amount, cost[v] - through[v] if to_far else through[v])
        elif to_far:
            amount = min(amount, flow[via[node]])
        node = parent[node]
    node = end
    while owner[node] != side and amount:
        signed = amount if (node ^ side) & 1 else -amount
        if via[node] < 0:
            through[node >> 1] += signed
        else:
            flow[via[node]] -= signed
        node = parent[node]
    network.value[0] += amount
