"""The edge cuts that are settled without a kernel, and so without importing Numba."""

from certcut.certify.balance import refute_balance, refute_connected_sides
from certcut.combinatorial.exact import cut_enumeration as enumeration
from certcut.models.proof import Proof
from certcut.plans.reductions import MinSideBisection
from certcut.runtime.search import Search


def run(search: Search) -> None:
    solve_exactly(search)


def solve_exactly(search: Search) -> bool:
    if search.instance.node_count > enumeration.MAX_VERTICES:
        return not search.instance.fits_kernels and refute(search)
    value, labels = enumeration.best_cut(search.instance)
    if labels is not None:
        search.offer(labels, "enumeration")
    elif not refute(search):
        search.note("no way to split the vertices meets every limit")
    search.prove(Proof("enumeration/all-cuts", value, "enumeration", "replay"))
    return True


def refute(search: Search) -> bool:
    if refute_connected_sides(search):
        return True
    if has_min_side(search):
        return refute_balance(
            search.reduced(MinSideBisection(search.instance)), "a lower --min-side"
        )
    return refute_balance(search)


def has_min_side(search: Search) -> bool:
    objective = search.instance.objective
    return objective != objective.unconstrained()
