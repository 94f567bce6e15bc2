"""What `check`, `compare` and `verify` return."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from certcut.models.proof import Evidence
from certcut.results import wording
from certcut.results.result import Claim, Result, plain_names, text_of


@dataclass(frozen=True, kw_only=True, eq=False)
class Grade(Claim, wording.Summarised):
    """Another tool's solution against our bound. `best` is the run that gave the bound."""

    valid: bool
    reason: str | None  # why it is not valid
    best: Result | None

    @property
    def status(self) -> str:
        """optimal, bounded or invalid."""
        if not self.valid:
            return "invalid"
        return "optimal" if self.value == self.bound else "bounded"

    @property
    def better(self) -> Result | None:
        """A strictly better solution, if one turned up."""
        return self.best if self.best and self.best.value != self.value else None

    def _blocks(self) -> list[wording.Block]:
        return wording.of_grade(self)

    def to_dict(self) -> dict[str, Any]:
        shared = ("stopped", "bound_method", "evidence", "vertices", "edges", "seconds", "formula")
        return {
            **super().to_dict(),
            "valid": self.valid,
            "reason": self.reason,
            "status": self.status,
            **{name: getattr(self.best, name, None) for name in (*shared, "version", "seed")},
            "notes": list(self.best.notes) if self.best else [],
            "better": self.better.to_dict() if self.better else None,
        }


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One method's own solution. `ratio` is against the best bound that any method found."""

    method: str
    value: Fraction | None
    ratio: float | None
    guarantee: float | None
    seconds: float
    status: str  # as in a Result, but judged by the best bound

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "value": text_of(self.value)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(wording.Summarised):
    """Every method that applies, side by side."""

    best: Result  # the best solution with the best bound
    methods: tuple[Entry, ...]  # each has method, value, ratio, guarantee, seconds and status
    skipped: dict[str, str]  # each method that does not apply, with the reason

    def _blocks(self) -> list[wording.Block]:
        return wording.of_comparison(self)

    def to_dict(self) -> dict[str, Any]:
        bulky = ("parts", "linkage", "leaves")
        best = {name: value for name, value in self.best.to_dict().items() if name not in bulky}
        methods = [entry.to_dict() for entry in self.methods]
        return {**best, "methods": methods, "skipped": self.skipped}


@dataclass(frozen=True, kw_only=True)
class Verification(Claim, wording.Summarised):
    """True only if every claim was confirmed. Otherwise it holds the reason and no claim."""

    valid: bool
    reason: str | None  # why it is not valid
    status: str  # the certificate's, or "rejected", or "unconfirmed"
    evidence: Evidence | None
    question: str | None  # the problem with every option that the certificate was made under
    seconds: float
    fixed: dict[Hashable, int] = field(default_factory=dict, repr=False, hash=False)  # by name

    def __bool__(self) -> bool:
        return self.valid

    def _blocks(self) -> list[wording.Block]:
        return wording.of_verification(self)

    def to_dict(self) -> dict[str, Any]:
        own = ("valid", "reason", "status", "evidence", "question", "seconds")
        fixed = zip(plain_names(list(self.fixed)), self.fixed.values(), strict=True)
        fields = {name: getattr(self, name) for name in own}
        return super().to_dict() | fields | {"fixed": [list(pair) for pair in fixed]}
