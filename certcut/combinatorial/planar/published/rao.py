"""Rao's 3.5-approximation of the quotient cut, and bisection by repeating it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from certcut.combinatorial.planar.published.balls import Scope
from certcut.combinatorial.planar.published.dissection import Dissection
from certcut.combinatorial.planar.published.network import DualProblem, paid_subgraph, solve_in_dual
from certcut.combinatorial.planar.published.rooted import RootedSearch, float_above
from certcut.models.arrays import Array
from certcut.models.objectives import Quotient
from certcut.runtime.search import Search


def rao(search: Search) -> float | None:
    return solve_in_dual(search, "rao", _try_every_root)


def _try_every_root(problem: DualProblem) -> float | None:
    """A best cycle is whole until its first face is tried, so tried faces are deleted.

    Any order would do. With separators first, the balls soon become small.
    """
    rooted = RootedSearch(problem)
    rooted.start()
    roots = Dissection(problem.network, problem.search.stop).order()
    bound = None if roots is None else rooted.sweep(Scope.ranked(roots), roots)
    return rooted.conclude(bound)


def repeated_quotient(search: Search) -> float | None:
    """Peel off the lighter side of a quotient cut until two thirds of the weight, or less, remain.

    The guarantee compares its cost with that of the best cut that meets the balance.
    """
    instance = search.instance
    weight, limit = instance.weight, instance.side_limit
    goal = max(limit, 2 * instance.total_weight // 3)
    if goal >= instance.total_weight or np.count_nonzero(weight) < 2:
        # The weights ask for nothing, or allow nothing: any two non-empty sides will do.
        weight = np.ones_like(weight)
        goal = limit = instance.node_count - 1
    rest = np.ones(instance.node_count, bool)
    guarantee: Fraction | None = Fraction(0)
    while (remaining := int(weight[rest].sum())) > goal and guarantee is not None:
        piece, factor = _lighter_side(search, rest, weight)
        rest[piece] = False
        # A balanced cut leaves at least remaining - limit on each side of what remained, which
        # bounds the quotient there by its cost.
        share = Fraction(int(weight[piece].sum()), remaining - limit)
        guarantee = None if factor is None else guarantee + Fraction(factor) * share
    if rest.all():
        return None
    search.offer_relaxed(~rest, "repeated-quotient")
    _note_balance(search, int(instance.weight[rest].sum()))
    return None if guarantee is None else float_above(max(guarantee, Fraction(1)))


def _lighter_side(search: Search, rest: Array, weight: Array) -> tuple[Array, float | None]:
    """The vertices on the lighter side of Rao's cut of the rest, and that cut's guarantee."""
    vertices = np.flatnonzero(rest)
    if np.count_nonzero(weight[rest]) < 2:
        return vertices[:0], None
    part = paid_subgraph(replace(search.instance, objective=Quotient(), weight=weight), rest)
    child = search.child(part)
    factor = rao(child)
    if child.best is None:
        return vertices[:0], None
    side = child.best.solution == 1
    if 2 * int(part.weight[side].sum()) > part.total_weight:
        side = ~side
    return vertices[side], factor


def _note_balance(search: Search, one_side: int) -> None:
    total, limit = search.instance.total_weight, search.instance.side_limit
    if total:
        search.note(
            f"repeated-quotient's heavier side holds {max(one_side, total - one_side) / total:.2%}"
            f" of the weight; the balance allows {min(limit, total) / total:.2%}"
        )
