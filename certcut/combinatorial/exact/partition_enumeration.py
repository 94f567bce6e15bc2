"""The best partition of a tiny graph, by dynamic programming over its sets of vertices.

Numbers may have any size. Set s holds vertex v if bit v of s is 1.
"""

from fractions import Fraction

import numpy as np

from certcut.combinatorial.exact.cut_enumeration import are_connected, boundary_costs
from certcut.graphs.subset_sums import all_sums
from certcut.models.arrays import Array
from certcut.models.instance import FREE, Instance
from certcut.models.objectives.partition import partition_of
from certcut.models.proof import INFINITE, Bound

MAX_VERTICES = 11


def best_partition(instance: Instance) -> tuple[Bound, Array | None]:
    """The optimum and its labels. The boundaries of the parts add up to twice the cut."""
    count, limits = instance.node_count, partition_of(instance)
    if limits.part_count > count:
        return INFINITE, None
    boundary, weight = boundary_costs(instance), all_sums(instance.weight)
    sets, bits = np.arange(2**count), 1 << np.arange(count)
    usable = (sets > 0) & (are_connected(instance, sets) if instance.connected else True)
    fixed = np.full(count, FREE) if instance.fixed is None else instance.fixed
    before, added = _disjoint_pairs(bits)
    # least[s]: the least sum of boundaries with which the parts so far cover exactly s.
    never = 2 * instance.total_cost + 1
    least = np.full(2**count, never, boundary.dtype)
    least[0], choices = 0, []
    for part, (low, high) in enumerate(zip(limits.low, limits.high, strict=True)):
        allowed = usable & (weight >= min(low, instance.total_weight + 1)) & (weight <= high)
        allowed &= sets & bits[fixed != FREE].sum() == bits[fixed == part].sum()
        pairs = np.flatnonzero(allowed[added] & (least < never)[before])
        sums, covered = least[before[pairs]] + boundary[added[pairs]], (before | added)[pairs]
        least = np.full_like(least, never)
        np.minimum.at(least, covered, sums)
        choices.append(np.zeros(2**count, np.int64))
        winners = sums == least[covered]
        choices[-1][covered[winners]] = added[pairs[winners]]
    if least[-1] == never:
        return INFINITE, None
    labels, left = np.empty(count, np.int32), 2**count - 1
    for part in reversed(range(limits.part_count)):
        labels[choices[part][left] & bits > 0] = part
        left -= choices[part][left]
    return Fraction(int(least[-1]), 2), labels


def _disjoint_pairs(bits: Array) -> tuple[Array, Array]:
    one = other = np.zeros(1, np.int64)
    for bit in bits.tolist():
        one, other = (
            np.concatenate([one, one + bit, one]),
            np.concatenate([other, other, other + bit]),
        )
    return one, other
