"""A first positive bound, from connectivity alone."""

import math
from fractions import Fraction

import numpy as np

from certcut.graphs.components import edge_components
from certcut.graphs.subset_sums import misses_range
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import Instance
from certcut.models.proof import Proof
from certcut.models.vertex_costs import costs_of
from certcut.runtime.search import Search

# Edges and vertices that the search for a higher threshold may look at.
_WORK = 1_000_000
# Longer graphs get more from packing, and each trial of a backbone reads every edge.
_BACKBONE_EDGES = 100_000


class _Tried:
    done = False


def bound_by_connectivity(search: Search) -> None:
    """Prove that every cut pays for an edge or a vertex of some cost, even after a stop."""
    instance, state = search.instance, search.state(_Tried)
    costs = instance.cost if instance.vertex_cost is None else instance.vertex_cost
    costs = costs[costs > 0]
    if state.done or not len(costs):
        return
    state.done = True
    if instance.objective.cuts_vertices:
        prove, tries = _prove_by_vertices, math.inf if instance.edge_count < _BACKBONE_EDGES else 0
    else:
        prove, tries = _prove_by_edges, _WORK // (instance.edge_count + instance.node_count)
    if not prove(search, int(costs.min())):
        return
    higher = np.unique(costs[costs > costs.min()]) if tries else costs[:0]
    while tries and len(higher) and not search.finished:
        middle = len(higher) // 2
        higher = higher[middle + 1 :] if prove(search, int(higher[middle])) else higher[:middle]
        tries -= 1


def _prove_by_edges(search: Search, threshold: int) -> bool:
    """Whether every solution cuts an edge that costs at least `threshold`."""
    instance = search.instance
    kept = instance.cost >= threshold
    count, piece = edge_components(instance, kept)
    if count > 1 and _may_split(instance, sum_by(piece, instance.weight, count)):
        return False
    if not instance.largest_denominator:
        return False
    bound, data = threshold / instance.largest_denominator, {"threshold": threshold}
    search.prove(Proof("packing/connected", bound, "connectivity", "witness", data))
    return True


def _prove_by_vertices(search: Search, threshold: int) -> bool:
    """Whether the vertices of this cost or more are a backbone: connected, and next to all others.

    Every separator meets a backbone. Failing that, a cut may still need some vertex with a cost.
    """
    instance, cost = search.instance, costs_of(search.instance)
    member = cost >= threshold
    near_tail, near_head = member[instance.head], member[instance.tail]
    kept = near_tail & near_head
    count, piece = edge_components(instance, kept)
    reached = member.copy()
    reached[instance.tail[near_tail]] = reached[instance.head[near_head]] = True
    if instance.objective.is_balanced and reached.all() and np.ptp(piece[member]) == 0:
        search.prove(Proof("vertex/backbone", Fraction(threshold), "connectivity", "witness"))
        return True
    if not cost[~member].any():
        weights = sum_by(piece[member], instance.weight[member], count)
        # In a quotient, free vertices with weight are a cut by themselves.
        unpaid = instance.objective.is_ratio and not 0 < weights.sum() == instance.total_weight
        if not unpaid and not _may_split(instance, weights):
            bound = threshold / instance.largest_denominator
            search.prove(Proof("vertex/pieces", bound, "connectivity", "witness"))
    return False


def _may_split(instance: Instance, weights: Array) -> bool:
    """Whether whole pieces of these weights might make up the two sides."""
    if instance.objective.is_ratio:
        return bool(np.count_nonzero(weights) > 1)
    return not misses_range(weights, int(weights.sum()) - instance.side_limit, instance.side_limit)
