"""Which operator each step of the search for a partition applies."""

import numpy as np

from certcut.combinatorial.heuristics.evolution import METHOD, Evolution, Step
from certcut.combinatorial.heuristics.kway.operators import Operators
from certcut.combinatorial.heuristics.kway.parts import Scored, task_of
from certcut.combinatorial.heuristics.opening import open_with_any_split
from certcut.combinatorial.heuristics.outside import KAHYPAR
from certcut.models.arrays import Array
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop

_RETRIES = 3
# As the steps go by, annealing may take longer, from the first of these to the second.
_LEAST_WORK, _MOST_WORK = 10.0, 80.0


class KWay(Evolution[Scored]):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.task = task = task_of(search.instance)
        self.capacity = min(max(2, 1_000_000 // task.size), 6 if task.size > 2_000 else 12)
        self.stall = self.patience = 40 * task.part_count + task.size // 2
        self._kahypar_step = 4 * self.capacity

    def start(self, search: Search, random: np.random.Generator, stop: Stop) -> None:
        operators = Operators(self.task, random, stop, work=1)
        for make in (operators.first, *[operators.founder] * _RETRIES):
            if not stop.requested:
                self.record(search, self.population, make())
            if self.population.members and not self.population.members[0].score.violation:
                return
        open_with_any_split(search)

    def scored(self, solution: Array) -> Scored:
        return self.task.scored(solution.astype(np.int32))

    def submit(self, search: Search, member: Scored) -> bool:
        return not member.score.violation and search.offer(member.labels, METHOD)

    def breed(self, search: Search, step: Step[Scored]) -> None:
        random, population = step.random, step.population
        work = min(_LEAST_WORK * (1 + step.number / 50) ** random.random(), _MOST_WORK)
        if is_early := step.number <= 2 * self.capacity:
            work = min(work, 1.4**step.number)
        operators = Operators(self.task, random, search.stop, work)
        if step.number == self._kahypar_step and KAHYPAR.suits(self.task, search.run.memory_bytes):
            for labels in KAHYPAR.partitions(self.task, 1, random, search.stop):
                # It is asked again for as long as it gives the best partition.
                if self.record(search, population, operators.from_labels(labels)):
                    self._kahypar_step = self.steps + 2
        elif is_early and step.number % 2 and population.members:  # the quickest gains
            best = population.members[0]
            self.record(search, population, operators.improved(best), best)
        elif step.is_founding or is_early:
            self.record(search, population, operators.founder())
        else:
            self.record(search, population, *operators.breed(population.members))


def refine(search: Search, labels: Array) -> None:
    """Improve and offer a labelling, which need not be valid."""
    evolution, random = KWay.of(search), np.random.default_rng(search.next_seed())
    operators = Operators(evolution.task, random, search.stop, _LEAST_WORK)
    evolution.record(search, evolution.population, operators.from_labels(labels.astype(np.int32)))


quick_start, improve, evolve = KWay.quick_start, KWay.improve, KWay.evolve
