"""GeoDa's and PySAL's GAL: for each area, a line 'id count' and then a line of its neighbours."""

import re

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.readers.delimited import id_kind
from certcut.formats.source import Text
from certcut.formats.tables.decimals import is_count
from certcut.formats.tables.fields import Rows, split
from certcut.formats.tables.ids import number_ends
from certcut.formats.wording import counted
from certcut.models.errors import InputError


def read_gal(text: Text, options: ReadOptions) -> Arcs:
    rows = split(text.data, quotes=True).content(b"")
    count = area_count(rows)
    areas, lists = _records(rows[1:])
    if len(areas) != count:
        raise rows.error(0, f"the header says {count:,} areas, but there are {len(areas):,}")
    if not count:
        raise InputError("there are no areas")
    neighbours, row = lists.flattened()
    labels, own, head = number_ends(areas.column(0), neighbours, id_kind(options))
    # The file's own order is that of the user's table of areas.
    position = np.full(len(labels), -1, np.int32)
    position[own] = np.arange(count)
    areas.require(position[own] == np.arange(count), "each area once")
    if (position[head] < 0).any():
        raise neighbours.error(int(np.argmin(position[head])), "{} is not the id of an area")
    names = [labels[vertex] for vertex in own.tolist()]
    return Arcs(
        names, row, position[head], kind="directed", repeats_add=False, place=neighbours.place
    )


def area_count(rows: Rows) -> int:
    """From a first line 'n', or '0 n shapefile key'."""
    if not len(rows):
        raise InputError("there is no header")
    words = rows.texts(0)
    number = words[1] if len(words) > 1 and words[0] == "0" else " ".join(words)
    rows[:1].require(np.array([is_count(number)]), "a header 'n' or '0 n name key'")
    check_size(int(number), 0, rows.place(0))
    return int(number)


def _records(rows: Rows) -> tuple[Rows, Rows]:
    """The line of each area, and that of its neighbours. An island has none, or an empty one."""
    widths, degrees = rows.count.tolist(), rows.column(1).texts() if len(rows) else []
    firsts, at = [], 0
    while at < len(rows):
        if widths[at] != 2 or not is_count(degrees[at]):
            raise rows.error(at, "expected an area and its number of neighbours")
        degree = int(degrees[at])
        if degree and widths[at + 1 : at + 2] != [degree]:
            raise rows.error(at, f"the next line should list {counted(degree, 'neighbour')}")
        firsts.append((at, degree))
        at += 1 + (degree > 0)
    first, degree_of = np.array(firsts, np.int64).reshape(-1, 2).T
    lists = rows[first + (degree_of > 0)]
    lists.count[:] = degree_of
    return rows[first], lists


def has_gal_shape(text: Text) -> bool:
    rows = text.first_rows(3)
    if len(rows) < 3 or not re.fullmatch(r"\d+|0 \d+ \S.* [^\s\d]\S*", " ".join(rows[0])):
        return False
    try:
        lines = split(text.data, quotes=True).content(b"")
        return len(_records(lines[1:])[0]) == area_count(lines)
    except InputError:
        return False
