"""A bound from the maximum flow between the vertices fixed to the two sides."""

from fractions import Fraction

import numpy as np

from certcut.graphs.max_flow import max_flow
from certcut.models.instance import FREE
from certcut.models.proof import Proof
from certcut.runtime.search import Search


def bound_by_terminals(search: Search) -> None:
    instance, fixed = search.instance, search.instance.fixed
    if fixed is None or not (fixed == 0).any() or not (fixed == 1).any():
        return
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
    bisecting = instance.objective.is_balanced
    size = 1 if bisecting else max(1, instance.denominator(instance.lighter_side_cap))
    bound = Fraction(found.value, size)
    search.prove(Proof("balance/terminals", bound, "max-flow", "witness", {"flow": flow}))
    for side in (~found.source_side, found.sink_side):
        search.offer(side[node], "max-flow")
