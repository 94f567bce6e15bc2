"""The checker: confirms a proof step by step, and never accepts more than it checked.

The rule "family/name" is the entry `name` of `RULES` in the family's module.
"""

from collections.abc import Callable
from dataclasses import dataclass

from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import Objective
from certcut.models.proof import Bound, Evidence, Proof, abridged
from certcut.runtime.lazy import load
from certcut.runtime.stop import Stop

FAMILIES = {
    "basic": "witness.basic",
    "presolve": "witness.presolve",
    "balance": "witness.balance",
    "packing": "witness.connectivity",
    "vertex": "witness.vertex",
    "dasgupta": "witness.dasgupta",
    "enumeration": "replay.enumeration",
    "planar": "replay.planar",
    "published": "replay.published",
    "classes": "replay.classes",
    "vertex-replay": "replay.vertex",
    "dasgupta-replay": "replay.dasgupta",
    "mip": "replay.mip",
}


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
        rule = _rule_named(proof.rule)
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
            if established < proof.bound:
                raise Rejected(
                    f"it proves {abridged(established)}, not the {abridged(proof.bound)} claimed"
                )
        except Rejected as error:
            kind = Unconfirmed if isinstance(error, Unconfirmed) else Rejected
            raise kind(f"{proof.rule}: {error}") from None
        return proof.bound


def _rule_named(name: str) -> Rule:
    family, _, member = name.partition("/")
    rules = load(f"{__name__}.{FAMILIES[family]}:RULES") if family in FAMILIES else {}
    if member not in rules:
        raise Rejected(f"unknown rule {name[:60]!r}")
    rule: Rule = rules[member]
    return rule
