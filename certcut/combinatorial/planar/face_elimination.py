"""Proving that no better cycle passes through some faces."""

import math
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar import sweep
from certcut.combinatorial.planar.candidates import RATIO, new_candidates
from certcut.combinatorial.planar.dual import breadth_first_dual, build_dual
from certcut.combinatorial.planar.embedding import Embedding
from certcut.combinatorial.planar.labels import ENTRY, MAX_MODULUS, NODE, RatioToBeat, new_labels
from certcut.combinatorial.planar.radix_queue import CHUNK, MESSAGE, new_queue
from certcut.combinatorial.planar.walk_back import candidate_cycles
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

COARSEST_GAP = 8  # the first sweep merges intervals within W / 8
GAP_STEP = 16
EXIT_SHARE = 0.85  # of the level: a candidate below it is followed up at once
MAX_THREADS = 8  # a proof seldom has more slits


class Stopped(Exception):
    """The stop was requested before the faces were eliminated."""


class SweepGraph:
    """The dual of a connected plane graph whose edges all cost something, laid out for sweeps."""

    def __init__(self, instance: Instance, embedding: Embedding, stop: Stop) -> None:
        self.instance = instance
        dual = build_dual(instance, embedding)
        if stop.requested:
            raise Stopped
        self.unit = MAX_MODULUS >> instance.total_weight.bit_length()
        self.face_count = embedding.face_count
        dual, number = breadth_first_dual(dual)
        arcs = np.empty(len(dual.head), sweep.ARC)
        arcs["head"], arcs["cost"] = dual.head, dual.cost
        arcs["weight"] = dual.weight % instance.total_weight * self.unit
        self.faces, self.dart = sweep.Faces(dual.first_out, arcs), dual.dart
        self.face_of_dart = number[embedding.face]

    def max_cost(self, level: Fraction) -> int:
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
    a path through the faces give the fewest false candidates.
    """

    faces: Array
    offsets: Array  # weights from 0 to W - 1


class Sizes(NamedTuple):
    """Of one thread's tables."""

    chunks: int
    spare_nodes: int
    entries: int

    def bytes_for(self, face_count: int) -> int:
        return (
            self.chunks * CHUNK * MESSAGE.itemsize
            + (face_count + self.spare_nodes) * NODE.itemsize
            + self.entries * ENTRY.itemsize
            + face_count * (RATIO.itemsize + 4)
        )


def first_sizes(face_count: int) -> Sizes:
    """Enough for most sweeps; one that overflows starts again with more."""
    entries = 1 << max(2 * face_count, min(32 * face_count, 2**19)).bit_length()
    return Sizes(256 + face_count // 16, 256 + face_count, entries)


def threads_that_fit(graph: SweepGraph, threads: int, memory_bytes: int) -> int:
    """Each thread has tables of its own, and needs memory for them to double."""
    each = 2 * first_sizes(graph.face_count).bytes_for(graph.face_count)
    return max(1, min(threads, MAX_THREADS, memory_bytes // each))


class FaceEliminator:
    """One thread's sweeps. `level()` is the ratio to prove; it may only fall."""

    def __init__(
        self,
        graph: SweepGraph,
        level: Callable[[], Fraction],
        on_better_cycle: Callable[[Array], object],
        stop: Stop,
        memory_bytes: int,
    ) -> None:
        self.graph, self.level, self.on_better_cycle = graph, level, on_better_cycle
        self.stop, self.memory_bytes = stop, memory_bytes
        self._resize(first_sizes(graph.face_count))

    def eliminate(self, slit: Slit, deleted: Array) -> None:
        """Return once no cycle through the slit that avoids the deleted faces beats the level.

        Raises Stopped, or MemoryError.
        """
        radius = self.graph.max_cost(self.level()) // 2
        self._eliminate(slit, np.where(deleted, -1, radius))

    def _eliminate(self, slit: Slit, latest: Array) -> None:
        """Leaves the slit's faces deleted in `latest`."""
        alive = latest[slit.faces] >= 0
        slit = Slit(slit.faces[alive], slit.offsets[alive])
        if len(slit.faces) == 1:
            self._eliminate_face(int(slit.faces[0]), latest.copy())
        elif len(slit.faces):
            coarse = max(1, self.graph.instance.total_weight // COARSEST_GAP)
            complete = self._sweep(slit, latest, coarse, exit_early=True)
            narrowed = self._toward_candidates(latest) if complete else latest
            if narrowed is not None:
                half = len(slit.faces) // 2
                for part in (slice(half), slice(half, None)):
                    self._eliminate(Slit(slit.faces[part], slit.offsets[part]), narrowed)
        latest[slit.faces] = -1

    def _eliminate_face(self, face: int, latest: Array) -> None:
        """Return once no cycle through this face beats the level.

        Each sweep keeps only the walks toward the last one's candidates, and merges less.
        """
        source = Slit(np.array([face]), np.zeros(1, np.int64))
        gap, exit_early = max(1, self.graph.instance.total_weight // COARSEST_GAP), True
        narrowed: Array | None = latest
        while narrowed is not None:
            latest = narrowed
            latest[face] = -1  # a simple cycle does not come back on its way
            complete = self._sweep(source, latest, gap, exit_early=exit_early, whole_log=gap == 0)
            level = self.level()
            if self._best_candidate() >= level:
                if complete:
                    return
                continue
            by_face = self.candidates.by_face.copy()
            self._trace_best(source, latest, gap)
            improved = self.level() < level
            if gap == 0 and not improved:
                raise RuntimeError("internal error: an exact candidate led to no better cycle")
            if not complete:
                exit_early = improved
                continue
            narrowed = self._toward_candidates(latest, by_face)
            gap = max(1, gap // GAP_STEP) if gap > 1 else 0

    def _trace_best(self, source: Slit, latest: Array, gap: int) -> None:
        """Report the best cycle behind the last sweep's best candidate, if it beats the level."""
        faces, walk = self.graph.faces, self.candidates.best[0]
        if self.labels.state[0]["logged"] > len(self.labels.log):
            # Only walks that reach the candidate in time need logging, and they are few.
            deadline = np.full(self.graph.face_count, -1)
            deadline[[walk["tail"], faces.arcs["head"][walk["arc"]]]] = walk["tail_time"]
            self._sweep(source, self._spread(deadline, latest), gap, whole_log=True)
            walk = self.candidates.best[0]
        if walk["cost"]:
            cycles = candidate_cycles(faces, self.labels, self.goal, walk, int(source.faces[0]))
            best = min(cycles, key=self.graph.ratio_of)
            if self.graph.ratio_of(best) < self.level():
                self.on_better_cycle(self.graph.dart[np.maximum(best, ~best)] >> 1)

    def _best_candidate(self) -> Fraction | float:
        cost, side = (int(self.candidates.best[0][name]) for name in ("cost", "side"))
        return self._ratio(cost, side) if cost else math.inf

    def _ratio(self, cost: int, side: int) -> Fraction:
        instance, weight = self.graph.instance, Fraction(side, self.graph.unit)
        product = instance.objective.is_product
        return cost / (weight * (instance.total_weight - weight) if product else weight)

    def _toward_candidates(self, latest: Array, by_face: Array | None = None) -> Array | None:
        """Deadlines for walks to the middle of a better cycle. None if no candidate is left."""
        if by_face is None and not self.candidates.best[0]["cost"]:
            return None
        by_face = self.candidates.by_face if by_face is None else by_face
        instance, level = self.graph.instance, self.level()
        faces = np.flatnonzero(by_face["cost"])
        cost, side = by_face["cost"][faces], by_face["side"][faces]
        estimate = instance.estimated_ratios(cost, side / self.graph.unit) / float(level)
        better = estimate < 1 + 1e-9
        for i in np.flatnonzero(better & (estimate > 1 - 1e-9)).tolist():
            better[i] = self._ratio(int(cost[i]), int(side[i])) < level
        if not better.any():
            return None
        deadline = np.full(self.graph.face_count, -1)
        # A source is closed to returning walks, but its own candidate is at time 0 and needs none.
        faces = faces[better]
        deadline[faces] = np.minimum(latest[faces], self.graph.max_cost(level) // 2)
        return self._spread(deadline, latest)

    def _spread(self, deadline: Array, limit: Array) -> Array:
        np.minimum(deadline, limit, out=deadline)
        while not self._succeeded(
            sweep.spread_deadlines(self.graph.faces, limit, deadline, self.queue, self.stop.flag)
        ):
            continue
        return deadline

    def _sweep(
        self, slit: Slit, latest: Array, gap: int, exit_early: bool = False, whole_log: bool = False
    ) -> bool:
        """Whether the sweep ran to its end, rather than to a candidate far below the level."""
        level = self.level()
        self.goal = self._goal(level, gap, exit_early)
        sources = np.column_stack((slit.faces, slit.offsets * self.graph.unit))
        latest = np.minimum(latest, self.goal.max_cost // 2)
        while True:
            tables = self.queue, self.labels, self.candidates
            outcome = sweep.sweep(
                self.graph.faces, sources, latest, self.goal, *tables, self.stop.flag
            )
            if not self._succeeded(outcome):
                continue
            logged = int(self.labels.state[0]["logged"])
            if not whole_log or logged <= self.sizes.entries or not self.candidates.best[0]["cost"]:
                return outcome == sweep.DONE
            self._resize(self.sizes._replace(entries=1 << logged.bit_length()))

    def _succeeded(self, outcome: int) -> bool:
        """Whether a kernel's tables were large enough. If not, they grow for another try."""
        if outcome == sweep.STOPPED or self.stop.requested:
            raise Stopped
        if outcome == sweep.QUEUE_FULL:
            self._resize(self.sizes._replace(chunks=4 * self.sizes.chunks))
        elif outcome == sweep.LABELS_FULL:
            self._resize(self.sizes._replace(spare_nodes=4 * self.sizes.spare_nodes))
        return outcome not in (sweep.QUEUE_FULL, sweep.LABELS_FULL)

    def _resize(self, sizes: Sizes) -> None:
        count = self.graph.face_count
        if sizes.bytes_for(count) > self.memory_bytes or count + sizes.spare_nodes >= 2**31:
            raise MemoryError
        self.sizes = sizes
        self.queue, self.candidates = new_queue(sizes.chunks), new_candidates(count)
        self.labels = new_labels(count, sizes.spare_nodes, sizes.entries)

    def _goal(self, level: Fraction, gap: int, exit_early: bool) -> RatioToBeat:
        instance, unit = self.graph.instance, self.graph.unit
        product = instance.objective.is_product
        numerator, denominator, factor = level.numerator, level.denominator, 1
        if max(numerator, denominator) >= 2**62:
            # Rounding up only adds candidates, and each is judged again in exact arithmetic.
            bits = min(124, 60 - numerator.bit_length() + denominator.bit_length())
            numerator, denominator = math.ceil(level * 2**bits), 2 ** (bits // 2)
            factor = 2**bits // denominator
        # Rounded down, so a unit of cost never buys more than 1 / level of f.
        widening = math.floor(unit / (level * (instance.total_weight if product else 1)))
        max_cost = self.graph.max_cost(level)
        return RatioToBeat(
            total=instance.total_weight,
            cap=instance.lighter_side_cap,
            product=product,
            unit=unit,
            numerator=numerator,
            denominator=denominator,
            denominator_factor=factor,
            max_cost=max_cost,
            widening=widening if max_cost else 0,
            gap=gap * unit,
            exit_ratio=EXIT_SHARE * float(level) if exit_early else 0.0,
        )


def eliminate_all(eliminators: list[FaceEliminator], slits: Iterator[Slit]) -> None:
    """Eliminate each slit with the earlier ones deleted, one thread for each eliminator.

    A slit may be swept before the earlier ones are done: the proof needs all of them anyway.
    """
    deleted, lock = np.zeros(eliminators[0].graph.face_count, bool), threading.Lock()

    def work(eliminator: FaceEliminator) -> None:
        while True:
            with lock:
                if (slit := next(slits, None)) is None:
                    return
                before = deleted.copy()
                deleted[slit.faces] = True
            eliminator.eliminate(slit, before)

    in_parallel([partial(work, eliminator) for eliminator in eliminators], eliminators[0].stop)
