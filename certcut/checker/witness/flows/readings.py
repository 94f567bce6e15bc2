"""Each problem's bound from the curves."""

import math
from fractions import Fraction

import numpy as np

from certcut.checker import Checker
from certcut.checker.witness.arithmetic import denominator, heaviest_counted
from certcut.checker.witness.flows.curves import Curve, audited_curves
from certcut.checker.witness.partition import widest_range
from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import (
    Bisection,
    Hierarchy,
    Partition,
    Quotient,
    Separator,
    Sparsest,
    VertexQuotient,
)
from certcut.models.proof import Bound, Proof

_MAX_RANGES = 1024


def bound_from_flows(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    match instance.objective:
        case Bisection(side_limit=limit) | Separator(side_limit=limit):
            return _at_limit(instance, proof, limit, checker)
        case Partition():
            return _at_limit(instance, proof, widest_range(instance)[1], checker)
        case Sparsest() | Quotient():
            return _ratio(instance, proof, audited_curves(instance, proof, False, checker))
        case VertexQuotient():
            return _vertex_quotient(instance, audited_curves(instance, proof, False, checker))
        case Hierarchy():
            return Fraction(
                instance.total_cost + sum(flow_terms(instance, proof, checker).tolist())
            )
    raise Rejected(f"it does not hold for {instance.objective.name}")


def _at_limit(instance: Instance, proof: Proof, limit: int, checker: Checker) -> Fraction:
    by_count = bool(proof.integer("by_count", 0, 1))
    if by_count:  # no part is empty
        limit = instance.node_count - instance.objective.part_count + 1
    return max(curve.at(limit) for curve in audited_curves(instance, proof, by_count, checker))


def _vertex_quotient(instance: Instance, curves: list[Curve]) -> Fraction:
    """Each flow loads the cut with its denominator, so any overflow would leave nothing."""
    if any(curve.credit or curve.base.at(instance.total_weight) < 0 for curve in curves):
        raise Rejected("a vertex carries more than its cost allows")
    return max(curve.base.fall for curve in curves)


def _ratio(instance: Instance, proof: Proof, curves: list[Curve]) -> Bound:
    """A lighter side of x leaves no part above W - x. Each range of x names its curve."""
    weight, total, most = instance.weight, instance.total_weight, heaviest_counted(instance)
    least = max(int(weight[weight > 0].min()), instance.min_side)
    if instance.fixed is not None:
        least = max(least, min(int(weight[instance.fixed == side].sum()) for side in (0, 1)))
    starts = proof.array("starts", range(1, _MAX_RANGES + 1), 1, most).tolist()
    chosen = proof.array("chosen", len(starts), 0, len(curves) - 1).tolist()
    if starts[0] > least or starts != sorted(set(starts)):
        raise Rejected("its ranges leave out some weights of the lighter side")
    if not isinstance(proof.bound, Fraction) or any(curve.floor > total - most for curve in curves):
        raise Rejected("its curves do not reach that far")
    for number, start, beyond in zip(chosen, starts, [*starts[1:], most + 1], strict=True):
        for side in _hardest_sides(instance, curves[number], proof.bound, start, beyond - 1):
            if curves[number].at(total - side) < proof.bound * denominator(instance, side):
                raise Rejected(f"it proves less than claimed for a lighter side of {side}")
    return proof.bound


def _hardest_sides(
    instance: Instance, curve: Curve, bound: Fraction, first: int, last: int
) -> set[int]:
    """The x among which curve(W - x) - bound * denominator(x) is least.

    That is a quadratic in x on each of three pieces, so they lie beside its vertices and ends.
    """
    total, base, extra = instance.total_weight, curve.base, curve.extra
    product = isinstance(instance.objective, Sparsest)
    square, linear = (bound, base.fall - bound * total) if product else (0, base.fall - bound)
    pieces, points = [(square, linear)], [Fraction(first), Fraction(last)]
    if curve.credit:
        # The share is (2W - scope - 2x) / credit, and extra(W - x) = extra(W) + fall * x.
        top, credit = 2 * total - curve.scope, curve.credit
        ramp = (top * extra.fall - 2 * extra.at(total)) / credit
        pieces += [(square, linear + extra.fall), (square - 2 * extra.fall / credit, linear + ramp)]
        points += [Fraction(top, 2), Fraction(top - credit, 2)]
    points += [-linear / (2 * square) for square, linear in pieces if square > 0]
    near = {whole(point) for point in points for whole in (math.floor, math.ceil)}
    return {side for side in near if first <= side <= last}


def flow_terms(instance: Instance, proof: Proof, checker: Checker) -> Array:
    """Bounds on the terms 1 .. n - 1 of Dasgupta's cost: term t has no part above t leaves."""
    terms = np.zeros(instance.node_count - 1, np.int64)
    for curve in audited_curves(instance, proof, True, checker):
        if curve.floor > 1 or curve.credit:
            raise Rejected("a hierarchy's curves must be whole lines")
        if (line := curve.base).at(1) > 0:
            # In fixed point, rounded against the bound. A true line starts below the total cost.
            one = 2 ** (61 - int(line.at(1)).bit_length())
            start, fall = math.floor(line.at(1) * one), min(math.ceil(line.fall * one), 2**61)
            count = min(len(terms), start // max(1, fall) + 1)
            heights = (start - fall * np.arange(count) + (one - 1)) // one
            np.maximum(terms[:count], heights, out=terms[:count])
    return terms
