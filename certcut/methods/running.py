"""Running the method that the user named, and then bounding its solution."""

import math

from certcut.methods import Method, method_named
from certcut.models.errors import NotApplicable
from certcut.plans.auto import refute, repair_start, run_auto
from certcut.plans.reductions import Rounding
from certcut.runtime.search import Search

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
    share = 1 if search.options.no_bound else METHOD_SHARE.get(name, DEFAULT_METHOD_SHARE)
    try:
        guarantee = run_method(search.stage(name, share * search.stop.remaining), method)
    except NotApplicable as error:
        raise NotApplicable(f"method {name} does not apply: {error}") from None
    if not search.closed:
        run_auto(search.rival().stage("bound", 0 if search.options.no_bound else math.inf))
    return guarantee


def run_method(search: Search, method: Method) -> float | None:
    search.run.stage = method.name
    try:
        # The other methods refuse constraints, or may answer with a cut that misses the balance.
        if method.honours_constraints and refute(search):
            return None
        if method.name == "heuristic":
            repair_start(search)
        if search.instance.fits_kernels:
            return method.run(search)
        smaller = search.reduced(Rounding.to_fit(search))
        method.run(smaller)
        if smaller.relaxed is not None:
            search.offer_relaxed(smaller.relaxed, method.name)
    except MemoryError:
        search.run.out_of_memory = True
    return None
