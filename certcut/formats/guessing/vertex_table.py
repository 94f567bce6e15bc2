"""Where a table with a row for each vertex has its rows, its key and its values."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from certcut.formats.guessing.column_names import is_id_name
from certcut.formats.guessing.layout import find_header, guess_decimal_mark, guess_delimiter
from certcut.formats.guessing.vertex_keys import (
    IN_ORDER,
    Column,
    Key,
    find_key,
    is_key_name,
    likely_namings,
    looks_like_key,
    names_vertices,
    only_numbers_rows,
    share_found,
    unused_keys,
)
from certcut.formats.namings import Naming, order_note
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.fields import Cells, Rows
from certcut.formats.tables.table import (
    NO_COLUMN,
    SAMPLE_ROWS,
    Table,
    column_number,
    comment_marks,
    counts_up,
    is_number,
    is_summary,
    simplified,
    undecorated,
    whole_table,
    word_list,
)
from certcut.formats.wording import counted, flag, listed
from certcut.models.errors import InputError
from certcut.models.graph import Graph

POSITIONS = "positions"


class Wanted(NamedTuple):
    """What a table should give for each vertex."""

    noun: str
    option: str  # the one that chooses its column
    usual: str  # a pattern for the names that the column goes by
    numeric: bool = True
    width: int = 1  # with more than one, every numeric column is taken


class Placement(NamedTuple):
    delimiter: str = " "
    comments: str = "#%"
    skip_lines: int = 0
    margins: list[int] = [0, 0]
    one_row: bool = False  # the cells of the only row are the values
    key: int = NO_COLUMN  # without one, the rows are in the graph's order
    naming: str = POSITIONS  # the title of the naming that the key follows
    columns: list[int] = [0]  # those that hold the values


def guess_placement(
    text: Text,
    graph: Graph,
    namings: list[Naming],
    options: ReadOptions,
    wanted: Wanted,
    notes: list[str],
) -> Placement:
    """The graph's options on layout are tried where the file cannot be read without them.

    They cannot come first: the graph may need them while this file was written by `--output`.
    """
    namings = likely_namings(namings, options, wanted.option)
    guesser, failures = _Guesser(text, graph, namings, options, wanted), []
    for layout in _layouts(text, options):
        try:
            return guesser.placement(layout, notes)
        except InputError as error:
            failures.append(str(error))
    raise InputError(failures[0])


def _layouts(text: Text, options: ReadOptions) -> Iterator[ReadOptions]:
    # A tab before the last line's value settles the delimiter, whatever the names hold.
    last = text.data[-10_000:].rstrip().rpartition(b"\n")[2]
    tabbed = re.fullmatch(rb"[^\t]+\t-?\d+", last) and not last.startswith(b"#")
    if options.delimiter and options.delimiter.encode() in last and not tabbed:
        yield ReadOptions(delimiter=options.delimiter)
    yield ReadOptions(delimiter="\t" if tabbed else None)
    names = ("delimiter", "header", "comments", "skip_lines")
    given = {name: value for name in names if (value := getattr(options, name)) not in (None, 0)}
    if given.get("delimiter", "\n").encode() not in text.data:
        del given["delimiter"]
    if given:
        yield ReadOptions(**given)
    # 1,5 is a vertex and a number, unless an option or a header over one column says otherwise.
    headed = re.match(rb'\s*"?[^\W\d][^\n,;\t]*\n', text.data)
    if re.fullmatch(rb"\d[\d.]*(,\d+)*(\.\d+)?", last) and (options.decimal or headed):
        yield ReadOptions(delimiter="\t")


@dataclass
class _Guesser:
    text: Text
    graph: Graph
    namings: list[Naming]
    options: ReadOptions
    wanted: Wanted

    def placement(self, layout: ReadOptions, notes: list[str]) -> Placement:
        table = self._table(layout)
        if table.width > 1 and layout.comments is None and self._name_vertices(table.comments):
            layout = replace(layout, comments="none")
            table = self._table(layout)
        one_row = len(table.rows) == 1 and table.width == self.graph.node_count > 2
        if one_row := one_row and not table.names:
            table.as_one_column()
        self._narrow(table)
        key, naming = self._key(table)
        columns = self._value_columns(table, key)
        notes += table.notes
        form = table.delimiter, comment_marks(layout).decode(), layout.skip_lines
        return Placement(*form, table.margins, one_row, key, naming, columns)

    def _is_vertex(self, text: str) -> bool:
        """Numbers that an attribute happens to have say too little."""
        worded = not is_number(text)
        return any(text in n.index for n in self.namings if worded or not n.attribute)

    def _is_header(self, row: list[str], _below: list[list[str]]) -> bool:
        if len(row) < 2 or self._is_vertex(row[0]):
            return False
        if not row[0]:  # a data frame's index has no name
            return not any(map(is_number, row[1:])) or counts_up(row[1:], starts=(0,))
        if counts_up(row, starts=(0,)):  # nor need its columns
            return not is_count(str(self.graph.labels[0]))
        named = any(map(names_vertices, row))
        return named and not any(is_number(cell) or self._is_vertex(cell) for cell in row)

    def _table(self, layout: ReadOptions) -> Table:
        data, declared = undecorated(self.text.without_top(layout.skip_lines).data, layout)
        marks = comment_marks(layout)
        table = whole_table(
            data, layout.delimiter or declared or guess_delimiter(data, marks), marks
        )
        find_header(table, layout, self._is_header, row_names=True)
        return table

    def _narrow(self, table: Table) -> None:
        above = table.above
        if (
            len(above)
            and above.count.min() > 1
            and all(map(self._is_vertex, above.column(0).texts()))
        ):
            table.restore_above()
        self._trim(table)
        table.require_even_rows()
        if table.width > 1 and len(table.above):
            skipped = table.above[table.above.count == table.width] if table.names else table.above
            titles = [not self._is_vertex(text) for text in skipped.column(0).texts()]
            skipped.require(np.array(titles, bool), f"a vertex and its {self.wanted.noun}")

    def _name_vertices(self, comments: Rows) -> bool:
        return any(map(self._is_vertex, comments[comments.count > 1].column(0).texts()))

    def _trim(self, table: Table) -> None:
        """Take off a count or an unrecognised header above the rows, and a total below them."""
        count, last = self.graph.node_count, table.rows.texts(len(table.rows) - 1)
        if len(table.rows) > 1 and is_summary(last[0]) and not self._is_vertex(last[0]):
            table.drop_summary()
        if table.names or len(table.rows) < 2:
            return
        top, below = table.rows.texts(0), len(table.rows) - 1
        if top == [str(below)] and (table.width > 1 or below == count):
            table.notes.append(f"{table.rows.place(0)}read as the number of rows")
            table.rows = table.rows[1:]
        elif table.width == 1 and below == count:
            worded = not is_number(top[0]) and top[0] not in table.sample(0, skip=1)
            if worded or top == ["0"] and self.text.suffix == ".csv":  # as pandas heads a Series
                table.take_header()
        elif table.width > 1 and not any(
            is_number(cell) or self._is_vertex(cell) or cell in table.sample(at, skip=1)
            for at, cell in enumerate(top)
        ):
            table.take_header()

    def _key(self, table: Table) -> tuple[int, str]:
        """The column that identifies the rows, if any, and the naming that it follows."""
        count, columns = self.graph.node_count, self._key_candidates(table)
        spare = table.width > self.wanted.width + 1
        if key := find_key(columns, self.namings, spare, table.notes):
            self._require_one_naming(table, key)
            if spare and not key.telling and only_numbers_rows(key.column):
                table.notes += self._unused_keys(table, columns, key.column.position)
            return key.column.position, key.naming.title
        if (numbering := self._numbering(table, [c for c in columns if c.expected])) != NO_COLUMN:
            if spare and counts_up(table.sample(numbering)):
                table.notes += self._unused_keys(table, columns, numbering)
            return numbering, POSITIONS
        if len(table.rows) != count:
            found = f"it has {counted(len(table.rows), 'line')} of data"
            advice = "; if the first is a header, say --header yes" * (len(table.rows) == count + 1)
            raise InputError(f"{found}, but the graph has {count:,} vertices{advice}")
        table.notes += self._unused_keys(table, columns, NO_COLUMN)
        table.notes += order_note(self.graph, self.options)
        return NO_COLUMN, POSITIONS

    def _unused_keys(self, table: Table, columns: list[Column], key: int) -> list[str]:
        if not columns or self.options.legacy_reading:
            return []
        values = self._value_columns(replace(table, notes=[]), key)
        return unused_keys([c for c in columns if c.position not in (key, *values)], self.namings)

    def _key_candidates(self, table: Table) -> list[Column]:
        """The likeliest first."""
        asked = self.options.name_column
        if table.width <= self.wanted.width or asked == "none" and "none" not in table.names:
            return []
        if asked is not None:
            return [_column(table, column_number(asked, table.names, table.width))]
        if self.options.legacy_reading:
            return [_column(table, 0)]
        ranked, taken = [], self._asked_columns(table)
        for at in [at for at in range(table.width) if at not in taken]:
            name = table.name(at)
            if table.is_index(at):
                ranked.append((3, at))
            elif names_vertices(name):
                ranked.append((0, at))
            elif at == 0 or at == 1 < table.width - 1 and table.is_index(0):
                ranked.append((1 + 3 * self._is_usual(name), at))
            elif any(table.sample(at)) and not table.has_numbers(at):
                ranked.append((2, at))
            elif not self._is_usual(name) and (name or self.wanted.width == 1):
                # The last column holds the values, unless something says otherwise.
                known = taken or any(map(self._is_usual, table.names))
                if at < table.width - 1 or known or looks_like_key(_column(table, at)):
                    ranked.append((5, at))
        return [_column(table, at)._replace(expected=rank < 5) for rank, at in sorted(ranked)]

    def _require_one_naming(self, table: Table, key: Key) -> None:
        column = key.column
        if self.options.name_column is not None or not column.position or not table.is_index(0):
            return
        plain = column.name == "0" or not simplified(column.name) or not column.numeric
        if not (plain or key.telling) and column.sample != table.sample(0):
            raise InputError(
                f"the vertices may be in column 1 or in {column.title}: say --name-column 1 "
                f"or --name-column {column.position + 1}"
            )

    def _numbering(self, table: Table, columns: list[Column]) -> int:
        """The column of positions, where none holds names. Names that fail to match are refused."""
        own = [naming for naming in self.namings if not naming.attribute]

        def closest(column: Column) -> tuple[float, Naming]:
            namings = self.namings if not column.numeric or is_key_name(column.name) else own
            shares = [(share_found(column.sample, naming), naming) for naming in namings]
            return max(shares, key=lambda pair: pair[0])

        worded = [column for column in columns if not column.numeric]
        # Positions must not stand in for names that fail to match.
        listing = any(len(set(column.sample)) == len(column.sample) for column in worded)
        named = listing and order_note(self.graph, self.options)
        if not named and not any(closest(column)[0] for column in worded):
            for column in columns:
                if self._holds_positions(table, column):
                    return column.position
        best = max(worded or columns, key=lambda column: closest(column)[0], default=None)
        asked = self.options.name_column is not None
        if best is not None and (asked or self._meant_as_names(table, best.position)):
            raise self._mismatch(table.rows.column(best.position), closest(best)[1])
        return NO_COLUMN

    def _holds_positions(self, table: Table, column: Column) -> bool:
        """Numbers that are not the vertices' own, but run through 0 to n - 1 or 1 to n."""
        texts = column.texts()
        if len(texts) != self.graph.node_count or not all(
            text[:18] == text and is_count(text) for text in texts
        ):
            return False
        numbers = np.sort(np.array(texts, np.int64))
        if numbers[0] > 1 or (np.diff(numbers) != 1).any():
            return False
        table.notes.append(f"{column.title} is read as positions from {numbers[0]}, not as names")
        table.notes += order_note(self.graph, self.options)
        return True

    def _meant_as_names(self, table: Table, column: int) -> bool:
        """Else the table may have values alone, in the graph's order."""
        name = table.name(column)
        if len(table.rows) != self.graph.node_count or is_id_name(name) or names_vertices(name):
            return True
        if not table.has_numbers(column):
            sample = table.sample(column)
            return not name or len(set(sample)) == len(sample) or any(map(self._is_vertex, sample))
        return self.wanted.width == 1 and not self._asked_columns(table)

    def _mismatch(self, cells: Cells, naming: Naming) -> InputError:
        seen = set()
        for row, text in enumerate(cells.texts()):
            if (vertex := naming.find(text)) < 0:
                advice = f"; --name-column picks the column of names, and {IN_ORDER}" * (not row)
                if re.match(rb"\d+,\d+\n", cells.data[cells.start[row] :][:99]):
                    advice = "; if each line is one number, say --decimal comma or point"
                return cells.error(row, f"{{}} is not a vertex of the graph{advice}")
            if vertex in seen:
                break
            seen.add(vertex)
        return cells.error(row, "the vertex {} is listed twice")

    def _asked_columns(self, table: Table) -> list[int]:
        given = getattr(self.options, self.wanted.option)
        if given is None or table.width == 1 and not table.names:
            return []
        words = word_list(given) if self.wanted.width > 1 else [given]
        return [column_number(word, table.names, table.width) for word in words]

    def _is_usual(self, name: str) -> bool:
        return bool(re.fullmatch(self.wanted.usual, simplified(name)))

    def _value_columns(self, table: Table, key: int) -> list[int]:
        if asked := self._asked_columns(table):
            return asked
        wanted, others = self.wanted, [at for at in range(table.width) if at != key]
        if len(others) == 1:
            return others
        filled = [at for at in others if not table.is_index(at) and any(table.sample(at))]
        possible = [at for at in filled if self._may_hold_values(table, at)]
        usual = [at for at in possible if self._is_usual(table.name(at))]
        chosen = usual if len(usual) >= wanted.width else possible
        if not chosen or wanted.width == 1 < len(chosen):
            columns = listed(table.name(at) or at + 1 for at in chosen or others)
            raise InputError(
                f"which of the columns {columns} holds the {wanted.noun}? Choose with "
                f"{flag(wanted.option)} NAME"
            )
        if len(chosen) < len(filled):
            taken = ", ".join(map(table.title, chosen))
            table.notes.append(f"read {taken}; {flag(wanted.option)} picks another")
        if wanted.width > 1 and simplified(table.name(chosen[0])) in ("y", "lat", "latitude"):
            chosen[:2] = chosen[:2][::-1]
        return chosen

    def _may_hold_values(self, table: Table, column: int) -> bool:
        if is_id_name(table.name(column)) and not self._is_usual(table.name(column)):
            return False
        if table.has_numbers(column):
            # Gephi repeats each id as its label.
            return table.sample(column) != table.sample(0) or column == 0 or self.wanted.numeric
        sample = table.sample(column)
        return not self.wanted.numeric and len(set(sample)) < min(len(sample), SAMPLE_ROWS)


def _column(table: Table, at: int) -> Column:
    about = at, table.name(at), table.title(at), table.sample(at)
    texts = cache(lambda: table.rows.column(at).texts())
    return Column(*about, texts, table.has_numbers(at), table.is_index(at))


def guess_side_decimal(table: Table, cells: Cells, options: ReadOptions) -> str:
    """The graph's decimal mark, unless this file plainly has the other."""
    if options.decimal and not options.legacy_reading:
        with suppress(InputError):
            table.numbers(cells, "", options.decimal)
            return options.decimal
    return guess_decimal_mark(cells, table.delimiter)
