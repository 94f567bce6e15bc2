"""MQI (Lang and Rao) and FlowImprove (Andersen and Lang): better quotients by maximum flows."""

from collections.abc import Iterator

import numpy as np

from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.graphs.max_flow import max_flow
from certcut.models.arrays import Array
from certcut.runtime.stop import Stop

# Capacities are scaled to total this. Their rounding can only cost a slightly worse set.
_SUPPLY = 2.0**56


def mqi(graph: ArcGraph, reference: Array, stop: Stop) -> Iterator[Array]:
    """Ever better subsets of the mask. The last has the least cost / weight of them all."""
    inside = reference
    while True:
        worth = np.where(inside, graph.weight, 0).astype(float)
        smaller = _better_set(graph, inside, inside, worth, stop)
        if smaller is None:
            return
        yield (inside := smaller)


def flow_improve(graph: ArcGraph, reference: Array, stop: Stop) -> Iterator[Array]:
    """Ever better sets by cost over overlap with the mask, less the overlap due to chance."""
    weight = int(graph.weight[reference].sum())
    share = weight / max(1, int(graph.weight.sum()) - weight)
    worth = np.where(reference, 1.0, -share) * graph.weight
    inside, everything = reference, np.ones_like(reference)
    while (improved := _better_set(graph, inside, everything, worth, stop)) is not None:
        yield (inside := improved)


def _better_set(
    graph: ArcGraph, current: Array, allowed: Array, worth: Array, stop: Stop
) -> Array | None:
    """One step of Dinkelbach's method: a set within `allowed` of lower cost / worth."""
    if stop.requested:
        return None
    tails = arc_tails(graph)

    def ratio(inside: Array) -> float:
        total = worth[inside].sum()
        cut = graph.cost[inside[tails] & ~inside[graph.head]].sum()
        # Below this the total is rounding noise, as for the whole graph in FlowImprove.
        return float(cut / total) if total > 1e-9 * np.abs(worth[inside]).sum() else np.inf

    price = ratio(current)
    if not 0 < price < np.inf or stop.requested:
        return None
    vertices, place = np.flatnonzero(allowed), np.cumsum(allowed, dtype=np.int32) - 1
    source, sink = len(vertices), len(vertices) + 1
    place[~allowed] = sink
    edges = allowed[tails] & (place[tails] < place[graph.head])
    supply = price * worth[vertices]
    scale = _SUPPLY / supply[supply > 0].sum()
    capacity = np.concatenate([graph.cost[edges], np.abs(supply)]) * scale
    own = np.arange(source)
    tail = np.concatenate([place[tails[edges]], np.where(supply > 0, source, own)])
    head = np.concatenate([place[graph.head[edges]], np.where(supply > 0, own, sink)])
    capacity = np.minimum(capacity, 2 * _SUPPLY).astype(np.int64)
    ends = tail.astype(np.int32), head.astype(np.int32)
    flow = max_flow(sink + 1, *ends, capacity, source, sink, stop, back_capacity=capacity)
    if flow is None:
        return None
    found: Array = flow.source_side[place]
    return found if ratio(found) < price * (1 - 1e-9) else None
