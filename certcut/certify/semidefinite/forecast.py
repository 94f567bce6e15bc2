"""Whether the semidefinite bound is within reach, and whether it is likely to pay."""

import numpy as np
from scipy.linalg import eigh_tridiagonal

from certcut.certify.semidefinite import exact
from certcut.certify.semidefinite.spectrum import lanczos
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.search import Search

_STEPS = 24
_LOW = 0.3  # an eigenvalue of the normalised Laplacian
# Setting up and finding one eigenvalue; finding dozens of eigenvectors.
_SECONDS_PER_EDGE, _SECONDS_PER_EDGE_FOR_VECTORS = 4e-7, 2e-6
_SECONDS_PER_VERTEX_FOR_VECTORS = 1e-4
_INSTANT = 0.05  # seconds; work this short is never refused for lack of time


def obstacle(search: Search, eigenvectors: bool = False) -> str | None:
    """Why the cheapest witness cannot be had in the time left, if it cannot."""
    count, edges = search.instance.node_count, search.instance.edge_count
    # One dense matrix for the exact test, with its panels, and copies of the Laplacian.
    memory = 8 * count * (count + min(6 * count, 2_000)) + min(
        200 * edges, 32 * count**2 + 50 * edges
    )
    if memory > search.run.memory_bytes:
        return f"its matrix needs {memory / 1e9:.3g} GB, more than the memory limit"
    if np.count_nonzero(search.instance.weight) < 2:
        return "fewer than two vertices have weight"
    if (needed := seconds(search, eigenvectors)) > max(search.stop.remaining, _INSTANT):
        return f"its matrix needs about {needed:.2g} s, more than the time limit leaves"
    return None


def seconds(search: Search, eigenvectors: bool = False) -> float:
    """What the cheapest witness takes on all threads."""
    count, edges = search.instance.node_count, search.instance.edge_count
    needed = 1.3 * exact.predicted_seconds(count, search.most_threads) + _SECONDS_PER_EDGE * edges
    if eigenvectors:
        needed += _SECONDS_PER_EDGE_FOR_VECTORS * edges + _SECONDS_PER_VERTEX_FOR_VECTORS * count
    return needed


def kept_share(instance: Instance, laplacian: Array, side: Array) -> float:
    """How much of this cut's Rayleigh quotient a few steps of Lanczos's method leave.

    The relaxation may blur a cut's border, as these steps do. On a mesh that saves most of the
    cost. On an expander it finds little cheaper, and the share is near the bound over the cut.
    """
    values, weights = _quadrature(instance, laplacian, np.sqrt(instance.degree * 1.0) * side)
    mean = float(values @ weights)
    return float(values[0] * weights.sum()) / mean if mean > 0 else 0.0


def low_eigenvalues(instance: Instance, laplacian: Array) -> float:
    """About how many eigenvalues are low: one for each cluster, but a share of all in a mesh."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], instance.node_count)
    values, weights = _quadrature(instance, laplacian, signs * (instance.degree > 0))
    return float(weights[values < _LOW].sum())


def _quadrature(instance: Instance, laplacian: Array, start: Array) -> tuple[Array, Array]:
    """Ritz values of the normalised Laplacian, and how the squared start divides among them."""
    if not instance.total_cost:
        return np.zeros(1), np.zeros(1)
    constant = np.sqrt(instance.degree / (2 * instance.total_cost))
    stretch = np.maximum(instance.degree, 1) ** -0.5
    start = start - (start @ constant) * constant
    if start @ start < 1e-9:
        return np.zeros(1), np.zeros(1)

    def multiply(vector: Array) -> Array:
        # The constant vector is moved out of the way, or rounding would bring it back.
        image: Array = laplacian @ (vector * stretch) * stretch + (vector @ constant) * constant
        return image

    values, vectors = eigh_tridiagonal(*next(lanczos(multiply, start, _STEPS)))
    return values, vectors[0] ** 2 * (start @ start)
