"""Fiduccia-Mattheyses moves: a vertex leaves the separator and pulls in opposite neighbours."""

from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import FREE, SEPARATOR, Instance
from certcut.models.vertex_costs import costs_of
from certcut.runtime.compiled import bare_kernel, halted, inline, int64

_EITHER = 2


class Goal(NamedTuple):
    """Both objectives in the form that `score` reads."""

    is_ratio: bool
    total: int
    side_limit: int
    alpha: float
    cap: float
    infeasible: float  # above every cost


class Terrain(NamedTuple):
    adjacency: Adjacency
    weight: Array
    cost: Array
    fixed: Array
    goal: Goal


class _Work(NamedTuple):
    gain: Array  # [side, vertex]: the cost saved by moving the vertex there
    heap: Array  # [side, slot]
    slot: Array  # [side, vertex], or -1
    size: Array  # [side]
    locked: Array  # the last pass in which each vertex moved
    log: Array  # 4 * vertex + its earlier label
    tally: Array  # the weights of the three parts, their counts, the cost, the log's length


def terrain_of(instance: Instance) -> Terrain:
    total, cost, is_ratio = (
        instance.total_weight,
        costs_of(instance),
        instance.objective.is_ratio,
    )
    goal = Goal(
        is_ratio,
        total,
        total if is_ratio else instance.side_limit,
        float(instance.alpha) if is_ratio else 1.0,
        float(instance.limit * total if is_ratio else total),
        float(cost.sum() + 1),
    )
    fixed = np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed
    arrays = np.array(instance.weight), np.array(cost), fixed.astype(np.int8)
    return Terrain(instance.adjacency, *arrays, goal)


@bare_kernel
def score(goal: Goal, one: int, other: int, cost: int, both_sides: bool) -> float:
    """Lower is better. Among separators of one cost the more even wins: it has room to move."""
    if goal.is_ratio:
        size = min(min(one, other) + goal.alpha * (goal.total - one - other), goal.cap)
        return cost / size if size > 0 else np.inf
    if not both_sides:
        return np.inf
    excess = max(0, one - goal.side_limit) + max(0, other - goal.side_limit)
    if excess:
        return goal.infeasible + excess
    return cost + 0.5 * max(one, other) / (goal.total + 1)


def refine(terrain: Terrain, labels: Array, seed: int, flag: Array) -> float:
    """Improve a vertex cut in place, balancing it first if need be. Returns its score."""
    count = len(labels)
    work = _Work(
        np.empty((2, count), np.int64),
        np.empty((2, count), np.int32),
        np.full((2, count), -1, np.int32),
        np.zeros(2, np.int64),
        np.zeros(count, np.int32),
        # In a pass a vertex enters the separator, leaves it and enters again, at the most.
        np.empty(3 * count, np.int64),
        np.zeros(8, np.int64),
    )
    return _refine(terrain, labels, work, seed, flag)


@bare_kernel
def _refine(terrain: Terrain, labels: Array, work: _Work, seed: int, flag: Array) -> float:
    tally = work.tally
    for v in range(len(labels)):
        tally[labels[v]] += terrain.weight[v]
        tally[3 + labels[v]] += 1
        tally[6] += terrain.cost[v] * (labels[v] == SEPARATOR)
    best, failures, turn = _current(terrain.goal, tally), 0, seed % 3
    while failures < 3 and not halted(flag):
        turn += 1
        found = _one_pass(terrain, labels, work, turn, seed, flag)
        failures = 0 if found < best else failures + 1
        best = found
    return best


@inline
def _current(goal: Goal, tally: Array) -> float:
    return score(goal, tally[0], tally[1], tally[6], tally[3] > 0 and tally[4] > 0)


@bare_kernel
def _one_pass(
    terrain: Terrain, labels: Array, work: _Work, turn: int, seed: int, flag: Array
) -> float:
    """Passes take turns: toward side 0, toward side 1, and toward either."""
    tally, count = work.tally, len(labels)
    for index in range(count):
        v = (index + seed * turn) % count
        if labels[v] == SEPARATOR:
            _enqueue(terrain, labels, work, v, turn)
    best, tally[7] = _current(terrain.goal, tally), 0
    kept, idle, patience = 0, 0, 30 + min(3 * tally[5], 1000)
    while idle < patience and not halted(flag):
        side = _choose_side(terrain, work, turn % 3)
        if side < 0:
            break
        _move(terrain, labels, work, side, turn)
        now = _current(terrain.goal, tally)
        idle += 1
        if now < best:
            best, kept, idle = now, tally[7], 0
    for index in range(tally[7] - 1, kept - 1, -1):
        _relabel(terrain, labels, tally, work.log[index] >> 2, work.log[index] & 3)
    for side in range(2):
        for index in range(work.size[side]):
            work.slot[side, work.heap[side, index]] = -1
        work.size[side] = 0
    return best


@inline
def _choose_side(terrain: Terrain, work: _Work, toward: int) -> int:
    tally, limit, chosen = work.tally, terrain.goal.side_limit, -1
    lighter = int64(tally[1] < tally[0])
    if tally[1 - lighter] > limit:
        toward = lighter
    for side in (lighter, 1 - lighter):
        if toward != side and toward != _EITHER:
            continue
        while work.size[side] and tally[side] + terrain.weight[work.heap[side, 0]] > limit:
            _remove(work, side, int64(work.heap[side, 0]))
        if work.size[side] and (
            chosen < 0
            or work.gain[side, work.heap[side, 0]] > work.gain[chosen, work.heap[chosen, 0]]
        ):
            chosen = side
    return chosen


@inline
def _move(terrain: Terrain, labels: Array, work: _Work, side: int, turn: int) -> None:
    first_out, head, tally = terrain.adjacency.first_out, terrain.adjacency.head, work.tally
    v, other = int64(work.heap[side, 0]), 1 - side
    _remove(work, side, v)
    _remove(work, other, v)
    work.locked[v] = turn
    work.log[tally[7]] = 4 * v + SEPARATOR
    tally[7] += 1
    _relabel(terrain, labels, tally, v, side)
    _adjust_neighbours(terrain, work, v, other, -terrain.cost[v])
    for arc in range(first_out[v], first_out[v + 1]):
        u = int64(head[arc])
        if labels[u] == other:
            work.log[tally[7]] = 4 * u + other
            tally[7] += 1
            _relabel(terrain, labels, tally, u, int64(SEPARATOR))
            _adjust_neighbours(terrain, work, u, side, terrain.cost[u])
            _enqueue(terrain, labels, work, u, turn)


@bare_kernel
def _relabel(terrain: Terrain, labels: Array, tally: Array, v: int, label: int) -> None:
    old, labels[v] = labels[v], label
    tally[old] -= terrain.weight[v]
    tally[label] += terrain.weight[v]
    tally[3 + old] -= 1
    tally[3 + label] += 1
    tally[6] += terrain.cost[v] if label == SEPARATOR else -terrain.cost[v]


@bare_kernel
def _adjust_neighbours(terrain: Terrain, work: _Work, v: int, side: int, change: int) -> None:
    first_out, head = terrain.adjacency.first_out, terrain.adjacency.head
    for arc in range(first_out[v], first_out[v + 1]):
        if work.slot[side, head[arc]] >= 0:
            work.gain[side, head[arc]] += change
            _settle(work, side, int64(head[arc]), int64(work.slot[side, head[arc]]))


@bare_kernel
def _enqueue(terrain: Terrain, labels: Array, work: _Work, v: int, turn: int) -> None:
    """A move that would pull a fixed vertex into the separator is not offered."""
    if work.locked[v] == turn or terrain.fixed[v] != FREE:
        return
    first_out, head = terrain.adjacency.first_out, terrain.adjacency.head
    for side in range(2):
        gain, allowed = terrain.cost[v], True
        for arc in range(first_out[v], first_out[v + 1]):
            if labels[head[arc]] == 1 - side:
                gain -= terrain.cost[head[arc]]
                allowed &= terrain.fixed[head[arc]] == FREE
        if allowed:
            work.gain[side, v] = gain
            work.size[side] += 1
            _settle(work, side, v, work.size[side] - 1)


@bare_kernel
def _remove(work: _Work, side: int, v: int) -> None:
    at = int64(work.slot[side, v])
    if at >= 0:
        work.size[side] -= 1
        work.slot[side, v] = -1
        if at < work.size[side]:
            _settle(work, side, int64(work.heap[side, work.size[side]]), at)


@bare_kernel
def _settle(work: _Work, side: int, v: int, at: int) -> None:
    """Put v in the heap from the slot given. The latest of equals wins, which keeps moves close."""
    heap, slot, gain, size = work.heap, work.slot, work.gain, work.size[side]
    while at and gain[side, heap[side, (at - 1) >> 1]] <= gain[side, v]:
        heap[side, at] = heap[side, (at - 1) >> 1]
        slot[side, heap[side, at]] = at
        at = (at - 1) >> 1
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and gain[side, heap[side, child + 1]] > gain[side, heap[side, child]]:
            child += 1
        if gain[side, heap[side, child]] <= gain[side, v]:
            break
        heap[side, at] = heap[side, child]
        slot[side, heap[side, at]] = at
        at = child
    heap[side, at], slot[side, v] = v, at
