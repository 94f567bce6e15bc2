"""One packing of flows, aimed at the partitions into parts of one size."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.certify.dasgupta.terms import exact_sum
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.recipes.v1 import hierarchy_router
from certcut.runtime.stop import Stop

# The most flows in one packing, which keeps a certificate to a few megabytes for each.
MAX_FLOWS = 300_000
# By this many doublings of the lengths, a packing has all but converged.
ENOUGH_DOUBLINGS = 300
CANDIDATES = 2**14
# Flows count as few until this many times the root of n have been tried.
YOUTH = 20
BINS = 2**14
MAX_LOAD = 2**62


class Line(NamedTuple):
    """term(t) >= start - (t - 1) * slope, for every t >= 1."""

    start: Fraction
    slope: Fraction


def raised_terms(terms: Array, lines: Iterable[Line]) -> Array:
    """The `star_terms`, each raised to the highest line and to a whole number."""
    terms = terms.copy()
    for start, slope in lines:
        if start <= 0:
            continue
        # Fixed point, rounded against the bound. A true line starts at or below the total cost.
        shift = 61 - int(start).bit_length()
        high, fall = int(start * 2**shift), min(-(-slope * 2**shift // 1), 2**61)
        steps = np.arange(min(len(terms), high // fall + 1))
        np.maximum(terms[: len(steps)], -((steps * fall - high) >> shift), out=terms[: len(steps)])
    return terms


class Tally(NamedTuple):
    """The first `routed` flows, added up."""

    routed: int
    load: Array
    supply: int  # what leaves the roots
    demand: int  # what one vertex would keep of all flows


class Packed(NamedTuple):
    """The flows `skipped` .. `routed` - 1 prove `line` at this scale."""

    line: Line
    skipped: int
    routed: int
    scale: int


class Packing:
    def __init__(self, instance: Instance, part_size: int, seed: int) -> None:
        self.instance, self.part_size = instance, part_size
        self.work = 0
        self.best: Packed | None = None
        self._random = np.random.default_rng(seed)
        self._network = hierarchy_router.unloaded(instance)
        patience, penalty = np.zeros((2, instance.node_count), np.uint8)
        radius = float(np.median(self._network.state["rest"][instance.cost > 0][::7]))
        self._planner = hierarchy_router.Planner(
            patience, penalty, np.full(1, radius), np.zeros(1, np.int64)
        )
        self._turns = np.zeros(instance.node_count, np.int32)
        self._recipes: list[hierarchy_router.Recipe] = []
        self._now = Tally(0, np.zeros(instance.edge_count, np.int64), 0, 0)
        self._starts = [self._now]

    @property
    def term(self) -> Fraction:
        """The bound at its own part size."""
        return self._height(self.best) if self.best else Fraction(0)

    @property
    def area(self) -> float:
        """About what it alone proves for all terms together."""
        return float(self.best.line.start**2 / self.best.line.slope / 2) if self.best else 0.0

    @property
    def exhausted(self) -> bool:
        return (
            self._now.routed >= MAX_FLOWS
            or self._doublings() >= ENOUGH_DOUBLINGS
            or self._planner.radius[0] >= hierarchy_router.MAX_RADIUS
        )

    def recipe(self, count: int) -> hierarchy_router.Recipe:
        columns = zip(*self._recipes, strict=True)
        self._recipes = [hierarchy_router.Recipe(*map(np.concatenate, columns))]
        return hierarchy_router.Recipe(*(column[:count] for column in self._recipes[0]))

    def advance(self, ball: hierarchy_router.Ball, work: int, stop: Stop) -> None:
        """Add flows for about this much work, and find what they prove."""
        before, goal = self._now, self.work + work
        while self.work < goal and not self.exhausted and not stop.requested:
            candidates = self._candidates().astype(np.int64)
            self._route(ball, candidates, goal - self.work, stop)
        if self._now is before:
            return
        self._now = self._now._replace(load=self._network.state["load"].copy())
        for start in self._starts:
            packed = self._since(start)
            if self._height(packed) > self.term:
                self.best = packed
            if stop.requested:
                return
        # Early flows were routed under poor lengths: it often pays to leave them out.
        if self._doublings() >= 1 and self._now.routed >= 3 * self._starts[-1].routed:
            self._starts = [*self._starts[-2:], self._now]

    def _doublings(self) -> float:
        first = self._recipes[0].radius[0] if self._recipes else np.inf
        return max(0.0, float(self._planner.radius[0] - first) / hierarchy_router.OCTAVE)

    def _candidates(self) -> Array:
        """A whole flow leaves by its root's edges, so vertices are roots as often as their degree
        warrants: strictly in turn while flows are few, and later at random.
        """
        network, count = self._network, self.instance.node_count
        batch = math.isqrt(count)
        if self._turns.sum() > YOUTH * batch:
            return network.head[self._random.integers(len(network.head), size=CANDIDATES)]
        due = np.diff(network.first_out) / (self._turns + 1 + self._random.random(count) / 4)
        first = np.argpartition(-due, batch)[:batch]
        return first[np.argsort(-due[first])]

    def _route(self, ball: hierarchy_router.Ball, candidates: Array, work: int, stop: Stop) -> None:
        recipe = hierarchy_router.Recipe(*np.empty((3, len(candidates)), np.int64))
        size = np.empty(len(candidates), np.int64)
        growth = 8 + 140 / (1 + self._doublings() / 6)
        count, tried, done = hierarchy_router.plan(
            self._network, ball, self.part_size, self._planner, candidates, growth, work,
            recipe, size, stop.flag,
        )  # fmt: skip
        self.work += done
        self._turns[candidates[:tried]] += 1
        if count:
            self._recipes.append(
                hierarchy_router.Recipe(*(column[:count].copy() for column in recipe))
            )
            amount, now = recipe.amount[:count], self._now
            reached = int(np.dot(amount.astype(object), (size[:count] - 1).astype(object)))
            self._now = now._replace(
                routed=now.routed + count,
                supply=now.supply + hierarchy_router.DEMAND * reached,
                demand=now.demand + hierarchy_router.DEMAND * exact_sum(amount),
            )

    def _height(self, packed: Packed) -> Fraction:
        return packed.line.start - (self.part_size - 1) * packed.line.slope

    def _since(self, start: Tally) -> Packed:
        now, cost = self._now, self.instance.cost
        load = now.load - start.load
        supply, demand = now.supply - start.supply, now.demand - start.demand
        scale = _best_scale(load, cost, supply - (self.part_size - 1) * demand)
        overflow = exact_sum(np.maximum(load - scale * cost, 0))
        line = Line(Fraction(supply - overflow, scale), Fraction(demand, scale))
        return Packed(line, start.routed, now.routed, scale)


def _best_scale(load: Array, cost: Array, crossing: int) -> int:
    """(crossing - overflow) / scale peaks where the overflowing edges carry `crossing` in all."""
    congestion = load / np.maximum(cost, 1)
    # The leading bits of a float are its logarithm, here in 256 steps to a doubling.
    steps = congestion.view(np.int64) >> 44
    top = int(steps.max())
    carried = np.cumsum(np.bincount(np.minimum(top - steps, BINS), load))
    step = top + 1 - min(int(np.searchsorted(carried, float(crossing))), len(carried) - 1)
    scale = int(np.array(step << 44).view(np.float64))
    return min(max(scale, 1), MAX_LOAD // int(cost.max()))
