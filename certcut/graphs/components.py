"""Connected components by union-find, for searches that need them again and again.

`models.arrays.components` serves the models and the checker, which share no kernel with a search.
"""

import numpy as np

from certcut.jit.compiled import bare_kernel, int64, kernel
from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import Instance


def edge_components(instance: Instance, kept: Array) -> tuple[int, Array]:
    """The number of components under a mask of edges, and each vertex's, by lowest member."""
    component = np.arange(instance.node_count, dtype=np.int32)
    tail, head = (np.require(end, np.int32, ["C", "W"]) for end in (instance.tail, instance.head))
    return _unite(tail, head, kept, component), component


@bare_kernel
def _unite(tail: Array, head: Array, kept: Array, parent: Array) -> int:
    """Rem's union-find, in which no parent is above its child. Ends with component numbers."""
    for edge in range(len(tail)):
        u, v = tail[edge], head[edge]
        while kept[edge] and parent[u] != parent[v]:
            if parent[u] < parent[v]:
                u, v = v, u
            above = parent[u]
            parent[u] = parent[v]
            u = above
    count = 0
    for vertex in range(len(parent)):
        is_root = parent[vertex] == vertex
        parent[vertex] = count if is_root else parent[parent[vertex]]
        count += is_root
    return count


@kernel
def grow_components(adjacency: Adjacency, weight: Array, order: Array) -> tuple[Array, Array]:
    """Add the vertices of `order` to an empty graph, one at a time.

    Returns each vertex's component, named by its last member (-1 if never added), and the weight
    of the heaviest component after 0, 1, ... additions.
    """
    parent, held = np.full(len(weight), -1), np.empty(len(weight), np.int64)
    heaviest = np.zeros(len(order) + 1, np.int64)
    for index in range(len(order)):
        v = order[index]
        parent[v], held[v] = v, weight[v]
        for arc in range(adjacency.first_out[v], adjacency.first_out[v + 1]):
            u = int64(adjacency.head[arc])
            if parent[u] >= 0:
                while parent[u] != u:
                    parent[u] = parent[parent[u]]
                    u = parent[u]
                if u != v:
                    parent[u] = v
                    held[v] += held[u]
        heaviest[index + 1] = max(heaviest[index], held[v])
    for index in range(len(order) - 1, -1, -1):
        parent[order[index]] = parent[parent[order[index]]]
    return parent, heaviest
