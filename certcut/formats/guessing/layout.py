"""How a table is laid out: its delimiter, title, header and decimal mark."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.fields import QUOTE, Cells, Rows
from certcut.formats.tables.table import SAMPLE_ROWS, Table, counts_up, is_number
from certcut.formats.wording import counted

MAX_TITLE_ROWS = 10
# Whether a row is the header, given the rows below it.
HeaderTest = Callable[[list[str], list[list[str]]], bool]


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


def find_header(
    table: Table,
    options: ReadOptions,
    known_header: HeaderTest = lambda _row, _below: False,
    *,
    row_names: bool = False,
    blanks: bool = False,
) -> None:
    """Set the title and the header of a whole table apart from its rows.

    With `row_names`, a header that is one short heads named rows, as R writes them. With `blanks`,
    a row of data may be mostly empty.
    """
    rows, delimiter, notes = table.rows, table.delimiter, table.notes
    sample = [rows.texts(row) for row in range(min(len(rows), SAMPLE_ROWS))]
    top, has_header = _find_top(sample, options, known_header, blanks and delimiter != " ")
    row_names &= not options.legacy_reading
    if row_names and top and not has_header and options.header != "no":
        has_header = _heads_named_rows(sample[top - 1], rows[top:SAMPLE_ROWS])
        top -= has_header
    names, start = sample[top] if has_header else [], top + has_header
    if top:
        notes.append(f"{rows.place(0)}{counted(top, 'line')} above the table, skipped as a title")
    if has_header and options.header is None and not known_header(names, sample[top + 1 :]):
        notes.append(f"{rows.place(top)}read as a header; --header no makes it data")
    if len(rows) == start:
        raise rows.error(top, "there is no data below this header; --header no makes it data")
    width = _commonest([len(row) for row in sample[start:]] or [len(names)])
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
    table.rows, table.above, table.names, table.width = rows[start:], rows[:start], names, width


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


def guess_decimal_mark(cells: Cells, delimiter: str) -> str:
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
