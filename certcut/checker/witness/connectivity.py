"""Rules that bound edge cuts by what must cross them. See docs/certificate-format.md."""

import math
from dataclasses import replace
from fractions import Fraction

from certcut.checker import Checker, Rule
from certcut.checker.legacy.edge_packing import flow_bound
from certcut.checker.witness.arithmetic import least_value, may_sum_between
from certcut.models.arrays import components, sum_by
from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut, Quotient, Sparsest
from certcut.models.proof import Bound, Proof

# Part of the certificate format: how many costs of a cut `from-quotient` tries one by one.
MAX_COSTS = 1000


def _connected(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A cut that spares every edge of the threshold's cost or more keeps their pieces whole."""
    threshold = proof.integer("threshold", 1, instance.total_cost)
    spared = instance.cost >= threshold
    count, piece = components(instance.node_count, instance.tail[spared], instance.head[spared])
    weights, total = sum_by(piece, instance.weight, count), instance.total_weight
    if instance.objective.is_ratio:
        whole = int(weights.max()) == total
    else:
        limit = instance.side_limit
        whole = count == 1 or not may_sum_between(weights, total - limit, limit)
    return least_value(instance, threshold if whole else 0)


def _from_quotient(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A cut of cost c has a lighter side of at most c / quotient, and c is an integer."""
    plain = replace(instance.unconstrained(), objective=Quotient())
    quotient, total = checker.confirm(plain, proof.only_part()), instance.total_weight
    if not isinstance(quotient, Fraction):
        return quotient
    if quotient <= 0 or total < 2:
        return Fraction(0)
    costs = range(math.ceil(quotient), math.ceil(quotient) + MAX_COSTS)
    sides = [min(cost // quotient, total // 2) for cost in costs]
    least = min(Fraction(c, x * (total - x)) for c, x in zip(costs, sides, strict=True))
    # A costlier cut has a side no heavier than the last, or a quotient over a lighter rest.
    return least if sides[-1] == total // 2 else min(least, quotient / (total - sides[-1]))


RULES = {
    "connected": Rule(_connected, "witness", EdgeCut),
    "flows": Rule(flow_bound, "witness", EdgeCut),
    "from-quotient": Rule(_from_quotient, "witness", Sparsest),
}
