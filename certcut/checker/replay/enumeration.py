"""Replaying the enumeration of every cut."""

from certcut.checker import Checker, Rule
from certcut.combinatorial.exact.cut_enumeration import MAX_VERTICES, best_cut
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut
from certcut.models.proof import Bound, Proof


def _all_cuts(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if instance.node_count > MAX_VERTICES:
        raise Rejected(f"it takes at most {MAX_VERTICES} vertices")
    return best_cut(instance)[0]


RULES = {"all-cuts": Rule(_all_cuts, "replay", EdgeCut, any_numbers=True)}
