"""Hamann and Strasser's FlowCutter: minimum cuts of rising cost and better balance.

After each maximum flow the lighter side is pinned to its terminal, and pierced: it takes one
more vertex. The flow is Boykov and Kolmogorov's. Its two search trees are the sides of the
two extreme minimum cuts, and they survive from one piercing to the next.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.multilevel.bipartition import Goal
from certcut.models.arrays import Array
from certcut.runtime.compiled import bare_kernel, halted, inline, int64

_NO_TREE, _ROOT, _ORPHAN = 2, -1, -2
# The supply of a pinned vertex. All flow together is at most 2**44, so it stays above half this.
_PINNED = 2**60
_FAR = 2**30
# Bits of `listed`; the last two are shifted by the side.
_ACTIVE, _FRESH, _CANDIDATE = 1, 2, 8
_WEIGHT, _FRESH_COUNT, _CANDIDATES = 0, 2, 4
_FLOW, _FRONT, _WAITING, _ORPHANS, _TIME, _STEP, _CREDIT, _RANDOM = 6, 7, 8, 9, 10, 11, 12, 13
# The flow has no polynomial bound, so it is given up after this many steps for each arc.
_CREDIT_PER_ARC = 200


class Corridor(NamedTuple):
    first_out: Array
    head: Array
    twin: Array
    capacity: Array
    supply: Array  # the cost of the edges to the rest of side 0, less those to the rest of side 1
    weight: Array
    depth: Array  # distance from the present cut: positive on side 0, negative on side 1


class _Trees(NamedTuple):
    flow: Array
    side: Array
    parent: Array  # the arc to it
    checked: Array  # when `distance` was last known to lead to a root
    distance: Array
    joined: Array  # the step at which a vertex entered its tree
    listed: Array
    active: Array
    orphans: Array
    fresh: Array  # for each side: vertices that may have joined it since it was pinned
    candidates: Array  # for each side: vertices beside it
    state: Array


def best_cut(
    corridor: Corridor,
    goal: Goal,
    anchors: list[int],
    outside_cut: int,
    to_match: float,
    seed: int,
    flag: Array,
) -> Array | None:
    """Labels with a value of at most `to_match`. `anchors` are the side weights outside."""
    count, arcs = len(corridor.weight), len(corridor.head)
    trees = _Trees(
        np.zeros(arcs, np.int64),
        np.full(count, _NO_TREE, np.int8),
        np.empty(count, np.int32),
        np.zeros(count, np.int64),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.zeros(count, np.int8),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty((2, count), np.int32),
        np.empty((2, count), np.int32),
        np.zeros(14, np.int64),
    )
    trees.state[:2] = anchors
    trees.state[_FLOW], trees.state[_RANDOM] = outside_cut, 1 + seed % (2**31 - 2)
    trees.state[_CREDIT] = _CREDIT_PER_ARC * (arcs + count)
    widest = float(goal.denominator(min(goal.total // 2, goal.total - max(anchors))))
    labels = np.full(count, _NO_TREE, np.int8)
    _cut(corridor, trees, goal, to_match, widest, labels, flag)
    return None if labels[0] == _NO_TREE else labels


@inline
def _activate(trees: _Trees, v: int) -> None:
    if not trees.listed[v] & _ACTIVE:
        trees.listed[v] |= _ACTIVE
        back, count = trees.state[_FRONT] + trees.state[_WAITING], len(trees.active)
        trees.active[back if back < count else back - count] = v
        trees.state[_WAITING] += 1


@inline
def _attach(net: Corridor, trees: _Trees, v: int, side: int, parent: int) -> None:
    trees.side[v], trees.parent[v], trees.joined[v] = side, parent, trees.state[_STEP]
    if parent == _ROOT:
        trees.checked[v], trees.distance[v] = trees.state[_TIME], 1
    else:
        above = net.head[parent]
        trees.checked[v], trees.distance[v] = trees.checked[above], trees.distance[above] + 1
    trees.state[_WEIGHT + side] += net.weight[v]
    _activate(trees, v)
    if not trees.listed[v] & (_FRESH << side):
        trees.listed[v] |= _FRESH << side
        trees.fresh[side, trees.state[_FRESH_COUNT + side]] = v
        trees.state[_FRESH_COUNT + side] += 1


@inline
def _orphan(trees: _Trees, v: int) -> None:
    trees.parent[v] = _ORPHAN
    trees.orphans[trees.state[_ORPHANS]] = v
    trees.state[_ORPHANS] += 1


@inline
def _detach(net: Corridor, trees: _Trees, v: int) -> None:
    side = trees.side[v]
    trees.side[v] = _NO_TREE
    trees.state[_WEIGHT + side] -= net.weight[v]
    for arc in range(net.first_out[v], net.first_out[v + 1]):
        u = int64(net.head[arc])
        if trees.side[u] == side:
            if net.capacity[arc] + (1 - 2 * side) * trees.flow[arc] > 0:
                _activate(trees, u)
            if trees.parent[u] == net.twin[arc]:
                _orphan(trees, u)


@inline
def _root_distance(net: Corridor, trees: _Trees, start: int) -> int:
    """The length of the path up the tree, or _FAR if it ends at an orphan."""
    time, v, steps = trees.state[_TIME], start, 0
    while trees.parent[v] >= 0 and trees.checked[v] != time:
        v = net.head[trees.parent[v]]
        steps += 1
    trees.state[_CREDIT] -= steps + 1
    if trees.parent[v] == _ORPHAN:
        return _FAR
    total = steps + (1 if trees.parent[v] == _ROOT else trees.distance[v])
    v = start
    for step in range(steps):
        trees.checked[v], trees.distance[v] = time, total - step
        v = net.head[trees.parent[v]]
    return total


@inline
def _adopt_orphans(net: Corridor, trees: _Trees) -> None:
    trees.state[_TIME] += 1
    while trees.state[_ORPHANS]:
        trees.state[_ORPHANS] -= 1
        v = int64(trees.orphans[trees.state[_ORPHANS]])
        side, parent, nearest = trees.side[v], _ORPHAN, _FAR
        trees.state[_CREDIT] -= net.first_out[v + 1] - net.first_out[v]
        for arc in range(net.first_out[v], net.first_out[v + 1]):
            u = int64(net.head[arc])
            if trees.side[u] == side and net.capacity[arc] + (1 - 2 * side) * trees.flow[arc] > 0:
                distance = _root_distance(net, trees, u)
                if distance < nearest:
                    parent, nearest = arc, distance
        if parent == _ORPHAN:
            _detach(net, trees, v)
        else:
            trees.parent[v] = parent
            trees.checked[v], trees.distance[v] = trees.state[_TIME], nearest + 1


@inline
def _augment(net: Corridor, trees: _Trees, bridge: int) -> None:
    """Saturate the path through an arc from tree 0 to tree 1."""
    amount = net.capacity[bridge] - trees.flow[bridge]
    for side in range(2):
        sign, v = 1 - 2 * side, net.head[bridge if side else net.twin[bridge]]
        while trees.parent[v] != _ROOT:
            arc = trees.parent[v]
            amount = min(amount, net.capacity[arc] + sign * trees.flow[arc])
            v = net.head[arc]
            trees.state[_CREDIT] -= 1
        amount = min(amount, sign * net.supply[v])
    trees.flow[bridge] += amount
    trees.flow[net.twin[bridge]] -= amount
    trees.state[_FLOW] += amount
    for side in range(2):
        sign, u = 1 - 2 * side, int64(net.head[bridge if side else net.twin[bridge]])
        while trees.parent[u] != _ROOT:
            arc = trees.parent[u]
            trees.flow[arc] -= sign * amount
            trees.flow[net.twin[arc]] += sign * amount
            if net.capacity[arc] + sign * trees.flow[arc] == 0:
                _orphan(trees, u)
            u = int64(net.head[arc])
        net.supply[u] -= sign * amount
        if net.supply[u] == 0:
            _orphan(trees, u)


@inline
def _scan(net: Corridor, trees: _Trees, v: int) -> int:
    """Grow v's tree from v. Returns an arc from tree 0 to tree 1, or -1."""
    side = int64(trees.side[v])
    trees.state[_CREDIT] -= net.first_out[v + 1] - net.first_out[v]
    for arc in range(net.first_out[v], net.first_out[v + 1]):
        if net.capacity[arc] - (1 - 2 * side) * trees.flow[arc] > 0:
            u = int64(net.head[arc])
            if trees.side[u] == _NO_TREE:
                _attach(net, trees, u, side, int64(net.twin[arc]))
            elif trees.side[u] != side:
                return net.twin[arc] if side else arc
            elif trees.checked[u] <= trees.checked[v] and trees.distance[u] > trees.distance[v] + 1:
                trees.parent[u] = net.twin[arc]  # u is no root: those have distance 1
                trees.checked[u], trees.distance[u] = trees.checked[v], trees.distance[v] + 1
    return -1


@inline
def _maximise(net: Corridor, trees: _Trees, most: float, flag: Array) -> bool:
    """Complete the flow. False if it passes `most`, or has to be given up."""
    state, bridge = trees.state, 0
    while state[_WAITING]:
        if bridge >= 0:
            _adopt_orphans(net, trees)
            if state[_FLOW] > most or state[_CREDIT] < 0 or halted(flag):
                return False
        v = int64(trees.active[state[_FRONT]])
        bridge = -1 if trees.side[v] == _NO_TREE else _scan(net, trees, v)
        if bridge >= 0:
            _augment(net, trees, bridge)
        else:
            trees.listed[v] &= ~_ACTIVE
            state[_FRONT] = state[_FRONT] + 1 if state[_FRONT] + 1 < len(trees.active) else 0
            state[_WAITING] -= 1
    return True


@inline
def _nominate(trees: _Trees, v: int, side: int) -> None:
    if not trees.listed[v] & (_CANDIDATE << side):
        trees.listed[v] |= _CANDIDATE << side
        trees.candidates[side, trees.state[_CANDIDATES + side]] = v
        trees.state[_CANDIDATES + side] += 1


@inline
def _pin(net: Corridor, trees: _Trees, side: int) -> None:
    for index in range(trees.state[_FRESH_COUNT + side]):
        v = trees.fresh[side, index]
        trees.listed[v] &= ~(_FRESH << side)
        if trees.side[v] == side:
            net.supply[v], trees.parent[v], trees.distance[v] = (1 - 2 * side) * _PINNED, _ROOT, 1
            for arc in range(net.first_out[v], net.first_out[v + 1]):
                if trees.side[net.head[arc]] != side:
                    _nominate(trees, int64(net.head[arc]), side)
    trees.state[_FRESH_COUNT + side] = 0


@inline
def _choose(net: Corridor, trees: _Trees, side: int) -> int:
    """The vertex to pierce, or -1: one that adds no flow, else the deepest on its old side."""
    state, chosen, best = trees.state, -1, -_PINNED
    noise = state[_RANDOM] = state[_RANDOM] * 48271 % 2147483647
    for index in range(state[_CANDIDATES + side] - 1, -1, -1):
        v = trees.candidates[side, index]
        state[_CREDIT] -= 1
        if abs(net.supply[v]) > _PINNED // 2:
            state[_CANDIDATES + side] -= 1
            trees.candidates[side, index] = trees.candidates[side, state[_CANDIDATES + side]]
        elif trees.side[v] == _NO_TREE:
            return v
        else:
            rank = (1 - 2 * side) * net.depth[v] * 1024 + (v * noise >> 12 & 1023)
            if rank > best:
                chosen, best = v, rank
    return chosen


@inline
def _worth(goal: Goal, cut: int, side: int, weight: int) -> tuple[float, int]:
    """The value of a cut with this weight on `side`, and its distance from the nearer limit."""
    weight0 = goal.total - weight if side else weight
    margin = min(goal.limit0 - weight0, goal.limit1 - goal.total + weight0)
    light = min(weight, goal.total - weight)
    if margin < 0 or light == 0:
        return np.inf, -1
    size = min(light, goal.cap) * (float(goal.total - light) if goal.product else 1.0)
    return cut / size, margin


@bare_kernel
def _cut(
    net: Corridor, trees: _Trees, goal: Goal, best: float, widest: float, labels: Array, flag: Array
) -> None:
    state = trees.state
    for v in range(len(labels)):
        if net.supply[v]:
            side = int64(net.supply[v] < 0)
            _attach(net, trees, v, side, int64(_ROOT))
            _nominate(trees, v, side)
    best_margin, best_side, best_step = 0, -1, 0
    while _maximise(net, trees, best * widest * (1 + 1e-12), flag) or best_side >= 0:
        for side in range(2):
            value, margin = _worth(goal, state[_FLOW], side, state[_WEIGHT + side])
            if state[_WAITING] == 0 and (value < best or (value == best and margin >= best_margin)):
                best, best_margin, best_side, best_step = value, margin + 1, side, state[_STEP]
        side = int64(goal.limit1 - state[_WEIGHT + 1] > goal.limit0 - state[_WEIGHT])
        v = int64(-1)
        if state[_WAITING] == 0:
            _pin(net, trees, side)
            v = _choose(net, trees, side)
        if v < 0 or trees.side[v] != _NO_TREE:
            # Until now the trees have only grown, so the best cut can still be read from them.
            for u in range(len(labels) if best_side >= 0 else 0):
                inside = trees.side[u] == best_side and trees.joined[u] <= best_step
                labels[u] = best_side if inside else 1 - best_side
            best_side = -1
            if v < 0 or state[_FLOW] + 0.5 > best * widest:
                return
            state[_FLOW] += abs(net.supply[v])
            _detach(net, trees, v)
        state[_STEP] += 1
        net.supply[v] = (1 - 2 * side) * _PINNED
        _attach(net, trees, v, side, int64(_ROOT))
