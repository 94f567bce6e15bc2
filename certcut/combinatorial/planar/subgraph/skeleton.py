"""A graph without what cannot affect its planarity: leaves, and edges in series or in parallel."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.embedding import dart_origins
from certcut.graphs.breadth_first import breadth_first
from certcut.graphs.components import edge_components
from certcut.graphs.subgraphs import induced_instance
from certcut.models.arrays import Array, components, sum_by
from certcut.models.instance import Instance

_WORTHWHILE_SHARE = 0.02  # of the vertices that a round removes


class Skeleton(NamedTuple):
    """Each edge of `graph` stands for a series-parallel piece, and costs its cheapest cut."""

    graph: Instance
    piece: Array  # of each original edge; -1 if it is free, or hangs from the rest at one vertex
    severs: Array  # whether an original edge lies in the cheapest cut of its piece


def skeleton_of(instance: Instance) -> Skeleton:
    """Reduce in rounds. A planar skeleton means that the edges which cost anything are planar."""
    paid = instance.cost > 0
    graph = induced_instance(instance, np.ones(instance.node_count, bool), paid)
    skeleton = Skeleton(graph, np.where(paid, np.cumsum(paid) - 1, -1), paid)
    while True:
        graph = skeleton.graph
        degree = np.diff(graph.adjacency.first_out)
        if np.count_nonzero(degree < 3) <= _WORTHWHILE_SHARE * graph.node_count:
            return skeleton
        reduced, piece, severs = _reduce_once(graph, degree)
        skeleton = Skeleton(
            reduced,
            np.append(piece, -1)[skeleton.piece],
            skeleton.severs & np.append(severs, False)[skeleton.piece],
        )


def renumbered(skeleton: Skeleton) -> Skeleton:
    """In breadth-first order, so that neighbours lie close in memory."""
    graph = skeleton.graph
    _, component = edge_components(graph, np.ones(graph.edge_count, bool))
    order = breadth_first(graph.adjacency, np.unique(component, return_index=True)[1]).order
    number = np.empty(graph.node_count, np.int64)
    number[order] = np.arange(graph.node_count)
    one, other = number[graph.tail], number[graph.head]
    keys = np.minimum(one, other) << 32 | np.maximum(one, other)
    old = np.argsort(keys)
    piece = np.full(graph.edge_count + 1, -1)
    piece[old] = np.arange(graph.edge_count)
    graph = with_edges(graph, keys[old], graph.cost[old], graph.weight[order])
    return Skeleton(graph, piece[skeleton.piece], skeleton.severs)


def with_edges(graph: Instance, keys: Array, cost: Array, weight: Array) -> Instance:
    """Another graph for the same objective. `keys` are tail << 32 | head, ascending."""
    tail, head = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    return Instance(graph.objective, tail, head, cost, weight)


def _reduce_once(graph: Instance, degree: Array) -> Skeleton:
    """Replace each chain of edges in series by one edge, and merge those that end up parallel."""
    first_out, _, edge = graph.adjacency
    joints = first_out[:-1][degree == 2]
    chain_count, chain = components(graph.edge_count, edge[joints], edge[joints + 1])
    by_cost = np.lexsort((graph.cost, chain))
    cheapest = by_cost[np.searchsorted(chain[by_cost], np.arange(chain_count))]
    origin = dart_origins(graph)
    darts = np.flatnonzero(degree[origin] != 2)  # two for each chain that is not a whole cycle
    ends = darts[np.argsort(chain[darts >> 1], kind="stable")].reshape(-1, 2)
    low, high = np.sort(origin[ends], axis=1).astype(np.int64).T
    stays = (low != high) & (degree[low] > 2) & (degree[high] > 2)
    staying = chain[ends[stays, 0] >> 1]
    keys, merged = np.unique((low << 32 | high)[stays], return_inverse=True)
    piece, severs = np.full(chain_count, -1), np.zeros(graph.edge_count, bool)
    piece[staying], severs[cheapest[staying]] = merged, True
    cost = sum_by(merged, graph.cost[cheapest[staying]], len(keys))
    reduced = with_edges(graph, keys, cost, graph.weight)
    used = np.bincount(dart_origins(reduced), minlength=graph.node_count) > 0
    return Skeleton(induced_instance(reduced, used), piece[chain], severs)
