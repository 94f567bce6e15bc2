"""The one rule that rests on another program: solve the MIP again."""

import math
from fractions import Fraction

from certcut.certify.mip.backends import BACKENDS
from certcut.certify.mip.settle import BYTES_A_ROW, MAX_ROWS, Inquiry
from certcut.checker import Checker, Rule
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable, Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.mip.question import Questions, row_count
from certcut.models.objectives import Objective
from certcut.models.proof import Bound, Proof

_OTHER_SHARE = 1 / 4
_OTHER_SECONDS = 10.0


def _solver(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    used = proof.text("backend")
    if used not in BACKENDS:
        raise Rejected(f"unknown back end {used[:20]!r}")
    if proof.parts and proof.only_part().weakest_evidence == "solver":
        raise Rejected("its earlier step rests on a solver")
    floor = checker.confirm(instance, proof.only_part()) if proof.parts else Fraction(0)
    if floor >= proof.bound:
        return floor
    if row_count(instance) > min(MAX_ROWS, checker.memory_bytes // BYTES_A_ROW):
        raise Unconfirmed("the bound was not confirmed: the model is too large to solve")

    def refute(solution: Array) -> None:
        if (value := instance.evaluate(solution)) < proof.bound:
            raise Rejected(f"there is a solution of value {value}")

    reason = "the solver ran out of time"
    others = [name for name in BACKENDS if name != used]
    share = min(_OTHER_SHARE * checker.stop.remaining, _OTHER_SECONDS)
    turns = [*((name, share) for name in others), (used, math.inf)]
    while turns:
        name, seconds = turns.pop(0)
        stop = checker.stop.within(seconds)
        questions = Questions(instance, BACKENDS[name].precision)
        inquiry = Inquiry(
            questions, BACKENDS[name], stop, lambda: proof.bound, refute, Fraction(floor)
        )
        try:
            if inquiry.settle() >= proof.bound:
                return proof.bound
        except NotApplicable as error:
            if name == used:  # the others get the time that it leaves
                reason, turns = str(error), [(other, math.inf) for other in others]
    raise Unconfirmed(f"the bound was not confirmed: {reason}")


RULES = {"solver": Rule(_solver, "solver", Objective, any_numbers=True)}
