"""The exact test behind every bound of this package: is an integer matrix positive definite?

The checker has a test of its own, whose factor may round differently. This one asks for more
room than that needs, so that what passes here passes there under any BLAS.
"""

from functools import cache

import numpy as np

from certcut.models.arrays import Array
from certcut.runtime import clock
from certcut.runtime.stop import Stop

# The most that each of a matrix's four summands may put into one entry. Their sum is then exact.
TERM_LIMIT = 2**51
_PANEL = 256


def slack(size: int) -> float:
    """The test passes if the matrix is semidefinite without this share of its diagonal."""
    return 1.5 * _rounding_allowance(size) / 2**50


def predicted_seconds(size: int, threads: int) -> float:
    return size**3 / 3 / (_flops_per_second() * min(threads, 4) ** 0.8) + 2.5e-8 * size**2


def assembled(base: Array, shift: Array, columns: Array) -> Array:
    """base - diag(shift) + columns columns', as a new dense matrix. `base` may be sparse."""
    matrix: Array = columns @ columns.T
    if isinstance(base, np.ndarray):
        matrix += base
    else:
        entries = base.tocoo()
        matrix[entries.row, entries.col] += entries.data
    matrix[np.diag_indices(len(shift))] -= shift
    return matrix


def is_definite(matrix: Array, stop: Stop) -> bool:
    """True only if this symmetric matrix of integer floats is positive definite. It is destroyed.

    It is written as R'R + E with R integer, and E must be diagonally dominant. While no column of
    R has a squared norm above 2**52, every partial sum of R'R is an integer below 2**53, so floats
    compute E exactly in any order. False when stopped.
    """
    size, diagonal = len(matrix), matrix.diagonal().copy()
    if not (diagonal.min() >= 1 and diagonal.max() <= 2**52):
        return False
    # Powers of two bring each diagonal entry into (2**50, 2**52], exactly.
    stretch = np.exp2((52 - np.frexp(diagonal - 1)[1]) // 2)
    allowance = _rounding_allowance(size)
    error, norm = np.zeros(size), np.zeros(size)
    for first in range(0, size, _PANEL):
        last = min(first + _PANEL, size)
        width = last - first
        rows = matrix[first:last, first:] * stretch[first:] * stretch[first:last, None]
        if stop.requested or np.abs(rows).max() > 2**52:
            return False
        rows[np.diag_indices(width)] -= 1.25 * allowance
        rows -= matrix[:first, first:last].T @ matrix[:first, first:]
        try:
            corner = np.linalg.cholesky(rows[:, :width])
        except np.linalg.LinAlgError:
            return False
        factor = matrix[first:last, first:]
        factor[:, :width] = np.rint(corner.T)
        if last < size:
            factor[:, width:] = np.rint(np.linalg.inv(corner) @ rows[:, width:])
        norm[first:] += np.einsum("ij,ij->j", factor, factor)
        left = np.abs(rows - factor[:, :width].T @ factor)
        error[first:last] += left.sum(axis=1)
        error[last:] += left[:, width:].sum(axis=0)
    return bool(norm.max() <= 2**52 and error.max() <= allowance)


def _rounding_allowance(size: int) -> int:
    """What rounding the factor can add to a row of E, unless its errors conspire."""
    return (size + min(size, _PANEL) + 32) * 2**25


@cache
def _flops_per_second() -> float:
    """Of one thread, with a reserve."""
    block, fastest = np.ones((_PANEL, 2 * _PANEL)), np.inf
    for _ in range(3):
        began = clock.now()
        block[:, :_PANEL] @ block
        fastest = min(fastest, clock.now() - began)
    return float(np.clip(0.7 * 4 * _PANEL**3 / max(fastest, 1e-9), 1e9, 5e10))
