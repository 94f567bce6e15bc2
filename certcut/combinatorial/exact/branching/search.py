"""Exact branch and bound for narrow graphs: label the vertices in order, depth first.

Every cut edge lies on the boundaries of two parts. So the cut still to come is at least half the
sum, over the parts, of the least boundary that completes that part on its own, which the table
of `frontiers` holds. All arithmetic is in integers.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.branching.frontiers import (
    Steps,
    Table,
    completion_table,
    least_completion,
    own_bit,
    row_count,
    state_without,
    steps_of,
)
from certcut.combinatorial.heuristics.kway.parts import limits_of
from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.jit.randomness import next_random
from certcut.models.arrays import Array
from certcut.models.instance import FREE, Instance
from certcut.models.objectives.partition import partition_of
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

_MAX_VERTICES = 400
_MAX_PARTS = 32
_COLUMNS = 48
_IMPOSSIBLE = 2**50  # above twice any cut, and _MAX_PARTS of them fit an int64


class _Rules(NamedTuple):
    low: Array
    high: Array
    twin: Array  # the nearest earlier part that could swap names with this one, or -1
    fixed: Array  # for each step
    connected: bool


class _Share(NamedTuple):
    """One thread's part of the tree: the nodes at `depth` whose labels hash to `rank`."""

    depth: int
    rank: int
    threads: int
    nodes: int  # the most that it may visit


class _Path(NamedTuple):
    """The node at each depth, and [depth, part] what it knows of the parts."""

    label: Array
    cut: Array
    state: Array
    weight: Array
    pieces: Array  # connected pieces of a part; without that rule, its vertices
    without: Array  # the next state if the part does not take the vertex
    child_bound: Array  # twice a lower bound on the cut if it does
    added: Array  # and what the cut then gains at once
    parent: Array  # a union-find forest of the pieces, each rooted at its latest vertex
    last: Array  # for a root: the last step that can add to its piece
    best: Array


class Branching:
    """The search of one instance along one order. Its table serves every threshold."""

    def __init__(self, instance: Instance, order: Array, expected: int) -> None:
        """`expected` only sizes the table: it should be about the optimum."""
        self.order, self.expected, self.rules = order, expected, _rules(instance, order)
        self.steps = steps_of(instance.tail, instance.head, instance.cost, instance.weight, order)
        # Room for twice the boundary of an average part.
        longest = max(1, min(expected, -(-4 * expected // len(self.rules.low))))
        self.cost_step = -(-longest // _COLUMNS)
        self.columns = -(-longest // self.cost_step)
        self.table: Table | None = None
        self.nodes = 0  # visited by the last search

    @property
    def table_bytes(self) -> int:
        entry = 8 if self.rules.high.max() < 2**31 - 1 else 16
        return row_count(self.steps) * self.columns * entry

    def least_below(
        self,
        threshold: int,
        threads: int,
        stop: Stop,
        offer: Callable[[Array], object],
        nodes: int = 2**62,
    ) -> int | None:
        """The optimum or the threshold, whichever is lower; None if stopped, or out of `nodes`.

        The best solutions found below the threshold are offered in either case.
        """
        if self.table is None:
            heaviest = int(self.rules.high.max())
            size = self.columns, self.cost_step
            self.table = completion_table(self.steps, heaviest, *size, stop.flag)
        if self.table is None:
            return None
        depth = min(len(self.order) // 3, 20)
        shares = [_Share(depth, rank, threads, nodes) for rank in range(threads)]
        tasks = [partial(self._search, threshold, share, stop, offer) for share in shares]
        outcomes = in_parallel(tasks, stop)
        least, self.nodes = min(x for x, _ in outcomes), sum(x for _, x in outcomes)
        return None if least < 0 else least

    def _search(
        self, threshold: int, share: _Share, stop: Stop, offer: Callable[[Array], object]
    ) -> tuple[int, int]:
        assert self.table is not None
        depths, parts = len(self.order) + 1, len(self.rules.low)
        by_part = ("state", "weight", "pieces", "without", "child_bound", "added")
        shape = {name: (depths, parts) if name in by_part else depths for name in _Path._fields}
        path = _Path(**{name: np.zeros(shape[name], np.int64) for name in shape})
        path.best[0] = FREE
        outcome = _branch(self.steps, self.table, self.rules, path, share, threshold, stop.flag)
        if path.best[0] != FREE:
            offer(path.best[np.argsort(self.order)])
        return outcome


def unsuitable(instance: Instance) -> str | None:
    """Why `Branching` cannot take the instance, whatever the order."""
    if instance.node_count > _MAX_VERTICES or instance.objective.part_count > _MAX_PARTS:
        return f"it takes at most {_MAX_VERTICES} vertices and {_MAX_PARTS} parts"
    return None


def _rules(instance: Instance, order: Array) -> _Rules:
    twin = np.full(instance.objective.part_count, -1)
    for alike in partition_of(instance).interchangeable(instance.fixed):
        twin[alike[1:]] = alike[:-1]
    fixed = np.full(len(order), FREE) if instance.fixed is None else instance.fixed[order]
    low, high = limits_of(instance)
    return _Rules(low, high, twin, fixed.astype(np.int64), bool(instance.connected))


@inline
def _completion(table: Table, rules: _Rules, step: int, part: int, state: int, weight: int) -> int:
    if weight > rules.high[part]:
        return _IMPOSSIBLE
    return least_completion(table, step, state, rules.low[part] - weight, rules.high[part] - weight)


@inline
def _bound_children(
    steps: Steps, table: Table, rules: _Rules, path: _Path, step: int, threshold: int
) -> None:
    """Fill in `child_bound` for each part that the step's vertex could join."""
    parts, back, others = len(rules.low), 0, 0
    for part in range(parts):
        path.added[step, part] = 0
    for arc in range(steps.first_out[step], steps.first_out[step + 1]):
        path.added[step, path.label[steps.head[arc]]] -= steps.cost[arc]
        back += steps.cost[arc]
    for part in range(parts):
        state = path.without[step, part] = state_without(steps, step, path.state[step, part])
        weight = path.weight[step, part]
        if rules.connected and path.pieces[step, part] and not state:
            rest = 0 if weight >= rules.low[part] else _IMPOSSIBLE  # it is complete
        else:
            rest = _completion(table, rules, step + 1, part, state, weight)
        path.child_bound[step, part] = rest
        others += rest
    for part in range(parts):
        path.added[step, part] += back
        bound = 2 * (path.cut[step] + path.added[step, part])
        bound += others - path.child_bound[step, part]
        twin, begun = rules.twin[part], path.pieces[step, part] > 0
        if (
            (rules.fixed[step] != FREE and rules.fixed[step] != part)
            or (not begun and twin >= 0 and not path.pieces[step, twin])
            or (begun and rules.connected and not path.state[step, part])
        ):
            bound = _IMPOSSIBLE
        if bound <= 2 * (threshold - 1):
            state = path.without[step, part] | own_bit(steps, step)
            weight = path.weight[step, part] + steps.weight[step]
            bound += _completion(table, rules, step + 1, part, state, weight)
        path.child_bound[step, part] = bound


@inline
def _root(path: _Path, v: int) -> int:
    while path.parent[v] != v:
        v = path.parent[v]
    return v


@inline
def _unite(steps: Steps, path: _Path, step: int) -> bool:
    """Join the step's vertex to its part's pieces. False if that shuts in one piece of several."""
    part = path.label[step]
    path.parent[step], path.last[step] = step, steps.last[step]
    for arc in range(steps.first_out[step], steps.first_out[step + 1]):
        root = _root(path, steps.head[arc])
        if path.label[root] == part and root != step:
            path.parent[root], path.last[step] = step, max(path.last[step], path.last[root])
            path.pieces[step + 1, part] -= 1
    for arc in range(steps.first_out[step], steps.first_out[step + 1]):
        root = _root(path, steps.head[arc])
        if path.last[root] == step and path.pieces[step + 1, path.label[root]] > 1:
            return False
    return bool(path.last[step] > step or path.pieces[step + 1, part] == 1)


@inline
def _undo_unite(steps: Steps, path: _Path, step: int) -> None:
    for arc in range(steps.first_out[step], steps.first_out[step + 1]):
        v = steps.head[arc]
        while path.parent[v] != v and path.parent[v] != step:
            v = path.parent[v]
        path.parent[v] = v


@inline
def _is_mine(path: _Path, share: _Share) -> bool:
    code = 0
    for step in range(share.depth + 1):
        code = next_random(code + path.label[step] + 1)
    return (code >> 8) % share.threads == share.rank


@inline
def _is_valid(rules: _Rules, path: _Path, count: int) -> bool:
    for part in range(len(rules.low)):
        if not path.pieces[count, part] or path.weight[count, part] < rules.low[part]:
            return False
    return True


@bare_kernel
def _branch(
    steps: Steps,
    table: Table,
    rules: _Rules,
    path: _Path,
    share: _Share,
    threshold: int,
    flag: Array,
) -> tuple[int, int]:
    """The least cut in this share of the tree, and the number of nodes visited.

    In place of the cut comes the threshold if that is lower, or -1 if stopped.
    """
    count, parts, step = len(steps.weight), len(rules.low), int64(0)
    _bound_children(steps, table, rules, path, step, threshold)
    nodes = 0
    while step >= 0:
        if halted(flag) or nodes > share.nodes:
            return -1, nodes
        part = 0
        for other in range(1, parts):
            if path.child_bound[step, other] < path.child_bound[step, part]:
                part = other
        if path.child_bound[step, part] > 2 * (threshold - 1):
            step -= 1
            if rules.connected and step >= 0:
                _undo_unite(steps, path, step)
            continue
        path.label[step], path.child_bound[step, part] = part, _IMPOSSIBLE
        if step == share.depth and not _is_mine(path, share):
            continue
        for other in range(parts):
            path.state[step + 1, other] = path.without[step, other]
            path.weight[step + 1, other] = path.weight[step, other]
            path.pieces[step + 1, other] = path.pieces[step, other]
        path.state[step + 1, part] |= own_bit(steps, step)
        path.weight[step + 1, part] += steps.weight[step]
        path.pieces[step + 1, part] += 1
        path.cut[step + 1] = path.cut[step] + path.added[step, part]
        alive = not rules.connected or _unite(steps, path, step)
        if alive and step + 1 < count:
            step, nodes = step + 1, nodes + 1
            _bound_children(steps, table, rules, path, step, threshold)
            continue
        if alive and _is_valid(rules, path, count):
            threshold = path.cut[count]
            for v in range(count):
                path.best[v] = path.label[v]
        if rules.connected:
            _undo_unite(steps, path, step)
    return threshold, nodes
