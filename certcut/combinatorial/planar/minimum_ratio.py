"""The exact planar method: sweep and delete faces until one flow bounds all remaining cuts."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from certcut.combinatorial.planar.closing import Closed, ClosingFlow
from certcut.combinatorial.planar.dual import side_of_cycle
from certcut.combinatorial.planar.embedding import Embedding
from certcut.combinatorial.planar.face_elimination import (
    FaceEliminator,
    Slit,
    Stopped,
    SweepGraph,
    eliminate_all,
    threads_that_fit,
)
from certcut.combinatorial.planar.slits import SlitPlanner
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.models.proof import Proof
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop

# Shares of the target that are proved first when the whole proof may take long.
PARTIAL_TARGETS = (Fraction(1, 2), Fraction(41, 50), Fraction(19, 20))
PATIENCE_SECONDS = 10
_WORK_EXPONENT = 4  # the work grows about as this power of the share
_EASY_SECONDS, _STALLED_SECONDS = 0.3, 1.0


def solve_planar(search: Search, embedding: Embedding) -> None:
    """For a ratio cut of a connected graph without free edges, with a finite `search.target`."""
    try:
        solver = _Solver(search, embedding)
        cores = search.most_threads
        seconds = _predicted_seconds(search.instance, embedding.face_count) / min(cores, 2)
        shares = _target_shares(seconds, search.stop.remaining)
        if seconds < _EASY_SECONDS:
            search.expect(seconds * cores, cores)
            # Near-ties among huge weights can stall an easy proof, but not that of a little less.
            if solver.prove(Fraction(1), _STALLED_SECONDS + 30 * seconds):
                return
            shares = [PARTIAL_TARGETS[-1], Fraction(1)]
        for share in shares:
            search.expect(seconds * cores * float(share) ** _WORK_EXPONENT, cores)
            solver.prove(share)
    except Stopped:
        return
    except MemoryError:
        search.run.out_of_memory = True


def _predicted_seconds(instance: Instance, face_count: int) -> float:
    """A face gets about as many labels as the graph is wide, and more with varied costs."""
    seconds: float = 1e-8 * face_count**1.5
    seconds *= 3 if instance.objective.is_product else 1
    return seconds * (3 if instance.cost.max() > 4 * instance.cost.min() else 1)


def _target_shares(seconds: float, left: float) -> list[Fraction]:
    wanted = seconds > 8 * left, seconds > min(PATIENCE_SECONDS, left / 3), seconds > 3 * left
    return [share for share, needed in zip(PARTIAL_TARGETS, wanted, strict=True) if needed] + [
        Fraction(1)
    ]


class _Solver:
    def __init__(self, search: Search, embedding: Embedding) -> None:
        self.search, self.embedding = search, embedding
        self.graph = SweepGraph(search.instance, embedding, search.stop)
        if search.finished:
            raise Stopped
        self.closing_flow = ClosingFlow(self.graph)
        self.slits: list[Slit] = []
        self.closed: Closed | None = None
        self.closed_at = Fraction(0)

    def prove(self, share: Fraction, seconds: float = math.inf) -> bool:
        try:
            self._prove(share, self.search.stop.within(seconds))
        except Stopped:
            return False
        return True

    def _prove(self, share: Fraction, stop: Stop) -> None:
        """Prove this share of the target. The slits and the flow carry over to the next call."""
        search = self.search
        start = share * Fraction(search.target)
        if search.finished or start <= search.bound:
            return

        def level() -> Fraction:
            if search.closed:
                raise Stopped
            return min(start, Fraction(search.target))

        threads = threads_that_fit(self.graph, search.threads, search.run.memory_bytes)
        memory = search.run.memory_bytes // threads
        eliminators = [
            FaceEliminator(self.graph, level, self._offer, stop, memory) for _ in range(threads)
        ]
        eliminate_all(eliminators, chain(list(self.slits), self._further_slits(level, stop)))
        search.prove(self._proof(level()))

    def _offer(self, edges: Array) -> None:
        self.search.offer(side_of_cycle(self.search.instance, edges), "planar")

    def _further_slits(self, level: Callable[[], Fraction], stop: Stop) -> Iterator[Slit]:
        if not self.slits:
            self.slits.append(Slit(np.zeros(1, np.int64), np.zeros(1, np.int64)))
            yield self.slits[0]
        deleted = np.zeros(self.graph.face_count, bool)
        for slit in self.slits:
            deleted[slit.faces] = True
        while (wanted := level()) > self.closed_at:
            outcome = self.closing_flow.close(wanted, deleted, stop)
            if isinstance(outcome, Closed):
                self.closed, self.closed_at = outcome, wanted
                continue
            self.search.offer(outcome.vertices, "planar")
            if level() == wanted:
                max_cost = self.graph.max_cost(wanted)
                self.slits.append(SlitPlanner(self.graph).next_slit(outcome, deleted, max_cost))
                deleted[self.slits[-1].faces] = True
                yield self.slits[-1]

    def _proof(self, bound: Fraction) -> Proof:
        assert self.closed is not None
        faces = np.concatenate([slit.faces for slit in self.slits])
        data = {
            "rotation": self.embedding.rotation,
            "slit_sizes": np.array([len(slit.faces) for slit in self.slits]),
            "darts": self.graph.dart[self.graph.faces.first_out[faces]],
            "offsets": np.concatenate([slit.offsets for slit in self.slits]),
            "root": self.closing_flow.root,
            "scale": self.closed.scale,
            "flow": self.closed.flow,
        }
        return Proof("planar/sweeps", bound, "planar", "replay", data)
