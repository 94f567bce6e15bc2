"""One packing, in rounds: each thread sends a run of flows, and the lengths follow their loads."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.certify.flows import planner
from certcut.certify.flows.demand import Aim, Demand
from certcut.certify.flows.mixing import (
    Mix,
    Tally,
    balanced_weights,
    measure,
    multipliers_of,
    summed,
)
from certcut.certify.flows.schedule import Schedule
from certcut.jit.randomness import random_state
from certcut.models.arrays import Array
from certcut.recipes.v2.lengths import Lengths
from certcut.recipes.v2.recipe import (
    AMOUNT,
    MAX_LOAD,
    MAX_STIFFNESS,
    REACH,
    ROOT,
    SLACK_STEPS,
    Recipe,
    Round,
)
from certcut.recipes.v2.router import Router
from certcut.recipes.v2.search import MAX_RESOLUTION
from certcut.recipes.v2.supplies import kept_supply
from certcut.runtime import clock
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

MOST_EPOCHS = 14
_ROWS_A_RUN = 2**15
_LEAST_WORK = 20_000  # vertices settled in a run, which outweigh the interpreter's share
_ROUNDS, _PASSES = 60, 5  # a round adds at most the work so far over one of these
_EPOCH_SHARE = 0.2  # of the flows so far
_OWING = 0.7
_SPARE_SHARE = 0.01
_CACHED_VERTICES, _COARSE_RESOLUTION = 150_000, 7
_BARREN_ROUNDS = 6
_LP_WORK = 1_000_000


@dataclass
class Epoch:
    """Consecutive rounds that count alike."""

    tally: Tally
    rate: float  # what a unit of its load did to the lengths
    rounds: list[Round] = field(default_factory=list)
    flows: int = 0


class _Run(NamedTuple):
    rows: Array
    gauges: np.void


class Packing:
    """A packing aimed at one limit on the parts. It can be resumed, with any number of threads."""

    def __init__(self, demand: Demand, aim: Aim, seed: int, epochs: int, most_rows: int) -> None:
        self.demand, self.aim = demand, aim
        self.best: Mix | None = None
        self.keeps_tally = False
        self.work = 0
        self.history: list[tuple[int, float]] = []  # the flows and the height after each epoch
        network, count = demand.network, len(demand.weight)
        self.schedule = Schedule(len(network.head) / count, demand.has_hubs)
        expected = count * min(1.0, 2 * aim.limit / demand.total)
        self._resolution = min(MAX_RESOLUTION, max(6, int(expected).bit_length() - 5))
        if expected > _CACHED_VERTICES and self.schedule.mean_arcs > 3:
            # Coarse buckets keep neighbours together in the queue, which halves a search's time.
            # Only graphs as thin as roads have paths too long for them.
            self._resolution = _COARSE_RESOLUTION
        scope = demand.scope if aim.credit else None
        self.lengths = Lengths(network, demand.supplies, self._resolution, scope)
        self._random = np.random.default_rng(seed)
        self._odds = demand.root_odds(aim)
        self._least_length = np.zeros(len(self._odds), np.float32)
        self._price, self._branch_rise = math.inf, 0.0
        self._supply = int(demand.supplies.weight.sum())
        self._usual_amount = self._amount = min(2.0**11, 2.0**45 / self._supply)
        self._stiffness: int | None = None
        self._room, self._rows_left = 0.99 * MAX_LOAD, most_rows
        self._run_work, self._work_a_flow = 0, float(count)
        self._work_a_second = 0.0
        self._barren = self._levelled = self._balanced_at = self._reviewed = 0
        self._most_epochs, self._first = epochs, 0
        self._forgotten: list[Round] = []
        self._epochs: list[Epoch] = []
        self._epoch_open = False

    @property
    def exhausted(self) -> bool:
        return self._barren >= _BARREN_ROUNDS or self._rows_left <= 0

    @property
    def flow_seconds(self) -> float:
        return self._work_a_flow / self._work_a_second if self._work_a_second else 0.0

    @property
    def due_for_review(self) -> bool:
        """Epochs grow geometrically, so that the few that are kept hold most of the flows."""
        return self._epoch_open and self._epochs[-1].flows >= _EPOCH_SHARE * self.schedule.flows

    def add_round(self, routers: Sequence[Router], stop: Stop) -> None:
        if self._stiffness is None:
            self._probe(routers[0], stop)
        if self._stiffness is None:
            self._barren += not stop.requested
            return
        schedule, threads = self.schedule, len(routers)
        policy, began = self._policy(2.0**-self._stiffness, threads), clock.now()
        if self._work_a_second:
            # A run ends with the flow that passes its work, and one that is cut off may be lost.
            affordable = stop.remaining * self._work_a_second - self._work_a_flow
            affordable *= 0.75 if policy.settle_up else 1  # such a run often takes longer
            policy = policy._replace(work=int(max(1, min(policy.work, affordable))))
        level = self._level(policy, threads)
        self.lengths.begin_round(level, threads)
        tasks = [partial(self._run, router, policy, self._seed(), stop) for router in routers]
        runs = in_parallel(tasks, stop)
        recipes = tuple(run.rows[:, : planner.SERVED].astype(np.int32) for run in runs)
        ended = Round(recipes, level, schedule.looseness, self._stiffness, schedule.floor_bits)
        growth = self.lengths.end_round(ended)
        self._least_length /= np.float32(growth)
        flows = self._record(ended, np.concatenate([run.rows for run in runs]))
        self._barren = 0 if len(flows) else self._barren + (not stop.requested)
        self._learn(runs, flows, math.log(growth))
        self._work_a_second = max(run.gauges["work"] for run in runs) / max(
            clock.now() - began, 1e-6
        )
        if len(flows):
            self._keep_amounts_in_range()

    def review(self, stop: Stop) -> Mix | None:
        """End the epoch, and find what the flows now prove. Returns the best mix so far."""
        if self._reviewed == self.schedule.flows:
            return self.best
        self._reviewed, self._epoch_open = self.schedule.flows, False
        epochs = self._epochs
        rates = np.array([epoch.rate for epoch in epochs])
        multipliers = multipliers_of(rates)
        # Early flows followed poor lengths, so it pays to leave ever more of them out.
        total, heights = epochs[0].tally.blank(), {}
        for first in range(len(epochs) - 1, max(-1, self._first - 2), -1):
            total.add(epochs[first].tally, multipliers[first])
            if first <= self._first + 2:
                heights[first] = self._consider(total, [0] * first + multipliers[first:])
        self._first = max(heights, key=heights.__getitem__)
        if self._worth_balancing() and not stop.requested:
            self._balanced_at = self.work
            rates[: self._first] = 0
            tallies = [epoch.tally for epoch in epochs]
            if (weights := balanced_weights(tallies, self.demand.cost, rates, stop)) is not None:
                self._consider(summed(tallies, multipliers_of(weights)), multipliers_of(weights))
        while len(epochs) >= self._most_epochs:
            self._forgotten += epochs.pop(0).rounds
            self._first = max(0, self._first - 1)
        self.history.append((self.schedule.flows, float(self.best.height) if self.best else 0.0))
        return self.best

    def _consider(self, total: Tally, multipliers: list[int]) -> Fraction:
        mix = measure(self.demand, self.aim, total)
        if mix and mix.height > (self.best.height if self.best else 0):
            groups = [self._forgotten, *(epoch.rounds for epoch in self._epochs)]
            rounds = [each for group in groups for each in group]
            recipe = Recipe(self._resolution, rounds, list(map(len, groups)), [0, *multipliers])
            self.best = mix._replace(
                recipes=(recipe,), tally=deepcopy(total) if self.keeps_tally else None
            )
        return mix.height if mix else Fraction(0)

    @property
    def _settles_up(self) -> bool:
        """A sparsest cut's side may be any one vertex, so all extra supplies must be sent."""
        instance = self.demand.instance
        return bool(self.aim.credit) and instance.objective.is_ratio and not instance.constrained

    def _worth_balancing(self) -> bool:
        """Where one resource sets the bound, a linear program gains the last few percent."""
        fresh, demand = self.work - self._balanced_at, self.demand
        few_cut = self.best is not None and self.best.height < 2 * demand.cost.mean()
        due = fresh >= _LP_WORK or (3 * fresh >= self.work and self.schedule.flows >= 64)
        return few_cut and due and len(self._epochs) > 1 and not demand.can_pull

    def _seed(self) -> int:
        return random_state(int(self._random.integers(2**62)))

    def _probe(self, router: Router, stop: Stop) -> None:
        """Try a flow that leaves no trace, to learn which rate suits the amounts."""
        policy = self._policy(2.0**-MAX_STIFFNESS, 1)._replace(work=1, credit=0, room=math.inf)
        self.lengths.begin_run(router)
        for _ in range(16):
            run = self._plan(router, policy, self._seed(), stop)
            if len(run.rows):
                self._learn([run], run.rows, 0.0)
                ideal = run.gauges["ideal"] / math.log(2) - MAX_STIFFNESS
                self._stiffness = _in_range(math.log2(self._usual_amount) - ideal)
                self._amount, self._price = self._usual_amount, math.inf
                self.schedule.flows = 0
                return

    def _policy(self, rate: float, threads: int) -> planner.Policy:
        demand, aim, schedule = self.demand, self.aim, self.schedule
        ball_size, branches = schedule.branching()
        count, settle_up = len(demand.weight), self._settles_up
        least = max(_LEAST_WORK, count, (8 if settle_up else 2.5) * self._work_a_flow)
        work = max(least, self.work / ((_PASSES if settle_up else _ROUNDS) * threads))
        most = max(4 * self._run_work, count * self._work_a_flow / 8, 32 * self._work_a_flow)
        work = min(work, most if settle_up else max(self._run_work, count))
        return planner.Policy(
            slack=schedule.looseness / SLACK_STEPS,
            rate=rate,
            # Counted down from the top, so that rounding the supplies up adds no false gain.
            limit=self._supply - float(demand.unit * (demand.total - aim.limit)),
            kept=kept_supply(demand.instance, demand.supplies, demand.unit, aim.floor),
            step=schedule.step,
            steepest=schedule.steepest,
            tolerance=math.inf if settle_up else schedule.tolerance,
            picks=2 if settle_up else schedule.picks,
            ball_size=ball_size,
            branches=branches,
            work=int(work),
            credit=math.floor(demand.unit * aim.credit),
            owing=0.0 if schedule.hubs else _OWING,
            settle_up=settle_up,
            room=self._room / threads,
            volume=len(demand.cost) * math.exp(2 * _run_growth(threads)),
        )

    def _level(self, policy: planner.Policy, threads: int) -> int:
        """Keep the vertices owing enough extra supply for this round, and a few flows more.

        The surplus lets each flow find its extra supply nearby.
        """
        if not policy.credit:
            return 0
        spare = min(32.0, max(2.0, _SPARE_SHARE * self.schedule.flows))
        flows = threads * (policy.work / self._work_a_flow + 0.5) + spare * (not policy.settle_up)
        wanted = flows * self._amount * self.aim.credit / self.demand.scope_weight
        # What is owed behind a whisker, where no flow goes, must not stand for the rest.
        dues = self.demand.supplies.weight * self.demand.scope
        owed = np.minimum(self.lengths.owed, 3 * wanted * dues).sum() / dues.sum()
        level = min(max(0, math.ceil(wanted - owed)), MAX_LOAD // self._supply - self._levelled)
        self._levelled += level
        return level

    def _run(self, router: Router, policy: planner.Policy, seed: int, stop: Stop) -> _Run:
        self.lengths.begin_run(router)
        run = self._plan(router, policy, seed, stop)
        if len(run.rows):
            self.lengths.end_run(router, int(run.rows[:, AMOUNT].sum()))
        return run

    def _plan(self, router: Router, policy: planner.Policy, seed: int, stop: Stop) -> _Run:
        demand, gauges = self.demand, np.zeros(1, planner.GAUGES)
        gauges["random"], gauges["volume"] = seed, len(demand.cost)
        gauges["price"], gauges["branch_rise"] = self._price, self._branch_rise
        # Threads share `least_length`: it is only advice, so a lost update does no harm.
        memory = planner.Memory(gauges, self._least_length, self._odds, demand.weight)
        rows = np.empty((_ROWS_A_RUN, planner.ROW_WIDTH), np.int64)
        count = planner.plan_run(
            demand.network, demand.supplies, router, memory, policy, rows, stop.flag
        )
        return _Run(rows[: max(0, count)].copy(), gauges[0])

    def _record(self, ended: Round, rows: Array) -> Array:
        """Add a round to the open epoch. Returns the rows of its flows, without their branches."""
        lengths, network = self.lengths, self.demand.network
        if not self._epoch_open or self._epochs[-1].rate != ended.shared_rate:
            self._epochs.append(
                Epoch(Tally(lengths.load, lengths.extra).blank(), ended.shared_rate)
            )
            self._epoch_open = True
        epoch, flows = self._epochs[-1], rows[rows[:, AMOUNT] > 0]
        epoch.rounds.append(ended)
        epoch.flows += len(flows)
        tally, beyond = epoch.tally, flows[:, ROOT] - len(self.demand.weight)
        tally.load += lengths.load
        tally.extra += lengths.extra
        if network.on_vertices:
            tally.load[self.demand.supplies.fixed] = 0  # no cut takes these
        pulling = (beyond >= 0) & (beyond % 2 == 1)
        # No product or sum here is beyond the room of the loads, unless supplies are rounded.
        served = flows[:, AMOUNT] * flows[:, planner.SERVED].astype(
            np.int64 if self.demand.unit >= 1 else object
        )
        tally.amount += int(flows[~pulling, AMOUNT].sum())
        tally.served += int(served[~pulling].sum())
        tally.pulled += int(served[pulling].sum())
        self._rows_left -= len(rows) + len(ended.runs)
        return flows

    def _learn(self, runs: list[_Run], flows: Array, growth: float) -> None:
        demand, schedule = self.demand, self.schedule
        gauges = np.array([run.gauges for run in runs])
        work = int(gauges["work"].sum())
        self.work += work
        self._room -= float(gauges["carried"].sum())
        self._price = float(gauges["price"].mean())
        self._branch_rise = float(gauges["branch_rise"].mean())
        grown = math.log(gauges["volume"].mean() / len(demand.cost))
        self._run_work = int(
            work / len(runs) * min(_run_growth(len(runs)) / max(grown, 1e-9), 1000)
        )
        if not len(flows):
            return
        schedule.flows, schedule.growth = (
            schedule.flows + len(flows),
            schedule.growth + max(0, growth),
        )
        ideal = float(gauges["ideal"].sum()) / len(flows)
        self._amount = math.sqrt(self._amount * math.exp(min(max(ideal, -20), 40)))
        self._work_a_flow += 0.5 * (work / len(flows) - self._work_a_flow)
        single = flows[flows[:, ROOT] < len(demand.weight)]
        if len(single):
            served = float(single[:, planner.SERVED].mean())
            degree = float(demand.degree[single[:, ROOT]].mean())
            gain = float((single[:, planner.SERVED] - self.aim.limit).mean())
            roots_per_cut = served / max(gain * self._price * degree, 1e-300)
            pace = min(1.0, len(single) / (8 + len(single)) + (schedule.reach == 0))
            schedule.reach += pace * (float(single[:, REACH].mean()) - schedule.reach)
            schedule.roots_per_cut += pace * (roots_per_cut - schedule.roots_per_cut)

    def _keep_amounts_in_range(self) -> None:
        """Small amounts are coarse, and large ones use up the room of the loads."""
        octaves = math.log2(self._usual_amount / self._amount)
        if self._stiffness is not None and not -2 < octaves < 3:
            stiffness = _in_range(self._stiffness + octaves)
            self._amount *= 2.0 ** (stiffness - self._stiffness)
            self._stiffness = stiffness


def _run_growth(threads: int) -> float:
    """Of the logarithm of the volume. Threads do not see each other's loads until a round ends."""
    return 0.4 if threads > 1 else 2.0


def _in_range(stiffness: float) -> int:
    return min(max(round(stiffness), 0), MAX_STIFFNESS)
