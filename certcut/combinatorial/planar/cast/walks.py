"""Dijkstra over the states of pebble walks (Amir, Krauthgamer and Rao, section 4.1).

A step leads from a face through a vertex to a face. A pebble left on the vertex makes later
visits free, as long as they use its corners in turning order without completing the turn.
Pebbles are lifted last in, first out, as on the walk around a tree of cycles. A pebble is the
number (corner of entry) * span + (corners turned so far), and the stack is written in base radix.
"""

from typing import Any, NamedTuple

import numpy as np

from certcut.jit import heaps
from certcut.jit.compiled import bare_kernel, halted, inline, int64_record
from certcut.jit.randomness import hash_slot
from certcut.models.arrays import Array

NONE = -1
DONE, FULL, UNFINISHED = range(3)
# A walk: its state (face, stack), its weight and cost, and its last step, from the label `parent`
# through two corners. `next` chains the labels of one state, from their `slot` in the hash table.
_LABEL = int64_record("face", "stack", "weight", "cost", "parent", "entry", "exit", "next", "slot")
_STATE = int64_record("count", "queued", "work", "best")
LABEL_BYTES = _LABEL.itemsize + 32  # with its place in the heap and its two slots


class FaceVertexGraph(NamedTuple):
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


class Tables(NamedTuple):
    labels: Array
    heap_cost: Array
    heap_label: Array
    slots: Array  # a hash table of states: the newest label of each, or NONE
    state: Array
    ratio: Array  # one float: the cost for each unit of weight to beat


def new_tables(capacity: int, ratio: Array) -> Tables:
    """`capacity` is a power of two."""
    return Tables(
        labels=np.empty(capacity, _LABEL),
        heap_cost=np.empty(capacity + 1, np.int64),
        heap_label=np.empty(capacity + 1, np.int64),
        slots=np.full(2 * capacity, NONE, np.int64),
        state=np.zeros(1, _STATE),
        ratio=ratio,
    )


@bare_kernel
def walk_from(
    graph: FaceVertexGraph, tables: Tables, source: int, lowest: int, work: int, flag: Array
) -> int:
    """Search closed walks from a face that, with no pebble down, stay on faces from `lowest` up.

    Each one that beats `tables.ratio` lowers it, and leaves its last label in state.best.
    Returns DONE, FULL, or UNFINISHED after a stop or that many steps of work.
    """
    labels, state = tables.labels, tables.state[0]
    for index in range(state.count):
        tables.slots[labels[index].slot] = NONE
    state.count, state.queued, state.work, state.best = 0, 0, 0, NONE
    start = labels[0]
    start.face, start.stack, start.weight, start.cost, start.parent = source, 0, 0, 0, NONE
    _add(graph, tables, source)
    while state.queued:
        if halted(flag) or state.work > work:
            return UNFINISHED
        index = tables.heap_label[heaps.TOP]
        state.queued = heaps.pop(tables.heap_cost, tables.heap_label, state.queued)
        face = labels[index].face
        if (labels[index].stack == 0 and face < lowest) or _is_dominated(graph, tables, index):
            continue
        for position in range(graph.first_of_face[face], graph.first_of_face[face + 1]):
            if state.count + 2 * graph.span >= len(labels):
                return FULL
            _pass_through(graph, tables, source, index, graph.corners_of_face[position])
    return DONE


@inline
def _pass_through(
    graph: FaceVertexGraph, tables: Tables, source: int, parent: int, entry: int
) -> None:
    """Extend a walk into a vertex and out by each other corner, with and without a pebble."""
    v, walk = graph.vertex[entry], tables.labels[parent]
    first, degree = graph.first_corner[v], graph.first_corner[v + 1] - graph.first_corner[v]
    stack, cost, start, turned = walk.stack, walk.cost, entry, 0
    top = stack % graph.radix
    if stack and graph.vertex[top // graph.span] == v:
        start, stack = top // graph.span, stack // graph.radix
        turned = (entry - start) % degree
        if turned <= top % graph.span:
            return
    else:
        cost += graph.cost[v]
    if cost >= tables.ratio[0] * graph.cap:
        return
    arrived = walk.weight + graph.potential[entry]
    for turn in range(turned + 1, degree):
        corner = first + (start - first + turn) % degree
        weight = (arrived - graph.potential[corner]) % graph.total
        may_pebble = stack < graph.full_stack and turn + 2 < degree
        for pebbled in range(1 + may_pebble):
            new = tables.labels[tables.state[0].count]
            new.stack = stack * graph.radix + start * graph.span + turn if pebbled else stack
            new.face, new.weight, new.cost = graph.face[corner], weight, cost
            new.parent, new.entry, new.exit = parent, entry, corner
            _add(graph, tables, source)


@inline
def _add(graph: FaceVertexGraph, tables: Tables, source: int) -> None:
    """Keep and queue the walk written after the last label, unless it cannot beat the ratio."""
    state, ratio = tables.state[0], tables.ratio
    index, new = state.count, tables.labels[state.count]
    state.work += 1
    if new.cost + _cost_home(graph, new, source) >= ratio[0] * graph.cap:
        return
    new.slot = _slot_of(tables, new.face, new.stack)
    new.next = tables.slots[new.slot]
    if new.next != NONE and _is_dominated(graph, tables, index):
        return
    tables.slots[new.slot], state.count = index, index + 1
    side = min(new.weight, graph.total - new.weight, graph.cap)
    if new.face == source and new.stack == 0 and new.cost < ratio[0] * side:
        ratio[0], state.best = new.cost / side, index
    state.queued = heaps.push(tables.heap_cost, tables.heap_label, state.queued, new.cost, index)


@inline
def _cost_home(graph: FaceVertexGraph, walk: Any, source: int) -> int:
    """A lower bound on what it still costs to lift each pebble in turn and reach the source."""
    cost, node, stack = 0, walk.face, walk.stack
    while stack:
        pebble = len(graph.first_of_face) - 1 + graph.vertex[stack % graph.radix // graph.span]
        cost, node, stack = cost + graph.between[pebble, node], pebble, stack // graph.radix
    return cost + graph.between[source, node]


@inline
def _slot_of(tables: Tables, face: int, stack: int) -> int:
    """Where the hash table holds this state, or would."""
    mask = len(tables.slots) - 1
    slot = hash_slot(stack * 4099 ^ face, mask)  # the product may wrap
    while tables.slots[slot] != NONE:
        held = tables.labels[tables.slots[slot]]
        if held.face == face and held.stack == stack:
            break
        slot = (slot + 1) & mask
    return slot


@inline
def _is_dominated(graph: FaceVertexGraph, tables: Tables, index: int) -> bool:
    """Whether another label of its state saves enough cost to make up for its other weight."""
    label = tables.labels[index]
    other_index = tables.slots[label.slot]
    while other_index != NONE:
        other = tables.labels[other_index]
        gap, saved = abs(other.weight - label.weight), label.cost - other.cost
        if other_index != index and saved >= tables.ratio[0] * min(gap, graph.total - gap):
            return True
        other_index = other.next
        tables.state[0].work += 1
    return False
