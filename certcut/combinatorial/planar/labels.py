"""The records of a sweep.

A label says that walks of cost `time` reach a face with every weight in an interval,
modulo W. Weights are held in fixed point, `unit` to one. An interval widens by `reach` on each
side for each unit of cost that passes, so it is stored as it would have been at time 0: at
time t it starts at low - reach * t and spans span + 2 * reach * t.
"""

from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Array

NONE = -1
# The modulus stays below this, spans below three times as much, and their sums within int64.
MAX_MODULUS = 2**59
EMPTY = -(2**61)
CHUNK = 64
LEVELS = 8  # of 6 bits each: times are below 2**48

_I8, _I4 = np.int64, np.int32
ARC = np.dtype([("weight", _I8), ("cost", _I8), ("head", _I8)], align=True)
MESSAGE = np.dtype([("time", _I8), ("low", _I8), ("span", _I8), ("face", _I8)], align=True)
# A live interval. Node v is the first of face v; further ones are chained from the spare nodes.
NODE = np.dtype(
    [("low", _I8), ("span", _I8), ("entry", _I8), ("next", _I4), ("changed", _I4)], align=True
)
# A label as it was settled, with the one or two earlier entries that it absorbed.
ENTRY = np.dtype(
    [("time", _I8), ("low", _I8), ("span", _I8), ("left", _I8), ("right", _I8)], align=True
)
# A cost of 0 stands for no alarm. The lighter side's weight is in fixed point.
ALARM = np.dtype([("cost", _I8), ("side", _I8)], align=True)
STATE = np.dtype(
    [
        (name, _I8)
        for name in (
            *("now", "free_chunk", "fresh_chunk", "free_node", "fresh_node"),
            *("logged", "changed", "full"),
            # The best alarm: an arc, and the time and weight of the label at each end of it.
            *(
                "cost",
                "side",
                "tail",
                "arc",
                "tail_time",
                "tail_weight",
                "head_time",
                "head_weight",
            ),
        )
    ],
    align=True,
)
DONE, STOPPED, FULL, CUT_SHORT = range(4)


class Faces(NamedTuple):
    """The dual graph; arc weights are in fixed point, from 0 up to the modulus."""

    first_out: Array
    arcs: Array


class Goal(NamedTuple):
    """A walk raises an alarm if cost * below * below_too < above * f(its side, rounded up)."""

    total: int
    cap: int
    product: bool  # whether f is x * (W - x), rather than min(x, W - x, cap)
    unit: int
    above: int
    below: int
    below_too: int
    dearest: int  # no better cycle costs more
    reach: int
    gap: int  # intervals at most this far apart are merged; 0 loses nothing
    haste: float  # an alarm with a ratio below this ends the sweep at once


class Queue(NamedTuple):
    """A radix queue of messages by time, each bucket a chain of chunks. Chunk 0 is a bin."""

    messages: Array
    next_chunk: Array
    first_chunk: Array
    end: Array  # where each bucket's next message goes; 0 if it is empty
    occupied: Array  # a bit for each bucket, a word for each level
    state: Array


class Fronts(NamedTuple):
    nodes: Array
    log: Array  # a ring whose length is a power of two
    alarms: Array  # the best alarm at each face
    changed: Array  # the faces that changed at the current time
    marked: Array  # the same, as bits
    stack: Array


class Sizes(NamedTuple):
    chunks: int
    spare_nodes: int
    entries: int

    def bytes_for(self, face_count: int) -> int:
        return (
            self.chunks * CHUNK * MESSAGE.itemsize
            + (face_count + self.spare_nodes) * NODE.itemsize
            + self.entries * ENTRY.itemsize
            + face_count * (ALARM.itemsize + 4)
        )


def allocate(face_count: int, sizes: Sizes) -> tuple[Queue, Fronts]:
    """Kernels reset what they use."""
    queue = Queue(
        np.empty(sizes.chunks * CHUNK, MESSAGE),
        np.empty(sizes.chunks, np.int64),
        np.empty(64 * LEVELS, np.int64),
        np.empty(64 * LEVELS, np.int64),
        np.empty(LEVELS, np.int64),
        np.zeros(1, STATE),
    )
    fronts = Fronts(
        np.empty(face_count + sizes.spare_nodes, NODE),
        np.empty(sizes.entries, ENTRY),
        np.empty(face_count, ALARM),
        np.empty(face_count, np.int32),
        np.empty(-(-face_count // 64), np.int64),
        np.empty(4096, np.int64),
    )
    return queue, fronts
