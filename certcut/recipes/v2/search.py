"""The search that orders the vertices by distance from a root, and gives each its routes.

Shortest paths alone gather into rivers. So a vertex splits its flow among the neighbours that are
nearly on a shortest path, and counts as nearer for having several: this is Sethian's fast marching
method on a graph, and tends to Dijkstra's algorithm as the slack falls to 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel, halted, inline, int64, prefetch, trailing_zeros
from certcut.models.arrays import Array
from certcut.recipes.v2.network import Network

SHORTEST, LONGEST = 2.0**-40, 2.0**60
MAX_RESOLUTION = 12
HALTED = -1
# A vertex's distance: infinite if unseen, its key while queued, and negated once it is settled.
# NaN bars it, since every comparison with NaN fails.
MARK = np.dtype([("distance", np.float32), ("place", np.uint32)])

_OCTAVES = 136  # of keys: no path has more than 2**31 arcs
_SHORTEST_BITS = 127 - 40 << 23
_POLL_MASK = 2**16 - 1
_index: Any = np.uint64  # spares Numba its test for negative indices
_ONE, _WORD, _ZERO, _UNIT = _index(1), _index(64), np.float32(0), np.float32(1)


class Queue(NamedTuple):
    """First-in first-out buckets, 2**resolution to each doubling of the key."""

    resolution: Array  # one entry
    occupied: Array  # int64: a bit for each bucket
    first: Array  # uint32, by bucket: an entry, from 1
    last: Array
    following: Array  # uint32, by entry: the next in its bucket, or 0
    vertex: Array


class Routes(NamedTuple):
    """The vertex at place p sends along the routes first[p] .. first[p + 1] - 1."""

    order: Array  # uint32, by place: the vertex, nearest first
    key: Array  # float32, by place: its distance
    held: Array  # int64, by place: its supply, and after `send` all that it passes on
    first: Array  # uint32
    main: Array  # uint32, by place: the route of the largest share, which takes the remainder
    scale: Array  # float64, by place: 1 over the sum of the shares
    arc: Array  # uint32, by route
    resource: Array  # uint32
    target: Array  # uint32: a place
    share: Array  # float32
    amount: Array  # int64


class Reach(NamedTuple):
    """When a search ends. A recipe gives only `most`; the others serve to choose it."""

    most: int
    radius: float  # the largest key
    limit: float  # it ends once key * (supply - limit) > stretch * sum of supply * key
    stretch: float


def new_queue(network: Network) -> Queue:
    count, buckets = len(network.first_out), _OCTAVES << MAX_RESOLUTION
    first, last = np.zeros((2, buckets), np.uint32)
    following, vertex = np.zeros((2, count + len(network.head) // 2 + 2), np.uint32)
    return Queue(
        resolution=np.zeros(1, np.int64),
        occupied=np.zeros(buckets // 64 + 1, np.int64),
        first=first,
        last=last,
        following=following,
        vertex=vertex,
    )


def new_routes(network: Network) -> Routes:
    count, edges = len(network.first_out), len(network.head) // 2 + 1
    return Routes(
        order=np.zeros(count, np.uint32),
        key=np.zeros(count, np.float32),
        held=np.zeros(count, np.int64),
        first=np.zeros(count, np.uint32),
        main=np.zeros(count, np.uint32),
        scale=np.zeros(count),
        arc=np.zeros(edges, np.uint32),
        resource=np.zeros(edges, np.uint32),
        target=np.zeros(edges, np.uint32),
        share=np.zeros(edges, np.float32),
        amount=np.zeros(edges, np.int64),
    )


def new_marks(network: Network, distance: float) -> Array:
    marks = np.zeros(len(network.first_out) - 1, MARK)
    marks["distance"] = distance
    return marks


@inline
def _bucket(key: Any, resolution: int) -> int:
    return (int64(np.float32(key).view(np.int32)) - _SHORTEST_BITS) >> 23 - resolution


@inline
def _enqueue(queue: Queue, bucket: int, entry: int, vertex: int) -> None:
    word, bit, slot = _index(bucket >> 6), 1 << (bucket & 63), _index(bucket)
    queue.vertex[_index(entry)], queue.following[_index(entry)] = vertex, 0
    # Entry 0 takes the link that an empty bucket does not need, which saves a branch.
    filled = queue.occupied[word] & bit != 0
    queue.following[_index(queue.last[slot] if filled else 0)] = entry
    queue.first[slot] = queue.first[slot] if filled else entry
    queue.last[slot] = entry
    queue.occupied[word] |= bit


@inline
def _find_routes(
    network: Network,
    length: Array,
    slack: Any,
    marks: Array,
    vertex: int,
    place: int,
    routes: Routes,
) -> Any:
    """Write a vertex's routes, and return its distance.

    A route's directness x falls from 1 to 0 as the path over it exceeds the shortest by `slack`
    times its resource's length. The distance is one Newton step from the key toward where the sum
    of width * x**2 equals its largest term.
    """
    head, resource, key = network.head, network.resource, marks[vertex].distance
    end = main = _index(routes.first[place])
    own = length[vertex] if network.on_vertices else _ZERO
    squares = largest = total = most = 0.0
    first, last = _index(network.first_out[vertex]), _index(network.first_out[vertex + _ONE])
    # The arcs are sifted into bits, 64 at a time: a branch on each would often be mispredicted.
    for base in range(first, last, _WORD):
        near = 0
        for arc in range(base, min(base + _WORD, last)):
            there, step = marks[head[arc]].distance, length[resource[arc]]
            detour = (own if network.on_vertices else step) - there - key
            near |= int64((there < _ZERO) & (detour < slack * step)) << int64(arc - base)
        while near:
            arc, near = base + _index(trailing_zeros(near)), near & (near - 1)
            other, used = marks[head[arc]], resource[arc]
            detour = (own if network.on_vertices else length[used]) - other.distance - key
            steepness = _UNIT / (slack * length[used])
            x = (slack * length[used] - detour) * steepness
            weighted = network.width[used] * x
            share = weighted * steepness
            routes.arc[end], routes.resource[end] = arc, used
            routes.target[end], routes.share[end] = other.place, share
            main, end = end if share > most else main, end + _ONE
            squares, largest = squares + weighted * x, max(largest, np.float64(weighted * x))
            total, most = total + share, max(most, np.float64(share))
    inverse = 1 / total
    routes.first[place + _ONE], routes.main[place], routes.scale[place] = end, main, inverse
    distance = key - (squares - math.sqrt(squares * largest)) * inverse
    return np.float32(distance if distance > SHORTEST else SHORTEST)


@bare_kernel
def search(
    network: Network,
    length: Array,
    slack: float,
    supply: Array,
    marks: Array,
    roots: Array,
    reach: Reach,
    queue: Queue,
    routes: Routes,
    flag: Array,
) -> int:
    """Settle the vertices around the roots that `marks` has as unseen, and leave them unseen.

    Fills `routes` apart from its amounts. Returns how many were settled, or HALTED.
    """
    first_out, head, resource = network.first_out, network.head, network.resource
    resolution = queue.resolution[0]
    entries = count = now = highest = 0
    for root in roots:
        if marks[root].distance > SHORTEST:
            marks[root].distance, entries = SHORTEST, entries + 1
            _enqueue(queue, 0, entries, root)
    sinks, entry, served, moment = entries, min(entries, 1), 0.0, 0.0
    while count < reach.most:
        if entry == 0:
            word = now >> 6
            queue.occupied[_index(word)] &= ~(1 << (now & 63))
            while word < highest >> 6 and queue.occupied[_index(word)] == 0:
                word += 1
            if queue.occupied[_index(word)] == 0:
                break
            now = 64 * word + trailing_zeros(queue.occupied[_index(word)])
            entry = int64(queue.first[_index(now)])
        vertex = _index(queue.vertex[_index(entry)])
        prefetch(first_out, int64(queue.vertex[queue.following[_index(entry)]]))
        key = np.float64(marks[vertex].distance)
        if key > 0:
            if key > reach.radius or key * (served - reach.limit) > reach.stretch * moment > 0:
                break
            if count & _POLL_MASK == _POLL_MASK and halted(flag):
                count = HALTED
                break
            place = _index(count)
            distance = _find_routes(
                network, length, np.float32(slack), marks, vertex, place, routes
            )
            if count < sinks:
                distance, routes.first[place + _ONE] = np.float32(SHORTEST), 0
            marks[vertex].distance, marks[vertex].place = -distance, place
            routes.order[place], routes.key[place], routes.held[place] = vertex, key, supply[vertex]
            served, moment, count = (
                served + supply[vertex],
                moment + supply[vertex] * key,
                count + 1,
            )
            first, last = _index(first_out[vertex]), _index(first_out[vertex + _ONE])
            for base in range(first, last, _WORD):
                shorter = 0
                for arc in range(base, min(base + _WORD, last)):
                    better = distance + length[resource[arc]] < marks[head[arc]].distance
                    shorter |= int64(better) << int64(arc - base)
                while shorter:
                    arc, shorter = base + _index(trailing_zeros(shorter)), shorter & (shorter - 1)
                    other, nearer = head[arc], distance + length[resource[arc]]
                    bucket, entries = max(now, _bucket(nearer, resolution)), entries + 1
                    marks[other].distance, highest = nearer, max(highest, bucket)
                    _enqueue(queue, bucket, entries, other)
                    prefetch(head, int64(first_out[other]))
                    prefetch(resource, int64(first_out[other]))
        entry = int64(queue.following[_index(entry)])
    for word in range(now >> 6, (highest >> 6) + 1):
        queue.occupied[word] = 0
    for entry in range(1, entries + 1):
        marks[queue.vertex[_index(entry)]].distance = math.inf
    return count


@bare_kernel
def send(routes: Routes, count: int, sinks: int) -> None:
    """Move what the places below `count` hold to those below `sinks`, the farthest first."""
    held, amount = routes.held, routes.amount
    for place in range(count - 1, sinks - 1, -1):
        start, end = _index(routes.first[_index(place)]), _index(routes.first[_index(place + 1)])
        left = held[_index(place)]
        whole, main = left * routes.scale[_index(place)], routes.main[_index(place)]
        for route in range(start, end):
            part = whole * routes.share[route]
            amount[route] = int64(part) if part < left else left
            held[routes.target[route]] += amount[route]
            left -= amount[route]
        amount[main] += left
        held[routes.target[main]] += left
