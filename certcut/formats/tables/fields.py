"""Text cut into rows of fields, as arrays of offsets, so that no Python loop visits them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

NEWLINE, QUOTE, BLANK = b'\n" '
# Blanks in front of the text, so that the eight bytes before any field's end can be loaded.
PADDING = b" " * 8
IS_SPACE = np.array([bytes([code]).isspace() for code in range(256)])
# LAST_BYTES[k] keeps the last k bytes of a little-endian word.
LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * k) for k in range(9)], np.uint64)
# Temporaries of this many entries stay in the processor's cache.
CHUNK = 1 << 15


@dataclass(frozen=True)
class Cells:
    """Cell i is data[start[i]:end[i]]."""

    data: bytes
    start: Array
    end: Array

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: Array | slice) -> "Cells":
        return Cells(self.data, self.start[index], self.end[index])

    @staticmethod
    def of(texts: list[str]) -> "Cells":
        encoded = [text.encode() for text in texts]
        length = np.fromiter(map(len, encoded), np.int64, len(encoded))
        end = np.cumsum(length + 1) + len(PADDING) - 1
        return Cells(PADDING + b"\n".join(encoded) + b"\n", end - length, end)

    @cached_property
    def codes(self) -> Array:
        return np.frombuffer(self.data, np.uint8)

    def word(self, block: int) -> tuple[Array, Array]:
        """Each cell's eight bytes number `block` from its end, and the mask of those inside it."""
        words = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        mask = LAST_BYTES.take(self.end - self.start - 8 * block, mode="clip")
        return words[np.maximum(self.end - 8 * (block + 1), 0)] & mask, mask

    def trimmed(self) -> "Cells":
        cells = Cells(self.data, self.start.copy(), self.end.copy())
        _trim(cells)
        return cells

    def text(self, index: int) -> str:
        return self[index : index + 1].texts()[0]

    def texts(self) -> list[str]:
        data, spans = self.data, zip(self.start.tolist(), self.end.tolist(), strict=True)
        return [
            data[a:b].decode().replace('""', '"') if data[a - 1] == QUOTE else data[a:b].decode()
            for a, b in spans
        ]

    def place(self, index: int) -> str:
        return place_at(self.data, int(self.start[index]))

    def error(self, index: int, complaint: str) -> InputError:
        """`complaint` has {} where the cell's text belongs."""
        return InputError(self.place(index) + complaint.replace("{}", shown(self.text(index)), 1))


@dataclass(frozen=True)
class Rows:
    """Row r begins at byte offset[r] and has the count[r] cells from first[r] on."""

    cells: Cells
    first: Array
    count: Array
    offset: Array

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, index: Array | slice) -> "Rows":
        return Rows(self.cells, self.first[index], self.count[index], self.offset[index])

    def begin_with(self, marks: bytes) -> Array:
        """Which rows have one of these bytes as their first visible one, outside quotes."""
        if not len(self.cells):
            return np.zeros(len(self), bool)
        start, codes = self.cells.start.take(self.first, mode="clip"), self.cells.codes
        is_mark = np.zeros(256, bool)
        is_mark[list(marks)] = True
        return is_mark[codes[start]] & (codes[start - 1] != QUOTE) & (self.count > 0)

    def content(self, comments: bytes) -> "Rows":
        """Without blank lines and comments."""
        return self[(self.count > 0) & ~self.begin_with(comments)]

    def column(self, position: int) -> Cells:
        """One cell of each row; an empty one where the row is too short."""
        missing = self.count <= position
        cells = self.cells[np.where(missing, 0, self.first + position)]
        cells.start[missing] = cells.end[missing] = self.offset[missing]
        return cells

    def flattened(self, skip: int = 0) -> tuple[Cells, Array]:
        """All cells after the first `skip` of each row, and the row of each."""
        count = np.maximum(self.count - skip, 0)
        row = np.repeat(np.arange(len(self), dtype=np.int32), count)
        shift = (self.first + skip - (np.cumsum(count) - count)).astype(np.int32)
        return self.cells[np.arange(len(row), dtype=np.int32) + shift[row]], row

    def texts(self, row: int, most: int = 10_000) -> list[str]:
        first = int(self.first[row])
        return self.cells[first : first + min(int(self.count[row]), most)].texts()

    def line(self, row: int) -> str:
        data, start = self.cells.data, int(self.offset[row])
        return data[start : data.index(b"\n", start)].decode().strip(" ")

    def skipping(self, row: int) -> str:
        """The flag that passes over everything up to this row."""
        return f"--skip-lines {self.cells.data.count(NEWLINE, 0, int(self.offset[row])) + 1}"

    def place(self, row: int) -> str:
        return place_at(self.cells.data, int(self.offset[row]))

    def error(self, row: int, complaint: str) -> InputError:
        return InputError(self.place(row) + complaint)

    def require(self, good: Array, expected: str, advice: str = "") -> None:
        """Refuse the first row that is not good, quoting it."""
        if not good.all():
            row = int(np.argmin(good))
            raise self.error(row, f"expected {expected}, found {shown(self.line(row))}{advice}")


def place_at(data: bytes, offset: int) -> str:
    return f"line {data.count(NEWLINE, 0, offset) + 1}: "


def place_of(data: bytes, before: bytes, value: object) -> str:
    """The line of a value that follows the pattern `before`, if only one line can be meant."""
    pattern = rb"%b\s*\"?%b(?![\w.])" % (before, re.escape(str(value).strip().encode()))
    found = [match.end() for match in re.finditer(pattern, data, re.I)]
    return place_at(data, found[0]) if len(found) == 1 else ""


def split(text: bytes, delimiter: str = " ", quotes: bool = False) -> Rows:
    """A row for each line. A blank as the delimiter stands for any run of white space."""
    if delimiter == " " and not text.isascii():
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    data = PADDING + text
    codes = np.frombuffer(data, np.uint8)
    quoted = _quoted(data, codes, delimiter) if quotes and QUOTE in data else None
    line_end = codes == NEWLINE
    boundary = codes <= BLANK if delimiter == " " else line_end | (codes == ord(delimiter))
    if quoted is not None:
        line_end &= ~quoted
        boundary &= ~quoted
    offset = np.append(np.int32(len(PADDING)), _positions(line_end) + 1)
    if delimiter == " ":
        changes = _positions(boundary[1:] != boundary[:-1]) + 1
        cells = Cells(data, changes[0::2].copy(), changes[1::2].copy())
        first = np.searchsorted(cells.start, offset).astype(np.int32)
    else:
        end = _positions(boundary)
        cells = Cells(data, np.append(offset[0], end[:-1] + 1), end)
        first = np.append(np.int32(0), _positions(line_end[end]) + 1)
        _trim(cells)
    rows = Rows(cells, first[:-1], np.diff(first), offset[:-1])
    if quoted is not None:
        enclosed = quoted[cells.start] & (cells.end > cells.start + 1)
        cells.start[enclosed] += 1
        cells.end[enclosed] -= 1
    return rows if delimiter == " " else _without_empty_ends(rows)


def _positions(mask: Array) -> Array:
    step = 1 << 20
    parts = range(0, len(mask), step)
    return np.concatenate([np.flatnonzero(mask[i : i + step]).astype(np.int32) + i for i in parts])


def _quoted(data: bytes, codes: Array, delimiter: str) -> Array:
    """Which bytes lie from a field's opening quote up to its closing one."""
    toggles = codes == QUOTE
    marks = _positions(toggles)
    beside = np.zeros(256, bool)
    beside[[NEWLINE, QUOTE, ord(delimiter)]] = True
    opens = beside[codes[marks[0::2] - 1]] | (marks[0::2] == len(PADDING))
    if len(marks) % 2 or not opens.all() or not beside[codes[marks[1::2] + 1]].all():
        # Some quotes are plain characters, as in 5" disk, so counting them would mislead.
        edge = rb"\s" if delimiter == " " else re.escape(delimiter.encode()) + rb"\n"
        field = rb'(?:\A|(?<=[%b])) *+("(?:[^"\n]|"")*+")(?= *+[%b])' % (edge, edge)
        toggles[:] = False
        for match in re.finditer(field if delimiter != " " else field.replace(b" *+", b""), data):
            toggles[match.start(1)] = toggles[match.end(1) - 1] = True
    return np.logical_xor.accumulate(toggles)


def _trim(cells: Cells) -> None:
    """Move the ends of each cell inward past blanks and no-break spaces."""
    codes, start, end = cells.codes, cells.start, cells.end
    for moving, step, inner in ((start, 1, 0), (end, -1, -1)):
        outermost = codes[moving + inner]
        active = np.flatnonzero((outermost <= BLANK) | (outermost >= 0xA0))
        while len(active := active[start[active] < end[active]]):
            at = moving[active] + inner
            pair = at + inner
            width = IS_SPACE[codes[at]] + 2 * ((codes[pair] == 0xC2) & (codes[pair + 1] == 0xA0))
            active = active[width > 0]
            moving[active] += step * width[width > 0]


def _without_empty_ends(rows: Rows) -> Rows:
    """Spreadsheets pad rows with delimiters."""
    filled = rows.cells.end > rows.cells.start
    if filled.all():
        return rows
    reach = np.maximum.accumulate(np.where(filled, np.arange(1, len(filled) + 1), 0))
    count = np.maximum(reach[rows.first + rows.count - 1] - rows.first, 0)
    return replace(rows, count=count.astype(np.int32))
