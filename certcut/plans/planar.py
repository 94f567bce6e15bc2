"""The exact planar method in a plan: for ratio cuts, and as a bound for bisection."""

from collections.abc import Callable

from certcut.combinatorial.heuristics.two_way.evolution import quick_start
from certcut.combinatorial.heuristics.two_way.start import refine
from certcut.combinatorial.planar.embedding import Embedding, embed
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.proof import INFINITE
from certcut.plans.presolve import by_blocks
from certcut.plans.reductions import CappedQuotient
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.worker import Work

Polish = Callable[[Search, Array], object]


def planar_method(search: Search) -> float | None:
    if embedding_for(search) is None and not search.stop.requested:
        raise NotApplicable("the graph is not planar")
    if search.instance.objective.is_balanced:
        quick_start(search)
        bound_bisection(search, refine)
    else:
        by_blocks(search, quick_start, solve_if_planar)
    return 1.0 if search.best and search.bound == search.value else None


def solve_if_planar(search: Search) -> None:
    """For a block that presolve left, once it has a cut to beat."""
    if search.target != INFINITE and (embedding := embedding_for(search)) and not search.finished:
        with clock.paused():
            from certcut.combinatorial.planar.minimum_ratio import solve_planar
        solve_planar(search, embedding)


def bound_bisection(search: Search, polish: Polish) -> None:
    """Bound the bisection of a planar graph by its capped ratio."""

    def solve(capped: Search) -> None:
        capped.state(_Embedded, lambda: search.state(_Embedded))
        by_blocks(capped, quick_start, solve_if_planar)

    if embedding_for(search):
        bound_by_capped_ratio(search, solve, polish)


def bound_by_capped_ratio(search: Search, solve: Work, polish: Polish) -> None:
    """The cut of least ratio is the answer if it is balanced; otherwise it goes to `polish`."""
    reduction = CappedQuotient(search.instance)
    if reduction.cap < 1 or (search.instance.weight > 0).sum() < 2:
        return
    capped = search.reduced(reduction)
    solve(capped)
    if capped.best and not search.finished:
        polish(search, capped.best.solution)


class _Embedded:
    tested = False
    embedding: Embedding | None = None


def embedding_for(search: Search) -> Embedding | None:
    """None if the graph is not planar, or if the search was stopped first."""
    state = search.state(_Embedded)
    if not state.tested:
        state.embedding = embed(search.instance, search.stop.flag)
        state.tested = state.embedding is not None or not search.stop.requested
    return state.embedding
