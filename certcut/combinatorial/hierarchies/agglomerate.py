"""A quick tree from the bottom up: average linkage, with many merges in each round."""

import numpy as np

from certcut.combinatorial.hierarchies.rows import Row, row_of
from certcut.combinatorial.multilevel.bipartition import ArcGraph
from certcut.models.arrays import Array
from certcut.runtime.compiled import halted, kernel
from certcut.runtime.stop import Stop

# The share of the clusters, those most alike to a neighbour, that may merge in one round.
EAGER = 0.4
HURRIED = 0.9
LARGE = 1_000_000  # vertices and arcs


def agglomerate(graph: ArcGraph, random: np.random.Generator, stop: Stop) -> Row:
    """A tree for each component. After a stop, edges may still join the trees."""
    count = len(graph.weight)
    merges, done = np.empty((count - 1, 2), np.int64), 0
    cluster, finished = np.arange(count), []
    share = EAGER if count + len(graph.head) < LARGE else HURRIED
    while len(graph.head) and not stop.requested:
        here = len(cluster)
        likeness, scratch = np.zeros(here), np.zeros(here, np.int64)
        _rate(graph, likeness)
        # Noise breaks ties, and makes each call build another tree.
        likeness *= 1 + 0.1 * random.random(here)
        rank = min(here - 1, int(share * np.count_nonzero(likeness)))
        turns = np.argpartition(-likeness, rank)[: rank + 1]
        turns = turns[np.argsort(-likeness[turns])]
        group, size = np.arange(here), graph.weight.copy()
        least = likeness[turns[-1]] / 2
        done = _join(graph, turns, least, group, size, cluster, scratch, merges, done, stop.flag)
        leads = group == np.arange(here)
        alone = np.diff(graph.first_out) == 0
        finished.append(cluster[alone])
        cluster = cluster[leads & ~alone]
        if not stop.requested:
            number = np.where(alone, -1, (np.cumsum(leads & ~alone) - 1)[group])
            graph = _contracted(graph, number, size[leads & ~alone])
    roots = np.concatenate([*finished, cluster])
    merges[done:] = np.append(roots, count + np.arange(done, count - 1))[:-1].reshape(-1, 2)
    return row_of(merges, done)


@kernel
def _rate(graph: ArcGraph, likeness: Array) -> None:
    for vertex in range(len(likeness)):
        for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
            pairs = graph.weight[vertex] * graph.weight[graph.head[arc]]
            likeness[vertex] = max(likeness[vertex], graph.cost[arc] / pairs)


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
    """Each vertex that is still alone joins the neighbouring group that is most like it."""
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
            likeness = toward[other] / (size[vertex] * size[other])
            toward[other] = 0
            if likeness > most:
                best, most = other, likeness
        # The leaves of a hub have nowhere else to go, and would take a round each.
        if best >= 0 and (most >= least or beyond - first == 1 or turn % 4 == 0):
            merges[done, 0], merges[done, 1] = cluster[best], cluster[vertex]
            group[vertex], cluster[best] = best, len(merges) + 1 + done
            size[best] += size[vertex]
            done += 1
    return done


def _contracted(graph: ArcGraph, number: Array, weight: Array) -> ArcGraph:
    count = len(weight)
    first_out = np.zeros(count + 1, np.int64)
    head, cost = np.empty_like(graph.head), np.empty_like(graph.cost)
    result = graph._replace(first_out=first_out, head=head, cost=cost, weight=weight)
    arcs = _contract(graph, number, np.argsort(number), np.full(count, -1), result)
    return result._replace(head=head[:arcs], cost=cost[:arcs])


@kernel
def _contract(graph: ArcGraph, number: Array, members: Array, slot: Array, to: ArcGraph) -> int:
    arcs = 0
    for index in range(len(members)):
        vertex, here = members[index], number[members[index]]
        for arc in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
            there = number[graph.head[arc]]
            if there != here:
                if slot[there] < to.first_out[here]:
                    slot[there], to.head[arcs], to.cost[arcs] = arcs, there, 0
                    arcs += 1
                to.cost[slot[there]] += graph.cost[arc]
        to.first_out[here + 1] = arcs
    return arcs
