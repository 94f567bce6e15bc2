"""The sweep: labels grow from source faces to half the cost of any better cycle.

Every walk from a source is covered by a label, so each better cycle through a source raises an
alarm at the arc in its middle. An alarm may be false; silence is a proof. fronts.py describes
the records, and docs/planar.md the argument.
"""

from typing import Any

import numpy as np

from certcut.combinatorial.planar.labels import (
    CHUNK,
    CUT_SHORT,
    DONE,
    EMPTY,
    FULL,
    LEVELS,
    NONE,
    STOPPED,
    Faces,
    Fronts,
    Goal,
    Queue,
)
from certcut.models.arrays import Array
from certcut.runtime.compiled import (
    bare_kernel,
    halted,
    inline,
    int64,
    leading_zeros,
    prefetch,
    product_less,
    trailing_zeros,
)

# Bits of state.full.
NO_CHUNK, NO_NODE = 1, 2


@bare_kernel
def sweep(
    faces: Faces,
    sources: Array,
    latest: Array,
    goal: Goal,
    queue: Queue,
    fronts: Fronts,
    flag: Array,
) -> int:
    """`sources` has rows (face, weight). No label reaches face v after the time latest[v]."""
    state = queue.state[0]
    _clear_queue(queue)
    _clear_fronts(fronts, state)
    for i in range(len(sources)):
        _send(queue, int64(0), sources[i, 0], sources[i, 1], int64(0))
    harmless = 0
    while True:
        bucket = _advance(queue)
        if state.full:
            return FULL
        if bucket == NONE:
            return DONE
        if halted(flag):
            return STOPPED
        chunk, end = _take(queue, bucket)
        while chunk != NONE:
            last = _chunk_end(queue, chunk, end)
            for slot in range(chunk * CHUNK, last):
                prefetch(fronts.nodes, queue.messages[slot].face)
                prefetch(queue.messages, slot + (queue.next_chunk[chunk] - chunk) * CHUNK)
            for slot in range(chunk * CHUNK, last):
                _absorb(queue.messages[slot], goal, fronts, state)
            chunk = _release(queue, chunk)
        harmless = max(harmless, _harmless_weight(goal, 2 * state.now))
        _order_changes(fronts, state)
        for i in range(state.changed):
            _look_ahead(faces, latest, fronts, i, state.changed - 1)
            face = node = int64(fronts.changed[i])
            fronts.marked[face >> 6] = 0
            while node != NONE:
                if fronts.nodes[node].changed:
                    _settle(faces, face, node, latest, harmless, goal, queue, fronts)
                node = fronts.nodes[node].next
        state.changed = 0
        side = state.side / goal.unit
        hasty = state.cost < goal.haste * side * (goal.total - side if goal.product else 1.0)
        if state.cost and hasty and not state.full:
            return CUT_SHORT


@bare_kernel
def spread_deadlines(faces: Faces, limit: Array, latest: Array, queue: Queue, flag: Array) -> int:
    """Raise latest[v] to the last time at which a walk from v still meets some face's deadline.

    Negative means never. No deadline is set above `limit`, where walks could not be anyway.
    """
    state = queue.state[0]
    _clear_queue(queue)
    top = int64(0)
    for face in range(len(latest)):
        top = max(top, latest[face])
    for face in range(len(latest)):
        if latest[face] >= 0:
            _send(queue, top - latest[face], face, int64(0), int64(0))
    while True:
        bucket = _advance(queue)
        if state.full or halted(flag):
            return FULL if state.full else STOPPED
        if bucket == NONE:
            return DONE
        chunk, end = _take(queue, bucket)
        while chunk != NONE:
            for slot in range(chunk * CHUNK, _chunk_end(queue, chunk, end)):
                face = queue.messages[slot].face
                if latest[face] != top - state.now:
                    continue
                for index in range(faces.first_out[face], faces.first_out[face + 1]):
                    arc = faces.arcs[index]
                    deadline = min(latest[face] - arc.cost, limit[arc.head])
                    if deadline > latest[arc.head]:
                        latest[arc.head] = deadline
                        _send(queue, top - deadline, arc.head, int64(0), int64(0))
            chunk = _release(queue, chunk)


@inline
def _clear_fronts(fronts: Fronts, state: Any) -> None:
    for face in range(len(fronts.alarms)):
        node = fronts.nodes[face]
        node.span, node.next = EMPTY, NONE
        fronts.alarms[face].cost = 0
        fronts.marked[face >> 6] = 0
    state.free_node, state.fresh_node = NONE, len(fronts.alarms)
    state.logged = state.changed = state.cost = state.side = 0


@inline
def _absorb(message: Any, goal: Goal, fronts: Fronts, state: Any) -> None:
    """Merge a message into its face's front."""
    face, nodes = message.face, fronts.nodes
    into = nodes[face]
    if into.span == EMPTY:
        into.low, into.span, into.entry = message.low, message.span, NONE
    else:
        index = face
        while True:
            low, span = _hull(into.low, into.span, message.low, message.span, goal, state.now)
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
                _absorb_followers(index, goal, fronts, state)
    into.changed = 1
    if not (fronts.marked[face >> 6] >> (face & 63)) & 1:
        fronts.marked[face >> 6] |= 1 << (face & 63)
        fronts.changed[state.changed] = face
        state.changed += 1


@inline
def _hull(low: int, span: int, low2: int, span2: int, goal: Goal, now: int) -> tuple[int, int]:
    """The interval over two that touch, else a span of EMPTY."""
    modulus, grown = goal.total * goal.unit, goal.reach * now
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
    index = state.free_node
    if index != NONE:
        state.free_node = nodes[index].next
    elif state.fresh_node < len(nodes):
        index = state.fresh_node
        state.fresh_node += 1
    else:
        state.full |= NO_NODE
        return last
    last.next, nodes[index].next = index, NONE
    return nodes[index]


@inline
def _absorb_followers(index: int, goal: Goal, fronts: Fronts, state: Any) -> None:
    into = previous = fronts.nodes[index]
    while previous.next != NONE:
        index = previous.next
        other = fronts.nodes[index]
        low, span = _hull(into.low, into.span, other.low, other.span, goal, state.now)
        if span == EMPTY:
            previous = other
            continue
        into.low, into.span = low, span
        if other.entry != NONE:
            _log(into, other.entry, fronts.log, state)
        previous.next, other.next, state.free_node = other.next, state.free_node, index


@inline
def _log(node: Any, also_absorbed: int, log: Array, state: Any) -> None:
    entry = log[state.logged & (len(log) - 1)]
    prefetch(log, (state.logged + 16) & (len(log) - 1))
    entry.time, entry.low, entry.span = state.now, node.low, node.span
    entry.left, entry.right, node.entry = node.entry, also_absorbed, state.logged
    state.logged += 1


@inline
def _order_changes(fronts: Fronts, state: Any) -> None:
    """When many faces changed, visit them in the order that they lie in memory."""
    if 4 * state.changed < len(fronts.marked):
        return
    count = 0
    for word in range(len(fronts.marked)):
        bits = fronts.marked[word]
        while bits:
            fronts.changed[count] = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            count += 1


@inline
def _look_ahead(faces: Faces, latest: Array, fronts: Fronts, position: int, last: int) -> None:
    """The sweep waits mostly for memory: start each of three dependent loads some faces early."""
    prefetch(faces.first_out, fronts.changed[min(position + 24, last)])
    face = fronts.changed[min(position + 16, last)]
    prefetch(fronts.nodes, face)
    prefetch(faces.arcs, faces.first_out[face])
    prefetch(faces.arcs, faces.first_out[face] + 3)
    first = faces.first_out[fronts.changed[min(position + 8, last)]]
    for step in range(3):
        head = faces.arcs[min(first + step, len(faces.arcs) - 1)].head
        prefetch(fronts.nodes, head)
        prefetch(latest, head)


@inline
def _settle(
    faces: Faces,
    face: int,
    index: int,
    latest: Array,
    harmless: int,
    goal: Goal,
    queue: Queue,
    fronts: Fronts,
) -> None:
    """Pair a changed interval with the fronts across each arc, and pass it on where it is new."""
    state, node = queue.state[0], fronts.nodes[index]
    now, modulus = state.now, goal.total * goal.unit
    node.changed = 0
    _log(node, int64(NONE), fronts.log, state)
    low, span = node.low, node.span
    # A closed walk whose middle is here costs at least 2 * now, even with the far label widened.
    room = harmless * goal.unit + 1 - 2 * goal.reach * now
    for arc_index in range(faces.first_out[face], faces.first_out[face + 1]):
        arc = faces.arcs[arc_index]
        if now + arc.cost > goal.dearest:
            continue
        shifted = low + arc.weight
        shifted -= modulus if shifted >= modulus else 0
        delay = goal.reach * arc.cost
        wanted = now + arc.cost <= latest[arc.head]
        other_index = arc.head if fronts.nodes[arc.head].span != EMPTY else NONE
        while other_index != NONE:
            other = fronts.nodes[other_index]
            ahead = shifted - other.low + (modulus if shifted < other.low else 0)
            offset = ahead - (modulus if 2 * ahead > modulus else 0)
            if max(offset + span, other.span - offset) >= room:
                _pair(face, arc_index, arc, node, other, goal, fronts, state)
            ahead += delay - (modulus if ahead + delay >= modulus else 0)
            wanted &= (ahead + span - 2 * delay > other.span) & (other.span < modulus)
            other_index = other.next
        if wanted:
            shifted += delay - (modulus if shifted + delay >= modulus else 0)
            _send(queue, now + arc.cost, arc.head, shifted, span - 2 * delay)


@bare_kernel
def _pair(
    face: int,
    arc_index: int,
    arc: Any,
    node: Any,
    other: Any,
    goal: Goal,
    fronts: Fronts,
    state: Any,
) -> None:
    """Pair a label with each that `other` held during the last `arc.cost` of time.

    Weights keep their fractions: a real walk may be covered only by an end that has widened.
    """
    modulus = goal.total * goal.unit
    log, stack, now = fronts.log, fronts.stack, state.now
    stack[0], depth = other.entry, 1
    while depth:
        depth -= 1
        index = stack[depth]
        if index == NONE:
            continue
        # Where the log has forgotten, assume the worst: the whole front, at the earliest time.
        lost = index < state.logged - len(log) or depth + 2 > len(stack)
        entry = log[index & (len(log) - 1)]
        time = max(0, now - arc.cost) if lost else entry.time
        if lost:
            low2, span2 = _widened(other.low, other.span, now, goal)
        else:
            low2, span2 = _widened(entry.low, entry.span, time, goal)
            if time > now - arc.cost:
                stack[depth], stack[depth + 1] = entry.left, entry.right
                depth += 2
        low, span = _widened(node.low, node.span, now, goal)
        least = (low + arc.weight - low2 - span2) % modulus
        step = _toward_half(least, span + span2, goal)
        weight = (least + step) % modulus
        cost, side = now + arc.cost + time, min(weight, modulus - weight, goal.cap * goal.unit)
        if not _beats_goal(goal, cost, -(-side // goal.unit)):
            continue
        for end in (face, arc.head):
            if _beats(goal, cost, side, fronts.alarms[end].cost, fronts.alarms[end].side):
                fronts.alarms[end].cost, fronts.alarms[end].side = cost, side
        if _beats(goal, cost, side, state.cost, state.side):
            state.cost, state.side, state.tail, state.arc = cost, side, face, arc_index
            state.tail_time, state.tail_weight = now, low + min(step, span)
            state.head_time, state.head_weight = time, low2 + span2 - max(0, step - span)


@inline
def _widened(low: int, span: int, time: int, goal: Goal) -> tuple[int, int]:
    return low - goal.reach * time, span + 2 * goal.reach * time


@inline
def _toward_half(least: int, span: int, goal: Goal) -> int:
    """Where in least .. least + span the lighter side is heaviest, as a step from `least`."""
    modulus = goal.total * goal.unit
    step = (goal.total // 2 * goal.unit - least) % modulus
    if step <= span:
        return step
    return span if step - span < modulus - step - goal.total % 2 * goal.unit else 0


@inline
def _beats_goal(goal: Goal, cost: int, side: int) -> bool:
    """For a side in whole weights."""
    rest = goal.total - side if goal.product else 1
    return product_less(cost, goal.below, goal.below_too, goal.above, side, rest)


@inline
def _beats(goal: Goal, cost: int, side: int, cost2: int, side2: int) -> bool:
    """For sides in fixed point."""
    modulus = goal.total * goal.unit
    rest, rest2 = (modulus - side, modulus - side2) if goal.product else (1, 1)
    return cost2 == 0 or product_less(cost, side2, rest2, cost2, side, rest)


@inline
def _harmless_weight(goal: Goal, cost: int) -> int:
    """A side weight up to which this cost raises no alarm: guessed in floats, checked exactly."""
    guess = float(cost) * goal.below * goal.below_too / goal.above
    if goal.product:
        guess = 2 * guess / (goal.total + np.sqrt(max(0.0, float(goal.total) ** 2 - 4 * guess)))
    side = int64(min(guess * (1 - 1e-9), goal.cap))
    return 0 if _beats_goal(goal, cost, side) else side


@inline
def _clear_queue(queue: Queue) -> None:
    for bucket in range(len(queue.end)):
        queue.end[bucket] = queue.occupied[bucket >> 6] = 0
    state = queue.state[0]
    state.now, state.full, state.free_chunk, state.fresh_chunk = 0, 0, NONE, 1


@inline
def _send(queue: Queue, time: int, face: int, low: int, span: int) -> None:
    level = (63 - leading_zeros((time ^ queue.state[0].now) | 1)) // 6
    bucket = 64 * level + ((time >> (6 * level)) & 63)
    slot = queue.end[bucket]
    if slot & (CHUNK - 1) == 0:
        slot = _extend(queue, bucket)
    queue.end[bucket] = slot + 1
    message = queue.messages[slot]
    message.time, message.low, message.span, message.face = time, low, span, face


@inline
def _extend(queue: Queue, bucket: int) -> int:
    state = queue.state[0]
    chunk = state.free_chunk
    if chunk != NONE:
        state.free_chunk = queue.next_chunk[chunk]
    elif state.fresh_chunk < len(queue.next_chunk):
        chunk = state.fresh_chunk
        state.fresh_chunk += 1
    else:
        state.full |= NO_CHUNK
        return 0
    queue.next_chunk[chunk] = NONE
    if queue.end[bucket]:
        queue.next_chunk[queue.end[bucket] // CHUNK - 1] = chunk
    else:
        queue.first_chunk[bucket] = chunk
        queue.occupied[bucket >> 6] |= 1 << (bucket & 63)
    return chunk * CHUNK


@bare_kernel
def _advance(queue: Queue) -> int:
    """Move on to the earliest time with messages. Returns their bucket, or NONE."""
    state, level = queue.state[0], 0
    while level < LEVELS and not state.full:
        if not queue.occupied[level]:
            level += 1
            continue
        digit = trailing_zeros(queue.occupied[level])
        state.now = ((state.now >> (6 * level + 6) << 6) | digit) << (6 * level)
        if level == 0:
            return digit
        chunk, end = _take(queue, 64 * level + digit)
        while chunk != NONE:
            for slot in range(chunk * CHUNK, _chunk_end(queue, chunk, end)):
                message = queue.messages[slot]
                _send(queue, message.time, message.face, message.low, message.span)
            chunk = _release(queue, chunk)
        level = 0
    return NONE


@inline
def _take(queue: Queue, bucket: int) -> tuple[int, int]:
    end, queue.end[bucket] = queue.end[bucket], 0
    queue.occupied[bucket >> 6] &= ~(1 << (bucket & 63))
    return queue.first_chunk[bucket], end


@inline
def _chunk_end(queue: Queue, chunk: int, end: int) -> int:
    return end if queue.next_chunk[chunk] == NONE else (chunk + 1) * CHUNK


@inline
def _release(queue: Queue, chunk: int) -> int:
    following, state = queue.next_chunk[chunk], queue.state[0]
    queue.next_chunk[chunk], state.free_chunk = state.free_chunk, chunk
    return following
