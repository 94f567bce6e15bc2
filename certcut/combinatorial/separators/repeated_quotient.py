"""From quotient cuts to a balanced separator: Theorem 5.1 of Amir, Krauthgamer and Rao."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certcut.combinatorial.planar.cast.medial import induced
from certcut.combinatorial.separators import heuristic
from certcut.combinatorial.separators.starts import barest_cut, may_lie_in_a_side, neighbours
from certcut.models.arrays import Array
from certcut.models.instance import SEPARATOR, Instance
from certcut.models.objectives import VertexQuotient
from certcut.models.vertex_costs import costs_of
from certcut.runtime.search import Search

_ROUNDS = 12

Oracle = Callable[[Search], float | None]


def repeated_quotient(search: Search) -> float | None:
    return cut_off_repeatedly(search, _searched_quotient, "repeated-quotient")


def _searched_quotient(search: Search) -> None:
    heuristic.quick_start(search)
    heuristic.improve(search, _ROUNDS)


def cut_off_repeatedly(search: Search, oracle: Oracle, method: str) -> float | None:
    """Remove a quotient cut's separator and lighter side until a third, or enough, is gone.

    Any separator leaves `needed` weight outside its heavier side. On what remains it still
    leaves needed - removed, which bounds the best quotient there, and so each round's cost.
    """
    instance, total = search.instance, search.instance.total_weight
    needed = total - instance.side_limit
    enough = min(needed, -(-total // 3))
    labels = np.ones(instance.node_count, np.int8)
    removed, factor, proven = 0, 0.0, True
    while removed < enough and not search.stop.requested:
        left = np.flatnonzero(labels == 1)
        rest = _quotient_problem(instance, labels == 1, needed)
        ratio, cut = _lighter_side_first(search.child(rest), oracle)
        if cut is None:
            break
        taken = int(rest.weight[cut != 1].sum())
        factor += (ratio or 0) * min(taken, needed) / (needed - removed)
        proven &= ratio is not None
        labels[left], removed = cut, removed + taken
    complete = removed >= enough
    proven &= not _occupy_sides(instance, labels)
    if not complete or not ((labels == 0).any() and (labels == 1).any()):
        search.note(f"{method} ended without two sides" if complete else f"{method} was stopped")
        return None
    search.offer_relaxed(labels, method)
    heavier = max(int(instance.weight[labels == side].sum()) for side in (0, 1))
    search.note(f"{method} reached a balance of {heavier / max(1, total):.4f}")
    return max(1.0, factor * (1 + 1e-12)) if proven and search.best else None


def _quotient_problem(instance: Instance, member: Array, needed: int) -> Instance:
    rest = induced(instance, member)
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
    """The paper lets a side be empty and we do not. Returns whether that had to be mended."""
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
