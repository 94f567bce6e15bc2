"""Rules that bound edge cuts by what must cross them. docs/packing.md has the proofs."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.edge_packing import flow_bound
from certcut.models.arrays import Array, components, sum_by
from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut, Quotient, Sparsest
from certcut.models.proof import Bound, Proof

# Part of the certificate format: how much of a subset-sum table `connected` will fill.
MAX_SUM_BITS = 2**31
MAX_LISTED_PIECES = 16
# Likewise: how many costs of a cut `from-quotient` tries one by one.
MAX_COSTS = 1000


def connectivity_bound(instance: Instance, threshold: int) -> Fraction:
    """Positive if every solution cuts an edge that costs at least `threshold`."""
    dear = instance.cost >= threshold
    count, piece = components(instance.node_count, instance.tail[dear], instance.head[dear])
    weights = sum_by(piece, instance.weight, count)
    if instance.objective.is_balanced:
        splits = count > 1 and _may_balance(weights, instance.side_limit)
        return Fraction(0 if splits else threshold)
    widest = instance.denominator(instance.lighter_side_cap)
    if np.count_nonzero(weights) > 1 or widest <= 0:
        return Fraction(0)
    return Fraction(threshold, widest)


def _may_balance(weights: Array, side_limit: int) -> bool:
    """False only if the pieces cannot be shared out so that neither side is too heavy."""
    least, heaviest = int(weights.sum()) - side_limit, int(weights.max())
    if heaviest > side_limit:
        return False
    # Pieces no heavier than the window is wide cannot step over it, so they only widen it.
    small = weights <= side_limit - least + 1
    least -= int(weights[small].sum())
    large = weights[~small]
    if least <= 0:
        return True
    if len(large) <= MAX_LISTED_PIECES:
        sums = np.zeros(1, np.int64)
        for weight in large:
            sums = np.concatenate([sums, sums + weight])
        return bool(((least <= sums) & (sums <= side_limit)).any())
    steps = _doubling_steps(large)
    if len(steps) * side_limit > MAX_SUM_BITS:
        return True
    reached, window = 1, (2 << side_limit) - 1
    for step in steps:
        if step <= side_limit:
            reached = (reached | reached << step) & window
    return reached >> least > 0


def _doubling_steps(weights: Array) -> list[int]:
    """Fewer numbers with the same subset sums: equal weights in groups of 1, 2, 4 and so on."""
    steps = []
    values, counts = np.unique(weights, return_counts=True)
    for weight, left in zip(values.tolist(), counts.tolist(), strict=True):
        group = 1
        while left:
            steps.append(weight * min(group, left))
            left, group = max(0, left - group), 2 * group
    return steps


def _connected(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    return connectivity_bound(instance, proof.integer("threshold", 1, instance.total_cost))


def as_quotient(instance: Instance) -> Instance:
    return replace(instance.unconstrained(), objective=Quotient())


def sparsest_from_quotient(instance: Instance, quotient: Fraction) -> Fraction:
    """A cut of cost c has a lighter side of at most c / quotient, and c is an integer."""
    total = instance.total_weight
    if quotient <= 0 or total < 2:
        return Fraction(0)
    least = math.ceil(quotient)
    candidates = []
    for cost in range(least, least + MAX_COSTS):
        side = min(cost // quotient, total // 2)
        candidates.append(Fraction(cost, instance.denominator(side)))
        if side == total // 2:
            return min(candidates)
    # Every cut with a heavier side than the last one tried.
    return min(*candidates, quotient / (total - side))


def _from_quotient(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    quotient = checker.confirm(as_quotient(instance), proof.only_part())
    if not isinstance(quotient, Fraction):
        return quotient
    return sparsest_from_quotient(instance, quotient)


RULES = {
    "connected": Rule(_connected, "witness", EdgeCut),
    "flows": Rule(flow_bound, "witness", EdgeCut),
    "from-quotient": Rule(_from_quotient, "witness", Sparsest),
}
