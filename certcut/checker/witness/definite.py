"""Deciding, in exact arithmetic, that a symmetric integer matrix is positive definite.

Any F with M - FF' strictly diagonally dominant proves it. F is a guess, made here by a Cholesky
factorisation in floats and rounded to integers, so a certificate need not hold it.

Floats hold the integers. That is exact in any order of summation, with or without fused
multiplication, since no row of F may have a squared norm above 2**52: by Cauchy and Schwarz no
partial sum of FF' exceeds that. A float sum of non-negative integers is exact or at least 2**53.
"""

from collections.abc import Callable

import numpy as np

from certcut.checker import Checker
from certcut.models.arrays import Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance

LARGEST = 2**52
# A matrix is a sum of at most four terms with entries up to this, and so is built exactly.
TERM = 2**51
BLOCK = 256


def laplacian(instance: Instance, scale: int, order: int, group: Array, sign: Array) -> Array:
    """The L with x'Lx = scale * sum of cost * (x[u] - x[v])**2, where x[v] is sign * x[group]."""
    if 4 * scale * instance.total_cost > TERM:
        raise Rejected("its scale is too large")
    one, other, cost = group[instance.tail], group[instance.head], instance.cost * float(scale)
    across = -cost * sign[instance.tail] * sign[instance.head]
    matrix = np.zeros(order * order)
    for row, column, entry in (one, other, across), (other, one, across):
        np.add.at(matrix, row * order + column, entry)
        np.add.at(matrix, row * order + row, cost)
    return matrix.reshape(order, order)


def confirm_definite(build: Callable[[], Array], order: int, checker: Checker) -> None:
    """`build` makes the matrix afresh, as floats that are integers. Its lower triangle is read."""
    if 8 * order * (order + 6 * BLOCK) > checker.memory_bytes:
        raise Unconfirmed(f"there is too little memory for a matrix of order {order:,}")
    # The margin is kept back from the diagonal, to dominate what rounding F leaves elsewhere.
    usual = (order + min(order, BLOCK) + 32) << 25
    for margin in (usual, usual + usual // 5):
        if _dominates(build(), margin, checker):
            return
    raise Rejected("its matrix is not positive definite with room for rounding")


def _dominates(matrix: Array, margin: int, checker: Checker) -> bool:
    """Overwrites the lower triangle with F, a block of columns at a time."""
    order, diagonal = len(matrix), matrix.diagonal().tolist()
    if not all(1 <= entry <= LARGEST for entry in diagonal):
        return False
    # A congruence by powers of two, which is exact, lifts every diagonal entry above 2**50.
    lift = np.array([2.0 ** ((52 - (int(entry) - 1).bit_length()) // 2) for entry in diagonal])
    squares, remainder = np.zeros(order), np.zeros(order)
    for begin in range(0, order, BLOCK):
        if checker.stop.requested:
            raise Unconfirmed("it was stopped before its matrix was factored")
        block, width = slice(begin, begin + BLOCK), min(BLOCK, order - begin)
        columns = matrix[begin:, block] * np.outer(lift[begin:], lift[block])
        columns[:width] = np.tril(columns[:width]) + np.tril(columns[:width], -1).T
        if not np.all(np.abs(columns) <= LARGEST):
            return False
        columns[:width] -= margin * np.eye(width)
        columns -= matrix[begin:, :begin] @ matrix[block, :begin].T
        factor = _guess(columns)
        if factor is None:
            return False
        matrix[begin:, block] = factor
        squares[begin:] += (factor * factor).sum(axis=1)
        if not np.all(squares <= LARGEST):
            return False
        rest = np.abs(columns - factor @ factor[:width].T)
        remainder[block] += rest.sum(axis=0)
        remainder[begin + width :] += rest[width:].sum(axis=1)
    return bool(np.all(remainder < margin))


def _guess(columns: Array) -> Array | None:
    """Integers near the next columns of the Cholesky factor, zero above the diagonal."""
    width = columns.shape[1]
    try:
        top = np.linalg.cholesky(columns[:width])
        below = columns[width:] @ np.linalg.inv(top).T if len(columns) > width else columns[width:]
    except np.linalg.LinAlgError:
        return None
    rounded: Array = np.rint(np.vstack([np.tril(top), below]))
    return rounded
