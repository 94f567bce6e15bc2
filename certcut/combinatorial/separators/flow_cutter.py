"""Minimum vertex cuts between two growing cores, after Hamann and Strasser's FlowCutter.

Each vertex v is split into nodes 2v (in) and 2v + 1 (out). Side 0 follows the flow and side 1
goes against it, so side s meets node 2v + s first: that is v's near node, and the other its far
node. A side holds the vertices whose far node it reaches; its cut is where it reaches only the
near one. The lighter side repeatedly takes in a vertex of its cut, which yields ever more even
cuts from one flow that only grows.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.separators.fm import Terrain, score
from certcut.models.arrays import Array
from certcut.models.instance import FREE, SEPARATOR
from certcut.runtime.compiled import bare_kernel, halted, inline, int64

_UNLIMITED = 2**62  # flows stay below the total cost


class _Network(NamedTuple):
    through: Array  # the flow through each vertex
    flow: Array  # [2e + 1] from edge e's lower end to its higher one, [2e] back
    owner: Array  # by node: FREE, a side, or SEPARATOR for a vertex fixed there
    reached: Array  # [side, node]: in the side's latest search
    queue: Array  # [side, slot]: the seeds, then the other nodes of that search
    cut: Array  # [side, slot]: vertices whose near node the side owns
    parent: Array
    via: Array  # the entry of `flow` that led to the node, or -1 within a vertex
    tally: Array  # [side, field]


_SEEDS, _QUEUED, _CUT, _NEAR_WEIGHT, _FAR_WEIGHT, _FLOW = range(6)


def best_cut_between(
    terrain: Terrain, cores: Array, rank: Array, worst: float, flag: Array
) -> Array | None:
    """The best cut met that scores below `worst`, if any. No edge may join the two cores.

    `cores` holds a label or FREE for each vertex. Side 0 prefers to take in low ranks.
    """
    goal, network = terrain.goal, _network(terrain, cores)
    tally, aside = network.tally, cores == SEPARATOR
    paid, rest = int(terrain.cost[aside].sum()), goal.total - int(terrain.weight[aside].sum())
    best, step, even = None, -1, min(goal.total // 2, goal.side_limit)
    while step != -2 and not flag[0]:
        step = _advance(terrain, network, rank, step, flag)
        cost = paid + int(tally[0, _FLOW])
        for side in (0, 1):
            near, far = int(tally[side, _NEAR_WEIGHT]), int(tally[side, _FAR_WEIGHT])
            if (found := score(goal, far, rest - near, cost, True)) < worst:
                worst, best = found, _labels(network, side, aside)
        if score(goal, even, even, cost, True) >= worst:
            break
    return None if flag[0] else best


def _network(terrain: Terrain, cores: Array) -> _Network:
    count = len(cores)
    network = _Network(
        np.zeros(count, np.int64),
        np.zeros(len(terrain.adjacency.head), np.int64),
        np.repeat(cores, 2),
        np.zeros((2, 2 * count), np.bool_),
        np.empty((2, 2 * count), np.int64),
        np.empty((2, count), np.int64),
        np.empty(2 * count, np.int64),
        np.empty(2 * count, np.int64),
        np.zeros((2, 6), np.int64),
    )
    tail = np.repeat(np.arange(count, dtype=np.int32), np.diff(terrain.adjacency.first_out))
    rim = np.zeros(count, bool)
    rim[tail[(cores == FREE)[terrain.adjacency.head]]] = True
    for side in (0, 1):
        seeds = np.flatnonzero(rim & (cores == side))
        weight = terrain.weight[cores == side].sum()
        network.queue[side, : len(seeds)] = 2 * seeds + 1 - side
        network.tally[side] = len(seeds), len(seeds), 0, weight, weight, 0
    return network


def _labels(network: _Network, side: int, aside: Array) -> Array:
    held = (network.owner == side) | network.reached[side]
    labels = np.full(len(aside), 1 - side, np.int8)
    labels[held[side::2] | aside] = SEPARATOR
    labels[held[1 - side :: 2]] = side
    return labels


@bare_kernel
def _advance(terrain: Terrain, network: _Network, rank: Array, step: int, flag: Array) -> int:
    """Take the step 2v + side (-1 at first), then all that add no flow. Returns the next, or -2."""
    tally = network.tally
    side = max(step, 0) & 1
    if step >= 0:
        _pierce(terrain, network, side, step >> 1)
    _search(terrain, network, side, flag)
    _search(terrain, network, 1 - side, flag)
    while not halted(flag):
        side = int64(tally[1, _FAR_WEIGHT] < tally[0, _FAR_WEIGHT])
        _absorb(network, side)
        v = _best_to_pierce(terrain, network, rank, side)
        if v < 0:
            break
        if network.reached[1 - side, 2 * v + 1 - side]:
            return 2 * v + side
        _pierce(terrain, network, side, v)
        _search(terrain, network, side, flag)
    return -2


@inline
def _absorb(network: _Network, side: int) -> None:
    tally = network.tally
    for index in range(tally[side, _SEEDS], tally[side, _QUEUED]):
        node = network.queue[side, index]
        network.owner[node], network.reached[side, node] = side, False
        if node & 1 == side:
            network.cut[side, tally[side, _CUT]] = node >> 1
            tally[side, _CUT] += 1
    tally[side, _SEEDS] = tally[side, _QUEUED] = 0


@inline
def _best_to_pierce(terrain: Terrain, network: _Network, rank: Array, side: int) -> int:
    """Above all one that adds no flow. None that the other side owns or touches will do."""
    first_out, head = terrain.adjacency.first_out, terrain.adjacency.head
    cut, owner, tally = network.cut, network.owner, network.tally
    while True:
        best, least, kept = -1, np.inf, 0
        for index in range(tally[side, _CUT]):
            v = cut[side, index]
            far = 2 * v + 1 - side
            if owner[far] == FREE:
                cut[side, kept] = v
                key = (-rank[v] if side else rank[v]) + 1e12 * network.reached[1 - side, far]
                if key < least:
                    best, least = kept, key
                kept += 1
        tally[side, _CUT] = kept
        if best < 0:
            return -1
        v = cut[side, best]
        touches = False
        for arc in range(first_out[v], first_out[v + 1]):
            touches |= owner[2 * head[arc] + side] == 1 - side
        if not touches:
            return v
        tally[side, _CUT] -= 1
        cut[side, best] = cut[side, kept - 1]


@inline
def _pierce(terrain: Terrain, network: _Network, side: int, v: int) -> None:
    far, tally = 2 * v + 1 - side, network.tally
    network.owner[far], network.queue[side, 0] = side, far
    tally[side, _SEEDS] = tally[side, _QUEUED] = 1
    tally[side, _FAR_WEIGHT] += terrain.weight[v]


@bare_kernel
def _search(terrain: Terrain, network: _Network, side: int, flag: Array) -> None:
    """Search from the side's seeds, and augment, until the other side is out of reach."""
    first_out, head, edge = terrain.adjacency
    through, flow, owner, reached, queue, _, parent, via, tally = network
    weight, cost = terrain.weight, terrain.cost
    before = -1
    while before != tally[0, _FLOW] and not halted(flag):
        before, size, at = tally[0, _FLOW], tally[side, _SEEDS], 0
        for index in range(size, tally[side, _QUEUED]):
            node = queue[side, index]
            reached[side, node] = False
            tally[side, _NEAR_WEIGHT + ((node ^ side) & 1)] -= weight[node >> 1]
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
                    reached[side, to], parent[to], via[to], queue[side, size] = (
                        True,
                        node,
                        entry,
                        to,
                    )
                    tally[side, _NEAR_WEIGHT + 1 - is_far] += weight[to >> 1]
                    size += 1
                elif owner[to] == 1 - side:
                    parent[to], via[to] = node, entry
                    _augment(cost, network, side, to)
        tally[side, _QUEUED] = size


@bare_kernel
def _augment(cost: Array, network: _Network, side: int, end: int) -> None:
    """Push what the search tree's path to `end` can still take, which may be nothing."""
    through, flow, owner, _, _, _, parent, via, tally = network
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
    tally[0, _FLOW] += amount
