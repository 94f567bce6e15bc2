"""Flow refinement: the best of a series of minimum cuts in a corridor around the present cut."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Goal, Score, Split
from certcut.combinatorial.heuristics.two_way.flow_cutter import Corridor, best_cut
from certcut.graphs.arc_graph import ArcGraph
from certcut.jit.compiled import bare_kernel, inline, int64
from certcut.models.arrays import Array

# The most of a side's weight that the corridor may hold: the rest outside_weight that side.
_SHARE = 0.7
# Around hubs, or where the cut touches most vertices, a flow is slow and seldom helps.
_ARCS_PER_VERTEX = 40
_CHEAP_ARCS = 5_000


class _Band(NamedTuple):
    vertices: Array
    depth: Array  # for each of `vertices`: its distance from the cut
    place: Array  # for each vertex of the graph: 1 + its index in `vertices`, or 0
    spare_weight: Array  # the weight that each side may still add


def refine_by_flows(
    graph: ArcGraph,
    goal: Goal,
    split: Split,
    score: Score,
    layers: int,
    enough: int,
    seed: int,
    flag: Array,
) -> bool:
    """Replace the split, whose score is given, by one at least as good. False if unchanged.

    The corridor grows by layers until it has `layers` of them or `enough` vertices.
    """
    count = len(graph.weight)
    if len(graph.head) > _CHEAP_ARCS and 2 * np.count_nonzero(split.boundary) > count:
        return False
    weight1 = int(graph.weight @ split.labels)
    weights = (goal.total - weight1, weight1)
    allowed = [int(min(_SHARE * weight, 2 * min(weights))) for weight in weights]
    band = _Band(
        vertices=np.empty(count, np.int32),
        depth=np.empty(count, np.int32),
        place=np.zeros(count, np.int32),
        spare_weight=np.array(allowed, np.int64),
    )
    size, arcs = _grow_band(graph, split, band, layers, enough, seed % count)
    if size == 0 or arcs > _ARCS_PER_VERTEX * enough:
        return False
    vertices = band.vertices[:size]
    before = split.labels[vertices]
    corridor = Corridor(
        first_out=np.zeros(size + 1, np.int64),
        head=np.empty(arcs, np.int32),
        twin=np.empty(arcs, np.int32),
        capacity=np.empty(arcs, np.int64),
        supply=np.zeros(size, np.int64),
        weight=graph.weight[vertices],
        depth=(band.depth[:size] + 1) * (1 - 2 * before),
    )
    outside_cut = score.cut - _build_network(graph, split, band, corridor, np.empty(size, np.int64))
    outside_weight = [
        weights[side] - allowed[side] + int(band.spare_weight[side]) for side in (0, 1)
    ]
    after = best_cut(corridor, goal, outside_weight, outside_cut, score.value, seed, flag)
    if after is None:
        return False
    changed = vertices[after != before]
    _flip_all(graph, split, changed)
    return len(changed) > 0


@inline
def _admit(graph: ArcGraph, split: Split, band: _Band, v: int, depth: int, size: int) -> int:
    """Add v to the band if it is new, free and light enough. Returns the band's size."""
    side = split.labels[v]
    if band.place[v] or graph.fixed[v] >= 0 or graph.weight[v] > band.spare_weight[side]:
        return size
    band.spare_weight[side] -= graph.weight[v]
    band.vertices[size], band.depth[size], band.place[v] = v, depth, size + 1
    return size + 1


@bare_kernel
def _grow_band(
    graph: ArcGraph, split: Split, band: _Band, depth: int, enough: int, start: int
) -> tuple[int, int]:
    """Search breadth first from the cut. Returns the vertices found and a bound on their arcs."""
    count, size = len(graph.weight), int64(0)
    for index in range(start, start + count):
        v = index if index < count else index - count
        if split.boundary[v]:
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                if split.labels[graph.head[arc]] != split.labels[v]:
                    size = _admit(graph, split, band, v, int64(0), size)
                    break
    read = arcs = 0
    while read < size:
        v, deeper = band.vertices[read], band.depth[read] + 1
        read += 1
        arcs += graph.first_out[v + 1] - graph.first_out[v]
        if size >= enough and band.depth[size - 1] < deeper:
            depth = 0
        if deeper < depth:
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                size = _admit(graph, split, band, int64(graph.head[arc]), deeper, size)
    return size, arcs


@bare_kernel
def _build_network(
    graph: ArcGraph, split: Split, band: _Band, corridor: Corridor, cursor: Array
) -> int:
    """Fill in the network. Returns what the present split costs in it."""
    for index in range(len(cursor)):
        v, inner = band.vertices[index], 0
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            u = graph.head[arc]
            if band.place[u]:
                inner += 1
            else:
                corridor.supply[index] += graph.cost[arc] * (1 - 2 * split.labels[u])
        cursor[index] = corridor.first_out[index]
        corridor.first_out[index + 1] = cursor[index] + inner
    cut = 0
    for index in range(len(cursor)):
        v = band.vertices[index]
        cut += max(0, corridor.supply[index] * (2 * split.labels[v] - 1))
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            u = graph.head[arc]
            other = band.place[u] - 1
            if other > index:
                out, back = cursor[index], cursor[other]
                cursor[index], cursor[other] = out + 1, back + 1
                corridor.head[out], corridor.head[back] = other, index
                corridor.twin[out], corridor.twin[back] = back, out
                corridor.capacity[out] = corridor.capacity[back] = graph.cost[arc]
                cut += graph.cost[arc] * (split.labels[u] ^ split.labels[v])
    return cut


@bare_kernel
def _flip_all(graph: ArcGraph, split: Split, vertices: Array) -> None:
    """Move the vertices to the other side, and add them and their neighbours to the boundary."""
    for index in range(len(vertices)):
        v = vertices[index]
        split.labels[v] ^= 1
        split.boundary[v] = True
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            split.boundary[graph.head[arc]] = True
