"""Which rows of a table are points, and which columns their coordinates and names."""

import re

import numpy as np

from certcut.formats.guessing.column_names import is_category_name, is_id_name
from certcut.formats.guessing.layout import find_header, guess_decimal_mark
from certcut.formats.options import ReadOptions
from certcut.formats.tables.ids import MISSING
from certcut.formats.tables.table import (
    NO_COLUMN,
    Table,
    as_floats,
    column_number,
    counts_up,
    is_number,
    is_summary,
    simplified,
)
from certcut.formats.wording import listed, shown
from certcut.models.errors import InputError

_NAMES = re.compile("name|names|node|vertex|point|sample|label")
_CLASSES = re.compile("target|cluster|species")


def find_point_rows(table: Table, options: ReadOptions) -> None:
    """Narrow a whole table to its points."""
    find_header(table, options, _heads_points, row_names=True)
    if not options.legacy_reading:
        _check_comments(table, options)
        _take_numbered_header(table, options)
        _drop_total(table, options)
    table.require_even_rows()


def guess_name_column(table: Table, coordinates: list[int], options: ReadOptions) -> int:
    """The likeliest column that tells all points apart, or NO_COLUMN."""
    for column in name_columns(table, coordinates, options):
        if len(set(table.rows.column(column).texts())) == len(table.rows):
            table.notes.append(f"the points are named by {table.title(column)}")
            return column
        if options.name_column is not None:
            raise InputError(f"{table.title(column)} does not give each point its own name")
    return NO_COLUMN


def coordinate_columns(table: Table, words: list[str], options: ReadOptions) -> list[int]:
    """Those that `words` name, else the numeric ones that hold neither ids nor classes."""
    columns = [column_number(word, table.names, table.width) for word in words]
    if not columns:
        named = [at for at in range(table.width) if not table.names or table.names[at]]
        columns = [at for at in named if table.has_numbers(at)]
        if not options.legacy_reading:
            columns = _measurements(table, columns, options)
    if not columns:
        raise InputError("no column holds numbers, so there are no points")
    used = listed(table.name(at) or at + 1 for at in columns)
    table.notes.append(f"the coordinates are the columns {used}; --columns picks others")
    return columns


def name_columns(table: Table, coordinates: list[int], options: ReadOptions) -> list[int]:
    """The columns that may name the points, the likeliest first."""
    if options.name_column is not None:
        return [column_number(options.name_column, table.names, table.width)]
    others = [at for at in range(table.width) if at not in coordinates]
    if options.legacy_reading:
        return [at for at in others if at == 0]
    worded = [at for at in others if not table.has_numbers(at) and all(table.sample(at))]
    ids = [at for at in others if at == 0 or is_id_name(table.name(at))]
    called = [at for at in worded if _NAMES.fullmatch(simplified(table.name(at)))]
    return [at for at in ids if at == 0] + called + ids + worded


def _measurements(table: Table, numeric: list[int], options: ReadOptions) -> list[int]:
    def is_measured(column: int) -> bool:
        name, sample = table.name(column), table.sample(column)
        if 2 * sum(map(is_number, sample)) < sum(map(bool, sample)):
            return False  # names, of which a few are numbers
        plain = simplified(name)
        tag = is_id_name(name) or is_category_name(name)
        tag |= bool(_NAMES.fullmatch(plain) or _CLASSES.fullmatch(plain))
        return not tag or not all(re.fullmatch(r"-?\d*(\.0)?", text) for text in sample)

    if options.name_column is not None:
        names = column_number(options.name_column, table.names, table.width)
        numeric = [at for at in numeric if at != names]
    elif not table.names and table.width > 2 and len(table.rows) > 4 and counts_up(table.sample(0)):
        raise table.rows.error(
            0,
            "column 1 counts the rows: say --name-column 1 if it names the points, or list all "
            "the coordinates with --columns 1,2,...",
        )
    return list(filter(is_measured, numeric))


def _heads_points(row: list[str], _below: list[list[str]]) -> bool:
    """Numbers after an empty cell are a point without a name, unless they count the columns."""
    if len(row) < 2 or row[0] or not all(row[1:]):
        return False
    return counts_up(row[1:], starts=(0,)) or not all(map(is_number, row[1:]))


def _check_comments(table: Table, options: ReadOptions) -> None:
    """A row that begins with a spreadsheet's error, or a name such as #7, is no comment."""
    alike = table.comments[table.comments.count == table.width]
    alike = alike[np.array(list(map(is_number, alike.column(table.width - 1).texts())), bool)]
    if options.comments is not None or not len(alike):
        return
    first = alike.column(0)
    for at, text in enumerate(first.texts()):
        if MISSING.fullmatch(text) or re.match(r".\w", text) and not table.has_numbers(0):
            advice = "--comments none reads it as a point, and --comments '#%' skips it"
            raise first.error(at, f"{{}} may begin a point or a comment: {advice}")
    table.notes.append(f"{alike.place(0)}shaped like a point, but skipped as a comment")


def _take_numbered_header(table: Table, options: ReadOptions) -> None:
    """pandas calls unnamed columns 0, 1, 2, and a spreadsheet may head them with years."""
    top = table.rows.texts(0)
    if table.names or options.header is not None or len(table.rows) < 4 or table.width < 2:
        return
    below = [cell for at in range(min(table.width, 10)) for cell in table.sample(at, skip=1)]
    floats = 10 * sum("." in cell for cell in below) >= 9 * len(below)
    rest = top if top[0].isdigit() else top[1:]
    if counts_up(top, starts=(0,)) and table.delimiter != " ":
        if floats or table.width > 3:
            table.take_header()
        else:
            table.notes.append(f"{table.rows.place(0)}read as a point; see --header yes")
    elif len(rest) > 1 and all(re.fullmatch(r"\d{1,9}", cell) for cell in rest):
        steps = set(np.diff(list(map(int, rest))).tolist())
        years = all(1800 <= int(cell) <= 2100 for cell in rest)
        unlike = not any(re.fullmatch(r"(18|19|20)\d\d", cell) for cell in below)
        if len(steps) == 1 and min(steps) > 0 and (years and unlike or floats and len(rest) > 2):
            doubt = f"{listed(top)} may be a header: say --header yes or --header no"
            raise table.rows.error(0, doubt)


def _drop_total(table: Table, options: ReadOptions) -> None:
    """A point may be called Total, so the row goes only if it holds sums or means."""
    last = table.rows.texts(len(table.rows) - 1)
    name = next((cell for cell in last if is_summary(cell)), None)
    if name is None or len(table.rows) < 3:
        return
    summarised = []
    for column in [at for at, cell in enumerate(last) if is_number(cell)][:10]:
        try:
            cells = table.rows.column(column)
            mark = options.decimal or guess_decimal_mark(cells, table.delimiter)
            values = as_floats(table.numbers(cells, "", mark))
        except InputError:
            continue
        expected = [values[:-1].sum(), values[:-1].mean()]
        summarised.append(np.isclose(values[-1], expected, rtol=0.01).any())
    if table.has_numbers(last.index(name)) or 2 * sum(summarised) >= len(summarised):
        table.drop_summary()
    else:
        place = table.rows.place(len(table.rows) - 1)
        table.notes.append(f"{place}{shown(name)} is read as a point, as it does not hold the sums")
