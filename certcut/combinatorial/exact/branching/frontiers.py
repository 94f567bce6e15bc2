"""An order of the vertices with small frontiers, and what completing one part costs from each.

The frontier before step i holds the earlier vertices that have a neighbour from i on. Which of
them a part holds is its state, a bit for each in their order. A table lists, for every step,
state and cost, the least and the most weight that the part can still gain at that cost of its
boundary. It is a pattern database in the sense of Culberson and Schaeffer.
"""

from typing import NamedTuple

import numpy as np

from certcut.graphs.arc_graph import ArcGraph
from certcut.graphs.breadth_first import breadth_first
from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.jit.randomness import RANDOM_MODULUS, next_random, random_state
from certcut.models.arrays import Array

_SHIFTS_PER_TRY = 16  # for each vertex
# A start with more states than this will not come down to a table that fits.
_HOPELESS = 2.0**42


class Steps(NamedTuple):
    """A graph whose vertices are numbered by their step, with only the arcs to earlier ones."""

    first_out: Array
    head: Array
    cost: Array
    bit: Array  # for each arc: where its head lies in the state before the step
    weight: Array
    last: Array  # for each vertex: the last step that is itself or a neighbour
    width: Array  # the size of the frontier before each step, and 0 after the last


class Table(NamedTuple):
    first_row: Array  # for each step, the row of state 0
    gain: Array  # [row, cost in steps of `cost_step`, least or most]; least > most for none
    cost_step: int


def narrow_order(graph: ArcGraph, tries: int, random: np.random.Generator, flag: Array) -> Array:
    """An order with few states in all: the best of some breadth-first ones, improved by shifts."""
    count = len(graph.weight)
    position, change = np.empty(count, np.int64), np.empty(count + 1, np.int64)
    orders = [_breadth_first_order(graph, v) for v in random.permutation(count)[:tries].tolist()]
    states = [_state_count(graph, order, position, change) for order in orders]
    order = orders[int(np.argmin(states))]
    if min(states) < _HOPELESS:
        seed = random_state(int(random.integers(2**31)))
        rounds = _SHIFTS_PER_TRY * tries * count
        _shift_vertices(graph, order, position, change, rounds, seed, flag)
    return order


def _breadth_first_order(graph: ArcGraph, root: int) -> Array:
    left, pieces = np.ones(len(graph.weight), np.bool_), []
    while left.any():
        pieces.append(breadth_first(graph, [root if left[root] else int(left.argmax())]).order)
        left[pieces[-1]] = False
    return np.concatenate(pieces).astype(np.int64)


@bare_kernel
def _state_count(graph: ArcGraph, order: Array, position: Array, change: Array) -> float:
    """The sum of 2 ** frontier over the steps. Leaves each vertex's step in `position`."""
    for step in range(len(order)):
        position[order[step]], change[step] = step, 0
    for v in range(len(order)):
        last = position[v]
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            last = max(last, position[graph.head[arc]])
        change[position[v]] += 1
        change[last] -= 1
    width, states = 0, 0.0
    for step in range(len(order)):
        width += change[step]
        states += float(1 << min(width, 60))
    return states


@inline
def _shift(order: Array, old: int, new: int) -> None:
    v, direction = order[old], 1 if new > old else -1
    for step in range(old, new, direction):
        order[step] = order[step + direction]
    order[new] = v


@bare_kernel
def _shift_vertices(
    graph: ArcGraph,
    order: Array,
    position: Array,
    change: Array,
    rounds: int,
    random: int,
    flag: Array,
) -> None:
    """Threshold accepting: move a vertex to the step of a neighbour, unless that is much worse."""
    states = _state_count(graph, order, position, change)
    for left in range(rounds, 0, -1):
        random = next_random(random)
        old = random * len(order) // RANDOM_MODULUS
        first, end = graph.first_out[order[old]], graph.first_out[order[old] + 1]
        if halted(flag):
            return
        if first == end:
            continue
        random = next_random(random)
        neighbour, new = graph.head[first + random % (end - first)], int64(0)
        while order[new] != neighbour:
            new += 1
        _shift(order, old, new)
        after = _state_count(graph, order, position, change)
        if after <= states * (1 + 2 * left / rounds / len(order)):
            states = after
        else:
            _shift(order, new, old)


def steps_of(tail: Array, head: Array, cost: Array, weight: Array, order: Array) -> Steps:
    """The graph of an edge list, laid out along the order."""
    count, position = len(order), np.argsort(order)
    early, late = np.sort([position[tail], position[head]], axis=0)
    arcs = np.lexsort((early, late))
    early, late = early[arcs], late[arcs]
    last = np.arange(count)
    np.maximum.at(last, early, late)
    waiting = np.tri(count + 1, count, -1, np.bool_) & (last >= np.arange(count + 1)[:, None])
    return Steps(
        first_out=np.searchsorted(late, np.arange(count + 1)),
        head=early,
        cost=cost[arcs],
        bit=waiting.cumsum(axis=1)[late, early] - 1,
        weight=weight[order],
        last=last,
        width=waiting.sum(axis=1),
    )


def row_count(steps: Steps) -> int:
    return sum(1 << width for width in steps.width.tolist())


def completion_table(
    steps: Steps, heaviest: int, columns: int, cost_step: int, flag: Array
) -> Table | None:
    """The table for parts of at most `heaviest`, with costs rounded down. None if stopped."""
    first_row = np.append(0, np.cumsum(1 << steps.width))
    dtype = np.int32 if heaviest < 2**31 - 1 else np.int64
    table = Table(first_row, np.empty((first_row[-1], columns, 2), dtype), cost_step)
    return table if _fill(steps, table, heaviest, flag) else None


@inline
def state_without(steps: Steps, step: int, state: int) -> int:
    """The state after a step, of a part that does not take the step's vertex."""
    for arc in range(steps.first_out[step + 1] - 1, steps.first_out[step] - 1, -1):
        if steps.last[steps.head[arc]] == step:
            bit = steps.bit[arc]
            state = state >> (bit + 1) << bit | state & ((1 << bit) - 1)
    return state


@inline
def own_bit(steps: Steps, step: int) -> int:
    """What taking the step's vertex adds to that state."""
    return int64(1 << (steps.width[step + 1] - 1) if steps.last[step] > step else 0)


@inline
def least_completion(table: Table, step: int, state: int, least: int, most: int) -> int:
    """A lower bound on the boundary still to come, of a part that must gain least to most."""
    row, columns = table.first_row[step] + state, table.gain.shape[1]
    for cost in range(columns):
        if table.gain[row, cost, 1] >= max(least, 0) and table.gain[row, cost, 0] <= most:
            return cost * table.cost_step
    return columns * table.cost_step


@inline
def _clear(gain: Array, row: int, heaviest: int) -> None:
    for cost in range(gain.shape[1]):
        gain[row, cost, 0], gain[row, cost, 1] = heaviest + 1, -1


@bare_kernel
def _fill(steps: Steps, table: Table, heaviest: int, flag: Array) -> bool:
    gain, count, columns = table.gain, len(steps.weight), table.gain.shape[1]
    _clear(gain, table.first_row[count], heaviest)
    gain[table.first_row[count], 0, 0] = gain[table.first_row[count], 0, 1] = 0
    for step in range(count - 1, -1, -1):
        if halted(flag):
            return False
        for state in range(1 << steps.width[step]):
            row, after = table.first_row[step] + state, state_without(steps, step, state)
            _clear(gain, row, heaviest)
            for taken in range(2):
                paid, weight = 0, taken * steps.weight[step]
                for arc in range(steps.first_out[step], steps.first_out[step + 1]):
                    if state >> steps.bit[arc] & 1 != taken:
                        paid += steps.cost[arc] // table.cost_step
                later = table.first_row[step + 1] + after + taken * own_bit(steps, step)
                for cost in range(paid, columns):
                    least = gain[later, cost - paid, 0] + weight
                    if least <= heaviest:
                        most = min(gain[later, cost - paid, 1] + weight, heaviest)
                        gain[row, cost, 0] = min(gain[row, cost, 0], least)
                        gain[row, cost, 1] = max(gain[row, cost, 1], most)
    return True
