"""Graphs as arrays of numbered vertices: lists of neighbours, (xadj, adjncy) and edge_index."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.decisions import decide
from certcut.formats.floats import exact_values
from certcut.formats.guessing.neighbours import Lists, guess_base, lists_of_rows
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.models.arrays import Array
from certcut.models.errors import InputError


def array_reader(source: Any, options: ReadOptions) -> Callable[[Any, ReadOptions], Arcs] | None:
    """The reader of this module that the format or the source's shape calls for, if any."""
    if options.format == "neighbours":
        return read_neighbour_rows
    if options.format == "csr" or hasattr(source, "adj_starts"):
        return read_csr
    if options.format == "edge-index" or hasattr(source, "edge_index"):
        return read_edge_index
    if (
        options.format not in (None, "edgelist", "json")
        or options.columns
        or options.legacy_reading
    ):
        return None
    compressed, ends = is_csr(source), edge_index_of(source)
    # Rows of two or three numbers may be edges.
    indexed = ends is not None and ends.shape[1] > 3
    as_edges = compressed and all(len(row) in (2, 3) for row in source)
    if options.format and as_edges:
        return None
    if compressed and (indexed or as_edges):
        other = "format='edge-index' for tails and heads" if indexed else "columns='1,2' for edges"
        raise InputError(f"this may be (xadj, adjncy): pass format='csr' if so, or else {other}")
    return read_csr if compressed else read_edge_index if indexed else None


def read_neighbour_rows(rows: Any, options: ReadOptions) -> Arcs:
    """Row i lists the neighbours of vertex i."""
    rows = rows.tolist() if hasattr(rows, "tolist") else list(rows)
    if any(isinstance(row, Mapping) for row in rows):
        raise InputError("for neighbours with costs, pass a mapping: dict(enumerate(rows))")
    return neighbour_arcs(lists_of_rows(rows), options)


def neighbour_arcs(lists: Lists | None, options: ReadOptions, base: int | None = None) -> Arcs:
    if lists is None:
        raise InputError("lists of neighbours hold the numbers of vertices, and nothing else")
    check_size(lists.size, len(lists.row) // 2)
    base = options.first_id if base is None else base
    if not (bases := lists.bases()) or base not in (None, *bases):
        span = f"{lists.entry.min()} to {lists.entry.max()}"
        raise InputError(f"there are {lists.size:,} vertices, but the neighbours run from {span}")
    first = decide("first_id", 0, lambda: guess_base(lists)) if base is None else base
    head = (lists.entry - first).astype(np.int32)
    return Arcs(range(first, first + lists.size), lists.row, head, kind="directed")


def read_csr(source: Any, options: ReadOptions) -> Arcs:
    """METIS's (xadj, adjncy), perhaps with the costs adjwgt, or pymetis's CSRAdjacency."""
    if hasattr(source, "adj_starts"):
        source = source.adj_starts, source.adjacent
    if not is_csr(source):
        raise InputError(
            "expected (xadj, adjncy) or (xadj, adjncy, costs), where xadj rises from 0 to the "
            "length of the others"
        )
    starts, entries = (np.asarray(array, np.int64) for array in source[:2])
    row = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))
    arcs = neighbour_arcs(Lists(len(starts) - 1, row, entries), options, int(starts[0]))
    return _with_costs(arcs, source[2] if len(source) > 2 else None, options)


def is_csr(source: Any) -> bool:
    if not isinstance(source, list | tuple) or len(source) not in (2, 3):
        return False
    starts, entries = map(_integers, source[:2])
    if starts is None or entries is None or len(starts) < 2 or starts[0] not in (0, 1):
        return False
    costed = all(hasattr(costs, "__len__") and len(costs) == len(entries) for costs in source[2:])
    return costed and starts[-1] - starts[0] == len(entries) and bool((np.diff(starts) >= 0).all())


def read_edge_index(source: Any, options: ReadOptions) -> Arcs:
    """A row of tails above a row of heads, or a PyTorch Geometric graph that holds them."""
    ends = edge_index_of(getattr(source, "edge_index", source))
    if ends is None:
        raise InputError("an edge_index has two equally long rows of whole numbers from 0")
    stated = getattr(source, "num_nodes", None)
    count = max(int(stated or 0), int(ends.max()) + 1)
    check_size(count, ends.shape[1] // 2)
    if stated is None and options.format != "edge-index" and len(np.unique(ends)) < count:
        raise InputError(
            f"some numbers from 0 to {count - 1} are in no edge: pass format='edge-index' if they "
            "are vertices, or else list(zip(tails, heads))"
        )
    arcs = Arcs(range(count), *ends.astype(np.int32))
    return _with_costs(arcs, getattr(source, "edge_weight", None), options)


def edge_index_of(source: Any) -> Array | None:
    if not (isinstance(source, list | tuple) or np.ndim(getattr(source, "shape", 0))):
        return None
    if len(source) != 2 or any(row is None for row in map(_integers, source)):
        return None
    if len(source[0]) != len(source[1]):
        return None
    ends = np.array([np.asarray(row) for row in source], np.int64)
    return ends if ends.min() >= 0 else None


def _integers(items: Any) -> Array | None:
    """The items as a flat array, if there are some and all are whole numbers."""
    if not (isinstance(items, list | tuple | range) or hasattr(items, "__array__")):
        return None
    try:
        array = np.asarray(items)
    except (ValueError, TypeError):
        return None
    return array.astype(np.int64) if array.ndim == 1 and array.dtype.kind in "iu" else None


def _with_costs(arcs: Arcs, costs: Any, options: ReadOptions) -> Arcs:
    if costs is not None and options.wants_costs:
        values = list(costs) if isinstance(costs, list | tuple) else np.asarray(costs)
        if np.shape(values) != arcs.tail.shape:
            raise InputError(f"there must be one cost for each of the {len(arcs.tail):,} entries")
        arcs.cost = exact_values(values, arcs.describe_cost)
    return arcs
