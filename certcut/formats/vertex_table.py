"""The one reader of tables with a row for each vertex: weights, partitions and coordinates."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from certcut.formats.options import ReadOptions
from certcut.formats.source import Text, load_text
from certcut.formats.tables.column_names import is_id_name
from certcut.formats.tables.decimals import Signed, is_count
from certcut.formats.tables.fields import Cells, Rows
from certcut.formats.tables.table import (
    SAMPLE_ROWS,
    Table,
    column_number,
    counts_up,
    is_number,
    is_summary,
    read_table,
    simplified,
    word_list,
)
from certcut.formats.wording import counted, flag, listed, shown
from certcut.formats.written_names import vertex_by_cell
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph

_NAME_COLUMN = re.compile(r"(?:node|vertex)?(?:id|name|number)?|geoid\d*|v")


class Wanted(NamedTuple):
    """What a table should give for each vertex."""

    noun: str
    option: str  # the one that chooses its column
    usual: str  # a pattern for the names that the column goes by
    numeric: bool = True
    width: int = 1  # with more than one, every numeric column is taken


@dataclass
class VertexTable:
    table: Table
    vertices: Array  # the vertex of each row
    columns: list[int]  # those that hold the values
    options: ReadOptions

    def numbers(self, cells: Cells, what: str) -> Signed:
        """With the graph's decimal mark, unless this file plainly has the other."""
        if self.options.decimal and not self.options.legacy_reading:
            with suppress(InputError):
                return self.table.numbers(cells, what, self.options)
        return self.table.numbers(cells, what, ReadOptions())


def load_side_file(path: Any, options: ReadOptions) -> Text:
    """The graph's encoding serves where the file does not show its own."""
    if path == "-" or not options.encoding:
        return load_text(path, options.encoding)
    with suppress(InputError):
        if not (text := load_text(path)).notes:
            return text
    return load_text(path, options.encoding)


def read_vertex_table(
    text: Text, graph: Graph, options: ReadOptions, wanted: Wanted
) -> VertexTable:
    """The graph's options on layout are tried where the file cannot be read without them.

    They cannot come first: the graph may need them while this file was written by `--output`.
    """
    reader, failure = _Reader(text, graph, options, wanted), None
    for layout in _layouts(text, options):
        try:
            return reader.read(layout)
        except InputError as error:
            failure = failure or error
    assert failure is not None
    raise failure


def order_note(graph: Graph, options: ReadOptions) -> list[str]:
    """What to say of values that name no vertex. Nothing, if the names are the positions."""
    if graph.numbered or counts_up([str(label) for label in graph.labels]):
        return []
    note = f"no vertices are named, so the values are taken in the order {listed(graph.labels[:4])}"
    note += ", ..." * (graph.node_count > 4)
    with suppress(TypeError):
        if not options.vertex_order and list(graph.labels) == sorted(graph.labels):  # type: ignore[type-var]
            note += (
                ", which is sorted; --vertex-order appearance orders the vertices of an edge list"
                " as NetworkX and igraph do"
            )
    return [note]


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


class _Names:
    """The vertex that a cell means, under one way of naming them."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.index = vertex_by_cell(labels)
        for name in [name for name in self.index if not name.isascii()]:
            self.index.setdefault(normalize("NFC", name), self.index[name])

    def find(self, text: str) -> int:
        if text not in self.index:
            whole = re.fullmatch(r"0*(\d+?)(\.0*)?", text[:100])  # as spreadsheets and floats go
            text = whole[1] if whole else normalize("NFC", text)
        return self.index.get(text, -1)


class _Reader:
    def __init__(self, text: Text, graph: Graph, options: ReadOptions, wanted: Wanted) -> None:
        self.text, self.graph, self.options, self.wanted = text, graph, options, wanted
        self._namings: list[_Names] = []

    @property
    def namings(self) -> list[_Names]:
        """Built only when needed: a bare column for a million vertices does without."""
        if not self._namings:
            self._namings = [_Names(names) for names in (self.graph.labels, *self.graph.aliases)]
        return self._namings

    def read(self, layout: ReadOptions) -> VertexTable:
        table = self._table(layout)
        name_column, vertices = self._vertices(table)
        columns = self._value_columns(table, name_column)
        table.notes[:0] = self.text.notes
        return VertexTable(table, vertices, columns, self.options)

    def _is_vertex(self, text: str) -> bool:
        return any(text in naming.index for naming in self.namings)

    def _is_header(self, row: list[str], _below: list[list[str]]) -> bool:
        if len(row) < 2 or self._is_vertex(row[0]):
            return False
        if not row[0]:  # a data frame's index has no name
            return not any(map(is_number, row[1:])) or counts_up(row[1:], starts=(0,))
        if counts_up(row, starts=(0,)):  # nor need its columns
            return not is_count(str(self.graph.labels[0]))
        named = any(cell and _NAME_COLUMN.fullmatch(simplified(cell)) for cell in row)
        return named and not any(is_number(cell) or self._is_vertex(cell) for cell in row)

    def _table(self, layout: ReadOptions) -> Table:
        data = self.text.without_top(layout.skip_lines).data
        table = read_table(data, layout, self._is_header, row_names=True)
        if table.width > 1 and layout.comments is None and self._name_vertices(table.comments):
            layout = replace(layout, comments="none")
            table = read_table(data, layout, self._is_header, row_names=True)
        if len(table.rows) == 1 and table.width == self.graph.node_count > 2 and not table.names:
            table.as_one_column()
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
        return table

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

    def _vertices(self, table: Table) -> tuple[int | None, Array]:
        """The column that identifies the rows, if any, and the vertex of each row."""
        asked, count = self.options.name_column, self.graph.node_count
        if table.width > self.wanted.width:
            columns = self._name_candidates(table)
            if asked is not None:
                columns = [column_number(asked, table.names, table.width)]
            shares = [self._best_naming(table.sample(column)) for column in columns]
            for column, (share, naming) in zip(columns, shares, strict=True):
                cells = table.rows.column(column)
                if share == 1 and (vertices := self._matched(cells, naming)) is not None:
                    self._require_one_naming(table, column)
                    return column, vertices
            worded = [at for at, column in enumerate(columns) if not table.has_numbers(column)]
            # Positions must not stand in for names that fail to match.
            listing = any(
                len(set(table.sample(columns[at]))) == len(table.sample(0)) for at in worded
            )
            named = listing and order_note(self.graph, self.options)
            if not named and not any(shares[at][0] for at in worded):
                for column in columns:
                    if (vertices := self._positions(table, column)) is not None:
                        return column, vertices
            best = max(worded or range(len(columns)), key=lambda at: shares[at][0], default=None)
            if best is not None and (
                asked is not None or self._meant_as_names(table, columns[best])
            ):
                raise self._mismatch(table.rows.column(columns[best]), shares[best][1])
        if len(table.rows) != count:
            found = f"it has {counted(len(table.rows), 'line')} of data"
            advice = "; if the first is a header, say --header yes" * (len(table.rows) == count + 1)
            raise InputError(f"{found}, but the graph has {count:,} vertices{advice}")
        table.notes += order_note(self.graph, self.options)
        return None, np.arange(count)

    def _name_candidates(self, table: Table) -> list[int]:
        """Best first. Numbers that happen to be vertices count only where a name is expected."""
        if self.options.legacy_reading:
            return [0]
        ranked, taken = [], self._asked_columns(table)
        for column in range(table.width):
            name = table.name(column)
            if table.is_index(column):
                rank = 3
            elif simplified(name) and _NAME_COLUMN.fullmatch(simplified(name)):
                rank = 0
            elif column == 0 or column == 1 < table.width - 1 and table.is_index(0):
                rank = 1 + 3 * self._is_usual(name)
            else:
                rank = 2 if any(table.sample(column)) and not table.has_numbers(column) else -1
            if rank >= 0 and column not in taken:
                ranked.append((rank, column))
        return [column for _, column in sorted(ranked)]

    def _require_one_naming(self, table: Table, column: int) -> None:
        name = simplified(table.name(column))
        if self.options.name_column is not None or not column or not table.is_index(0):
            return
        plain = name == "0" or _NAME_COLUMN.fullmatch(name) or not table.has_numbers(column)
        if not plain and table.sample(column) != table.sample(0):
            raise InputError(
                f"the vertices may be in column 1 or in {table.title(column)}: say --name-column 1 "
                f"or --name-column {column + 1}"
            )

    def _best_naming(self, sample: list[str]) -> tuple[float, _Names]:
        shares = [sum(names.find(text) >= 0 for text in sample) for names in self.namings]
        return max(shares) / len(sample), self.namings[int(np.argmax(shares))]

    def _matched(self, cells: Cells, naming: _Names) -> Array | None:
        vertices = np.array(list(map(naming.find, cells.texts())), np.int64)
        return vertices if vertices.min() >= 0 and np.bincount(vertices).max() == 1 else None

    def _positions(self, table: Table, column: int) -> Array | None:
        """Numbers that are not the vertices' own, but run through 0 to n - 1 or 1 to n."""
        texts = table.rows.column(column).texts()
        if len(texts) != self.graph.node_count or not all(
            t[:18] == t and is_count(t) for t in texts
        ):
            return None
        numbers = np.array(texts, np.int64)
        base = int(numbers.min())
        if base > 1 or (np.sort(numbers) != np.arange(base, base + len(numbers))).any():
            return None
        table.notes.append(f"{table.title(column)} is read as positions from {base}, not as names")
        table.notes += order_note(self.graph, self.options)
        return numbers - base

    def _meant_as_names(self, table: Table, column: int) -> bool:
        """Else the table may have values alone, in the graph's order."""
        name = table.name(column)
        if len(table.rows) != self.graph.node_count or is_id_name(name):
            return True
        if simplified(name) and _NAME_COLUMN.fullmatch(simplified(name)):
            return True
        if not table.has_numbers(column):
            sample = table.sample(column)
            return not name or len(set(sample)) == len(sample) or any(map(self._is_vertex, sample))
        return self.wanted.width == 1 and not self._asked_columns(table)

    def _mismatch(self, cells: Cells, naming: _Names) -> InputError:
        seen = set()
        for row, text in enumerate(cells.texts()):
            if (vertex := naming.find(text)) < 0:
                advice = "; --name-column picks the column of names" * (not row)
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

    def _value_columns(self, table: Table, name_column: int | None) -> list[int]:
        if asked := self._asked_columns(table):
            return asked
        wanted, others = self.wanted, [at for at in range(table.width) if at != name_column]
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
        return chosen

    def _may_hold_values(self, table: Table, column: int) -> bool:
        if is_id_name(table.name(column)) and not self._is_usual(table.name(column)):
            return False
        if table.has_numbers(column):
            # Gephi repeats each id as its label.
            return table.sample(column) != table.sample(0) or column == 0 or self.wanted.numeric
        sample = table.sample(column)
        return not self.wanted.numeric and len(set(sample)) < min(len(sample), SAMPLE_ROWS)


def row_of_each(vertices: Array | list[int], labels: Sequence[Hashable], what: str) -> Array:
    """Where each vertex stands among `vertices`, which must hold them all."""
    row = np.full(len(labels), -1)
    row[vertices] = np.arange(len(vertices))
    if (row < 0).any():
        raise InputError(f"vertex {shown(labels[int(np.argmin(row))])} has no {what}")
    return row
