"""The numbers that pose a problem: read exactly from its options, and checked."""

import os
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from typing import Any

from certcut.models.errors import InputError
from certcut.models.numbers import exact
from certcut.models.options import ProblemOptions

# Each part has limits of its own, which are listed.
MAX_PARTS = 10**7
# The most that each parameter may be, if anything. None may be negative.
_CEILINGS: dict[str, Fraction | None] = {
    "parts": Fraction(MAX_PARTS),
    "imbalance": None,
    "min_weight": None,
    "max_weight": None,
    "target_weights": None,
    "min_side": Fraction(1, 2),
    "balance": Fraction(1),
    "alpha": Fraction(1),
    "limit": Fraction(1),
}
_POSITIVE = ("balance", "limit", "target_weights")


class Shares(tuple[Fraction, ...]):
    """A number for each part, which prints as the flag takes it."""

    def __str__(self) -> str:
        return ",".join(map(str, self))


Parameter = Fraction | Shares


def read_parameters(
    problem: str, defaults: dict[str, Fraction], optional: tuple[str, ...], options: ProblemOptions
) -> dict[str, Parameter]:
    """Those that take effect, given or by default. Given again, they come back the same."""
    given: dict[str, Parameter] = {}
    for name in _CEILINGS:
        if (value := getattr(options, name)) is None:
            continue
        if name not in defaults and name not in optional:
            raise InputError(f"{name} does not apply to {problem}")
        given[name] = _shares(value) if name == "target_weights" else _number(value, name)
    if "parts" in optional:
        given["parts"] = _part_count(given)
    if "max_weight" in given:
        for name in ("imbalance", "target_weights"):
            if name in given:
                raise InputError(f"max_weight and {name} both set the upper limits: give only one")
        defaults = {}
    values = defaults | given
    return {name: values[name] for name in _CEILINGS if name in values}


def _number(given: Any, name: str) -> Fraction:
    value, ceiling = exact(given, name), _CEILINGS[name]
    if value < 0 or (value == 0 and name in _POSITIVE):
        raise InputError(f"{name} must be {'positive' if value == 0 else 'at least 0'}: {given}")
    if ceiling is not None and value > ceiling:
        raise InputError(f"{name} must be at most {ceiling}: {given}")
    return value


def _shares(given: Any) -> Shares:
    if isinstance(given, os.PathLike) or isinstance(given, str) and os.path.isfile(given):
        raise InputError("target_weights takes no file: give the shares in order, such as 1,3")
    items = given.split(",") if isinstance(given, str) else given
    if not isinstance(items, Iterable) or isinstance(items, Mapping | Set | bytes):
        raise InputError("target_weights lists a share for each part in order, such as 2,1,1")
    return Shares(_number(item, "target_weights") for item in items)


def _part_count(given: dict[str, Parameter]) -> Fraction:
    count, shares = given.get("parts"), given.get("target_weights")
    if isinstance(shares, Shares):
        if count not in (None, len(shares)):
            raise InputError(f"there are {len(shares)} target_weights for {count} parts")
        count = Fraction(len(shares))
    if not isinstance(count, Fraction):
        raise InputError("partition needs the number of parts: give --parts")
    if count.denominator != 1 or count < 2:
        raise InputError(f"parts must be a whole number of at least 2, not {count}")
    return count
