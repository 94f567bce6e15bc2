"""One greedy elimination, by least degree or by least fill."""

from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Adjacency, Array
from certcut.runtime.compiled import bare_kernel, halted, inline
from certcut.runtime.stop import Stop

_NEVER = 2**62
_RANK_BITS = 32
# Fill past this many edges, and past a few for each of the graph's own, ends the attempt.
_SPARE_EDGES = 2_000_000


class Greed(NamedTuple):
    """The next vertex has the least fill_price * fill + degree, then the least rank."""

    fill_price: int
    max_width: int
    max_steps: int


class _Remaining(NamedTuple):
    """The graph of the vertices not yet eliminated, with its fill edges."""

    first_arc: Array  # linked lists, from which eliminated heads are dropped when next read
    next_arc: Array
    head: Array
    pairs: Array  # a hash set of all edges, so that no test scans a vertex of high degree
    degree: Array  # -1 once eliminated
    fill: Array  # kept only while the degree is at most max_width
    rank: Array
    queue: Array  # a tournament tree of (score, rank); vertex v is leaf n + v
    tally: Array  # arcs in use, and steps taken


def greedy_order(
    adjacency: Adjacency, greed: Greed, by_rank: Array, stop: Stop
) -> tuple[Array | None, int]:
    """The order, or None if it is too wide, too slow or stopped; and the steps taken."""
    count, edges = len(by_rank), len(adjacency.head) // 2
    room = min(count * greed.max_width, 3 * edges + _SPARE_EDGES, 2**30 - 1)
    if edges > room:
        return None, 0
    rank = np.empty(count, np.int64)
    rank[by_rank] = np.arange(count)
    graph = _Remaining(
        np.full(count, -1, np.int32),
        np.empty(2 * room, np.int32),
        np.empty(2 * room, np.int32),
        np.zeros(1 << (3 * room // 2 + 1).bit_length(), np.int64),
        np.zeros(count, np.int32),
        np.zeros(count, np.int32),
        rank,
        np.full(2 * count, _NEVER, np.int64),
        np.zeros(2, np.int64),
    )
    order = np.empty(count, np.int32)
    bag, around = np.empty((2, count), np.int64)
    done = _eliminate_all(adjacency, graph, greed, by_rank, order, bag, around, stop.flag)
    return (order if done else None), int(graph.tally[1])


@inline
def _slot(pairs: Array, u: int, v: int) -> tuple[int, int]:
    """Where the pair is stored or would be, and its key, which is never 0."""
    key = (np.int64(min(u, v)) << 31) + max(u, v)
    mask = len(pairs) - 1
    slot = ((key * 0x2545F4914F6CDD1D) >> 29) & mask  # a hash: wrapping is intended
    while pairs[slot] != 0 and pairs[slot] != key:
        slot = (slot + 1) & mask
    return slot, key  # type: ignore[return-value]


@inline
def _apart(pairs: Array, u: int, v: int) -> bool:
    return pairs[_slot(pairs, u, v)[0]] == 0


@bare_kernel
def _link(graph: _Remaining, u: int, v: int) -> None:
    slot, key = _slot(graph.pairs, u, v)
    graph.pairs[slot] = key
    for _ in range(2):
        arc = graph.tally[0]
        graph.head[arc], graph.next_arc[arc], graph.first_arc[u] = v, graph.first_arc[u], arc
        graph.degree[u] += 1
        graph.tally[0] += 1
        u, v = v, u
    graph.tally[1] += 4


@bare_kernel
def _gather(graph: _Remaining, v: int, neighbours: Array) -> int:
    count, arc, previous = 0, graph.first_arc[v], -1
    while arc >= 0:
        if graph.degree[graph.head[arc]] >= 0:
            neighbours[count] = graph.head[arc]
            count += 1
            previous = arc
        elif previous < 0:
            graph.first_arc[v] = graph.next_arc[arc]
        else:
            graph.next_arc[previous] = graph.next_arc[arc]
        arc = graph.next_arc[arc]
    graph.tally[1] += count
    return count


@bare_kernel
def _requeue(graph: _Remaining, greed: Greed, v: int) -> None:
    queue, node = graph.queue, len(graph.degree) + v
    queue[node] = _NEVER
    if 0 <= graph.degree[v] <= greed.max_width:
        score = greed.fill_price * graph.fill[v] + graph.degree[v]
        queue[node] = (score << _RANK_BITS) + graph.rank[v]
    while node > 1 and queue[node >> 1] != min(queue[node], queue[node ^ 1]):
        queue[node >> 1] = min(queue[node], queue[node ^ 1])
        node >>= 1
    graph.tally[1] += 4


@bare_kernel
def _rescore(graph: _Remaining, greed: Greed, v: int, around: Array) -> None:
    if greed.fill_price and graph.degree[v] <= greed.max_width:
        count, missing, pairs = _gather(graph, v, around), 0, graph.pairs
        for i in range(count):
            for j in range(i):
                missing += _apart(pairs, around[i], around[j])
        graph.fill[v] = missing
        graph.tally[1] += count * count // 2
    _requeue(graph, greed, v)


@bare_kernel
def _add_fill(graph: _Remaining, greed: Greed, u: int, v: int, around: Array) -> None:
    if greed.fill_price:
        if graph.degree[u] > graph.degree[v]:
            u, v = v, u
        for i in range(_gather(graph, u, around)):
            common = around[i]
            if graph.degree[common] <= greed.max_width and not _apart(graph.pairs, common, v):
                graph.fill[common] -= 1
                _requeue(graph, greed, common)
    _link(graph, u, v)


@bare_kernel
def _eliminate_all(
    adjacency: Adjacency,
    graph: _Remaining,
    greed: Greed,
    by_rank: Array,
    order: Array,
    bag: Array,
    around: Array,
    flag: Array,
) -> bool:
    for v in range(len(order)):
        if halted(flag) or graph.tally[1] > greed.max_steps:
            return False
        for arc in range(adjacency.first_out[v], adjacency.first_out[v + 1]):
            if adjacency.head[arc] > v:
                _link(graph, v, np.int64(adjacency.head[arc]))  # type: ignore[arg-type]
    for v in range(len(order)):
        if halted(flag) or graph.tally[1] > greed.max_steps:
            return False
        _rescore(graph, greed, v, around)
    for position in range(len(order)):
        if graph.queue[1] == _NEVER or halted(flag) or graph.tally[1] > greed.max_steps:
            return False
        v = by_rank[graph.queue[1] & ((1 << _RANK_BITS) - 1)]
        order[position], graph.degree[v] = v, -1
        _requeue(graph, greed, v)
        size = _gather(graph, v, bag)
        for i in range(size):
            graph.degree[bag[i]] -= 1
            for j in range(i):
                if _apart(graph.pairs, bag[i], bag[j]):
                    if graph.tally[0] == len(graph.head):
                        return False
                    _add_fill(graph, greed, bag[i], bag[j], around)
        graph.tally[1] += size * size // 2
        for i in range(size):
            _rescore(graph, greed, bag[i], around)
    return True
