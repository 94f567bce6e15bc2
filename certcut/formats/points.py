"""The similarity graph of a table of points."""

import math
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from certcut.formats.decisions import decide
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.instance import simple_edges
from certcut.models.numbers import Numbers

# A similarity is a whole number of these, so that every cost is exact.
RESOLUTION = Fraction(1, 10**10)
MAX_PAIRS = 50_000_000


def similarity_graph(
    points: Any,
    gamma: float | None = None,
    neighbours: int | None = None,
    *,
    standardise: bool = False,
) -> Graph:
    """The graph whose vertex i is row i of `points`.

    Two points x and y are joined at cost exp(-gamma * |x - y|^2), rounded down to ten decimals.
    Without `gamma` it is 1 / (2 s^2), where s is the mean distance from a point to its
    (ln n + 1)-th nearest neighbour. With `neighbours`, a pair is joined only if one of the two is
    among that many nearest to the other, and at cost 1 unless `gamma` is given too.
    `standardise` first gives every column mean 0 and variance 1.
    """
    from scipy.spatial import KDTree

    table = _checked_table(points)
    _check_options(gamma, neighbours)
    if standardise:
        spread = table.std(axis=0)
        table = (table - table.mean(axis=0)) / np.where(spread > 0, spread, 1)
    count, index, notes = len(table), KDTree(table), []
    if neighbours is not None:
        pairs = _nearest_pairs(index, min(int(neighbours), count - 1))
    else:
        if gamma is None:
            gamma = decide("gamma", 1.0, lambda: _default_gamma(table))
            notes.append(f"points are joined by a Gaussian kernel with gamma = {gamma:.6g}")
        pairs = _close_pairs(index, math.sqrt(-math.log(RESOLUTION) / gamma))
    tail, head, _ = simple_edges(count, pairs[:, 0], pairs[:, 1], np.ones(len(pairs), np.int8))
    cost = Numbers.ones(len(tail))
    if gamma is not None:
        squared = sum((column[tail] - column[head]) ** 2 for column in table.T)
        steps = (np.exp(-float(gamma) * squared) * RESOLUTION.denominator).astype(np.int64)
        kept = steps > 0
        tail, head, cost = tail[kept], head[kept], Numbers.scaled(steps[kept], RESOLUTION)
    ones = Numbers.ones(count)
    return Graph(range(count), tail, head, cost, ones, ones, tuple(notes))


def _checked_table(points: Any) -> Array:
    try:
        if np.iscomplexobj(points):
            raise TypeError("they are complex")
        table = np.array(points, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the points are not a table of real numbers: {error}") from None
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2 or len(table) < 2 or not table.shape[1]:
        raise InputError("the points must be a table of at least two rows and one column")
    wrong = ~(np.abs(table) < 1e150)  # squares of larger numbers overflow
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"point {row + 1}, column {column + 1} is not a finite number below 1e150:"
            f" {table[row, column]}"
        )
    return table


def _check_options(gamma: Any, neighbours: Any) -> None:
    if gamma is not None and not (isinstance(gamma, Real) and 0 < float(gamma) < math.inf):
        raise InputError(f"gamma must be a positive number, not {gamma!r}")
    if neighbours is not None and not (isinstance(neighbours, Integral) and int(neighbours) >= 1):
        raise InputError(f"neighbours must be a whole number of at least 1, not {neighbours!r}")


def _default_gamma(table: Array) -> float:
    from scipy.spatial import KDTree

    distinct = np.unique(table, axis=0)
    if len(distinct) == 1:
        return 1.0
    rank = min(int(math.log(len(distinct))) + 1, len(distinct) - 1)
    scale = float(KDTree(distinct).query(distinct, [rank + 1])[0].mean())
    return 1 / max(2 * scale**2, 1e-300)


def _nearest_pairs(index: Any, neighbours: int) -> Array:
    _require_room(index.n * neighbours)
    nearest = index.query(index.data, neighbours + 1)[1]
    others = nearest != np.arange(index.n)[:, None]
    # Among many equal points, a point need not be listed as its own neighbour.
    others[others.all(axis=1), -1] = False
    return np.column_stack([np.nonzero(others)[0], nearest[others]])


def _close_pairs(index: Any, radius: float) -> Array:
    if index.n * (index.n - 1) // 2 > MAX_PAIRS:
        _require_room((index.count_neighbors(index, radius) - index.n) // 2)
    return index.query_pairs(radius, output_type="ndarray")


def _require_room(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(
            f"the similarity graph would have {pairs:,} edges, and the limit is {MAX_PAIRS:,}:"
            " ask for a few nearest neighbours, or a larger gamma"
        )
