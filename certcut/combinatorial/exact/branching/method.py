"""The method `branching`: prove ever higher thresholds, until one has a partition below it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certcut.combinatorial.exact.branching.frontiers import narrow_order
from certcut.combinatorial.exact.branching.search import Branching, unsuitable
from certcut.combinatorial.heuristics.kway.evolution import quick_start
from certcut.combinatorial.heuristics.kway.parts import task_of
from certcut.models.errors import NotApplicable
from certcut.models.proof import INFINITE, Proof
from certcut.runtime import clock
from certcut.runtime.search import Search

_ORDER_TRIES = 24
# A larger table takes long to fill, and the search that it guides is mostly hopeless.
_MAX_TABLE_BYTES = 1_500 * 10**6
_TABLE_BYTES_A_SECOND = 150 * 10**6  # of the time left
# Orders vary in width. While the table is large but within reach, this many are tried.
_ORDERS = 4
_SMALL_TABLE_BYTES = 100 * 10**6
_WITHIN_REACH = 4
# While a turn takes less than this, the next one goes twice as far.
_QUICK_SECONDS = 0.005
# After the first turn with more nodes than this, other orders are tried.
_RACE_NODES = 400_000
_OUTDATED, _SOLUTION_SECONDS = 0.95, 3.0
_RIVALS, _RIVAL_TRIES = 12, 6


def branching_method(search: Search) -> float | None:
    """Returns 1.0 once the incumbent is proved optimal, or the instance infeasible."""
    _climb(search, _prepared(search))
    return 1.0 if search.bound >= search.value else None


def branch_if_narrow(search: Search) -> None:
    """Its table is sized for the best solution, so it starts again once that is much better."""
    search.wait(condition=lambda: search.best is not None or search.run.spent > _SOLUTION_SECONDS)
    with suppress(NotApplicable):
        while not search.finished:
            quick_start(search)
            attempt = _Attempt(search.stage("branching"))
            with search.watched(attempt.notice):
                _climb(attempt.search, _prepared(attempt.search))
            if attempt.search.stop.reason != "outdated":
                return


@dataclass
class _Attempt:
    search: Search
    share: float = 1.0  # the best value over what it was at first

    def notice(self, share: float, is_value: bool) -> None:
        self.share *= share if is_value else 1
        if self.share < _OUTDATED:
            self.search.stop.request("outdated")


def _prepared(search: Search) -> Branching:
    instance = search.instance
    if reason := unsuitable(instance):
        raise NotApplicable(reason)
    quick_start(search)
    random = np.random.default_rng(search.next_seed())
    graph, expected = task_of(instance).graph, int(min(search.value, instance.total_cost + 1))
    in_time = max(_SMALL_TABLE_BYTES, _TABLE_BYTES_A_SECOND * search.stop.remaining)
    allowed, tried = int(min(_MAX_TABLE_BYTES, search.run.memory_bytes, in_time)), []
    for _ in range(_ORDERS):
        order = narrow_order(graph, _ORDER_TRIES, random, search.stop.flag)
        tried.append(Branching(instance, order, expected))
        branching = min(tried, key=lambda each: each.table_bytes)
        if not _SMALL_TABLE_BYTES < branching.table_bytes <= _WITHIN_REACH * allowed:
            break
    if branching.table_bytes > allowed and not search.stop.requested:
        raise NotApplicable(
            f"its best order has a frontier of {branching.steps.width.max()} vertices,"
            f" and the table would pass {allowed // 10**6:,} MB"
        )
    return branching


def _climb(search: Search, branching: Branching) -> None:
    """The work grows severalfold with each turn, so the earlier ones add little to the last."""
    beyond_all = search.instance.total_cost + 1
    stride, raced = 0, False
    while not search.finished:
        target = math.ceil(min(search.target, beyond_all))
        least_stride = max(1, min(target, branching.expected) // 64)
        stride = max(stride, least_stride)
        threshold, began = min(int(search.bound) + stride, target), clock.now()
        least = branching.least_below(
            threshold, search.threads, search.stop, lambda labels: search.offer(labels, "branching")
        )
        if least is None:
            return
        bound = INFINITE if least == beyond_all else Fraction(least)
        data = {"order": branching.order, "expected": branching.expected}
        search.prove(Proof("partition-replay/branching", bound, "branching", "replay", data))
        quick = clock.now() - began < _QUICK_SECONDS
        stride = 2 * stride if quick else 0
        if not raced and branching.nodes > _RACE_NODES and threshold < target:
            branching, raced = _quickest_order(search, branching, least), True


def _quickest_order(search: Search, best: Branching, threshold: int) -> Branching:
    """Repeat the last turn along other orders. Equally narrow ones differ severalfold in work."""
    graph, random = task_of(search.instance).graph, np.random.default_rng(search.next_seed())
    for _ in range(_RIVALS if best.table_bytes <= _SMALL_TABLE_BYTES else 0):
        order = narrow_order(graph, _RIVAL_TRIES, random, search.stop.flag)
        rival = Branching(search.instance, order, best.expected)
        if rival.table_bytes <= min(_SMALL_TABLE_BYTES, search.run.memory_bytes):
            ended = rival.least_below(
                threshold, search.threads, search.stop, lambda _: None, best.nodes // search.threads
            )
            if ended is not None and rival.nodes < best.nodes:
                best = rival
    return best
