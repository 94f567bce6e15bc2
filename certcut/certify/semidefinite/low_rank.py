"""The relaxation in low rank: a unit vector for each vertex (Burer and Monteiro, 2003).

With X = VV' and w the weights, it minimises <L, X> + slope * max(w'Xw, inner), subject to
w'Xw <= outer and to b'Xb >= 1 for each inequality b. The constraints enter an augmented
Lagrangian, which L-BFGS minimises.
"""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import halted, kernel
from certcut.models.arrays import Array

_MEMORY = 6


class Rows(NamedTuple):
    """A sparse matrix by rows."""

    first: Array  # int64
    column: Array  # uint32
    value: Array  # float64


class Balance(NamedTuple):
    weight: Array
    multiplier: float
    penalty: float
    slope: float
    inner: float
    outer: float


class Lagrangian(NamedTuple):
    dense: Array  # L, or an empty matrix if `sparse` holds it; there are no inequalities then
    sparse: Rows
    balance: Balance
    pairs: Rows  # b'Xb is the sum of a row's values times the entries of X, flat, that it names
    squares: Array  # plus this, for the diagonal
    multiplier: Array  # of each inequality
    penalty: Array


class Duals(NamedTuple):
    """The multipliers that the last point evaluated suggests."""

    shift: Array  # of each unit length
    inequality: Array
    balance: Array  # one number


@kernel
def minimise(
    problem: Lagrangian, vectors: Array, stiffness: Array, duals: Duals, steps: int, flag: Array
) -> float:
    """Improve the unit `vectors` in place and fill `duals`. Returns the Lagrangian's value.

    Row i is searched at length sqrt(stiffness[i]), which evens out the curvature.
    """
    count, rank = vectors.shape
    size, side = count * rank, len(problem.dense) if len(problem.multiplier) else 0
    gram, matrix, force = np.zeros((side, side)), np.zeros((side, side)), np.zeros((count, rank))
    point, trial, direction = np.zeros(size), np.zeros(size), np.zeros(size)
    gradient, next_gradient = np.zeros(size), np.zeros(size)
    moves, changes = np.zeros((_MEMORY, size)), np.zeros((_MEMORY, size))
    curvature = np.zeros(_MEMORY)
    for i in range(count):
        for k in range(rank):
            point[i * rank + k] = vectors[i, k] * np.sqrt(stiffness[i])
    value = _evaluate(problem, point, vectors, gram, matrix, force, duals, gradient)
    stored, reach = 0, 0.25
    for _ in range(steps):
        if halted(flag):
            break
        _two_loops(gradient, moves, changes, curvature, stored, reach, direction)
        descent, length, lower = np.dot(gradient, direction), 1.0, value
        if not descent > 1e-13 * count:
            break
        while length > 1e-6:
            for k in range(size):
                trial[k] = point[k] - length * direction[k]
            lower = _evaluate(problem, trial, vectors, gram, matrix, force, duals, next_gradient)
            if lower <= value - 1e-4 * length * descent:
                break
            length *= 0.3
        if length <= 1e-6:
            return _evaluate(problem, point, vectors, gram, matrix, force, duals, gradient)
        move, change = moves[stored % _MEMORY], changes[stored % _MEMORY]
        for k in range(size):
            move[k], change[k] = trial[k] - point[k], next_gradient[k] - gradient[k]
        product = np.dot(move, change)
        if product > 0:
            curvature[stored % _MEMORY], reach = product, product / np.dot(change, change)
        stored = stored + 1 if product > 0 else 0
        point, trial, gradient, next_gradient, value = trial, point, next_gradient, gradient, lower
    return value


@kernel
def _two_loops(
    gradient: Array,
    moves: Array,
    changes: Array,
    curvature: Array,
    stored: int,
    reach: float,
    direction: Array,
) -> None:
    """The gradient times the inverse Hessian of L-BFGS (Nocedal, 1980)."""
    size, oldest, share = len(gradient), max(0, stored - _MEMORY), np.zeros(_MEMORY)
    for k in range(size):
        direction[k] = gradient[k]
    for age in range(stored - 1, oldest - 1, -1):
        slot = age % _MEMORY
        part = share[slot] = np.dot(moves[slot], direction) / curvature[slot]
        for k in range(size):
            direction[k] -= part * changes[slot, k]
    for k in range(size):
        direction[k] *= reach
    for age in range(oldest, stored):
        slot = age % _MEMORY
        part = share[slot] - np.dot(changes[slot], direction) / curvature[slot]
        for k in range(size):
            direction[k] += part * moves[slot, k]


@kernel
def _evaluate(
    problem: Lagrangian,
    point: Array,
    vectors: Array,
    gram: Array,
    matrix: Array,
    force: Array,
    duals: Duals,
    gradient: Array,
) -> float:
    """The value and gradient at `point`, whose rows, made unit, are left in `vectors`."""
    count, rank = vectors.shape
    rows, slopes = point.reshape(count, rank), gradient.reshape(count, rank)
    shrink = np.zeros(count)
    for i in range(count):
        square = 0.0
        for k in range(rank):
            square += rows[i, k] * rows[i, k]
        factor = shrink[i] = 1 / np.sqrt(square)
        for k in range(rank):
            vectors[i, k] = rows[i, k] * factor
    pull = np.dot(problem.balance.weight, vectors)
    value, duals.balance[0] = _balance(problem.balance, np.dot(pull, pull))
    if len(problem.multiplier):
        np.dot(vectors, vectors.T, gram)
        value += _inequalities(problem, gram, matrix, duals.inequality)
        np.dot(matrix, vectors, force)
    elif len(problem.dense):
        np.dot(problem.dense, vectors, force)
    else:
        _multiply(problem.sparse, vectors, force)
    value += np.dot(force.reshape(count * rank), vectors.reshape(count * rank))
    for i in range(count):
        weight, shift, factor = duals.balance[0] * problem.balance.weight[i], 0.0, 2 * shrink[i]
        for k in range(rank):
            force[i, k] += weight * pull[k]
        for k in range(rank):
            shift += force[i, k] * vectors[i, k]
        duals.shift[i] = shift
        for k in range(rank):
            slopes[i, k] = factor * (force[i, k] - shift * vectors[i, k])
    return value


@kernel
def _balance(balance: Balance, square: float) -> tuple[float, float]:
    """What the balance adds to the Lagrangian where w'Xw is `square`, and its next multiplier."""
    _, old, penalty, slope, inner, outer = balance
    within = min(slope, max(0.0, old + penalty * (square - inner)))
    new = max(within, old + penalty * (square - outer))
    conjugate = (new - slope) * (inner if new < slope else outer)
    return new * square - (new - old) ** 2 / (2 * penalty) - conjugate, new


@kernel
def _inequalities(problem: Lagrangian, gram: Array, matrix: Array, updated: Array) -> float:
    """Sets `matrix` to L less the inequalities at their `updated` multipliers, off the diagonal.

    Returns what the inequalities add to the Lagrangian beyond <matrix, X>.
    """
    first, place, factor = problem.pairs
    count, value = len(matrix), 0.0
    entries, loads = gram.reshape(count * count), matrix.reshape(count * count)
    loads[:] = 0.0
    for row in range(len(updated)):
        begin, end, mixed = np.uint64(first[row]), np.uint64(first[row + 1]), 0.0
        for pair in range(begin, end):
            mixed += factor[pair] * entries[place[pair]]
        old, penalty = problem.multiplier[row], problem.penalty[row]
        new = updated[row] = max(0.0, old - penalty * (problem.squares[row] + mixed - 1))
        value += (new * new - old * old) / (2 * penalty) + new * mixed
        if new > 0:
            for pair in range(begin, end):
                loads[place[pair]] += new * factor[pair]
    for i in range(count):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = problem.dense[i, j] - matrix[i, j] / 2
    return value


@kernel
def _multiply(matrix: Rows, vectors: Array, product: Array) -> None:
    first, column, value = matrix
    for i in range(len(product)):
        product[i] = 0.0
        for entry in range(first[i], first[i + 1]):
            j, factor = column[entry], value[entry]
            for k in range(vectors.shape[1]):
                product[i, k] += factor * vectors[j, k]
