"""The strong search: a population of splits, bred on all threads until time runs out."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from certcut.combinatorial.multilevel.bipartition import Scored
from certcut.combinatorial.multilevel.operators import Breeder, Offspring
from certcut.combinatorial.multilevel.population import Pool
from certcut.combinatorial.multilevel.repair import settle
from certcut.combinatorial.multilevel.start import quick_start
from certcut.combinatorial.multilevel.task import Task, offer
from certcut.runtime.search import Incumbent, Search
from certcut.runtime.threads import in_parallel

# Below this many vertices and edges, most of a step is Python, which threads cannot share, and
# starting METIS takes longer than the whole search.
_SMALL_SIZE = 3_000
# What one thread's levels and corridors take, for each vertex and edge.
_BYTES_PER_ELEMENT = 150


def improve(search: Search) -> None:
    """Search until stopped or converged. A later call goes on from where this one ended."""
    if search.best is None:
        quick_start(search)
    if search.finished:
        return
    evolution = search.state(_Evolution, lambda: _Evolution(Task.of(search)))
    evolution.resume()
    affordable = search.run.memory_bytes // (_BYTES_PER_ELEMENT * evolution.size)
    threads = 1 if evolution.size < _SMALL_SIZE else max(1, min(search.threads, affordable))
    workers = [partial(evolution.work, search, search.next_seed()) for _ in range(threads)]
    in_parallel(workers, search.stop)


class _Evolution:
    """Decisions count steps, never seconds, so that one thread repeats itself for a seed."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.size = task.instance.node_count + task.instance.edge_count
        self.pool = Pool(min(max(4, 4_000_000 // self.size), 16))
        self.steps = self.founded_at = self.pool_improved_at = self.improved_at = 0
        self.patience = 100 + self.size // 8
        self.seen: Incumbent | None = None
        self.lock = threading.Lock()

    @property
    def converged(self) -> bool:
        return self.steps - self.improved_at > self.patience

    def resume(self) -> None:
        if self.converged:
            self.improved_at = self.steps

    def work(self, search: Search, seed: int) -> None:
        breeder = Breeder(self.task, self.pool, np.random.default_rng(seed), search.stop)
        while not (search.finished or self.converged):
            self._take_incumbent(search)
            for child in self._next_operator(breeder)():
                settled = settle(self.task, child, breeder.random, search.stop)
                if settled is not None:
                    self._record(search, breeder.pool, settled)
                if search.finished:
                    return

    def _next_operator(self, breeder: Breeder) -> Callable[[], Offspring]:
        with self.lock:
            self.steps += 1
            self._renew_pool()
            breeder.pool = self.pool
            if self.steps == 2 and self.task.goal.allows_small_sides:
                return breeder.trimmed
            if self.steps == 3:
                return partial(breeder.spectral, mix=False)
            if self.steps == 3 * self.pool.capacity and self.size >= _SMALL_SIZE:
                return breeder.metis
            founding = self.steps - self.founded_at < self.pool.capacity
            return breeder.choose(founding or not self.pool.members)

    def _renew_pool(self) -> None:
        """A stalled pool meets the best split of all pools. If it stays stalled, it is replaced."""
        stalled = self.steps - self.pool_improved_at
        if stalled == 10 * self.pool.capacity and self.seen is not None:
            self.pool.add(self.task.scored(self.seen.solution))
        if stalled > 15 * self.pool.capacity:
            self.pool = Pool(self.pool.capacity)
            self.founded_at = self.pool_improved_at = self.steps

    def _take_incumbent(self, search: Search) -> None:
        """Other stages may have found a better split."""
        best = search.best
        if best is not None and best is not self.seen:
            self.seen, self.improved_at = best, self.steps
            self._record(search, self.pool, self.task.scored(best.solution))

    def _record(self, search: Search, pool: Pool, found: Scored) -> None:
        if pool.add(found):
            self.pool_improved_at = self.steps
            offer(search, found)
