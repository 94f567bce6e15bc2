"""A first positive bound, from connectivity alone. It compiles nothing."""

from fractions import Fraction

import numpy as np

from certcut.checker.witness.connectivity import connectivity_bound
from certcut.models.proof import Proof
from certcut.runtime.search import Search

# Edges and vertices that the search for a higher threshold may look at.
_WORK = 1_000_000


class _Tried:
    done = False


def cheap_bound(search: Search) -> None:
    """Prove that every cut holds an edge of some cost, even if the search has been stopped."""
    instance = search.instance
    costs = instance.cost[instance.cost > 0]
    state = search.state(_Tried)
    if state.done or not len(costs):
        return
    state.done = True
    if not _prove_threshold(search, int(costs.min())):
        return
    tries = _WORK // (instance.edge_count + instance.node_count)
    higher = np.unique(costs)[1:] if tries else costs[:0]
    while tries and len(higher) and not search.finished:
        middle = len(higher) // 2
        holds = _prove_threshold(search, int(higher[middle]))
        higher = higher[middle + 1 :] if holds else higher[:middle]
        tries -= 1


def _prove_threshold(search: Search, threshold: int) -> bool:
    bound = connectivity_bound(search.instance, threshold)
    data = {"threshold": threshold}
    search.prove(Proof("packing/connected", Fraction(bound), "connectivity", "witness", data))
    return bound > 0
