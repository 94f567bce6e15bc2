"""Harwell-Boeing and Rutherford-Boeing matrices.

SciPy's reader rounds the values, and refuses the symmetric and pattern matrices that graphs are.
"""

import re

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import counts, decimals, vertex_numbers
from certcut.formats.tables.fields import Cells, Rows, split
from certcut.formats.wording import shown
from certcut.models.errors import InputError

_HEADER = re.compile(
    rb".*\n *\d+ +(\d{1,18}) +(\d{1,18}) +(\d{1,18})(?: +(\d{1,18}))? *\n"
    rb"([rcpiq])([suhzr])([ae]) +(\d{1,18}) +(\d{1,18}) +(\d{1,18}).*\n(.*)\n",
    re.I,
)


def read_harwell_boeing(text: Text, options: ReadOptions) -> Arcs:
    header = _HEADER.match(text.head)
    if not header:
        raise InputError("expected the four lines of a Harwell-Boeing header")
    *cards, extra_cards = (int(header[group] or 0) for group in (1, 2, 3, 4))
    field, symmetry, storage = (header[group].upper() for group in (5, 6, 7))
    height, size, entries = (int(header[group]) for group in (8, 9, 10))
    _check_kind(field, symmetry, storage, options)
    if height != size:
        raise InputError(f"line 3: the matrix is {height} by {size}, but a graph's is square")
    check_size(size, entries // 2, "line 3: ")
    # Fortran may write an exponent with D.
    lines = split(text.data.translate(bytes.maketrans(b"Dd", b"Ee")))[4 + (extra_cards > 0) :]
    layouts = re.findall(rb"\(([^()]*(?:\([^()]*\))?)\)", header[11]) + [b""] * 3
    pointers = counts(_fields(lines[: cards[0]], layouts[0], size + 1, "column pointers"))
    if pointers[0] != 1 or pointers[-1] != entries + 1 or (np.diff(pointers) < 0).any():
        raise InputError(f"the column pointers must rise from 1 to {entries + 1}")
    lines = lines[cards[0] :]
    indices = _fields(lines[: cards[1]], layouts[1], entries, "row indices")
    head = np.repeat(np.arange(size, dtype=np.int32), np.diff(pointers))
    arcs = Arcs(range(1, size + 1), vertex_numbers(indices, size), head, place=indices.place)
    arcs.kind = "directed" if symmetry in b"UR" else "undirected"
    arcs.repeats_add = field not in b"PQ"
    if arcs.repeats_add and options.wants_costs:
        values = _fields(lines[cards[1] :][: cards[2]], layouts[2], entries, "values")
        arcs.cost, arcs.place = decimals(values, "the entry", _with_exponent_letter), values.place
    return arcs


def _check_kind(field: bytes, symmetry: bytes, storage: bytes, options: ReadOptions) -> None:
    if storage == b"E":
        raise InputError("line 3: a matrix of unassembled elements is not read")
    if field == b"C" and options.wants_costs:
        raise InputError("line 3: complex entries are not costs; --unweighted reads the pattern")
    if symmetry == b"Z" and options.wants_costs and not options.absolute:
        raise InputError("line 3: half the entries are negative: use --absolute or --unweighted")


def _fields(lines: Rows, layout: bytes, count: int, what: str) -> Cells:
    """The words, if there are just enough. Else fields touch, and the Fortran layout parts them."""
    cells, _ = lines.flattened()
    if len(cells) == count:
        return cells
    widths = re.search(rb"[IEDFG] *([1-9]\d?)(?!\d)", layout, re.I)
    if not widths:
        raise InputError(f"line 4: {shown(layout.decode())} is no Fortran layout for the {what}")
    lines, width = lines[lines.count > 0], int(widths[1])
    ends = lines.cells.end[lines.first + lines.count - 1]
    each = -((lines.offset - ends) // width)
    if each.sum() != count:
        raise InputError(f"the header calls for {count:,} {what}, but there are {each.sum():,}")
    line = np.repeat(np.arange(len(lines)), each)
    start = lines.offset[line] + width * (np.arange(count) - (np.cumsum(each) - each)[line])
    return Cells(cells.data, start, np.minimum(start + width, ends[line])).trimmed()


def _with_exponent_letter(text: str) -> str:
    """Fortran drops the letter before an exponent of three digits, and may write + as a blank."""
    return re.sub(r"(?<=[\d.])(?=[-+]\d)", "E", text.replace("E ", "E+"))
