"""The evolutionary search: a population of splits, bred on all threads until time runs out."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Scored
from certcut.combinatorial.heuristics.two_way.operators import Offspring, Operators
from certcut.combinatorial.heuristics.two_way.population import Population
from certcut.combinatorial.heuristics.two_way.repair import repair
from certcut.combinatorial.heuristics.two_way.start import quick_start
from certcut.combinatorial.heuristics.two_way.task import Task, offer
from certcut.runtime.scripts import ScriptDied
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
    """The state that the threads share. It counts steps, not seconds, so a seed repeats itself."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.size = task.instance.node_count + task.instance.edge_count
        self.population = Population(min(max(4, 4_000_000 // self.size), 16))
        self.steps = self.founded_at = self.population_improved_at = self.improved_at = 0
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
        operators = Operators(self.task, self.population, np.random.default_rng(seed), search.stop)
        while not (search.finished or self.converged):
            self._take_incumbent(search)
            try:
                for child in self._next_operator(operators)():
                    repaired = repair(self.task, child, operators.random, search.stop)
                    if repaired is not None:
                        self._record(search, operators.population, repaired)
                    if search.finished:
                        return
            except ScriptDied as death:
                search.note(str(death))

    def _next_operator(self, operators: Operators) -> Callable[[], Offspring]:
        with self.lock:
            self.steps += 1
            self._renew_population()
            operators.population = self.population
            if self.steps == 2 and self.task.goal.allows_small_sides:
                return operators.trimmed
            if self.steps == 3:
                return partial(operators.spectral, mix=False)
            if self.steps == 3 * self.population.capacity and self.size >= _SMALL_SIZE:
                return operators.metis
            founding = self.steps - self.founded_at < self.population.capacity
            return operators.choose(founding or not self.population.members)

    def _renew_population(self) -> None:
        """Give a stalled population the best split so far, and replace it if it stays stalled."""
        stalled = self.steps - self.population_improved_at
        if stalled == 10 * self.population.capacity and self.seen is not None:
            self.population.add(self.task.scored(self.seen.solution))
        if stalled > 15 * self.population.capacity:
            self.population = Population(self.population.capacity)
            self.founded_at = self.population_improved_at = self.steps

    def _take_incumbent(self, search: Search) -> None:
        """Add to the population any better split that another stage has found."""
        best = search.best
        if best is not None and best is not self.seen:
            self.seen, self.improved_at = best, self.steps
            self._record(search, self.population, self.task.scored(best.solution))

    def _record(self, search: Search, population: Population, found: Scored) -> None:
        if population.add(found):
            self.population_improved_at = self.steps
            offer(search, found)
