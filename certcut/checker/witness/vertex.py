"""Rules for vertex cuts that need no search."""

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.arithmetic import least_value, may_sum_between
from certcut.models.arrays import Adjacency, Array, components, sum_by
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import FREE, KERNEL_TOTAL, SEPARATOR, Instance
from certcut.models.objectives import Separator, VertexCut
from certcut.models.proof import INFINITE, Bound, Proof
from certcut.models.vertex_costs import costs_of
from certcut.recipes.v1 import vertex_router
from certcut.runtime.compiled import checked_kernel
from certcut.runtime.threads import in_parallel

_MAX_LOAD = 2**62
_MAX_FLOWS = 1_000_000
_MAX_LEVELS = 2**25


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


class _Flows(NamedTuple):
    levels: Array  # a row for each batch
    rows: list[list[int]]  # batch, root and radius of each flow
    scale: int


def _packing(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    flows, rate = _read_flows(instance, proof, checker), proof.fraction("rate")
    if max(rate.as_integer_ratio()) > 2**256:
        raise Rejected("'rate' has too many digits")
    threads = max(1, checker.threads) if instance.edge_count > 10_000 else 1
    tasks = [
        partial(_loads, instance, flows._replace(rows=flows.rows[i::threads]), checker)
        for i in range(threads)
    ]
    parts = in_parallel(tasks, checker.stop.within())
    load, gain = sum(part[0] for part in parts), sum(part[1] for part in parts)
    excess = np.asarray(load, object) * rate.numerator
    excess -= costs_of(instance).astype(object) * rate.denominator
    overload = Fraction(int(excess[excess > 0].sum()), rate.denominator)
    if overload and instance.objective.is_ratio:
        raise Rejected("a vertex carries more than its cost")
    return rate * gain - overload


def _read_flows(instance: Instance, proof: Proof, checker: Checker) -> _Flows:
    count = instance.node_count
    root = proof.array("root", range(1, _MAX_FLOWS), 0, count - 1)
    most = count * max(1, min(len(root), _MAX_LEVELS // count))
    levels = proof.array("levels", range(count, most + 1, count), 0, vertex_router.BLOCKED)
    batch = proof.array("batch", len(root), 0, len(levels) // count - 1)
    radius = proof.array("radius", len(root), 0, vertex_router.UNREACHED - 1)
    scale = proof.integer("scale", 1, 2**50 // max(1, instance.total_weight))
    if len(root) * scale * instance.total_weight > _MAX_LOAD:
        raise Rejected("the loads could overflow")
    rows = np.column_stack((batch, root, radius)).tolist()
    return _Flows(levels.astype(np.uint8).reshape(-1, count), rows, scale)


def _loads(instance: Instance, flows: _Flows, checker: Checker) -> tuple[Array, int]:
    """The loads on the vertices, and the gain: what the loads on any cut must reach.

    Separator: the root's side takes at most the side limit, so the rest of what is served
    passes through the separator. Vertex quotient: the side without the root passes through it,
    so there the gain is for each unit of the denominator.
    """
    adjacency, scale, weight = instance.adjacency, flows.scale, instance.weight
    demand, whole = weight * scale, instance.total_weight * scale
    if instance.objective.is_ratio:
        counted = math.ceil(instance.alpha * scale)
        cap = (whole + max(0, 2 * counted - scale) * weight + 1) // 2
        cap = np.minimum(cap, math.ceil(instance.limit * whole))
    routes, entering = vertex_router.new_routes(adjacency), np.zeros_like(weight)
    load, gain, current = np.zeros_like(weight), 0, -1
    for batch, root, radius in flows.rows:
        if checker.stop.requested:
            raise Unconfirmed("stopped before every flow was checked")
        if batch != current:
            current, length = batch, vertex_router.lengths_of(flows.levels[batch])
        reached = vertex_router.explore(adjacency, length, root, routes)
        vertex_router.spread(adjacency, length, demand, reached, radius, routes)
        served = _check_flow(adjacency, demand, root, routes.through, routes.flow, entering)
        if instance.objective.is_balanced and served > instance.side_limit * scale:
            gained = served - instance.side_limit * scale
            load += np.minimum(entering, gained)
        elif instance.objective.is_ratio and served == whole:
            gained = scale
            load += np.minimum(entering - (scale - counted) * weight, cap)
        else:
            raise Rejected("a flow is not one, or serves too little")
        gain += gained
    return load, gain


@checked_kernel
def _check_flow(
    adjacency: Adjacency, demand: Array, root: int, used: Array, flow: Array, entering: Array
) -> int:
    """The total served if every vertex but the root keeps from 0 to its demand, else -1."""
    first_out, head = adjacency.first_out, adjacency.head
    kept = np.zeros(len(demand), np.int64)
    for v in range(len(demand)):
        entering[v] = 0
        if v != root and used[v]:
            for arc in range(first_out[v], first_out[v + 1]):
                entering[v] += flow[arc]
                kept[head[arc]] -= flow[arc]
                if not 0 <= flow[arc] <= entering[v] <= 2**50 or kept[head[arc]] < -(2**50):
                    return -1
    served = demand[root]
    for v in range(len(demand)):
        if v != root:
            if not 0 <= kept[v] + entering[v] <= demand[v]:
                return -1
            served += kept[v] + entering[v]
    entering[root] = served
    for v in range(len(demand)):
        if entering[v] > served:
            return -1
    return served


RULES = {
    "backbone": Rule(_backbone, "witness", Separator, any_numbers=True),
    "no-pair": Rule(_no_pair, "witness", VertexCut, any_numbers=True),
    "fixed-sides": Rule(_fixed_sides, "witness", VertexCut, any_numbers=True),
    "pieces": Rule(_pieces, "witness", VertexCut),
    "terminals": Rule(_terminals, "witness", VertexCut),
    "packing": Rule(_packing, "witness", VertexCut),
}
