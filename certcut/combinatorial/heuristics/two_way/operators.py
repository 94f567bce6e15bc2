"""The evolutionary operators: each makes new splits, afresh or from the population."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from certcut.combinatorial.heuristics.coarsening import Level, coarsen_to
from certcut.combinatorial.heuristics.kway.operators import Operators as PartOperators
from certcut.combinatorial.heuristics.outside import METIS
from certcut.combinatorial.heuristics.population import Population
from certcut.combinatorial.heuristics.two_way.annealing import anneal
from certcut.combinatorial.heuristics.two_way.bipartition import Goal, Scored, Split
from certcut.combinatorial.heuristics.two_way.quotient_flows import flow_improve, mqi
from certcut.combinatorial.heuristics.two_way.spectral import spectral_split
from certcut.combinatorial.heuristics.two_way.task import Task
from certcut.combinatorial.heuristics.two_way.v_cycle import Effort, Multilevel
from certcut.combinatorial.heuristics.two_way.weight_starts import (
    any_split,
    cut_one_component,
    free_split,
)
from certcut.graphs.arc_graph import ArcGraph
from certcut.models.arrays import Array
from certcut.runtime.stop import Stop

Offspring = Iterator[Scored]
_FlowMethod = Callable[[ArcGraph, Array, Stop], Iterator[Array]]
# Beyond this, a start that ignores the edges is hopeless.
_FEW_VERTICES = 300
# Flows over a whole side or graph run on a coarser level of at most this size.
_FLOW_VERTICES = 40_000


@dataclass
class Operators:
    """One thread's operators. Each yields splits that keep the fixed labels."""

    task: Task
    population: Population[Scored]
    random: np.random.Generator
    stop: Stop

    def choose(self, founding: bool) -> Callable[[], Offspring]:
        """A random operator. A founding one needs no parents."""
        task, scales = self.task, self.task.goal.allows_small_sides
        rare = task.is_tight or task.instance.connected
        odds = {
            self.fresh: 10.0,
            self.off_balance: 6.0,
            self.spectral: 1.0,
            self.packed: 5.0 * (task.components[0] > 1),
            self.arbitrary: 2.0 * (rare and task.instance.node_count < _FEW_VERTICES),
            self.as_parts: 30.0 * (task.instance.connected and task.instance.objective.is_balanced),
        }
        if not founding:
            cut = self.population.members[0].score.cut
            wide = 100 * cut > task.instance.total_cost
            odds |= {
                self.recombine: 16.0,
                self.cross: 8.0,
                self.perturb: 12.0,
                self.annealed: (20.0 if wide else 2.0) * (cut > 0),
                self.trimmed: 3.0 * scales,
                self.flow_improved: 1.0 * scales,
            }
        chances = np.cumsum(list(odds.values()))
        return list(odds)[np.searchsorted(chances, self.random.random() * chances[-1], "right")]

    def fresh(self) -> Offspring:
        yield self._solver().solve()

    def off_balance(self) -> Offspring:
        """A cut that is good at another balance, brought to the one wanted."""
        yield from self._adopt(self._solver(self._other_balance()).solve().split.labels)

    def spectral(self, mix: bool = True) -> Offspring:
        labels = spectral_split(self.task.graph, self.task.goal, self.random, self.stop, mix)
        yield from self._adopt(labels)

    def metis(self, memory_bytes: int) -> Offspring:
        task = self.task.as_parts(self.task.goal)
        if METIS.suits(task, memory_bytes):
            runs = 4 if len(task.graph.head) < 10**6 else 1
            for labels in METIS.partitions(task, runs, self.random, self.stop):
                yield from self._adopt(labels.astype(np.int8))

    def as_parts(self) -> Offspring:
        """A step of the search for partitions, which copes with connected sides in tight limits."""
        task = self.task.as_parts(self.task.goal)
        operators = PartOperators(task, self.random, self.stop, 10 * 4 ** self.random.random())
        members = [task.scored(x.labels.astype(np.int32)) for x in self.population.members[:4]]
        fresh = not members or self.random.random() < 0.3
        if child := operators.founder() if fresh else operators.breed(members).child:
            yield self.task.scored(child.labels)

    def packed(self) -> Offspring:
        """A split that packs whole components, and cuts one if it must."""
        labels = free_split(self.task, self.random)
        if labels is None:
            labels = cut_one_component(self.task, self._effort(), self.random, self.stop, vary=True)
        yield self._solver().polish(Split.of(labels))

    def arbitrary(self) -> Offspring:
        """A split that ignores the edges. Refinement may always lead away from rare valid ones."""
        labels = any_split(self.task, self.random) if self.random.random() < 0.3 else None
        if labels is None:
            labels = self.task.with_fixed(self.random.integers(2, size=len(self.task.graph.weight)))
        yield self.task.scored(labels)

    def recombine(self) -> Offspring:
        """Sanders and Schulz's crossover: the better parent refined on levels that keep both."""
        one, other = self.population.parents(self.random)
        yield self._solver().combine(one.split.labels, other.split.labels)

    def cross(self) -> Offspring:
        """Recombine with a new cut of another balance, whose borders the population lacks."""
        stranger = self._solver(self._other_balance(), Effort()).solve()
        parent, _ = self.population.parents(self.random)
        yield self._solver().combine(parent.split.labels, stranger.split.labels)

    def perturb(self) -> Offspring:
        """Push a member off its balance and refine it back, perhaps somewhere else."""
        parent, _ = self.population.parents(self.random)
        labels, total = parent.split.labels, self.task.goal.total
        weight0 = int(self.task.graph.weight[labels == 0].sum())
        reach = min(weight0, total - weight0) * 10 ** self.random.uniform(-2.7, -0.7) + 1
        center = weight0 + int(reach * self.random.choice([-1, 0, 1]))
        perturbed = self._solver(self._window(center, int(reach / 2) + 1)).polish(
            parent.split.copy()
        )
        solver = self._solver()
        if self.random.random() < 0.5:
            yield solver.polish(perturbed.split)
        else:
            yield solver.combine(perturbed.split.labels, labels)

    def annealed(self) -> Offspring:
        graph, goal = self.task.graph, self.task.goal
        labels = self.population.parents(self.random)[0].labels
        if goal.allows_small_sides:
            goal = self._window(int(graph.weight[labels == 0].sum()), 0)
        spread = float(np.sqrt(len(graph.head) / len(labels)))
        heat = spread * self.random.uniform(0.3, 1.0)
        sweeps = min(
            len(labels), int(10 ** self.random.uniform(2.3, 3.8)), 10**8 // len(labels) + 1
        )
        seed = int(self.random.integers(2**31 - 2))
        cooled = anneal(graph, goal, labels, heat, sweeps, seed, self.stop.flag)
        yield self._solver().polish(Split.of(cooled))

    def trimmed(self) -> Offspring:
        """The best subset of each side of a new bisection: small sides of every size."""
        half = self._window(self.task.goal.total // 2, self.task.goal.total // 10)
        labels = self._solver(half, Effort(depth=0)).solve().split.labels
        for side in (0, 1):
            yield from self._by_flows(mqi, labels == side)

    def flow_improved(self) -> Offspring:
        graph = self.task.graph
        labels = self.population.parents(self.random)[0].split.labels
        light = int(2 * graph.weight[labels == 0].sum() > self.task.goal.total)
        yield from self._by_flows(flow_improve, labels == light)

    def _by_flows(self, method: _FlowMethod, reference: Array) -> Offspring:
        """The best of the method's sets by the goal, whose order need not be the quotient's."""
        task, finest = self.task, Level.finest(self.task.graph, reference.astype(np.int8))
        levels, places = coarsen_to(
            finest, _FLOW_VERTICES, task.goal.total // 100, self.random, self.stop.flag
        )
        found = []
        for inside in method(levels[-1].graph, levels[-1].group & 1 == 1, self.stop):
            for place in reversed(places):
                inside = inside[place]
            found.append(task.scored(self._oriented(inside.astype(np.int8))))
        if found:
            yield self._solver().polish(min(found, key=lambda scored: scored.score).split)

    def _adopt(self, labels: Array | None) -> Offspring:
        if labels is not None and not self.stop.requested:
            labels = self._oriented(labels)
            yield self._solver().combine(labels, labels)

    def _oriented(self, labels: Array) -> Array:
        """The labels with the fixed ones imposed, mirrored first if that changes fewer."""
        fixed = self.task.graph.fixed
        mirror = np.count_nonzero(fixed == 1 - labels) > np.count_nonzero(fixed == labels)
        return self.task.with_fixed(1 - labels if mirror else labels)

    def _other_balance(self) -> Goal:
        goal = self.task.goal
        if goal.allows_small_sides:
            octaves = np.log2(len(self.task.graph.weight)) * self.random.random() ** 2
            light = int(goal.total / 2 ** (1 + octaves)) + 1
            return self._window(
                light if self.random.random() < 0.5 else goal.total - light, light // 4
            )
        extra = int(goal.total * 10 ** self.random.uniform(-2.7, -0.8)) + 1
        return goal.within(goal.limit0 + extra, goal.limit1 + extra)

    def _window(self, weight0: int, slack: int) -> Goal:
        """The goal of a bisection whose side 0 weighs within `slack` of `weight0`."""
        total = self.task.goal.total
        weight0 = min(max(weight0, 1), total - 1)
        return Goal.bisection(total, weight0 + slack, total - weight0 + slack)

    def _solver(self, goal: Goal | None = None, effort: Effort | None = None) -> Multilevel:
        goal = goal or self.task.relaxed_goal(2 * self.random.random() ** 2)
        return Multilevel(self.task.graph, goal, effort or self._effort(), self.random, self.stop)

    def _effort(self) -> Effort:
        """Random settings for a multilevel run, since no one setting suits all graphs."""
        draw, count = self.random.random(8), len(self.task.graph.weight)
        return Effort(
            coarsest=int(12 * 16 ** draw[0]),
            forks=int(3 * draw[1]),
            patience=int(50 * 8 ** draw[2]),
            fork_below=count // 6,
            depth=int(3 * 20 ** draw[3]),
            corridor=200 + int(count / 50 * 20 ** draw[6] ** 2),
            rounds=3,
            slack=3 * max(0.0, 1.3 * draw[4] - 0.3) ** 2,
            by_degree=bool(draw[5] < 0.4),
            connected=bool(self.task.instance.connected and draw[7] < 0.5),
        )
