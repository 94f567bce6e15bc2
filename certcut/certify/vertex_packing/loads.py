"""One flow's loads, and what a sum of loads proves."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.models.vertex_costs import costs_of
from certcut.recipes.v1.vertex_router import Routes
from certcut.runtime.compiled import kernel

_RESOLUTION = 2**36


class Demands(NamedTuple):
    """Weights times a scale, which leaves room to split flows in integers."""

    scale: int
    demand: Array
    discount: Array  # what a vertex's own demand does not add to its load
    cap: Array
    limit: int  # separator: the scaled side limit; vertex-quotient: -1


def demands_of(instance: Instance) -> Demands:
    total = instance.total_weight
    scale = max(1, _RESOLUTION // total)
    if instance.objective.is_balanced:
        cap = np.full(instance.node_count, total * scale)
        return Demands(scale, instance.weight * scale, 0 * cap, cap, instance.side_limit * scale)
    # With these factors in the scale nothing is rounded, so a tight packing proves the optimum.
    exact = 2 * instance.alpha.denominator * instance.limit.denominator
    scale = max(exact, scale - scale % exact) if exact * total <= 2**46 else scale
    counted = math.ceil(instance.alpha * scale)
    cap = (total * scale + max(0, 2 * counted - scale) * instance.weight + 1) // 2
    cap = np.minimum(cap, math.ceil(instance.limit * total * scale))
    return Demands(scale, instance.weight * scale, instance.weight * (scale - counted), cap, -1)


@kernel
def best_ball(demands: Demands, count: int, routes: Routes) -> tuple[int, int]:
    """The radius with the least mean distance for its gain, and that gain; 0 if none gains.

    Far vertices, such as those behind a cheap small cut, cost more than they bring.
    """
    distance, order, demand = routes.distance, routes.order, demands.demand
    served, travel, price = 0, 0.0, np.inf
    radius, gain = 0, 0
    for index in range(count):
        v = order[index]
        served += demand[v]
        travel += float(demand[v]) * distance[v]
        whole = index + 1 == count or distance[order[index + 1]] > distance[v]
        if whole and served > demands.limit and travel <= price * (served - demands.limit):
            radius, gain = distance[v], served - demands.limit
            price = travel / gain
    return radius, gain


@kernel
def cap_loads(demands: Demands, gain: int, price: Array, through: Array) -> float:
    """Turn the flow through each vertex into its load. Returns the loads' total price."""
    discount, cap = demands.discount, demands.cap
    total = 0.0
    for v in range(len(price)):
        through[v] = max(0, min(through[v] - discount[v], cap[v], gain))
        total += price[v] * through[v]
    return total


def critical_vertex(instance: Instance, load: Array, gain: int) -> tuple[int, float]:
    """The vertex whose congestion sets the bound, and that bound in floats.

    A separator must collect the gain, and does so most cheaply from the most congested vertices,
    each of which it can take only once.
    """
    cost = costs_of(instance)
    congestion = load / np.maximum(cost, 1e-30)
    if instance.objective.is_ratio:
        worst = int(np.argmax(congestion))
        return worst, gain / max(congestion[worst], 1e-30)
    size = 1024
    while True:
        rest = max(0, len(load) - size)
        top = np.argpartition(congestion, rest)[rest:]
        top = top[np.argsort(-congestion[top])]
        collected = np.cumsum(load[top], dtype=float)
        if collected[-1] >= gain or not rest:
            break
        size *= 16
    last = min(int(np.searchsorted(collected, gain)), int(np.count_nonzero(load[top])) - 1)
    spare = (collected[last] - gain) / congestion[top[last]]
    return int(top[last]), float(cost[top[: last + 1]].sum() - spare)


def exact_bound(
    instance: Instance, load: Array, gain: int, critical: int
) -> tuple[Fraction, Fraction]:
    """The bound, and the cost that it puts on a unit of load."""
    cost = costs_of(instance)
    rate = Fraction(int(cost[critical]), int(load[critical]))
    # The margin is far above the rounding of floats, so no overloaded vertex is missed.
    near = np.flatnonzero((load * float(rate) >= cost * (1 - 1e-9)) & (load > 0))
    pairs = set(zip(load[near].tolist(), cost[near].tolist(), strict=True))
    if instance.objective.is_ratio:
        rate = min(Fraction(price, carried) for carried, price in pairs)
        return rate * gain, rate
    excess = (
        load[near].astype(object) * rate.numerator - cost[near].astype(object) * rate.denominator
    )
    return rate * gain - Fraction(int(excess[excess > 0].sum()), rate.denominator), rate
