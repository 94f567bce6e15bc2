"""Rows and names that may not be what a list of edges would make of them."""

import re
from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.guessing.column_names import paired_columns
from certcut.formats.guessing.id_kind import BAD_NUMBER
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.fields import QUOTE, Cells
from certcut.formats.tables.ids import MISSING_WORDS, alike_names
from certcut.formats.tables.table import Table, counts_up
from certcut.formats.wording import counted, listed, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

_HEADER_OR_NOT = "say --header yes or --header no"
_SAMPLE = 2000
# Longer lists are not typed by hand, and comparing their names would slow the reading.
MAX_COMPARED_NAMES = 100_000


def check_comments(
    table: Table, ends: list[int], arcs: Arcs, options: ReadOptions
) -> Iterator[str]:
    """A name such as #topic must not cost its rows in silence."""
    alike = table.comments[table.comments.count == table.width]
    if options.comments is not None or not len(alike):
        return
    first, others = alike.column(0), alike.column(max(ends)).texts()
    marked = [(at, text) for at, text in enumerate(first.texts()) if re.match(r".[^\s#%]", text)]
    if not marked:
        return
    worded = isinstance(arcs.labels[0], str)
    names = set(arcs.labels) if worded else set()
    hashtags = any(str(name)[0] in "#%" for name in names)
    for at, text in marked:
        # An edge that was commented out begins with a vertex, once its mark is taken off.
        joins = (others[at] in names or worded and others[at][:1] == text[0]) and 0 in ends
        joins &= text[1:] not in names and not options.legacy_reading
        if hashtags or joins or BAD_NUMBER.fullmatch(text):
            advice = "--comments none reads it as an edge, and --comments '#%' skips it"
            raise first.error(at, f"{{}} may be a vertex or a comment: {advice}")
    if worded or alike.offset[-1] > table.rows.offset[0]:
        lines = counted(len(marked), "line")
        yield f"{lines} shaped like edges skipped as comments; see --comments none"


def check_names(table: Table, ends: list[int], arcs: Arcs, options: ReadOptions) -> Iterator[str]:
    """Names that are a missing value, a header, or several vertices in one cell."""
    labels = arcs.labels
    if options.ids is not None or not isinstance(labels[0], str):
        return
    if str(labels[len(labels) // 2]).isdigit():
        words = [label for label in labels if not str(label).isdigit()]
        if 0 < 4 * len(words) <= len(labels):
            yield f"the ids are read as text, as some are no numbers: {listed(words)}"
    if options.legacy_reading:
        return
    for word in MISSING_WORDS:
        if (vertex := _position(labels, word)) >= 0:
            yield from _check_missing(table, ends, arcs, vertex)
    tail, head = (_position(labels, table.name(end)) for end in ends)
    if min(tail, head) >= 0 and (again := (arcs.tail == tail) & (arcs.head == head)).any():
        advice = "remove it, or say --ids text if it is an edge"
        raise table.rows.error(int(np.argmax(again)), f"this repeats the header: {advice}")
    _refuse_lists(labels)
    _refuse_brackets(labels)
    if len(labels) <= MAX_COMPARED_NAMES and (pair := alike_names(list(map(str, labels)))):
        yield f"{shown(pair[0])} and {shown(pair[1])} are read as two vertices"


def _position(labels: Sequence[Any], name: str) -> int:
    """Among sorted names, or -1."""
    at = bisect_left(labels, name)
    return at if at < len(labels) and labels[at] == name else -1


def _check_missing(table: Table, ends: list[int], arcs: Arcs, vertex: int) -> Iterator[str]:
    """NA is Namibia among country codes, and nan is a word among words."""
    name = str(arcs.labels[vertex])
    row = int(np.argmax((arcs.tail == vertex) | (arcs.head == vertex)))
    column = ends[int(arcs.tail[row] != vertex)]
    cell = table.rows[row : row + 1].column(column)
    if _quoted_share(cell):
        return
    others = [label for label in arcs.labels[:_SAMPLE] if label != name]
    fits = [_shape(o) == _shape(name) and (len(str(o)) == 2 or name != "NA") for o in others]
    at_home = name in ("NA", "nan", "null") and 2 * sum(fits) >= len(fits)
    if not at_home or _quoted_share(table.rows[:_SAMPLE].column(column)) >= 0.5:
        advice = "remove such rows, or say --ids text if it is a vertex"
        raise cell.error(0, f"{{}} looks like a missing value: {advice}")
    yield f"{cell.place(0)}{shown(name)} is read as a vertex, not as a missing value"


def _quoted_share(cells: Cells) -> float:
    return float((cells.codes[cells.start - 1] == QUOTE).mean())


def _shape(name: Hashable) -> str:
    """Such as Aa for Elm, and A0 for TP53."""
    text = str(name)[:100]
    classes = (
        "A" if c.isupper() else "a" if c.isalpha() else "0" if c.isdigit() else c for c in text
    )
    return re.sub(r"(.)\1+", r"\1", "".join(classes))


def _refuse_lists(labels: Sequence[Hashable]) -> None:
    sample = [str(label) for label in labels[:: len(labels) // _SAMPLE + 1]]
    marked = [name for name in sample if re.search(r"[,;|]|:$|^\[.*\]$", name)]
    if len(marked) < max(2, len(sample) / 5):
        return
    names = set(labels)
    pieces = {name: re.split(r"['\"]?\s*[,;|]\s*['\"]?", name.strip("[]'\":")) for name in marked}
    lists = [name for name in marked if any(piece in names for piece in pieces[name])]
    if len(lists) >= max(2, len(marked) / 2):
        raise InputError(
            f"{shown(lists[0])} seems to be made of other vertices: use --format adjlist if each "
            "line is a vertex and its neighbours, or --ids text if it is one name"
        )


def _refuse_brackets(labels: Sequence[Hashable]) -> None:
    """The line (0, 1) is not an edge between "(0" and "1)"."""
    sample = [str(label) for label in labels[:: len(labels) // _SAMPLE + 1]]
    open_ones = [
        name
        for name in sample
        if len(re.findall(r"[(\[{]", name)) != len(re.findall(r"[)\]}]", name))
    ]
    if 2 * len(open_ones) > len(sample):
        raise InputError(
            f"{shown(open_ones[0])} has half a bracket: take the brackets off the edges, put names "
            "that hold the delimiter in quotes, or say --ids text if it is a name"
        )


def check_last_row(table: Table, arcs: Arcs, options: ReadOptions) -> None:
    """A mark for the end, or a footer such as "(7 rows)"."""
    last = len(arcs.tail) - 1
    if options.ids is not None or options.legacy_reading or last < 3:
        return
    line = table.rows.line(last)
    if not re.fullmatch(
        r"(?i)-1\W+-1|\W?\d+\W(rows?|records?|edges)\W?|(end|eof|total)\W+\d+", line
    ):
        return
    ends = [arcs.tail[last], arcs.head[last]]
    if any(
        v not in arcs.tail[:last] and v not in arcs.head[:last]
        for v in ends
        if not str(arcs.labels[v]).isdigit()
    ):
        advice = "remove it, or say --ids text if it is an edge"
        raise table.rows.error(last, f"{shown(line)} may only end the list: {advice}")


def check_first_row(table: Table, arcs: Arcs, options: ReadOptions) -> Iterator[str]:
    """A header or a line of counts, read as an edge, would change the answer."""
    if options.header is not None or table.names or len(arcs.tail) < 2:
        return
    pair, row = [arcs.tail[0], arcs.head[0]], table.rows.texts(0)
    elsewhere = [bool((arcs.tail[1:] == v).any() or (arcs.head[1:] == v).any()) for v in pair]
    if not options.legacy_reading:
        _refuse_counts(table, arcs, elsewhere)
        if not elsewhere[0] and _is_named_count(row):
            skip = table.rows.skipping(int(_is_named_count(table.rows.texts(1))))
            raise table.rows.error(0, f"{listed(row)} may be a count: say {skip} or --header no")
        if counts_up(row, starts=(0,)) and table.delimiter != " ":
            yield from _check_default_header(table, arcs, elsewhere)
    if any(elsewhere) or pair[0] == pair[1] or not isinstance(arcs.labels[0], str):
        return
    doubt = f"{listed(row)} occur nowhere else and may be a header"
    if arcs.cost is not None:
        return  # a header would have a word above the costs
    shapes = {_shape(label) for v, label in enumerate(arcs.labels[:_SAMPLE]) if v not in pair}
    foreign = not any(_shape(arcs.labels[v]) in shapes for v in pair)
    headlike = foreign or paired_columns(row) and min(map(len, row)) > 3 and row[0].isalpha()
    enough = len(arcs.tail) >= 4
    if enough and table.delimiter != " " or headlike and not options.legacy_reading:
        raise table.rows.error(0, f"{doubt}: {_HEADER_OR_NOT}")
    if enough:
        yield f"{table.rows.place(0)}{doubt}; if so, use --header yes"


def _refuse_counts(table: Table, arcs: Arcs, elsewhere: list[bool]) -> None:
    row, edges = table.rows.texts(0), len(arcs.tail) - 1
    if edges < 3 or not all(map(is_count, row)):
        return
    numbers = list(map(int, row))
    unseen = {
        int(end[0]) for end, seen in zip((arcs.tail, arcs.head), elsewhere, strict=True) if not seen
    }
    found = len(arcs.labels) - len(unseen)
    last = next((arcs.labels[v] for v in range(len(arcs.labels))[::-1] if v not in unseen), 0)
    highest = last if isinstance(last, int) else found

    def counts_vertices(number: int, lax: bool) -> bool:
        """Vertices without edges make the count larger."""
        return number in (found, highest, highest + 1) or lax and found < number <= 2 * highest

    if numbers[0] == numbers[1]:  # a matrix's rows, columns and entries
        counting = numbers[2:3] == [edges] and not elsewhere[0]
    else:
        counting = numbers[1] == edges and counts_vertices(numbers[0], not elsewhere[0])
        # Each edge may be listed in both directions, and hMETIS puts the edges first.
        halved = 2 * numbers[1] == edges and _is_mirrored(arcs)
        counting |= halved and counts_vertices(numbers[0], False)
        counting |= numbers[0] == edges and not elsewhere[0] and counts_vertices(numbers[1], False)
    if counting:
        raise table.rows.error(
            0,
            f"{listed(numbers)} may count the vertices and edges: --header yes skips the line, "
            "--format rudy also keeps the vertices without edges, and --header no makes it an edge",
        )


def _is_named_count(row: list[str]) -> bool:
    named = re.fullmatch(r"(?i)\w*(nodes|vertices|edges|links|arcs)[:=]?|[nm][:=]", row[0])
    return bool(named) and len(row) > 1 and is_count(row[1])


def _is_mirrored(arcs: Arcs) -> bool:
    tail, head = arcs.tail[1:].astype(np.int64), arcs.head[1:].astype(np.int64)
    return bool(np.isin(tail << 32 | head, head << 32 | tail).all())


def _check_default_header(table: Table, arcs: Arcs, elsewhere: list[bool]) -> Iterator[str]:
    """pandas calls unnamed columns 0, 1, 2, which is also an edge from 0 to 1 at cost 2."""
    doubt = f"{listed(table.rows.texts(0))} may be the header that pandas writes"
    # A lone edge 0-1 is in place if the other ids go on from there.
    suspect = not any(elsewhere) and len(arcs.tail) > 2 and arcs.labels[2:3] != [2]
    if table.width > 2:
        costs = table.sample(2, skip=1)
        # pandas writes every float with a point, and whole floats are rare otherwise.
        suspect |= all("." in t for t in costs) and any(
            t.endswith(".0") or len(t) > 15 for t in costs
        )
        low, high = np.minimum(arcs.tail, arcs.head), np.maximum(arcs.tail, arcs.head)
        if ((low == low[0]) & (high == high[0])).sum() == 2:
            pairs = np.unique(low.astype(np.int64) << 32 | high)
            suspect |= len(pairs) == len(low) - 1 >= 5
    if suspect:
        raise table.rows.error(0, f"{doubt}: {_HEADER_OR_NOT}")
    yield f"{table.rows.place(0)}read as an edge; if it is a header, say --header yes"


def refuse_costed_neighbours(labels: list[Hashable], own: Array) -> None:
    """Cells such as "b:3" or "b;c" would each become a vertex."""
    names, owners = set(labels), {labels[vertex] for vertex in own.tolist()}
    for name in sorted(map(str, names - owners)):
        first = re.split(r"[:,;|=(\s]", name.strip("([ "), maxsplit=1)[0]
        if first != name and first in names:
            raise InputError(
                f"{shown(name)} may be a neighbour with a cost, or several: write one edge a "
                "line, or say --ids text if it is one name"
            )
