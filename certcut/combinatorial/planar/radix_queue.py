"""A monotone priority queue of the sweep's messages by time: a radix heap in base 64.

A message lies in the bucket of the highest digit in which its time differs from the present.
Each bucket is a chain of chunks, so it is written and read in the order of memory.
"""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import (
    bare_kernel,
    inline,
    int64_record,
    leading_zeros,
    trailing_zeros,
)
from certcut.models.arrays import Array

NONE = -1
CHUNK = 64
_LEVELS = 8  # of 6 bits each: times are below 2**48

MESSAGE = int64_record("time", "low", "span", "face")
_STATE = int64_record("now", "full", "free_chunk", "fresh_chunk")


class Queue(NamedTuple):
    messages: Array  # chunk 0 takes those that did not fit, and is never read
    next_chunk: Array
    first_chunk: Array  # of each bucket
    end: Array  # where each bucket's next message goes; 0 if it is empty
    occupied: Array  # a bit for each bucket, a word for each level
    state: Array


def new_queue(chunks: int) -> Queue:
    return Queue(
        messages=np.empty(chunks * CHUNK, MESSAGE),
        next_chunk=np.empty(chunks, np.int64),
        first_chunk=np.empty(64 * _LEVELS, np.int64),
        end=np.zeros(64 * _LEVELS, np.int64),
        occupied=np.zeros(_LEVELS, np.int64),
        state=np.zeros(1, _STATE),
    )


@inline
def clear_queue(queue: Queue) -> None:
    for bucket in range(len(queue.end)):
        queue.end[bucket] = queue.occupied[bucket >> 6] = 0
    state = queue.state[0]
    state.now, state.full, state.free_chunk, state.fresh_chunk = 0, 0, NONE, 1


@inline
def send(queue: Queue, time: int, face: int, low: int, span: int) -> None:
    """Add a message for a time that is not past. Sets state.full if it does not fit."""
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
    """Chain another chunk to the bucket, and return its first slot."""
    state = queue.state[0]
    chunk = state.free_chunk
    if chunk != NONE:
        state.free_chunk = queue.next_chunk[chunk]
    elif state.fresh_chunk < len(queue.next_chunk):
        chunk = state.fresh_chunk
        state.fresh_chunk += 1
    else:
        state.full = 1
        return 0
    queue.next_chunk[chunk] = NONE
    if queue.end[bucket]:
        queue.next_chunk[queue.end[bucket] // CHUNK - 1] = chunk
    else:
        queue.first_chunk[bucket] = chunk
        queue.occupied[bucket >> 6] |= 1 << (bucket & 63)
    return chunk * CHUNK


@bare_kernel
def advance(queue: Queue) -> int:
    """Move on to the earliest time with messages. Returns their bucket, or NONE."""
    state, level = queue.state[0], 0
    while level < _LEVELS and not state.full:
        if not queue.occupied[level]:
            level += 1
            continue
        digit = trailing_zeros(queue.occupied[level])
        state.now = ((state.now >> (6 * level + 6) << 6) | digit) << (6 * level)
        if level == 0:
            return digit
        chunk, end = take(queue, 64 * level + digit)
        while chunk != NONE:
            for slot in range(chunk * CHUNK, chunk_end(queue, chunk, end)):
                message = queue.messages[slot]
                send(queue, message.time, message.face, message.low, message.span)
            chunk = release(queue, chunk)
        level = 0
    return NONE


@inline
def take(queue: Queue, bucket: int) -> tuple[int, int]:
    """Detach a bucket. Returns its first chunk, and the slot after its last message."""
    end, queue.end[bucket] = queue.end[bucket], 0
    queue.occupied[bucket >> 6] &= ~(1 << (bucket & 63))
    return queue.first_chunk[bucket], end


@inline
def chunk_end(queue: Queue, chunk: int, end: int) -> int:
    return end if queue.next_chunk[chunk] == NONE else (chunk + 1) * CHUNK


@inline
def release(queue: Queue, chunk: int) -> int:
    """Free a chunk that has been read, and return the next of its chain."""
    following, state = queue.next_chunk[chunk], queue.state[0]
    queue.next_chunk[chunk], state.free_chunk = state.free_chunk, chunk
    return following
