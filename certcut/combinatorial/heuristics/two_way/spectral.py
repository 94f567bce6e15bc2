"""A spectral sweep. As in Barnard and Simon, the eigenvectors come from a coarse graph."""

import numpy as np
from scipy.sparse import csr_array

from certcut.combinatorial.heuristics.coarsening import Level, coarsen_to
from certcut.combinatorial.heuristics.two_way.bipartition import Goal
from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.graphs.prefixes import prefix_cuts
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop

_DENSE_VERTICES = 60
_SMOOTHINGS = 12
_MODES = 3


def spectral_split(
    graph: ArcGraph, goal: Goal, random: np.random.Generator, stop: Stop, mix: bool
) -> Array | None:
    """The best threshold on the Fiedler vector, or on a random `mix` of the lowest modes."""
    finest = Level.finest(graph._replace(fixed=np.full_like(graph.fixed, FREE)))
    levels, places = coarsen_to(finest, _DENSE_VERTICES, goal.total, random, stop.flag)
    if not 2 <= len(levels[-1].volume) <= _DENSE_VERTICES:
        return None
    modes = _lowest_modes(levels.pop().graph)
    vector = modes @ random.normal(size=modes.shape[1]) if mix else modes[:, 0]
    while levels:
        fine = levels.pop().graph
        vector, matrix = vector[places.pop()], _matrix(fine)
        for _ in range(_SMOOTHINGS):
            if stop.requested:
                return None
            vector += 0.7 * (matrix @ vector - fine.degree * vector) / np.maximum(fine.degree, 1)
    return sweep(graph, goal, vector)


def sweep(graph: ArcGraph, goal: Goal, vector: Array) -> Array:
    """Labels whose side 0 is the best prefix of the vertices in the order of the vector."""
    order = np.argsort(vector)
    rank, both_ways = prefix_cuts(arc_tails(graph), graph.head, graph.cost, order)
    cuts = both_ways[:-1] // 2
    weights = np.cumsum(graph.weight[order])[:-1]
    overload = np.maximum(weights - goal.limit0, goal.total - weights - goal.limit1).clip(0)
    nearest = np.flatnonzero(overload == overload.min())
    last = nearest[goal.ratios(cuts[nearest], weights[nearest]).argmin()]
    return np.array(rank > last, np.int8)


def _matrix(graph: ArcGraph) -> csr_array:
    shape = (len(graph.weight),) * 2
    return csr_array((graph.cost.astype(float), graph.head, graph.first_out), shape=shape)


def _lowest_modes(graph: ArcGraph) -> Array:
    """The lowest eigenvectors of L x = lambda W x after the constant one, with W made positive."""
    scale = (graph.weight + 1e-3 * graph.weight.mean()) ** -0.5
    laplacian = np.diag(graph.degree) - _matrix(graph).toarray()
    _, vectors = np.linalg.eigh(laplacian * np.outer(scale, scale))
    modes: Array = vectors[:, 1 : 1 + _MODES] * scale[:, None]
    return modes
