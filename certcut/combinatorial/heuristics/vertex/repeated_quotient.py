"""From quotient cuts to a balanced separator: Theorem 5.1 of Amir, Krauthgamer and Rao."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.vertex import evolution
from certcut.combinatorial.heuristics.vertex.starts import barest_cut, may_lie_in_a_side, neighbours
from certcut.graphs.subgraphs import induced_instance
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.instance import SEPARATOR, Instance
from certcut.models.objectives import VertexQuotient
from certcut.models.vertex_costs import costs_of
from certcut.runtime.search import Search

_ROUNDS = 12

Oracle = Callable[[Search], float | None]


def repeated_quotient(search: Search) -> float | None:
    return cut_off_repeatedly(search, _searched_quotient, "repeated-quotient")


def _searched_quotient(search: Search) -> None:
    evolution.quick_start(search)
    evolution.improve(search, _ROUNDS)


class _Separator(NamedTuple):
    labels: Array
    cost: int
    factor: float | None  # None if some step had no guarantee


def cut_off_repeatedly(search: Search, oracle: Oracle, method: str) -> float | None:
    """Remove a quotient cut's separator and lighter side until a third, or enough, is gone.

    Returns the factor against the best separator of the balance asked for. The theorem makes that
    a constant only below 2/3. From there on a second run, aimed at an even separator, keeps the
    cost within a constant of the best even one.
    """
    instance, total = search.instance, search.instance.total_weight
    needed, half = total - instance.side_limit, total - total // 2
    enough = min(needed, -(-total // 3))
    first = _cut_off(search, oracle, needed, enough)
    if first is None:
        search.note(f"{method} {'was stopped' if search.finished else 'ended without two sides'}")
        return None
    search.offer_relaxed(labels := first.labels, method)
    even = None
    if first.factor and enough == needed < half:
        with suppress(NotApplicable):  # the oracle may find the remaining time too short
            even = _cut_off(search, oracle, half, enough)
    if even and even.cost < first.cost:
        search.offer_relaxed(labels := even.labels, method)
    if even and even.factor:
        search.note(
            f"{method} costs at most {math.ceil(100 * even.factor) / 100} times the best separator"
            " whose sides hold at most half the weight"
        )
    heavier = max(int(instance.weight[labels == side].sum()) for side in (0, 1))
    search.note(f"{method} reached a balance of {heavier / max(1, total):.4f}")
    return first.factor


def _cut_off(search: Search, oracle: Oracle, outside: int, enough: int) -> _Separator | None:
    """Remove `enough` weight. None if stopped, or left without two sides.

    The factor is against any separator with the weight `outside` outside its heavier side. On what
    remains, that one still has outside - removed. With this as the quotient's limit, its cost
    bounds the best quotient there, and so the cost of the round.
    """
    instance = search.instance
    labels = np.ones(instance.node_count, np.int8)
    removed, factor, proven = 0, 0.0, True
    while removed < enough and not search.stop.requested:
        left, limit = np.flatnonzero(labels == 1), outside - removed
        rest = _quotient_problem(instance, labels == 1, limit)
        ratio, cut = _lighter_side_first(search.child(rest), oracle)
        if cut is None:
            break
        taken = int(rest.weight[cut != 1].sum())
        factor += (ratio or 0) * min(taken, limit) / limit
        proven &= ratio is not None
        labels[left], removed = cut, removed + taken
    proven &= not _occupy_sides(instance, labels)
    if removed < enough or not ((labels == 0).any() and (labels == 1).any()):
        return None
    cost = int(costs_of(instance)[labels == SEPARATOR].sum())
    return _Separator(labels, cost, max(1.0, factor * (1 + 1e-12)) if proven else None)


def _quotient_problem(instance: Instance, member: Array, needed: int) -> Instance:
    rest = induced_instance(instance, member).unconstrained()
    limit = min(Fraction(1), Fraction(needed, rest.total_weight))
    return replace(rest, objective=VertexQuotient(limit=limit))


def _lighter_side_first(child: Search, oracle: Oracle) -> tuple[float | None, Array | None]:
    if child.instance.node_count == 1:
        return 1.0, np.array([SEPARATOR], np.int8)
    ratio = oracle(child)
    if child.best is None:
        return None, None
    cut, weight = child.best.solution, child.instance.weight
    if weight[cut == 0].sum() > weight[cut == 1].sum():
        cut = np.where(cut == SEPARATOR, cut, 1 - cut)
    return ratio, cut


def _occupy_sides(instance: Instance, labels: Array) -> bool:
    """Put a vertex in each empty side, which the paper allows. Returns whether there was one."""
    mended = False
    for side in (0, 1):
        if not (labels == side).any():
            mended, tail, head = True, instance.tail, instance.head
            price = np.zeros(len(labels))
            for one, other in ((tail, head), (head, tail)):
                price += np.bincount(
                    one, costs_of(instance)[other] * (labels[other] == 1 - side), len(labels)
                )
            barest = barest_cut(instance)
            v = np.argmin(np.where(may_lie_in_a_side(instance), price, np.inf))
            labels[neighbours(instance, np.arange(len(labels)) == v)] = SEPARATOR
            labels[v] = side
            if barest is not None and not (labels == 1 - side).any():
                labels[:] = barest
    return mended
