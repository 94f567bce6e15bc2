"""Reading columns of numbers exactly, eight digits at a time."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.formats.tables.fields import CHUNK, Cells, Rows
from certcut.formats.wording import number
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.numbers import MAX_EXPONENT, Numbers, exact

POWERS = 10 ** np.arange(20, dtype=np.uint64)
EVERY_BYTE = 0x0101010101010101
MAX_NUMBER_LENGTH = 2000
MAX_DENOMINATOR_BITS = 10_000


class Signed(NamedTuple):
    """Entry i is integers[i] * unit. The integers are int64 or Python ints, of either sign."""

    integers: Array
    unit: Fraction = Fraction(1)

    @staticmethod
    def of(values: Sequence[Fraction]) -> "Signed":
        scale = 1
        for denominator in {value.denominator for value in values}:
            scale = math.lcm(scale, denominator)
            if scale.bit_length() > MAX_DENOMINATOR_BITS:
                raise InputError("the fractions have too large a common denominator: round them")
        integers = [value.numerator * (scale // value.denominator) for value in values]
        return Signed(np.array(integers, object), Fraction(1, scale))

    def non_negative(self, describe: Callable[[int], str]) -> Numbers:
        self.refuse_negative(describe)
        return Numbers.scaled(self.integers, self.unit)

    def refuse_negative(self, describe: Callable[[int], str], advice: str = "") -> None:
        negative = self.integers < 0
        if negative.any():
            at = int(np.argmax(negative))
            value = number(int(self.integers[at]) * self.unit)
            raise InputError(f"{describe(at)} is negative: {value}{advice}")


def digits(cells: Cells) -> tuple[Array, Array]:
    """Each cell as a uint64, and whether it is nothing but digits and below 10**19."""
    value, good = np.zeros(len(cells), np.uint64), cells.end - cells.start <= 24
    for at in range(0, len(cells), CHUNK):
        part = slice(at, at + CHUNK)
        chunk = cells[part]
        for block in range(min(3, (int((chunk.end - chunk.start).max()) + 7) // 8)):
            word, mask = chunk.word(block)
            word ^= mask & (0x30 * EVERY_BYTE)
            # Adding 0x76 sets the top bit of a byte above 9.
            good[part] &= ((word + 0x76 * EVERY_BYTE) | word) & (0x80 * EVERY_BYTE) == 0
            word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF
            word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF
            word = (word * 10_000 + (word >> 32)) & 0xFFFFFFFF
            if block == 2:
                good[part] &= word < 1000
            value[part] += word * POWERS[8 * block]
    return value, good


def vertex_numbers(cells: Cells, count: int, advice: str = "") -> Array:
    """Ids from 1 to `count`, as int32 from 0."""
    value, good = digits(cells)
    good &= (value >= 1) & (value <= count)
    if not good.all():
        complaint = f"{{}} is not a vertex: they are numbered from 1 to {count}{advice}"
        raise cells.error(int(np.argmin(good)), complaint)
    return value.astype(np.int32) - 1


def counts(cells: Cells) -> Array:
    """Whole numbers from 0, as int64."""
    value, good = digits(cells)
    good &= (cells.end > cells.start) & (value < 2**62)
    if not good.all():
        raise cells.error(int(np.argmin(good)), "{} is not a whole number from 0")
    return value.view(np.int64)


def points_in(rows: Rows, first: int, width: int) -> Array | None:
    """Some columns as floats, for drawing only; None unless they are plain numbers."""
    points = np.empty((len(rows), width))
    for axis in range(width):
        for at in range(0, len(rows), CHUNK):
            cells = rows[at : at + CHUNK].column(first + axis)
            mantissa, exponent, negative, good = _scientific(cells)
            if not good.all():
                return None
            size = mantissa * 10.0 ** exponent.clip(-200, 200)
            points[at : at + CHUNK, axis] = np.where(negative, -size, size)
    return points


def is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 100


def decimals(cells: Cells, what: str, plain: Callable[[str], str] = str) -> Signed:
    """The exact values. `plain` rewrites a cell that is not an ordinary decimal."""
    mantissa, good = digits(cells)
    good &= cells.end > cells.start
    if good.all() and mantissa.max(initial=0) < 2**63:
        return Signed(mantissa.view(np.int64))
    exponent, negative = np.zeros(len(cells), np.int16), np.zeros(len(cells), bool)
    for at in range(0, len(cells), CHUNK):
        part = slice(at, at + CHUNK)
        mantissa[part], exponent[part], negative[part], good[part] = _scientific(cells[part])
    mantissa[~good] = 0
    values = from_scientific(mantissa, exponent, negative)
    if good.all():
        return values
    others = np.flatnonzero(~good)
    rest = Signed.of([values.unit, *_one_by_one(cells[others], what, plain)])
    integers = values.integers.astype(object) * rest.integers[0]
    integers[others] = rest.integers[1:]
    return Signed(integers, rest.unit)


def weights(cells: Cells, what: str, plain: Callable[[str], str] = str) -> Numbers:
    return decimals(cells, what, plain).non_negative(lambda at: cells.place(at) + what)


def from_scientific(mantissa: Array, exponent: Array, negative: Array) -> Signed:
    """The numbers mantissa * 10**exponent over one unit; the mantissas are uint64."""
    used = mantissa > 0
    if not used.any():
        return Signed(np.zeros(len(mantissa), np.int64))
    least = int(exponent[used].min())
    shift = np.where(used, exponent - least, 0)
    if shift.max() <= 18 and (mantissa <= ((2**63 - 1) // POWERS)[shift]).all():
        integers = (mantissa * POWERS[shift]).view(np.int64)
    else:
        powers = np.array([10**k for k in range(int(shift.max()) + 1)], object)
        integers = np.empty(len(mantissa), object)
        for at in range(0, len(mantissa), CHUNK):
            part = slice(at, at + CHUNK)
            integers[part] = mantissa[part].astype(object) * powers[shift[part]]
    integers[negative] *= -1
    return Signed(integers, Fraction(10) ** least)


def strip_zeros(mantissa: Array, exponent: Array) -> None:
    """Move trailing zeros into the exponent, which keeps the common unit large."""
    round_ones = np.flatnonzero(mantissa // 10 * 10 == mantissa)
    for step in (16, 8, 4, 2, 1):
        at = round_ones[mantissa[round_ones] % 10**step == 0]
        mantissa[at] //= 10**step
        exponent[at] += step


def _scientific(cells: Cells) -> tuple[Array, Array, Array, Array]:
    """Mantissa, exponent and sign of each cell, and whether it had that form and fitted."""
    data, end = cells.data, cells.end
    start, negative = _after_sign(cells, cells.start)
    low = int(start.min())
    window = cells.codes[low : end.max()]
    letter = _first_from(np.flatnonzero((window | 0x20) == ord("e")) + low, start, end)
    point = _first_from(np.flatnonzero(window == ord(".")) + low, start, letter)
    after_point = np.minimum(point + 1, letter)
    places = letter - after_point
    power_start, power_negative = _after_sign(cells, np.minimum(letter + 1, end))
    whole, whole_good = digits(Cells(data, start, point))
    fraction, fraction_good = digits(Cells(data, after_point, letter))
    power, power_good = digits(Cells(data, power_start, end))
    good = whole_good & fraction_good & power_good & (point - start + places > 0)
    good &= ((letter == end) | (power_start < end)) & (power < MAX_EXPONENT - 30)
    good &= whole < POWERS.take(19 - places, mode="clip")
    mantissa = whole * POWERS.take(places, mode="clip") + fraction
    exponent = np.where(power_negative, -1, 1) * power.astype(np.int64) - places
    strip_zeros(mantissa, exponent)
    return mantissa, exponent, negative, good


def _after_sign(cells: Cells, start: Array) -> tuple[Array, Array]:
    code = np.where(start < cells.end, cells.codes[start], 0)
    return start + ((code == ord("-")) | (code == ord("+"))), code == ord("-")


def _first_from(marks: Array, start: Array, end: Array) -> Array:
    return np.minimum(np.append(marks, end.max())[np.searchsorted(marks, start)], end)


def _one_by_one(cells: Cells, what: str, plain: Callable[[str], str]) -> list[Fraction]:
    known: dict[str, Fraction] = {}
    texts = cells.texts()
    for index, text in enumerate(texts):
        if text in known:
            continue
        if not text:
            raise cells.error(index, f"{what} is missing")
        if len(text) > MAX_NUMBER_LENGTH or "_" in text:
            raise cells.error(index, f"{what} is not a number: {{}}")
        try:
            known[text] = exact(plain(text), what)
        except InputError as error:
            raise InputError(cells.place(index) + str(error)[:200]) from None
    return [known[text] for text in texts]
