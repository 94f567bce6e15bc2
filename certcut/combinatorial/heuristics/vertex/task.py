"""A vertex-cut instance in the form that the kernels take, and the score that guides them."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel
from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import FREE, Instance
from certcut.models.vertex_costs import costs_of


class SeparatorGoal(NamedTuple):
    """Both objectives in the form that `score` reads."""

    is_ratio: bool
    total: int  # the weight of the graph
    side_limit: int
    alpha: float  # a ratio's denominator counts this share of the separator's weight
    cap: float  # and grows no further than this
    infeasible: float  # above every cost


class VertexTask(NamedTuple):
    adjacency: Adjacency
    weight: Array
    cost: Array  # of each vertex
    fixed: Array  # int8: a label, or FREE
    goal: SeparatorGoal


def vertex_task(instance: Instance) -> VertexTask:
    total, cost, is_ratio = instance.total_weight, costs_of(instance), instance.objective.is_ratio
    goal = SeparatorGoal(
        is_ratio=is_ratio,
        total=total,
        side_limit=total if is_ratio else instance.side_limit,
        alpha=float(instance.alpha) if is_ratio else 1.0,
        cap=float(instance.limit * total if is_ratio else total),
        infeasible=float(cost.sum() + 1),
    )
    fixed = np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed
    weight, cost, fixed = np.array(instance.weight), np.array(cost), fixed.astype(np.int8)
    return VertexTask(instance.adjacency, weight=weight, cost=cost, fixed=fixed, goal=goal)


@bare_kernel
def score(goal: SeparatorGoal, one: int, other: int, cost: int, both_occupied: bool) -> float:
    """The rank of a cut whose sides weigh `one` and `other`; lower is better.

    Among separators of one cost the more even wins, since it leaves more moves open.
    """
    if goal.is_ratio:
        size = min(min(one, other) + goal.alpha * (goal.total - one - other), goal.cap)
        return cost / size if size > 0 else np.inf
    if not both_occupied:
        return np.inf
    excess = max(0, one - goal.side_limit) + max(0, other - goal.side_limit)
    if excess:
        return goal.infeasible + excess
    return cost + 0.5 * max(one, other) / (goal.total + 1)
