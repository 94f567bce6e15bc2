"""A first cut. From a poor threshold, or none, a solver takes long to find a good one."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from certcut.graphs.prefixes import prefix_cuts
from certcut.models.arrays import Array
from certcut.models.instance import SEPARATOR, Instance
from certcut.models.objectives import Hierarchy, Partition

_MAX_DENSE_VERTICES = 600


def first_cuts(instance: Instance) -> list[Array]:
    """The best prefix of each of a few orders. They may break a constraint."""
    if isinstance(instance.objective, Hierarchy | Partition) or not instance.fits_kernels:
        return []
    count, mass = instance.node_count, np.maximum(instance.weight, 0.01)
    first_out, head, _ = instance.adjacency
    matrix = csr_array((np.ones(len(head)), head, first_out), shape=(count, count))
    orders = [np.argsort(instance.degree / mass), reverse_cuthill_mckee(matrix, True)]
    if count <= _MAX_DENSE_VERTICES:
        laplacian = np.diag(instance.degree.astype(float))
        laplacian[instance.head, instance.tail] = -instance.cost  # eigh reads the lower half
        root = np.sqrt(mass)
        orders.append(np.argsort(np.linalg.eigh(laplacian / np.outer(root, root))[1][:, 1] / root))
    cuts = [_best_prefix(instance, order) for order in orders]
    if instance.objective.cuts_vertices:
        for labels in cuts:
            crossing = labels[instance.tail] != labels[instance.head]
            ends = np.concatenate([instance.tail[crossing], instance.head[crossing]])
            labels[ends[labels[ends] == 0]] = SEPARATOR
    return cuts


def _best_prefix(instance: Instance, order: Array) -> Array:
    rank, cuts = prefix_cuts(instance.tail, instance.head, instance.cost, order)
    inside = instance.weight[order].cumsum()[:-1]
    if instance.objective.is_ratio:
        sizes = np.array([instance.denominator(weight) for weight in inside.tolist()], float)
    else:
        sizes = np.maximum(inside, instance.total_weight - inside) <= instance.side_limit
    values = np.where(sizes > 0, cuts[:-1] / np.maximum(sizes, 1), np.inf)
    return (rank <= np.argmin(values)).astype(np.int8)
