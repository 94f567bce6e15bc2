"""The array vocabulary. Vertices and edges are numbered from zero."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # also for exact costs and weights: int64, or Python ints if they are huge
Int32s = NDArray[np.int32]  # numbers of vertices and edges
Int64s = NDArray[np.int64]  # offsets into arrays of arcs, and a certificate's arrays
Solution = NDArray[np.signedinteger[Any]]  # labels or merges, in the objective's dtype
Floats = NDArray[np.float64]  # estimates, which never back a claim


class Adjacency(NamedTuple):
    """Each edge as two arcs; the arcs out of v are first_out[v] .. first_out[v + 1] - 1."""

    first_out: Int64s  # one more than the vertices
    head: Int32s  # ascending within a vertex
    edge: Int32s  # the edge that the arc belongs to


def build_adjacency(node_count: int, tail: Array, head: Array) -> Adjacency:
    """Arcs of a simple graph."""
    from scipy.sparse import csr_array

    # Edge numbers start at 1 here because SciPy drops zeros from a sum.
    number = np.arange(1, len(tail) + 1, dtype=np.int32)
    forward = csr_array((number, (tail, head)), shape=(node_count, node_count))
    both = forward + forward.T
    both.sort_indices()
    both.data -= 1
    return Adjacency(
        both.indptr.astype(np.int64), both.indices.astype(np.int32, copy=False), both.data
    )


def components(node_count: int, tail: Array, head: Array) -> tuple[int, Int32s]:
    """The number of connected components, and each vertex's component."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    matrix = csr_array((np.ones(len(tail), np.int8), (tail, head)), shape=(node_count,) * 2)
    count, component = connected_components(matrix, directed=False)
    return int(count), component


def sum_by(group: Array, values: Array, count: int) -> Array:
    """Exact sums of integer `values` for each group; np.bincount would round to floats."""
    sums = np.zeros(count, values.dtype)
    np.add.at(sums, group, values)
    return sums
