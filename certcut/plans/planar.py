"""The exact planar method as a stage: for ratio cuts, and as a bound for bisection."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from certcut.combinatorial.multilevel import quick_start
from certcut.combinatorial.planar.embedding import Embedding, embed
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.objectives import Quotient
from certcut.models.proof import INFINITE, Bound, Proof
from certcut.plans.presolve import by_blocks
from certcut.runtime.lazy import load
from certcut.runtime.search import Search

Polish = Callable[[Search, Array], object]


def planar_method(search: Search) -> float | None:
    if embedding_for(search) is None and not search.stop.requested:
        raise NotApplicable("the graph is not planar")
    if search.instance.objective.is_balanced:
        quick_start(search)
        bound_bisection(search, load("certcut.combinatorial.multilevel:refine"))
    else:
        by_blocks(search, quick_start, solve_if_planar)
    return 1.0 if search.best and search.bound == search.value else None


def solve_if_planar(search: Search) -> None:
    """For a block that presolve left, once it has a cut to beat."""
    if search.target != INFINITE and (embedding := embedding_for(search)) and not search.finished:
        load("certcut.combinatorial.planar.minimum_ratio:solve_planar")(search, embedding)


def bound_bisection(search: Search, polish: Polish) -> None:
    """Both sides weigh at least the cap, so a bisection costs the cap times its capped ratio.

    The cut of least ratio is the answer if it is balanced; otherwise it goes to `polish`.
    """
    instance = search.instance
    cap = instance.total_weight - instance.side_limit
    if cap < 1 or (instance.weight > 0).sum() < 2 or embedding_for(search) is None:
        return

    def carry_back(proof: Proof) -> None:
        bound = Fraction(math.ceil(Fraction(proof.bound) * cap))
        search.prove(proof.wrapped("presolve/capped", bound))

    def wanted() -> Bound:
        # Costs are integers: anything above target - 1 rounds up to the target.
        target = search.target
        return target if target == INFINITE else (math.ceil(target) - Fraction(1023, 1024)) / cap

    capped = search.child(
        replace(instance, objective=Quotient(cap)),
        on_solution=lambda best: search.offer(best.solution, best.method),
        on_proof=carry_back,
        wanted=wanted,
    )
    capped.memo["embedding"] = embedding_for(search)
    if search.best:
        capped.offer(search.best.solution, search.best.method)
    by_blocks(capped, quick_start, solve_if_planar)
    if capped.best and not search.finished:
        polish(search, capped.best.solution)


def embedding_for(search: Search) -> Embedding | None:
    """None if the graph is not planar, or if the search was stopped first."""
    if "embedding" not in search.memo:
        embedding = embed(search.instance, search.stop.flag)
        if embedding is None and search.stop.requested:
            return None
        search.memo["embedding"] = embedding
    found: Embedding | None = search.memo["embedding"]
    return found
