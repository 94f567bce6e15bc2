"""The sparsest cut of a unit interval graph, which is a prefix of its order."""

from fractions import Fraction

import numpy as np

from certcut.checker import Checker
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.proof import INFINITE, Bound, Proof


def unit_interval_bound(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """The order makes the graph a unit interval graph if each
    vertex's later neighbours follow it directly, and reach no less far than the last vertex's.
    """
    count, weight = instance.node_count, int(instance.weight[0])
    cost = int(instance.cost.max(initial=0))
    if not weight or (instance.weight != weight).any() or (instance.cost != cost).any():
        raise Rejected("the costs or the weights are not all equal")
    place = np.argsort(proof.permutation("order", count))
    ends = place[instance.tail], place[instance.head]
    early, late = np.minimum(*ends), np.maximum(*ends)
    onward = np.bincount(early, minlength=count)
    reach = np.arange(count) + onward
    if (late > reach[early]).any() or (np.diff(reach) < 0).any():
        raise Rejected("'order' is not the order of unit intervals")
    crossing = np.cumsum(onward - np.bincount(late, minlength=count))
    edges, pairs = 1, 0
    for size, cut in enumerate(crossing[:-1].tolist(), 1):
        if cut * pairs < edges * size * (count - size):
            edges, pairs = cut, size * (count - size)
    return Fraction(edges * cost, pairs * weight * weight) if pairs else INFINITE
