"""Fiduccia and Mattheyses's local search: move the best vertex, keep the best prefix of moves."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.multilevel.bipartition import Goal, Score, Split
from certcut.graphs.arc_graph import ArcGraph
from certcut.models.arrays import Array
from certcut.runtime.compiled import bare_kernel, halted, inline, int64

# A key is a gain (at most 2**44) and then a clock, so that ties go to the latest vertex touched.
_CLOCK = 2**18
_SIZE, _CUT, _WEIGHT0, _MEMBERS, _TICKS, _RANDOM, _VISITS = 0, 2, 3, 4, 5, 6, 7
_LOCKED = -1
_PASSES = 12
# With a frontier of this many vertices, a pass must gain half a percent to earn another.
_WIDE = 20_000
# After a stop, this many moves may still restore the balance, or the split would be lost.
_GRACE = 10_000
# How many vertices the test of connectedness may visit before it refuses a move.
_DETOUR = 400


class Rules(NamedTuple):
    patience: int = 100  # moves without a gain before a pass gives up
    grow: bool = False  # the first pass only adds to side 0
    connected: bool = False  # sides that are connected stay so


class _Work(NamedTuple):
    gain: Array  # valid on the frontier
    members: Array  # the frontier
    moved: Array  # in this pass, in order
    place: Array  # in the heap, from 1; 0 outside it; or _LOCKED
    heap: Array  # one for each side
    key: Array
    mark: Array
    queue: Array
    state: Array


def move_vertices(
    graph: ArcGraph, goal: Goal, split: Split, rules: Rules, seed: int, flag: Array
) -> Score:
    """Improve the split in place, its balance first."""
    count = len(graph.weight)
    work = _Work(
        np.empty(count, np.int64),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.zeros(count, np.int32),
        np.empty((2, count + 1), np.int32),
        np.empty((2, count + 1), np.int64),
        np.zeros(count if rules.connected else 0, np.int64),
        np.empty(_DETOUR, np.int32),
        np.zeros(8, np.int64),
    )
    work.state[_RANDOM] = 1 + seed % (2**31 - 2)
    _search(graph, goal, split, work, rules, flag)
    return goal.score(int(work.state[_CUT]), int(work.state[_WEIGHT0]))


@inline
def _overload(goal: Goal, weight0: int) -> int:
    return max(0, max(weight0 - goal.limit0, goal.total - weight0 - goal.limit1))


@inline
def _value(goal: Goal, cut: int, weight0: int) -> float:
    light = min(weight0, goal.total - weight0)
    if light == 0:
        return np.inf
    return cut / (min(light, goal.cap) * (float(goal.total - light) if goal.product else 1.0))


@inline
def _sift(work: _Work, side: int, place: int, v: int, key: int) -> None:
    """Put v into the heap's hole at `place`, and restore the order."""
    while place > 1 and work.key[side, place >> 1] < key:
        above = work.heap[side, place >> 1]
        work.heap[side, place], work.key[side, place] = above, work.key[side, place >> 1]
        work.place[above] = place
        place >>= 1
    size = work.state[_SIZE + side]
    while 2 * place <= size:
        child = 2 * place
        if child < size and work.key[side, child + 1] > work.key[side, child]:
            child += 1
        if work.key[side, child] <= key:
            break
        below = work.heap[side, child]
        work.heap[side, place], work.key[side, place] = below, work.key[side, child]
        work.place[below] = place
        place = child
    work.heap[side, place], work.key[side, place], work.place[v] = v, key, place


@inline
def _queue(graph: ArcGraph, split: Split, work: _Work, v: int) -> None:
    """Enter a frontier vertex in its side's heap, or move it to where its gain belongs."""
    place, side = int64(work.place[v]), int64(split.labels[v])
    if place == _LOCKED or graph.fixed[v] >= 0:
        return
    if place == 0:
        work.state[_SIZE + side] += 1
        place = work.state[_SIZE + side]
    work.state[_TICKS] += 1
    _sift(work, side, place, v, work.gain[v] * _CLOCK + (work.state[_TICKS] & (_CLOCK - 1)))


@inline
def _enlist(graph: ArcGraph, split: Split, work: _Work, v: int) -> None:
    if not split.frontier[v]:
        split.frontier[v], work.gain[v] = True, -graph.degree[v]
        work.members[work.state[_MEMBERS]] = v
        work.state[_MEMBERS] += 1


@inline
def _flip(graph: ArcGraph, split: Split, work: _Work, v: int) -> None:
    side = split.labels[v]
    split.labels[v] = 1 - side
    work.state[_CUT] -= work.gain[v]
    work.state[_WEIGHT0] += graph.weight[v] if side else -graph.weight[v]
    work.gain[v] = -work.gain[v]
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        u = int64(graph.head[arc])
        _enlist(graph, split, work, u)
        work.gain[u] += 2 * graph.cost[arc] if split.labels[u] == side else -2 * graph.cost[arc]


@inline
def _survey(graph: ArcGraph, split: Split, work: _Work) -> None:
    """Find the cut, the weight of side 0 and the gains, and trim the frontier."""
    twice_cut = weight0 = members = 0
    for v in range(len(graph.weight)):
        side = split.labels[v]
        weight0 += graph.weight[v] * (1 - side)
        if split.frontier[v]:
            outward = foreign = 0
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                differs = split.labels[graph.head[arc]] ^ side
                outward += graph.cost[arc] * differs
                foreign |= differs
            split.frontier[v] = foreign != 0
            work.gain[v], work.members[members] = 2 * outward - graph.degree[v], v
            members += foreign
            twice_cut += outward
    work.state[_CUT], work.state[_WEIGHT0] = twice_cut // 2, weight0
    work.state[_MEMBERS] = members


@inline
def _fill_heaps(graph: ArcGraph, split: Split, work: _Work, everywhere: bool) -> None:
    """Queue the boundary, or all vertices, in random order."""
    if everywhere:
        for v in range(len(graph.weight)):
            _enlist(graph, split, work, v)
    random = work.state[_RANDOM]
    for index in range(work.state[_MEMBERS] - 1, -1, -1):
        random = random * 48271 % 2147483647
        other = random * (index + 1) >> 31
        v = int64(work.members[other])
        work.members[other], work.members[index] = work.members[index], v
        if everywhere or work.gain[v] > -graph.degree[v]:
            _queue(graph, split, work, v)
    work.state[_RANDOM] = random


@inline
def _stays_connected(graph: ArcGraph, split: Split, work: _Work, v: int) -> bool:
    """Whether v touches the other side, and a short search joins its neighbours without it."""
    work.state[_VISITS] += 2
    wanted, seen = work.state[_VISITS], work.state[_VISITS] + 1
    side, missing = split.labels[v], 0
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        if split.labels[graph.head[arc]] == side:
            work.mark[graph.head[arc]], work.queue[0] = wanted, graph.head[arc]
            missing += 1
    if missing == 0 or missing == graph.first_out[v + 1] - graph.first_out[v]:
        return False
    work.mark[v] = work.mark[work.queue[0]] = seen
    read, write, credit = 0, 1, 8 * _DETOUR
    while missing > 1 and read < write and credit > 0:
        reached = work.queue[read]
        read += 1
        credit -= graph.first_out[reached + 1] - graph.first_out[reached]
        for arc in range(graph.first_out[reached], graph.first_out[reached + 1]):
            u = graph.head[arc]
            if split.labels[u] == side and work.mark[u] != seen:
                missing -= work.mark[u] == wanted
                work.mark[u] = seen
                if write < _DETOUR:
                    work.queue[write] = u
                    write += 1
    return missing == 1


@inline
def _giving_side(graph: ArcGraph, goal: Goal, work: _Work) -> int:
    cut, weight0 = work.state[_CUT], work.state[_WEIGHT0]
    fuller = 0 if weight0 - goal.limit0 > goal.total - weight0 - goal.limit1 else 1
    if _overload(goal, weight0) > 0:
        return fuller
    if work.state[_SIZE] == 0 or work.state[_SIZE + 1] == 0:
        return 1 if work.state[_SIZE] == 0 else 0
    u, v = work.heap[0, 1], work.heap[1, 1]
    from0 = _value(goal, cut - work.gain[u], weight0 - graph.weight[u])
    from1 = _value(goal, cut - work.gain[v], weight0 + graph.weight[v])
    if from0 == from1:
        return fuller
    return 0 if from0 < from1 else 1


@inline
def _rewind(graph: ArcGraph, split: Split, work: _Work, locked: int, kept: int) -> None:
    for index in range(locked - 1, -1, -1):
        v = int64(work.moved[index])
        work.place[v] = 0
        if index >= kept:
            _flip(graph, split, work, v)
    for side in range(2):
        for place in range(1, work.state[_SIZE + side] + 1):
            work.place[work.heap[side, place]] = 0
        work.state[_SIZE + side] = 0


@bare_kernel
def _search(
    graph: ArcGraph, goal: Goal, split: Split, work: _Work, rules: Rules, flag: Array
) -> None:
    _survey(graph, split, work)
    state = work.state
    for turn in range(_PASSES):
        growing = rules.grow and turn == 0
        best = (_overload(goal, state[_WEIGHT0]), _value(goal, state[_CUT], state[_WEIGHT0]))
        everywhere = not rules.grow and 3 * state[_MEMBERS] > len(graph.weight)
        before, locked, kept = best[1], 0, 0
        fill = True
        while growing or locked - kept < rules.patience:
            if halted(flag) and (turn > 0 or best[0] == 0 or locked > _GRACE):
                break
            if fill:
                _fill_heaps(graph, split, work, everywhere)
            side = 1 if growing else _giving_side(graph, goal, work)
            size = state[_SIZE + side]
            fill = size == 0 and not everywhere and best[0] > 0
            if fill:
                everywhere = True
                continue
            if size == 0 or (growing and state[_WEIGHT0] > goal.limit0):
                break
            v = int64(work.heap[side, 1])
            state[_SIZE + side] -= 1
            _sift(work, side, int64(1), int64(work.heap[side, size]), work.key[side, size])
            if rules.connected and not _stays_connected(graph, split, work, v):
                work.place[v] = 0
                continue
            work.place[v], work.moved[locked] = _LOCKED, v
            locked += 1
            _flip(graph, split, work, v)
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                _queue(graph, split, work, int64(graph.head[arc]))
            now = (_overload(goal, state[_WEIGHT0]), _value(goal, state[_CUT], state[_WEIGHT0]))
            if now[0] < best[0] or (now[0] == best[0] and now[1] < best[1]):
                best, kept = now, locked
        _rewind(graph, split, work, locked, kept)
        slight = state[_MEMBERS] > _WIDE and best[0] == 0 and before >= best[1] > 0.995 * before
        if (kept == 0 or slight) and not growing:
            break
