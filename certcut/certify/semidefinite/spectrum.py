"""Floating-point guesses at the low end of a spectrum. Nothing here backs a claim."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

# Up to here matrices are dense, and LAPACK finds their eigenvalues in milliseconds.
DENSE_SIZE = 500
_MOST_STEPS = 2_000
_TOLERANCE = 1e-5


def laplacian_of(instance: Instance) -> Array:
    """Exact, in floats. It is a SciPy sparse array where that multiplies faster."""
    count = instance.node_count
    upper = csr_array((instance.cost * 1.0, (instance.tail, instance.head)), shape=(count, count))
    sparse = csr_array(diags_array(instance.degree * 1.0) - upper - upper.T)
    matrix: Array = sparse.toarray() if count <= DENSE_SIZE or 5 * sparse.nnz > count**2 else sparse
    return matrix


def lanczos(
    multiply: Callable[[Array], Array], start: Array, every: int
) -> Iterator[tuple[list[float], list[float]]]:
    """The diagonal of Lanczos's tridiagonal matrix and the one beside it, each `every` steps."""
    vector, before, step = start / np.linalg.norm(start), np.zeros(len(start)), 0.0
    diagonal: list[float] = []
    beside: list[float] = []
    while len(diagonal) < _MOST_STEPS:
        image = multiply(vector) - step * before
        diagonal.append(float(image @ vector))
        image -= diagonal[-1] * vector
        step = float(np.linalg.norm(image))
        exhausted = step <= 1e-10 * max(map(abs, diagonal))
        if exhausted or len(diagonal) % every == 0:
            yield diagonal, beside
        if exhausted:
            return
        beside.append(step)
        vector, before = image / step, vector


def lowest_eigenpairs(
    multiply: Callable[[Array], Array], size: int, count: int, typical: float, stop: Stop
) -> tuple[Array, Array] | None:
    """Rising eigenvalues and their vectors, for entries of a `typical` size. None when stopped."""
    if size <= DENSE_SIZE:
        values, vectors = np.linalg.eigh(np.array([multiply(unit) for unit in np.eye(size)]))
        return values[:count], vectors[:, :count]

    def moved(vector: Array) -> Array:
        if stop.requested:
            raise TimeoutError
        # ARPACK's tolerance is relative to the eigenvalue, so none may be near 0.
        return multiply(vector) - 2 * typical * vector

    operator = LinearOperator((size, size), moved, dtype=float)
    start = np.random.default_rng(0).normal(size=size)
    try:
        values, vectors = eigsh(operator, count, which="SA", v0=start, ncv=2 * count + 20, tol=3e-4)
    except (TimeoutError, ArpackError):
        return None
    order = np.argsort(values)
    return values[order] + 2 * typical, vectors[:, order]


def lowest_eigenvalue(base: Array, shift: Array, columns: Array, mass: Array, stop: Stop) -> float:
    """About the largest t with base - diag(shift) + columns columns' >= t diag(mass), or less."""
    stretch = mass**-0.5
    if len(mass) <= DENSE_SIZE:
        dense = base if isinstance(base, np.ndarray) else base.toarray()
        matrix = (dense - np.diag(shift) + columns @ columns.T) * stretch * stretch[:, None]
        return float(np.linalg.eigvalsh(matrix)[0])

    def multiply(vector: Array) -> Array:
        vector = vector * stretch
        image: Array = base @ vector - shift * vector + columns @ (vector @ columns)
        return image * stretch

    tolerance = _TOLERANCE * np.abs(base.diagonal()).sum() / mass.sum()
    value = fall = np.inf
    for tridiagonal in lanczos(multiply, np.random.default_rng(0).normal(size=len(mass)), 30):
        lower = float(eigvalsh_tridiagonal(*tridiagonal, "i", (0, 0))[0])
        value, fall = lower, value - lower
        if len(tridiagonal[0]) % 30:  # the Krylov space is complete
            break
        if fall <= tolerance or (stop.requested and fall < np.inf):
            return value - 4 * fall
    return value
