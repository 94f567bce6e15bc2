"""Rules about the weights of a bisection, and about its fixed vertices."""

from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.models.errors import Rejected
from certcut.models.instance import FREE, Instance
from certcut.models.objectives import Bisection, EdgeCut
from certcut.models.proof import INFINITE, Bound, Proof

# Part of the certificate format: bits shifted in the search for a subset of the right weight.
MAX_SUBSET_WORK = 10**9


def obstacle(instance: Instance) -> str | None:
    """Why no bisection exists. None does not promise that one does."""
    limit, total, weight = instance.side_limit, instance.total_weight, instance.weight
    fixed = np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed
    held = [int(weight[fixed == side].sum()) for side in (0, 1)]
    if weight.max() > limit:
        return "one vertex alone weighs more than a side may"
    if max(held) > limit:
        return f"the vertices fixed to side {held.index(max(held))} weigh more than a side may"
    if (fixed == 0).all() or (fixed == 1).all():
        return "every vertex is fixed to the same side"
    low, high = max(0, total - limit - held[0]), limit - held[0]
    if low > high or not _may_sum_between(weight[fixed == FREE], low, high):
        return "no set of vertices has a weight that leaves both sides within the limit"
    return None


def _may_sum_between(weight: np.ndarray, low: int, high: int) -> bool:
    if weight.max(initial=0) <= high - low + 1:
        return True
    step = int(np.gcd.reduce(weight))
    low, high = -(-low // step), high // step
    if low > high:
        return False
    bundles = []
    for value, count in zip(*np.unique(weight // step, return_counts=True), strict=True):
        # Bundles of 1, 2, 4, ... copies and the remainder can form every count.
        left, size = int(count), 1
        while left:
            bundles.append(int(value) * min(size, left))
            left, size = left - min(size, left), 2 * size
    bundles = [bundle for bundle in bundles if bundle <= high]
    if len(bundles) <= 18:
        sums = {0}
        for bundle in bundles:
            sums |= {total + bundle for total in sums}
        return any(low <= total <= high for total in sums)
    if len(bundles) * high > MAX_SUBSET_WORK:
        return True
    reachable, mask = 1, (2 << high) - 1
    for bundle in bundles:
        reachable = (reachable | reachable << bundle) & mask
    return reachable >> low != 0


def _weights(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if obstacle(instance) is None:
        raise Rejected("the weights do not rule out a bisection")
    return INFINITE


def _terminals(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Every cut that parts the fixed vertices is crossed by all of a flow between them."""
    if instance.fixed is None:
        raise Rejected("no vertex is fixed")
    flow = proof.array("flow", instance.edge_count, -instance.total_cost, instance.total_cost)
    if (np.abs(flow) > instance.cost).any():
        raise Rejected("the flow exceeds an edge's cost")
    sent = np.zeros(instance.node_count, np.int64)
    np.add.at(sent, instance.tail, flow)
    np.subtract.at(sent, instance.head, flow)
    if sent[instance.fixed == FREE].any():
        raise Rejected("the flow is not conserved at a free vertex")
    cost = abs(int(sent[instance.fixed == 0].sum()))
    if instance.objective.is_balanced:
        return Fraction(cost)
    return Fraction(cost, max(1, instance.denominator(instance.lighter_side_cap)))


RULES = {
    "weights": Rule(_weights, "witness", Bisection, any_numbers=True),
    "terminals": Rule(_terminals, "witness", EdgeCut),
}
