"""Regenerates the flows of a packing from its recipe, in integers.

Nothing here is trusted: the checker audits each flow as it would a stored one. But stored recipes
must keep giving the same flows, so every constant and tie-break is part of the certificate format.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from certcut.jit.compiled import halted, inline, kernel
from certcut.models.arrays import Adjacency, Array
from certcut.models.instance import Instance

# An edge of level v has length SHORTEST + 2**(v / OCTAVE - 4), up to the recipe's `longest`.
SHORTEST = 8
OCTAVE = 32
MAX_LEVEL = 128 * OCTAVE - 1
MAX_LONGEST = 2**21
# During a run, levels are kept in ticks.
TICKS_PER_LEVEL = 2**19
MAX_STRICTNESS = 15
# The flow that one run, or one whole packing, may put on an edge.
MAX_VOLUME = 2**62

_UNREACHED = 2**60
_OUTSIDE = -1
_index: Any = np.uint64  # spares Numba its test for negative indices


class Metric(NamedTuple):
    """One entry for each edge."""

    length: Array  # int32
    ticks: Array  # int64
    unit: Array  # int64: the flow that adds one tick
    width: Array  # int32: the cost, scaled down so that all add up to less than 2**29
    load: Array  # int64: the flow since the run began


class Routes(NamedTuple):
    """order[i] sends amount[j] along arc[j], for j in first[i] .. first[i + 1] - 1."""

    distance: Array  # int64
    order: Array  # int32, nearest first
    first: Array  # int64
    arc: Array  # uint32
    amount: Array  # int64


class _Buckets(NamedTuple):
    """Dial's queue: a ring of stacks, linked through entries that are numbered from 1."""

    ring: Array
    below: Array
    vertex: Array
    shorter: Array  # the arcs that improve a neighbour of the vertex in hand


def without_free_edges(instance: Instance) -> Instance:
    """An edge of cost 0 can carry nothing, and no cut pays for it."""
    paid = instance.cost > 0
    if paid.all():
        return instance
    tail, head, cost = instance.tail[paid], instance.head[paid], instance.cost[paid]
    return replace(instance, tail=tail, head=head, cost=cost)


def router_bytes(instance: Instance, longest: int) -> int:
    return 48 * instance.node_count + 72 * instance.edge_count + 4 * longest


class Router:
    """Sends flows along near-shortest paths. An edge grows longer with the flow it has carried."""

    def __init__(self, instance: Instance, longest: int) -> None:
        """All costs are positive, and `longest` is a power of two above SHORTEST."""
        nodes, edges = instance.node_count, instance.edge_count
        self.adjacency, self._cost, self._longest = instance.adjacency, instance.cost, longest
        self._everyone = np.arange(nodes, dtype=np.int32)
        self._offset = self._strictness = 0
        self.held = np.zeros(nodes, np.int64)
        self.sent = slice(0)  # the routes of the last flow
        width = np.maximum(instance.cost >> max(0, instance.total_cost.bit_length() - 28), 1)
        ticks, unit, load = np.zeros((3, edges), np.int64)
        self.metric = Metric(np.zeros(edges, np.int32), ticks, unit, width.astype(np.int32), load)
        self.routes = Routes(
            np.zeros(nodes, np.int64),
            np.zeros(nodes, np.int32),
            np.zeros(nodes + 1, np.int64),
            np.zeros(edges + 1, np.uint32),
            np.zeros(edges + 1, np.int64),
        )
        entries = nodes + edges + 1
        sizes = longest, entries, entries, nodes + 1
        self._buckets = _Buckets(*(np.zeros(size, np.uint32) for size in sizes))

    def begin(self, levels: Array, stiffness: Fraction, strictness: int) -> None:
        """Start a run. A flow of `stiffness` times its cost raises an edge by one tick."""
        self.metric.ticks[:] = levels.astype(np.int64) * TICKS_PER_LEVEL
        cost = np.minimum(self._cost, MAX_VOLUME // stiffness.numerator)
        self.metric.unit[:] = np.maximum(cost * stiffness.numerator // stiffness.denominator, 1)
        self.metric.load[:] = 0
        self._offset, self._strictness = 0, strictness
        _measure(self.metric, 0, self._longest)

    def lower(self, offset: int) -> None:
        """Read every level as `offset` less than it is."""
        if offset != self._offset:
            self._offset = offset
            _measure(self.metric, offset, self._longest)

    def grow(self, roots: Array, flag: Array, members: Array | None = None) -> int:
        """Find the routes to distinct roots. Returns how many vertices have one, or 0 if halted."""
        return _grow(
            self.adjacency,
            self.metric.length,
            self._strictness,
            roots.astype(np.int32),
            self._everyone if members is None else members,
            self.routes,
            self._buckets,
            flag,
        )

    def confine(self, size: int) -> Array:
        """The `size` nearest vertices, to which `grow` keeps when given them as members."""
        self.routes.distance[:] = _OUTSIDE
        members: Array = self.routes.order[:size].copy()
        return members

    def send(self, supply: Array, scale: int, sinks: int, reach: int, cap: int) -> None:
        """Move the supplies of the `reach` nearest vertices to the `sinks` nearest, into `held`.

        No vertex passes on more than `cap`. The flow is only a trial until `commit`.
        """
        _stock(self.routes.order, reach, supply, scale, self.held)
        _share(self.adjacency, self.metric, self._strictness, self.routes, sinks, reach)
        _push(self.adjacency.head, self.routes, sinks, reach, cap, self.held)
        self.sent = slice(self.routes.first[sinks], self.routes.first[reach])

    def commit(self) -> None:
        """Load and lengthen the edges of the last flow."""
        arcs, amounts = self.routes.arc[self.sent], self.routes.amount[self.sent]
        _lengthen(self.adjacency.edge, arcs, amounts, self.metric, self._offset, self._longest)


@inline
def _length(ticks: int, offset: int, longest: int) -> int:
    # The power of two is interpolated linearly, in 256 steps an octave.
    level = max(0, min((ticks >> 16) - 8 * offset, 256 * 30))
    return min(longest - 1, SHORTEST + ((256 + (level & 255)) << (level >> 8) >> 12))


@kernel
def _measure(metric: Metric, offset: int, longest: int) -> None:
    length, ticks = metric.length, metric.ticks
    for edge in range(len(length)):
        length[edge] = _length(ticks[edge], offset, longest)


@kernel
def _grow(
    adjacency: Adjacency,
    length: Array,
    strictness: int,
    roots: Array,
    members: Array,
    routes: Routes,
    buckets: _Buckets,
    flag: Array,
) -> int:
    """Dijkstra. An arc is a route if it gains more than strictness / 16 of its length."""
    first_out, head, edge = adjacency
    distance, order, first, arcs, _ = routes
    ring, below, vertex, shorter = buckets
    for member in members:
        distance[_index(member)] = _UNREACHED
    for entry in range(len(roots)):
        distance[roots[entry]], vertex[entry + 1], below[entry + 1] = 0, roots[entry], entry
    ring[0] = entries = len(roots)
    mask, now, taken, count, arc_count = len(ring) - 1, 0, 0, 0, _index(0)
    while taken < entries:
        while ring[_index(now & mask)] == 0:
            now += 1
        top = ring[_index(now & mask)]
        ring[_index(now & mask)] = below[top]
        taken += 1
        near = _index(vertex[top])
        if distance[near] != now:
            continue
        if halted(flag):
            for slot in range(len(ring)):
                ring[slot] = 0
            return 0
        order[_index(count)], first[_index(count)] = near, arc_count
        count += 1
        improved = _index(0)
        # Both lists are written without a branch, which would be mispredicted half the time.
        for arc in range(_index(first_out[near]), _index(first_out[near + _index(1)])):
            step, other = length[_index(edge[arc])], distance[_index(head[arc])]
            shorter[improved] = arcs[arc_count] = arc
            improved += _index(now + step < other)
            arc_count += _index((now - other > step * strictness >> 4) & (other != _OUTSIDE))
        for listed in range(improved):
            far = _index(head[shorter[listed]])
            distance[far] = now + length[_index(edge[shorter[listed]])]
            slot = distance[far] & mask
            entries += 1
            vertex[_index(entries)], below[_index(entries)] = far, ring[_index(slot)]
            ring[_index(slot)] = entries
    first[count] = arc_count
    return count


@kernel
def _stock(order: Array, reach: int, supply: Array, scale: int, held: Array) -> None:
    for place in range(reach):
        held[_index(order[place])] = scale * supply[_index(order[place])]


@kernel
def _share(
    adjacency: Adjacency, metric: Metric, strictness: int, routes: Routes, sinks: int, reach: int
) -> None:
    """Give each route its width times the square of its directness, which is at most 2**8."""
    _, head, edge = adjacency
    distance, order, first, arcs, amount = routes
    length, width = metric.length, metric.width
    for place in range(_index(sinks), _index(reach)):
        here = distance[_index(order[place])]
        for route in range(_index(first[place]), _index(first[place + _index(1)])):
            used = _index(edge[arcs[route]])
            gained = here - distance[_index(head[arcs[route]])] - (length[used] * strictness >> 4)
            directness = 1 + np.int64(np.uint32(255 * gained) // np.uint32(length[used]))
            amount[route] = directness * directness * width[used]


@kernel
def _push(head: Array, routes: Routes, sinks: int, reach: int, cap: int, held: Array) -> None:
    """Turn shares into amounts, farthest vertex first. The largest share takes the remainder."""
    _, order, first, arcs, amount = routes
    for place in range(reach - 1, sinks - 1, -1):
        start, end = _index(first[_index(place)]), _index(first[_index(place + 1)])
        left = sent = min(cap, held[_index(order[_index(place)])])
        largest = start
        if end - start > 1:
            total = most = 0
            for route in range(start, end):
                total += amount[route]
                largest = route if amount[route] > most else largest
                most = max(most, amount[route])
            inverse = np.int64(_index(2**62) // _index(total))
            for route in range(start, end):
                part = amount[route] * inverse >> 46  # of 2**16
                amount[route] = (sent >> 16) * part + ((sent & 0xFFFF) * part >> 16)
                held[_index(head[arcs[route]])] += amount[route]
                left -= amount[route]
        else:
            amount[start] = 0
        amount[largest] += left
        held[_index(head[arcs[largest]])] += left


@kernel
def _lengthen(
    edge: Array, arcs: Array, amounts: Array, metric: Metric, offset: int, longest: int
) -> None:
    length, ticks, unit, _, load = metric
    for route in range(len(arcs)):
        used = _index(edge[arcs[route]])
        load[used] += amounts[route]
        ticks[used] += np.int64(_index(amounts[route]) // _index(unit[used]))
        length[used] = _length(ticks[used], offset, longest)
