"""SciPy sparse and NumPy adjacency matrices, which are read without being changed."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from certcut.formats.arcs import SINGLE_ROUNDING, Arcs, assemble, checked_costs, loop_note
from certcut.formats.floats import exact_values
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.wording import counted, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import Numbers

BLOCK_ENTRIES = 1 << 20


def read_array(matrix: Any, options: ReadOptions, labels: Any = None) -> Graph:
    """A sparse matrix's stored zeros are edges of cost 0, as in SciPy and NetworkX."""
    if not sparse.issparse(matrix):
        matrix = np.asarray(np.ma.filled(matrix, 0))
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        advice = (
            "pass format='points' for a table of points, format='edgelist' for rows of edges, "
            "or format='neighbours' if row i lists the neighbours of vertex i"
        )
        raise InputError(f"an adjacency matrix is square, not of shape {matrix.shape}; {advice}")
    if matrix.dtype.kind not in "biufO" and (matrix.dtype.kind != "c" or options.wants_costs):
        raise InputError(f"a matrix's entries must be real numbers, not {matrix.dtype}")
    check_size(matrix.shape[0], matrix.nnz // 2 if sparse.issparse(matrix) else 0)
    if sparse.issparse(matrix) and matrix.format in ("bsr", "dia"):
        matrix = matrix.tocsr(copy=True)
        matrix.eliminate_zeros()  # these two pad with zeros
    labels = range(matrix.shape[0]) if labels is None else labels
    if not sparse.issparse(matrix) and not options.wants_costs and not options.legacy_reading:
        _refuse_non_finite(matrix, labels)
    graph = _symmetric_graph(matrix, labels, options)
    return graph or assemble(_arcs(matrix, labels, options), options)


def _refuse_non_finite(matrix: Array, labels: Sequence[Hashable]) -> None:
    """NaN and infinity often stand for "no edge", so they cannot join the pattern unseen."""
    if matrix.dtype.kind not in "fO":
        return
    missing = (matrix != matrix) | (matrix == np.inf) | (matrix == -np.inf)
    if matrix.dtype.kind == "O":
        missing |= np.equal(matrix, np.array(None))
    np.fill_diagonal(missing, False)
    if missing.any():
        tail, head = divmod(int(np.argmax(missing)), len(matrix))
        raise InputError(
            f"the entry from {shown(labels[tail])} to {shown(labels[head])} is "
            f"{matrix[tail, head]}: replace NaN and infinity by 0 if they mean no edge, or by 1 if "
            "they mean an edge"
        )


def _arcs(matrix: Any, labels: Sequence[Hashable], options: ReadOptions) -> Arcs:
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        tail, head, values = entries.row, entries.col, entries.data
    else:
        tail, head = np.nonzero(matrix != 0)
        values = matrix[tail, head]
    arcs = Arcs(labels, tail, head, kind="directed", notes=_zero_notes(values))
    if matrix.dtype == np.float32:
        arcs.rounding = SINGLE_ROUNDING
    if options.wants_costs:
        arcs.cost = exact_values(values, arcs.describe_cost)
    return arcs


def _zero_notes(values: Array) -> list[str]:
    zeros = int((values == 0).sum())
    return [f"stored zeros count as edges ({counted(zeros, 'edge')})"] if zeros else []


def _symmetric_graph(matrix: Any, labels: Sequence[Hashable], options: ReadOptions) -> Graph | None:
    """The usual case, in blocks and without a sort. None leaves it to the general way."""
    if matrix.dtype.kind not in "biuf" or matrix.dtype == np.float16 or options.directions == "sum":
        return None
    if not matrix.shape[0] or not matrix.dtype.isnative:
        return None
    rows = sparse.csr_array(matrix.T if getattr(matrix, "format", "") == "csc" else matrix)
    if sparse.issparse(matrix) and rows.nnz != matrix.nnz:
        return None  # SciPy added repeated entries, and may have rounded or wrapped them
    diagonal = rows.diagonal()
    if not (np.isfinite(diagonal) & (diagonal >= 0)).all():
        return None
    mirror = _triangle(rows, np.less)
    if mirror is None:
        return None
    mirror = mirror.T.tocsr()
    upper = _triangle(rows, np.greater)
    parts = ("indptr", "indices", "data")[: 3 if options.wants_costs else 2]
    if upper is None or not all(
        np.array_equal(getattr(upper, p), getattr(mirror, p)) for p in parts
    ):
        return None
    del mirror
    count, loops = rows.shape[0], rows.nnz - 2 * upper.nnz
    tail = np.repeat(np.arange(count, dtype=np.int32), np.diff(upper.indptr))
    head = upper.indices.astype(np.int32, copy=False)
    if options.wants_costs:
        describe = Arcs(labels, tail, head).describe_cost
        values = exact_values(upper.data, describe)
        cost = Numbers.scaled(checked_costs(values, options, describe), values.unit)
    else:
        cost = Numbers.ones(len(tail))
    notes = _zero_notes(upper.data) + [loop_note(loops)] * (loops > 0)
    ones = Numbers.ones(count)
    return Graph(labels, tail, head, cost, ones, ones, tuple(notes))


def _triangle(rows: Any, side: np.ufunc) -> Any:
    """The entries with side(column, row), sorted; None unless they could be one of two halves."""
    count, room = rows.shape[0], rows.nnz // 2
    indices, data = np.empty(room, np.int32), np.empty(room, rows.dtype)
    indptr = np.zeros(count + 1, np.int32)
    cuts = np.searchsorted(rows.indptr, np.arange(BLOCK_ENTRIES, rows.nnz, BLOCK_ENTRIES))
    bounds = np.unique([0, *cuts, count]).tolist()
    for first, last in zip(bounds, bounds[1:], strict=False):
        span, starts = slice(rows.indptr[first], rows.indptr[last]), rows.indptr[first : last + 1]
        starts = starts - starts[0]
        block = sparse.csr_array(
            (rows.data[span], rows.indices[span], starts), (last - first, count)
        )
        if not block.has_canonical_format:
            block = block.sorted_indices()
            if not block.has_canonical_format:
                return None
        row = np.repeat(np.arange(first, last, dtype=np.int32), np.diff(starts))
        kept, used = np.flatnonzero(side(block.indices, row)), int(indptr[first])
        if used + len(kept) > room:
            return None
        indices[used : used + len(kept)] = block.indices[kept]
        data[used : used + len(kept)] = block.data[kept]
        indptr[first : last + 1] = used + np.searchsorted(kept, starts)
    return sparse.csr_array((data[: indptr[-1]], indices[: indptr[-1]], indptr), rows.shape)
