"""One level of coarsening: each vertex joins the neighbouring cluster with the best rating."""

from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph
from certcut.graphs.contraction import CACHED_VERTICES, contract, prefetch_ahead
from certcut.jit.compiled import bare_kernel, halted, inline, int64, prefetch
from certcut.models.arrays import Array

_UNSEEN, _QUEUED = -2, -1


class Level(NamedTuple):
    """A graph of the hierarchy. In a bisection, the low two bits of a group are its kind."""

    graph: ArcGraph
    volume: Array  # float32: a cluster's rating is the cost of the edges to it over its volume
    group: Array  # small integers: only vertices of one group merge
    connected: bool = False  # whether every cluster must be connected

    @staticmethod
    def finest(graph: ArcGraph, kind: Array | int = 0, by_degree: bool = False) -> "Level":
        """The first level. Vertices merge only if alike in `fixed` and in `kind`, 0 to 3."""
        volume = np.ones(len(graph.weight), np.float32)
        if by_degree:
            volume += graph.degree
        return Level(graph, volume, kind + 4 * (graph.fixed + 1))


class _Clusters(NamedTuple):
    of: Array  # each vertex's cluster, or _UNSEEN or _QUEUED
    order: Array  # the vertices in the order of their visit
    weight: Array
    volume: Array
    group: Array
    connection: Array  # the cost of the edges to it from the vertex in hand
    leftover: Array  # a lone vertex's cluster beside each full cluster, then one for each group


def coarsen(
    level: Level, heaviest: int, random: np.random.Generator, flag: Array
) -> tuple[Level, Array] | None:
    """The coarser level and each vertex's place in it. None if it hardly shrinks, or on a stop."""
    graph, count = level.graph, len(level.volume)
    clusters = _Clusters(
        of=np.full(count, _UNSEEN, np.int32),
        order=np.arange(count, dtype=np.int32),
        weight=np.empty(count, np.int64),
        volume=np.empty(count, np.float32),
        group=np.empty_like(level.group),
        connection=np.zeros(count, np.float32),
        leftover=np.full(count + 1 + int(level.group.max()), -1, np.int32),
    )
    # A larger graph is visited breadth first, which keeps neighbours close in memory.
    if count <= CACHED_VERTICES:
        random.shuffle(clusters.order)
        clusters.of.fill(_QUEUED)
    size = _cluster(level, clusters, heaviest, int(random.integers(1, 2**31 - 1)), flag)
    if size > 0.95 * count or (coarse := contract(graph, clusters.of, size, flag)) is None:
        return None
    volume, group = clusters.volume[:size], clusters.group[:size]
    return Level(coarse, volume, group, level.connected), clusters.of


def coarsen_to(
    level: Level, count: int, heaviest: int, random: np.random.Generator, flag: Array
) -> tuple[list[Level], list[Array]]:
    """Levels down to at most `count` vertices, if they shrink so far, and the maps between them."""
    levels, places = [level], []
    while len(levels[-1].volume) > count and (
        coarser := coarsen(levels[-1], heaviest, random, flag)
    ):
        levels.append(coarser[0])
        places.append(coarser[1])
    return levels, places


@inline
def _join(level: Level, clusters: _Clusters, v: int, cluster: int, size: int) -> int:
    """Add v to a cluster, which is new if it is `size`. Returns the number of clusters."""
    if cluster == size:
        clusters.weight[size], clusters.volume[size], clusters.group[size] = 0, 0, level.group[v]
    clusters.of[v] = cluster
    clusters.weight[cluster] += level.graph.weight[v]
    clusters.volume[cluster] += level.volume[v]
    return max(size, cluster + 1)


@inline
def _partner(
    level: Level, clusters: _Clusters, v: int, spare_weight: int, noise: int
) -> tuple[int, int]:
    """The neighbour to merge with, and failing that a full cluster beside v; -1 for none."""
    graph = level.graph
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        cluster = clusters.of[graph.head[arc]]
        if cluster >= 0:
            clusters.connection[cluster] += graph.cost[arc]
    partner, beside, best, strongest = -1, -1, 0.0, 0.0
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        u = graph.head[arc]
        cluster = clusters.of[u]
        if cluster >= 0:
            connection, volume = float(clusters.connection[cluster]), clusters.volume[cluster]
            clusters.connection[cluster] = 0
            if connection > strongest:
                beside, strongest = cluster, connection
        else:
            connection, volume = float(graph.cost[arc]), level.volume[u]
        # The noise breaks ties, and changes a rating by at most a sixteenth.
        rating = connection * (4096 + ((arc & 0xFFFFFF) * noise >> 16 & 255)) / volume
        if rating > best:
            weight = clusters.weight[cluster] if cluster >= 0 else graph.weight[u]
            if weight <= spare_weight and level.group[u] == level.group[v]:
                partner, best = u, rating
    return partner, beside


@bare_kernel
def _cluster(level: Level, clusters: _Clusters, heaviest: int, noise: int, flag: Array) -> int:
    """Put each vertex in a cluster, and return their number; that of the vertices if stopped.

    This is one round of size-constrained label propagation (Meyerhenke, Sanders and Schulz):
    no merge makes a cluster weigh more than `heaviest`.
    """
    graph, order, count = level.graph, clusters.order, len(clusters.order)
    queued = count if clusters.of[0] == _QUEUED else 0
    size, root = 0, noise % count
    for index in range(count):
        if halted(flag):
            return count
        if index == queued:
            while clusters.of[root] != _UNSEEN:
                root = root + 1 if root + 1 < count else 0
            order[queued], clusters.of[root] = root, _QUEUED
            queued += 1
        prefetch_ahead(graph, clusters.of, order, index, queued)
        v = int64(order[index])
        if queued < count:
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                if clusters.of[graph.head[arc]] == _UNSEEN:
                    order[queued], clusters.of[graph.head[arc]] = graph.head[arc], _QUEUED
                    queued += 1
                    prefetch(level.volume, graph.head[arc])
        if clusters.of[v] >= 0:
            continue
        spare_weight = heaviest - graph.weight[v]
        partner, beside = _partner(level, clusters, v, spare_weight, noise)
        cluster = size
        if partner >= 0 and clusters.of[partner] >= 0:
            cluster = clusters.of[partner]
        elif partner >= 0:
            size = _join(level, clusters, partner, cluster, size)
        elif not level.connected and (beside >= 0 or graph.degree[v] == 0 or graph.fixed[v] >= 0):
            # Leaves of a full hub, and lone vertices, merge with each other or nothing shrinks.
            place = beside if beside >= 0 and graph.fixed[v] < 0 else count + level.group[v]
            other = clusters.leftover[place]
            clusters.leftover[place] = size
            fits = other >= 0 and clusters.weight[other] <= spare_weight
            if fits and clusters.group[other] == level.group[v]:
                cluster, clusters.leftover[place] = other, -1
        size = _join(level, clusters, v, cluster, size)
    return size
