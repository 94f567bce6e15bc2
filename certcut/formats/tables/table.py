"""Tables as people and spreadsheets save them: the delimiter, title, header and decimal mark."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import Signed, decimals, is_count
from certcut.formats.tables.fields import QUOTE, Cells, Rows, split
from certcut.formats.wording import counted, listed, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

SAMPLE_ROWS = 200
MAX_TITLE_ROWS = 10
# Loose on purpose: a bad number must be refused as one, not mistaken for a name.
NUMBER = re.compile(
    r"[-+−(]?[$€£]?(?:[.,]?\d[\d.,'’/\xa0\u202f]*(?:e[-+]?\d+)?|nan|inf|infinity)\)?", re.I
)
_SUMMARY = re.compile("(?:grand|row|column|col)?(?:totals?|sums?)|summe|gesamt|all|mean|average")
# Whether a row is the header, given the rows below it.
HeaderTest = Callable[[list[str], list[list[str]]], bool]


@dataclass
class Table:
    rows: Rows  # the data, never empty
    names: list[str]  # the header, or nothing
    width: int
    delimiter: str
    comments: Rows
    above: Rows  # the title and the header
    notes: list[str]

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

    def numbers(self, cells: Cells, what: str, options: ReadOptions) -> Signed:
        mark = options.decimal or _decimal_mark(cells, self.delimiter)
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


def read_table(
    data: bytes,
    options: ReadOptions,
    known_header: HeaderTest = lambda _row, _below: False,
    *,
    row_names: bool = False,
    blanks: bool = False,
) -> Table:
    """With `row_names`, a header that is one short heads named rows, as R writes them.

    With `blanks`, a row of data may be mostly empty.
    """
    if data.startswith((b"```", b"|")) and not options.legacy_reading:  # Markdown
        data = re.sub(rb"(?m)^```\w* *$|^\|[-:| ]+$|^\|", b"", data)
    marks = ("#%" if options.comments is None else options.comments).encode()
    declared = re.match(rb'\s*"?sep=([!#-~\t])"?[^\w\n]*\n', data[:100], re.I)
    if declared:
        data = b"\n" * declared[0].count(b"\n") + data[declared.end() :]
    delimiter = options.delimiter or (
        declared[1].decode() if declared else guess_delimiter(data, marks)
    )
    if delimiter == " " and b"#" in marks and b"# " in data:
        data = _without_trailing_comments(data)
    everything = split(data, delimiter, quotes=True)
    rows = everything.content(marks)
    if not len(rows):
        raise InputError("there is no data, only comments or blank lines")
    sample = [rows.texts(row) for row in range(min(len(rows), SAMPLE_ROWS))]
    top, has_header = _find_top(sample, options, known_header, blanks and delimiter != " ")
    row_names &= not options.legacy_reading
    if row_names and top and not has_header and options.header != "no":
        has_header = _heads_named_rows(sample[top - 1], rows[top:SAMPLE_ROWS])
        top -= has_header
    names, notes = sample[top] if has_header else [], []
    if top:
        notes.append(f"{rows.place(0)}{counted(top, 'line')} above the table, skipped as a title")
    if has_header and options.header is None and not known_header(names, sample[top + 1 :]):
        notes.append(f"{rows.place(top)}read as a header; --header no makes it data")
    if len(rows) == top + has_header:
        raise rows.error(top, "there is no data below this header; --header no makes it data")
    width = _commonest([len(row) for row in sample[top + has_header :]] or [len(names)])
    comments = everything[everything.begin_with(marks)]
    body = rows[top + 1 : SAMPLE_ROWS]
    if names and len(names) == width - 1:
        # Two names over three columns may as well be an edge's ends, with a cost left unnamed.
        unquoted = len(names) > 2 and not options.legacy_reading
        if _has_row_numbers(body, unquoted) or row_names and _heads_named_rows(names, body):
            names = ["", *names]
    if names and delimiter != " ":
        width = len(names)
    elif len(names) != width:
        names = []  # blanks inside the names hide which column each belongs to
    start = top + has_header
    return Table(rows[start:], names, width, delimiter, comments, rows[:start], notes)


def _all_quoted(cells: Cells) -> bool:
    return bool((cells.codes[cells.start - 1] == QUOTE).all())


def _has_row_numbers(rows: Rows, unquoted: bool) -> bool:
    """R and pandas print a number before each row, and no heading for those."""
    first = rows.column(0)
    texts = first.texts()
    return all(map(is_count, texts)) and (_all_quoted(first) or unquoted and counts_up(texts))


def _heads_named_rows(header: list[str], rows: Rows) -> bool:
    """Unquoted, the header could be a title, unless it repeats the rows' names."""
    first = rows.column(0)
    texts = first.texts()
    if len(set(texts)) < len(texts) or (rows.count != len(header) + 1).any():
        return False
    if _all_quoted(first) or header[: len(texts)] == texts:
        return True
    return len(header) > 1 and len(header) == len(texts) and not any(map(is_number, texts))


def _commonest(values: list[int]) -> int:
    return Counter(values).most_common(1)[0][0]


def _without_trailing_comments(data: bytes) -> bytes:
    return re.sub(rb'# (?<=[ \t]# )[^"\n]*\n', b"\n", data)


def guess_delimiter(data: bytes, marks: bytes) -> str:
    """The mark that most lines hold outside quotes; else white space."""
    lines: list[bytes] = []
    for match in re.finditer(rb"\S[^\n]*", data):
        if match[0][0] not in marks:
            lines.append(re.sub(rb'"[^"]*"|\s# .*', b"q", match[0][:10_000]).strip())
        if len(lines) == SAMPLE_ROWS:
            break
    lines = lines[min(len(lines) // 2, MAX_TITLE_ROWS) :]
    for mark in "\t;|,":
        if 2 * sum(mark.encode() in line for line in lines) <= len(lines):
            continue
        # Among numbers, tabs and blanks mix freely, but two tabs may enclose an empty cell.
        numeric = not any(re.search(rb"[^\d\s.,eE+-]", line) for line in lines)
        aligned = any(b" " in line for line in lines) or all(b"\t\t" in line for line in lines)
        if mark == "\t" and numeric and aligned:
            return " "
        decimal_commas = rb"[^\s,]+\s+[^\s,]+(\s+[-+]?\d[\d.]*(,\d+)?([eE][-+]?\d+)?)+"
        if mark == "," and all(re.fullmatch(decimal_commas, line) for line in lines):
            return " "
        return mark
    return " "


def _find_top(
    sample: list[list[str]], options: ReadOptions, known_header: HeaderTest, blanks: bool
) -> tuple[int, bool]:
    """How many rows of title come first, and whether a header follows them."""
    most = min(len(sample) - 1, MAX_TITLE_ROWS)
    body = sample[min(len(sample) // 2, MAX_TITLE_ROWS) :]
    width = _commonest([len(row) for row in reversed(body)])
    numeric = [
        column
        for column in range(width)
        if 10 * sum(column < len(row) and is_number(row[column]) for row in body) >= 9 * len(body)
    ]

    gaps = blanks and any(len(row) != width or not all(row) for row in body)

    def is_data(row: list[str]) -> bool:
        if gaps:
            return is_number(row[0]) or len(row) > 1 + bool(row[0]) and any(map(is_number, row))
        if numeric:
            return any(is_number(row[at]) for at in numeric if at < len(row)) and (
                len(row) == width or is_number(row[0])
            )
        return len(row) == width

    def is_header(row: list[str]) -> bool:
        return len(row) >= width and not any(map(is_number, row[:2]))

    for top in range(most + 1):
        if options.header != "no" and known_header(sample[top], sample[top + 1 :]):
            return top, True
        if (numeric or gaps) and is_data(sample[top]) or top and is_data(sample[top - 1]):
            break
    top = next((at for at in range(most + 1) if is_data(sample[at])), 0)
    # A row whose cells all turn up again as data is a faulty row of data, not a title.
    seen = {cell for row in sample[top:] for cell in row}
    top = next((at for at in range(top) if seen.issuperset(sample[at][:2])), top)
    if top and is_header(sample[top - 1]) and numeric:
        return top - 1, options.header != "no"
    if top and options.header == "yes" and numeric:
        return top - 1, True
    return top, options.header == "yes"


def _ungrouped(text: str) -> str:
    """Without separators of thousands, where they stand three digits apart."""
    text = text.replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([,'’ \xa0\u202f]\d{3})+(\.\d*)?", text):
        return re.sub(r"[^-+\d.]", "", text)
    return text


def _decimal_mark(cells: Cells, delimiter: str) -> str:
    """Point or comma, if some value settles it; 1,234 alone could be either."""
    marked = _holding(cells, b",")
    if delimiter == ";":
        marked |= _holding(cells, b".")
    if not marked.any():
        return "point"
    marked |= _holding(cells, b".")
    doubtful = None
    for index in np.flatnonzero(marked).tolist():
        text = cells.text(index)
        if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
            doubtful = index if doubtful is None else doubtful
        elif is_number(text.replace(" ", "")):
            last = re.findall("[.,]", text)[-1]
            return "comma" if (last == ",") == (text.count(last) == 1) else "point"
    if doubtful is None:
        return "point"
    raise cells.error(doubtful, "{} may be thousands or a decimal: set --decimal point or comma")


def _holding(cells: Cells, mark: bytes) -> np.ndarray:
    if mark not in cells.data:
        return np.zeros(len(cells), bool)
    at = np.append(np.flatnonzero(cells.codes == ord(mark)), len(cells.data))
    return at[np.searchsorted(at, cells.start)] < cells.end
