"""The ways in which one thread makes a new partition from those of the population.

Two partitions are combined as in Sanders and Schulz's KaFFPaE: on levels that contract no edge
cut by either, so that the child can take each region from the parent that does it better.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.kway.cycles import Effort, Multilevel
from certcut.combinatorial.heuristics.kway.exchange import exchanged
from certcut.combinatorial.heuristics.kway.parts import Scored, Task
from certcut.combinatorial.heuristics.kway.recursive import bisected, has_dense_hubs
from certcut.combinatorial.heuristics.kway.regions import (
    mended,
    redrawn,
    solved_exactly,
    suits_exact_regions,
)
from certcut.combinatorial.heuristics.kway.spanning_trees import cut_from_tree
from certcut.combinatorial.heuristics.kway.starts import adapted, packed
from certcut.models.arrays import Array
from certcut.runtime.stop import Stop

_BRIEF = Effort(work=0.4, heat=0.25, coarse_heat=0.25)


class Offspring(NamedTuple):
    child: Scored | None
    parent: Scored | None = None  # the member that it competes with


@dataclass(frozen=True)
class Operators:
    task: Task
    random: np.random.Generator
    stop: Stop
    work: float  # see `Effort`

    def first(self) -> Scored | None:
        """A founder in the time of a few dozen passes over the graph."""
        solver = Multilevel(self.task, _BRIEF, self.random, self.stop)
        if has_dense_hubs(self.task.graph) and not self.task.connected:
            return self._bisected(solver, hurried=True)
        return self._balanced(solver.solve())

    def founder(self) -> Scored | None:
        """A partition from scratch. If it misses the limits, one made by weight alone competes."""
        share = 0.0 if self.task.connected else 0.8 if has_dense_hubs(self.task.graph) else 0.25
        solver, bisects = self._solver(), self.random.random() < share
        found = self._bisected(solver) if bisects else self._balanced(solver.solve())
        if self.stop.requested or (found and not found.score.violation):
            return found
        if self.task.connected:
            labels = cut_from_tree(self.task, self.random, self.stop)
        else:
            labels = packed(self.task, self.random)
        if labels is None:
            return found
        by_weight = self._balanced(self._solver().polish(labels))
        return min(filter(None, (found, by_weight)), key=lambda x: x.score, default=None)

    def improved(self, best: Scored) -> Scored:
        """One cool cycle from this partition."""
        solver = Multilevel(self.task, replace(_BRIEF, work=self.work), self.random, self.stop)
        return solver.combine(best.labels, best.labels)

    def from_labels(self, labels: Array) -> Scored | None:
        """A partition near a labelling that may break any rule."""
        if (start := adapted(self.task, labels, self.random, self.stop)) is None:
            return None
        solver = self._solver()
        found = solver.polish(start)
        if found.score.violation:
            found = min(found, solver.combine(found.labels, found.labels), key=lambda x: x.score)
        return self._balanced(found)

    def breed(self, members: Sequence[Scored]) -> Offspring:
        """Apply a random operator to random members, which come best first."""
        random, solver = self.random, self._solver()
        parent = members[int(len(members) * random.random() ** 2)]
        mate = members[int(random.integers(len(members)))]
        exact_share = 0.5 if suits_exact_regions(self.task) else 0.0
        if random.random() < exact_share:
            if members[0].score.violation:
                return Offspring(mended(self.task, members[0], random, self.stop), members[0])
            return Offspring(solved_exactly(self.task, parent.labels, random, self.stop), parent)
        if random.random() < (0.3 if exact_share or parent.score.violation else 0.06):
            return Offspring(self.founder())
        better, worse = sorted((parent, mate), key=lambda member: member.score)
        effort = solver.effort
        cooler = replace(solver, effort=replace(effort, heat=0.7 * effort.heat))
        longer = replace(solver, effort=replace(effort, work=4 * effort.work))
        choices: list[tuple[float, Scored, Callable[[], Scored | None]]] = [
            (0.35, better, lambda: cooler.combine(better.labels, worse.labels)),
            (0.25, parent, lambda: solver.combine(parent.labels, parent.labels, keep_start=False)),
            (0.15, parent, lambda: longer.polish(parent.labels, keep_start=False)),
            (0.25, parent, lambda: redrawn(solver, parent.labels)),
        ]
        _, rival, make = choices[random.choice(len(choices), p=[share for share, *_ in choices])]
        return Offspring(self._balanced(make()), rival)

    def _bisected(self, solver: Multilevel, hurried: bool = False) -> Scored | None:
        labels = bisected(self.task, self.random, self.stop)
        if labels is None or (start := adapted(self.task, labels, self.random, self.stop)) is None:
            return None
        if hurried and not (found := self.task.scored(start)).score.violation:
            return found
        return self._balanced(solver.polish(start))

    def _solver(self) -> Multilevel:
        """No one setting suits every graph, so each step draws its own."""
        effort = Effort(
            work=self.work,
            heat=self.random.uniform(0.25, 0.6),
            coarse_heat=self.random.uniform(0.1, 0.5),
            clusters=int(self.random.choice([6, 12, 25, 50])),
            slack=self.random.random(),
            by_degree=bool(self.random.integers(2)),
        )
        return Multilevel(self.task, effort, self.random, self.stop)

    def _balanced(self, found: Scored | None) -> Scored | None:
        if found is None or not found.score.violation or self.task.connected:
            return found
        return exchanged(self.task, found, self.random, self.stop)
