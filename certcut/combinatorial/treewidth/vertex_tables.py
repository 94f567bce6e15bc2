"""Tables of partial vertex cuts, and the one operation that joins them and eliminates a vertex.

A table has a row for each labelling of its scope. A row lists the cheapest way to reach each
pair (weight in side 0, weight in the separator) on the vertices already eliminated. Rows are
sparse, so large weights do no harm, and whatever costs more than a ceiling is left out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Array
from certcut.runtime.compiled import bare_kernel, halted, int64

ENTRY_BYTES = 32
_DONE, _ENTRIES_FULL, _SLOTS_FULL = range(3)


class Rows(NamedTuple):
    """An entry is 2 * side weight + (side 0 is used), 2 * separator weight + (side 1 is), cost."""

    first: Array
    entries: Array


@dataclass(eq=False)
class Origin:
    """Where entries came from: pairs of entries of two tables, or the labels of one vertex."""

    pairs: Array
    parents: tuple["Origin", ...] = ()
    vertex: int = -1


class Table(NamedTuple):
    scope: tuple[int, ...]  # descending, so the next vertex to go is the last axis
    rows: Rows
    origin: Origin


class _Plan(NamedTuple):
    left_row: Array  # for each labelling of the bag
    right_row: Array
    room: Array  # the most that an entry may cost; negative if the labelling is no cut
    group: int  # the labellings that fall into one row of the result
    most_key: int


def vertex_table(position: int, vertex: int, choices: list[tuple[int, int, int] | None]) -> Table:
    """`choices` holds the entry for each label, or None if the vertex may not take it."""
    labels = [label for label, entry in enumerate(choices) if entry]
    first = np.cumsum([0, *(entry is not None for entry in choices)])
    entries = np.array([choices[label] for label in labels], np.int64)
    return Table((position,), Rows(first, entries), Origin(np.array(labels), vertex=vertex))


def empty_table() -> Table:
    return Table((), Rows(np.arange(2), np.zeros((1, 3), np.int64)), Origin(np.zeros(1, np.int64)))


def combine(
    left: Table,
    right: Table,
    bag: tuple[int, ...],
    room: Array,
    eliminate: bool,
    most_side: int,
    memory_bytes: int,
    flag: Array,
) -> Table | None:
    """The join over `bag`, less its last vertex if asked. None if stopped."""
    group = 3 if eliminate else 1
    maps = _row_map(left.scope, bag), _row_map(right.scope, bag)
    plan = _Plan(*maps, np.array(room).ravel(), group, 2 * most_side + 1)
    first, cursor = np.zeros(room.size // group + 1, np.int64), np.zeros(1, np.int64)
    size = 64 + max(len(left.rows.entries), len(right.rows.entries))
    entries, pairs, slot_count = np.empty((0, 3), np.int64), np.empty((0, 2), np.int32), 1024
    while True:
        if size * 2 * ENTRY_BYTES + 8 * slot_count > memory_bytes or size >= 2**31:
            raise MemoryError
        if size > len(entries):
            entries, pairs = _grown(entries, size), _grown(pairs, size)
        slots = np.full(slot_count, -1)
        state = _combine(
            left.rows, right.rows, plan, Rows(first, entries), pairs, slots, cursor, flag
        )
        if flag[0]:
            return None
        if state == _DONE:
            break
        size, slot_count = (
            (2 * size, slot_count) if state == _ENTRIES_FULL else (size, 4 * slot_count)
        )
    origin = Origin(pairs[: first[-1]].copy(), (left.origin, right.origin))
    return Table(bag[:-1] if eliminate else bag, Rows(first, entries[: first[-1]]), origin)


def _grown(array: Array, size: int) -> Array:
    result = np.empty((size, array.shape[1]), array.dtype)
    result[: len(array)] = array
    return result


def _row_map(scope: tuple[int, ...], bag: tuple[int, ...]) -> Array:
    result = np.empty((3,) * len(bag), np.int64)
    result[...] = np.arange(3 ** len(scope)).reshape([3 if p in scope else 1 for p in bag])
    return result.ravel()


def labels_of(origin: Origin, entry: int, count: int) -> Array:
    labels, pending = np.empty(count, np.int8), [(origin, entry)]
    while pending:
        origin, entry = pending.pop()
        if origin.parents:
            pending += zip(origin.parents, origin.pairs[entry].tolist(), strict=True)
        elif origin.vertex >= 0:
            labels[origin.vertex] = origin.pairs[entry]
    return labels


@bare_kernel
def _combine(
    left: Rows,
    right: Rows,
    plan: _Plan,
    result: Rows,
    pairs: Array,
    slots: Array,
    cursor: Array,
    flag: Array,
) -> int:
    """Fill the rows from cursor[0] on. A slot that points before the current row is free."""
    ones, others, entries, mask = left.entries, right.entries, result.entries, len(slots) - 1
    for row in range(cursor[0], len(result.first) - 1):
        cursor[0] = row
        start = end = result.first[row]
        for labelling in range(row * plan.group, (row + 1) * plan.group):
            room, x, y = plan.room[labelling], plan.left_row[labelling], plan.right_row[labelling]
            for i in range(left.first[x], left.first[x + 1] if room >= 0 else 0):
                if halted(flag):
                    return _DONE
                a, c, paid = ones[i, 0], ones[i, 1], ones[i, 2]
                for j in range(np.uint64(right.first[y]), np.uint64(right.first[y + 1])):
                    cost, side = paid + others[j, 2], a + others[j, 0] - (a & others[j, 0] & 1)
                    if cost > room or side > plan.most_key:
                        continue
                    between = c + others[j, 1] - (c & others[j, 1] & 1)
                    mixed = np.uint64(side + 1021 * between) * np.uint64(0x9E3779B97F4A7C15)
                    slot = int64(mixed >> np.uint64(33)) & mask
                    at = slots[slot]
                    while at >= start and (entries[at, 0] != side or entries[at, 1] != between):
                        slot = (slot + 1) & mask
                        at = slots[slot]
                    if at < start:
                        if end == len(entries) or 4 * (end - start) > mask:
                            return _ENTRIES_FULL if end == len(entries) else _SLOTS_FULL
                        slots[slot] = at = end
                        end += 1
                    elif entries[at, 2] <= cost:
                        continue
                    entries[at, 0], entries[at, 1], entries[at, 2] = side, between, cost
                    pairs[at, 0], pairs[at, 1] = i, j
        result.first[row + 1] = end
    return _DONE
