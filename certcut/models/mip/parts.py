"""The model of a partition: a label for each vertex, in the extended form of Validi and Buchanan.

An edge is cut exactly when one part holds its tail and lacks its head. A variable for each edge
and part says so, which gives a tighter linear relaxation than one variable for each edge.
"""

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.models.mip.model import Model, Terms, total, weighted
from certcut.models.mip.sides import Sides, edges, require_connected, require_labels
from certcut.models.objectives.partition import partition_of


def add_parts(model: Model, instance: Instance) -> Sides:
    """Variables and rows whose solutions are the instance's partitions, at their price."""
    limits, weight = partition_of(instance), instance.weight.tolist()
    members = [model.block(f"part{j}", instance.node_count) for j in range(limits.part_count)]
    price: Terms = []
    for part, member in enumerate(members):
        leaving = model.block(f"leaves{part}", instance.edge_count, implied=True)
        for z, (u, v) in zip(leaving, edges(instance), strict=True):
            model.require([(z, 1), (member[u], -1), (member[v], 1)], ">=", 0)
        price += weighted(leaving, instance.cost.tolist())
        model.require(total(member), ">=", 1)
        model.require(weighted(member, weight), "<=", min(limits.high[part], sum(weight)))
        if limits.low[part]:
            model.require(weighted(member, weight), ">=", min(limits.low[part], sum(weight) + 1))
        if instance.connected:
            require_connected(model, instance, member, f"part{part}")
    parts = Sides(tuple(members), price)
    require_labels(model, instance, parts)
    return parts


def order_parts(model: Model, instance: Instance, parts: Sides) -> None:
    """Break symmetry: parts that can swap names are numbered in the order of their first vertex.

    `instance` must be the one whose solutions are judged, and not a rounded copy: rounding can
    make two parts look alike that are not.
    """
    order = _vertex_order(instance).tolist()
    for group in partition_of(instance).interchangeable(instance.fixed):
        for rank, (earlier, later) in enumerate(zip(group, group[1:], strict=False)):
            # begun[i] can be 1 only if the earlier part holds one of the first i vertices.
            begun = model.block(f"begun{earlier}", len(order), implied=True)
            model.fix(begun[0], 0)
            for i, v in enumerate(order):
                model.require([(parts.member[later][v], 1), (begun[i], -1)], "<=", 0)
                if i + 1 < len(order):
                    terms = [(begun[i + 1], 1), (begun[i], -1), (parts.member[earlier][v], -1)]
                    model.require(terms if i >= rank else terms[:1], "<=", 0)


def in_order(instance: Instance, labels: Array) -> Array:
    """The same partition, named as `order_parts` names it."""
    limits = partition_of(instance)
    first, name = np.full(limits.part_count, len(labels)), np.arange(limits.part_count)
    np.minimum.at(first, labels[_vertex_order(instance)], np.arange(len(labels)))
    for group in map(np.array, limits.interchangeable(instance.fixed)):
        name[group[np.argsort(first[group])]] = group
    return name[labels]


def _vertex_order(instance: Instance) -> Array:
    """Heavy and well-joined vertices first: fixing their part decides the most."""
    return np.lexsort((-instance.degree, -instance.weight))
