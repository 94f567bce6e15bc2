"""Solving one subproblem's relaxation, adding inequalities for as long as they pay."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from certcut.certify.semidefinite import inequalities
from certcut.certify.semidefinite.low_rank import Balance, Duals, Lagrangian, Rows, minimise
from certcut.certify.semidefinite.spectrum import DENSE_SIZE
from certcut.certify.semidefinite.subproblem import Subproblem
from certcut.certify.semidefinite.witnesses import Multipliers, Witness, rounded_witness, stiffness
from certcut.models.arrays import Array
from certcut.models.proof import Bound
from certcut.runtime import clock
from certcut.runtime.stop import Stop

_MOST_RANK = 32
# Short, firm rounds move the multipliers fast. A long, soft one makes the dual bound accurate.
_STEPS, _POLISHING_STEPS = 15, 80
_PENALTY, _POLISHING_SHARE = 1.2, 0.1
_BALANCE_PENALTY = 16  # times the graph's volume
_NOISE = 0.005  # lets the vectors leave a subspace that was enough before
_ATTEMPTS = 8  # at a witness, while the estimate is above the target
_MOST_PLAIN_ROUNDS = 25  # without inequalities
_NO_ROWS = Rows(np.zeros(1, np.int64), np.zeros(0, np.uint32), np.zeros(0))


class Point(NamedTuple):
    """Where a solve ended, for the next to start from. The multipliers are a `Relaxation`'s."""

    vectors: Array
    balance: float  # 0 before the first solve
    inequalities: csr_array
    multiplier: Array

    @staticmethod
    def random(size: int, random: np.random.Generator) -> "Point":
        vectors = random.normal(size=(size, min(math.isqrt(2 * size) + 16, size, _MOST_RANK)))
        return Point(vectors, 0.0, csr_array((0, size), dtype=np.int16), np.zeros(0))

    def anchored(self, weight: Array) -> "Point":
        """With an anchor against the heavier side. `weight` is without the anchor's."""
        anchor = -(weight @ self.vectors)
        vectors = np.vstack([self.vectors, anchor / max(float(np.linalg.norm(anchor)), 1e-9)])
        rows = self.inequalities.copy()
        rows.resize((rows.shape[0], len(vectors)))
        return self._replace(vectors=vectors, inequalities=rows)

    def merged(self, kept: int, gone: int, relation: int) -> "Point":
        vectors, rows = self.vectors.copy(), self.inequalities.toarray()
        vectors[kept] += relation * vectors[gone]
        rows[:, kept] += relation * rows[:, gone]
        rows = np.delete(rows, gone, axis=1)
        useful = np.count_nonzero(rows, axis=1) > 1
        useful &= np.abs(rows).max(axis=1, initial=0) <= inequalities.MAX_COEFFICIENT
        vectors = np.delete(vectors, gone, axis=0)
        return Point(vectors, self.balance, csr_array(rows[useful]), self.multiplier[useful])


class Relaxation:
    """The floats of one subproblem. Inside, costs are in `_unit`s and the weights total 1.

    Equal sides are held by a fixed penalty, as the witness will hold them, and by moving the
    pivot's weight against what imbalance remains. Otherwise the balance has a multiplier.
    """

    _inequalities: Array
    _multiplier: Array
    _pairs: Rows
    _squares: Array
    _load: Array

    def __init__(self, node: Subproblem, start: Point, random: np.random.Generator) -> None:
        self.node, self._random = node, random
        instance, total = node.sides.instance, node.sides.total
        self.laplacian = laplacian = node.laplacian()
        self._unit = max(
            float(np.linalg.norm(instance.cost * 1.0)) / instance.node_count**0.5, 1e-9
        )
        self._dense, self._sparse = np.zeros((0, 0)), _NO_ROWS
        if isinstance(laplacian, np.ndarray):
            self._dense = np.ascontiguousarray(laplacian / self._unit)
        else:
            rows = csr_array(laplacian / self._unit)
            self._sparse = Rows(rows.indptr.astype(int), rows.indices.astype(np.uint32), rows.data)
        self._cutting = 0 < len(self._dense) <= DENSE_SIZE
        self._weight, self._stiffness = node.weight / total, stiffness(laplacian) / self._unit
        self._inner, self._outer = ((difference / total) ** 2 for difference in node.differences)
        volume = max(2 * instance.total_cost / self._unit, 1.0)
        firm = _BALANCE_PENALTY * volume
        if self._outer:
            self._balance = start.balance or volume
            # A small side changes w'Xw little, and so needs a firmer hold.
            boost = min(total / max(2 * node.span.high, 1), 8)
            self._balance_penalty = firm * boost / (8 * max(self._outer, 0.01))
        else:
            self._balance, self._balance_penalty = firm, 1e-9
        self._offset = self._next_offset = self._slope = 0.0
        self._square, self._shift = self._inner, np.zeros(node.size)
        self.vectors = start.vectors + _NOISE * random.normal(size=start.vectors.shape)
        self.vectors /= np.linalg.norm(self.vectors, axis=1, keepdims=True)
        self._set_inequalities(start.inequalities.toarray(), start.multiplier)
        self.cost = 0.0  # the relaxation's estimate, at the weight `lighter`
        self.chord = math.inf  # the cost there that would prove the target on the whole span

    @property
    def lighter(self) -> int:
        """The weight of the relaxed solution's lighter side."""
        low, high = self.node.span
        return min(max(round(self.node.sides.total * (1 - self._square**0.5) / 2), low), high)

    def point(self) -> Point:
        active = self._multiplier > 0
        rows = csr_array(self._inequalities[active])
        return Point(self.vectors, self._balance, rows, self._multiplier[active])

    def solve(
        self, target: Bound, floor: float, patience: float, reserve: float, stop: Stop
    ) -> Witness | None:
        """A witness, not yet confirmed, that reaches the target or is about the best there is.

        It ends once `patience` more rounds like the last would not reach the target, and with
        `reserve` seconds left. None if stopped, or if the bound must stay below the `floor`.
        """
        node, attempts = self.node, 0
        gaps: list[float] = []
        while not stop.requested and attempts < (_ATTEMPTS if self._cutting else 2):
            began = clock.now()
            gaps.append(self._round(target, stop))
            rising = self._cutting or len(gaps) < 2
            if not rising and self.cost < floor * node.sides.denominator(self.lighter):
                return None
            if gaps[-1] < 0:
                attempts += 1
                if self._round(target, stop, polish=True) < 0:
                    guess = self._witness(stop)
                    if node.sides.bound(guess.parabola, node.span) >= target:
                        return guess
            elif self._stalled(gaps, patience):
                break
            if self._cutting:
                self._separate()
            if stop.remaining < reserve + (8 if self._cutting else 4) * (clock.now() - began):
                break
        # Both steps give something usable when cut short, and the exact test does not.
        self._round(target, stop.within(0.6 * (stop.remaining - reserve)), polish=True)
        return None if stop.requested else self._witness(stop.within(stop.remaining - reserve))

    def branching_pair(self) -> tuple[int, int]:
        """Two groups with many edges, whose relation the relaxation leaves most open."""
        openness = (1.001 - np.abs(self.vectors @ self.vectors.T)) ** 2
        score = np.triu(openness * np.outer(self._stiffness, self._stiffness), 1)
        kept, gone = divmod(int(score.argmax()), len(score))
        return kept, gone

    def _stalled(self, gaps: list[float], patience: float) -> bool:
        if len(gaps) < 4:
            return False
        if self._cutting:
            pace, most = (max(gaps[-4:-2]) - min(gaps[-2:])) / 3, 10 * patience
        else:
            # The estimate falls as well as rises here, and may swing from round to round.
            pace, most = abs(gaps[-3] - gaps[-1]), _MOST_PLAIN_ROUNDS
        return pace * patience < gaps[-1] or len(gaps) > most

    def _witness(self, stop: Stop) -> Witness:
        total, unit, rows = self.node.sides.total, self._unit, self._inequalities
        dual = Multipliers(
            shift=unit * (self._shift - self._multiplier @ rows.astype(float) ** 2),
            balance=unit * self._balance / total**2,
            offset=self._offset * total,
            inequalities=rows,
            multiplier=unit * self._multiplier,
        )
        return rounded_witness(self.node, self.laplacian, dual, stop)

    def _round(self, target: Bound, stop: Stop, polish: bool = False) -> float:
        """Minimise, and update the multipliers. Returns the cost still missing for the target."""
        node, inner, outer = self.node, self._inner, self._outer
        low, high = (node.sides.cost_to_beat(target, end, node.span) for end in node.span)
        # As a function of w'Xw, the cost needed lies below its chord over the span.
        fall = (high - low) / (outer - inner) if node.sides.is_ratio and outer > inner else 0.0
        reachable = min(1.0, self.cost / self.chord) if self.cost > 0 < self.chord else 1.0
        self._slope = 4 * reachable * max(fall, 0.0) / self._unit
        weight, self._offset = self._weight.copy(), self._next_offset
        weight[node.pivot] += self._offset
        problem = Lagrangian(
            dense=self._dense,
            sparse=self._sparse,
            balance=Balance(
                weight, self._balance, self._balance_penalty, self._slope, inner, outer
            ),
            pairs=self._pairs,
            squares=self._squares,
            multiplier=self._multiplier,
            penalty=_PENALTY * (_POLISHING_SHARE if polish else 1) / self._squares,
        )
        brief = self._cutting and not polish
        if brief:
            self.vectors += _NOISE * self._random.normal(size=self.vectors.shape)
        duals = Duals(np.zeros(node.size), np.zeros(len(self._multiplier)), np.zeros(1))
        curvature = self._stiffness + _PENALTY * self._load / 2 + self._balance * weight**2
        steps = _STEPS if brief else _POLISHING_STEPS
        value = minimise(problem, self.vectors, curvature, duals, steps, stop.flag)
        self._shift, self._multiplier = duals.shift, duals.inequality
        self._balance, imbalance = float(duals.balance[0]), self._weight @ self.vectors
        if not outer:
            # Past its own weight the pivot would turn around, and the offset would oscillate.
            most, step = abs(self._weight[node.pivot]), imbalance @ self.vectors[node.pivot]
            self._next_offset = float(np.clip(self._offset + step, -most, most))
        self._square = min(max(float(imbalance @ imbalance), inner), outer)
        value -= self._slope * self._square + self._balance * self._offset**2
        self.cost, self.chord = value * self._unit / 4, low + fall * (outer - self._square)
        return self.chord - self.cost

    def _separate(self) -> None:
        gram, size = self.vectors @ self.vectors.T, self.node.size
        active = self._multiplier > 0
        rows = [self._inequalities[active], inequalities.violated_triangles(gram, 3 * size)]
        rows.append(inequalities.grown(gram, rows[0], 2 * size, self._random))
        costs = self.laplacian - np.diag(self.laplacian.diagonal())
        if costs.any():
            whole = np.rint(costs / np.median(np.abs(costs[costs != 0])))
            rows.append(inequalities.neighbourhoods(gram, whole, self.node.pivot, 2 * size))
        multiplier = np.zeros(sum(map(len, rows)))
        multiplier[: len(rows[0])] = self._multiplier[active]
        self._set_inequalities(np.concatenate(rows), multiplier)

    def _set_inequalities(self, rows: Array, multiplier: Array) -> None:
        first, place = inequalities.distinct(rows)
        self._inequalities = rows[first]
        self._multiplier = np.bincount(place, multiplier, len(first)).astype(float)
        *pairs, self._squares, self._load = inequalities.expanded(self._inequalities)
        self._pairs = Rows(*pairs)
