"""The two algorithms of Laenen, Manghiuc and Sun (2023) for well-clustered graphs.

Both split spectral clusters into buckets of like degree, and give each bucket a balanced tree.
They differ in the buckets' bounds and in the tree above the buckets.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from scipy.sparse import triu

from certcut.combinatorial.hierarchies.recursive import RecursiveCutter
from certcut.combinatorial.hierarchies.rows import Row, balanced_gaps, closing_stop, merges_of
from certcut.combinatorial.hierarchies.spectral import (
    DENSE_VERTICES,
    CostMatrix,
    Stopped,
    fiedler_values,
    k_means,
    spectrum,
)
from certcut.graphs.arc_graph import arc_graph
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop

# Without --clusters: the most clusters considered, and the edges that trying them may price.
MAX_CHOSEN = 20
TRIAL_WORK = 2e7
# The paper finds the contracted graph's sparsest cuts by trying every subset.
ENUMERATED_BUCKETS = 20

# From the matrix, each vertex's cluster and k, the trees of buckets to try, and each
# vertex's bucket in them.
Builder = Callable[[CostMatrix, Array, int, Stop], Iterator[tuple[Row, Array]]]


def specwrsc(search: Search) -> None:
    """Algorithm 1: buckets that span a factor of 2^(k (gamma + 1)), joined by sparsest cuts."""
    instance = search.instance
    max_cost = int(instance.cost.max(initial=1))
    min_cost = int(instance.cost.min(initial=max_cost, where=instance.cost > 0))
    gamma = max(1.0, math.log(max_cost / min_cost, instance.node_count))
    random = np.random.default_rng(search.next_seed())

    def build(
        matrix: CostMatrix, cluster: Array, k: int, stop: Stop
    ) -> Iterator[tuple[Row, Array]]:
        bucket = degree_buckets(cluster, matrix.degree, k * (gamma + 1), from_heaviest=False)
        yield _sparsest_cuts(matrix, bucket, random, stop), bucket

    _try_clusterings(search, "specwrsc", build)


def caterpillar(search: Search) -> None:
    """Algorithm 2: buckets that span a factor of eta, joined from the smallest to the largest.

    The paper is given eta, a bound on the ratio of degrees in each true cluster. Here 2, 4, 16,
    256 and so on are tried, until one passes the ratio of degrees in the whole graph.
    """

    def build(
        matrix: CostMatrix, cluster: Array, k: int, stop: Stop
    ) -> Iterator[tuple[Row, Array]]:
        degrees = matrix.degree[matrix.degree > 0]
        span, widest = 1, math.log2(degrees.max() / degrees.min()) if len(degrees) else 0
        while True:
            bucket = degree_buckets(cluster, matrix.degree, span, from_heaviest=True)
            size = np.bincount(bucket)
            chain = Row(np.argsort(size, kind="stable"), np.roll(np.arange(len(size)), -1))
            yield chain, bucket
            if span > widest or stop.requested:
                return
            span *= 2

    _try_clusterings(search, "caterpillar", build)


def _try_clusterings(search: Search, name: str, build: Builder) -> None:
    instance, asked = search.instance, search.options.clusters
    count = instance.node_count
    if asked is not None and asked > count:
        raise InputError(f"clusters must be at most the number of vertices, {count}, not {asked}")
    wanted = min(count, (MAX_CHOSEN if instance.edge_count < TRIAL_WORK else 11) + 1)
    wanted = wanted if asked is None else int(asked)
    columns = count if count <= max(DENSE_VERTICES, 5 * wanted) else 4 * wanted
    if 8 * instance.edge_count + 40 * count * columns > search.run.memory_bytes:
        raise MemoryError
    stop = closing_stop(instance, search.stop)
    random = np.random.default_rng(search.next_seed())
    matrix = CostMatrix(count, instance.tail, instance.head, instance.cost)
    chosen, best, tried = None, None, False
    try:
        values, points = spectrum(matrix, wanted, random, stop.within(0.8 * stop.remaining))
        trials = max(1, int(TRIAL_WORK / (instance.edge_count + 30 * count)))
        for k in _by_eigengap(values)[:trials] if asked is None else [wanted]:
            cluster = k_means(points[:, :k], matrix.degree, random, stop)
            # The paper allows any balanced tree in a bucket, so two orders of its leaves compete.
            keys = [matrix.degree, _along_main_axis(points, cluster)][: 1 + (trials > 1)]
            for (top, bucket), key in product(build(matrix, cluster, k, stop), keys):
                if tried and stop.requested:
                    raise Stopped
                tried = True
                if search.offer(merges_of(_expanded(top, bucket, key)), name):
                    chosen, best = k, (top, bucket)
        # A third order takes an eigenvector for each bucket, so only the best buckets get it.
        if best is not None and trials > 1:
            key = fiedler_values(instance, best[1], random, stop)
            search.offer(merges_of(_expanded(*best, key)), name)
    except Stopped:
        if not tried:
            search.note(f"{name} was stopped before it had clusters: its tree follows the degrees")
            by_degree = Row(np.argsort(matrix.degree, kind="stable"), balanced_gaps(count))
            search.offer(merges_of(by_degree), name)
    if asked is None and chosen is not None:
        search.note(f"{name} chose k = {chosen}; set it with --clusters")


def _by_eigengap(values: Array) -> list[int]:
    """Numbers of clusters from 2 on, by falling lambda(k + 1) / lambda(k); then 1."""
    floored = np.maximum(values, 1e-9)
    return [*(2 + np.argsort(floored[1:-1] / floored[2:], kind="stable")).tolist(), 1]


def degree_buckets(cluster: Array, degree: Array, span: float, *, from_heaviest: bool) -> Array:
    """Number the sets {v in a cluster: beta^j d(u) <= d(v) < beta^(j + 1) d(u)}, beta = 2^span.

    In each cluster, u has the least degree, or else the bucket j = 0 of the greatest volume.
    Vertices without an edge form one more bucket.
    """
    bucket, used = np.full(len(degree), -1), 0
    order = np.lexsort((degree, cluster))
    order = order[degree[order] > 0]
    for members in np.split(order, np.flatnonzero(np.diff(cluster[order])) + 1):
        if not len(members):
            continue
        degrees, anchor = degree[members], 0
        if from_heaviest:
            volume = np.concatenate([[0], np.cumsum(degrees)])
            beyond = np.searchsorted(degrees, degrees * 2.0**span)
            anchor = int(np.argmax(volume[beyond] - volume[:-1]))
        level = np.floor(np.log2(degrees / degrees[anchor]) / span).astype(np.int64)
        bucket[members] = used + level - level[0]
        used = bucket[members[-1]] + 1
    return np.unique(bucket, return_inverse=True)[1]


def _sparsest_cuts(
    matrix: CostMatrix, bucket: Array, random: np.random.Generator, stop: Stop
) -> Row:
    """WRSC on the graph of the buckets, each of which weighs as much as it has vertices."""
    size, between = np.bincount(bucket), triu(matrix.contracted(bucket), 1, format="coo")
    between.eliminate_zeros()
    graph = arc_graph(between.row, between.col, between.data.astype(np.int64), size)
    cutter = RecursiveCutter(random, stop, least_share=0, exact_size=ENUMERATED_BUCKETS)
    return cutter.recut(graph, balanced_gaps(len(size)))


def _along_main_axis(points: Array, cluster: Array) -> Array:
    """Each point's coordinate along the direction in which its own cluster spreads most."""
    key = np.zeros(len(points))
    directions = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-300)
    for label in np.unique(cluster):
        centred = directions[cluster == label, : MAX_CHOSEN + 1]
        centred -= centred.mean(axis=0)
        key[cluster == label] = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return key


def _expanded(top: Row, bucket: Array, key: Array) -> Row:
    """Replace each leaf of a tree of buckets by a balanced tree of its vertices, in key order."""
    order = np.lexsort((key, np.argsort(top.order)[bucket]))
    size = np.bincount(bucket)[top.order]
    gaps = np.concatenate([balanced_gaps(count) for count in size])
    gaps[np.cumsum(size)[:-1] - 1] = len(order) + top.gaps[:-1]
    return Row(order, gaps)
