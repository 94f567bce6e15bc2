"""Proving that no bisection meets the balance, from the weights alone."""

from certcut.checker.witness.balance import obstacle
from certcut.models.proof import INFINITE, Proof
from certcut.runtime.search import Search


def refute_balance(search: Search) -> bool:
    reason = obstacle(search.instance) if search.instance.objective.is_balanced else None
    if reason is not None:
        search.note(f"{reason}; a larger --imbalance may admit a cut")
        search.prove(Proof("balance/weights", INFINITE, "weights", "witness"))
    return reason is not None
