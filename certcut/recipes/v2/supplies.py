"""Weights as the integer supplies of flows."""

import math
from fractions import Fraction

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import FREE, Instance
from certcut.models.objectives import VertexQuotient
from certcut.recipes.v2.network import Layout
from certcut.recipes.v2.recipe import MAX_SUPPLY
from certcut.recipes.v2.router import Supplies

_USUAL_SUPPLY = 2**32


def unit_of(instance: Instance, total: int) -> Fraction:
    """The supply of a unit of weight: an integer, or the inverse of a power of two."""
    if total > MAX_SUPPLY:
        return Fraction(1, 2 ** ((total - 1) // MAX_SUPPLY).bit_length())
    unit, objective = max(1, _USUAL_SUPPLY // total), instance.objective
    if isinstance(objective, VertexQuotient):
        # With these factors nothing is rounded, so a tight packing proves the optimum.
        exact = 2 * objective.alpha.denominator * objective.limit.denominator
        if exact * total <= MAX_SUPPLY:
            unit = max(exact, unit - unit % exact)
    return Fraction(unit)


def kept_supply(instance: Instance, supplies: Supplies, unit: Fraction, floor: int) -> int:
    """A flow's cap is its supply less this."""
    if isinstance(instance.objective, VertexQuotient):
        share = min(instance.objective.limit, Fraction(1, 2))
        return int(supplies.weight.sum()) - math.ceil(unit * instance.total_weight * share)
    return math.floor(unit * floor)


def supplies_of(instance: Instance, layout: Layout, weight: Array, unit: Fraction) -> Supplies:
    """`weight` is in the network's numbers."""
    count, parts = len(weight), instance.objective.part_count
    supply = -(-weight * unit.numerator // unit.denominator)
    part = np.full(count, FREE) if instance.fixed is None else instance.fixed[layout.vertex]
    fixed = np.flatnonzero((part != FREE) & (part < parts))
    fixed = fixed[np.argsort(part[fixed], kind="stable")]
    pull = np.zeros(count, np.int64)
    pull[fixed] = _USUAL_SUPPLY // max(1, len(fixed))
    headroom = discount = np.zeros(0, np.int64)
    if isinstance(instance.objective, VertexQuotient):
        alpha, total = instance.objective.alpha, int(weight.sum())
        exact = weight.astype(object) * unit.numerator
        counted = -(-exact * alpha.numerator // (alpha.denominator * unit.denominator))
        discount = supply - counted.astype(np.int64)
        half, most = math.ceil(unit * total / 2), math.ceil(unit * total * instance.objective.limit)
        beyond_half = (counted - exact // (2 * unit.denominator)).astype(np.int64)
        cap = np.minimum(half + np.maximum(beyond_half, 0), most)
        headroom = cap - min(half, most) + discount
    return Supplies(
        weight=supply,
        pull=pull,
        fixed=fixed.astype(np.uint32),
        first_fixed=np.searchsorted(part[fixed], np.arange(parts + 1)).astype(np.int64),
        headroom=headroom,
        discount=discount,
    )
