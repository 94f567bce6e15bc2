"""From the ratios of closed curves in a planar graph to a bound on its vertex cuts.

docs/theory/separators.md has the proof. In short: a cut can be redrawn, on its own vertices,
either as a tree of curves that encloses a given weight, or as three regions that all touch.
"""

import math
from fractions import Fraction

from certcut.models.instance import Instance
from certcut.models.vertex_costs import costs_of, heaviest_within

Profile = list[tuple[int, Fraction]]  # (cap, r): a curve around weight w costs r * min(w, cap)


def enclosed_weight(instance: Instance, block: Instance, below: Fraction) -> int:
    """What the curves can be made to enclose, for a separator that costs less than `below`."""
    most = 2 * block.total_weight // 5
    if instance.objective.is_ratio:
        return min(most, math.ceil(instance.limit * instance.total_weight))
    between = heaviest_within(block, math.ceil(below) - 1)
    return min(most, block.total_weight - instance.side_limit - between)


def bound_from_curves(block: Instance, enclosed: int, profile: Profile) -> Fraction:
    """`block` has no cut vertex, and no cap is above `enclosed`."""
    cost, total = costs_of(block), block.total_weight
    min_cost, max_cost = int(cost.min()), int(cost.max())
    if not min_cost:
        return Fraction(0)

    def net_rate(price: int) -> Fraction:
        """A curve of this cost, less one shared vertex, for each unit of weight that it holds."""
        holds = [price / rate for cap, rate in profile if price < rate * cap]
        return (price - max_cost) / min([Fraction(enclosed), *holds])

    # Between these costs the net rate only rises, and below the first a curve nets `min_cost`.
    steps = [max(min_cost + max_cost, math.ceil(rate * cap)) for cap, rate in profile]
    rate = min(map(net_rate, [min_cost + max_cost, *steps]))
    price = rate * enclosed + min_cost
    if 3 * enclosed > total:
        whole = max((rate for cap, rate in profile if cap == enclosed), default=Fraction(0))
        price = min(price, whole * total / 2 - max_cost)
    if block.objective.is_balanced or price <= 0:
        return max(price, Fraction(0))
    widest = min(Fraction(1, 2), block.limit) * total
    per_side = min(rate, price / enclosed) * min(Fraction(1), enclosed / widest)
    pairs = set(zip(block.weight.tolist(), cost.tolist(), strict=True))
    return 1 / (1 / per_side + block.alpha * max(Fraction(*pair) for pair in pairs))
