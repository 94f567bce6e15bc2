"""The treewidth DP with a cell for every side weight."""

import math

import numpy as np

from certcut.combinatorial.exact.treewidth import table_kernels
from certcut.combinatorial.exact.treewidth.forecast import Forecast
from certcut.combinatorial.exact.treewidth.schedule import UNIT, Schedule, reachable
from certcut.models.arrays import Array
from certcut.runtime.stop import Stop

_ROW_SECONDS = 5e-8
_SCAN_SECONDS = 1e-9
_PASS_SECONDS = 1e-8
_BYTE_SECONDS = 2.5e-11
_FRESH_BYTE_SECONDS = 4e-10
# Up to this many cells all tables are kept. Beyond it, filling some twice beats storing them.
_SEGMENT_CELLS = 2**23


class FullTables:
    """The least cost of every side weight.

    The sequence is cut into segments. Only tables that a later segment reads are kept; the others
    share one region, and are filled again while the cut is read back.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._length = np.maximum(schedule.high - schedule.low + 1, 0)
        self._dtype = np.dtype(np.int32 if np.abs(schedule.charge).sum() < 2**30 - 1 else np.int64)
        self._size = (schedule.rows * self._length.astype(float))[schedule.sequence]
        total = self._size.sum()
        choices = range(1 + math.ceil(math.log(max(1, total / _SEGMENT_CELLS), 4)))
        layouts = (self._layout((total + 1) / 4**choice) for choice in choices)
        cells, self._segment, self._kept = min(layouts, key=lambda layout: layout[0])
        stored = (cells + 3 * self._length.max()) * self._dtype.itemsize
        self.forecast = Forecast(self._seconds() + stored * _FRESH_BYTE_SECONDS, stored)

    def _layout(self, segment_cells: float) -> tuple[float, Array, Array]:
        """The cells needed; and in sequence, each table's segment and whether it is kept."""
        steps, sequence = self._schedule.steps, self._schedule.sequence
        segment = ((np.cumsum(self._size) - self._size) // segment_cells).astype(np.int64)
        segment = np.cumsum(np.diff(segment, prepend=0) != 0)
        read_in = np.full(len(steps.slot), -1)
        read_in[steps.heavy[sequence]] = read_in[steps.light[sequence]] = segment
        kept = read_in[sequence] != segment
        shared = np.bincount(segment, self._size * ~kept).max()
        return float(self._size[kept].sum() + shared), segment, kept

    def _seconds(self) -> float:
        schedule, steps, length = self._schedule, self._schedule.steps, self._length.astype(float)
        pass_bytes = np.minimum(length[steps.heavy], length) * self._dtype.itemsize
        row = (reachable(schedule)[steps.light] + 2) * (_PASS_SECONDS + pass_bytes * _BYTE_SECONDS)
        row += _ROW_SECONDS + length[steps.light] * _SCAN_SECONDS
        table = (row * schedule.rows * (1 + (steps.vertex >= 0)))[schedule.sequence]
        return float(table.sum() + table[~self._kept & (self._segment < self._segment[-1])].sum())

    def fill(self, stop: Stop) -> bool:
        """Allocate and fill the tables. False if stopped."""
        self._cells = self._allocate()
        self._loaded = int(self._segment[-1])
        return table_kernels.fill_cells(
            self._schedule, self._cells, self._schedule.sequence, stop.flag
        )

    def _allocate(self) -> table_kernels.Cells:
        size = self._size.astype(np.int64)
        kept, shared = size * self._kept, size * ~self._kept
        within = np.cumsum(shared) - shared
        within -= within[np.searchsorted(self._segment, self._segment)]
        offset = np.zeros(len(self._length), np.int64)
        place = np.where(self._kept, np.cumsum(kept) - kept, kept.sum() + within)
        offset[self._schedule.sequence] = 1 + place
        cost = np.empty(1 + int((place + size).max()), self._dtype)
        cost[offset[UNIT]] = 0
        mirror = np.empty(self._length.max(), self._dtype)
        # Reading a cut back adds two cells and a charge in int64, and both may be absent.
        absent = 2**30 - 1 if self._dtype == np.int32 else 2**61
        return table_kernels.Cells(cost, offset, length=self._length, mirror=mirror, absent=absent)

    def profile(self) -> tuple[Array, Array]:
        """The weights of side 1 that can be reached, and the least cost of each."""
        start = self._cells.offset[-1]
        cost = self._cells.cost[start : start + self._length[-1]]
        reached = np.flatnonzero(cost < self._cells.absent)
        return reached + self._schedule.low[-1], cost[reached].astype(np.int64)

    def sides(self, entry: int, stop: Stop) -> Array | None:
        """By position, the cut behind an entry of the profile. None if stopped."""
        schedule = self._schedule
        trace = table_kernels.start_trace(schedule, schedule.sequence[-1], self.profile()[0][entry])
        edges = np.searchsorted(self._segment, np.arange(self._segment[-1] + 2))
        for segment in reversed(range(len(edges) - 1)):
            part = slice(edges[segment], edges[segment + 1])
            tables = schedule.sequence[part]
            if self._loaded != segment:
                self._loaded = -1
                again = tables[~self._kept[part]]
                if not table_kernels.fill_cells(schedule, self._cells, again, stop.flag):
                    return None
                self._loaded = segment
            table_kernels.trace_cells(schedule, self._cells, tables, trace)
        return trace.side
