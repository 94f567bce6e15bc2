"""The treewidth DP of one instance along one order: what the search and the checker share."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from certcut.combinatorial.exact.treewidth.full_tables import FullTables
from certcut.combinatorial.exact.treewidth.orders import Elimination
from certcut.combinatorial.exact.treewidth.profiles import best_entry
from certcut.combinatorial.exact.treewidth.pruned_tables import PrunedTables
from certcut.combinatorial.exact.treewidth.schedule import make_schedule, subtree
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.objectives import Bisection
from certcut.models.proof import Bound
from certcut.runtime.stop import Stop


class TableInput:
    """The instance as the tables take it: every cut has the value that it had.

    `pair_cost` is what each pair of vertices across a cut costs besides the edges. It is 0 unless
    the graph was replaced by its complement, whose costs are then negative.
    """

    def __init__(self, instance: Instance, complement: bool) -> None:
        count = instance.node_count
        if instance.objective.is_balanced and instance.side_limit >= instance.total_weight:
            # The limit binds no side. Counting vertices instead keeps both from being empty.
            instance = replace(
                instance, weight=np.ones(count, np.int64), objective=Bisection(count - 1)
            )
        self.pair_cost = int(instance.cost.max()) if complement else 0
        self.instance = _less_on_every_pair(instance, self.pair_cost) if complement else instance


def complement_is_sparser(instance: Instance) -> bool:
    """Whether the DP may, and should, run on the pairs that lack an edge of the highest cost."""
    pairs = instance.node_count * (instance.node_count - 1) // 2
    if 2 * instance.edge_count <= pairs or instance.fixed is not None:
        return False
    most = int(instance.cost.max())
    cheaper = pairs - np.count_nonzero(instance.cost == most)
    return bool(most > 0 and 2 * cheaper < pairs and (instance.weight == 1).all())


def _less_on_every_pair(instance: Instance, amount: int) -> Instance:
    vertex = np.arange(instance.node_count)
    row_start = vertex * (2 * instance.node_count - vertex - 1) // 2
    cost = np.full(row_start[-1], -amount, np.int64)
    cost[row_start[instance.tail] + instance.head - instance.tail - 1] += instance.cost
    pairs = np.flatnonzero(cost)
    tail = np.searchsorted(row_start, pairs, side="right") - 1
    head = pairs - row_start[tail] + tail + 1
    return replace(
        instance, tail=tail.astype(np.int32), head=head.astype(np.int32), cost=cost[pairs]
    )


class Program:
    """The DP along one order. Nothing large is allocated until a table's `fill` is called."""

    def __init__(self, table_input: TableInput, elimination: Elimination) -> None:
        self.instance, self.pair_cost = table_input.instance, table_input.pair_cost
        self.elimination = elimination
        self._schedule = make_schedule(self.instance, elimination)

    @cached_property
    def full(self) -> FullTables:
        return FullTables(self._schedule)

    @cached_property
    def pruned(self) -> PrunedTables:
        """The pruned tables. Not for a complement, whose costs are negative."""
        return PrunedTables(self.instance, self._schedule)

    def refusal(self, seconds: float, memory_bytes: int) -> NotApplicable:
        what = f"tables of width {self.elimination.width}"
        return self.full.forecast.refusal(what, seconds, memory_bytes)

    def profile(self, tables: FullTables | PrunedTables) -> tuple[Array, Array]:
        weight, cost = tables.profile()
        return weight, self._with_pairs(weight, cost)

    def best(self, tables: FullTables | PrunedTables) -> tuple[int, Bound]:
        """The best entry of the profile, and its value; INFINITE if there is no solution."""
        return best_entry(self.instance, *self.profile(tables))

    def labels(self, tables: FullTables | PrunedTables, entry: int, stop: Stop) -> Array | None:
        sides = tables.sides(entry, stop)
        return None if sides is None else sides[self.elimination.position]

    def best_subtree(self) -> Array:
        """A first cut: the best of those that cut off one branch of the decomposition."""
        steps = self._schedule.steps
        cost = self._with_pairs(steps.weight, steps.boundary)
        table, _ = best_entry(self.instance, steps.weight, cost)
        if table < 0:
            table = int(np.argmin(np.abs(2 * steps.weight[1:] - steps.weight[-1]))) + 1
        labels = np.zeros(self.instance.node_count, np.int8)
        positions = steps.vertex[subtree(self._schedule, table)]
        labels[self.elimination.order[positions[positions >= 0]]] = 1
        return labels

    def _with_pairs(self, weight: Array, cost: Array) -> Array:
        # Over half of all pairs cost `pair_cost`, so this is at most twice the total cost.
        return cost + self.pair_cost * weight * (self.instance.total_weight - weight)
