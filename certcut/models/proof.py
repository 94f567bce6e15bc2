"""A lower bound and the steps that prove it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from certcut.models.arrays import Array, Int64s
from certcut.models.errors import Rejected

# The only float that a Bound may be is INFINITE: no solution exists, or none is known.
Bound = Fraction | float
INFINITE = math.inf

Evidence = Literal["witness", "replay", "solver"]
STRONGEST_FIRST: tuple[Evidence, ...] = ("witness", "replay", "solver")


@runtime_checkable
class StoredArray(Protocol):
    """An array from a file, unpacked only once a rule has accepted its length."""

    def __len__(self) -> int: ...

    def unpack(self) -> Array: ...


@dataclass(frozen=True, eq=False)
class Proof:
    """One step: by `rule`, no solution of the step's instance has a value below `bound`.

    `data` holds ints, Fractions, strings and flat integer arrays, never changed afterwards.
    The checker reads it through the methods below, which trust nothing.
    """

    rule: str  # "family/name": see certcut.checker
    bound: Bound
    method: str  # reported as `bound_method`
    evidence: Evidence
    data: Mapping[str, Any] = field(default_factory=dict)
    parts: tuple["Proof", ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.bound, Fraction) and self.bound != INFINITE:
            raise TypeError(f"a bound must be a Fraction or INFINITE, not {self.bound!r}")

    def wrapped(self, rule: str, bound: Bound, **data: Any) -> "Proof":
        """A step that derives `bound` from this one by exact arithmetic."""
        return Proof(rule, bound, self.method, "witness", data, (self,))

    @property
    def weakest_evidence(self) -> Evidence:
        levels = [self.evidence, *(part.weakest_evidence for part in self.parts)]
        return max(levels, key=STRONGEST_FIRST.index)

    def only_part(self) -> "Proof":
        if len(self.parts) != 1:
            raise Rejected(f"it needs one earlier step and has {len(self.parts)}")
        return self.parts[0]

    def text(self, name: str) -> str:
        return str(self._field(name, str, "text"))

    def integer(self, name: str, low: int = 0, high: int | None = None) -> int:
        value = int(self._field(name, int | np.integer, "an integer"))
        if value < low or (high is not None and value > high):
            raise Rejected(f"'{name}' is out of range")
        return value

    def fraction(self, name: str) -> Fraction:
        value = Fraction(self._field(name, int | Fraction, "a fraction"))
        if value < 0:
            raise Rejected(f"'{name}' is negative")
        return value

    def array(self, name: str, length: int | range, low: int, high: int) -> Int64s:
        """An int64 array of the length given, or of one in the range; low and high included."""
        value = self._field(name, np.ndarray | StoredArray, "an array")
        return checked_array(name, value, length, low, high)

    def permutation(self, name: str, count: int) -> Int64s:
        values = self.array(name, count, 0, count - 1)
        if np.bincount(values, minlength=count).max(initial=0) > 1:
            raise Rejected(f"'{name}' has an entry twice")
        return values

    def _field(self, name: str, kind: Any, description: str) -> Any:
        if name not in self.data:
            raise Rejected(f"'{name}' is missing")
        if not isinstance(self.data[name], kind):
            raise Rejected(f"'{name}' is not {description}")
        return self.data[name]


def abridged(number: Bound | None) -> str:
    """For messages: Python refuses to print integers of thousands of digits."""
    if isinstance(number, Fraction) and max(map(abs, number.as_integer_ratio())) > 10**200:
        near = Context(prec=6).divide(Decimal(number.numerator), Decimal(number.denominator))
        return f"about {near}"
    return str(number)


def checked_array(
    name: str, value: Array | StoredArray, length: int | range, low: int, high: int
) -> Int64s:
    if len(value) not in (length if isinstance(length, range) else (length,)):
        raise Rejected(f"'{name}' has the wrong length, {len(value)}")
    values = value if isinstance(value, np.ndarray) else value.unpack()
    if values.ndim != 1 or values.dtype.kind not in "iub":
        raise Rejected(f"'{name}' is not a flat array of integers")
    if len(values) and (int(values.min()) < low or int(values.max()) > high):
        raise Rejected(f"'{name}' has an entry outside {low} to {high}")
    return values.astype(np.int64)


NO_BOUND = Proof("basic/zero", Fraction(0), "trivial", "witness")
