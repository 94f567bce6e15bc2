"""A bound from the maximum flow between the vertices fixed to the two sides."""

from fractions import Fraction

import numpy as np

from certcut.graphs.max_flow import max_flow
from certcut.models.arrays import Array
from certcut.models.instance import FREE, SEPARATOR
from certcut.models.proof import Proof
from certcut.models.vertex_costs import costs_of
from certcut.runtime.search import Search


def bound_by_terminals(search: Search) -> None:
    fixed = search.instance.fixed
    if fixed is None:
        return
    if search.instance.objective.cuts_vertices:
        _through_vertices(search, fixed)
    elif (fixed == 0).any() and (fixed == 1).any():
        _through_edges(search, fixed)


def _through_edges(search: Search, fixed: Array) -> None:
    instance = search.instance
    count = instance.node_count
    node = np.where(fixed == FREE, np.arange(count), count + fixed.astype(np.int64))
    tail, head = node[instance.tail], node[instance.head]
    used = tail != head
    cost = instance.cost[used]
    found = max_flow(
        count + 2,
        tail[used],
        head[used],
        cost,
        count,
        count + 1,
        search.stop,
        back_capacity=cost,
        with_flow=True,
    )
    if found is None or found.flow is None:
        return
    flow = np.zeros(instance.edge_count, np.int64)
    flow[used] = found.flow
    bound = found.value / max(Fraction(1), instance.largest_denominator)
    search.prove(Proof("balance/terminals", bound, "max-flow", "witness", {"flow": flow}))
    for side in (~found.source_side, found.sink_side):
        search.offer(side[node], "max-flow")


def _through_vertices(search: Search, fixed: Array) -> None:
    """Vertex v is entered at node v and left at node n + v. No edge may join the fixed sides."""
    instance = search.instance
    count, cost = instance.node_count, costs_of(instance)
    entered = np.where(fixed == 1, 2 * count + 1, np.arange(count))
    left = np.where(fixed == 0, 2 * count, count + np.arange(count))
    free = np.flatnonzero(fixed == FREE)
    one = np.concatenate((instance.tail, instance.head))
    other = np.concatenate((instance.head, instance.tail))
    # An edge needs no more capacity than the free vertex at one of its ends.
    along = np.where(fixed[other] == FREE, cost[other], cost[one])
    tail, head = np.concatenate((left[one], free)), np.concatenate((entered[other], count + free))
    capacity = np.concatenate((along, cost[free]))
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
