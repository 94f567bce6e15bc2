"""Adding up epochs of flows: how much each counts, and the exact curve that results."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from certcut.certify.flows.curves import Curve
from certcut.certify.flows.demand import Aim, Demand
from certcut.jit.compiled import inline, int64, kernel, product_less
from certcut.models.arrays import Array
from certcut.recipes.v2.recipe import MULTIPLIER_BITS, Recipe
from certcut.runtime import clock
from certcut.runtime.stop import Stop

WHOLE = 2**MULTIPLIER_BITS
_BIN_SHIFT = 42  # the leading bits of a float are its logarithm, here in 1,024 steps an octave
_BINS = 2**14
_SAMPLE = 2048
_LP_ROUNDS = 5
_ROWS_A_ROUND = 100


@dataclass
class Tally:
    """Flows added up, each times its amount."""

    load: Array  # at least what each resource carries
    extra: Array  # at most each vertex's extra supply; empty without a credit
    amount: Fraction = Fraction(0)  # of the flows that serve weight
    served: Fraction = Fraction(0)  # their weight
    pulled: Fraction = Fraction(0)  # the supply that passes between fixed vertices

    def blank(self) -> Self:
        return type(self)(np.zeros_like(self.load), np.zeros_like(self.extra))

    def add(self, other: "Tally", multiplier: int) -> None:
        """Add an epoch, multiplier / WHOLE times."""
        if multiplier:
            _add_scaled(other.load, multiplier, WHOLE - 1, self.load)
            _add_scaled(other.extra, multiplier, 0, self.extra)
            self.amount += other.amount * multiplier / WHOLE
            self.served += other.served * multiplier / WHOLE
            self.pulled += other.pulled * multiplier / WHOLE


class Mix(NamedTuple):
    """A curve, and all that a certificate needs to prove it."""

    curve: Curve
    recipes: tuple[Recipe, ...]
    scale: tuple[int, int]  # the load and the cost of the resource that sets it
    level: int  # of the extra supplies
    tally: Tally | None = None  # kept only where mixes are to be merged

    @property
    def height(self) -> Fraction:
        return self.curve.at(self.curve.aim.limit)


def summed(epochs: Sequence[Tally], multipliers: Sequence[int]) -> Tally:
    total = epochs[0].blank()
    for epoch, multiplier in zip(epochs, multipliers, strict=True):
        total.add(epoch, multiplier)
    return total


def measure(demand: Demand, aim: Aim, tally: Tally) -> Mix | None:
    """The curve that is highest at the aim's limit, as yet without recipes."""
    unit, scope = demand.unit, demand.scope_weight
    level, shortfall = _extra_level(demand, aim, tally.extra) if aim.credit else (0, 0)
    flows = Curve(
        aim,
        scope,
        start=unit * tally.served + tally.pulled,
        slope=unit * tally.amount,
        extra_start=unit * level * scope - shortfall,
        extra_slope=unit * level,
    )
    objective, crossing = demand.instance.objective, flows.at(aim.limit)
    if crossing <= 0:
        return None
    # The denominator of a vertex quotient may be as small as any overflow.
    strict = objective.cuts_vertices and objective.is_ratio
    critical = _critical(tally.load, demand.cost, 0.0 if strict else float(crossing))
    if critical < 0:
        return None
    scale = int(tally.load[critical]), int(demand.cost[critical])
    high, low, cost = _overloaded(tally.load, demand.cost, *scale)
    rate = Fraction(scale[1], scale[0])
    curve = flows._replace(
        start=(flows.start - (high << 32) - low) * rate + cost,
        slope=flows.slope * rate,
        extra_start=flows.extra_start * rate,
        extra_slope=flows.extra_slope * rate,
    )
    if strict and curve.at(demand.total) < 0:
        return None
    return Mix(curve, (), scale, level)


def merged(demand: Demand, mixes: Sequence[Mix]) -> Mix:
    """The best sum of the highest few mixes of one aim. Their noise cancels."""
    mixes = sorted(mixes, key=lambda mix: -mix.height)
    best = mixes[0]
    tallies = [mix.tally for mix in mixes if mix.tally]
    # Each is brought to the same congestion, and counts far more for being a little higher.
    weights = np.array(
        [mix.scale[1] / mix.scale[0] * float(mix.height / best.height) ** 8 for mix in mixes]
    )
    for count in sorted({min(2**power, len(tallies)) for power in range(1, 9)} - {0, 1}):
        shares = np.maximum(weights[:count] / weights[:count].sum() * (WHOLE - count), 1)
        multipliers = shares.astype(np.int64).tolist()
        mix = measure(demand, best.curve.aim, summed(tallies[:count], multipliers))
        if mix and mix.height > best.height:
            pairs = zip(mixes, multipliers, strict=False)
            recipes = tuple(each.recipes[0]._replace(share=share) for each, share in pairs)
            best = mix._replace(recipes=recipes)
    return best


def _extra_level(demand: Demand, aim: Aim, extra: Array) -> tuple[int, int]:
    """The multiple of their supplies that the vertices are taken to have sent, and what it lacks.

    Raising it gains for each unit of weight outside the heaviest part, and loses for each unit
    that has sent less: so it is a quantile.
    """
    supply = demand.supplies.weight * demand.scope
    marks = np.linspace(0, int(supply.sum()), _SAMPLE, endpoint=False).astype(np.int64)
    rank = _SAMPLE * (demand.scope_weight - aim.limit) // demand.scope_weight
    sample = np.cumsum(supply).searchsorted(marks, "right") if rank > 4 else np.flatnonzero(supply)
    levels = extra[sample] // supply[sample]
    level = int(np.partition(levels, rank)[rank] if rank > 4 else levels.min())
    level = min(level, 2**62 // int(supply.sum()))
    return level, int(np.maximum(level * supply - extra, 0).sum())


def balanced_weights(
    epochs: Sequence[Tally], cost: Array, weights: Array, stop: Stop
) -> Array | None:
    """Weights that lower the worst congestion, by a linear program over the worst resources."""
    gains = np.array([float(epoch.amount) for epoch in epochs])
    if not (gains.all() and cost.all()):
        return None
    gains /= gains.max()
    rows, best, least = np.zeros(0, np.int64), None, np.inf
    for remaining in range(_LP_ROUNDS, -1, -1):
        total = summed(epochs, multipliers_of(weights)).load
        congestion = total / cost * (weights.max() / (gains @ weights))
        if congestion.max() < least:
            best, least = weights if len(rows) else None, congestion.max()
        settled = len(rows) and congestion.max() <= congestion[rows].max()
        if settled or not remaining or stop.requested:
            break
        added = min(_ROWS_A_ROUND, len(cost))
        congestion[rows] = 0
        rows = np.union1d(rows, np.argpartition(congestion, -added)[-added:])
        matrix = np.array([epoch.load[rows] / cost[rows] for epoch in epochs]).T
        shares = _pack_rows(matrix / (gains * least))
        if shares is None:
            break
        weights = shares / gains
    return best


def multipliers_of(weights: Array) -> list[int]:
    multipliers: list[int] = (weights / weights.max() * WHOLE).astype(np.int64).tolist()
    return multipliers


def _pack_rows(matrix: Array) -> Array | None:
    """The largest sum of shares that keeps every row at most 1."""
    with clock.paused():
        from scipy.optimize import linprog
    # Clipping changes only columns that are useless either way, and keeps the solver stable.
    matrix = np.minimum(matrix, 1e6)
    objective, limits = -np.ones(matrix.shape[1]), np.ones(len(matrix))
    answer = linprog(objective, matrix, limits, bounds=(0, 4), options={"presolve": False})
    return np.maximum(answer.x, 0) if answer.success and answer.x.max() > 0 else None


@kernel
def _add_scaled(values: Array, multiplier: int, rounding: int, total: Array) -> None:
    for index in range(len(values)):
        high, low = values[index] >> MULTIPLIER_BITS, values[index] & (WHOLE - 1)
        total[index] += high * multiplier + ((low * multiplier + rounding) >> MULTIPLIER_BITS)


@inline
def _bin(congestion: float) -> int:
    return int64(np.float64(congestion).view(np.int64)) >> _BIN_SHIFT


@kernel
def _critical(load: Array, cost: Array, crossing: float) -> int:
    """The resource whose congestion is the best scale, or -1 if none has both load and cost.

    A cut collects `crossing` most cheaply from the most congested resources, and this is about
    the last one that it needs. If the first suffices, it is exactly that.
    """
    top = -1
    for used in range(len(load)):
        if cost[used] == 0:
            crossing -= load[used]
        elif load[used] > 0 and (
            top < 0 or product_less(load[top], cost[used], 1, load[used], cost[top], 1)
        ):
            top = used
    if top < 0 or crossing <= load[top]:
        return top
    carried, member = np.zeros(_BINS + 1), np.full(_BINS + 1, top)
    highest = _bin(load[top] / cost[top])
    for used in range(len(load)):
        if cost[used] > 0 and load[used] > 0:
            below = highest - _bin(load[used] / cost[used])
            below = min(max(below, 0), _BINS)
            carried[below], member[below] = carried[below] + load[used], used
    for below in range(_BINS + 1):
        crossing -= carried[below]
        top = member[below] if carried[below] else top
        if crossing <= 0:
            break
    return top


@kernel
def _overloaded(load: Array, cost: Array, scale_load: int, scale_cost: int) -> tuple[int, int, int]:
    """Of the resources above the scale: the high and low halves of their loads, and their cost."""
    high = low = paid = 0
    for used in range(len(load)):
        if product_less(scale_load, cost[used], 1, load[used], scale_cost, 1):
            high, low = high + (load[used] >> 32), low + (load[used] & 0xFFFFFFFF)
            paid += cost[used]
    return high, low, paid
