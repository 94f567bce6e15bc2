"""The operators for vertex cuts: many kinds of start, each improved by flows and moves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.evolution import METHOD
from certcut.combinatorial.heuristics.population import Population
from certcut.combinatorial.heuristics.two_way.v_cycle import bisect
from certcut.combinatorial.heuristics.vertex import components, starts
from certcut.combinatorial.heuristics.vertex.flow_cutter import best_cut_between
from certcut.combinatorial.heuristics.vertex.fm import refine
from certcut.combinatorial.heuristics.vertex.task import VertexTask
from certcut.graphs.breadth_first import breadth_first
from certcut.models.arrays import Array
from certcut.models.instance import FREE, SEPARATOR
from certcut.runtime.search import Search

MAX_BAND = 100_000  # vertices on each side of a cut that one flow may rearrange
_HUB_DEGREE = 8  # times the mean; a large graph without such a vertex is not peeled by degree
_PROMISING = 1.25  # a start within this factor of the best gets the flows


class Cut(NamedTuple):
    score: float
    labels: Array


class Operators:
    """One thread's operators. They share the best cut, which need not have connected sides."""

    def __init__(
        self,
        task: VertexTask,
        search: Search,
        population: Population[Cut],
        record: Callable[[Cut], object],
        random: np.random.Generator,
    ) -> None:
        self.task, self.search, self.instance = task, search, search.instance
        self.population, self.record = population, record
        self.random, self.flag = random, search.stop.flag

    @property
    def best(self) -> Cut | None:
        return next(iter(self.population.members), None)

    def polish(self, labels: Array) -> Cut:
        """Run the vertex moves on a copy, and offer the result."""
        labels = np.where(self.task.fixed == SEPARATOR, SEPARATOR, labels).astype(np.int8)
        if self.instance.fixed is not None:
            labels = self._with_fixed(labels)
        seed = int(self.random.integers(2**30))
        cut = Cut(refine(self.task, labels, seed, self.flag), labels)
        self.record(cut)
        if self.instance.connected:
            self.search.offer(components.with_connected_sides(self.task, labels), METHOD)
        return cut

    def _with_fixed(self, labels: Array) -> Array:
        fixed = self.task.fixed
        held = (fixed == 0) | (fixed == 1)
        if 2 * np.count_nonzero(held & (labels == 1 - fixed)) > np.count_nonzero(held):
            labels = np.where(labels == SEPARATOR, labels, 1 - labels).astype(np.int8)
        for side in (0, 1):
            labels[starts.neighbours(self.instance, fixed == side) & (labels != side)] = SEPARATOR
        return np.where(fixed == FREE, labels, fixed).astype(np.int8)

    def descend(self, cut: Cut | None) -> None:
        """Alternate flows and moves while they help."""
        while cut is not None and not self.search.finished:
            best = self.best or cut
            if cut.score > _PROMISING * best.score and not self.instance.connected:
                return
            found = self.flow_in_band(cut, self.random.uniform(0.1, 0.7), cut.score)
            cut = found if found is not None and found.score < cut.score * (1 - 1e-3) else None

    def flow_in_band(self, cut: Cut, share: float, worst: float) -> Cut | None:
        """The best cut below `worst` that frees this share of each side, nearest vertices first."""
        labels, count = cut.labels, len(cut.labels)
        hops = breadth_first(self.task.adjacency, np.flatnonzero(labels == SEPARATOR)).hops
        depth, cores = hops + self.random.random(count), np.full(count, FREE, np.int8)
        sides = [np.flatnonzero(labels == side) for side in (0, 1)]
        most = min(MAX_BAND, 50 + 4 * min(map(len, sides)))
        for side, members in enumerate(sides):
            if not len(members):
                return None
            freed = min(most, int(len(members) * min(0.95, share * self.random.uniform(0.5, 1.5))))
            cores[members[np.argpartition(depth[members], freed)[freed:]]] = side
        return self._between(cores, np.where(labels == 0, -depth, depth), worst)

    def _between(self, cores: Array, rank: Array, worst: float) -> Cut | None:
        """The polished best cut below `worst` between the cores, once they are set apart."""
        fixed = self.task.fixed
        cores = np.where(fixed == FREE, cores, fixed).astype(np.int8)
        for side in (1, 0):
            clash = (cores == side) & starts.neighbours(self.instance, cores == 1 - side)
            cores[clash & (fixed == FREE)] = FREE
        adjacent = (cores == 0) & starts.neighbours(self.instance, cores == 1)
        if adjacent.any() or not ((cores == 0).any() and (cores == 1).any()):
            return None
        labels = best_cut_between(self.task, cores, rank, worst, self.flag)
        return None if labels is None else self.polish(labels)

    def rework(self) -> Cut | None:
        """A cut near the best one, perhaps slightly worse, to get off its plateau."""
        best = self.best
        if best is None:
            return None
        self.polish(components.regrouped(self.task, best.labels == SEPARATOR))
        found = self.flow_in_band(
            best, self.random.uniform(0.05, 1.0), best.score * 1.1 + self._unit
        )
        return None if found is None or np.array_equal(found.labels, best.labels) else found

    @property
    def _unit(self) -> float:
        return 0.0 if self.task.goal.is_ratio else 1.0

    def edge_cut(self) -> Cut | None:
        """A multilevel edge cut, then the cheapest cover of its edges."""
        instance, cost, total = self.instance, self.task.cost, self.instance.total_weight
        if self.task.goal.is_ratio:
            light = int(total * min(float(instance.limit), 0.5) * self.random.random() ** 0.7)
            limits = min(total, 2 * light + 1), total - light
        else:
            half = (total + 1) // 2
            slack = int(max(0, instance.side_limit - half) * min(1, self.random.uniform(0.2, 2)))
            limits = half + slack, half + slack
        price = np.minimum(cost[instance.tail], cost[instance.head]).astype(float)
        if self.random.random() < 0.5:  # one hub covers many edges
            degree = np.diff(self.task.adjacency.first_out)
            price = np.minimum(
                (cost / degree.clip(1))[instance.tail], (cost / degree.clip(1))[instance.head]
            )
        price = 1 + (price * (100 / max(price.mean() if len(price) else 0, 1e-9))).astype(np.int64)
        fixed = np.where(self.task.fixed == SEPARATOR, FREE, self.task.fixed).astype(np.int8)
        sides = bisect(
            instance.tail,
            instance.head,
            price,
            instance.weight,
            limits,
            fixed=None if instance.fixed is None else fixed,
            seed=int(self.random.integers(2**30)),
            stop=self.search.stop,
        )
        if self.search.finished:
            return None
        cores, cut = sides.astype(np.int8), sides[instance.tail] != sides[instance.head]
        cores[instance.tail[cut]] = cores[instance.head[cut]] = FREE
        covered = self._between(cores, sides + self.random.random(len(sides)), math.inf)
        return covered or self.polish(starts.cheaper_boundary(instance, sides))

    def _axis(self, far: bool) -> Array:
        """Each vertex's place between two vertices, which are far apart or else at random."""
        count, adjacency = self.instance.node_count, self.task.adjacency
        ends = self.random.choice(count, 2, replace=False)
        hops = [breadth_first(adjacency, ends[:1]).hops]
        for _ in range(2 if far else 0):
            end = np.argmax(np.where(hops[-1] < count, hops[-1], -1), keepdims=True)
            hops.append(breadth_first(adjacency, end).hops)
        if not far:
            hops.append(breadth_first(adjacency, ends[1:]).hops)
        return hops[-2] - hops[-1] + 1e-3 * hops[-2] / count + 1e-9 * self.random.random(count)

    def far_cores(self) -> Cut | None:
        """The cut between the two ends of an axis, which no edge cut need lie near."""
        rank, count = self._axis(self.random.random() < 0.3), self.instance.node_count
        order, cores = np.argsort(rank), np.full(count, FREE, np.int8)
        size = max(1, int(count * self.random.uniform(0, 0.3)), count // 2 - MAX_BAND)
        cores[order[:size]], cores[order[-size:]] = 0, 1
        best = None if self.instance.connected else self.best
        return self._between(
            cores, rank, best.score * _PROMISING + self._unit if best else math.inf
        )

    def level_cut(self) -> Cut:
        """The cut halfway along a breadth-first axis."""
        order = np.argsort(self._axis(True))
        sides = np.empty(len(order), np.int8)
        sides[order] = 2 * np.cumsum(self.task.weight[order]) > self.instance.total_weight
        return self.polish(starts.cheaper_boundary(self.instance, sides))

    def free_vertices(self) -> Cut:
        """The cut of the vertices that cost nothing, which settles most disconnected graphs."""
        removed = (self.task.cost == 0) & (self.task.fixed == FREE)
        return self.polish(
            components.regrouped(self.task, removed | (self.task.fixed == SEPARATOR))
        )

    def hubs(self) -> Cut | None:
        """A cut from removing vertices by degree for their cost, unless there are no hubs."""
        degree = np.diff(self.task.adjacency.first_out)
        if len(degree) > MAX_BAND and degree.max() < _HUB_DEGREE * degree.mean():
            return None
        noise = self.random.lognormal(0, self.random.random(), len(degree))
        return self.peeled(degree * noise / (self.task.cost + 1e-9))

    def peeled(self, priority: Array) -> Cut | None:
        """The polished cut from removing vertices by priority. None if too poor to be worth it."""
        fixed, best = self.task.fixed, self.best
        priority = np.where(fixed == FREE, priority, np.where(fixed == SEPARATOR, np.inf, -1))
        labels = components.peeled(self.task, priority)
        size = np.count_nonzero(labels == SEPARATOR)
        if best is not None and size > 1000 + 10 * np.count_nonzero(best.labels == SEPARATOR):
            return None
        return self.polish(labels)
