"""The decisions that all readers of delimited text take: delimiter, margins, numbers and ids."""

from collections.abc import Callable
from functools import partial

from certcut.formats.decisions import decide
from certcut.formats.guessing.id_kind import guess_id_kind
from certcut.formats.guessing.layout import guess_decimal_mark, guess_delimiter
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import Signed
from certcut.formats.tables.fields import Cells
from certcut.formats.tables.ids import IdKind
from certcut.formats.tables.table import Table, comment_marks, undecorated, whole_table


def open_table(data: bytes, options: ReadOptions) -> Table:
    """The text cut into cells, with no row set apart yet."""
    data, declared = undecorated(data, options)
    marks = comment_marks(options)
    return whole_table(data, options.delimiter or declared or delimiter_of(data, marks), marks)


def delimiter_of(data: bytes, marks: bytes) -> str:
    return decide("delimiter", " ", partial(guess_delimiter, data, marks))


def trim(table: Table, narrow: Callable[[Table], object]) -> None:
    """Keep only the rows of data. `narrow` is the guess that sets the others apart."""

    def margins() -> list[int]:
        narrow(table)
        return table.margins

    table.trim(decide("margins", [0, 0], margins))


def numbers_in(
    table: Table, cells: Cells, what: str, options: ReadOptions, decision: str = "decimal"
) -> Signed:
    guess = partial(guess_decimal_mark, cells, table.delimiter)
    return table.numbers(cells, what, options.decimal or decide(decision, "point", guess))


def id_kind(options: ReadOptions, decision: str = "ids") -> IdKind:
    return options.ids or (
        lambda cells, texts: decide(decision, "numbers", partial(guess_id_kind, cells, texts))
    )
