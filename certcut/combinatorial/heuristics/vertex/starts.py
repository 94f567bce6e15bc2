"""Vertex cuts that need no search, and the step from an edge cut to a vertex cut."""

import numpy as np

from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE, SEPARATOR, Instance
from certcut.models.vertex_costs import costs_of


def may_lie_in_a_side(instance: Instance) -> Array:
    """A mask of the vertices that can occupy a side by themselves."""
    if instance.objective.is_balanced:
        return np.asarray(instance.weight <= instance.side_limit, bool)
    return np.asarray(instance.weight > 0, bool)


def barest_cut(instance: Instance) -> Array | None:
    """The fixed vertices, one vertex for a side that has none, and all others in the separator."""
    count, tail, head = instance.node_count, instance.tail, instance.head
    fixed = np.full(count, FREE, np.int8) if instance.fixed is None else instance.fixed
    labels = np.where(fixed == FREE, SEPARATOR, fixed).astype(np.int8)
    if instance.objective.is_ratio and instance.alpha > 0:
        return labels
    able = may_lie_in_a_side(instance)
    for side in (0, 1):
        if (able & (labels == side)).any():
            continue
        free = able & (labels == SEPARATOR) & (fixed == FREE)
        free &= ~neighbours(instance, labels == 1 - side)
        if not free.any():
            return None
        degree = np.bincount(np.concatenate((tail[free[head]], head[free[tail]])), minlength=count)
        labels[np.argmin(np.where(free, degree, count))] = side
    return labels


def neighbours(instance: Instance, members: Array) -> Array:
    result = np.zeros(instance.node_count, bool)
    result[instance.tail[members[instance.head]]] = True
    result[instance.head[members[instance.tail]]] = True
    return result


def trivial_cuts(instance: Instance) -> list[Array]:
    """Two quotient cuts: the best vertex as the separator, and the best vertex as a side."""
    cost, weight = costs_of(instance), instance.weight
    cap, alpha = float(instance.limit * instance.total_weight), float(instance.alpha)

    def best(price: Array, size: Array) -> Array:
        ratio = np.where(size > 0, price / np.clip(size, 1e-100, cap), np.inf)
        return np.arange(len(cost)) == np.argmin(ratio)

    def around(values: Array) -> Array:
        one, other, count = instance.tail, instance.head, len(values)
        return sum_by(one, values[other], count) + sum_by(other, values[one], count)

    near = around(weight)
    alone = best(
        around(cost), np.minimum(weight, instance.total_weight - weight - near) + alpha * near
    )
    return [
        np.where(best(cost, alpha * weight), SEPARATOR, 1).astype(np.int8),
        np.where(alone, 0, 1 + neighbours(instance, alone)).astype(np.int8),
    ]


def cheaper_boundary(instance: Instance, sides: Array) -> Array:
    """The vertex cut made of one side's ends of an edge cut, but never a fixed end."""
    cut = sides[instance.tail] != sides[instance.head]
    tail, head = instance.tail[cut], instance.head[cut]
    ends = [np.where(sides[tail] == side, tail, head) for side in (0, 1)]
    ends.sort(key=lambda chosen: int(costs_of(instance)[np.unique(chosen)].sum()))
    labels = sides.astype(np.int8)
    if instance.fixed is None:
        labels[ends[0]] = SEPARATOR
        return labels
    labels[np.where(instance.fixed[ends[0]] == sides[ends[0]], ends[1], ends[0])] = SEPARATOR
    return np.where(instance.fixed == FREE, labels, instance.fixed).astype(np.int8)
