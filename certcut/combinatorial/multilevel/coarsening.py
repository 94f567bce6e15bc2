"""One level of coarsening: vertices join the neighbouring cluster that pulls hardest."""

from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph
from certcut.models.arrays import Array
from certcut.runtime.compiled import bare_kernel, halted, inline, int64, prefetch

_GROUPS = 12
# Above this, vertices are visited breadth first, which keeps neighbours close in memory.
_SHUFFLED_VERTICES = 20_000
_UNSEEN, _QUEUED = -2, -1


class Level(NamedTuple):
    graph: ArcGraph
    bulk: Array  # float32: a cluster pulls with the cost of the edges to it over its bulk
    group: Array  # int8: only vertices of one group merge

    @staticmethod
    def finest(graph: ArcGraph, kind: Array | int = 0, by_degree: bool = False) -> "Level":
        """Vertices merge only if alike in `kind` (0 to 3, the group's low bits) and `fixed`."""
        bulk = np.ones(len(graph.weight), np.float32)
        if by_degree:
            bulk += graph.degree
        return Level(graph, bulk, kind + 4 * (graph.fixed + 1))


class _Clusters(NamedTuple):
    of: Array  # for each vertex
    members: Array  # the vertices in the order of their visit, and later by cluster
    end: Array  # first the number of members, then where they end in `members`
    weight: Array
    bulk: Array
    group: Array
    pull: Array
    waiting: Array  # the cluster of leftovers beside each cluster, then those of each group


def coarsen(
    level: Level, heaviest: int, random: np.random.Generator, flag: Array
) -> tuple[Level, Array] | None:
    """The coarser level and each vertex's place in it. None if it hardly shrinks, or on a stop."""
    graph, count = level.graph, len(level.bulk)
    clusters = _Clusters(
        np.full(count, _UNSEEN, np.int32),
        np.arange(count, dtype=np.int32),
        np.zeros(count, np.int32),
        np.empty(count, np.int64),
        np.empty(count, np.float32),
        np.empty(count, np.int8),
        np.zeros(count, np.float32),
        np.full(count + _GROUPS, -1, np.int32),
    )
    if count <= _SHUFFLED_VERTICES:
        random.shuffle(clusters.members)
        clusters.of.fill(_QUEUED)
    size = _cluster(level, clusters, heaviest, int(random.integers(1, 2**31 - 1)), flag)
    if size > 0.95 * count:
        return None
    coarse = ArcGraph(
        np.zeros(size + 1, np.int64),
        np.empty_like(graph.head),
        np.empty_like(graph.cost),
        clusters.weight[:size],
        np.empty(size, np.int64),
        np.empty(size, np.int8),
    )
    arcs = _contract(graph, clusters, coarse, np.full(size, -1, np.int64), flag)
    if arcs < 0:
        return None
    coarse = ArcGraph(coarse.first_out, coarse.head[:arcs], coarse.cost[:arcs], *coarse[3:])
    return Level(coarse, clusters.bulk[:size], clusters.group[:size]), clusters.of


def coarsen_to(
    level: Level, count: int, heaviest: int, random: np.random.Generator, flag: Array
) -> tuple[list[Level], list[Array]]:
    """Levels down to at most `count` vertices, if they shrink so far, and the maps between them."""
    levels, places = [level], []
    while len(levels[-1].bulk) > count and (coarser := coarsen(levels[-1], heaviest, random, flag)):
        levels.append(coarser[0])
        places.append(coarser[1])
    return levels, places


@inline
def _join(level: Level, clusters: _Clusters, v: int, cluster: int, size: int) -> int:
    """Add v to a cluster, which is new if it is `size`. Returns the number of clusters."""
    if cluster == size:
        clusters.weight[size], clusters.bulk[size], clusters.group[size] = 0, 0, level.group[v]
    clusters.of[v] = cluster
    clusters.end[cluster] += 1
    clusters.weight[cluster] += level.graph.weight[v]
    clusters.bulk[cluster] += level.bulk[v]
    return max(size, cluster + 1)


@inline
def _partner(level: Level, clusters: _Clusters, v: int, room: int, noise: int) -> tuple[int, int]:
    """The neighbour to merge with, and failing that a full cluster beside v; -1 for none."""
    graph = level.graph
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        cluster = clusters.of[graph.head[arc]]
        if cluster >= 0:
            clusters.pull[cluster] += graph.cost[arc]
    partner, beside, best, hardest = -1, -1, 0.0, 0.0
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        u = graph.head[arc]
        cluster = clusters.of[u]
        if cluster >= 0:
            pull, bulk = float(clusters.pull[cluster]), clusters.bulk[cluster]
            clusters.pull[cluster] = 0
            if pull > hardest:
                beside, hardest = cluster, pull
        else:
            pull, bulk = float(graph.cost[arc]), level.bulk[u]
        rating = pull * (4096 + ((arc & 0xFFFFFF) * noise >> 16 & 255)) / bulk
        if rating > best:
            weight = clusters.weight[cluster] if cluster >= 0 else graph.weight[u]
            if weight <= room and level.group[u] == level.group[v]:
                partner, best = u, rating
    return partner, beside


@inline
def _look_ahead(graph: ArcGraph, clusters: _Clusters, index: int, end: int) -> None:
    """In a large graph with scattered numbers, waiting for memory is most of the time."""
    if len(graph.weight) > _SHUFFLED_VERTICES and index + 12 < end:
        prefetch(graph.first_out, clusters.members[index + 12])
        prefetch(graph.weight, clusters.members[index + 12])
        first = graph.first_out[clusters.members[index + 6]]
        prefetch(graph.head, first)
        prefetch(graph.cost, first)
        prefetch(graph.cost, first + 5)
        v = clusters.members[index + 3]
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            prefetch(clusters.of, graph.head[arc])


@bare_kernel
def _cluster(level: Level, clusters: _Clusters, heaviest: int, noise: int, flag: Array) -> int:
    graph, order, count = level.graph, clusters.members, len(clusters.members)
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
        _look_ahead(graph, clusters, index, queued)
        v = int64(order[index])
        if queued < count:
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                if clusters.of[graph.head[arc]] == _UNSEEN:
                    order[queued], clusters.of[graph.head[arc]] = graph.head[arc], _QUEUED
                    queued += 1
                    prefetch(level.bulk, graph.head[arc])
        if clusters.of[v] >= 0:
            continue
        room = heaviest - graph.weight[v]
        partner, beside = _partner(level, clusters, v, room, noise)
        cluster = size
        if partner >= 0 and clusters.of[partner] >= 0:
            cluster = clusters.of[partner]
        elif partner >= 0:
            size = _join(level, clusters, partner, cluster, size)
        elif beside >= 0 or graph.degree[v] == 0 or graph.fixed[v] >= 0:
            # Leaves of a full hub, and lone vertices, merge with each other or nothing shrinks.
            place = beside if beside >= 0 and graph.fixed[v] < 0 else count + level.group[v]
            other = clusters.waiting[place]
            clusters.waiting[place] = size
            fits = other >= 0 and clusters.weight[other] <= room
            if fits and clusters.group[other] == level.group[v]:
                cluster, clusters.waiting[place] = other, -1
        size = _join(level, clusters, v, cluster, size)
    return size


@bare_kernel
def _contract(
    graph: ArcGraph, clusters: _Clusters, coarse: ArcGraph, slot: Array, flag: Array
) -> int:
    """Fill in the coarse arcs, and count them; -1 if stopped."""
    count, start = len(clusters.of), 0
    for cluster in range(len(slot)):
        start, clusters.end[cluster] = start + clusters.end[cluster], start
    for v in range(count):
        clusters.members[clusters.end[clusters.of[v]]] = v
        clusters.end[clusters.of[v]] += 1
    arcs = index = 0
    for cluster in range(len(slot)):
        if halted(flag):
            return -1
        begin, degree = arcs, 0
        coarse.fixed[cluster] = (clusters.group[cluster] >> 2) - 1
        while index < clusters.end[cluster]:
            _look_ahead(graph, clusters, index, count)
            member = clusters.members[index]
            index += 1
            for arc in range(graph.first_out[member], graph.first_out[member + 1]):
                other, cost = clusters.of[graph.head[arc]], graph.cost[arc]
                if other == cluster:
                    continue
                degree += cost
                if slot[other] >= begin:
                    coarse.cost[slot[other]] += cost
                else:
                    slot[other], coarse.head[arcs], coarse.cost[arcs] = arcs, other, cost
                    arcs += 1
        coarse.first_out[cluster + 1], coarse.degree[cluster] = arcs, degree
    return arcs
