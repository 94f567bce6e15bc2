"""Rules that need only arithmetic on the instance."""

from fractions import Fraction

from certcut.checker import Checker, Rule
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import Objective
from certcut.models.proof import Bound, Proof
from certcut.models.rounding import rounded


def _zero(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    return Fraction(0)


def _round_up(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    bound = checker.confirm(instance, proof.only_part())
    if not isinstance(bound, Fraction):
        return bound
    return instance.objective.round_up(bound, instance.total_weight)


def _rounded(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    steps = proof.integer("cost_step", 1), proof.integer("weight_step", 1)
    smaller, scale = rounded(instance, proof.integer("ceiling"), *steps)
    bound = checker.confirm(smaller, proof.only_part())
    return bound * scale if isinstance(bound, Fraction) else bound


def _unconstrained(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if not instance.constrained:
        raise Rejected("there is no constraint to drop")
    return checker.confirm(instance.unconstrained(), proof.only_part())


RULES = {
    "zero": Rule(_zero, "witness", Objective, any_numbers=True),
    "round-up": Rule(_round_up, "witness", Objective, any_numbers=True),
    "rounded": Rule(_rounded, "witness", Objective, any_numbers=True),
    "unconstrained": Rule(_unconstrained, "witness", Objective, any_numbers=True),
}
