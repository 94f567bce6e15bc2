"""Replaying the exact searches for partitions."""

import math
from fractions import Fraction

from certcut.checker import Checker, Rule
from certcut.combinatorial.exact.branching.search import Branching, unsuitable
from certcut.combinatorial.exact.partition_enumeration import MAX_VERTICES, best_partition
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import Bisection, Partition
from certcut.models.proof import INFINITE, Bound, Proof


def _subsets(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if instance.node_count > MAX_VERTICES:
        raise Rejected(f"it takes at most {MAX_VERTICES} vertices")
    return best_partition(instance)[0]


def _branching(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if reason := unsuitable(instance):
        raise Rejected(reason)
    order, beyond_all = proof.permutation("order", instance.node_count), instance.total_cost + 1
    branching = Branching(instance, order, proof.integer("expected", 0, beyond_all))
    if branching.table_bytes > checker.memory_bytes:
        raise Unconfirmed("the bound was not confirmed: its table does not fit the memory")
    threshold = math.ceil(min(proof.bound, beyond_all))
    least = branching.least_below(threshold, checker.threads, checker.stop, lambda _: None)
    if least is None:
        raise Unconfirmed("the time limit was reached")
    return INFINITE if least == beyond_all else Fraction(least)


RULES = {
    "subsets": Rule(_subsets, "replay", Partition, any_numbers=True),
    "branching": Rule(_branching, "replay", (Partition, Bisection)),
}
