"""Multilevel bisection: coarsen, cut the smallest graph, and refine on the way back."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from certcut.combinatorial.heuristics.coarsening import Level, coarsen
from certcut.combinatorial.heuristics.two_way.bipartition import Goal, Score, Scored, Split, better
from certcut.combinatorial.heuristics.two_way.flow_refinement import refine_by_flows
from certcut.combinatorial.heuristics.two_way.fm import Rules, move_vertices
from certcut.graphs.arc_graph import ArcGraph, arc_graph
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop


@dataclass(frozen=True)
class Effort:
    """The settings of a multilevel run."""

    coarsest: int = 60  # vertices at which coarsening ends
    growths: int = 4  # first cuts tried on the coarsest graph
    forks: int = 0  # how many of the coarser levels are solved twice, independently
    fork_below: int = 2_000  # vertices: larger or denser levels are solved once
    patience: int = 50  # see `Rules`
    depth: int = 3  # most layers on each side of a flow corridor; 0 for no flows
    corridor: int = 10_000  # vertices at which a corridor stops growing
    rounds: int = 1  # corridors on each level, while they help
    slack: float = 1.0  # imbalance allowed on coarse levels, in average vertices
    by_degree: bool = False  # clusters are measured by their edges, not their vertices
    connected: bool = False  # only moves that keep the sides connected, and so no flows


@dataclass
class Multilevel:
    """One thread's multilevel search of one graph."""

    graph: ArcGraph
    goal: Goal
    effort: Effort
    random: np.random.Generator
    stop: Stop

    def solve(self) -> Scored:
        """A split from one V-cycle."""
        finest = Level.finest(self.graph, by_degree=self.effort.by_degree)
        return self._cycle(finest, inherit=False, forks=self.effort.forks)

    def combine(self, labels: Array, other: Array) -> Scored:
        """Refine `labels` on levels that contract no edge cut by either labelling."""
        finest = Level.finest(self.graph, labels + 2 * other, self.effort.by_degree)
        return self._cycle(finest, inherit=True, forks=0)

    def polish(self, split: Split) -> Scored:
        """Refine the split in place, on the finest level alone."""
        return Scored(self._refine(self.graph, self.goal, split), split)

    def _cycle(self, level: Level, inherit: bool, forks: int) -> Scored:
        """Solve a level through the coarser ones. With `inherit`, start from its kinds' low bit."""
        graph, count = level.graph, len(level.group)
        goal = self.goal
        if graph is not self.graph:
            goal = goal.loosened(int(self.effort.slack * goal.total / count))
        coarser = None
        if count > self.effort.coarsest and not self.stop.requested:
            heaviest = 3 * goal.total // self.effort.coarsest + 1
            coarser = coarsen(level, heaviest, self.random, self.stop.flag)
        if coarser is None:
            splits = [Split.of(level.group & 1) if inherit else self._grow(graph, goal)]
        else:
            coarse, place = coarser
            size = max(len(coarse.group), len(coarse.graph.head) // 16)
            fork = forks > 0 and self.effort.coarsest < size < self.effort.fork_below
            below = [self._cycle(coarse, inherit, forks - fork).split for _ in range(1 + fork)]
            splits = [Split(split.labels[place], split.boundary[place]) for split in below]
        best = reduce(better, (Scored(self._refine(graph, goal, s), s) for s in splits))
        if self.goal.allows_small_sides and not inherit:
            return self._try_cluster(graph, goal, best)
        return best

    def _grow(self, graph: ArcGraph, goal: Goal) -> Split:
        """The best of several regions, each grown greedily from a random vertex."""
        tries = []
        for _ in range(1 if self.stop.requested else self.effort.growths):
            split = Split.of(graph.fixed != 0)
            start = self._seed() % len(graph.weight)
            if graph.fixed[start] == FREE and (split.labels.all() or self._seed() % 2):
                split.labels[start] = 0
            tries.append(Scored(self._move(graph, goal, split, grow=True), split))
        return reduce(better, tries).split

    def _try_cluster(self, graph: ArcGraph, goal: Goal, best: Scored) -> Scored:
        """Try the best single vertex as a side, which may be too small for coarser levels."""
        ratios = goal.ratios(graph.degree, graph.weight)
        vertex = int(ratios.argmin())
        if not ratios[vertex] < 2 * best.score.value or self.stop.requested:
            return best
        side = int(graph.fixed[vertex] == 1 or (graph.fixed == 0).any() > (graph.fixed == 1).any())
        split = Split.of(np.where(graph.fixed == FREE, 1 - side, graph.fixed))
        if graph.fixed[vertex] == FREE:
            split.labels[vertex] = side
        return better(best, Scored(self._refine(graph, goal, split), split))

    def _refine(self, graph: ArcGraph, goal: Goal, split: Split) -> Score:
        """Alternate FM and flow refinement on the split while they help, and return its score."""
        effort, score = self.effort, self._move(graph, goal, split)
        tiny = len(graph.weight) <= 2 * effort.coarsest and graph is not self.graph
        if tiny or effort.connected or not effort.depth:
            return score
        for _ in range(effort.rounds):
            if score.overload or not score.cut or self.stop.requested:
                break
            seed, flag = self._seed(), self.stop.flag
            if not refine_by_flows(
                graph, goal, split, score, effort.depth, effort.corridor, seed, flag
            ):
                break
            before, score = score, self._move(graph, goal, split)
            if score >= before:
                break
        return score

    def _move(self, graph: ArcGraph, goal: Goal, split: Split, grow: bool = False) -> Score:
        rules = Rules(
            15 if grow else self.effort.patience, grow=grow, connected=self.effort.connected
        )
        return move_vertices(graph, goal, split, rules, self._seed(), self.stop.flag)

    def _seed(self) -> int:
        return int(self.random.random() * 2**31)


def balanced_goal(graph: ArcGraph, limits: tuple[int, int]) -> tuple[ArcGraph, Goal]:
    """The graph and the goal of a bisection within these limits.

    Where weights rule nothing out, vertices are counted instead, to keep both sides in use.
    """
    total = int(graph.weight.sum())
    if min(limits) >= total:
        total = len(graph.weight)
        graph = graph._replace(weight=np.ones(total, np.int64))
        limits = (total, total)
    return graph, Goal.bisection(total, int(limits[0]), int(limits[1]))


def bisect(
    tail: Array,
    head: Array,
    cost: Array,
    weight: Array,
    limits: tuple[int, int],
    *,
    fixed: Array | None = None,
    seed: int = 0,
    stop: Stop | None = None,
    tries: int = 1,
    effort: Effort = Effort(),
) -> Array:
    """An int8 label, 0 or 1, for each of at least two vertices; side s weighs at most limits[s].

    Give each edge once, in any order; costs and weights each total at most 2**44. Fixed labels
    always hold. If no split within the limits is found, as can happen with heavy vertices or
    after a stop, the nearest one is returned.
    """
    graph, goal = balanced_goal(arc_graph(tail, head, cost, weight, fixed), limits)
    search = Multilevel(graph, goal, effort, np.random.default_rng(seed), stop or Stop())
    best = search.solve()
    for _ in range(tries - 1):
        if search.stop.requested:
            break
        best = better(best, search.solve())
    return best.split.labels
