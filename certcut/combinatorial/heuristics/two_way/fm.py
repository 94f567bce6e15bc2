"""Fiduccia and Mattheyses's local search: move the best vertex, keep the best prefix of moves."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Goal, Score, Split
from certcut.graphs.arc_graph import ArcGraph
from certcut.jit import heaps
from certcut.jit.compiled import bare_kernel, halted, inline, int64, int64_record
from certcut.jit.heaps import TOP, MaxHeaps
from certcut.jit.randomness import next_random, random_state
from certcut.jit.ratios import estimated_ratio
from certcut.models.arrays import Array

# A key is a gain (at most 2**44) and then a clock, so that ties go to the latest vertex touched.
_CLOCK = 2**18
# The cut's cost, the weight of side 0, the length of `boundary`, the clock of the keys, the random
# state, and the latest value in `mark`.
_STATE = int64_record("cut", "weight0", "boundary_size", "ticks", "random", "mark")
_PASSES = 12
# With a boundary of this many vertices, a pass must gain half a percent to earn another.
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
    gain: Array  # by how much the cut falls if the vertex moves; valid on the boundary
    boundary: Array  # the vertices of the split's mask
    queues: MaxHeaps  # for each side, its movable vertices by gain
    moved: Array  # in this pass, in order
    locked: Array  # the same vertices as a mask
    mark: Array  # this and `queue` serve the test of connectedness
    queue: Array
    state: Array


def move_vertices(
    graph: ArcGraph, goal: Goal, split: Split, rules: Rules, seed: int, flag: Array
) -> Score:
    """Improve the split in place, its balance first, and return its score."""
    count = len(graph.weight)
    work = _Work(
        gain=np.empty(count, np.int64),
        boundary=np.empty(count, np.int32),
        queues=heaps.max_heaps(2, count),
        moved=np.empty(count, np.int32),
        locked=np.zeros(count, np.bool_),
        mark=np.zeros(count if rules.connected else 0, np.int64),
        queue=np.empty(_DETOUR, np.int32),
        state=np.zeros(1, _STATE),
    )
    work.state["random"] = random_state(seed)
    _run_passes(graph, goal, split, work, rules, flag)
    return goal.score(int(work.state[0]["cut"]), int(work.state[0]["weight0"]))


@inline
def _overload(goal: Goal, weight0: int) -> int:
    return max(0, max(weight0 - goal.limit0, goal.total - weight0 - goal.limit1))


@inline
def _value(goal: Goal, cut: int, weight0: int) -> float:
    return estimated_ratio(cut, weight0, goal.total, goal.cap, goal.product)


@inline
def _queue(graph: ArcGraph, split: Split, work: _Work, v: int) -> None:
    """Enter a movable vertex in its side's queue, or update its key there."""
    if not work.locked[v] and graph.fixed[v] < 0:
        work.state[0].ticks += 1
        key = work.gain[v] * _CLOCK + (work.state[0].ticks & (_CLOCK - 1))
        heaps.set_key(work.queues, int64(split.labels[v]), v, key)


@inline
def _add_to_boundary(graph: ArcGraph, split: Split, work: _Work, v: int) -> None:
    if not split.boundary[v]:
        split.boundary[v], work.gain[v] = True, -graph.degree[v]
        work.boundary[work.state[0].boundary_size] = v
        work.state[0].boundary_size += 1


@inline
def _flip(graph: ArcGraph, split: Split, work: _Work, v: int) -> None:
    """Move v to the other side, and update the cut, the weight and the gains."""
    side = split.labels[v]
    split.labels[v] = 1 - side
    work.state[0].cut -= work.gain[v]
    work.state[0].weight0 += graph.weight[v] if side else -graph.weight[v]
    work.gain[v] = -work.gain[v]
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        u = int64(graph.head[arc])
        _add_to_boundary(graph, split, work, u)
        work.gain[u] += 2 * graph.cost[arc] if split.labels[u] == side else -2 * graph.cost[arc]


@inline
def _measure(graph: ArcGraph, split: Split, work: _Work) -> None:
    """Find the cut, the weight of side 0 and the gains, and trim the boundary."""
    twice_cut = weight0 = members = 0
    for v in range(len(graph.weight)):
        side = split.labels[v]
        weight0 += graph.weight[v] * (1 - side)
        if split.boundary[v]:
            outward = foreign = 0
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                differs = split.labels[graph.head[arc]] ^ side
                outward += graph.cost[arc] * differs
                foreign |= differs
            split.boundary[v] = foreign != 0
            work.gain[v], work.boundary[members] = 2 * outward - graph.degree[v], v
            members += foreign
            twice_cut += outward
    work.state[0].cut, work.state[0].weight0 = twice_cut // 2, weight0
    work.state[0].boundary_size = members


@inline
def _fill_queues(graph: ArcGraph, split: Split, work: _Work, everywhere: bool) -> None:
    """Queue the boundary, or all vertices, in random order."""
    if everywhere:
        for v in range(len(graph.weight)):
            _add_to_boundary(graph, split, work, v)
    random = work.state[0].random
    for index in range(work.state[0].boundary_size - 1, -1, -1):
        random = next_random(random)
        other = random * (index + 1) >> 31
        v = int64(work.boundary[other])
        work.boundary[other], work.boundary[index] = work.boundary[index], v
        if everywhere or work.gain[v] > -graph.degree[v]:
            _queue(graph, split, work, v)
    work.state[0].random = random


@inline
def _stays_connected(graph: ArcGraph, split: Split, work: _Work, v: int) -> bool:
    """Whether v touches the other side, and a short search joins its neighbours without it."""
    work.state[0].mark += 2
    wanted, seen = work.state[0].mark, work.state[0].mark + 1
    side, missing = split.labels[v], 0
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        if split.labels[graph.head[arc]] == side:
            work.mark[graph.head[arc]], work.queue[0] = wanted, graph.head[arc]
            missing += 1
    if missing == 0 or missing == graph.first_out[v + 1] - graph.first_out[v]:
        return False
    work.mark[v] = work.mark[work.queue[0]] = seen
    read, write, arcs_left = 0, 1, 8 * _DETOUR
    while missing > 1 and read < write and arcs_left > 0:
        reached = work.queue[read]
        read += 1
        arcs_left -= graph.first_out[reached + 1] - graph.first_out[reached]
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
    """The side to move from: an overloaded one, else that whose top vertex does better."""
    cut, weight0 = work.state[0].cut, work.state[0].weight0
    fuller = 0 if weight0 - goal.limit0 > goal.total - weight0 - goal.limit1 else 1
    if _overload(goal, weight0) > 0:
        return fuller
    if work.queues.size[0] == 0 or work.queues.size[1] == 0:
        return 1 if work.queues.size[0] == 0 else 0
    u, v = work.queues.item[0, TOP], work.queues.item[1, TOP]
    from0 = _value(goal, cut - work.gain[u], weight0 - graph.weight[u])
    from1 = _value(goal, cut - work.gain[v], weight0 + graph.weight[v])
    if from0 == from1:
        return fuller
    return 0 if from0 < from1 else 1


@inline
def _roll_back(graph: ArcGraph, split: Split, work: _Work, moves: int, kept: int) -> None:
    """End a pass: undo all but its first `kept` moves, and unlock every vertex."""
    for index in range(moves - 1, -1, -1):
        v = int64(work.moved[index])
        work.locked[v] = False
        if index >= kept:
            _flip(graph, split, work, v)
    heaps.clear(work.queues)


@bare_kernel
def _run_passes(
    graph: ArcGraph, goal: Goal, split: Split, work: _Work, rules: Rules, flag: Array
) -> None:
    """Run passes while they help, and leave the split's cut and weight in `work.state`.

    As in Fiduccia and Mattheyses (1982), a pass moves each vertex at most once, by best gain,
    and then returns to the best split that it met: least overload first, then least value.
    """
    _measure(graph, split, work)
    state, queues = work.state[0], work.queues
    for turn in range(_PASSES):
        growing = rules.grow and turn == 0
        best_overload = _overload(goal, state.weight0)
        before = best_value = _value(goal, state.cut, state.weight0)
        everywhere = not rules.grow and 3 * state.boundary_size > len(graph.weight)
        moves, kept, refill = 0, 0, True
        while growing or moves - kept < rules.patience:
            if halted(flag) and (turn > 0 or best_overload == 0 or moves > _GRACE):
                break
            if refill:
                _fill_queues(graph, split, work, everywhere)
            side = 1 if growing else _giving_side(graph, goal, work)
            # If the boundary runs out before the balance holds, any vertex may move.
            refill = queues.size[side] == 0 and not everywhere and best_overload > 0
            if refill:
                everywhere = True
                continue
            if queues.size[side] == 0 or (growing and state.weight0 > goal.limit0):
                break
            v = int64(queues.item[side, TOP])
            heaps.discard(queues, side, v)
            if rules.connected and not _stays_connected(graph, split, work, v):
                continue
            work.locked[v], work.moved[moves] = True, v
            moves += 1
            _flip(graph, split, work, v)
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                _queue(graph, split, work, int64(graph.head[arc]))
            overload = _overload(goal, state.weight0)
            value = _value(goal, state.cut, state.weight0)
            if overload < best_overload or (overload == best_overload and value < best_value):
                best_overload, best_value, kept = overload, value, moves
        _roll_back(graph, split, work, moves, kept)
        slight = best_overload == 0 and before >= best_value > 0.995 * before
        if not growing and (kept == 0 or (slight and state.boundary_size > _WIDE)):
            break
