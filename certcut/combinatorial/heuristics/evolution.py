"""The evolutionary search for every kind of cut. Each kind adds only its operators."""

import math
import threading
from abc import ABC, abstractmethod
from functools import partial
from typing import Generic, NamedTuple, Self

import numpy as np

from certcut.combinatorial.heuristics.population import Distance, Member, Population
from certcut.models.arrays import Array
from certcut.runtime.scripts import ScriptDied
from certcut.runtime.search import Incumbent, Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

METHOD = "heuristic"
# Up to this many vertices and edges a start takes milliseconds, so it runs even after a stop.
UNSTOPPABLE_SIZE = 20_000
# What one thread's levels and corridors take, for each vertex and edge.
_BYTES_PER_ELEMENT = 150


class Step(NamedTuple, Generic[Member]):
    number: int  # from 1, over all threads
    is_founding: bool  # the population is new, and wants members made from scratch
    population: Population[Member]
    random: np.random.Generator


class Evolution(ABC, Generic[Member]):
    """One instance's population, which all threads share.

    It counts steps and never seconds, so that one thread repeats itself for a seed.
    """

    capacity: int  # of the population
    stall: int  # steps without a better member, after which the population starts afresh
    patience: int  # steps without a better solution, after which `improve` returns
    distance: Distance | None = None
    shares_threads = True  # not if most of a step is Python

    def __init__(self, search: Search) -> None:
        self.size = search.instance.node_count + search.instance.edge_count
        self.steps = self._founded_at = self._led_at = self._improved_at = 0
        self._population: Population[Member] | None = None
        self._seen: Incumbent | None = None
        self._lock, self._starting = threading.RLock(), threading.Lock()
        self._started = False

    @classmethod
    def of(cls, search: Search) -> Self:
        return search.state(cls, lambda: cls(search))

    @abstractmethod
    def start(self, search: Search, random: np.random.Generator, stop: Stop) -> None:
        """Offer a good solution in about the time of a few passes over the graph."""

    @abstractmethod
    def breed(self, search: Search, step: Step[Member]) -> None:
        """Apply an operator, and `record` what it makes."""

    @abstractmethod
    def scored(self, solution: Array) -> Member:
        """A valid solution as a member."""

    @abstractmethod
    def submit(self, search: Search, member: Member) -> bool:
        """Offer the member to the search. True if it is the new incumbent."""

    @property
    def population(self) -> Population[Member]:
        with self._lock:
            self._population = self._population or Population(self.capacity, self.distance)
            return self._population

    @classmethod
    def quick_start(cls, search: Search) -> None:
        """Run `start` once. A second caller waits for the first."""
        self = cls.of(search)
        with self._starting:
            if not self._started:
                stop = Stop() if self.size <= UNSTOPPABLE_SIZE else search.stop
                self.start(search, np.random.default_rng(search.next_seed()), stop)
                self._started = not stop.requested

    @classmethod
    def improve(cls, search: Search, steps: float = math.inf) -> None:
        """Search on all threads until converged. A later call goes on from where this one ended."""
        cls.quick_start(search)
        self = cls.of(search)
        self._improved_at = self.steps
        work = partial(self._work, search, self.steps + steps, self.patience)
        threads = min(search.threads, self._most_threads(search))
        in_parallel([partial(work, search.next_seed()) for _ in range(threads)], search.stop)

    @classmethod
    def evolve(cls, search: Search) -> None:
        """Search on this thread for as long as the run lasts, unless there are threads enough."""
        self = cls.of(search)
        if search.thread_number < self._most_threads(search):
            cls.quick_start(search)
            # With no time limit, nothing else might ever end the run.
            patience = math.inf if search.stop.remaining < math.inf else self.patience
            self._work(search, math.inf, patience, search.next_seed())

    def record(
        self,
        search: Search,
        population: Population[Member],
        child: Member | None,
        parent: Member | None = None,
    ) -> bool:
        """Whether the child leads the population, in which case it is offered to the search."""
        if child is None or not population.add(child, parent):
            return False
        self._led_at = self.steps
        if self.submit(search, child):
            self._seen, self._improved_at = search.best, self.steps
        return True

    def _most_threads(self, search: Search) -> int:
        affordable = search.run.memory_bytes // (_BYTES_PER_ELEMENT * self.size)
        return max(1, affordable) if self.shares_threads else 1

    def _work(self, search: Search, last: float, patience: float, seed: int) -> None:
        random = np.random.default_rng(seed)
        while not search.finished and self.steps < last:
            if self.steps - self._improved_at > patience * (1 if search.best else 10):
                return
            if (best := search.best) is not None and best is not self._seen:
                self._seen, self._improved_at = best, self.steps  # from another method, or the user
                self.record(search, self.population, self.scored(best.solution))
            try:
                self.breed(search, self._next_step(random))
            except ScriptDied as death:
                search.note(str(death))

    def _next_step(self, random: np.random.Generator) -> Step[Member]:
        """A stalled population gets the best solution so far, and is replaced if it stays so."""
        with self._lock:
            self.steps += 1
            number, stalled = self.steps, self.steps - self._led_at
            if stalled > self.stall:
                self._population, self._founded_at, self._led_at = None, number, number
            population, seen = self.population, self._seen
            is_young = number - self._founded_at < self.capacity
        if stalled == 2 * self.stall // 3 and seen is not None:
            population.add(self.scored(seen.solution))
        return Step(number, is_young or not population.members, population, random)
