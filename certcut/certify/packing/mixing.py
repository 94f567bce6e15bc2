"""Choosing how much each run counts, and the exact bound that results."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.certify.packing.demand import Demand
from certcut.models.arrays import Array
from certcut.models.proof import Proof
from certcut.recipes.v1.edge_recipe import MULTIPLIER_BITS, Run, recipe_fields
from certcut.runtime import clock
from certcut.runtime.compiled import kernel
from certcut.runtime.stop import Stop

WHOLE = 2**MULTIPLIER_BITS
_ROUNDS = 5
_ROWS_A_ROUND = 100


class Column(NamedTuple):
    """Runs with their multipliers, and at least the load that they put on each edge."""

    runs: tuple[Run, ...]
    gains: tuple[Fraction, ...]  # of each run, before its multiplier
    load: Array

    @property
    def gain(self) -> Fraction:
        pairs = zip(self.runs, self.gains, strict=True)
        return Fraction(sum(run.multiplier * gain for run, gain in pairs), WHOLE)

    def bound(self, cost: Array) -> Fraction:
        congestion = self.load / cost
        # Floats err by far less than this margin, so the worst edge is among these.
        near = np.flatnonzero(congestion >= congestion.max() * (1 - 1e-12))
        near = near[np.lexsort((-self.load[near], cost[near]))]
        heaviest = near[np.diff(cost[near], prepend=0) > 0]
        pairs = zip(cost[heaviest].tolist(), self.load[heaviest].tolist(), strict=True)
        return self.gain * min(Fraction(*pair) for pair in pairs)

    def proof(self, demand: Demand, bound: Fraction) -> Proof:
        data = {"longest": demand.longest, **recipe_fields(self.runs)}
        return Proof("packing/flows", bound, "tree-packing", "witness", data)


def mix(columns: Sequence[Column], weights: Array) -> Column:
    """The columns in these proportions."""
    multipliers = (weights / weights.max() * WHOLE).astype(np.int64).tolist()
    runs, gains, total = [], [], np.zeros_like(columns[0].load)
    for column, multiplier in zip(columns, multipliers, strict=True):
        for run, gain in zip(column.runs, column.gains, strict=True):
            if run.multiplier * multiplier >= WHOLE:
                runs.append(run._replace(multiplier=run.multiplier * multiplier // WHOLE))
                gains.append(gain)
        if multiplier:
            # The checker rounds each run's load up by itself.
            _add_scaled(column.load, multiplier, len(column.runs) - 1, total)
    return Column(tuple(runs), tuple(gains), total)


def latest_weights(columns: Sequence[Column], cost: Array) -> Array:
    """Forget the early runs, as many as is best, and count the others alike."""
    total, gain, bounds = np.zeros(len(cost)), 0.0, []
    for column in reversed(columns):
        gain += float(column.gain)
        bounds.append(gain / _add_and_measure(column.load, cost, total))
    return 1.0 * (np.arange(len(columns)) >= len(columns) - 1 - np.argmax(bounds))


def best_weights(columns: Sequence[Column], cost: Array, weights: Array, stop: Stop) -> Array:
    """Improve the weights by a linear program over the edges that turn out to be the worst."""
    gains = np.array([float(column.gain) for column in columns])
    rows, best, least = np.zeros(0, np.int64), weights, np.inf
    for remaining in range(_ROUNDS, -1, -1):
        total = np.zeros(len(cost), np.int64)
        for column, weight in zip(columns, weights / weights.max(), strict=True):
            if weight > 0:
                _add_scaled(column.load, int(weight * WHOLE), 0, total)
        congestion = total / cost * (weights.max() / (gains @ weights))
        if congestion.max() < least:
            best, least = weights, congestion.max()
        settled = len(rows) and congestion.max() <= congestion[rows].max()
        if settled or not remaining or stop.requested:
            break
        added = min(_ROWS_A_ROUND, len(cost))
        congestion[rows] = 0
        rows = np.union1d(rows, np.argpartition(congestion, -added)[-added:])
        matrix = np.array([column.load[rows] / cost[rows] for column in columns]).T
        shares = _pack_rows(matrix / (gains * least))
        if shares is None:
            break
        weights = shares / gains
    return best


def _pack_rows(matrix: Array) -> Array | None:
    """The largest sum of shares that keeps every row at most 1."""
    # Clipping changes only columns that are useless either way, and keeps the solver stable.
    matrix = np.minimum(matrix, 1e6)
    objective, limits = -np.ones(matrix.shape[1]), np.ones(len(matrix))
    with clock.paused():
        from scipy.optimize import linprog
    answer = linprog(objective, matrix, limits, bounds=(0, 4), options={"presolve": False})
    return np.maximum(answer.x, 0) if answer.success and answer.x.max() > 0 else None


@kernel
def _add_scaled(loads: Array, multiplier: int, slack: int, total: Array) -> None:
    for edge in range(len(loads)):
        high, low = loads[edge] >> MULTIPLIER_BITS, loads[edge] & (WHOLE - 1)
        scaled = high * multiplier + ((low * multiplier + WHOLE - 1) >> MULTIPLIER_BITS)
        total[edge] += scaled + slack * (scaled > 0)


@kernel
def _add_and_measure(loads: Array, cost: Array, total: Array) -> float:
    most = 0.0
    for edge in range(len(loads)):
        total[edge] += loads[edge]
        if total[edge] > most * cost[edge]:
            most = total[edge] / cost[edge]
    return most
