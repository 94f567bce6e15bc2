"""Tables of partial vertex cuts, and the one operation that joins them and eliminates a vertex.

A table has a row for each labelling of its scope. A row lists the cheapest way to reach each
pair (weight in side 0, weight in the separator) on the vertices already eliminated. Rows are
sparse, so large weights do no harm, and whatever costs more than a ceiling is left out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel, halted, inline
from certcut.jit.randomness import hash_slot
from certcut.models.arrays import Array
from certcut.runtime.stop import is_stopped

ENTRY_BYTES = 32
# The columns of an entry. A key is twice a weight, plus a flag: the first has the weight of
# side 0 and whether side 0 is occupied, the second that of the separator and whether side 1 is.
SIDE_KEY, SEPARATOR_KEY, COST = range(3)
_DONE, _ENTRIES_FULL, _SLOTS_FULL = range(3)


class Rows(NamedTuple):
    """Row r holds entries[first[r] : first[r + 1]]."""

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
    budget: Array  # the most that an entry may cost; negative if the labelling is no cut
    group: int  # the labellings that fall into one row of the result
    most_key: int  # the greatest SIDE_KEY worth keeping


def vertex_table(position: int, vertex: int, choices: list[tuple[int, int, int] | None]) -> Table:
    """The table of one vertex. `choices` has its entry for each label, or None if barred."""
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
    budget: Array,
    eliminate: bool,
    most_side: int,
    memory_bytes: int,
    flag: Array,
) -> Table | None:
    """The join over `bag`, less its last vertex if asked. None if stopped."""
    group = 3 if eliminate else 1
    plan = _Plan(
        left_row=_row_map(left.scope, bag),
        right_row=_row_map(right.scope, bag),
        budget=np.array(budget).ravel(),
        group=group,
        most_key=2 * most_side + 1,
    )
    first, next_row = np.zeros(budget.size // group + 1, np.int64), np.zeros(1, np.int64)
    size = 64 + max(len(left.rows.entries), len(right.rows.entries))
    entries, pairs, slot_count = np.empty((0, 3), np.int64), np.empty((0, 2), np.int32), 1024
    while True:
        if size * 2 * ENTRY_BYTES + 8 * slot_count > memory_bytes or size >= 2**31:
            raise MemoryError
        if size > len(entries):
            entries, pairs = _grown(entries, size), _grown(pairs, size)
        slots = np.full(slot_count, -1)
        state = _combine(
            left.rows, right.rows, plan, Rows(first, entries), pairs, slots, next_row, flag
        )
        if is_stopped(flag):
            return None
        if state == _DONE:
            break
        if state == _ENTRIES_FULL:
            size *= 2
        else:
            slot_count *= 4
    origin = Origin(pairs[: first[-1]].copy(), (left.origin, right.origin))
    return Table(bag[:-1] if eliminate else bag, Rows(first, entries[: first[-1]]), origin)


def _grown(array: Array, size: int) -> Array:
    result = np.empty((size, array.shape[1]), array.dtype)
    result[: len(array)] = array
    return result


def _row_map(scope: tuple[int, ...], bag: tuple[int, ...]) -> Array:
    """For each labelling of the bag, the row that it selects in a table over `scope`."""
    result = np.empty((3,) * len(bag), np.int64)
    result[...] = np.arange(3 ** len(scope)).reshape([3 if p in scope else 1 for p in bag])
    return result.ravel()


def labels_of(origin: Origin, entry: int, count: int) -> Array:
    """The labels of all `count` vertices in the cut behind an entry."""
    labels, pending = np.empty(count, np.int8), [(origin, entry)]
    while pending:
        origin, entry = pending.pop()
        if origin.parents:
            pending += zip(origin.parents, origin.pairs[entry].tolist(), strict=True)
        elif origin.vertex >= 0:
            labels[origin.vertex] = origin.pairs[entry]
    return labels


@inline
def _add_keys(one: int, other: int) -> int:
    """The key with the sum of the two weights, and either flag."""
    return one + other - (one & other & 1)


@inline
def _find_slot(entries: Array, slots: Array, start: int, side: int, separator: int) -> int:
    """The hash slot of the entry with these keys, or a free one: it points before `start`."""
    mask = len(slots) - 1
    slot = hash_slot(side + 1021 * separator, mask)
    at = slots[slot]
    while at >= start and (
        entries[at, SIDE_KEY] != side or entries[at, SEPARATOR_KEY] != separator
    ):
        slot = (slot + 1) & mask
        at = slots[slot]
    return slot


@bare_kernel
def _combine(
    left: Rows,
    right: Rows,
    plan: _Plan,
    result: Rows,
    pairs: Array,
    slots: Array,
    next_row: Array,
    flag: Array,
) -> int:
    """Fill the rows of `result` from next_row[0] on. Returns _DONE, or which array is too short.

    Each labelling of the bag selects a row of either operand, and every pair of their entries
    adds up to a partial cut. A row keeps the cheapest for each pair of keys, found by hashing,
    and `pairs` notes the two entries that it came from. A stop also returns _DONE.
    """
    ones, others, entries = left.entries, right.entries, result.entries
    for row in range(next_row[0], len(result.first) - 1):
        next_row[0] = row
        start = end = result.first[row]
        for labelling in range(row * plan.group, (row + 1) * plan.group):
            budget = plan.budget[labelling]
            if budget < 0:
                continue
            left_row, right_row = plan.left_row[labelling], plan.right_row[labelling]
            for i in range(left.first[left_row], left.first[left_row + 1]):
                if halted(flag):
                    return _DONE
                own_side, own_separator = ones[i, SIDE_KEY], ones[i, SEPARATOR_KEY]
                own_cost = ones[i, COST]
                # Unsigned indices spare Numba's test for negative ones.
                for j in range(
                    np.uint64(right.first[right_row]), np.uint64(right.first[right_row + 1])
                ):
                    cost = own_cost + others[j, COST]
                    side = _add_keys(own_side, others[j, SIDE_KEY])
                    if cost > budget or side > plan.most_key:
                        continue
                    separator = _add_keys(own_separator, others[j, SEPARATOR_KEY])
                    slot = _find_slot(entries, slots, start, side, separator)
                    at = slots[slot]
                    if at < start:
                        if end == len(entries):
                            return _ENTRIES_FULL
                        if 4 * (end - start) >= len(slots):
                            return _SLOTS_FULL
                        slots[slot] = at = end
                        end += 1
                    elif entries[at, COST] <= cost:
                        continue
                    entries[at, SIDE_KEY], entries[at, SEPARATOR_KEY] = side, separator
                    entries[at, COST], pairs[at, 0], pairs[at, 1] = cost, i, j
        result.first[row + 1] = end
    return _DONE
