"""Arrays and lists of Python's and NumPy's numbers, exactly. A float is its shortest decimal."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from certcut.formats.tables.decimals import Signed, decimals, from_scientific, strip_zeros
from certcut.formats.tables.fields import CHUNK, Cells
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.numbers import exact

# Within 10**-RANGE to 10**RANGE, no step of `_shortest` overflows or underflows.
RANGE = 270
# Far above the error of the double-double product, in units of the seventeenth digit.
MARGIN = 1e-6


def exact_values(values: Array | list[Any], describe: Callable[[int], str] = str) -> Signed:
    """`describe(i)` names entry i in a message."""
    if isinstance(values, list):
        kinds = set(map(type, values))
        if str in kinds and kinds <= {str, int}:
            with suppress(InputError, UnicodeError):  # the slow way below names the entry
                return decimals(Cells.of([str(value).strip() for value in values]), "")
        uniform = kinds <= {float, np.float64} or kinds in ({np.float32}, {np.int64})
        if kinds <= {int, float, bool} and not uniform:
            uniform = all(abs(value) < 2**53 for value in values)
        values = np.array(values) if uniform else np.fromiter(values, object, len(values))
    if values.dtype.kind in "biu":
        wide = values.dtype == np.uint64 or values.min(initial=0) == -(2**63)
        return Signed(values.astype(object if wide else np.int64))
    if values.dtype.kind == "f" and values.dtype.itemsize <= 8:
        finite = np.isfinite(values)
        if not finite.all():
            at = int(np.argmin(finite))
            raise InputError(f"{describe(at)} is not finite: {values[at]}")
        return _short_decimals(values) or _long_decimals(values)
    return Signed.of([_fraction(value, at, describe) for at, value in enumerate(values)])


def _fraction(value: Any, at: int, describe: Callable[[int], str]) -> Fraction:
    try:
        return exact(value, "")
    except InputError as error:
        raise InputError(describe(at) + str(error)[:200]) from None


def _short_decimals(values: Array) -> Signed | None:
    """The usual case: few digits, and the same number of places serves for all.

    Two decimals of at most `precision` digits never round to the same normal float, so one that
    rounds to the value is its shortest.
    """
    limit = 10.0 ** np.finfo(values.dtype).precision
    most_places = 15 if values.dtype.itemsize > 2 else 3

    def scaled(part: Array, places: int) -> Array | None:
        if np.abs(part).max(initial=0) >= np.float64(limit / 10**places):
            return None
        rounded = np.rint(part.astype(np.float64) * 10**places)
        return rounded if ((rounded / 10**places).astype(part.dtype) == part).all() else None

    sample = values[:: len(values) // 4096 + 1]
    places = next((k for k in range(most_places + 1) if scaled(sample, k) is not None), None)
    if places is None:
        return None
    integers = np.empty(len(values), np.int64)
    for at in range(0, len(values), CHUNK):
        rounded = scaled(values[at : at + CHUNK], places)
        if rounded is None:
            return None
        integers[at : at + CHUNK] = rounded
    return Signed(integers, Fraction(1, 10**places))


def _long_decimals(values: Array) -> Signed:
    mantissa, exponent = np.empty(len(values), np.uint64), np.empty(len(values), np.int16)
    for at in range(0, len(values), CHUNK):
        part = slice(at, at + CHUNK)
        size = np.abs(values[part])
        mantissa[part], exponent[part], sure = _shortest(size)
        doubtful, which = np.unique(size[~sure], return_inverse=True)
        printed = np.array([_printed(value) for value in doubtful], np.int64).reshape(-1, 2)
        mantissa[part][~sure], exponent[part][~sure] = printed[which].T
        strip_zeros(mantissa[part], exponent[part])
    return from_scientific(mantissa, exponent, values < 0)


def _printed(value: Any) -> tuple[int, int]:
    figures, _, power = np.format_float_scientific(value, unique=True).partition("e")
    whole, _, fraction = figures.partition(".")
    return int(whole + fraction), int(power) - len(fraction)


@cache
def _powers_of_ten() -> tuple[Array, Array]:
    """10**k as the sum of two doubles, at index k + RANGE."""
    powers = [Fraction(10) ** k for k in range(-RANGE, RANGE + 20)]
    high = [float(power) for power in powers]
    low = [float(power - Fraction(near)) for power, near in zip(powers, high, strict=True)]
    return np.array(high), np.array(low)


def _product(a: Array, b: Array) -> tuple[Array, Array]:
    """The rounded product and its exact error (Dekker, 1971)."""
    a_high, b_high = (x * (2**27 + 1) - (x * (2**27 + 1) - x) for x in (a, b))
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _shortest(size: Array) -> tuple[Array, Array, Array]:
    """Mantissa and exponent of the shortest decimals, and where they are beyond doubt.

    The value is scaled to seventeen digits and rounded to ever fewer, for as long as the result
    stays within half a unit in the last place of the float. Near-ties are left in doubt, and so
    are powers of two, whose rounding interval is lopsided.
    """
    wide, kind = size.astype(np.float64), np.finfo(size.dtype)
    sure = (wide > max(10.0**-RANGE, float(kind.tiny))) & (wide < min(10.0**RANGE, float(kind.max)))
    sure &= np.frexp(wide)[0] != 0.5
    wide[~sure] = 1
    shift = 16 - np.floor(np.log10(wide)).astype(np.int64)
    high, low = (table[shift + RANGE] for table in _powers_of_ten())
    product, error = _product(wide, high)
    error += wide * low
    whole, rest = product.astype(np.int64) + np.floor(error).astype(np.int64), error % 1
    sure &= (whole >= 10**16) & (whole < 10**17)
    reach = np.spacing(wide.astype(size.dtype)).astype(np.float64) / 2 * high
    # The first step is below `reach`, so it always fits; the last is so wide that at most one
    # of its multiples does.
    last = 17 - kind.precision
    mantissa = whole
    for step in (10**k for k in range(max(last - 3, 0), last + 1)):
        below = whole // step * step
        over = whole - below + rest
        distance = np.minimum(over, step - over)
        fits, margin = distance < reach, MARGIN + step * 1e-12
        sure &= (np.abs(distance - reach) > margin) & ~(fits & (step / 2 - distance < margin))
        mantissa = np.where(fits, below + step * (2 * over > step), mantissa)
    return mantissa, -shift, sure
