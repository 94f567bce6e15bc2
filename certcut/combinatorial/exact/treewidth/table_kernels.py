"""Filling the tables of a schedule, and reading a cut back from them.

Full tables have a cell for every side weight. Pruned tables list (weight, cost) entries by
ascending weight. Costs and weights total at most 2**44, and a cell holds at most half of its
type's range, so no sum here overflows.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.treewidth.schedule import Schedule
from certcut.jit.compiled import bare_kernel, halted, inline, int64, product_less
from certcut.models.arrays import Array

FILLED, STOPPED, OUT_OF_STEPS, OUT_OF_SPACE = range(4)
# What setting up one row costs, in the steps that merging one entry takes.
ROW_STEPS = 20
# Slots of `progress`: the steps left, and the place in the sequence at which to go on.
STEPS_LEFT, NEXT_PLACE = range(2)


class Cells(NamedTuple):
    """Full tables: the rows of table t follow one another from offset[t]."""

    cost: Array  # int32 where the costs allow, else int64
    offset: Array
    length: Array  # of each row of a table
    mirror: Array  # space for one mirrored row
    absent: int  # the cost of a weight that cannot be reached


class Entries(NamedTuple):
    """Pruned tables: row r of table t is start[base[t] + r] up to the next start."""

    weight: Array
    cost: Array
    start: Array
    base: Array
    ceiling: int  # an entry this expensive is dropped
    rise: int  # so is one that costs rise / run more than another, for each unit of weight apart
    run: int
    grain: int  # a table is thinned to about 2**grain evenly spread entries at each cost
    closing: bool  # whether the entries of row 0 are whole cuts, which no later table extends


class Trace(NamedTuple):
    """The row and the side weight chosen in each table, from the root down."""

    row: Array
    weight: Array
    side: Array  # by position


class _Row(NamedTuple):
    """By ascending weight, entry i is at first + step * i and weighs origin + step * its own."""

    first: int
    length: int
    step: int  # -1 in a mirrored row
    origin: int


def start_trace(schedule: Schedule, table: int, side_weight: int) -> Trace:
    row, weight = np.zeros((2, len(schedule.rows)), np.int64)
    weight[table] = side_weight
    return Trace(row, weight, np.zeros(len(schedule.weight), np.int8))


@inline
def _extract(state: int, mask: int) -> int:
    """The bits of the state that lie in the mask, packed together."""
    packed, bit = 0, 1
    while mask:
        packed |= bit if state & mask & -mask else 0
        mask, bit = mask & (mask - 1), bit << 1
    return packed


@inline
def _deposit(packed: int, mask: int) -> int:
    """The inverse of `_extract`: the low bits spread over those of the mask."""
    state = 0
    while packed:
        state |= mask & -mask if packed & 1 else 0
        mask, packed = mask & (mask - 1), packed >> 1
    return state


@inline
def _stored_row(schedule: Schedule, table: int, state: int) -> tuple[int, bool]:
    """The stored row for a state of the bag above, and whether its sides are exchanged."""
    row, rows = _extract(state, schedule.steps.mask[table]), schedule.rows[table]
    return (row if row < rows else 2 * rows - 1 - row), row >= rows


@inline
def _place_vertex(schedule: Schedule, table: int, state: int, side: int) -> tuple[bool, int, int]:
    """Whether the table's vertex may take this side, and the weight and cost that it adds."""
    vertex = schedule.steps.vertex[table]
    if vertex < 0:
        return side == 0, 0, 0
    cost = 0
    for entry in range(schedule.first[vertex], schedule.first[vertex + 1]):
        state >>= 1
        cost += schedule.charge[entry] * ((state ^ side) & 1)
    return schedule.fixed[vertex] != 1 - side, side * schedule.weight[vertex], cost


@inline
def _cell(cells: Cells, table: int, row: int, mirrored: bool, i: int) -> int:
    length = cells.length[table]
    return cells.cost[cells.offset[table] + row * length + (length - 1 - i if mirrored else i)]


@inline
def _relax(out: Array, to: int, source: Array, start: int, count: int, extra: int) -> None:
    """Lower `count` cells to those of `source` plus `extra`. Unsigned indices allow SIMD."""
    for j in range(np.uint64(max(count, 0))):
        at = np.uint64(to) + j
        out[at] = min(out[at], out.dtype.type(source[np.uint64(start) + j] + extra))


@bare_kernel
def fill_cells(schedule: Schedule, cells: Cells, tables: Array, flag: Array) -> bool:
    """Fill these full tables, whose operands must come first or be filled. False if stopped.

    A row is the (min, +) convolution of its operands' rows, at the better side for the table's
    vertex (Bonsma, Broersma, Patel and Pyatkin, section 2).
    """
    steps, low, cost, mirror = schedule.steps, schedule.low, cells.cost, cells.mirror
    for table in tables:
        heavy, light, length = steps.heavy[table], steps.light[table], cells.length[table]
        reach = cells.length[heavy]
        for row in range(schedule.rows[table]):
            out = cells.offset[table] + row * length
            for j in range(np.uint64(length)):
                cost[np.uint64(out) + j] = cells.absent
            scope_state = _deposit(row, steps.scope[table])
            for side in range(2):
                allowed, shift, charge = _place_vertex(schedule, table, scope_state, side)
                if not allowed:
                    continue
                heavy_row, mirrored = _stored_row(schedule, heavy, scope_state | side)
                source, start = cost, cells.offset[heavy] + heavy_row * reach
                if mirrored:
                    for j in range(np.uint64(reach)):
                        mirror[j] = cost[np.uint64(start + reach - 1) - j]
                    source, start = mirror, 0
                light_row, mirrored = _stored_row(schedule, light, scope_state | side)
                for i in range(cells.length[light]):
                    if halted(flag):
                        return False
                    price = _cell(cells, light, light_row, mirrored, i)
                    if price < cells.absent:
                        to = low[heavy] + low[light] + shift + i - low[table]
                        skip = max(0, -to)
                        count = min(reach, length - to) - skip
                        _relax(cost, out + to + skip, source, start + skip, count, price + charge)
    return True


@inline
def _record(
    schedule: Schedule, trace: Trace, table: int, state: int, heavy_weight: int, light_weight: int
) -> None:
    """Note in the trace the vertex's side, and the row and weight taken from each operand."""
    steps = schedule.steps
    heavy, light = steps.heavy[table], steps.light[table]
    trace.row[heavy], trace.weight[heavy] = _extract(state, steps.mask[heavy]), heavy_weight
    trace.row[light], trace.weight[light] = _extract(state, steps.mask[light]), light_weight
    if steps.vertex[table] >= 0:
        trace.side[steps.vertex[table]] = state & 1


@bare_kernel
def trace_cells(schedule: Schedule, cells: Cells, tables: Array, trace: Trace) -> None:
    """Extend the trace down through these full tables, by the cheapest pair of cells in each."""
    steps, low = schedule.steps, schedule.low
    for place in range(len(tables) - 1, -1, -1):
        table, best = tables[place], cells.absent
        heavy, light = steps.heavy[table], steps.light[table]
        for side in range(2):
            state = _deposit(trace.row[table], steps.scope[table]) | side
            allowed, shift, charge = _place_vertex(schedule, table, state, side)
            heavy_row, heavy_mirrored = _stored_row(schedule, heavy, state)
            light_row, light_mirrored = _stored_row(schedule, light, state)
            for i in range(cells.length[light] if allowed else 0):
                j = trace.weight[table] - shift - low[light] - i - low[heavy]
                if 0 <= j < cells.length[heavy]:
                    price = charge + _cell(cells, light, light_row, light_mirrored, i)
                    price += _cell(cells, heavy, heavy_row, heavy_mirrored, j)
                    if price < best:
                        best = price
                        _record(schedule, trace, table, state, low[heavy] + j, low[light] + i)


@inline
def _row(schedule: Schedule, entries: Entries, table: int, state: int) -> _Row:
    """A pruned table's row for a state of the bag above."""
    row, mirrored = _stored_row(schedule, table, state)
    first = entries.start[entries.base[table] + row]
    count = entries.start[entries.base[table] + row + 1] - first
    if entries.closing and row == 0:
        count = min(count, 1)
    if mirrored:
        return _Row(first + count - 1, count, int64(-1), schedule.steps.weight[table])
    return _Row(first, count, int64(1), int64(0))


@inline
def _survives(entries: Entries, weight: int, cost: int, rival: int, margin: int) -> bool:
    """Whether an entry costs less above its rival than their distance in weight can repay."""
    apart = abs(weight - entries.weight[rival]) + margin
    return product_less(cost - entries.cost[rival], entries.run, 1, entries.rise, apart, 1)


@inline
def _merge(
    entries: Entries,
    begin: int,
    end: int,
    row: _Row,
    added_weight: int,
    added_cost: int,
    window: tuple[int, int, int],
) -> int:
    """Merge a shifted row into the entries from begin to end, and return their new end.

    `window` holds the least and greatest useful weight, and the gap that thinning may leave.
    The result is built after `end` and then moved down.
    """
    weights, costs = entries.weight, entries.cost
    at, left, step, origin = row
    low, high, gap = window
    own, out, rival = begin, end, end
    while left or own < end:
        weight, cost = 2**62, entries.ceiling
        if left:
            weight, cost = origin + step * weights[at] + added_weight, costs[at] + added_cost
        if own < end and weights[own] < weight:
            weight, cost, own = weights[own], costs[own], own + 1
        else:
            at, left = at + step, left - 1
            if own < end and weights[own] == weight:
                cost, own = min(cost, costs[own]), own + 1
        if cost >= entries.ceiling or not low - gap <= weight <= high + gap:
            continue
        leads = out == end or _survives(entries, weight, cost, rival, 0)
        if not leads and not _survives(entries, weight, cost, rival, gap):
            continue
        # Thinning: drop the last entry while those on either side are close and cost no more.
        while out - end > 1 and weight - weights[out - 2] <= gap:
            if costs[out - 1] < max(cost, costs[out - 2]):
                break
            out -= 1
        # The rival is thinned out only by an entry that costs no more, and that one leads.
        rival = out if leads else rival
        weights[out], costs[out], out = weight, cost, out + 1
    for i in range(out - end):
        weights[begin + i], costs[begin + i] = weights[end + i], costs[end + i]
    return begin + out - end


@inline
def _prune_leftward(entries: Entries, begin: int, end: int, gap: int) -> int:
    """Drop the entries that a heavier one dominates, and return the new end.

    `_merge` has compared each only with the lighter ones.
    """
    weights, costs, out, rival = entries.weight, entries.cost, end, end
    for at in range(end - 1, begin - 1, -1):
        leads = out == end or _survives(entries, weights[at], costs[at], rival, 0)
        if leads or _survives(entries, weights[at], costs[at], rival, gap):
            out -= 1
            weights[out], costs[out], rival = weights[at], costs[at], out if leads else rival
    for i in range(end - out):
        weights[begin + i], costs[begin + i] = weights[out + i], costs[out + i]
    return begin + end - out


@bare_kernel
def fill_entries(schedule: Schedule, entries: Entries, progress: Array, flag: Array) -> int:
    """Fill the pruned tables from where `progress` stands. Returns FILLED, or why it ended.

    The recurrence is that of `fill_cells`. After OUT_OF_SPACE it can go on with longer arrays.
    """
    steps = schedule.steps
    for place in range(progress[NEXT_PLACE], len(schedule.sequence)):
        table, progress[NEXT_PLACE] = schedule.sequence[place], place
        end = entries.start[entries.base[table]]
        gap = steps.weight[table] >> entries.grain
        window = schedule.low[table], schedule.high[table], gap
        for row in range(schedule.rows[table]):
            begin, scope_state = end, _deposit(row, steps.scope[table])
            progress[STEPS_LEFT] -= ROW_STEPS
            if halted(flag):
                return STOPPED
            for side in range(2):
                allowed, shift, charge = _place_vertex(schedule, table, scope_state, side)
                if not allowed or charge >= entries.ceiling:
                    continue
                long = _row(schedule, entries, steps.heavy[table], scope_state | side)
                short = _row(schedule, entries, steps.light[table], scope_state | side)
                if short.length > long.length:
                    short, long = long, short
                first, count, step, origin = short
                for at in range(first, first + step * count, step):
                    progress[STEPS_LEFT] -= end - begin + long.length
                    if halted(flag):
                        return STOPPED
                    if progress[STEPS_LEFT] < 0:
                        return OUT_OF_STEPS
                    if 2 * end - begin + long.length > len(entries.cost):
                        return OUT_OF_SPACE
                    weight = origin + step * entries.weight[at] + shift
                    cost = entries.cost[at] + charge
                    end = _merge(entries, begin, end, long, weight, cost, window)
            end = _prune_leftward(entries, begin, end, gap)
            entries.start[entries.base[table] + row + 1] = end
    return FILLED


@bare_kernel
def trace_entries(schedule: Schedule, entries: Entries, tables: Array, trace: Trace) -> None:
    """Extend the trace down through these pruned tables, by two pointers over their operands."""
    steps = schedule.steps
    for place in range(len(tables) - 1, -1, -1):
        table, best = tables[place], entries.ceiling
        for side in range(2):
            state = _deposit(trace.row[table], steps.scope[table]) | side
            allowed, shift, charge = _place_vertex(schedule, table, state, side)
            heavy = _row(schedule, entries, steps.heavy[table], state)
            light = _row(schedule, entries, steps.light[table], state)
            i, j = 0, light.length - 1
            while allowed and i < heavy.length and j >= 0:
                one, other = heavy.first + heavy.step * i, light.first + light.step * j
                heavy_weight = heavy.origin + heavy.step * entries.weight[one]
                light_weight = light.origin + light.step * entries.weight[other]
                excess = heavy_weight + light_weight + shift - trace.weight[table]
                price = entries.cost[one] + entries.cost[other] + charge
                if excess == 0 and price < best:
                    best = price
                    _record(schedule, trace, table, state, heavy_weight, light_weight)
                i, j = i + (excess <= 0), j - (excess >= 0)
