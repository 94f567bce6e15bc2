"""A packing in rounds: every lane makes a run, the lengths move, and the best mix is proved."""

from collections import deque
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from certcut.certify.packing.demand import Demand
from certcut.certify.packing.lane import Lane, Outcome, Sweep
from certcut.certify.packing.mixing import Column, best_weights, latest_weights, mix
from certcut.certify.packing.weights import Weights
from certcut.models.arrays import Array
from certcut.recipes.v1.edge_router import SHORTEST, router_bytes
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

Refine = Callable[[Array], object]

# Each round that a proof uses stores a level for every edge, in one or two bytes.
STORED_LEVELS = 12_000_000
_KEPT_ROUNDS = 16
_MAX_LANES = 16
_EDGES_A_LANE = 2000  # on smaller graphs, threads would only queue for the interpreter
_LEAST_STEPS = 4
_MAX_STEPS = 2**15  # of a lane; far past the point of any return
_REWEIGHING_WORK = 20_000_000  # steps times edges that outweigh a linear program
_SMALL = 3000  # edges
_PROMISING = 1.25
_GRACE_SECONDS = 0.15


class Packing:
    """The state of a packing, which can be resumed."""

    def __init__(self, demand: Demand, stored_levels: int = STORED_LEVELS) -> None:
        self.demand = demand
        self.best: Column | None = None
        self.bound = Fraction(0)
        self._kept = min(_KEPT_ROUNDS, max(2, stored_levels // demand.instance.edge_count))
        self._lanes: list[Lane] = []
        self._weights: Weights | None = None
        self._rounds: deque[list[Column]] = deque()
        self._history: list[tuple[int, float]] = []  # steps and bound after each round
        self._swept = np.inf
        self._reweighed_at = self._refined_at = 0
        self._step_seconds = 0.0

    def run(self, search: Search, refine: Refine | None = None) -> None:
        lanes = self._lanes_for(search)
        if not lanes or search.finished:
            return
        self._weights = self._weights or self._first_weights(search)
        while self._weights and not search.finished and not self._converged(search, self._weights):
            outcomes = self._round(search, self._weights, lanes)
            if not outcomes:
                return
            sweeps = [outcome.sweep for outcome in outcomes if outcome.sweep]
            if sweeps:
                self._offer(search, min(sweeps, key=lambda sweep: sweep.value), refine)
            self._prove(search, self._weights.steps)

    def _lanes_for(self, search: Search) -> list[Lane]:
        """As many as the threads and the memory allow; memory also limits the rounds kept."""
        instance, memory = self.demand.instance, search.run.memory_bytes
        column = 8 * instance.edge_count
        lane = router_bytes(instance, self.demand.longest) + 40 * instance.node_count
        room = (memory - 8 * column) // (lane + 3 * column)
        if room < 1:
            search.run.out_of_memory = True
            return []
        count = min(search.threads, _MAX_LANES, room, 1 + instance.edge_count // _EDGES_A_LANE)
        self._kept = min(self._kept, ((memory - 8 * column) // count - lane) // column - 1)
        while len(self._lanes) < count:
            self._lanes.append(Lane(self.demand, search.next_seed()))
        return self._lanes[:count]

    def _first_weights(self, search: Search) -> Weights | None:
        router, vertices = self._lanes[0].router, self.demand.vertices
        router.begin(np.zeros(self.demand.instance.edge_count, np.int16), Fraction(1), 0)
        if not router.grow(vertices[:1], search.stop.flag):
            return None
        hops = float(router.routes.distance[vertices].mean()) / SHORTEST
        return Weights(self.demand, hops, self._lanes[0].random)

    def _value(self, search: Search) -> float:
        """The best guess at the optimum, and positive."""
        demand = self.demand
        known = min(float(search.value), self._swept)
        if known < np.inf:
            return max(known, float(self.bound), 2.0**-100)
        return 2 * float(self.bound) or demand.mean_degree * demand.gain / demand.cap

    def _round(self, search: Search, weights: Weights, lanes: list[Lane]) -> list[Outcome]:
        value, began = self._value(search), clock.now()
        plan = weights.plan(value, self._steps(search, weights, len(lanes)), len(lanes))
        if not weights.reserve(plan, len(lanes)):
            return []
        tasks = [partial(lane.run, plan, search.stop) for lane in lanes]
        outcomes = [outcome for outcome in in_parallel(tasks, search.stop) if outcome]
        if outcomes:
            self._step_seconds = (clock.now() - began) / plan.steps
            weights.absorb(plan, outcomes, value)
            self._rounds.append([outcome.column for outcome in outcomes])
            while len(self._rounds) > self._kept:
                self._rounds.popleft()
        return outcomes

    def _steps(self, search: Search, weights: Weights, lanes: int) -> int:
        """Rounds grow so that those kept hold most of the work."""
        rounds = max(1, self._kept // 2)
        if not self.demand.instance.objective.is_product:
            return max(_LEAST_STEPS, weights.steps // (rounds * lanes))
        # More roots at once make the gathering shorter, but a run that is cut off is lost.
        steps = max(_LEAST_STEPS, weights.steps // (min(rounds, 2) * lanes))
        if steps * self._step_seconds > 0.6 * search.stop.remaining:
            steps = min(steps, int(0.85 * search.stop.remaining / self._step_seconds))
        return max(_LEAST_STEPS, min(steps, int(np.count_nonzero(self.demand.weight))))

    def _offer(self, search: Search, sweep: Sweep, refine: Refine | None) -> None:
        labels = np.zeros(self.demand.instance.node_count, np.int8)
        labels[sweep.side] = 1
        value, steps = float(search.value), self._history[-1][0] if self._history else 0
        record, self._swept = sweep.value < self._swept, min(self._swept, sweep.value)
        if sweep.value < value:
            search.offer(labels, "tree-packing")
        due = sweep.value < value or steps >= (1.2 if record else 2) * self._refined_at
        promising = sweep.value != value and sweep.value < _PROMISING * value
        if refine and due and promising and not search.finished:
            self._refined_at = steps
            refine(labels)

    def _prove(self, search: Search, steps: int) -> None:
        instance = self.demand.instance
        columns = [column for columns in self._rounds for column in columns]
        weights = latest_weights(columns, instance.cost)
        fresh = steps - self._reweighed_at
        if fresh * instance.edge_count >= _REWEIGHING_WORK or fresh >= max(64, steps // 3):
            self._reweighed_at = steps
            # The last mix is worth a moment past the deadline.
            grace = Stop(_GRACE_SECONDS) if search.stop.requested else search.stop
            weights = best_weights(columns, instance.cost, weights, grace)
        mixed = mix(columns, weights)
        bound = mixed.bound(instance.cost)
        if bound > self.bound:
            self.best, self.bound = mixed, bound
            if bound > search.bound:
                search.prove(mixed.proof(self.demand, bound))
        self._history.append((steps, float(self.bound)))

    def _converged(self, search: Search, weights: Weights) -> bool:
        """Errors fall about as 1 / steps, so the latest steps show what is left to gain."""
        if weights.steps >= _MAX_STEPS * len(self._lanes):
            return True
        # Past the size that a MIP can finish, nothing else would raise the bound.
        patience = 2 if self.demand.instance.edge_count < _SMALL else 6
        if weights.steps < patience * max(1500, 2 * weights.width(self._value(search))):
            return False
        earlier = max(bound for steps, bound in self._history if patience * steps <= weights.steps)
        bound = float(self.bound)
        gap = min(float(search.target), 2 * bound) - bound
        return bound - earlier <= min(0.02 * bound, 0.05 * gap)
