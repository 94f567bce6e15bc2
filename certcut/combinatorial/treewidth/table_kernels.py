"""Filling the tables of a schedule, and reading a cut back from them.

Full tables have a cell for every side weight. Pruned tables list (weight, cost) entries by
ascending weight. Costs and weights total at most 2**44, and a cell holds at most half of its
type's range, so no sum here overflows.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.treewidth.schedule import Schedule
from certcut.models.arrays import Array
from certcut.runtime.compiled import bare_kernel, halted, inline, product_less

FILLED, STOPPED, OUT_OF_STEPS, OUT_OF_ROOM = range(4)
# What setting up one row costs, in the steps that merging one entry takes.
ROW_STEPS = 20


class Cells(NamedTuple):
    """Full tables: the rows of table t follow one another from offset[t]."""

    cost: Array  # int32 where the costs allow, else int64
    offset: Array
    length: Array  # of each row of a table
    turned: Array  # room for one mirrored row
    absent: int  # the cost of a weight that cannot be reached


class Entries(NamedTuple):
    """Pruned tables: row r of table t is start[base[t] + r] up to the next start."""

    weight: Array
    cost: Array
    start: Array
    base: Array
    ceiling: int  # an entry this dear is dropped
    rise: int  # so is one that costs rise / run more than another, for each unit of weight apart
    run: int
    grain: int  # a table is thinned to about 2**grain evenly spread entries at each cost
    closing: bool  # whether the entries of row 0 are whole cuts, which no later table extends


class Trace(NamedTuple):
    """The row and the side weight chosen in each table, from the root down."""

    row: Array
    weight: Array
    side: Array  # by position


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
def _placing(schedule: Schedule, table: int, state: int, side: int) -> tuple[bool, int, int]:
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
def _lower(out: Array, to: int, source: Array, start: int, count: int, extra: int) -> None:
    """The innermost loop. Unsigned indices and the narrowing cast let it use vector lanes."""
    for j in range(np.uint64(max(count, 0))):
        at = np.uint64(to) + j
        out[at] = min(out[at], out.dtype.type(source[np.uint64(start) + j] + extra))


@bare_kernel
def fill_cells(schedule: Schedule, cells: Cells, tables: Array, flag: Array) -> bool:
    steps, low, cost, turned = schedule.steps, schedule.low, cells.cost, cells.turned
    for table in tables:
        heavy, light, length = steps.heavy[table], steps.light[table], cells.length[table]
        reach = cells.length[heavy]
        for row in range(schedule.rows[table]):
            out = cells.offset[table] + row * length
            for j in range(np.uint64(length)):
                cost[np.uint64(out) + j] = cells.absent
            scope_state = _deposit(row, steps.scope[table])
            for side in range(2):
                allowed, shift, charge = _placing(schedule, table, scope_state, side)
                if not allowed:
                    continue
                heavy_row, mirrored = _stored_row(schedule, heavy, scope_state | side)
                source, start = cost, cells.offset[heavy] + heavy_row * reach
                if mirrored:
                    for j in range(np.uint64(reach)):
                        turned[j] = cost[np.uint64(start + reach - 1) - j]
                    source, start = turned, 0
                light_row, mirrored = _stored_row(schedule, light, scope_state | side)
                for i in range(cells.length[light]):
                    if halted(flag):
                        return False
                    price = _cell(cells, light, light_row, mirrored, i)
                    if price < cells.absent:
                        to = low[heavy] + low[light] + shift + i - low[table]
                        skip = max(0, -to)
                        count = min(reach, length - to) - skip
                        _lower(cost, out + to + skip, source, start + skip, count, price + charge)
    return True


@inline
def _choose(
    schedule: Schedule, trace: Trace, table: int, state: int, heavy_weight: int, light_weight: int
) -> None:
    steps = schedule.steps
    heavy, light = steps.heavy[table], steps.light[table]
    trace.row[heavy], trace.weight[heavy] = _extract(state, steps.mask[heavy]), heavy_weight
    trace.row[light], trace.weight[light] = _extract(state, steps.mask[light]), light_weight
    if steps.vertex[table] >= 0:
        trace.side[steps.vertex[table]] = state & 1


@bare_kernel
def trace_cells(schedule: Schedule, cells: Cells, tables: Array, trace: Trace) -> None:
    steps, low = schedule.steps, schedule.low
    for place in range(len(tables) - 1, -1, -1):
        table, best = tables[place], cells.absent
        heavy, light = steps.heavy[table], steps.light[table]
        for side in range(2):
            state = _deposit(trace.row[table], steps.scope[table]) | side
            allowed, shift, charge = _placing(schedule, table, state, side)
            heavy_row, heavy_mirrored = _stored_row(schedule, heavy, state)
            light_row, light_mirrored = _stored_row(schedule, light, state)
            for i in range(cells.length[light] if allowed else 0):
                j = trace.weight[table] - shift - low[light] - i - low[heavy]
                if 0 <= j < cells.length[heavy]:
                    price = charge + _cell(cells, light, light_row, light_mirrored, i)
                    price += _cell(cells, heavy, heavy_row, heavy_mirrored, j)
                    if price < best:
                        best = price
                        _choose(schedule, trace, table, state, low[heavy] + j, low[light] + i)


@inline
def _listed(
    schedule: Schedule, entries: Entries, table: int, state: int
) -> tuple[int, int, int, int]:
    """A row as (first, count, step, origin).

    By ascending weight its entry i is at first + step * i, and weighs origin + step * weight.
    """
    row, mirrored = _stored_row(schedule, table, state)
    first = entries.start[entries.base[table] + row]
    count = entries.start[entries.base[table] + row + 1] - first
    if entries.closing and row == 0:
        count = min(count, 1)
    if mirrored:
        return first + count - 1, count, -1, schedule.steps.weight[table]
    return first, count, 1, 0


@inline
def _survives(entries: Entries, weight: int, cost: int, rival: int, margin: int) -> bool:
    apart = abs(weight - entries.weight[rival]) + margin
    return product_less(cost - entries.cost[rival], entries.run, 1, entries.rise, apart, 1)


@inline
def _merge(
    entries: Entries,
    begin: int,
    end: int,
    row: tuple[int, int, int, int],
    added: tuple[int, int],
    window: tuple[int, int, int],
) -> int:
    """Merge a shifted row into the entries from begin to end, and return their new end."""
    weights, costs = entries.weight, entries.cost
    at, left, step, origin = row
    low, high, gap = window
    own, out, rival = begin, end, end
    while left or own < end:
        weight, cost = 2**62, entries.ceiling
        if left:
            weight, cost = origin + step * weights[at] + added[0], costs[at] + added[1]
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
        while out - end > 1 and weight - weights[out - 2] <= gap:
            if costs[out - 1] < max(cost, costs[out - 2]):
                break
            out -= 1
        # The rival is thinned out only by an entry that is no dearer, and that one leads.
        rival = out if leads else rival
        weights[out], costs[out], out = weight, cost, out + 1
    for i in range(out - end):
        weights[begin + i], costs[begin + i] = weights[end + i], costs[end + i]
    return begin + out - end


@inline
def _prune_leftward(entries: Entries, begin: int, end: int, gap: int) -> int:
    """Merging compared each entry with the lighter ones; this compares it with the heavier."""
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
def fill_entries(schedule: Schedule, entries: Entries, tally: Array, flag: Array) -> int:
    """The tally holds the steps left, and the place in the sequence at which to go on."""
    steps = schedule.steps
    for place in range(tally[1], len(schedule.sequence)):
        table, tally[1] = schedule.sequence[place], place
        end = entries.start[entries.base[table]]
        gap = steps.weight[table] >> entries.grain
        window = schedule.low[table], schedule.high[table], gap
        for row in range(schedule.rows[table]):
            begin, scope_state = end, _deposit(row, steps.scope[table])
            tally[0] -= ROW_STEPS
            if halted(flag):
                return STOPPED
            for side in range(2):
                allowed, shift, charge = _placing(schedule, table, scope_state, side)
                if not allowed or charge >= entries.ceiling:
                    continue
                long = _listed(schedule, entries, steps.heavy[table], scope_state | side)
                short = _listed(schedule, entries, steps.light[table], scope_state | side)
                if short[1] > long[1]:
                    short, long = long, short
                first, count, step, origin = short
                for at in range(first, first + step * count, step):
                    tally[0] -= end - begin + long[1]
                    if halted(flag):
                        return STOPPED
                    if tally[0] < 0:
                        return OUT_OF_STEPS
                    if 2 * end - begin + long[1] > len(entries.cost):
                        return OUT_OF_ROOM
                    added = origin + step * entries.weight[at] + shift, entries.cost[at] + charge
                    end = _merge(entries, begin, end, long, added, window)
            end = _prune_leftward(entries, begin, end, gap)
            entries.start[entries.base[table] + row + 1] = end
    return FILLED


@bare_kernel
def trace_entries(schedule: Schedule, entries: Entries, tables: Array, trace: Trace) -> None:
    steps = schedule.steps
    for place in range(len(tables) - 1, -1, -1):
        table, best = tables[place], entries.ceiling
        for side in range(2):
            state = _deposit(trace.row[table], steps.scope[table]) | side
            allowed, shift, charge = _placing(schedule, table, state, side)
            heavy = _listed(schedule, entries, steps.heavy[table], state)
            light = _listed(schedule, entries, steps.light[table], state)
            i, j = 0, light[1] - 1
            while allowed and i < heavy[1] and j >= 0:
                one, other = heavy[0] + heavy[2] * i, light[0] + light[2] * j
                heavy_weight = heavy[3] + heavy[2] * entries.weight[one]
                light_weight = light[3] + light[2] * entries.weight[other]
                excess = heavy_weight + light_weight + shift - trace.weight[table]
                price = entries.cost[one] + entries.cost[other] + charge
                if excess == 0 and price < best:
                    best = price
                    _choose(schedule, trace, table, state, heavy_weight, light_weight)
                i, j = i + (excess <= 0), j - (excess >= 0)
