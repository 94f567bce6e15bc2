"""The rule `vertex/packing`: flows through vertices, from the first router."""

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.checker import Checker
from certcut.checker.legacy.routers import vertex_router
from certcut.jit.compiled import checked_kernel
from certcut.models.arrays import Adjacency, Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.proof import Bound, Proof
from certcut.models.vertex_costs import costs_of
from certcut.runtime.threads import in_parallel

_MAX_LOAD = 2**62
_MAX_FLOWS = 1_000_000
_MAX_LEVELS = 2**25


class _Flows(NamedTuple):
    levels: Array  # a row for each batch
    rows: list[list[int]]  # batch, root and radius of each flow
    scale: int


def packing_bound(instance: Instance, proof: Proof, checker: Checker) -> Bound:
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
