"""Bounds on Dasgupta's cost and on its terms from counting edges, in near-linear time."""

from fractions import Fraction

import numpy as np

from certcut.certify.dasgupta.terms import Terms
from certcut.models.arrays import Array, components, sum_by
from certcut.models.instance import Instance
from certcut.models.proof import Proof
from certcut.runtime.search import Search

# Up to here, sorting the edges and finding the components take a fraction of a second.
QUICK_EDGES = 1_000_000
EDGES_AT_ONCE = 2**20


class Stars:
    """The bounds on the terms 1 .. n - 1 that degrees give. Other bounds raise them."""

    def __init__(self, instance: Instance) -> None:
        self.by_cost = instance.edge_count <= QUICK_EDGES
        self.terms = star_terms(instance, self.by_cost)

    @staticmethod
    def of(search: Search) -> "Stars":
        return search.state(Stars, lambda: Stars(search.instance))


def count_edges(search: Search) -> None:
    """Prove the bounds from degrees and from dense groups. They are exact on stars and cliques."""
    instance, stars = search.instance, Stars.of(search)
    count, edges = instance.node_count, instance.edge_count
    data = {"by_cost": int(stars.by_cost), "packings": 0}
    search.state(Terms).prove(search, stars.terms, "dasgupta/terms", "degrees", data)
    if stars.by_cost:
        group = components(count, instance.tail, instance.head)[1]
    elif 3 * edges > count**2 // 2:
        group = np.zeros(count, np.int32)
    else:
        return
    bound = Fraction(clique_bound(instance, group))
    search.prove(Proof("dasgupta/cliques", bound, "cliques", "witness", {"group": group}))


def clique_bound(instance: Instance, group: Array) -> int:
    """Every tree on k vertices gives their pairs (k^3 - k) / 3 in all, and one pair at most k.

    So the edges inside a group have at least that total, less k for each missing pair. It is
    charged at the group's lowest cost. All other cost counts twice, which is the least possible.
    """
    inside = group[instance.tail] == group[instance.head]
    groups, count = group[instance.tail[inside]], instance.node_count
    lowest = np.full(count, instance.total_cost)
    np.minimum.at(lowest, groups, instance.cost[inside])
    edges, size = np.bincount(groups, minlength=count), np.bincount(group, minlength=count)
    missing = size * (size - 1) // 2 - edges
    dense = (size > 2) & (missing < 2 * edges)
    k, edges, missing, lowest = (a[dense].astype(object) for a in (size, edges, missing, lowest))
    extra = np.maximum((k**3 - k) // 3 - k * missing - 2 * edges, 0)
    return 2 * instance.total_cost + int((lowest * extra).sum())


def star_terms(instance: Instance, by_cost: bool) -> Array:
    """Bounds on the terms 1 .. n - 1, from this: a part keeps at most t - 1 edges of a vertex."""
    count, total = instance.node_count, instance.total_cost
    degree = np.zeros(count, np.int64)
    for ends in (instance.tail, instance.head):
        for first in range(0, len(ends), EDGES_AT_ONCE):
            degree += np.bincount(ends[first : first + EDGES_AT_ONCE], minlength=count)
    vertices_above = count - np.cumsum(np.bincount(degree, minlength=count))
    kept_edges = np.concatenate([[0], np.cumsum(vertices_above[: count - 2])]) // 2
    costliest = max(1, int(instance.cost.max(initial=0)))
    terms = np.maximum(total - np.minimum(kept_edges, total // costliest + 1) * costliest, 0)
    if by_cost and instance.edge_count:
        tail, head, cost = instance.tail, instance.head, instance.cost
        both = _beyond_costliest(np.concatenate([tail, head]), np.concatenate([cost, cost]), count)
        busier = _beyond_costliest(np.where(degree[tail] >= degree[head], tail, head), cost, count)
        terms = np.maximum(terms, np.maximum(-(-both // 2), busier))
    return terms


def _beyond_costliest(owner: Array, cost: Array, count: int) -> Array:
    """Entry j: the cost left when each owner gives up its j costliest edges, or a little less."""
    # Costs are rounded down to 32 bits, so that one sort orders by owner and then by cost.
    shift = max(0, int(cost.max()).bit_length() - 32)
    keys = np.sort(owner.astype(np.int64) << 32 | cost >> shift)
    rank = np.cumsum(np.bincount(owner))[keys >> 32] - 1 - np.arange(len(keys))
    at_rank = sum_by(rank, (keys & (2**32 - 1)) << shift, count - 1)
    return np.cumsum(at_rank[::-1])[::-1]
