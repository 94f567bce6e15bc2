"""The packing as a stage of a search."""

from dataclasses import dataclass, field
from fractions import Fraction

from certcut.certify.packing.cheap import cheap_bound
from certcut.certify.packing.demand import demand_of
from certcut.certify.packing.driver import Packing, Refine
from certcut.checker.witness.connectivity import as_quotient, sparsest_from_quotient
from certcut.models.proof import Proof
from certcut.runtime.search import Incumbent, Search

# Flows between all pairs converge more slowly, and come within about this share of the optimum.
_ALL_PAIRS_REACH = Fraction(9, 10)


def pack(search: Search, refine: Refine | None = None) -> None:
    """Prove better and better bounds, until the search is finished or they have converged.

    Cuts that the lengths point to are offered, and promising ones are also passed to `refine`.
    A later call on the same search goes on from where this one ended.
    """
    if not search.bound:
        cheap_bound(search)
    if search.instance.objective.is_product and not search.finished:
        _pack_as_quotient(search, refine)
    _resume(search, refine)


def _resume(search: Search, refine: Refine | None) -> None:
    if search.finished:
        return
    if "packing" not in search.memo:
        demand = demand_of(search.instance)
        search.memo["packing"] = demand and Packing(demand)
    if search.memo["packing"]:
        search.memo["packing"].run(search, refine)


@dataclass
class _Quotient:
    """What the search for the quotient keeps between calls."""

    memo: dict[str, object] = field(default_factory=dict)
    best: Incumbent | None = None


def _pack_as_quotient(search: Search, refine: Refine | None) -> None:
    """Where the sparsest cut has a light side, the quotient's quicker packing is nearly tight."""
    instance = search.instance
    kept = search.memo.setdefault("packing as quotient", _Quotient())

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
    child.memo.update(kept.memo)
    _resume(child, refine)
    kept.memo = child.memo
