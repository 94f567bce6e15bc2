"""The tables that an elimination order calls for, and what they would cost to fill."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.treewidth.orders import Elimination
from certcut.jit.compiled import kernel
from certcut.models.arrays import Array
from certcut.models.instance import FREE, Instance

# One bag of this width has 2^29 rows already.
MAX_WIDTH = 30
UNIT = 0


class Steps(NamedTuple):
    """A binary tree of tables. Each joins two others, then may eliminate one vertex.

    A table has a row for each way to put its scope on the two sides, and the row gives the least
    cost of the edges at eliminated vertices for each weight that those put on side 1. Sets of
    vertices are bit masks over a bag: bit 0 is the vertex to be eliminated next, and bit i + 1 is
    entry i of its scope. Table UNIT is the single entry (weight 0, cost 0).
    """

    heavy: Array  # the operand of more weight
    light: Array
    vertex: Array  # the position eliminated, or -1
    scope: Array  # a mask over this table's bag
    mask: Array  # the same vertices, as a mask over the bag of the table that uses this one
    weight: Array  # of all the vertices eliminated so far
    members: Array  # their number
    boundary: Array  # the cost of cutting them off
    span: Array  # the number of tables in this subtree
    slot: Array  # the table's place in the sequence


class Schedule(NamedTuple):
    """All that the kernels read. Vertices are named by position."""

    steps: Steps
    sequence: Array  # the tables after UNIT in postorder, the heavy operand first
    rows: Array  # without fixed vertices half are stored: the rest are their mirror images
    low: Array  # the least and greatest side weights that can be part of a solution
    high: Array
    first: Array  # as in `Elimination`
    charge: Array  # for each entry of a scope, the cost of the edge to it, or 0
    weight: Array
    fixed: Array


def make_schedule(instance: Instance, elimination: Elimination) -> Schedule:
    count, order, first = instance.node_count, elimination.order, elimination.first
    ends = elimination.position[instance.tail], elimination.position[instance.head]
    charge, leaving = np.zeros(first[-1], np.int64), np.zeros(count, np.int64)
    _charge_edges(elimination, *ends, instance.cost, charge, leaving)
    weight = instance.weight[order]
    steps = _steps(elimination, weight, leaving)
    sequence = np.empty(len(steps.slot) - 1, np.int64)
    sequence[steps.slot[1:]] = np.arange(1, len(steps.slot))
    rows = np.int64(1) << np.bitwise_count(steps.scope).astype(np.int64)
    if instance.fixed is None:
        rows, fixed = np.maximum(rows // 2, 1), np.full(count, FREE, np.int8)
    else:
        fixed = instance.fixed[order].astype(np.int8)
    limit = instance.side_limit if instance.objective.is_balanced else instance.total_weight
    low, high = np.maximum(steps.weight - limit, 0), np.minimum(steps.weight, limit)
    return Schedule(
        steps=steps,
        sequence=sequence,
        rows=rows,
        low=low,
        high=high,
        first=first,
        charge=charge,
        weight=weight,
        fixed=fixed,
    )


def reachable(schedule: Schedule) -> Array:
    """For each table, at most how many side weights one row can reach."""
    return np.minimum(schedule.steps.weight + 1, np.exp2(np.minimum(schedule.steps.members, 60)))


def subtree(schedule: Schedule, table: int) -> Array:
    """The tables below one, and last of all itself."""
    end = schedule.steps.slot[table] + 1
    return schedule.sequence[end - schedule.steps.span[table] : end]


def _steps(elimination: Elimination, weight: Array, leaving: Array) -> Steps:
    count = len(weight)
    parent = np.where(elimination.parent < 0, count, elimination.parent)
    mask = np.zeros(count, np.int64)
    _masks_in_parent(elimination, mask)
    # Siblings with like scopes are joined first, while their table has few rows.
    children = np.argsort(parent.astype(np.int64) << MAX_WIDTH + 1 | mask, kind="stable")
    child_count = np.bincount(parent, minlength=count + 1)
    steps = Steps(*np.zeros((len(Steps._fields), 2 * count + 1), np.int64))
    steps.vertex[:] = -1
    queue = np.empty(2 * int(child_count.max()) + 2, np.int64)
    used = _build(steps, elimination.first, children, child_count, mask, weight, leaving, queue)
    return Steps(*(array[:used] for array in steps))


@kernel
def _charge_edges(
    elimination: Elimination, one: Array, other: Array, cost: Array, charge: Array, leaving: Array
) -> None:
    """Charge each edge to its earlier end, and make `leaving` sum to each subtree's boundary."""
    for edge in range(len(cost)):
        early, late = min(one[edge], other[edge]), max(one[edge], other[edge])
        entry = elimination.first[early]
        while elimination.scope[entry] != late:
            entry += 1
        charge[entry] = cost[edge]
        leaving[early] += cost[edge]
        leaving[late] -= cost[edge]


@kernel
def _masks_in_parent(elimination: Elimination, mask: Array) -> None:
    """Write each position's scope as a mask over its parent's bag."""
    first, scope = elimination.first, elimination.scope
    for child in range(len(mask)):
        parent = elimination.parent[child]
        if parent >= 0:
            mask[child], at = 1, first[parent]
            for entry in range(first[child] + 1, first[child + 1]):
                while scope[at] != scope[entry]:
                    at += 1
                mask[child] |= 2 << (at - first[parent])


@kernel
def _join(steps: Steps, table: int, one: int, other: int) -> None:
    """Record `table` as the join of two others."""
    if other != UNIT and steps.weight[other] > steps.weight[one]:
        one, other = other, one
    steps.heavy[table], steps.light[table] = one, other
    steps.scope[table] = steps.mask[table] = steps.mask[one] | steps.mask[other]
    steps.weight[table] = steps.weight[one] + steps.weight[other]
    steps.members[table] = steps.members[one] + steps.members[other]
    steps.boundary[table] = steps.boundary[one] + steps.boundary[other]
    steps.span[table] = steps.span[one] + steps.span[other] + 1


@kernel
def _build(
    steps: Steps,
    first: Array,
    children: Array,
    child_count: Array,
    mask: Array,
    weight: Array,
    leaving: Array,
    queue: Array,
) -> int:
    """Fill in the steps, and return the number of tables.

    Each position joins its children's tables in pairs, and the last join eliminates it. One
    more position stands above the roots of all components.
    """
    count, table, taken = len(weight), 1, 0
    table_of = np.empty(count, np.int64)
    for position in range(count + 1):
        front, back = 0, child_count[position]
        for i in range(back):
            queue[i] = table_of[children[taken + i]]
        taken += back
        bag = (2 << (first[position + 1] - first[position])) - 1 if position < count else -1
        while back - front > 1:
            one, other = queue[front], queue[front + 1]
            if back - front == 2 and steps.mask[one] | steps.mask[other] == bag:
                break
            _join(steps, table, one, other)
            queue[back] = table
            front, back, table = front + 2, back + 1, table + 1
        if position < count:
            queue[back] = queue[back + 1] = UNIT
            _join(steps, table, queue[front], queue[front + 1])
            steps.vertex[table], table_of[position] = position, table
            steps.scope[table], steps.mask[table] = bag - 1, mask[position]
            steps.weight[table] += weight[position]
            steps.boundary[table] += leaving[position]
            steps.members[table] += 1
            table += 1
    steps.slot[table - 1] = table - 2
    for above in range(table - 1, 0, -1):
        steps.slot[steps.light[above]] = steps.slot[above] - 1
        steps.slot[steps.heavy[above]] = steps.slot[above] - 1 - steps.span[steps.light[above]]
    return table
