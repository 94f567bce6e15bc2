"""Running the elimination tables for a search, by name or where they are predicted to fit."""

import math
from fractions import Fraction

import numpy as np

from certcut.combinatorial.exact.treewidth.orders import Elimination, eliminate, find_order
from certcut.combinatorial.exact.treewidth.vertex_dp import MAX_WIDTH, best_below, predicted_seconds
from certcut.combinatorial.heuristics.vertex.evolution import improve, quick_start
from certcut.models.errors import NotApplicable
from certcut.models.proof import Bound, Proof
from certcut.runtime.search import Search

METHOD = "treewidth"
_MAX_VERTICES_A_SECOND = 5_000
_ORDER_SECONDS = 2.0


def solve_if_narrow(search: Search, seconds: float) -> bool:
    """Run the tables if they are predicted to take at most this long. Returns whether they ran."""
    if search.instance.node_count > _MAX_VERTICES_A_SECOND * seconds:
        return False
    order = _order(search, min(_ORDER_SECONDS, seconds / 20))
    work = predicted_seconds(search.instance, order, search.target) if order else math.inf
    if order is None or work > seconds or not search.expect(work):
        return False
    try:
        return _solve(search, order)
    except MemoryError:
        return False


def treewidth_method(search: Search) -> float | None:
    if search.instance.connected:
        raise NotApplicable("it cannot honour connected sides")
    order = _order(search, min(_ORDER_SECONDS, search.stop.remaining / 10))
    if order is None:
        if search.stop.requested:
            return None
        raise NotApplicable(f"it needs a tree decomposition of width at most {MAX_WIDTH}")
    # A heuristic cut only sets the ceiling on costs; the cut returned is the tables' own.
    scout = search.child(search.instance)
    quick_start(scout)
    improve(scout.stage("ceiling", threads=1), steps=6)
    try:
        return 1.0 if _solve(search, order, scout.value) else None
    except MemoryError:
        search.run.out_of_memory = True
        search.note(f"the tables for width {order.width} do not fit in memory")
        return None


class _Found:
    order: Elimination | None = None


def _order(search: Search, seconds: float) -> Elimination | None:
    instance, given = search.instance, search.options.decomposition
    if isinstance(given, np.ndarray) and len(given) == instance.node_count:
        return eliminate(instance.adjacency, given, MAX_WIDTH, search.stop)
    found = search.state(_Found)
    if found.order is None:
        found.order = find_order(
            instance.adjacency,
            MAX_WIDTH,
            seconds,
            lambda order: predicted_seconds(instance, order, search.target),
            search.next_seed(),
            search.stop,
        )
    return found.order


def _solve(search: Search, order: Elimination, known: Bound | None = None) -> bool:
    below = search.target
    if known is not None:
        below = known + Fraction(1, 10**6) * (known or 1)
    outcome = best_below(search.instance, order, below, search.run.memory_bytes, search.stop)
    if outcome is None:
        return False
    if outcome.labels is not None:
        search.offer(outcome.labels, METHOD)
    data = {"order": order.order}
    search.prove(Proof("vertex-replay/elimination", outcome.bound, METHOD, "replay", data))
    return True
