"""The treewidth DP on lists of (side weight, cost), for heavy weights and large graphs.

docs/theory/classes.md proves each way to drop an entry. A certificate records only the order and
the `Pruning`, and a thinned table's bound depends on just which entries are dropped: a change to
that needs a new rule.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.treewidth import table_kernels
from certcut.combinatorial.exact.treewidth.forecast import Forecast
from certcut.combinatorial.exact.treewidth.profiles import best_entry
from certcut.combinatorial.exact.treewidth.schedule import Schedule, reachable, subtree
from certcut.models.arrays import Array
from certcut.models.instance import KERNEL_TOTAL, Instance
from certcut.models.objectives import RatioCut
from certcut.models.proof import INFINITE, Bound
from certcut.runtime.stop import Stop

_STEP_SECONDS = 1e-8
_ENTRY_BYTES = 16
_FIRST_CAPACITY = 2**16
FINEST_GRAIN = 62


class Pruning(NamedTuple):
    """Which entries the tables may drop; by default none."""

    threshold: Bound = INFINITE  # only cuts below this value are sought
    grain: int = FINEST_GRAIN  # a table of weight t may leave gaps of t >> grain between entries


class PrunedTables:
    """Only the entries that a cut below the threshold may need. An entry goes when:

    - it is too expensive for such a cut at the largest denominator;
    - another is cheaper by more than their distance in weight can make up for;
    - it lies in row 0, where its side is cut off already, so that it is a whole cut by itself;
    - it lies between two that are close together and cost no more. This thinning alone can
      lose the optimum, and only one that is as balanced as a cut can usefully be.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._instance, self._schedule = instance, schedule
        steps, rows = schedule.steps, schedule.rows.astype(float)
        row_count = float(rows.sum())
        self.least = Forecast(
            row_count * (table_kernels.ROW_STEPS + 4) * _STEP_SECONDS, 24 * row_count
        )
        reach = reachable(schedule)
        merging = 2 * rows @ (reach[steps.light] * (reach[steps.heavy] + reach))
        stored = 2 * _ENTRY_BYTES * (rows @ reach + 3 * reach.max())
        self.most = Forecast(
            self.least.seconds + merging * _STEP_SECONDS, self.least.bytes + stored
        )
        self.out_of_memory = False
        self.seconds_spent = 0.0

    def fill(self, pruning: Pruning, seconds: float, memory_bytes: int, stop: Stop) -> bool:
        """Fill the tables. False if stopped, or if they outgrow the seconds or the memory."""
        schedule, self.pruning = self._schedule, pruning
        self.out_of_memory = self.least.bytes > memory_bytes
        if self.out_of_memory or self.least.seconds > seconds:
            return False
        steps = int(min(seconds / _STEP_SECONDS, 2**62))
        self._entries, progress = self._first_entry(pruning), np.zeros(2, np.int64)
        progress[table_kernels.STEPS_LEFT] = steps
        # While the lists grow, their old and new copies both take memory.
        most_entries = int(memory_bytes - self._entries.start.nbytes) // (2 * _ENTRY_BYTES)
        outcome = table_kernels.OUT_OF_SPACE
        while outcome == table_kernels.OUT_OF_SPACE and len(self._entries.cost) < most_entries:
            self._grow(min(most_entries, max(4 * len(self._entries.cost), _FIRST_CAPACITY)))
            outcome = table_kernels.fill_entries(schedule, self._entries, progress, stop.flag)
        self.seconds_spent += (steps - int(progress[table_kernels.STEPS_LEFT])) * _STEP_SECONDS
        self.out_of_memory = outcome == table_kernels.OUT_OF_SPACE
        return outcome == table_kernels.FILLED

    def _first_entry(self, pruning: Pruning) -> table_kernels.Entries:
        """Entries that hold only the table UNIT."""
        schedule = self._schedule
        rows, base = schedule.rows[schedule.sequence], np.zeros(len(schedule.rows), np.int64)
        base[schedule.sequence] = 1 + np.cumsum(rows) - rows
        start = np.empty(int(rows.sum()) + 2, np.int64)
        start[:2] = 0, 1
        weight, cost = np.zeros((2, 1), np.int64)
        ceiling, rise, run, closing = _rules(self._instance, pruning)
        return table_kernels.Entries(
            weight,
            cost,
            start,
            base,
            ceiling=ceiling,
            rise=rise,
            run=run,
            grain=pruning.grain,
            closing=closing,
        )

    def _grow(self, capacity: int) -> None:
        old, (weight, cost) = self._entries, np.empty((2, capacity), np.int64)
        weight[: len(old.cost)], cost[: len(old.cost)] = old.weight, old.cost
        self._entries = old._replace(weight=weight, cost=cost)

    def profile(self) -> tuple[Array, Array]:
        """Weights of side 1 and the costs of cuts. Without a threshold, as for FullTables."""
        _, at = self._whole_cuts()
        return self._entries.weight[at], self._entries.cost[at]

    def bound(self) -> Bound:
        """A lower bound: the least of the threshold, the best entry, and what thinning may hide."""
        instance, (weight, cost) = self._instance, self.profile()
        bound = min(self.pruning.threshold, best_entry(instance, weight, cost)[1])
        total, ratio = instance.total_weight, isinstance(instance.objective, RatioCut)
        low = instance.lighter_side_cap if ratio else total - instance.side_limit
        high, gap = total - low, total >> self.pruning.grain
        lighter = cost[(high - gap < weight) & (weight < low)]
        heavier = cost[(high < weight) & (weight < low + gap)]
        if not (len(lighter) and len(heavier) and 0 < low <= high):
            return bound
        hidden = int(max(lighter.min(), heavier.min()))
        return min(bound, Fraction(hidden, instance.denominator(low) if ratio else 1))

    def sides(self, entry: int, stop: Stop) -> Array | None:
        table, at = (int(array[entry]) for array in self._whole_cuts())
        trace = table_kernels.start_trace(self._schedule, table, self._entries.weight[at])
        table_kernels.trace_entries(
            self._schedule, self._entries, subtree(self._schedule, table), trace
        )
        return trace.side

    def _whole_cuts(self) -> tuple[Array, Array]:
        """The table and the index of each entry that is a cut of the whole graph."""
        entries, sequence = self._entries, self._schedule.sequence
        tables = sequence if entries.closing else sequence[-1:]
        first = entries.start[entries.base[tables]]
        count = entries.start[entries.base[tables] + 1] - first
        at = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)
        return np.repeat(tables, count), at


def _rules(instance: Instance, pruning: Pruning) -> tuple[int, int, int, bool]:
    """The ceiling, rise, run and closing of `Entries`. They are rounded so as to prune less."""
    threshold = pruning.threshold
    ceiling, rise, run = instance.total_cost + 1, 1, 0
    if not isinstance(threshold, Fraction):
        return ceiling, rise, run, False
    if instance.objective.is_balanced:
        return min(ceiling, math.ceil(threshold)), rise, run, False
    ceiling = min(ceiling, math.ceil(threshold * instance.denominator(instance.lighter_side_cap)))
    slope = threshold * (instance.total_weight if instance.objective.is_product else 1)
    if 0 < slope <= KERNEL_TOTAL:
        run = min(slope.denominator, 2**62 // math.ceil(slope))
        rise = math.ceil(slope * run)
    return ceiling, rise, run, instance.fixed is None
