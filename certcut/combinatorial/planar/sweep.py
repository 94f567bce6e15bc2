"""The sweep: labels grow from source faces to half the cost of any better cycle.

It is Park and Phillips's (1993) shortest-path search over (face, weight) states, with intervals
in place of single weights. docs/theory/planar.md gives the argument.
"""

from typing import Any, NamedTuple

from certcut.combinatorial.planar import radix_queue
from certcut.combinatorial.planar.candidates import (
    Candidates,
    clear_candidates,
    harmless_weight,
    pair,
)
from certcut.combinatorial.planar.labels import (
    EMPTY,
    Labels,
    RatioToBeat,
    absorb,
    clear_labels,
    log_label,
    order_changes,
)
from certcut.combinatorial.planar.radix_queue import CHUNK, NONE, Queue, send
from certcut.jit.compiled import bare_kernel, halted, inline, int64, int64_record, prefetch
from certcut.models.arrays import Array

ARC = int64_record("weight", "cost", "head")
DONE, STOPPED, EXITED_EARLY, QUEUE_FULL, LABELS_FULL = range(5)


class Faces(NamedTuple):
    """The dual graph; arc weights are in fixed point, from 0 up to the modulus."""

    first_out: Array
    arcs: Array


@bare_kernel
def sweep(
    faces: Faces,
    sources: Array,
    latest: Array,
    goal: RatioToBeat,
    queue: Queue,
    labels: Labels,
    candidates: Candidates,
    flag: Array,
) -> int:
    """Fill `candidates` with the closed walks through the sources that may beat the goal.

    `sources` has rows (face, weight). No label reaches face v after the time latest[v].
    Returns DONE if each better cycle has left a candidate at its middle arc, or else the reason.
    """
    radix_queue.clear_queue(queue)
    clear_labels(labels)
    clear_candidates(candidates)
    for i in range(len(sources)):
        send(queue, int64(0), sources[i, 0], sources[i, 1], int64(0))
    state, harmless = labels.state[0], 0
    while True:
        bucket = radix_queue.advance(queue)
        if bucket == NONE:
            return QUEUE_FULL if queue.state[0].full else DONE
        if halted(flag):
            return STOPPED
        now = queue.state[0].now
        _absorb_bucket(queue, bucket, now, goal, labels)
        # A closed walk whose middle is reached now costs at least 2 * now.
        harmless = max(harmless, harmless_weight(goal, 2 * now))
        order_changes(labels)
        for i in range(state.changed):
            _look_ahead(faces, latest, labels, i, state.changed - 1)
            face = index = int64(labels.changed[i])
            labels.marked[face >> 6] = 0
            while index != NONE:
                node = labels.nodes[index]
                if node.changed:
                    _settle(faces, face, node, latest, harmless, goal, queue, labels, candidates)
                index = node.next
        state.changed = 0
        if state.full:
            return LABELS_FULL
        if _is_far_better(candidates.best[0], goal) and not queue.state[0].full:
            return EXITED_EARLY


@inline
def _absorb_bucket(queue: Queue, bucket: int, now: int, goal: RatioToBeat, labels: Labels) -> None:
    chunk, end = radix_queue.take(queue, bucket)
    while chunk != NONE:
        last = radix_queue.chunk_end(queue, chunk, end)
        for slot in range(chunk * CHUNK, last):
            prefetch(labels.nodes, queue.messages[slot].face)
            prefetch(queue.messages, slot + (queue.next_chunk[chunk] - chunk) * CHUNK)
        for slot in range(chunk * CHUNK, last):
            absorb(queue.messages[slot], now, goal, labels)
        chunk = radix_queue.release(queue, chunk)


@inline
def _is_far_better(best: Any, goal: RatioToBeat) -> bool:
    side = best.side / goal.unit
    return 0 < best.cost < goal.exit_ratio * side * (goal.total - side if goal.product else 1.0)


@inline
def _look_ahead(faces: Faces, latest: Array, labels: Labels, position: int, last: int) -> None:
    """The sweep waits mostly for memory: start each of three dependent loads some faces early."""
    prefetch(faces.first_out, labels.changed[min(position + 24, last)])
    face = labels.changed[min(position + 16, last)]
    prefetch(labels.nodes, face)
    prefetch(faces.arcs, faces.first_out[face])
    prefetch(faces.arcs, faces.first_out[face] + 3)
    first = faces.first_out[labels.changed[min(position + 8, last)]]
    for step in range(3):
        head = faces.arcs[min(first + step, len(faces.arcs) - 1)].head
        prefetch(labels.nodes, head)
        prefetch(latest, head)


@inline
def _settle(
    faces: Faces,
    face: int,
    node: Any,
    latest: Array,
    harmless: int,
    goal: RatioToBeat,
    queue: Queue,
    labels: Labels,
    candidates: Candidates,
) -> None:
    """Pair a changed interval with those across each arc, and send it on where it is new."""
    now, modulus = queue.state[0].now, goal.total * goal.unit
    node.changed = 0
    log_label(node, int64(NONE), now, labels)
    low, span = node.low, node.span
    # Two stored intervals whose ends are less far apart than this enclose a harmless weight.
    harmful = harmless * goal.unit + 1 - 2 * goal.widening * now
    for arc_index in range(faces.first_out[face], faces.first_out[face + 1]):
        arc = faces.arcs[arc_index]
        if now + arc.cost > goal.max_cost:
            continue
        shifted = low + arc.weight
        shifted -= modulus if shifted >= modulus else 0
        # An interval does not widen while it crosses an arc, so its stored form shrinks.
        shrink = goal.widening * arc.cost
        is_new = now + arc.cost <= latest[arc.head]
        far_index = arc.head if labels.nodes[arc.head].span != EMPTY else NONE
        while far_index != NONE:
            far = labels.nodes[far_index]
            ahead = shifted - far.low + (modulus if shifted < far.low else 0)
            offset = ahead - (modulus if 2 * ahead > modulus else 0)
            if max(offset + span, far.span - offset) >= harmful:
                pair(face, arc_index, arc, node, far, now, goal, labels, candidates)
            ahead += shrink - (modulus if ahead + shrink >= modulus else 0)
            is_new &= (ahead + span - 2 * shrink > far.span) & (far.span < modulus)
            far_index = far.next
        if is_new:
            shifted += shrink - (modulus if shifted + shrink >= modulus else 0)
            send(queue, now + arc.cost, arc.head, shifted, span - 2 * shrink)


@bare_kernel
def spread_deadlines(faces: Faces, limit: Array, latest: Array, queue: Queue, flag: Array) -> int:
    """Raise latest[v] to the last time at which a walk from v still meets some face's deadline.

    This is Dijkstra's search, backward in time. Negative means never. No deadline is set above
    `limit`, where walks could not be anyway. Returns DONE, STOPPED or QUEUE_FULL.
    """
    radix_queue.clear_queue(queue)
    top = int64(0)
    for face in range(len(latest)):
        top = max(top, latest[face])
    for face in range(len(latest)):
        if latest[face] >= 0:
            send(queue, top - latest[face], face, int64(0), int64(0))
    while True:
        bucket = radix_queue.advance(queue)
        if bucket == NONE:
            return QUEUE_FULL if queue.state[0].full else DONE
        if halted(flag):
            return STOPPED
        chunk, end = radix_queue.take(queue, bucket)
        while chunk != NONE:
            for slot in range(chunk * CHUNK, radix_queue.chunk_end(queue, chunk, end)):
                face = queue.messages[slot].face
                if latest[face] != top - queue.state[0].now:
                    continue
                for index in range(faces.first_out[face], faces.first_out[face + 1]):
                    arc = faces.arcs[index]
                    deadline = min(latest[face] - arc.cost, limit[arc.head])
                    if deadline > latest[arc.head]:
                        latest[arc.head] = deadline
                        send(queue, top - deadline, arc.head, int64(0), int64(0))
            chunk = radix_queue.release(queue, chunk)
