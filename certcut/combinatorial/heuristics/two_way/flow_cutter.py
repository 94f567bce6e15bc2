"""Hamann and Strasser's FlowCutter: minimum cuts of rising cost and better balance.

After each maximum flow the lighter side is pinned to its terminal, and pierced: it takes one
more vertex. The flow is Boykov and Kolmogorov's. Its two search trees are the sides of the
two extreme minimum cuts, and they survive from one piercing to the next.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Goal
from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.jit.randomness import next_random, random_state
from certcut.jit.ratios import estimated_ratio
from certcut.models.arrays import Array

_NO_TREE, _ROOT, _ORPHAN = 2, -1, -2
# The supply of a pinned vertex. All flow together is at most 2**44, so it stays above half this.
_PINNED = 2**60
_FAR = 2**30
# Bits of `listed`; the last two are shifted by the side.
_ACTIVE, _FRESH, _CANDIDATE = 1, 2, 8
# Slots of `_Trees.state`. Two each, by side: its weight, and the lengths of its two lists.
_WEIGHT, _FRESH_COUNT, _CANDIDATE_COUNT = 0, 2, 4
# The flow's value; the front and length of `active`; the length of `orphans`.
_FLOW, _FRONT, _ACTIVE_COUNT, _ORPHAN_COUNT = range(6, 10)
# The rounds of adoption so far, the piercings so far, the work left, and the random state.
_TIME, _STEP, _WORK_LEFT, _RANDOM, _SLOT_COUNT = range(10, 15)
# The flow has no polynomial bound, so it is given up after this many steps for each arc.
_WORK_PER_ARC = 200


class Corridor(NamedTuple):
    """A flow network whose terminals are the vertices with a supply: sources if it is positive."""

    first_out: Array
    head: Array
    twin: Array  # the reverse arc
    capacity: Array
    supply: Array  # the cost of the edges to the rest of side 0, less those to the rest of side 1
    weight: Array
    depth: Array  # distance from the present cut: positive on side 0, negative on side 1


class _Trees(NamedTuple):
    flow: Array  # on each arc, and negated on its twin
    side: Array  # the tree that holds a vertex: 0, 1 or _NO_TREE
    parent: Array  # the arc to it, or _ROOT or _ORPHAN
    checked: Array  # when `distance` was last known to lead to a root
    distance: Array
    joined: Array  # the step at which a vertex entered its tree
    listed: Array  # a bit for each of the lists below that holds the vertex
    active: Array  # a ring of the vertices from which a tree may still grow
    orphans: Array  # a stack of those cut off from their root
    fresh: Array  # for each side: vertices that may have joined it since it was pinned
    candidates: Array  # for each side: vertices beside it
    state: Array


def best_cut(
    corridor: Corridor,
    goal: Goal,
    outside_weight: list[int],
    outside_cut: int,
    to_match: float,
    seed: int,
    flag: Array,
) -> Array | None:
    """Labels for the corridor with a value of at most `to_match`, or None.

    The rest of the graph adds `outside_weight` to the sides and `outside_cut` to the cut.
    """
    count, arcs = len(corridor.weight), len(corridor.head)
    trees = _Trees(
        flow=np.zeros(arcs, np.int64),
        side=np.full(count, _NO_TREE, np.int8),
        parent=np.empty(count, np.int32),
        checked=np.zeros(count, np.int64),
        distance=np.empty(count, np.int32),
        joined=np.empty(count, np.int32),
        listed=np.zeros(count, np.int8),
        active=np.empty(count, np.int32),
        orphans=np.empty(count, np.int32),
        fresh=np.empty((2, count), np.int32),
        candidates=np.empty((2, count), np.int32),
        state=np.zeros(_SLOT_COUNT, np.int64),
    )
    trees.state[_WEIGHT : _WEIGHT + 2] = outside_weight
    trees.state[_FLOW], trees.state[_RANDOM] = outside_cut, random_state(seed)
    trees.state[_WORK_LEFT] = _WORK_PER_ARC * (arcs + count)
    max_denominator = float(
        goal.denominator(min(goal.total // 2, goal.total - max(outside_weight)))
    )
    labels = np.full(count, _NO_TREE, np.int8)
    _flow_cutter(corridor, trees, goal, to_match, max_denominator, labels, flag)
    return None if labels[0] == _NO_TREE else labels


@inline
def _residual_down(net: Corridor, trees: _Trees, arc: int, side: int) -> int:
    """The residual capacity by which the side's tree can grow along the arc."""
    return net.capacity[arc] - (1 - 2 * side) * trees.flow[arc]


@inline
def _residual_up(net: Corridor, trees: _Trees, arc: int, side: int) -> int:
    """The residual capacity by which the arc's head can be its tail's parent in that tree."""
    return net.capacity[arc] + (1 - 2 * side) * trees.flow[arc]


@inline
def _activate(trees: _Trees, v: int) -> None:
    if not trees.listed[v] & _ACTIVE:
        trees.listed[v] |= _ACTIVE
        back, count = trees.state[_FRONT] + trees.state[_ACTIVE_COUNT], len(trees.active)
        trees.active[back if back < count else back - count] = v
        trees.state[_ACTIVE_COUNT] += 1


@inline
def _attach(net: Corridor, trees: _Trees, v: int, side: int, parent: int) -> None:
    """Add v to a side's tree, below the head of the arc `parent`, or as a _ROOT."""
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
    trees.orphans[trees.state[_ORPHAN_COUNT]] = v
    trees.state[_ORPHAN_COUNT] += 1


@inline
def _detach(net: Corridor, trees: _Trees, v: int) -> None:
    """Take v out of its tree. Its children become orphans, and its possible parents active."""
    side = int64(trees.side[v])
    trees.side[v] = _NO_TREE
    trees.state[_WEIGHT + side] -= net.weight[v]
    for arc in range(net.first_out[v], net.first_out[v + 1]):
        u = int64(net.head[arc])
        if trees.side[u] == side:
            if _residual_up(net, trees, arc, side) > 0:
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
    trees.state[_WORK_LEFT] -= steps + 1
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
    """Give each orphan the parent nearest to a root, or else take it out of its tree."""
    trees.state[_TIME] += 1
    while trees.state[_ORPHAN_COUNT]:
        trees.state[_ORPHAN_COUNT] -= 1
        v = int64(trees.orphans[trees.state[_ORPHAN_COUNT]])
        side, parent, nearest = int64(trees.side[v]), _ORPHAN, _FAR
        trees.state[_WORK_LEFT] -= net.first_out[v + 1] - net.first_out[v]
        for arc in range(net.first_out[v], net.first_out[v + 1]):
            u = int64(net.head[arc])
            if trees.side[u] == side and _residual_up(net, trees, arc, side) > 0:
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
            amount = min(amount, _residual_up(net, trees, int64(arc), side))
            v = net.head[arc]
            trees.state[_WORK_LEFT] -= 1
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
            if _residual_up(net, trees, int64(arc), side) == 0:
                _orphan(trees, u)
            u = int64(net.head[arc])
        net.supply[u] -= sign * amount
        if net.supply[u] == 0:
            _orphan(trees, u)


@inline
def _grow(net: Corridor, trees: _Trees, v: int) -> int:
    """Grow v's tree from v. Returns an arc from tree 0 to tree 1, or -1."""
    side = int64(trees.side[v])
    trees.state[_WORK_LEFT] -= net.first_out[v + 1] - net.first_out[v]
    for arc in range(net.first_out[v], net.first_out[v + 1]):
        if _residual_down(net, trees, arc, side) > 0:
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
    while state[_ACTIVE_COUNT]:
        if bridge >= 0:
            _adopt_orphans(net, trees)
            if state[_FLOW] > most or state[_WORK_LEFT] < 0 or halted(flag):
                return False
        v = int64(trees.active[state[_FRONT]])
        bridge = -1 if trees.side[v] == _NO_TREE else _grow(net, trees, v)
        if bridge >= 0:
            _augment(net, trees, bridge)
        else:
            trees.listed[v] &= ~_ACTIVE
            state[_FRONT] = state[_FRONT] + 1 if state[_FRONT] + 1 < len(trees.active) else 0
            state[_ACTIVE_COUNT] -= 1
    return True


@inline
def _add_candidate(trees: _Trees, v: int, side: int) -> None:
    if not trees.listed[v] & (_CANDIDATE << side):
        trees.listed[v] |= _CANDIDATE << side
        trees.candidates[side, trees.state[_CANDIDATE_COUNT + side]] = v
        trees.state[_CANDIDATE_COUNT + side] += 1


@inline
def _pin(net: Corridor, trees: _Trees, side: int) -> None:
    """Make the side's whole tree terminals, and list their neighbours as candidates to pierce."""
    for index in range(trees.state[_FRESH_COUNT + side]):
        v = trees.fresh[side, index]
        trees.listed[v] &= ~(_FRESH << side)
        if trees.side[v] == side:
            net.supply[v], trees.parent[v], trees.distance[v] = (1 - 2 * side) * _PINNED, _ROOT, 1
            for arc in range(net.first_out[v], net.first_out[v + 1]):
                if trees.side[net.head[arc]] != side:
                    _add_candidate(trees, int64(net.head[arc]), side)
    trees.state[_FRESH_COUNT + side] = 0


@inline
def _piercing_vertex(net: Corridor, trees: _Trees, side: int) -> int:
    """The vertex to pierce, or -1: one that adds no flow, else the deepest on its old side."""
    state, chosen, best = trees.state, -1, -_PINNED
    noise = state[_RANDOM] = next_random(state[_RANDOM])
    for index in range(state[_CANDIDATE_COUNT + side] - 1, -1, -1):
        v = trees.candidates[side, index]
        state[_WORK_LEFT] -= 1
        if abs(net.supply[v]) > _PINNED // 2:
            state[_CANDIDATE_COUNT + side] -= 1
            trees.candidates[side, index] = trees.candidates[side, state[_CANDIDATE_COUNT + side]]
        elif trees.side[v] == _NO_TREE:
            return v
        else:
            rank = (1 - 2 * side) * net.depth[v] * 1024 + (v * noise >> 12 & 1023)
            if rank > best:
                chosen, best = v, rank
    return chosen


@inline
def _value_and_margin(goal: Goal, cut: int, side: int, weight: int) -> tuple[float, int]:
    """The value of a cut with this weight on `side`, and its distance from the nearer limit."""
    weight0 = goal.total - weight if side else weight
    margin = min(goal.limit0 - weight0, goal.limit1 - goal.total + weight0)
    if margin < 0 or weight == 0 or weight == goal.total:
        return np.inf, -1
    return estimated_ratio(cut, weight, goal.total, goal.cap, goal.product), margin


@inline
def _write_cut(trees: _Trees, side: int, step: int, labels: Array) -> None:
    """Label the cut around the side's tree as it stood at that step. It must only have grown."""
    for v in range(len(labels)):
        labels[v] = side if trees.side[v] == side and trees.joined[v] <= step else 1 - side


@bare_kernel
def _flow_cutter(
    net: Corridor,
    trees: _Trees,
    goal: Goal,
    best: float,
    max_denominator: float,
    labels: Array,
    flag: Array,
) -> None:
    """Write into `labels` the best cut met, if its value is at most `best`.

    The flow only grows, so the search ends once even `max_denominator` cannot make up for it.
    Among cuts of one value, the farthest from the limits wins.
    """
    state = trees.state
    for v in range(len(labels)):
        if net.supply[v]:
            side = int64(net.supply[v] < 0)
            _attach(net, trees, v, side, int64(_ROOT))
            _add_candidate(trees, v, side)
    # Writing a cut takes a pass, so the best is only noted while the trees can still give it.
    noted, noted_side, noted_step, margin_to_match = False, int64(0), int64(0), 0
    while _maximise(net, trees, best * max_denominator * (1 + 1e-12), flag):
        for side in range(2):
            value, margin = _value_and_margin(goal, state[_FLOW], side, state[_WEIGHT + side])
            if value < best or (value == best and margin >= margin_to_match):
                best, margin_to_match = value, margin + 1
                noted, noted_side, noted_step = True, side, state[_STEP]
        lighter = int64(goal.limit1 - state[_WEIGHT + 1] > goal.limit0 - state[_WEIGHT])
        _pin(net, trees, lighter)
        v = int64(_piercing_vertex(net, trees, lighter))
        if v < 0:
            break
        if trees.side[v] != _NO_TREE:
            # v is in the other tree, so piercing it adds flow and shrinks that tree.
            if state[_FLOW] + 0.5 > best * max_denominator:
                break
            if noted:
                _write_cut(trees, noted_side, noted_step, labels)
                noted = False
            state[_FLOW] += abs(net.supply[v])
            _detach(net, trees, v)
        state[_STEP] += 1
        net.supply[v] = (1 - 2 * lighter) * _PINNED
        _attach(net, trees, v, lighter, int64(_ROOT))
    if noted:
        _write_cut(trees, noted_side, noted_step, labels)
