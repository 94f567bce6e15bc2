"""Rules about the weights of a bisection, and about an edge cut's components and fixed vertices."""

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.arithmetic import least_value, may_sum_between
from certcut.models.arrays import Solution, components
from certcut.models.errors import Rejected
from certcut.models.instance import FREE, Instance
from certcut.models.objectives import Bisection, EdgeCut
from certcut.models.proof import INFINITE, Bound, Proof


def _weights(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """The free vertices cannot be shared out so that both sides are occupied and light enough."""
    fixed = np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed
    free = instance.weight[fixed == FREE]
    spare = [instance.side_limit - int(instance.weight[fixed == side].sum()) for side in (0, 1)]
    if (
        (len(free) or fixed.min() != fixed.max())
        and free.max(initial=0) <= max(spare)
        and may_sum_between(free, int(free.sum()) - spare[1], spare[0])
    ):
        raise Rejected("the weights do not rule out a bisection")
    return INFINITE


def _components(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A connected side lies within one component, and each component holds a side."""
    if not instance.connected:
        raise Rejected("the sides need not be connected")
    count, component = components(instance.node_count, instance.tail, instance.head)
    if count < 2:
        raise Rejected("the graph is connected")
    for first in range(2) if count == 2 else ():
        if _is_solution(instance, (component != first).astype(np.int8)):
            raise Rejected("the two components are a solution")
    return INFINITE


def _is_solution(instance: Instance, labels: Solution) -> bool:
    try:
        instance.evaluate(labels)
    except Rejected:
        return False
    return True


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
    return least_value(instance, abs(int(sent[instance.fixed == 0].sum())))


RULES = {
    "weights": Rule(_weights, "witness", Bisection, any_numbers=True),
    "components": Rule(_components, "witness", EdgeCut, any_numbers=True),
    "terminals": Rule(_terminals, "witness", EdgeCut),
}
