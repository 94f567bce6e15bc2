"""The best vertex cut, by eliminating vertices with three labels each. Ignores `connected`."""

import math
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.treewidth import vertex_tables
from certcut.combinatorial.exact.treewidth.orders import Elimination
from certcut.combinatorial.exact.treewidth.vertex_tables import Table
from certcut.models.arrays import Array
from certcut.models.instance import FREE, SEPARATOR, Instance
from certcut.models.proof import INFINITE, Bound
from certcut.models.vertex_costs import costs_of, heaviest_within
from certcut.runtime.stop import Stop

MAX_WIDTH = 14
_LABELLING_BYTES = 48
# Effort is counted in steps and only quoted in seconds, so that a run can be repeated.
_VERTEX_SECONDS, _LABELLING_SECONDS, _PAIR_SECONDS = 2e-4, 4e-8, 2e-9
# Edges in a bag and the ceiling on costs leave about this many of a vertex's three labels.
_LIVE_LABELS = 2.2


class Outcome(NamedTuple):
    bound: Bound
    labels: Array | None  # a cut of that value, unless none is below the value asked for


def _cost_ceiling(instance: Instance, below: Bound) -> int:
    total = int(costs_of(instance).sum())
    if below == INFINITE:
        return total
    return min(total, math.ceil(below * instance.largest_denominator) - 1)


def _is_uniform(instance: Instance) -> bool:
    """Whether all vertices are alike. Then the cost tells the separator's weight."""
    arrays = instance.weight, costs_of(instance)
    return instance.fixed is None and all(0 < array.min() == array.max() for array in arrays)


def _most_side(instance: Instance) -> int:
    """The most that side 0 may weigh. Without fixed vertices it can be the lighter one."""
    most = instance.total_weight // (2 if instance.fixed is None else 1)
    return min(most, instance.side_limit) if instance.objective.is_balanced else most


def predicted_seconds(instance: Instance, elimination: Elimination, below: Bound) -> float:
    most, count = _most_side(instance), instance.node_count
    between = heaviest_within(instance, max(0, _cost_ceiling(instance, below)))
    between = 0 if _is_uniform(instance) else between
    width, parent = np.diff(elimination.first).tolist(), elimination.parent.tolist()
    own = instance.weight[elimination.order].tolist()
    weight, members = [0] * (count + 1), [0] * (count + 1)

    def size(p: int) -> float:
        return min(
            (min(weight[p], most) + 1) * (min(weight[p], between) / 2 + 1),
            2.0 ** min(members[p], 99),
        )

    seconds = count * _VERTEX_SECONDS
    for p in range(count):
        weight[p], members[p] = weight[p] + own[p], members[p] + 1
        above = width[parent[p]] + 1 if parent[p] >= 0 else 0
        pairs = 4 * size(p) * _LIVE_LABELS ** (width[p] + 1)
        pairs += size(p) * size(parent[p]) * _LIVE_LABELS**above if members[parent[p]] else 0
        seconds += pairs * _PAIR_SECONDS + (3 ** (width[p] + 1) + 3**above) * _LABELLING_SECONDS
        weight[parent[p]] += weight[p]
        members[parent[p]] += members[p]
    return seconds


def best_below(
    instance: Instance, elimination: Elimination, below: Bound, memory_bytes: int, stop: Stop
) -> Outcome | None:
    """The least of `below` and the optimum. None if stopped; may raise MemoryError."""
    if 3 ** (elimination.width + 1) * _LABELLING_BYTES > memory_bytes:
        raise MemoryError
    last = _Eliminator(instance, elimination, below, memory_bytes, stop).run()
    if last is None:
        return None
    value, entry, extra = _best_entry(instance, last.rows.entries)
    if value >= below:
        return Outcome(below, None)
    labels = vertex_tables.labels_of(last.origin, entry, instance.node_count)
    labels[np.flatnonzero(labels == 1)[:extra]] = SEPARATOR
    return Outcome(value, labels)


class _Eliminator:
    def __init__(
        self, instance: Instance, order: Elimination, below: Bound, memory_bytes: int, stop: Stop
    ) -> None:
        self.instance, self.order, self.stop, self.free_bytes = instance, order, stop, memory_bytes
        self.ceiling, self.uniform = _cost_ceiling(instance, below), _is_uniform(instance)
        self.most_side = _most_side(instance)
        self.cost = costs_of(instance)[order.order].tolist()
        ends = order.position[instance.tail], order.position[instance.head]
        self.edges = set(zip(np.maximum(*ends).tolist(), np.minimum(*ends).tolist(), strict=True))

    def run(self) -> Table | None:
        order, count = self.order, self.instance.node_count
        waiting: list[list[Table]] = [[] for _ in range(count + 1)]
        for p in range(count):
            bag = (*order.scope[order.first[p] : order.first[p + 1]][::-1].tolist(), p)
            budget = self._budget(bag)
            table = self._join(waiting[p], bag, budget)
            table = table and self._combine(table, self._vertex_table(p), bag, budget, True)
            if table is None or self.stop.requested:
                return None
            waiting[order.parent[p]].append(table)
        return self._join(waiting[-1], (), np.array(self.ceiling))

    def _budget(self, bag: tuple[int, ...]) -> Array:
        """For each labelling of the bag, what an entry may cost; negative if an edge is cut.

        The last vertex is left out of the costs here: its own table pays for it.
        """
        budget = np.full((3,) * len(bag), self.ceiling)
        for axis, p in enumerate(bag[:-1]):
            budget[(slice(None),) * axis + (SEPARATOR,)] -= self.cost[p]
        for (i, p), (j, q) in combinations(enumerate(bag), 2):
            if (p, q) in self.edges:
                for side in (0, 1):
                    index: list[slice | int] = [slice(None)] * len(bag)
                    index[i], index[j] = side, 1 - side
                    budget[tuple(index)] = -1
        return budget

    def _vertex_table(self, p: int) -> Table:
        instance, vertex = self.instance, int(self.order.order[p])
        twice = 2 * int(instance.weight[vertex])
        mark = int(instance.objective.is_balanced and not self.uniform)
        choices = (
            (twice + mark, 0, 0),
            (0, mark, 0),
            (0, 0 if self.uniform else twice, self.cost[p]),
        )
        fixed = FREE if instance.fixed is None else instance.fixed[vertex]
        allowed = [entry if fixed in (FREE, label) else None for label, entry in enumerate(choices)]
        return vertex_tables.vertex_table(p, vertex, allowed)

    def _join(self, parts: list[Table], bag: tuple[int, ...], budget: Array) -> Table | None:
        """The join of `parts`, which it empties. Narrow and short ones go first, being cheap."""
        parts.sort(key=lambda part: (len(part.scope), len(part.rows.entries)), reverse=True)
        table: Table | None = parts.pop() if parts else vertex_tables.empty_table()
        while parts and table is not None:
            other = parts.pop()
            scope = tuple(p for p in bag if p in table.scope or p in other.scope)
            absent = tuple(axis for axis, p in enumerate(bag) if p not in scope)
            table = self._combine(table, other, scope, budget.max(absent), False)
        return table

    def _combine(
        self, left: Table, right: Table, bag: tuple[int, ...], budget: Array, eliminate: bool
    ) -> Table | None:
        limits = self.most_side, self.free_bytes, self.stop.flag
        result = vertex_tables.combine(left, right, bag, budget, eliminate, *limits)
        if result is not None:
            freed = sum(sum(a.nbytes for a in t.rows) for t in (left, right) if t.origin.parents)
            self.free_bytes += freed - sum(a.nbytes for a in (*result.rows, result.origin.pairs))
        return result


def _best_entry(instance: Instance, entries: Array) -> tuple[Bound, int, int]:
    """The best value, its entry, and how many vertices of side 1 must join the separator."""
    total, uniform = instance.total_weight, _is_uniform(instance)
    weight, price = int(instance.weight[0]), int(costs_of(instance)[0])
    if instance.objective.is_ratio:
        p, q = instance.alpha.as_integer_ratio()
        cap, per = (instance.limit * total * q).as_integer_ratio()
    else:
        limit = instance.side_limit
    least, best_size, found = 1, 0, (-1, 0)
    for entry, (key, between_key, paid) in enumerate(entries.tolist()):
        one, between = key >> 1, paid // price * weight if uniform else between_key >> 1
        other = total - one - between
        if instance.objective.is_balanced:
            # With equal vertices an overweight side 1 is mended by paying for its excess.
            extra = max(0, -((limit - other) // weight)) if uniform else 0
            other -= extra * weight
            occupied = one and other if uniform else key & between_key & 1
            size = int(bool(occupied) and other <= limit)
        else:
            # With equal vertices a larger separator helps only if the denominator was 0.
            extra = int(uniform and not one and not between)
            size = min(one, other) * q + p * (between + extra * weight)
            size = min(size * per, cap)
        cost = paid + extra * price
        if size > 0 and cost * best_size < least * size:
            least, best_size, found = cost, size, (entry, extra)
    unit = 1 if instance.objective.is_balanced else q * per
    return Fraction(least * unit, best_size) if best_size else INFINITE, *found
