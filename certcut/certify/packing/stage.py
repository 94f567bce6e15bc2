"""The packing as a stage of a search."""

import math
from dataclasses import replace
from fractions import Fraction

from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.packing.demand import demand_of
from certcut.certify.packing.driver import Packing, Refine
from certcut.models.instance import Instance
from certcut.models.objectives import Quotient
from certcut.models.proof import Proof
from certcut.runtime.search import Incumbent, Search

# Flows between all pairs converge more slowly, and come within about this share of the optimum.
_ALL_PAIRS_REACH = Fraction(9, 10)
_MAX_COSTS = 1000  # as many as the rule tries


def pack(search: Search, refine: Refine | None = None) -> None:
    """Prove better and better bounds, until the search is finished or they have converged.

    Cuts that the lengths point to are offered, and promising ones are also passed to `refine`.
    A later call on the same search goes on from where this one ended.
    """
    if not search.bound:
        bound_by_connectivity(search)
    if search.instance.objective.is_product and not search.finished:
        _pack_as_quotient(search, refine)
    _resume(search, refine, search.state(_Kept))


class _Kept:
    made = False
    packing: Packing | None = None


class _Quotient(_Kept):
    best: Incumbent | None = None


def _resume(search: Search, refine: Refine | None, kept: _Kept) -> None:
    if search.finished:
        return
    if not kept.made:
        demand = demand_of(search.instance)
        kept.made, kept.packing = True, Packing(demand) if demand else None
    if kept.packing:
        kept.packing.run(search, refine)


def _pack_as_quotient(search: Search, refine: Refine | None) -> None:
    """Where the sparsest cut has a light side, the quotient's quicker packing is nearly tight."""
    instance = search.instance
    kept = search.state(_Quotient)

    def on_solution(found: Incumbent) -> None:
        kept.best = found
        search.offer(found.solution, found.method)
        ceiling = sparsest_from_quotient(instance, found.value)
        if ceiling <= search.bound or ceiling < _ALL_PAIRS_REACH * search.target:
            child.stop.request("done")

    def on_proof(proof: Proof) -> None:
        bound = sparsest_from_quotient(instance, Fraction(proof.bound))
        search.prove(proof.wrapped("packing/from-quotient", bound))

    child = search.child(as_quotient(instance), on_solution=on_solution, on_proof=on_proof)
    for known in (search.best, kept.best):
        if known:
            child.offer(known.solution, known.method)
    _resume(child, refine, kept)


def as_quotient(instance: Instance) -> Instance:
    return replace(instance.unconstrained(), objective=Quotient())


def sparsest_from_quotient(instance: Instance, quotient: Fraction) -> Fraction:
    """A cut of cost c has a lighter side of at most c / quotient, and c is an integer."""
    total = instance.total_weight
    if quotient <= 0 or total < 2:
        return Fraction(0)
    least = math.ceil(quotient)
    candidates = []
    for cost in range(least, least + _MAX_COSTS):
        side = min(cost // quotient, total // 2)
        candidates.append(Fraction(cost, instance.denominator(side)))
        if side == total // 2:
            return min(candidates)
    # Every cut with a heavier side than the last one tried.
    return min(*candidates, quotient / (total - side))
