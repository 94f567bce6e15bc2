"""Whether row i of a list names the neighbours of vertex i, as in pymetis, and is no edge."""

import re
from collections.abc import Collection, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import digits
from certcut.formats.tables.fields import split
from certcut.models.arrays import Array
from certcut.models.errors import InputError

NO_NEIGHBOUR = -1  # as SciPy pads the rows of a triangulation
# Nearest neighbours are mutual at least this often. In a short list, that may be chance.
MUTUAL_SHARE, FEW_ROWS = 0.3, 20


class Lists(NamedTuple):
    """Entry k stands in row `row[k]`, of `size` rows."""

    size: int
    row: Array
    entry: Array

    def bases(self) -> list[int]:
        """The numbers from which the vertices can count."""
        low, high = int(self.entry.min(initial=1)), int(self.entry.max(initial=0))
        return [base for base in (0, 1) if base <= low and high < base + self.size]

    def mutual_share(self, base: int) -> float:
        tail, head = self.row.astype(np.int64), self.entry - base
        tail, head = tail[tail != head], head[tail != head]
        return float(np.isin(tail << 32 | head, head << 32 | tail).sum() / max(len(tail), 1))

    def are_neighbours(self, with_own: bool = False) -> bool:
        """With `with_own`, every row may also hold its own vertex, as nearest neighbours do."""
        if self.size < 3 or (self.size, len(self.row)) == (3, 6):  # a triangle, read either way
            return False
        for base in self.bases():
            own = int((self.row == self.entry - base).sum())
            if own and not (with_own and own == self.size and len(self.row) >= 3 * own):
                continue
            distinct = len(np.unique(self.row.astype(np.int64) << 32 | self.entry)) == len(self.row)
            if distinct and self.mutual_share(base) >= (MUTUAL_SHARE, 1)[self.size < FEW_ROWS]:
                return True
        return False


def lists_of_rows(rows: Any) -> Lists | None:
    """None unless every row is a collection of whole numbers."""
    for row in rows:
        if isinstance(row, str | bytes) or not isinstance(row, Collection):
            return None
        if len(row) and not isinstance(next(iter(row)), int | np.integer):
            return None
    entries = list(chain.from_iterable(rows))
    if not all(issubclass(kind, int | np.integer) for kind in set(map(type, entries))):
        return None
    if not entries or not NO_NEIGHBOUR <= min(entries) <= max(entries) < 2**62:
        return None
    row = np.repeat(np.arange(len(rows), dtype=np.int32), [len(row) for row in rows])
    entry = np.array(entries, np.int64)
    return Lists(len(rows), row[entry != NO_NEIGHBOUR], entry[entry != NO_NEIGHBOUR])


def lists_of_lines(text: Text) -> Lists | None:
    """None unless every line that is no comment holds whole numbers. A blank line is a row."""
    data = text.data.translate(bytes.maketrans(b",;", b"  "))
    rows = split(re.sub(rb"(?<!\S)-1(?!\S)", b"", data) if b"-" in data else data)
    rows = rows[~rows.begin_with(b"#%")]
    cells, row = rows.flattened()
    entry, whole = digits(cells)
    if not len(entry) or not whole.all() or entry.max() >= 2**62:
        return None
    # Blank lines at the end are vertices only if another line names them.
    count = max(int(row[-1]) + 1, min(len(rows), int(entry.max()) + int(entry.min() == 0)))
    return Lists(count, row, entry.astype(np.int64))


def guess_base(lists: Lists) -> int:
    """Where the numbers allow both 0 and 1, the one under which more neighbours are mutual."""
    if len(bases := lists.bases()) == 1:
        return bases[0]
    shares = [lists.mutual_share(base) for base in (0, 1)]
    if abs(shares[0] - shares[1]) < MUTUAL_SHARE:
        raise InputError(
            "the vertices may count from 0 or from 1: say --first-id 0 or --first-id 1"
        )
    return int(shares[1] > shares[0])


def guess_neighbours(rows: list[Any], options: ReadOptions, in_file: bool = False) -> bool:
    """Whether row i lists the neighbours of vertex i. Rows that may also be edges are refused."""
    if options.format == "edgelist" or options.columns or options.legacy_reading:
        return False
    if len(rows) < 3 or isinstance(rows[0], Mapping) or not lists_of_rows(rows[:FEW_ROWS]):
        return False
    lists, own_first = lists_of_rows(rows), options.format == "adjlist"
    if lists is None or not lists.are_neighbours(with_own=not own_first):
        return False
    if not own_first and any(len(row) not in (2, 3) for row in rows):
        return True
    choices = "pass format='neighbours' if so, or format='edgelist' if the rows are edges"
    if in_file:
        choices = "use --format neighbours if so, or --columns 1,2 or 1,2,3 if the rows are edges"
    raise InputError(f"row i may list the neighbours of vertex i: {choices}")


def lines_are_neighbours(text: Text) -> bool:
    """A look at a few lines spares nearly every list of edges the whole test."""
    top = lists_of_lines(Text(text.head))
    if top is None or not any(_some_are_mutual(text, top, base) for base in (0, 1)):
        return False
    lists = lists_of_lines(text)
    return lists is not None and lists.are_neighbours()


def _some_are_mutual(text: Text, top: Lists, base: int) -> bool:
    rows, others = top.row[: 2 * FEW_ROWS], top.entry[: 2 * FEW_ROWS] - base
    if others.min() < 0 or (top.row == top.entry - base).any():
        return False
    ends = np.append(-1, np.flatnonzero(np.frombuffer(text.data, np.uint8) == ord("\n")))
    comments = re.match(rb"(?:[#%].*+\n)*+", text.head)
    ends = ends[comments[0].count(b"\n") if comments else 0 :]
    return others.max() < len(ends) - 1 and any(
        b"%d" % (row + base) in re.split(rb"[\s,;]", text.data[ends[other] + 1 : ends[other + 1]])
        for row, other in zip(rows.tolist(), others.tolist(), strict=True)
    )
