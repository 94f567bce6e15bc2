"""Rules for vertex cuts that need no search."""

import math

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.legacy.vertex_packing import packing_bound
from certcut.checker.witness.arithmetic import least_value, may_sum_between
from certcut.models.arrays import Array, components, sum_by
from certcut.models.errors import Rejected
from certcut.models.instance import FREE, KERNEL_TOTAL, SEPARATOR, Instance
from certcut.models.objectives import Separator, VertexCut
from certcut.models.proof import INFINITE, Bound, Proof
from certcut.models.vertex_costs import costs_of


def _is_backbone(instance: Instance, member: Array) -> bool:
    """Whether these vertices are connected and every other vertex is next to one."""
    inside = member[instance.tail] & member[instance.head]
    _, piece = components(instance.node_count, instance.tail[inside], instance.head[inside])
    touched = member.copy()
    touched[instance.tail[member[instance.head]]] = True
    touched[instance.head[member[instance.tail]]] = True
    return bool(touched.all()) and piece[member].min() == piece[member].max()


def _backbone(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A separator that avoided a backbone would leave it in one side and the other side empty."""
    cost = costs_of(instance)
    if proof.bound > int(cost.max()) or not _is_backbone(instance, cost >= math.ceil(proof.bound)):
        raise Rejected("the vertices that cost this much are not a backbone")
    return proof.bound


def _no_pair(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Any cut has a vertex in each side, and those two alone are a cut as well."""
    if instance.objective.is_balanced:
        able = instance.weight <= instance.side_limit
    elif instance.alpha == 0:
        able = instance.weight > 0
    else:
        raise Rejected("a side may be empty unless alpha is 0")
    count = int(np.count_nonzero(able))
    if np.count_nonzero(able[instance.tail] & able[instance.head]) != count * (count - 1) // 2:
        raise Rejected("two vertices that may lie in the sides are not adjacent")
    return INFINITE


def _fixed_sides(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    fixed = instance.fixed
    if fixed is not None:
        one, other = fixed[instance.tail], fixed[instance.head]
        heaviest = max(int(instance.weight[fixed == side].sum()) for side in (0, 1))
        if ((one == 0) & (other == 1) | (one == 1) & (other == 0)).any() or (
            instance.objective.is_balanced and heaviest > instance.side_limit
        ):
            return INFINITE
    raise Rejected("the fixed vertices neither clash nor overfill a side")


def _pieces(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """If the vertices that cost nothing cannot cut the graph, one of the others is needed."""
    cost = costs_of(instance)
    paid = cost > 0
    inside = paid[instance.tail] & paid[instance.head]
    count, piece = components(instance.node_count, instance.tail[inside], instance.head[inside])
    weights = sum_by(piece[paid], instance.weight[paid], count)
    if instance.objective.is_ratio:
        # A separator of free vertices would weigh nothing, and leave all weight in one side.
        if not 0 < weights.max() == instance.total_weight:
            raise Rejected("the weight is not all in one piece")
    elif may_sum_between(weights, int(weights.sum()) - instance.side_limit, instance.side_limit):
        raise Rejected("the pieces can be shared between the sides")
    return least_value(instance, int(cost[paid].min()) if paid.any() else 0)


def _terminals(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A flow between the vertices fixed to the two sides must cross the separator."""
    fixed, cost, count = instance.fixed, costs_of(instance), instance.node_count
    if fixed is None:
        raise Rejected("no vertex is fixed")
    flow = proof.array("flow", instance.edge_count, -KERNEL_TOTAL, KERNEL_TOTAL)
    amount = np.abs(flow).astype(object)
    entering = sum_by(np.where(flow > 0, instance.head, instance.tail), amount, count)
    leaving = sum_by(np.where(flow > 0, instance.tail, instance.head), amount, count)
    room = np.where(fixed == FREE, cost, 0)
    if ((fixed != 0) & (fixed != 1) & ((entering != leaving) | (entering > room))).any():
        raise Rejected("a vertex loses flow, or carries more than its cost")
    price = int((leaving - entering)[fixed == 0].sum()) + int(cost[fixed == SEPARATOR].sum())
    return least_value(instance, price)


RULES = {
    "backbone": Rule(_backbone, "witness", Separator, any_numbers=True),
    "no-pair": Rule(_no_pair, "witness", VertexCut, any_numbers=True),
    "fixed-sides": Rule(_fixed_sides, "witness", VertexCut, any_numbers=True),
    "pieces": Rule(_pieces, "witness", VertexCut),
    "terminals": Rule(_terminals, "witness", VertexCut),
    "packing": Rule(packing_bound, "witness", VertexCut),
}
