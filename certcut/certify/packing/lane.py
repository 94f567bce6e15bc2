"""One thread's part of a packing: it chooses roots, sends flows and writes down the recipe."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.certify.packing import survey
from certcut.certify.packing.demand import Demand
from certcut.certify.packing.mixing import WHOLE, Column
from certcut.models.arrays import Array
from certcut.recipes.v1.edge_recipe import GATHER, MAX_OFFSET, Run
from certcut.recipes.v1.edge_router import OCTAVE, TICKS_PER_LEVEL, Router
from certcut.runtime.stop import Stop

_CANDIDATES = 24  # a root is the cheapest of this many vertices
_FADE = 0.98  # old prices of roots fall by this factor a step, as the lengths move on
_DEAR = 1.5  # a root that costs this much more than is usual is passed over
_SWEEP_EVERY = 16
_TOP_EVERY = 3
_PERSISTENT = 3  # looks at the most congested edge that must agree
_PORTIONS = 4  # between all pairs, a root's flow is sent in at most this many steps
_NEVER = np.zeros(1, np.uint8)


class Plan(NamedTuple):
    """The settings of a run."""

    levels: Array
    stiffness: Fraction
    strictness: int
    scale: int  # of a step, unless it would add more than `most_ticks` to an edge
    most_ticks: float
    ball: int
    branches: int
    steps: int
    mean_distance: float  # offsets keep the mean distance to a root near this


class Sweep(NamedTuple):
    value: float
    side: Array  # vertices


class Outcome(NamedTuple):
    column: Column
    peak: float  # the most ticks that a typical step adds to an edge
    offset: int  # where the offset ended
    sweep: Sweep | None


class Lane:
    def __init__(self, demand: Demand, seed: int) -> None:
        self.demand = demand
        self.router = Router(demand.instance, demand.longest)
        self.random = np.random.default_rng(seed)
        nodes = demand.instance.node_count
        self.line = np.zeros((3, nodes))  # see survey.line_up
        self.share = np.zeros(nodes, np.int64)
        # A step's price is its length for each unit of gain, over the volume of the graph.
        self.price = np.zeros(nodes, np.float32)
        self.usual_price = math.inf
        self.offset = 0.0  # in octaves
        self.tops: list[int] = []  # the ticks of the most congested edge in use
        self.least_unit = 1
        self.rows: list[tuple[int, ...]] = []  # root, scale, offset, reach, then the branches
        self.peaks: list[float] = []
        self.sweep: Sweep | None = None

    def run(self, plan: Plan, stop: Stop) -> Outcome | None:
        """None if it was stopped before it had anything to show."""
        self.router.begin(plan.levels, plan.stiffness, plan.strictness)
        self.offset, self.sweep, self.rows, self.peaks = 0.0, None, [], []
        self.tops, self.least_unit = [], int(self.router.metric.unit.min())
        all_pairs = self.demand.instance.objective.is_product
        gain = (self._between_all_pairs if all_pairs else self._to_cheap_roots)(plan, stop)
        if not gain:
            return None
        table = np.array(self.rows, np.int64)
        by_step = *table.T[:4], table[:, 4::2], table[:, 5::2]
        run = Run._make((plan.levels, plan.stiffness, plan.strictness, plan.ball, *by_step, WHOLE))
        column = Column((run,), (gain,), self.router.metric.load.copy())
        peak = float(np.median(self.peaks))
        return Outcome(column, peak, round(OCTAVE * self.offset), self.sweep)

    def _to_cheap_roots(self, plan: Plan, stop: Stop) -> Fraction:
        demand, gain, copies = self.demand, 0, max(1, plan.branches)
        while len(self.rows) < plan.steps:
            candidates = demand.vertices[self._draw(len(demand.vertices), _CANDIDATES)]
            root = candidates[self.price[candidates].argmin()]
            offset = self._look_from(np.array([root]), plan, stop)
            if offset is None:
                break
            reach = self._appraise(plan.ball)
            if not reach:
                continue
            cap, worth = demand.cap, 1
            if demand.instance.objective.is_balanced:
                # Sums of at most 2**44 are exact in floats.
                cap = worth = int(self.line[1, reach - 1]) - demand.side_limit
            scale = self._send(plan, plan.scale, copies, plan.ball, reach, cap, plan.most_ticks)
            branches = self._branch(plan, scale, cap) if plan.branches else []
            self.rows.append((root, scale, offset, reach, *branches))
            gain += worth * sum(scale >> halvings for halvings in branches[1::2] or [0])
        return Fraction(gain)

    def _send(
        self, plan: Plan, scale: int, copies: int, sinks: int, reach: int, cap: int, most: float
    ) -> int:
        """Send the weights, scaled down if that would swamp an edge. Returns the scale sent."""
        weight = self.demand.weight
        self.router.send(weight, copies * scale, sinks, reach, copies * scale * cap)
        peak = self._peak()
        if len(self.rows) % _TOP_EVERY == 0:
            ticks = self.router.metric.ticks, self.demand.cost_ticks
            self.tops.append(survey.top_ticks(*self._flow(), *ticks))
        self.peaks.append(peak * plan.scale / scale)
        if peak > most:
            scale = max(1, int(scale * most / peak))
            self.router.send(weight, copies * scale, sinks, reach, copies * scale * cap)
        self.router.commit()
        return scale

    def _flow(self) -> tuple[Array, Array, Array]:
        routes, sent = self.router.routes, self.router.sent
        return self.router.adjacency.edge, routes.arc[sent], routes.amount[sent]

    def _peak(self) -> float:
        return survey.peak_ticks(*self._flow(), self.router.metric.unit, self.least_unit)

    def _branch(self, plan: Plan, scale: int, cap: int) -> list[int]:
        """Many roots for the price of one search: the flow is shared out inside a small ball.

        Returns each branch's root and halvings in turn.
        """
        router, branches = self.router, []
        ball = router.confine(plan.ball)
        shares = -(-router.held[ball] // plan.branches)
        for root in ball[self._draw(plan.ball, plan.branches)].reshape(-1, 1):
            router.grow(root, _NEVER, ball)
            self.share[ball] = shares
            router.send(self.share, 1, 1, plan.ball, scale * cap)
            peak = self._peak()
            self.peaks[-1] = max(self.peaks[-1], peak * plan.scale / scale)
            halvings = min(int(peak / plan.most_ticks).bit_length(), scale.bit_length() - 1)
            if halvings:
                self.share[ball] = -(-shares >> halvings)
                router.send(self.share, 1, 1, plan.ball, (scale >> halvings) * cap)
            router.commit()
            branches += [root[0], halvings]
        return branches

    def _between_all_pairs(self, plan: Plan, stop: Stop) -> Fraction:
        """Each root stands for the weight that drains to it, so only a whole run counts."""
        roots, total = self._spread_roots(plan.steps), self.demand.total
        gathered = self._drain(roots, GATHER, plan.scale * plan.steps, plan, stop)
        if gathered is None:
            return Fraction(0)
        self.peaks.clear()
        for place in self.random.permutation(len(roots)):
            scale = -(-int(gathered[place]) // total)
            if self._drain(roots[place : place + 1], roots[place], scale, plan, stop) is None:
                return Fraction(0)
        return Fraction(sum(row[1] for row in self.rows), total)

    def _drain(self, roots: Array, name: int, scale: int, plan: Plan, stop: Stop) -> Array | None:
        """Send all the weight at this scale. Returns what each root got, or None if stopped."""
        reach, got = len(self.demand.vertices), np.zeros(len(roots), np.int64)
        for tries_left in range(_PORTIONS - 1, -1, -1):
            offset = self._look_from(roots, plan, stop)
            if offset is None:
                return None
            most = plan.most_ticks if tries_left else math.inf
            sent = self._send(plan, scale, 1, len(roots), reach, self.demand.total, most)
            self.rows.append((name, sent, offset, reach))
            got += self.router.held[roots]
            scale -= sent
            if not scale:
                break
        return got

    def _spread_roots(self, count: int) -> Array:
        """Up to `count` vertices, evenly spaced by weight, in ascending order."""
        weight = self.demand.weight
        if np.count_nonzero(weight) <= count:
            return np.flatnonzero(weight)
        marks = (np.arange(count) + self.random.random()) * (self.demand.total / count)
        marks = np.minimum(marks.astype(np.int64), self.demand.total - 1)
        return np.unique(np.cumsum(weight).searchsorted(marks, "right"))

    def _draw(self, below: int, count: int) -> Array:
        return (self.random.random(count) * below).astype(np.int64)

    def _look_from(self, roots: Array, plan: Plan, stop: Stop) -> int | None:
        """Find the routes to the roots. Returns the offset that they were found at."""
        # Whole quarters of an octave spare most steps a pass over the lengths.
        router, offset = self.router, OCTAVE // 4 * round(4 * self.offset)
        router.lower(offset)
        count = 0 if stop.requested else router.grow(roots, stop.flag)
        if not count:
            return None
        if len(roots) == 1:
            order = router.routes.order[:count]
            survey.line_up(order, router.routes.distance, self.demand.weight, self.line)
            self._steer(plan, offset)
            if len(self.rows) % _SWEEP_EVERY == 1:
                self._sweep(order)
        return offset

    def _steer(self, plan: Plan, offset: int) -> None:
        """Keep distances in range, and the most congested edge in use short of being clipped."""
        mean = self.line[2, len(self.demand.vertices) - 1] / self.demand.total
        # An edge that flows go on to avoid may stay clipped.
        top = (min(self.tops[-_PERSISTENT:], default=0) / TICKS_PER_LEVEL - offset) / OCTAVE - 4
        too_long = math.log2(max(mean, 1) / plan.mean_distance)
        excess = max(too_long, top - math.log2(self.demand.longest / 2))
        self.offset += 0.5 * excess if excess > 1 else 0.2 * max(excess, -2)
        self.offset = min(self.offset, MAX_OFFSET / OCTAVE)

    def _appraise(self, least_reach: int) -> int:
        """Learn from the routes in hand. Returns how many vertices should send, or 0 for none."""
        demand, line = self.demand, self.line
        count = reach = len(demand.vertices)
        horizon, base, gain = line[0, count - 1], 0.0, 1.0
        if demand.instance.objective.is_balanced:
            reach = max(least_reach, survey.cheapest_reach(line, count, float(demand.side_limit)))
            gain = line[1, reach - 1] - demand.side_limit
            # A vertex farther than this costs more than it gains, and is left out.
            horizon = line[2, reach - 1] / gain
            base = horizon * (1 - demand.gain / gain)
        volume = survey.volume(self.router.metric.length, demand.instance.cost)
        order, slope = self.router.routes.order[:count], 1 / (gain * volume)
        survey.raise_prices(order, line, horizon, base / volume, slope, _FADE, self.price)
        price = line[2, reach - 1] * slope
        if price > _DEAR * self.usual_price:
            self.usual_price *= 1.2
            return 0
        self.usual_price = min(_DEAR * price, 0.9 * self.usual_price + 0.1 * price) or math.inf
        return reach

    def _sweep(self, order: Array) -> None:
        """Long edges mark the bottleneck, so a ball around the root often ends at it."""
        instance, total = self.demand.instance, float(self.demand.weight.sum())
        costs = survey.prefix_costs(instance.adjacency, instance.cost, order)
        inside = self.line[1, : len(order)]
        lighter = np.minimum(inside, total - inside)
        if instance.objective.is_balanced:
            size = 1.0 * (total - lighter <= self.demand.side_limit)
        elif instance.objective.is_product:
            size = lighter * (total - lighter)
        else:
            size = np.minimum(lighter, self.demand.cap)
        values = np.divide(costs, size, out=np.full(len(order), math.inf), where=size > 0)
        best = int(values.argmin())
        if values[best] < (self.sweep.value if self.sweep else math.inf):
            self.sweep = Sweep(float(values[best]), order[: best + 1].copy())
