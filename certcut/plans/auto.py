"""The way in to every plan: named methods, numbers too large for kernels, and `auto`."""

import math
from collections.abc import Callable
from fractions import Fraction

from certcut.methods import Method, method_named
from certcut.models.errors import NotApplicable
from certcut.models.proof import Proof
from certcut.models.rounding import rounded, steps_to_fit
from certcut.runtime.lazy import load
from certcut.runtime.search import Search

# Each has `run`, and `solve_exactly` for tiny instances with numbers of any size.
PLANS = {
    "sparsest": "cuts",
    "quotient": "cuts",
    "bisection": "cuts",
    "separator": "vertex",
    "vertex-quotient": "vertex",
    "hierarchy": "hierarchy",
}
# A named method that uses all its time must leave some for the bound.
METHOD_SHARE = {"heuristic": 0.5}
DEFAULT_METHOD_SHARE = 0.9


def solve_and_bound(search: Search) -> float | None:
    """Run the method that the options name. Returns its guarantee for this run."""
    name = search.options.method
    if name == "auto":
        run_auto(search)
        return None
    method = method_named(name, search.instance.objective.name)
    share = METHOD_SHARE.get(name, DEFAULT_METHOD_SHARE)
    try:
        guarantee = run_method(search.stage(name, share * search.stop.remaining), method)
    except NotApplicable as error:
        raise NotApplicable(f"method {name} does not apply: {error}") from None
    if not search.closed:
        run_auto(search.rival())
    return guarantee


def run_method(search: Search, method: Method) -> float | None:
    search.run.stage = method.name
    try:
        if search.instance.fits_kernels:
            return method.run(search)
        smaller = _rounded_search(search, *_rounding(search))
        method.run(smaller)
        if smaller.relaxed is not None:
            search.offer_relaxed(smaller.relaxed, method.name)
    except MemoryError:
        search.run.out_of_memory = True
    return None


def run_auto(search: Search) -> None:
    plan = f"certcut.plans.{PLANS[search.instance.objective.name]}"
    try:
        if search.instance.fits_kernels:
            load(f"{plan}:run")(search)
        elif not load(f"{plan}:solve_exactly")(search):
            _run_rounded(search, load(f"{plan}:run"))
    except MemoryError:
        search.run.out_of_memory = True


def _run_rounded(search: Search, run: Callable[[Search], None]) -> None:
    """A short run first: its solution shows which costs are too dear to matter."""
    rounding = _rounding(search)
    while True:
        smaller = _rounded_search(search, *rounding)
        if rounding[1] > 1 and not search.instance.objective.is_tree:
            run(smaller.stage("start", search.stop.remaining / 10))
        finer = _rounding(search)
        if search.finished or finer[1] == rounding[1] or finer[1] > max(1, rounding[1] // 16):
            break
        rounding = finer
    if not (smaller.finished and search.best):
        run(smaller)
    if smaller.closed and not search.closed:
        search.note("the numbers were rounded for the search, and the bound lowered to match")


def _rounding(search: Search) -> tuple[int, int, int]:
    """The ceiling on costs, the cost step and the weight step."""
    instance = search.instance
    costs = instance.cost if instance.vertex_cost is None else instance.vertex_cost
    ceiling = int(costs.max(initial=0))
    if search.best and not instance.objective.is_tree:
        # No cut that pays this much for one edge or vertex beats the incumbent.
        ceiling = min(ceiling, 2 * math.ceil(search.best.value * instance.largest_denominator))
    return ceiling, *steps_to_fit(instance, ceiling)


def _rounded_search(search: Search, ceiling: int, cost_step: int, weight_step: int) -> Search:
    instance, scale = rounded(search.instance, ceiling, cost_step, weight_step)

    def carry_back(proof: Proof) -> None:
        bound = proof.bound * scale if isinstance(proof.bound, Fraction) else proof.bound
        steps = {"ceiling": ceiling, "cost_step": cost_step, "weight_step": weight_step}
        search.prove(proof.wrapped("basic/rounded", bound, **steps))

    smaller = search.child(
        instance,
        on_solution=lambda best: search.offer(best.solution, best.method),
        on_proof=carry_back,
        wanted=lambda: search.target / scale if search.best else search.target,
    )
    if search.best:
        smaller.offer(search.best.solution, search.best.method)
    return smaller
