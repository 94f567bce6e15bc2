"""Matrix Market files. SciPy's reader rounds decimals and truncates some, so it is not used."""

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import Signed, decimals, is_count, vertex_numbers
from certcut.formats.tables.fields import Cells, Rows, split
from certcut.formats.wording import shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError

SCALARS = ("integer", "unsigned-integer", "real", "double")
VALUES_PER_ENTRY = {"pattern": 0, **dict.fromkeys(SCALARS, 1), "complex": 2}
SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read_matrix_market(text: Text, options: ReadOptions) -> Arcs:
    rows = split(text.data).content(b"")
    layout, field, symmetry = _banner(rows)
    if field == "complex" and options.wants_costs:
        raise rows.error(0, "complex entries are not costs; --unweighted reads the pattern")
    if symmetry == "skew-symmetric" and options.wants_costs and not options.absolute:
        raise rows.error(0, "half the entries are negative: use --absolute or --unweighted")
    rows = rows.content(b"%#")
    size, *entries = _sizes(rows, 3 if layout == "coordinate" else 2)
    body = rows[1:]
    if layout == "array":
        cells, _ = body.flattened()
        side = {"general": 2 * size, "skew-symmetric": size - 1}.get(symmetry, size + 1)
        _check_count(rows, size * side // 2, len(cells))
        if symmetry == "general":
            head, tail = np.divmod(np.arange(len(cells)), max(size, 1))
        else:
            head, tail = np.triu_indices(size, symmetry == "skew-symmetric")
        arcs = nonzero_arcs(size, tail, head, cells, decimals(cells, "the entry"))
    else:
        width = 2 + VALUES_PER_ENTRY[field]
        body.require(body.count == width, f"{width} fields, as the banner says '{field}'")
        _check_count(rows, entries[0], len(body))
        tail, head = (vertex_numbers(body.column(end), size) for end in (0, 1))
        arcs = Arcs(range(1, size + 1), tail, head, repeats_add=width > 2, place=body.place)
        if width == 3 and options.wants_costs:
            arcs.cost = decimals(body.column(2), "the entry")
    arcs.kind = "directed" if symmetry == "general" else "undirected"
    if arcs.cost and options.wants_costs and not options.absolute and (tail == head).any():
        arcs.notes.append(
            "the matrix has a diagonal; if its entries are not costs, --unweighted reads the "
            "pattern and --absolute their absolute values"
        )
    return arcs


def nonzero_arcs(size: int, tail: Array, head: Array, cells: Cells, values: Signed) -> Arcs:
    """The arcs of a matrix written out in full, in which 0 stands for no edge."""
    kept = np.flatnonzero(values.integers)
    cost = Signed(values.integers[kept], values.unit)
    labels = range(1, size + 1)
    return Arcs(labels, tail[kept], head[kept], cost, "directed", place=cells[kept].place)


def _banner(rows: Rows) -> tuple[str, str, str]:
    if not len(rows):
        raise InputError("there is no Matrix Market banner")
    words = " ".join(rows.texts(0)).lower().lstrip("% ").split()
    good = len(words) == 5 and words[:2] == ["matrixmarket", "matrix"]
    rows[:1].require(np.array([good]), "'%%MatrixMarket matrix coordinate real general' or alike")
    layout, field, symmetry = words[2:]
    fields = VALUES_PER_ENTRY if layout == "coordinate" else SCALARS
    for word, known in ((layout, ("coordinate", "array")), (field, fields), (symmetry, SYMMETRIES)):
        if word not in known:
            raise rows.error(0, f"{shown(word)} is not one of {', '.join(known)}")
    return layout, field, symmetry


def _sizes(rows: Rows, width: int) -> list[int]:
    if not len(rows):
        raise InputError("the line with the matrix's size is missing")
    words = rows.texts(0)
    good = len(words) == width and all(map(is_count, words))
    rows[:1].require(np.array([good]), f"the matrix's size as {width} whole numbers")
    height, size, *entries = map(int, words)
    if height != size:
        raise rows.error(0, f"the matrix is {height} by {size}, but a graph's is square")
    check_size(size, sum(entries) // 2, rows.place(0))
    return [size, *entries]


def _check_count(rows: Rows, promised: int, found: int) -> None:
    if promised != found:
        raise rows.error(0, f"the header calls for {promised} entries, but there are {found}")
