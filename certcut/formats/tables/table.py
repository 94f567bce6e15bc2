"""Tables as people and spreadsheets save them: rows of cells, under a title and a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import Signed, decimals, is_count
from certcut.formats.tables.fields import Cells, Rows, split
from certcut.formats.wording import counted, listed, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

SAMPLE_ROWS = 200
NO_COLUMN = -1
# Loose on purpose: a bad number must be refused as one, not mistaken for a name.
NUMBER = re.compile(
    r"[-+−(]?[$€£]?(?:[.,]?\d[\d.,'’/\xa0\u202f]*(?:e[-+]?\d+)?|nan|inf|infinity)\)?", re.I
)
_SUMMARY = re.compile("(?:grand|row|column|col)?(?:totals?|sums?)|summe|gesamt|all|mean|average")


@dataclass
class Table:
    rows: Rows  # the data, never empty
    names: list[str]  # the header, or nothing
    width: int
    delimiter: str
    comments: Rows
    above: Rows  # the title and the header
    notes: list[str]
    commented: bool = False  # whether the names come from a comment
    whole: Rows = field(init=False)  # with the title, the header and the totals

    def __post_init__(self) -> None:
        self.whole = self.rows

    @property
    def margins(self) -> list[int]:
        """How many rows of the whole table lie above the data, and how many below."""
        first, last = np.searchsorted(
            self.whole.offset, self.rows.offset[[0, -1]], "right"
        ).tolist()
        return [first - 1, len(self.whole) - last]

    def trim(self, margins: list[int]) -> None:
        above, below = margins
        self.rows = self.whole[above : len(self.whole) - below]

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def title(self, column: int) -> str:
        name = self.name(column)
        return f"column {column + 1}" + (f" ({shown(name)})" if name else "")

    def has_numbers(self, column: int) -> bool:
        sample = self.rows[:: len(self.rows) // SAMPLE_ROWS + 1]
        return any(map(is_number, sample.column(column).texts()))

    def sample(self, column: int, skip: int = 0) -> list[str]:
        return self.rows[skip : skip + SAMPLE_ROWS].column(column).texts()

    def is_index(self, column: int) -> bool:
        """Whether it holds the row numbers of a data frame."""
        unnamed = self.names and re.fullmatch("(unnamed0|index)?", simplified(self.name(column)))
        if column or not unnamed:
            return False
        sample = self.sample(column)
        return all(map(is_count, sample)) and len(set(sample)) == len(sample)

    def take_header(self) -> None:
        self.notes.append(f"{self.rows.place(0)}read as a header; --header no makes it data")
        self.names, self.rows = self.rows.texts(0), self.rows[1:]

    def restore_above(self) -> None:
        """Make data of what was taken for a title or a header."""
        parts = ("first", "count", "offset")
        joined = (np.append(getattr(self.above, part), getattr(self.rows, part)) for part in parts)
        self.rows, self.above = Rows(self.rows.cells, *joined), self.above[:0]
        self.names, self.notes, self.width = [], [], int(self.rows.count.max())

    def drop_summary(self) -> None:
        last = len(self.rows) - 1
        name = next(filter(None, self.rows.texts(last)))
        self.notes.append(f"{self.rows.place(last)}the row {shown(name)} is a summary, left out")
        self.rows = self.rows[:last]

    def keep_columns(self, columns: list[int]) -> None:
        picked = [self.rows.column(column) for column in columns]
        start = np.column_stack([cells.start for cells in picked]).ravel()
        end = np.column_stack([cells.end for cells in picked]).ravel()
        self.names, self.width = [self.name(column) for column in columns], len(columns)
        count = np.full(len(self.rows), self.width)
        cells = Cells(self.rows.cells.data, start, end)
        self.rows = Rows(cells, np.cumsum(count) - count, count, self.rows.offset)

    def as_one_column(self) -> None:
        cells, _ = self.rows.flattened()
        ones = np.ones(len(cells), np.int32)
        self.rows, self.width = Rows(cells, np.cumsum(ones) - 1, ones, cells.start), 1

    def require_even_rows(self, like: str = "", advice: str = "") -> None:
        count = self.rows.count
        even = count <= self.width if self.names and self.delimiter != " " else count == self.width
        self.rows.require(even, counted(self.width, "field") + like, advice)

    @staticmethod
    def numbers(cells: Cells, what: str, mark: str) -> Signed:
        """`mark` is the decimal mark: point or comma."""
        if mark == "comma":
            # Swapping the two marks keeps every offset, and so the line numbers.
            swapped = cells.data.translate(bytes.maketrans(b",.", b".,"))
            cells = Cells(swapped, cells.start, cells.end)
        try:
            return decimals(cells, what, _ungrouped)
        except InputError as error:
            if mark == "point":
                raise
            as_written = str(error).translate(str.maketrans(",.", ".,"))
            raise InputError(f"{as_written} (the decimal mark is a comma; see --decimal)") from None


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text))


def simplified(name: object) -> str:
    return re.sub(r"[\W_]+", "", str(name).casefold())


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(simplified(name)))


def counts_up(texts: Sequence[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(text == str(n) for n, text in enumerate(texts, start)) for start in starts)


def as_floats(values: Signed) -> Array:
    try:
        scaled = values.integers.astype(object) * values.unit.numerator / values.unit.denominator
    except OverflowError:
        raise InputError("a coordinate is too large to use") from None
    return scaled.astype(np.float64)


def word_list(given: Any) -> list[str]:
    """The words of an option that takes a list, or text with commas."""
    if given is None:
        return []
    given = given.split(",") if isinstance(given, str) else given
    return [str(word).strip() for word in np.atleast_1d(np.array(given, object))]


def column_words(options: ReadOptions) -> list[str]:
    words = word_list(options.columns)
    if options.columns is not None and len(words) not in (2, 3):
        raise InputError(f"--columns takes from,to or from,to,cost, not {shown(options.columns)}")
    return words


def column_number(word: object, names: list[str], width: int) -> int:
    """The position from 0 of a column given by its number from 1 or by its name."""
    word = str(word)
    if is_count(word) and 1 <= int(word) <= width:
        return int(word) - 1
    for form in (str, simplified):
        matches = [at for at, name in enumerate(names) if form(name) == form(word)]
        if len(matches) > 1:
            raise InputError(f"several columns are named {shown(word)}: give its number")
        if matches:
            return matches[0]
    have = f"{listed(names)}, or " if names else ""
    raise InputError(f"there is no column {shown(word)}: choose from {have}1 to {width}")


def comment_marks(options: ReadOptions) -> bytes:
    return ("#%" if options.comments is None else options.comments).encode()


def undecorated(data: bytes, options: ReadOptions) -> tuple[bytes, str]:
    """The text without Markdown's rules or Excel's line sep=, and the delimiter named there."""
    if data.startswith((b"```", b"|")) and not options.legacy_reading:
        data = re.sub(rb"(?m)^```\w* *$|^\|[-:| ]+$|^\|", b"", data)
    declared = re.match(rb'\s*"?sep=([!#-~\t])"?[^\w\n]*\n', data[:100], re.I)
    if not declared:
        return data, ""
    return b"\n" * declared[0].count(b"\n") + data[declared.end() :], declared[1].decode()


def whole_table(data: bytes, delimiter: str, marks: bytes) -> Table:
    """Every row as data, but for the comments, which begin with one of the marks."""
    if delimiter == " " and b"#" in marks and b"# " in data:
        data = _without_trailing_comments(data)
    everything = split(data, delimiter, quotes=True)
    rows, comments = everything.content(marks), everything[everything.begin_with(marks)]
    if not len(rows):
        raise InputError("there is no data, only comments or blank lines")
    return Table(rows, [], int(rows.count.max()), delimiter, comments, rows[:0], [])


def _without_trailing_comments(data: bytes) -> bytes:
    return re.sub(rb'# (?<=[ \t]# )[^"\n]*\n', b"\n", data)


def _ungrouped(text: str) -> str:
    """Without separators of thousands, where they stand three digits apart."""
    text = text.replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([,'’ \xa0\u202f]\d{3})+(\.\d*)?", text):
        return re.sub(r"[^-+\d.]", "", text)
    return text
