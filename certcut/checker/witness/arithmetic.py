"""The checker's own denominators and subset sums.

The search has its own versions. They are written twice so that a slip in one cannot pass `verify`.
"""

import math
from collections import Counter
from fractions import Fraction

from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import Quotient, Sparsest, VertexQuotient

# Part of the certificate format, so these may rise but never fall: how many numbers have their
# sums listed, and otherwise how many bits are shifted in a table of sums.
MAX_LISTED = 18
MAX_SUM_BITS = 2**32


def heaviest_counted(instance: Instance) -> int:
    """For an edge cut's ratio: the weight of the lighter side at which the denominator peaks."""
    objective, half = instance.objective, instance.total_weight // 2
    if isinstance(objective, Quotient) and objective.cap is not None:
        return min(half, objective.cap)
    return half


def denominator(instance: Instance, lighter: int) -> int:
    """Of an edge cut whose lighter side weighs this much, up to `heaviest_counted`."""
    if isinstance(instance.objective, Sparsest):
        return lighter * (instance.total_weight - lighter)
    return lighter


def least_value(instance: Instance, price: int) -> Fraction:
    """No solution that pays this price has a lower value."""
    match instance.objective:
        case Sparsest() | Quotient():
            return Fraction(price, max(1, denominator(instance, heaviest_counted(instance))))
        case VertexQuotient(alpha=alpha, limit=limit):
            # The lighter side and alpha times the separator: half of all at alpha up to 1/2.
            share = alpha if 2 * alpha > 1 else Fraction(1, 2)
            return price / (min(share, limit) * instance.total_weight)
        case objective if objective.is_ratio:
            raise Rejected(f"it does not hold for {objective.name}")
    return Fraction(price)


def may_sum_between(weights: Array, low: int, high: int) -> bool:
    """False only if no subset of the weights sums to low..high."""
    if high < max(low, 0):
        return False
    # Items no heavier than the window is wide cannot step over it, so they only widen it.
    small = weights <= high - low + 1
    low -= int(weights[small].sum())
    if low <= 0:
        return True
    large = weights[~small & (weights <= high)]
    if int(large.sum()) < low:
        return False
    copies = Counter(large.tolist())
    step = math.gcd(*copies)
    low, high = -(-low // step), high // step
    if low > high:
        return False
    # Bundles of 1, 2, 4, ... copies and the remainder can form every count.
    bundles = []
    for weight, left in copies.items():
        for size in (1 << power for power in range(left.bit_length())):
            bundles.append(weight // step * min(size, left))
            left -= size
    bundles = [bundle for bundle in bundles if bundle <= high]
    if len(bundles) <= MAX_LISTED:
        sums = {0}
        for bundle in bundles:
            sums |= {total + bundle for total in sums}
        return any(low <= total <= high for total in sums)
    if len(bundles) * high > MAX_SUM_BITS:
        return True
    reachable, mask = 1, (2 << high) - 1
    for bundle in bundles:
        reachable = (reachable | reachable << bundle) & mask
    return reachable >> low != 0


def exact_sum(values: Array) -> int:
    """Of fewer than 2**31 non-negative int64s."""
    return (int((values >> 32).sum()) << 32) + int((values & (2**32 - 1)).sum())
