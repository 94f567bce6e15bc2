"""Rules that need only arithmetic on the instance."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.arithmetic import denominator, heaviest_counted, least_value
from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.numbers import summable
from certcut.models.objectives import (
    Bisection,
    EdgeCut,
    Hierarchy,
    Objective,
    Partition,
    Quotient,
    Separator,
    Sparsest,
    VertexCut,
    VertexQuotient,
)
from certcut.models.proof import Bound, Proof, abridged

# Part of the certificate format: how many denominators `round-up` will try.
MAX_DENOMINATORS = 100_000


def _zero(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    return Fraction(0)


def _round_up(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Prices are integers, so no value lies from the part's bound up to just below the claim."""
    known, claim = checker.confirm(instance, proof.only_part()), proof.bound
    if not isinstance(known, Fraction) or not isinstance(claim, Fraction) or known <= 0:
        return known
    if not instance.objective.is_ratio:
        return Fraction(math.ceil(known))
    if not isinstance(instance.objective, Sparsest | Quotient):
        return known
    sides = _critical_sides(instance, known)
    (p, q), (claim_p, claim_q) = known.as_integer_ratio(), claim.as_integer_ratio()
    for size in (denominator(instance, side) for side in sides):
        if (price := -(-p * size // q)) * claim_q < claim_p * size:
            raise Rejected(f"it proves no more than {abridged(Fraction(price, size))}")
    return claim if sides else known


def _critical_sides(instance: Instance, known: Fraction) -> set[int]:
    """Weights of the lighter side, one of which gives the least ratio at or above `known`.

    All of them, or for each price the heaviest that keeps its ratio there. None if too many.
    """
    heaviest, total = heaviest_counted(instance), instance.total_weight
    top_price = math.ceil(known / least_value(instance, 1))
    if min(heaviest, top_price) > MAX_DENOMINATORS:
        return set()
    if heaviest <= top_price:
        return set(range(1, heaviest + 1))
    sides = {heaviest}
    for price in range(1, top_price):
        side = most = price * known.denominator // known.numerator
        if isinstance(instance.objective, Sparsest):
            # Not below the lesser root of x (W - x) = most, since the square root is rounded down.
            side = (total - math.isqrt(total**2 - 4 * most)) // 2
            while denominator(instance, side) > most:
                side -= 1
        sides.add(side)
    return sides - {0}


def _rounded(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Costs are cut off and rounded down, weights in a denominator up, and limited weights down.

    So every solution stays one, and its value times the scale does not grow.
    """
    cost_step, step = proof.integer("cost_step", 1), proof.integer("weight_step", 1)
    ceiling, weight = proof.integer("ceiling"), instance.weight.astype(object)
    down, up = weight // step, (weight + step - 1) // step
    objective: Objective
    match instance.objective:
        case Bisection(side_limit=limit) | Separator(side_limit=limit):
            objective, weight, divisor = type(instance.objective)(limit // step), down, 1
        case Hierarchy():
            objective, weight, divisor = Hierarchy(), down, 1
        case Partition(low=low, high=high):
            # A part loses less than one step for each of its vertices.
            loss = instance.node_count * (step - 1)
            low = tuple(max(0, (least - loss + step - 1) // step) for least in low)
            objective = Partition(low, tuple(most // step for most in high))
            weight, divisor = down, 1
        case Quotient(cap=cap, min_side=least):
            cap = None if cap is None else (cap + step - 1) // step
            objective = Quotient(cap, min_side=(least + step - 1) // step)
            weight, divisor = up, step
        case VertexQuotient(alpha=alpha, limit=share):
            objective, weight, divisor = VertexQuotient(alpha, share), up, step
        case Sparsest(min_side=least):
            objective = Sparsest(min_side=(least + step - 1) // step)
            weight, divisor = up, step * step
        case other:
            raise Rejected(f"it does not hold for {other.name}")

    def cheaper(costs: Array) -> Array:
        return summable(np.clip(costs.astype(object), 0, ceiling) // cost_step)

    smaller = replace(instance, objective=objective, weight=summable(weight))
    if instance.vertex_cost is None:
        smaller = replace(smaller, cost=cheaper(instance.cost))
    else:
        smaller = replace(smaller, vertex_cost=cheaper(instance.vertex_cost))
    bound = checker.confirm(smaller, proof.only_part())
    return bound * cost_step / divisor if isinstance(bound, Fraction) else bound


def _unconstrained(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if not instance.constrained:
        raise Rejected("there is no constraint to drop")
    return checker.confirm(instance.unconstrained(), proof.only_part())


def _nearly_complete(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A cut lacks, of a complete graph, at most what the vertices of its smaller side lack."""
    if (instance.weight != 1).any():
        raise Rejected("it holds only for unit weights")
    count, most = instance.node_count, int(instance.cost.max(initial=0))
    lacking = np.full(count, most * (count - 1), np.int64 if most * count < 2**62 else object)
    for ends in (instance.tail, instance.head):
        np.subtract.at(lacking, ends, instance.cost)
    return most - Fraction(int(lacking.max()), count - count // 2)


def _subgraph(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Without some edges and all constraints, every cut stays a cut and costs no more.

    The weights stay as they are, also where they were derived from degrees.
    """
    deleted = proof.array("deleted", range(instance.edge_count + 1), 0, instance.edge_count - 1)
    tail, head, cost = (
        np.delete(column, deleted) for column in (instance.tail, instance.head, instance.cost)
    )
    subgraph = replace(instance.unconstrained(), tail=tail, head=head, cost=cost)
    return checker.confirm(subgraph, proof.only_part())


RULES = {
    "zero": Rule(_zero, "witness", Objective, any_numbers=True),
    "round-up": Rule(_round_up, "witness", Objective, any_numbers=True),
    "rounded": Rule(_rounded, "witness", Objective, any_numbers=True),
    "nearly-complete": Rule(_nearly_complete, "witness", Sparsest),
    "unconstrained": Rule(_unconstrained, "witness", Objective, any_numbers=True),
    "subgraph": Rule(_subgraph, "witness", (EdgeCut, VertexCut), any_numbers=True),
}
