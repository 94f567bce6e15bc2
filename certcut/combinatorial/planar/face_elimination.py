"""Proving that no better cycle passes through some faces."""

import math
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar import labels as records
from certcut.combinatorial.planar.dual import build_dual
from certcut.combinatorial.planar.embedding import Embedding
from certcut.combinatorial.planar.labels import ARC, MAX_MODULUS, Faces, Goal, Sizes
from certcut.combinatorial.planar.sweep import NO_CHUNK, spread_deadlines, sweep
from certcut.combinatorial.planar.walk_back import alarm_cycles
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.compiled import kernel
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

COARSEST_GAP = 8  # the first sweep merges intervals within W / 8
GAP_STEP = 16
HASTE = 0.85
MAX_THREADS = 8  # a proof seldom has more slits


class Stopped(Exception):
    """The stop was requested before the faces were cleared."""


class Chart:
    """The dual of a connected plane graph whose edges all cost something, laid out for sweeps."""

    def __init__(self, instance: Instance, embedding: Embedding, stop: Stop) -> None:
        self.instance = instance
        dual = build_dual(instance, embedding)
        if stop.requested:
            raise Stopped
        self.unit = MAX_MODULUS >> instance.total_weight.bit_length()
        self.face_count = embedding.face_count
        largest = int(np.argmax(np.diff(dual.first_out)))
        self.faces = Faces(np.zeros_like(dual.first_out), np.empty(len(dual.head), ARC))
        self.dart = np.empty_like(dual.dart)
        # Face 0 is the largest, and the others follow breadth first, as its sweep meets them.
        number = _renumber(dual, largest, instance.total_weight, self.unit, self.faces, self.dart)
        self.face_of_dart = number[embedding.face]

    def dearest(self, level: Fraction) -> int:
        """The most that a cycle can cost and still beat the level."""
        widest = self.instance.denominator(self.instance.lighter_side_cap)
        return min(math.ceil(level * widest) - 1, self.instance.total_cost)

    def ratio_of(self, cycle: Array) -> Fraction | float:
        arcs = self.faces.arcs[np.maximum(cycle, ~cycle)]
        signed = np.where(cycle < 0, -1, 1) * (arcs["weight"] // self.unit)
        size = self.instance.denominator(sum(signed.tolist()) % self.instance.total_weight)
        return Fraction(int(arcs["cost"].sum()), size) if size else math.inf


class Slit(NamedTuple):
    """Faces swept at once, as if travel among them were free.

    Any offsets are sound, since a real cycle starts and ends at the same one. Offsets that follow
    a path through the faces raise the fewest false alarms.
    """

    faces: Array
    offsets: Array  # weights from 0 to W - 1


def first_sizes(face_count: int) -> Sizes:
    """Enough for most sweeps; one that overflows starts again with more."""
    entries = 1 << max(2 * face_count, min(32 * face_count, 2**19)).bit_length()
    return Sizes(256 + face_count // 16, 256 + face_count, entries)


def threads_that_fit(chart: Chart, threads: int, memory_bytes: int) -> int:
    """Each thread has tables of its own, and needs room for them to double."""
    each = 2 * first_sizes(chart.face_count).bytes_for(chart.face_count)
    return max(1, min(threads, MAX_THREADS, memory_bytes // each))


class Clearer:
    """One thread's sweeps. `level()` is the ratio to prove; it may only fall."""

    def __init__(
        self,
        chart: Chart,
        level: Callable[[], Fraction],
        on_better_cycle: Callable[[Array], object],
        stop: Stop,
        memory_bytes: int,
    ) -> None:
        self.chart, self.level, self.on_better_cycle = chart, level, on_better_cycle
        self.stop, self.memory_bytes = stop, memory_bytes
        self._resize(first_sizes(chart.face_count))

    def clear(self, slit: Slit, deleted: Array) -> None:
        """Return once no cycle through the slit that avoids the deleted faces beats the level.

        Raises Stopped, or MemoryError.
        """
        radius = self.chart.dearest(self.level()) // 2
        self._clear(slit, np.where(deleted, -1, radius))

    def _clear(self, slit: Slit, latest: Array) -> None:
        """Leaves the slit's faces deleted in `latest`."""
        alive = latest[slit.faces] >= 0
        slit = Slit(slit.faces[alive], slit.offsets[alive])
        if len(slit.faces) == 1:
            self._clear_face(int(slit.faces[0]), latest.copy())
        elif len(slit.faces):
            coarse = max(1, self.chart.instance.total_weight // COARSEST_GAP)
            complete = self._sweep(slit, latest, coarse, hasty=True)
            narrowed = self._toward_alarms(latest) if complete else latest
            if narrowed is not None:
                half = len(slit.faces) // 2
                for part in (slice(half), slice(half, None)):
                    self._clear(Slit(slit.faces[part], slit.offsets[part]), narrowed)
        latest[slit.faces] = -1

    def _clear_face(self, face: int, latest: Array) -> None:
        """Sweep ever closer to the alarms, with ever smaller gaps, until they fall silent."""
        source = Slit(np.array([face]), np.zeros(1, np.int64))
        gap, hasty = max(1, self.chart.instance.total_weight // COARSEST_GAP), True
        narrowed: Array | None = latest
        while narrowed is not None:
            latest = narrowed
            latest[face] = -1  # a simple cycle does not come back on its way
            complete = self._sweep(source, latest, gap, hasty=hasty, whole_log=gap == 0)
            level = self.level()
            if self._best_alarm() >= level:
                if complete:
                    return
                continue
            alarms = self.fronts.alarms.copy()
            self._hunt(source, latest, gap)
            improved = self.level() < level
            if gap == 0 and not improved:
                raise RuntimeError("internal error: an exact alarm led to no better cycle")
            if not complete:
                hasty = improved
                continue
            narrowed = self._toward_alarms(latest, alarms)
            gap = max(1, gap // GAP_STEP) if gap > 1 else 0

    def _hunt(self, source: Slit, latest: Array, gap: int) -> None:
        """Report the best cycle behind the last sweep's best alarm, if it beats the level."""
        state = self.queue.state[0].copy()
        if state["logged"] > len(self.fronts.log):
            # Only walks that reach the alarm in time need logging, and they are few.
            deadline = np.full(self.chart.face_count, -1)
            deadline[[state["tail"], self.chart.faces.arcs["head"][state["arc"]]]] = state[
                "tail_time"
            ]
            self._sweep(source, self._spread(deadline, latest), gap, whole_log=True)
            state = self.queue.state[0]
        if state["cost"]:
            face = int(source.faces[0])
            cycles = alarm_cycles(self.chart.faces, self.fronts, self.goal, state, face)
            best = min(cycles, key=self.chart.ratio_of)
            if self.chart.ratio_of(best) < self.level():
                self.on_better_cycle(self.chart.dart[np.maximum(best, ~best)] >> 1)

    def _best_alarm(self) -> Fraction | float:
        cost, side = (int(self.queue.state[0][name]) for name in ("cost", "side"))
        return self._alarm_ratio(cost, side) if cost else math.inf

    def _alarm_ratio(self, cost: int, side: int) -> Fraction:
        instance, weight = self.chart.instance, Fraction(side, self.chart.unit)
        product = instance.objective.is_product
        return cost / (weight * (instance.total_weight - weight) if product else weight)

    def _toward_alarms(self, latest: Array, alarms: Array | None = None) -> Array | None:
        """Deadlines for walks to the middle of a better cycle. None if no alarm still rings."""
        if alarms is None and not self.queue.state[0]["cost"]:
            return None
        alarms = self.fronts.alarms if alarms is None else alarms
        instance, level = self.chart.instance, self.level()
        faces = np.flatnonzero(alarms["cost"])
        cost, side = alarms["cost"][faces], alarms["side"][faces]
        estimate = instance.estimated_ratios(cost, side / self.chart.unit) / float(level)
        ringing = estimate < 1 + 1e-9
        for i in np.flatnonzero(ringing & (estimate > 1 - 1e-9)).tolist():
            ringing[i] = self._alarm_ratio(int(cost[i]), int(side[i])) < level
        if not ringing.any():
            return None
        deadline = np.full(self.chart.face_count, -1)
        # A source is closed to returning walks, but its own alarm is at time 0 and needs none.
        faces = faces[ringing]
        deadline[faces] = np.minimum(latest[faces], self.chart.dearest(level) // 2)
        return self._spread(deadline, latest)

    def _spread(self, deadline: Array, limit: Array) -> Array:
        np.minimum(deadline, limit, out=deadline)
        while not self._succeeded(
            spread_deadlines(self.chart.faces, limit, deadline, self.queue, self.stop.flag)
        ):
            continue
        return deadline

    def _sweep(
        self, slit: Slit, latest: Array, gap: int, hasty: bool = False, whole_log: bool = False
    ) -> bool:
        """Whether the sweep ran to its end, rather than to an alarm far below the level."""
        level = self.level()
        self.goal = self._goal(level, gap, hasty)
        sources = np.column_stack((slit.faces, slit.offsets * self.chart.unit))
        latest = np.minimum(latest, self.goal.dearest // 2)
        while True:
            outcome = sweep(
                self.chart.faces,
                sources,
                latest,
                self.goal,
                self.queue,
                self.fronts,
                self.stop.flag,
            )
            logged = int(self.queue.state[0]["logged"])
            if not self._succeeded(outcome):
                continue
            if not whole_log or logged <= self.sizes.entries or not self.queue.state[0]["cost"]:
                return bool(outcome == records.DONE)
            self._resize(self.sizes._replace(entries=1 << logged.bit_length()))

    def _succeeded(self, outcome: int) -> bool:
        """If the kernel ran out of room instead, make more for another try."""
        if outcome == records.STOPPED or self.stop.requested:
            raise Stopped
        if outcome == records.FULL:
            name = "chunks" if self.queue.state[0]["full"] & NO_CHUNK else "spare_nodes"
            self._resize(self.sizes._replace(**{name: 4 * getattr(self.sizes, name)}))
        return outcome != records.FULL

    def _resize(self, sizes: Sizes) -> None:
        count = self.chart.face_count
        if sizes.bytes_for(count) > self.memory_bytes or count + sizes.spare_nodes >= 2**31:
            raise MemoryError
        self.sizes = sizes
        self.queue, self.fronts = records.allocate(count, sizes)

    def _goal(self, level: Fraction, gap: int, hasty: bool) -> Goal:
        instance, unit = self.chart.instance, self.chart.unit
        product = instance.objective.is_product
        above, below, below_too = level.numerator, level.denominator, 1
        if max(above, below) >= 2**62:
            # Rounding up only adds alarms, and each is judged again in exact arithmetic.
            bits = min(124, 60 - above.bit_length() + below.bit_length())
            above, below = math.ceil(level * 2**bits), 2 ** (bits // 2)
            below_too = 2**bits // below
        # Rounded down, so a unit of cost never buys more than 1 / level of f.
        reach = math.floor(unit / (level * (instance.total_weight if product else 1)))
        dearest = self.chart.dearest(level)
        return Goal(
            instance.total_weight,
            instance.lighter_side_cap,
            product,
            unit,
            above,
            below,
            below_too,
            dearest,
            reach if dearest else 0,
            gap * unit,
            HASTE * float(level) if hasty else 0.0,
        )


def clear_all(clearers: list[Clearer], slits: Iterator[Slit]) -> None:
    """Clear each slit with the earlier ones deleted, one thread for each clearer.

    A slit may be swept before the earlier ones are clear: the proof needs all of them anyway.
    """
    deleted, lock = np.zeros(clearers[0].chart.face_count, bool), threading.Lock()

    def work(clearer: Clearer) -> None:
        while True:
            with lock:
                if (slit := next(slits, None)) is None:
                    return
                before = deleted.copy()
                deleted[slit.faces] = True
            clearer.clear(slit, before)

    in_parallel([partial(work, clearer) for clearer in clearers], clearers[0].stop)


@kernel
def _renumber(dual: tuple, start: int, total: int, unit: int, faces: Faces, darts: Array) -> Array:
    first_out, head, cost, weight, dart = dual
    count = len(first_out) - 1
    number, order = np.full(count, -1, np.int32), np.empty(count, np.int32)
    number[start], order[0] = 0, start
    seen, written = 1, 0
    for position in range(count):
        for old in range(first_out[order[position]], first_out[order[position] + 1]):
            if number[head[old]] < 0:
                number[head[old]], order[seen] = seen, head[old]
                seen += 1
            arc, darts[written] = faces.arcs[written], dart[old]
            arc.head, arc.cost, arc.weight = (
                number[head[old]],
                cost[old],
                weight[old] % total * unit,
            )
            written += 1
        faces.first_out[position + 1] = written
    return number
