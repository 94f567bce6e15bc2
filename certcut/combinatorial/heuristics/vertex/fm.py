"""Fiduccia-Mattheyses moves for vertex cuts, as in Ashcraft and Liu and in METIS.

A move takes a vertex from the separator into a side, and pulls its neighbours on the other side
into the separator. Its gain is the vertex's cost less theirs.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.vertex.task import VertexTask, score
from certcut.jit import heaps
from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.jit.heaps import TOP, MaxHeaps
from certcut.models.arrays import Array
from certcut.models.instance import FREE, SEPARATOR

# Passes take turns: moves toward side 0, toward side 1, and toward either.
_EITHER, _DIRECTIONS = 2, 3
# The columns of `_Cut.totals`, and those of `_Work.log`.
_WEIGHT, _COUNT, _COST = range(3)
_VERTEX, _OLD_LABEL = range(2)


class _Cut(NamedTuple):
    labels: Array
    totals: Array  # [label, column]: of the vertices with that label


class _Work(NamedTuple):
    queues: MaxHeaps  # for each side, the separator's vertices by their gain in moving there
    moved_in: Array  # the last pass in which each vertex left the separator
    log: Array  # a row for each change of label in this pass


def refine(task: VertexTask, labels: Array, seed: int, flag: Array) -> float:
    """Improve a vertex cut in place, balancing it first if need be. Returns its score."""
    count = len(labels)
    # In a pass a vertex enters the separator, leaves it and enters again, at the most.
    log = np.empty((3 * count, 2), np.int32)
    work = _Work(heaps.max_heaps(2, count), moved_in=np.zeros(count, np.int32), log=log)
    return _run_passes(task, _Cut(labels, np.zeros((3, 3), np.int64)), work, seed, flag)


@bare_kernel
def _run_passes(task: VertexTask, cut: _Cut, work: _Work, seed: int, flag: Array) -> float:
    """Run passes until one in each direction has failed in a row, and return the score."""
    for v in range(len(cut.labels)):
        _count(task, cut, v, int64(1))
    best, failures, turn = _score(task, cut), 0, seed % _DIRECTIONS
    while failures < _DIRECTIONS and not halted(flag):
        turn += 1
        found = _one_pass(task, cut, work, turn, seed, flag)
        failures = 0 if found < best else failures + 1
        best = found
    return best


@bare_kernel
def _one_pass(task: VertexTask, cut: _Cut, work: _Work, turn: int, seed: int, flag: Array) -> float:
    """Make moves by best gain, even losing ones, then go back to the best cut and return its score.

    Each vertex leaves the separator at most once. `turn` numbers the pass and sets its direction.
    """
    count = len(cut.labels)
    for index in range(count):
        v = (index + seed * turn) % count
        if cut.labels[v] == SEPARATOR:
            _enqueue(task, cut, work, v, turn)
    best, logged, kept = _score(task, cut), int64(0), 0
    fruitless, patience = 0, 30 + min(3 * cut.totals[SEPARATOR, _COUNT], 1000)
    while fruitless < patience and not halted(flag):
        side = _receiving_side(task, cut, work.queues, turn % _DIRECTIONS)
        if side < 0:
            break
        logged = _move(task, cut, work, side, turn, logged)
        now = _score(task, cut)
        fruitless += 1
        if now < best:
            best, kept, fruitless = now, logged, 0
    for row in range(logged - 1, kept - 1, -1):
        _relabel(task, cut, int64(work.log[row, _VERTEX]), int64(work.log[row, _OLD_LABEL]))
    heaps.clear(work.queues)
    return best


@inline
def _score(task: VertexTask, cut: _Cut) -> float:
    totals = cut.totals
    one, other, cost = totals[0, _WEIGHT], totals[1, _WEIGHT], totals[SEPARATOR, _COST]
    return score(task.goal, one, other, cost, totals[0, _COUNT] > 0 and totals[1, _COUNT] > 0)


@inline
def _receiving_side(task: VertexTask, cut: _Cut, queues: MaxHeaps, direction: int) -> int:
    """The side with the best move that fits, or -1. An overloaded side overrides the direction."""
    totals, limit, chosen = cut.totals, task.goal.side_limit, -1
    lighter = int64(totals[1, _WEIGHT] < totals[0, _WEIGHT])
    if totals[1 - lighter, _WEIGHT] > limit:
        direction = lighter
    for side in (lighter, 1 - lighter):
        if direction != side and direction != _EITHER:
            continue
        spare_weight = limit - totals[side, _WEIGHT]
        while queues.size[side] and task.weight[queues.item[side, TOP]] > spare_weight:
            heaps.discard(queues, side, int64(queues.item[side, TOP]))
        if queues.size[side] and (chosen < 0 or queues.key[side, TOP] > queues.key[chosen, TOP]):
            chosen = side
    return chosen


@inline
def _move(task: VertexTask, cut: _Cut, work: _Work, side: int, turn: int, logged: int) -> int:
    """Make the side's best move, and return the new length of the log."""
    first_out, head = task.adjacency.first_out, task.adjacency.head
    v, other = int64(work.queues.item[side, TOP]), 1 - side
    for queue in range(2):
        heaps.discard(work.queues, queue, v)
    work.moved_in[v] = turn
    work.log[logged, _VERTEX], work.log[logged, _OLD_LABEL] = v, SEPARATOR
    logged += 1
    _relabel(task, cut, v, side)
    _add_to_gains(task, work.queues, v, other, -task.cost[v])
    for arc in range(first_out[v], first_out[v + 1]):
        u = int64(head[arc])
        if cut.labels[u] == other:
            work.log[logged, _VERTEX], work.log[logged, _OLD_LABEL] = u, other
            logged += 1
            _relabel(task, cut, u, int64(SEPARATOR))
            _add_to_gains(task, work.queues, u, side, task.cost[u])
            _enqueue(task, cut, work, u, turn)
    return logged


@inline
def _count(task: VertexTask, cut: _Cut, v: int, sign: int) -> None:
    cut.totals[cut.labels[v], _WEIGHT] += sign * task.weight[v]
    cut.totals[cut.labels[v], _COUNT] += sign
    cut.totals[cut.labels[v], _COST] += sign * task.cost[v]


@inline
def _relabel(task: VertexTask, cut: _Cut, v: int, label: int) -> None:
    _count(task, cut, v, int64(-1))
    cut.labels[v] = label
    _count(task, cut, v, int64(1))


@bare_kernel
def _add_to_gains(task: VertexTask, queues: MaxHeaps, v: int, side: int, change: int) -> None:
    """Change the gains of v's neighbours in the side's queue."""
    for arc in range(task.adjacency.first_out[v], task.adjacency.first_out[v + 1]):
        u = int64(task.adjacency.head[arc])
        if queues.position[side, u]:
            heaps.set_key(queues, side, u, queues.key[side, queues.position[side, u]] + change)


@bare_kernel
def _enqueue(task: VertexTask, cut: _Cut, work: _Work, v: int, turn: int) -> None:
    """Queue v's two moves, but none that would pull a fixed vertex into the separator."""
    if work.moved_in[v] == turn or task.fixed[v] != FREE:
        return
    first_out, head = task.adjacency.first_out, task.adjacency.head
    for side in range(2):
        gain, allowed = task.cost[v], True
        for arc in range(first_out[v], first_out[v + 1]):
            if cut.labels[head[arc]] == 1 - side:
                gain -= task.cost[head[arc]]
                allowed &= task.fixed[head[arc]] == FREE
        if allowed:
            heaps.set_key(work.queues, side, v, gain)
