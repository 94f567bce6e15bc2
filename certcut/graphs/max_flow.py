"""Maximum flows and minimum cuts in int64, stoppable at any time.

The method is Goldberg and Tarjan's first-in first-out push-relabel, with global relabelling.
"""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel, halted, inline
from certcut.models.arrays import Array
from certcut.runtime.stop import Stop

# No capacity, nor the total that can leave the source, may pass this. Then neither an excess
# nor a residual (at most an arc's capacity plus its twin's) overflows.
MAX_CAPACITY = 2**61


class MaxFlow(NamedTuple):
    """Every minimum cut has `source_side` on one side and `sink_side` on the other.

    Each of the two masks is itself one side of a minimum cut.
    """

    value: int
    source_side: Array
    sink_side: Array
    flow: Array | None  # for each arc, negative where it runs backward


class _Network(NamedTuple):
    first_out: Array
    head: Array
    twin: Array  # the reverse arc
    residual: Array  # the capacity that the flow leaves
    excess: Array
    height: Array
    current: Array  # the next arc to try at each node
    queue: Array  # a ring of the active nodes


def max_flow(
    node_count: int,
    tail: Array,
    head: Array,
    capacity: Array,
    source: int,
    sink: int,
    stop: Stop,
    *,
    back_capacity: Array | None = None,
    with_flow: bool = False,
) -> MaxFlow | None:
    """A maximum flow along the arcs tail -> head, or None if stopped first.

    `back_capacity` is that of head -> tail: pass `capacity` again for undirected edges.
    """
    tail, head = np.ascontiguousarray(tail, np.int32), np.ascontiguousarray(head, np.int32)
    forward = np.ascontiguousarray(capacity, np.int64)
    backward = np.zeros_like(forward) if back_capacity is None else back_capacity
    backward = np.ascontiguousarray(backward, np.int64)
    source, sink = int(source), int(sink)
    _validate(node_count, tail, head, forward, backward, source, sink)
    arcs = 2 * len(tail)
    network = _Network(
        first_out=np.zeros(node_count + 1, np.int64),
        head=np.empty(arcs, np.int32),
        twin=np.empty(arcs, np.int32),
        residual=np.empty(arcs, np.int64),
        excess=np.zeros(node_count, np.int64),
        height=np.empty(node_count, np.int32),
        current=np.empty(node_count, np.int64),
        queue=np.empty(node_count, np.int32),
    )
    arc_of = np.empty(len(tail), np.int32)
    _build(network, tail, head, forward, backward, source, arc_of)
    if not _push_relabel(network, sink, source, stop.flag):
        return None
    if with_flow and not _push_relabel(network, source, sink, stop.flag):
        return None
    # Excess that is stranded would return to the source, so the source reaches what it reaches.
    source_side, sink_side = network.excess > 0, np.zeros(node_count, np.bool_)
    source_side[source], source_side[sink], sink_side[sink] = True, False, True
    _close(network, source_side, forward=True)
    _close(network, sink_side, forward=False)
    flow = forward - network.residual[arc_of] if with_flow else None
    return MaxFlow(int(network.excess[sink]), source_side, sink_side, flow)


def _validate(
    count: int, tail: Array, head: Array, forward: Array, backward: Array, source: int, sink: int
) -> None:
    if not len(tail) == len(head) == len(forward) == len(backward) < 2**30:
        raise ValueError("each arc needs two ends and a capacity")
    if source == sink or not (0 <= source < count and 0 <= sink < count):
        raise ValueError("the source and the sink must be two nodes of the network")
    if not len(tail):
        return
    if min(tail.min(), head.min()) < 0 or max(tail.max(), head.max()) >= count:
        raise ValueError("an arc ends outside the network")
    if min(forward.min(), backward.min()) < 0:
        raise ValueError("a capacity is negative")
    supply = forward[tail == source].sum(dtype=float) + backward[head == source].sum(dtype=float)
    if max(forward.max(), backward.max(), supply) > MAX_CAPACITY:
        raise OverflowError("the capacities are too large for a flow in 64 bits")


@bare_kernel
def _build(
    net: _Network,
    tail: Array,
    head: Array,
    forward: Array,
    backward: Array,
    source: int,
    arc_of: Array,
) -> None:
    """Lay out the arcs, and saturate those that leave the source."""
    for edge in range(len(tail)):
        net.first_out[tail[edge] + 1] += 1
        net.first_out[head[edge] + 1] += 1
    for v in range(len(net.excess)):
        net.current[v] = net.first_out[v]
        net.first_out[v + 1] += net.first_out[v]
    for edge in range(len(tail)):
        u, v = tail[edge], head[edge]
        out = net.current[u]
        net.current[u] += 1
        back = net.current[v]
        net.current[v] += 1
        net.head[out], net.twin[out], net.residual[out] = v, back, forward[edge]
        net.head[back], net.twin[back], net.residual[back] = u, out, backward[edge]
        arc_of[edge] = out
    for arc in range(net.first_out[source], net.first_out[source + 1]):
        if net.head[arc] != source:
            net.excess[net.head[arc]] += net.residual[arc]
            net.residual[net.twin[arc]] += net.residual[arc]
            net.residual[arc] = 0


@inline
def _global_relabel(net: _Network, target: int, other_end: int) -> int:
    """Set heights to distances, queue the nodes with excess, farthest first, and count them."""
    count = len(net.excess)
    for v in range(count):
        net.height[v] = count
        net.current[v] = net.first_out[v]
    net.height[target] = 0
    net.queue[count - 1] = target
    read, write = count - 1, count - 2
    while read > write:
        v = net.queue[read]
        read -= 1
        for arc in range(net.first_out[v], net.first_out[v + 1]):
            u = net.head[arc]
            if net.height[u] == count and u != other_end and net.residual[net.twin[arc]] > 0:
                net.height[u] = net.height[v] + 1
                net.queue[write] = u
                write -= 1
    active = 0
    for index in range(write + 1, count - 1):
        if net.excess[net.queue[index]] > 0:
            net.queue[active] = net.queue[index]
            active += 1
    return active


@bare_kernel
def _push_relabel(net: _Network, target: int, other_end: int, flag: Array) -> bool:
    """Move all the excess that can get there to `target`. False if stopped."""
    count = len(net.excess)
    until_relabel = front = active = 0
    while not halted(flag):
        if until_relabel <= 0:
            front, active = 0, _global_relabel(net, target, other_end)
            until_relabel = 4 * count + len(net.head) // 2
        if active == 0:
            return True
        v = net.queue[front]
        front = front + 1 if front + 1 < count else 0
        active -= 1
        arc, begin, end = net.current[v], net.first_out[v], net.first_out[v + 1]
        while net.excess[v] > 0 and net.height[v] < count:
            if arc == end:
                lowest = count - 1
                for other in range(begin, end):
                    if net.residual[other] > 0 and net.height[net.head[other]] < lowest:
                        lowest, arc = net.height[net.head[other]], other
                net.height[v] = lowest + 1
                until_relabel -= 8 + end - begin
                continue
            u = net.head[arc]
            if net.residual[arc] == 0 or net.height[v] != net.height[u] + 1:
                arc += 1
                continue
            amount = min(net.excess[v], net.residual[arc])
            if net.excess[u] == 0 and u != target:
                back = front + active
                net.queue[back if back < count else back - count] = u
                active += 1
            net.residual[arc] -= amount
            net.residual[net.twin[arc]] += amount
            net.excess[v] -= amount
            net.excess[u] += amount
        net.current[v] = arc
    return False


@bare_kernel
def _close(net: _Network, reached: Array, forward: bool) -> None:
    """Close the set under residual arcs, along them or against them."""
    size = 0
    for v in range(len(reached)):
        if reached[v]:
            net.queue[size] = v
            size += 1
    while size:
        size -= 1
        v = net.queue[size]
        for arc in range(net.first_out[v], net.first_out[v + 1]):
            u = net.head[arc]
            if not reached[u] and net.residual[arc if forward else net.twin[arc]] > 0:
                reached[u] = True
                net.queue[size] = u
                size += 1
