"""Scotch source graphs: a version, the counts, a base and flags, then each vertex's numbers."""

import re
from functools import partial

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import counts, decimals, weights
from certcut.formats.tables.fields import Cells, split
from certcut.formats.tables.ids import positions_among
from certcut.models.arrays import Array
from certcut.models.errors import InputError

_HEADER_FIELDS = 5


def read_scotch(text: Text, options: ReadOptions) -> Arcs:
    cells, _ = split(text.data).content(b"#%").flattened()
    top = cells[:_HEADER_FIELDS].texts()
    if not re.fullmatch(r"0 \d{1,18} \d{1,18} [01] [01]{1,3}", " ".join(top), re.ASCII):
        raise InputError(
            "expected a Scotch header: the version 0, the numbers of vertices and arcs, the base, "
            "and three flags. Scotch's meshes and distributed graphs are not read"
        )
    count, arc_count, base = map(int, top[1:4])
    check_size(count, arc_count // 2, cells.place(1))
    labelled, costed, weighted = (int(flag) for flag in top[4].zfill(3))
    stride, lead = 1 + costed, labelled + weighted
    start, degree = _records(cells, count, lead, stride)
    if degree.sum() != arc_count:
        raise cells.error(2, f"the header says {{}} arcs, but the vertices list {degree.sum()}")
    tail = np.repeat(np.arange(count, dtype=np.int32), degree)
    rank = np.arange(arc_count) - (np.cumsum(degree) - degree)[tail]
    entry = start[tail] + lead + 1 + stride * rank
    neighbours = cells[entry + costed]
    ids = counts(cells[start]) if labelled else np.zeros(0, np.int64)
    labels = ids.tolist() if labelled else range(base, base + count)
    head = positions_among(labels if isinstance(labels, range) else ids, neighbours)
    arcs = Arcs(labels, tail, head, kind="mirrored", place=neighbours.place)
    if costed and options.wants_costs:
        arcs.cost = decimals(cells[entry], "the cost")
    if weighted:
        arcs.numbers["weight"] = partial(weights, cells[start + labelled], "the vertex weight")
        arcs.weight = arcs.numbers["weight"]()
    return arcs


def _records(cells: Cells, count: int, lead: int, stride: int) -> tuple[Array, Array]:
    """The first cell and the degree of each vertex. Line ends mean nothing in this format."""
    values, starts, at = counts(cells), [], _HEADER_FIELDS
    while at + lead < len(values):
        starts.append(at)
        at += lead + 1 + stride * int(values[at + lead])
    if at != len(values) or len(starts) != count:
        found = f"{len(starts):,}" + " and a part of one" * (at < len(values))
        found += ", the last of them cut short" * (at > len(values))
        raise cells.error(1, f"the header says {{}} vertices, but there are {found}")
    start = np.array(starts, np.int64)
    return start, values[start + lead]
