"""A quick tree from the bottom up: average linkage, with many merges in each round."""

import numpy as np

from certcut.combinatorial.hierarchies.rows import Row, row_of
from certcut.graphs.arc_graph import ArcGraph
from certcut.graphs.contraction import contract
from certcut.jit.compiled import halted, kernel
from certcut.models.arrays import Array
from certcut.runtime.stop import Stop

# The share of the clusters, those most similar to a neighbour, that may merge in one round.
MERGE_SHARE = 0.4
MERGE_SHARE_IF_LARGE = 0.9
LARGE = 1_000_000  # vertices and arcs


def agglomerate(graph: ArcGraph, random: np.random.Generator, stop: Stop) -> Row:
    """A tree for each component. After a stop, edges may still join the trees."""
    count = len(graph.weight)
    merges, done = np.empty((count - 1, 2), np.int64), 0
    cluster, finished = np.arange(count), []
    share = MERGE_SHARE if count + len(graph.head) < LARGE else MERGE_SHARE_IF_LARGE
    while len(graph.head) and not stop.requested:
        here = len(cluster)
        similarity, scratch = np.zeros(here), np.zeros(here, np.int64)
        _rate(graph, similarity)
        # Noise breaks ties, and makes each call build another tree.
        similarity *= 1 + 0.1 * random.random(here)
        rank = min(here - 1, int(share * np.count_nonzero(similarity)))
        turns = np.argpartition(-similarity, rank)[: rank + 1]
        turns = turns[np.argsort(-similarity[turns])]
        group, size = np.arange(here), graph.weight.copy()
        least = similarity[turns[-1]] / 2
        done = _join(graph, turns, least, group, size, cluster, scratch, merges, done, stop.flag)
        leads = group == np.arange(here)
        alone = np.diff(graph.first_out) == 0
        finished.append(cluster[alone])
        cluster = cluster[leads & ~alone]
        # Vertices without an edge are finished. They add no arc to whichever cluster takes them.
        number = np.where(alone, 0, (np.cumsum(leads & ~alone) - 1)[group])
        if (coarse := contract(graph, number, len(cluster), stop.flag)) is None:
            break
        graph = coarse._replace(weight=size[leads & ~alone])
    roots = np.concatenate([*finished, cluster])
    merges[done:] = np.append(roots, count + np.arange(done, count - 1))[:-1].reshape(-1, 2)
    return row_of(merges, done)


@kernel
def _rate(graph: ArcGraph, similarity: Array) -> None:
    """Give each cluster its greatest average linkage to a neighbour."""
    for vertex in range(len(similarity)):
        for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
            pairs = graph.weight[vertex] * graph.weight[graph.head[arc]]
            similarity[vertex] = max(similarity[vertex], graph.cost[arc] / pairs)


@kernel
def _join(
    graph: ArcGraph,
    turns: Array,
    least: float,
    group: Array,
    size: Array,
    cluster: Array,
    toward: Array,
    merges: Array,
    done: int,
    flag: Array,
) -> int:
    """In turn, each vertex that is still alone joins the neighbouring group most similar to it.

    `group`, `size` and `cluster`, the group's node in the tree, are kept up to date. `toward` is
    scratch space of zeros. The merges are written from row `done` on; returns the next free row.
    """
    for turn in range(len(turns)):
        vertex = turns[turn]
        if halted(flag):
            break
        if size[vertex] != graph.weight[vertex]:
            continue
        first, beyond = graph.first_out[vertex], graph.first_out[vertex + 1]
        for arc in range(first, beyond):
            toward[group[graph.head[arc]]] += graph.cost[arc]
        best, most = -1, 0.0
        for arc in range(first, beyond):
            other = group[graph.head[arc]]
            similarity = toward[other] / (size[vertex] * size[other])
            toward[other] = 0
            if similarity > most:
                best, most = other, similarity
        # The leaves of a hub have nowhere else to go, and would take a round each.
        if best >= 0 and (most >= least or beyond - first == 1 or turn % 4 == 0):
            merges[done, 0], merges[done, 1] = cluster[best], cluster[vertex]
            group[vertex], cluster[best] = best, len(merges) + 1 + done
            size[best] += size[vertex]
            done += 1
    return done
