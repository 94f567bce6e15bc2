"""The labels of a sweep, and how those of one face are merged.

A label says that walks of cost `time` reach a face with every weight in an interval,
modulo W. Weights are held in fixed point, `unit` to one. An interval grows by `widening` on each
side for each unit of cost that passes, so it is stored as it would have been at time 0: at
time t it starts at low - widening * t and spans span + 2 * widening * t.
"""

from typing import Any, NamedTuple

import numpy as np

from certcut.combinatorial.planar.radix_queue import NONE
from certcut.jit.compiled import inline, int64_record, prefetch, trailing_zeros
from certcut.models.arrays import Array

# The modulus stays below this, spans below three times as much, and their sums within int64.
MAX_MODULUS = 2**59
EMPTY = -(2**61)

# A live interval, with the last entry that it logged.
NODE = np.dtype(
    [*int64_record("low", "span", "entry").descr, ("next", np.int32), ("changed", np.int32)],
    align=True,
)
# A label as it was settled, with the one or two earlier entries that it absorbed.
ENTRY = int64_record("time", "low", "span", "left", "right")
_STATE = int64_record("full", "free_node", "fresh_node", "logged", "changed")


class RatioToBeat(NamedTuple):
    """The ratio to beat, which is numerator / (denominator * denominator_factor), and its f."""

    total: int
    cap: int
    product: bool  # whether f is x * (W - x), rather than min(x, W - x, cap)
    unit: int
    numerator: int
    denominator: int
    denominator_factor: int
    max_cost: int  # no better cycle costs more
    widening: int
    gap: int  # intervals at most this far apart are merged; 0 loses nothing
    exit_ratio: float  # a candidate with a ratio below this ends the sweep at once


class Labels(NamedTuple):
    nodes: Array  # node v is the first of face v; further ones are chained from the spare nodes
    log: Array  # a ring of entries, whose length is a power of two
    changed: Array  # the faces that changed at the current time
    marked: Array  # the same, as bits
    state: Array


def new_labels(face_count: int, spare_nodes: int, entries: int) -> Labels:
    return Labels(
        nodes=np.empty(face_count + spare_nodes, NODE),
        log=np.empty(entries, ENTRY),
        changed=np.empty(face_count, np.int32),
        marked=np.empty(-(-face_count // 64), np.int64),
        state=np.zeros(1, _STATE),
    )


@inline
def clear_labels(labels: Labels) -> None:
    for face in range(len(labels.changed)):
        node = labels.nodes[face]
        node.span, node.next = EMPTY, NONE
    for word in range(len(labels.marked)):
        labels.marked[word] = 0
    state = labels.state[0]
    state.free_node, state.fresh_node = NONE, len(labels.changed)
    state.full = state.logged = state.changed = 0


@inline
def widened(low: int, span: int, time: int, goal: RatioToBeat) -> tuple[int, int]:
    """A stored interval as it is at this time."""
    return low - goal.widening * time, span + 2 * goal.widening * time


@inline
def absorb(message: Any, now: int, goal: RatioToBeat, labels: Labels) -> None:
    """Merge a message into its face's intervals, and mark the face if they grew."""
    face, nodes, state = message.face, labels.nodes, labels.state[0]
    into = nodes[face]
    if into.span == EMPTY:
        into.low, into.span, into.entry = message.low, message.span, NONE
    else:
        index = face
        while True:
            low, span = _hull(into.low, into.span, message.low, message.span, goal, now)
            if span != EMPTY or into.next == NONE:
                break
            index = into.next
            into = nodes[index]
        if span == into.span:
            return
        if span == EMPTY:
            into = _append_node(into, nodes, state)
            into.low, into.span, into.entry = message.low, message.span, NONE
        else:
            into.low, into.span = low, span
            if into.next != NONE:
                _absorb_followers(index, now, goal, labels)
    into.changed = 1
    if not (labels.marked[face >> 6] >> (face & 63)) & 1:
        labels.marked[face >> 6] |= 1 << (face & 63)
        labels.changed[state.changed] = face
        state.changed += 1


@inline
def _hull(
    low: int, span: int, low2: int, span2: int, goal: RatioToBeat, now: int
) -> tuple[int, int]:
    """The interval over two that touch, else a span of EMPTY."""
    modulus, grown = goal.total * goal.unit, goal.widening * now
    ahead = low2 - low + (modulus if low2 < low else 0)
    end, end2 = span + 2 * grown, span2 + 2 * grown
    forward, backward = ahead - end <= goal.gap, modulus - ahead - end2 <= goal.gap
    if forward:
        span = modulus if backward else max(span, ahead + span2)
    elif backward:
        low, span = low2, max(span2, modulus - ahead + span)
    else:
        return low, EMPTY
    return low, modulus if span + 2 * grown >= modulus else span


@inline
def _append_node(last: Any, nodes: Array, state: Any) -> Any:
    """Chain a spare node after the last. Sets state.full if there is none."""
    index = state.free_node
    if index != NONE:
        state.free_node = nodes[index].next
    elif state.fresh_node < len(nodes):
        index = state.fresh_node
        state.fresh_node += 1
    else:
        state.full = 1
        return last
    last.next, nodes[index].next = index, NONE
    return nodes[index]


@inline
def _absorb_followers(index: int, now: int, goal: RatioToBeat, labels: Labels) -> None:
    """Merge into an interval that grew the later ones of its face that it now touches."""
    state = labels.state[0]
    into = previous = labels.nodes[index]
    while previous.next != NONE:
        index = previous.next
        other = labels.nodes[index]
        low, span = _hull(into.low, into.span, other.low, other.span, goal, now)
        if span == EMPTY:
            previous = other
            continue
        into.low, into.span = low, span
        if other.entry != NONE:
            log_label(into, other.entry, now, labels)
        previous.next, other.next, state.free_node = other.next, state.free_node, index


@inline
def log_label(node: Any, also_absorbed: int, now: int, labels: Labels) -> None:
    log, state = labels.log, labels.state[0]
    entry = log[state.logged & (len(log) - 1)]
    prefetch(log, (state.logged + 16) & (len(log) - 1))
    entry.time, entry.low, entry.span = now, node.low, node.span
    entry.left, entry.right, node.entry = node.entry, also_absorbed, state.logged
    state.logged += 1


@inline
def order_changes(labels: Labels) -> None:
    """When many faces changed, visit them in the order that they lie in memory."""
    if 4 * labels.state[0].changed < len(labels.marked):
        return
    count = 0
    for word in range(len(labels.marked)):
        bits = labels.marked[word]
        while bits:
            labels.changed[count] = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            count += 1
