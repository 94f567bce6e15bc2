"""One greedy elimination, by least degree or by least fill."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.jit.heaps import TOP
from certcut.jit.randomness import hash_slot
from certcut.models.arrays import Adjacency, Array
from certcut.runtime.stop import Stop

_NEVER = 2**62
_RANK_BITS = 32
# Fill past this many edges, and past a few for each of the graph's own, ends the attempt.
_SPARE_EDGES = 2_000_000
# Slots of `_Remaining.counts`: the arcs in use, and the steps of work done.
_ARCS, _STEPS = range(2)


class GreedyRule(NamedTuple):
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
    # A tournament tree of (score, rank): vertex v is leaf n + v, and TOP holds the least.
    queue: Array
    counts: Array


def greedy_order(
    adjacency: Adjacency, rule: GreedyRule, by_rank: Array, stop: Stop
) -> tuple[Array | None, int]:
    """The order, or None if it is too wide, too slow or stopped; and the steps taken."""
    count, edges = len(by_rank), len(adjacency.head) // 2
    max_edges = min(count * rule.max_width, 3 * edges + _SPARE_EDGES, 2**30 - 1)
    if edges > max_edges:
        return None, 0
    rank = np.empty(count, np.int64)
    rank[by_rank] = np.arange(count)
    graph = _Remaining(
        first_arc=np.full(count, -1, np.int32),
        next_arc=np.empty(2 * max_edges, np.int32),
        head=np.empty(2 * max_edges, np.int32),
        pairs=np.zeros(1 << (3 * max_edges // 2 + 1).bit_length(), np.int64),
        degree=np.zeros(count, np.int32),
        fill=np.zeros(count, np.int32),
        rank=rank,
        queue=np.full(2 * count, _NEVER, np.int64),
        counts=np.zeros(2, np.int64),
    )
    order = np.empty(count, np.int32)
    bag, around = np.empty((2, count), np.int64)
    done = _eliminate_all(adjacency, graph, rule, by_rank, order, bag, around, stop.flag)
    return (order if done else None), int(graph.counts[_STEPS])


@inline
def _slot(pairs: Array, u: int, v: int) -> tuple[int, int]:
    """Where the pair is stored or would be, and its key, which is never 0."""
    key = (int64(min(u, v)) << 31) + max(u, v)
    mask = len(pairs) - 1
    slot = hash_slot(key, mask)
    while pairs[slot] != 0 and pairs[slot] != key:
        slot = (slot + 1) & mask
    return slot, key


@inline
def _apart(pairs: Array, u: int, v: int) -> bool:
    return pairs[_slot(pairs, u, v)[0]] == 0


@bare_kernel
def _link(graph: _Remaining, u: int, v: int) -> None:
    slot, key = _slot(graph.pairs, u, v)
    graph.pairs[slot] = key
    for _ in range(2):
        arc = graph.counts[_ARCS]
        graph.head[arc], graph.next_arc[arc], graph.first_arc[u] = v, graph.first_arc[u], arc
        graph.degree[u] += 1
        graph.counts[_ARCS] += 1
        u, v = v, u
    graph.counts[_STEPS] += 4


@bare_kernel
def _neighbours(graph: _Remaining, v: int, neighbours: Array) -> int:
    """List v's remaining neighbours and count them, unlinking the eliminated ones on the way."""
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
    graph.counts[_STEPS] += count
    return count


@bare_kernel
def _requeue(graph: _Remaining, rule: GreedyRule, v: int) -> None:
    queue, node = graph.queue, len(graph.degree) + v
    queue[node] = _NEVER
    if 0 <= graph.degree[v] <= rule.max_width:
        score = rule.fill_price * graph.fill[v] + graph.degree[v]
        queue[node] = (score << _RANK_BITS) + graph.rank[v]
    while node > 1 and queue[node >> 1] != min(queue[node], queue[node ^ 1]):
        queue[node >> 1] = min(queue[node], queue[node ^ 1])
        node >>= 1
    graph.counts[_STEPS] += 4


@bare_kernel
def _rescore(graph: _Remaining, rule: GreedyRule, v: int, around: Array) -> None:
    """Count the missing edges among v's neighbours, if the rule asks for fill, and requeue v."""
    if rule.fill_price and graph.degree[v] <= rule.max_width:
        count, missing, pairs = _neighbours(graph, v, around), 0, graph.pairs
        for i in range(count):
            for j in range(i):
                missing += _apart(pairs, around[i], around[j])
        graph.fill[v] = missing
        graph.counts[_STEPS] += count * count // 2
    _requeue(graph, rule, v)


@bare_kernel
def _add_fill(graph: _Remaining, rule: GreedyRule, u: int, v: int, around: Array) -> None:
    """Add the fill edge uv, which their common neighbours then no longer miss."""
    if rule.fill_price:
        if graph.degree[u] > graph.degree[v]:
            u, v = v, u
        for i in range(_neighbours(graph, u, around)):
            common = around[i]
            if graph.degree[common] <= rule.max_width and not _apart(graph.pairs, common, v):
                graph.fill[common] -= 1
                _requeue(graph, rule, common)
    _link(graph, u, v)


@bare_kernel
def _eliminate_all(
    adjacency: Adjacency,
    graph: _Remaining,
    rule: GreedyRule,
    by_rank: Array,
    order: Array,
    bag: Array,
    around: Array,
    flag: Array,
) -> bool:
    """Fill in `order`; False if the rule's limits or a stop end it. `bag` and `around` are scratch.

    Each vertex in turn is removed and its neighbours made a clique: the minimum-degree and
    minimum-fill heuristics (Bodlaender and Koster, Treewidth computations I).
    """
    for v in range(len(order)):
        if halted(flag) or graph.counts[_STEPS] > rule.max_steps:
            return False
        for arc in range(adjacency.first_out[v], adjacency.first_out[v + 1]):
            if adjacency.head[arc] > v:
                _link(graph, v, int64(adjacency.head[arc]))
    for v in range(len(order)):
        if halted(flag) or graph.counts[_STEPS] > rule.max_steps:
            return False
        _rescore(graph, rule, v, around)
    for position in range(len(order)):
        if graph.queue[TOP] == _NEVER or halted(flag) or graph.counts[_STEPS] > rule.max_steps:
            return False
        v = by_rank[graph.queue[TOP] & ((1 << _RANK_BITS) - 1)]
        order[position], graph.degree[v] = v, -1
        _requeue(graph, rule, v)
        size = _neighbours(graph, v, bag)
        for i in range(size):
            graph.degree[bag[i]] -= 1
            for j in range(i):
                if _apart(graph.pairs, bag[i], bag[j]):
                    if graph.counts[_ARCS] == len(graph.head):
                        return False
                    _add_fill(graph, rule, bag[i], bag[j], around)
        graph.counts[_STEPS] += size * size // 2
        for i in range(size):
            _rescore(graph, rule, bag[i], around)
    return True
