"""GeoDa's and PySAL's GWT: the number of areas, then 'id id weight' for each ordered pair."""

import re

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.options import ReadOptions
from certcut.formats.readers.delimited import id_kind
from certcut.formats.readers.gal import area_count
from certcut.formats.source import Text
from certcut.formats.tables.decimals import decimals
from certcut.formats.tables.fields import split
from certcut.formats.tables.ids import number_ends
from certcut.models.errors import InputError


def read_gwt(text: Text, options: ReadOptions) -> Arcs:
    rows = split(text.data, quotes=True).content(b"")
    count, body = area_count(rows), rows[1:]
    if not len(body):
        raise InputError("there are no pairs below the header")
    body.require(body.count == 3, "two areas and a weight")
    labels, tail, head = number_ends(body.column(0), body.column(1), id_kind(options))
    arcs = Arcs(labels, tail, head, kind="directed", place=body.place)
    if len(labels) > count:
        raise rows.error(0, f"the header says {count:,} areas, but there are {len(labels):,}")
    if len(labels) < count:
        _add_islands(arcs, count, options)
    if options.wants_costs:
        arcs.cost = decimals(body.column(2), "the weight")
        arcs.notes.append("the third field is the cost; if it is a distance, see --unweighted")
    return arcs


def _add_islands(arcs: Arcs, count: int, options: ReadOptions) -> None:
    """An area without neighbours is on no line, so its id is known only if the ids count."""
    ids = [label for label in arcs.labels if isinstance(label, int)]
    bases = [base for base in (1, 0) if ids and base <= ids[0] and ids[-1] < base + count]
    bases = [base for base in bases if options.first_id in (None, base)]
    if not bases:
        raise InputError(
            f"{count - len(arcs.labels):,} of the {count:,} areas are on no line, and their ids "
            "are unknown: --format edgelist --skip-lines 1 reads the graph without them"
        )
    if len(bases) > 1 and not options.legacy_reading:
        raise InputError(
            f"an area is on no line, and may be 0 or {count}: say --first-id 0 or --first-id 1"
        )
    base = bases[0]
    number = np.array(ids, np.int32) - base
    arcs.labels, arcs.tail, arcs.head = (
        range(base, base + count),
        number[arcs.tail],
        number[arcs.head],
    )


def has_gwt_shape(text: Text) -> bool:
    top, *rows = text.first_rows(50) or [[]]
    headed = re.fullmatch(r"0 \d+ \S.* [^\s\d]\S*", " ".join(top))
    return bool(headed and rows) and all(len(row) == 3 for row in rows)
