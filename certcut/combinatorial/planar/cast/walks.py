"""Dijkstra over the states of pebble walks (Amir, Krauthgamer and Rao, section 4.1).

A step leads from a face through a vertex to a face. A pebble left on the vertex makes later
visits free, as long as they use its corners in turning order without completing the turn.
Pebbles are lifted last in, first out, as on the walk around a tree of cycles. A pebble is the
number (corner of entry) * span + (corners turned so far), and the stack is written in base radix.
"""

from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Array
from certcut.runtime.compiled import bare_kernel, halted, inline, int64

LABEL_BYTES = 112
DONE, FULL, TIRED = range(3)
FACE, STACK, WEIGHT, COST, PARENT, ENTRY, EXIT, _NEXT, _SLOT = range(9)
COUNT, BEST, WORK, _PENDING = range(4)


class Plane(NamedTuple):
    """Corners are numbered vertex by vertex, in turning order. Vertex v is node faces + v."""

    first_corner: Array  # by vertex
    vertex: Array  # by corner
    face: Array
    potential: Array  # entering a vertex here adds this weight, and leaving takes it off
    first_of_face: Array
    corners_of_face: Array
    cost: Array
    between: Array  # [node, node]: the least cost of the vertices strictly between
    total: int
    cap: int
    span: int
    radix: int
    full_stack: int  # a stack of at least this number has no pebble to spare


class Frontier(NamedTuple):
    labels: Array
    heap: Array
    slots: Array  # 1 + the newest label of a (face, stack), or 0
    state: Array
    ratio: Array  # the cost for each unit of weight to beat


def new_frontier(capacity: int, ratio: Array) -> Frontier:
    """`capacity` is a power of two."""
    labels, heap = np.empty((capacity, 9), np.int64), np.empty(capacity + 1, np.int64)
    return Frontier(labels, heap, np.zeros(2 * capacity, np.int64), np.zeros(4, np.int64), ratio)


@bare_kernel
def walk_from(
    plane: Plane, frontier: Frontier, source: int, lowest: int, work: int, flag: Array
) -> int:
    """Closed walks from a face that, with no pebble down, stay on faces from `lowest` up."""
    labels, state = frontier.labels, frontier.state
    for label in range(state[COUNT]):
        frontier.slots[labels[label, _SLOT]] = 0
    state[COUNT] = state[WORK] = state[_PENDING] = zero = int64(0)
    state[BEST] = zero - 1
    _add(plane, frontier, source, source, zero, zero, zero, zero - 1, zero, zero)
    while state[_PENDING]:
        if halted(flag) or state[WORK] > work:
            return TIRED
        label = _pop(frontier)
        face = labels[label, FACE]
        if (labels[label, STACK] == 0 and face < lowest) or _covered(plane, frontier, label):
            continue
        for index in range(plane.first_of_face[face], plane.first_of_face[face + 1]):
            if state[COUNT] + 2 * plane.span >= len(labels):
                return FULL
            _pass_through(plane, frontier, source, label, plane.corners_of_face[index])
    return DONE


@inline
def _pass_through(plane: Plane, frontier: Frontier, source: int, label: int, entry: int) -> None:
    v = plane.vertex[entry]
    first, degree = plane.first_corner[v], plane.first_corner[v + 1] - plane.first_corner[v]
    stack, cost = frontier.labels[label, STACK], frontier.labels[label, COST]
    start, turned = entry, 0
    top = stack % plane.radix
    if stack and plane.vertex[top // plane.span] == v:
        start, stack = top // plane.span, stack // plane.radix
        turned = (entry - start) % degree
        if turned <= top % plane.span:
            return
    else:
        cost += plane.cost[v]
    if cost >= frontier.ratio[0] * plane.cap:
        return
    arrived = frontier.labels[label, WEIGHT] + plane.potential[entry]
    for turn in range(turned + 1, degree):
        corner = first + (start - first + turn) % degree
        face, weight = plane.face[corner], (arrived - plane.potential[corner]) % plane.total
        _add(plane, frontier, source, face, stack, weight, cost, label, entry, corner)
        if stack < plane.full_stack and turn + 2 < degree:
            pebbled = stack * plane.radix + start * plane.span + turn
            _add(plane, frontier, source, face, pebbled, weight, cost, label, entry, corner)


@bare_kernel
def _add(
    plane: Plane,
    frontier: Frontier,
    source: int,
    face: int,
    stack: int,
    weight: int,
    cost: int,
    parent: int,
    entry: int,
    corner: int,
) -> None:
    labels, heap, slots, state, ratio = frontier
    state[WORK] += 1
    least, node, rest = cost, face, stack
    while rest:
        pebble = len(plane.first_of_face) - 1 + plane.vertex[rest % plane.radix // plane.span]
        least, node, rest = least + plane.between[pebble, node], pebble, rest // plane.radix
    if least + plane.between[source, node] >= ratio[0] * plane.cap:
        return
    mixed = (np.uint64(stack) * np.uint64(4099) + np.uint64(face)) * np.uint64(0x9E3779B97F4A7C15)
    slot = int64(mixed >> np.uint64(33)) & (len(slots) - 1)
    while slots[slot] and (
        labels[slots[slot] - 1, FACE] != face or labels[slots[slot] - 1, STACK] != stack
    ):
        slot = (slot + 1) & (len(slots) - 1)
    new = state[COUNT]
    labels[new, FACE], labels[new, STACK], labels[new, WEIGHT] = face, stack, weight
    labels[new, COST], labels[new, PARENT], labels[new, _SLOT] = cost, parent, slot
    labels[new, ENTRY], labels[new, EXIT], labels[new, _NEXT] = entry, corner, slots[slot] - 1
    if slots[slot] and _covered(plane, frontier, new):
        return
    slots[slot] = state[COUNT] = new + 1
    size = min(weight, plane.total - weight, plane.cap)
    if face == source and stack == 0 and cost < ratio[0] * size:
        ratio[0], state[BEST] = cost / size, new
    at = state[_PENDING]
    state[_PENDING] += 1
    while at and labels[heap[(at - 1) >> 1], COST] > cost:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = new


@bare_kernel
def _covered(plane: Plane, frontier: Frontier, label: int) -> bool:
    """Whether another label saves enough cost to make up for any difference in weight."""
    labels = frontier.labels
    other = frontier.slots[labels[label, _SLOT]] - 1
    while other >= 0:
        gap = abs(labels[other, WEIGHT] - labels[label, WEIGHT])
        saved = labels[label, COST] - labels[other, COST]
        if other != label and saved >= frontier.ratio[0] * min(gap, plane.total - gap):
            return True
        other = labels[other, _NEXT]
        frontier.state[WORK] += 1
    return False


@inline
def _pop(frontier: Frontier) -> int:
    labels, heap = frontier.labels, frontier.heap
    frontier.state[_PENDING] = size = frontier.state[_PENDING] - 1
    top, last, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += labels[heap[child + 1], COST] < labels[heap[child], COST]
        if labels[heap[child], COST] >= labels[last, COST]:
            break
        heap[at], at = heap[child], child
    heap[at] = last
    return top
