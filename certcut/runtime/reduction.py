"""A step from one instance to another that is easier to search, and the way back."""

from abc import ABC, abstractmethod

from certcut.models.arrays import Solution
from certcut.models.instance import Instance
from certcut.models.proof import Bound, Proof


class Reduction(ABC):
    """`Search.reduced` searches what `apply` returns, and passes each improvement back up.

    None of it is trusted: a solution is evaluated on the original instance, and the rule that
    `lift` names is the checker's to confirm. By default both instances have the same solutions.
    """

    @abstractmethod
    def apply(self) -> Instance:
        """The reduced instance."""

    @abstractmethod
    def lift(self, proof: Proof) -> Proof | None:
        """What a proof for the reduced instance proves for the original, if anything."""

    def invert(self, solution: Solution) -> Solution | None:
        """A solution of the reduced instance as a candidate for the original."""
        return solution

    def restrict(self, solution: Solution) -> Solution | None:
        """A solution of the original as a start for the reduced instance."""
        return solution

    def wanted(self, target: Bound) -> Bound:
        """The bound for the reduced instance that would be lifted to `target`."""
        return target
