"""Multiplicative weights: the lengths between rounds, and how fast they follow the flows."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from certcut.certify.packing.demand import Demand
from certcut.certify.packing.lane import Outcome, Plan
from certcut.recipes.v1.edge_router import (
    MAX_LEVEL,
    MAX_STRICTNESS,
    MAX_VOLUME,
    OCTAVE,
    SHORTEST,
    TICKS_PER_LEVEL,
)

_TICKS_PER_OCTAVE = OCTAVE * TICKS_PER_LEVEL
_STEP = 3.0  # octaves that a step adds to its most congested edge, at first
_SURGE = 2.5  # a flow that would add this many times as much is scaled down
_SETTLING = 4  # steps shrink once there have been this many for each unit of width
_CONTRAST = 50  # the mean distance, over what it would be with every edge at its shortest
_DEPTH = 200  # no edge's cost times length stays below the mean by more than this factor
_JITTER = 1.0  # octaves
_LOWEST = 5  # octaves; lower levels all give about the shortest length, and compress better equal
_UNITS = 2**40  # what one flow supplies in all, where the weights leave a choice
_MAX_BRANCHES = 64
_BRANCH_WORK = 0.35  # all the branches of a step, as a share of one search
_LEAST_STRICTNESS = 1


class Weights:
    """The width of a packing is how far one step overshoots the final congestion on its worst edge.

    It takes several times that many steps to converge, so it sets the pace of everything here.
    """

    def __init__(self, demand: Demand, hops: float, random: np.random.Generator) -> None:
        self.demand = demand
        self.steps = 0
        self._supplies = demand.instance.total_weight + len(demand.weight)
        self._volume = 0  # at least the flow on any edge so far
        # Between all pairs, each root's part is rounded up to a whole scale.
        least = 16 if demand.instance.objective.is_product else 1
        self.scale = max(least, _UNITS // self._supplies)
        self.mean_distance = min(_CONTRAST * SHORTEST * max(hops, 1), demand.longest / 8)
        self._log_cost = demand.cost_ticks / _TICKS_PER_OCTAVE
        self._median_log_cost = float(np.median(self._log_cost))
        typical = 4 + math.log2(self.mean_distance / max(hops, 1))
        self.octaves = typical + self._log_cost.mean() - self._log_cost
        # Equal lengths would funnel the flows of a lattice onto its diagonals.
        self.octaves += _JITTER * (random.random(len(self.octaves)) - 0.5)
        # The flow on a step's worst edge, over that edge's cost, for each unit of scale.
        self.peak = 2 * demand.cap / demand.mean_degree

    def width(self, value: float) -> float:
        return max(1.0, self.peak * value / self.demand.gain)

    def plan(self, value: float, steps: int, lanes: int) -> Plan:
        """`value` estimates the optimum."""
        progress = (self.steps + 1) / self.width(value)
        step = _STEP * min(1, math.sqrt(_SETTLING * min(lanes, 2) / progress))
        branches, ball = self._branching(value)
        scale = max(1, self.scale // max(1, branches))
        stiffness = self.peak * scale * max(1, branches) / (step * _TICKS_PER_OCTAVE)
        levels = np.clip(self.octaves * OCTAVE, _LOWEST * OCTAVE, MAX_LEVEL).astype(np.int16)
        # Splitting widely evens the flows out early on; straighter flows waste less in the end.
        strictness = min(MAX_STRICTNESS, _LEAST_STRICTNESS + int(2 * math.log2(max(1, progress))))
        most_ticks = _SURGE * step * _TICKS_PER_OCTAVE
        settings = _as_fraction(stiffness), strictness, scale, most_ticks, ball, branches, steps
        return Plan(levels, *settings, self.mean_distance)

    def reserve(self, plan: Plan, lanes: int) -> bool:
        """Whether the loads still fit in 64 bits after these runs."""
        flows = lanes * plan.steps * max(1, plan.branches)
        self._volume += 3 * flows * plan.scale * self._supplies + lanes
        return self._volume <= MAX_VOLUME

    def _branching(self, value: float) -> tuple[int, int]:
        """A root's edges carry all of its flow, so a dear cut needs many roots."""
        demand = self.demand
        crowding = demand.cap * value / (demand.gain * demand.mean_degree)
        # The first few branches gain the most; more of them leave each a smaller ball.
        branches = int(min(_MAX_BRANCHES, max(crowding / 8, min(8, crowding / 3))))
        ball = int(_BRANCH_WORK * len(demand.vertices) / max(1, branches))
        if branches < 4 or ball < 2 * branches or demand.instance.objective.is_product:
            return 0, 1
        return branches, ball

    def absorb(self, plan: Plan, outcomes: Sequence[Outcome], value: float) -> None:
        """Move the levels by the mean of what the lanes did."""
        per_octave = float(plan.stiffness) * _TICKS_PER_OCTAVE
        cost = self.demand.instance.cost
        for column, _, offset, _ in outcomes:
            # One stray flow on a very cheap edge must not drown all that was learnt.
            most = 8 + 4 * float(column.gain) / (value * per_octave)
            change = np.minimum(column.load / cost / per_octave, most)
            self.octaves += (change - min(offset / OCTAVE, most)) / len(outcomes)
            self.steps += len(column.runs[0].root)
        potential = self.octaves + self._log_cost
        top = potential.max()
        floor = top + math.log2(np.exp2(potential - top).mean() / _DEPTH)
        # Edges too cheap to take a whole flow also stay longer than the shortest.
        cut_cost = value * self.demand.cap / self.demand.gain
        floor = max(floor, _LOWEST + 1 + min(self._median_log_cost, math.log2(cut_cost)))
        self.octaves = np.maximum(potential, floor) - self._log_cost
        ticks = max(1.0, float(np.mean([outcome.peak for outcome in outcomes])))
        seen = ticks * float(plan.stiffness) / (plan.scale * max(1, plan.branches))
        self.peak *= (seen / self.peak) ** (0.7 if self.steps < 32 else 0.25)


def _as_fraction(stiffness: float) -> Fraction:
    """With a numerator that a cost can be multiplied by, or else an integer."""
    if stiffness >= 2**17:
        return Fraction(min(MAX_VOLUME, int(stiffness)))
    denominator = 2 ** min(62, 17 - math.frexp(stiffness)[1])
    return Fraction(max(1, int(stiffness * denominator)), denominator)
