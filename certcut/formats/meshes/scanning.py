"""Reading lines and tables of numbers from text or binary data, never beyond their end."""

import codecs
import re
from collections.abc import Callable
from functools import cached_property

import numpy as np

from certcut.formats.tables.decimals import digits, is_count
from certcut.formats.tables.fields import CHUNK, PADDING, Cells, Rows, place_at, split
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

MAX_WORD_LENGTH = 40
_LINE = re.compile(rb"\s*+([^\n]*+)\n?")
# Fortran writes 1.5D3, and Nastran 1.5+3.
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]))")


def cut_short(where: str = "") -> InputError:
    return InputError(
        f"the file ends too early{where and ', ' + where}: it is cut short or damaged"
    )


def unclosed(mark: str) -> str:
    return f"it does not close with {mark}: check that the file is not cut short"


def plain(data: bytes) -> bytes:
    """Text in UTF-8 with Unix line ends. Only comments and names depend on the code page."""
    if not data.isascii():
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8", "replace")
        data = text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")
    return data if data.endswith(b"\n") else data + b"\n"


def lines_of(data: bytes, comment: bytes) -> Rows:
    """The words of the lines that hold any, without the comments that begin with `comment`."""
    return split(re.sub(re.escape(comment) + rb".*", b"", plain(data))).content(b"")


def whole(word: str | bytes | None) -> int:
    """A count that a header gives."""
    text = word.decode(errors="replace") if isinstance(word, bytes) else word or ""
    if not re.fullmatch(r"\s*\+?[0-9]{1,18}\s*", text):
        raise InputError(f"expected a whole number from 0, found {shown(text)}")
    return int(text)


def integers(cells: Cells) -> Array:
    """Whole numbers of either sign; 0 for an empty cell."""
    value, good = digits(cells)
    good &= value < 2**62
    value = value.view(np.int64)
    if not good.all():
        others = np.flatnonzero(~good)
        rest = cells[others]
        sign = rest.codes[rest.start]
        size, good = digits(Cells(rest.data, rest.start + 1, rest.end))
        good &= np.isin(sign, list(b"+-")) & (size < 2**62) & (rest.end > rest.start + 1)
        if not good.all():
            raise rest.error(int(np.argmin(good)), "expected a whole number, found {}")
        value[others] = np.where(sign == ord("-"), -1, 1) * size.view(np.int64)
    return value


def real(text: str) -> float:
    try:
        return float(text or 0)
    except ValueError:
        return float(_EXPONENT.sub("e", text, count=1))


def reals(cells: Cells) -> Array:
    """Floats; 0 for an empty cell."""
    values = np.empty(len(cells))
    for at in range(0, len(cells), CHUNK):
        part = cells[at : at + CHUNK]
        try:
            values[at : at + CHUNK] = _padded(part).astype(float)
        except ValueError:
            for index, text in enumerate(part.texts()):
                try:
                    values[at + index] = real(text)
                except ValueError:
                    raise part.error(index, "expected a number, found {}") from None
    return values


def words(cells: Cells) -> Array:
    """Short cells as strings in upper case."""
    distinct, which = np.unique(_padded(cells), return_inverse=True)
    return np.array([word.decode(errors="replace").upper() for word in distinct], str)[which]


def _padded(cells: Cells) -> Array:
    """The cells as byte strings of one width. Those that are too long end in a question mark."""
    length = (cells.end - cells.start)[:, None]
    place = np.arange(np.clip(length.max(initial=0), 1, MAX_WORD_LENGTH))
    letters = cells.codes.take(cells.start[:, None] + place, mode="clip") * (place < length)
    letters[length[:, 0] > MAX_WORD_LENGTH, -1] = ord("?")
    return letters.view(f"S{len(place)}").ravel()


def columns(rows: Rows, first: int, count: int, parse: Callable[[Cells], Array]) -> Array:
    """Some columns of the rows as numbers."""
    if not len(rows):
        return np.empty((0, count), int)
    return np.column_stack([parse(rows.column(first + at)) for at in range(count)])


def flat_integers(rows: Rows, skip: int = 0) -> tuple[Array, Array]:
    """All numbers after the first `skip` of each row, and where each row's begin."""
    count = np.maximum(rows.count.astype(np.int64) - skip, 0)
    return integers(rows.flattened(skip)[0]), np.cumsum(count) - count


def record_starts(values: Array, length: Callable[[int], int]) -> Array:
    """Where the records begin that fill `values`, if `length` follows from a record's first."""
    view, starts, at = np.ascontiguousarray(values, np.int64).data, [], 0
    while at < len(view):
        starts.append(at)
        at += max(length(view[at]), 1)
    if at > len(view):
        raise InputError("the last element lacks some of its nodes: it is cut short or damaged")
    return np.array(starts, np.int64)


class Scanner:
    """A position in a file. `order` is "<" or ">" if its tables are binary, and empty if text."""

    def __init__(self, data: bytes, order: str = "", at: int = 0) -> None:
        self.data, self.order, self.at = data if order else plain(data), order, at

    @cached_property
    def rows(self) -> Rows:
        return split(self.data)

    @property
    def next_cell(self) -> int:
        return int(self.rows.cells.start.searchsorted(np.int32(self.at + len(PADDING))))

    def error(self, complaint: str) -> InputError:
        place = "" if self.order else place_at(self.data, max(self.at - 1, 0))
        return InputError(place + complaint)

    def line(self) -> str:
        """The next line that is not blank, or the rest of this one. It is empty at the end."""
        match = _LINE.match(self.data, self.at)
        self.at = match.end() if match else self.at
        return match[1].decode(errors="replace").strip() if match else ""

    def lines(self, count: int) -> Rows:
        """The next lines of text that are not blank."""
        rows = self.rows[self.rows.first >= self.next_cell].content(b"")[:count]
        if len(rows) < count:
            raise cut_short()
        self.cells(int(rows.count.sum()))
        return rows

    def cells(self, count: int) -> Cells:
        first = self.next_cell
        if not 0 <= count <= len(self.rows.cells) - first:
            raise cut_short()
        cells = self.rows.cells[first : first + count]
        self.at = int(cells.end[-1]) - len(PADDING) if count else self.at
        return cells

    def skip(self, count: int, kind: str) -> None:
        if not self.order:
            self.cells(count)
        elif 0 <= count * int(kind[1:]) <= len(self.data) - self.at:
            self.at += count * int(kind[1:])
        else:
            raise cut_short()

    def table(self, count: int, *layout: tuple[str, int]) -> list[Array]:
        """The next `count` records, as an array for each NumPy type and width in the layout."""
        start, arrays = self.at, []
        if self.order:
            size = sum(int(kind[1:]) * width for kind, width in layout)
            self.skip(count * size, "u1")
            raw = np.frombuffer(self.data, np.uint8, count * size, start).reshape(count, size)
            for kind, width in layout:
                part, raw = np.hsplit(raw, [int(kind[1:]) * width])
                values = np.ascontiguousarray(part).view(self.order + kind)
                arrays.append(values.astype(float if kind[0] == "f" else np.int64))
            return arrays
        size = sum(width for _, width in layout)
        cells, column = self.cells(count * size), 0
        for kind, width in layout:
            ends = (
                e.reshape(count, size)[:, column : column + width] for e in (cells.start, cells.end)
            )
            part_cells = Cells(cells.data, *(end.ravel() for end in ends))
            arrays.append((reals if kind[0] == "f" else integers)(part_cells).reshape(count, width))
            column += width
        return arrays

    def array(self, count: int, kind: str, width: int = 1) -> Array:
        return self.table(count, (kind, width))[0]

    def numbers(self, count: int, kind: str) -> list[int]:
        """A few whole numbers."""
        if not self.order:  # NumPy is slow on so few, and a file may have very many such headers
            start, texts = self.at, self.cells(count).texts()
            if all(map(is_count, texts)):
                return list(map(int, texts))
            self.at = start
        values: list[int] = self.array(count, kind).ravel().tolist()
        return values
