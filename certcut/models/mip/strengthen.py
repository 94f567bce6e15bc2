"""Rows that drop solutions, but never all of those below the threshold."""

import math
from fractions import Fraction

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import SEPARATOR, Instance
from certcut.models.mip.model import Model, weighted
from certcut.models.mip.sides import Sides


def break_symmetry(model: Model, instance: Instance, sides: Sides) -> None:
    """The sides can swap names. So side 1 lacks the hub; in a vertex cut, it is the lighter."""
    if not is_symmetric(instance):
        return
    if instance.objective.cuts_vertices:  # a hub would mostly lie in the separator
        weight = instance.weight.tolist()
        a, b = sides.member[:2]
        model.require(weighted(a, weight) + weighted(b, weight, -1), ">=", 0)
    else:
        model.fix(sides.member[1][hub_of(instance)], 0)


def oriented(instance: Instance, labels: Array) -> Array:
    """The same cut, named as `break_symmetry` names it."""
    if instance.objective.cuts_vertices:
        swap = instance.weight[labels == 1].sum() > instance.weight[labels == 0].sum()
    else:
        swap = labels[hub_of(instance)] == 1
    if swap and is_symmetric(instance):
        return np.where(labels == SEPARATOR, labels, 1 - labels)
    return labels


def hub_of(instance: Instance) -> int:
    return int(np.argmax(instance.degree))


def is_symmetric(instance: Instance) -> bool:
    """Whether the sides can swap names."""
    return instance.fixed is None or not np.isin(instance.fixed, (0, 1)).any()


def require_local_optimum(
    model: Model, instance: Instance, sides: Sides, threshold: Fraction
) -> None:
    """For ratio cuts with no constraint: no vertex has much more than half its edges cut.

    Take the cut with the least price - threshold * denominator. If that is negative, moving one
    vertex cannot lower it, even by emptying a side. A move changes the denominator by at most
    the denominator of that vertex alone, and so the price can fall by no more than is allowed here.
    """
    if instance.constrained or instance.objective.cuts_vertices:
        return
    first_out, _, edge = instance.adjacency
    for v, weight in enumerate(instance.weight.tolist()):
        degree, incident = int(instance.degree[v]), edge[first_out[v] : first_out[v + 1]]
        most = math.floor((degree + threshold * instance.denominator(weight)) / 2)
        if most < degree:
            crossing = (sides.crossing[e] for e in incident.tolist())
            model.require(weighted(crossing, instance.cost[incident].tolist()), "<=", most)
