"""Which operator each step of the search for a bisection or a ratio cut applies."""

import numpy as np

from certcut.combinatorial.heuristics.evolution import Evolution, Step
from certcut.combinatorial.heuristics.two_way.bipartition import Scored
from certcut.combinatorial.heuristics.two_way.operators import Operators
from certcut.combinatorial.heuristics.two_way.repair import repair
from certcut.combinatorial.heuristics.two_way.start import first_cuts
from certcut.combinatorial.heuristics.two_way.task import Task, offer
from certcut.models.arrays import Array
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop

# Below this many vertices and edges, most of a step is Python, which threads cannot share, and
# starting METIS takes longer than the whole search.
_SMALL_SIZE = 3_000


class TwoWay(Evolution[Scored]):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.task = Task.of(search)
        self.capacity = min(max(4, 4_000_000 // self.size), 16)
        self.stall, self.patience = 15 * self.capacity, 100 + self.size // 8
        self.distance, self.shares_threads = _distance, self.size >= _SMALL_SIZE

    def start(self, search: Search, random: np.random.Generator, stop: Stop) -> None:
        first_cuts(search, random, stop)

    def scored(self, solution: Array) -> Scored:
        return self.task.scored(solution)

    def submit(self, search: Search, member: Scored) -> bool:
        return offer(search, member)

    def breed(self, search: Search, step: Step[Scored]) -> None:
        operators = Operators(self.task, step.population, step.random, search.stop)
        if step.number == 2 and self.task.goal.allows_small_sides:
            children = operators.trimmed()
        elif step.number == 3:
            children = operators.spectral(mix=False)
        elif step.number == 3 * self.capacity and self.size >= _SMALL_SIZE:
            children = operators.metis(search.run.memory_bytes)
        else:
            children = operators.choose(step.is_founding)()
        for child in children:
            self.record(search, step.population, repair(self.task, child, step.random, search.stop))
            if search.finished:
                return


def _distance(one: Array, other: Array) -> int:
    """The vertices on which two splits differ, or 0 if that is under 2% of a side."""
    different, ones = int(np.count_nonzero(one != other)), int(np.count_nonzero(one))
    different = min(different, len(one) - different)
    return different if different > min(ones, len(one) - ones) // 50 else 0


quick_start, improve, evolve = TwoWay.quick_start, TwoWay.improve, TwoWay.evolve
