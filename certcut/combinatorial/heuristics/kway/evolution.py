"""The k-way stages of a search: a quick start, and a population bred on all threads.

They serve bisections too, and ratio cuts that need a first solution under `min_side`.
"""

import threading
from functools import partial

import numpy as np

from certcut.combinatorial.heuristics.kway.kahypar import kahypar_helps
from certcut.combinatorial.heuristics.kway.operators import Offspring, Operators
from certcut.combinatorial.heuristics.kway.parts import Scored, Task, task_of
from certcut.combinatorial.heuristics.kway.starts import sliced
from certcut.runtime.scripts import ScriptDied
from certcut.runtime.search import Incumbent, Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

# Up to this many vertices and edges a start takes milliseconds, so it runs even after a stop.
_UNSTOPPABLE_SIZE = 20_000
_RETRIES = 3
# What one thread's levels take, for each vertex and edge.
_BYTES_PER_ELEMENT = 150
# As the steps go by, annealing may take longer, from the first of these to the second.
_LEAST_WORK, _MOST_WORK = 10.0, 80.0


def quick_start(search: Search) -> None:
    """Offer a partition in about the time of a few dozen passes over the graph."""
    evolution = _evolution_of(search)
    stop = Stop() if evolution.task.size <= _UNSTOPPABLE_SIZE else search.stop
    operators = Operators(evolution.task, np.random.default_rng(search.next_seed()), stop, work=1)
    for _ in range(_RETRIES):
        if search.best is None and not stop.requested:
            evolution.record(search, Offspring(operators.founder()))
    # With very many parts, the time can run out before annealing has reached the limits.
    empty_handed = search.best is None and stop.requested and not evolution.task.connected
    if empty_handed and (labels := sliced(evolution.task, operators.random)) is not None:
        search.offer(labels, "heuristic")


def improve(search: Search) -> None:
    """Search until stopped or converged. A later call goes on from where this one ended."""
    quick_start(search)
    evolution = _evolution_of(search)
    evolution.resume()
    affordable = search.run.memory_bytes // (_BYTES_PER_ELEMENT * evolution.task.size)
    threads = max(1, min(search.threads, affordable))
    workers = [partial(evolution.work, search, search.next_seed()) for _ in range(threads)]
    in_parallel(workers, search.stop)


class _Evolution:
    """Decisions count steps, never seconds, so that one thread repeats itself for a seed."""

    def __init__(self, task: Task, memory_bytes: int) -> None:
        self.task = task
        self.capacity = min(max(2, 1_000_000 // task.size), 6 if task.size > 2_000 else 12)
        self.members: list[Scored] = []  # best first; replaced, never changed in place
        self.steps = self.improved_at = 0
        self.patience = 40 * task.part_count + task.size // 2
        self.kahypar_due = kahypar_helps(task, memory_bytes)
        self.seen: Incumbent | None = None
        self.lock = threading.Lock()

    def resume(self) -> None:
        self.improved_at = self.steps

    def work(self, search: Search, seed: int) -> None:
        random = np.random.default_rng(seed)
        while not search.finished and not self._converged(search):
            self._take_incumbent(search)
            with self.lock:
                self.steps += 1
                step, members = self.steps, self.members
                use_kahypar = self.kahypar_due and step >= self.capacity
                self.kahypar_due &= not use_kahypar
            work = min(_LEAST_WORK * (1 + step / 50) ** random.random(), _MOST_WORK)
            operators = Operators(self.task, random, search.stop, work)
            if use_kahypar:
                try:
                    # It is asked again for as long as it gives the best partition.
                    self.kahypar_due = self.record(search, Offspring(operators.from_kahypar()))
                except ScriptDied as death:
                    search.note(str(death))
            elif step <= self.capacity or not members:
                self.record(search, Offspring(operators.founder()))
            else:
                self.record(search, operators.breed(members))

    def record(self, search: Search, offspring: Offspring) -> bool:
        """Whether the child is the new best. It competes with its parent, or with the worst."""
        child, parent = offspring
        if child is None:
            return False
        with self.lock:
            members = list(self.members)
            is_best = not members or child.score < members[0].score
            rivals = [i for i, member in enumerate(members) if member is parent]
            if rivals or len(members) >= self.capacity:
                rival = rivals[0] if rivals else len(members) - 1
                if members[rival].score < child.score:
                    return False
                del members[rival]
            self.members = sorted([child, *members], key=lambda member: member.score)
            if is_best:
                self.improved_at = self.steps
        if is_best and not child.score.violation and search.offer(child.labels, "heuristic"):
            self.seen = search.best
        return is_best

    def _converged(self, search: Search) -> bool:
        return self.steps - self.improved_at > self.patience * (1 if search.best else 10)

    def _take_incumbent(self, search: Search) -> None:
        """Other stages, or the user, may have given a better partition."""
        best = search.best
        if best is not None and best is not self.seen:
            self.seen = best
            found = self.task.scored(best.solution.astype(np.int32))
            if not self.members or found.score < self.members[0].score:
                self.record(search, Offspring(found))


def _evolution_of(search: Search) -> _Evolution:
    return search.state(
        _Evolution, lambda: _Evolution(task_of(search.instance), search.run.memory_bytes)
    )
