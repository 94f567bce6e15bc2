"""A bound from the maximum flow between the vertices fixed to the two sides."""

import numpy as np

from certcut.graphs.max_flow import max_flow
from certcut.models.instance import FREE, SEPARATOR
from certcut.models.proof import Proof
from certcut.models.vertex_costs import costs_of
from certcut.runtime.search import Search


def terminal_bound(search: Search) -> None:
    """Vertex v is entered at node v and left at node n + v. No edge may join the fixed sides."""
    instance, fixed = search.instance, search.instance.fixed
    if fixed is None or search.finished:
        return
    count, cost = instance.node_count, costs_of(instance)
    entered = np.where(fixed == 1, 2 * count + 1, np.arange(count))
    left = np.where(fixed == 0, 2 * count, count + np.arange(count))
    free = np.flatnonzero(fixed == FREE)
    one = np.concatenate((instance.tail, instance.head))
    other = np.concatenate((instance.head, instance.tail))
    # An edge needs no more room than the free vertex at one of its ends.
    room = np.where(fixed[other] == FREE, cost[other], cost[one])
    tail, head = np.concatenate((left[one], free)), np.concatenate((entered[other], count + free))
    capacity = np.concatenate((room, cost[free]))
    if capacity.sum(dtype=float) > 2**60:
        return
    found = max_flow(
        2 * count + 2, tail, head, capacity, 2 * count, 2 * count + 1, search.stop, with_flow=True
    )
    if found is None or found.flow is None:
        return
    forward, backward = found.flow[: len(one)].reshape(2, -1)
    price = found.value + int(cost[fixed == SEPARATOR].sum())
    bound = price / instance.largest_denominator
    search.prove(
        Proof("vertex/terminals", bound, "max-flow", "witness", {"flow": forward - backward})
    )
