"""The checker: confirms a proof step by step, and never accepts more than it checked.

The rule "family/name" is the entry `name` of `RULES` in the family's module: see `rules_of`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import Objective
from certcut.models.proof import Bound, Evidence, Proof, abridged
from certcut.runtime import clock
from certcut.runtime.stop import Stop


@dataclass(frozen=True)
class Rule:
    """`check` returns the bound that it has established itself, or raises Rejected."""

    check: Callable[[Instance, Proof, "Checker"], Bound]
    evidence: Evidence
    holds_for: type[Objective] | tuple[type[Objective], ...]
    any_numbers: bool = False  # whether it is exact on instances that do not fit the kernels


@dataclass(frozen=True)
class Checker:
    """The limits of one verification. A rule that meets one raises Unconfirmed."""

    stop: Stop
    threads: int
    memory_bytes: int

    def confirm(self, instance: Instance, proof: Proof) -> Bound:
        """The step's bound, once its rule has established at least as much."""
        rule = rule_named(proof.rule)
        try:
            if not isinstance(instance.objective, rule.holds_for):
                raise Rejected(f"it does not hold for {instance.objective.name}")
            if proof.evidence != rule.evidence:
                raise Rejected(f"its evidence is {rule.evidence}, not {proof.evidence}")
            if not rule.any_numbers and not instance.fits_kernels:
                raise Rejected("the numbers are too large for it without rounding")
            if proof.bound < 0:
                raise Rejected("its bound is negative")
            if self.stop.requested:
                raise Unconfirmed("the time limit was reached")
            established = rule.check(instance, proof, self)
            if not established >= proof.bound:
                raise Rejected(
                    f"it proves {abridged(established)}, not the {abridged(proof.bound)} claimed"
                )
        except Rejected as error:
            kind = Unconfirmed if isinstance(error, Unconfirmed) else Rejected
            raise kind(f"{proof.rule}: {error}") from None
        return proof.bound


def rule_named(name: str) -> Rule:
    family, _, member = name.partition("/")
    with clock.paused():
        rules = rules_of(family)
    if member not in rules:
        raise Rejected(f"unknown rule {name[:60]!r}")
    return rules[member]


def rules_of(family: str) -> dict[str, Rule]:
    """Imports only the family asked for, so that checking a witness loads no search code."""
    match family:
        case "basic":
            from certcut.checker.witness.basic import RULES
        case "presolve":
            from certcut.checker.witness.presolve import RULES
        case "balance":
            from certcut.checker.witness.balance import RULES
        case "packing":
            from certcut.checker.witness.connectivity import RULES
        case "flows":
            from certcut.checker.witness.flows import RULES
        case "vertex":
            from certcut.checker.witness.vertex import RULES
        case "dasgupta":
            from certcut.checker.witness.dasgupta import RULES
        case "semidefinite":
            from certcut.checker.witness.semidefinite import RULES
        case "enumeration":
            from certcut.checker.replay.enumeration import RULES
        case "planar":
            from certcut.checker.replay.planar import RULES
        case "published":
            from certcut.checker.replay.published import RULES
        case "classes":
            from certcut.checker.replay.classes import RULES
        case "vertex-replay":
            from certcut.checker.replay.vertex import RULES
        case "dasgupta-replay":
            from certcut.checker.replay.dasgupta import RULES
        case "partition":
            from certcut.checker.witness.partition import RULES
        case "partition-replay":
            from certcut.checker.replay.partition import RULES
        case "mip":
            from certcut.checker.replay.mip import RULES
        case _:
            return {}
    return RULES
