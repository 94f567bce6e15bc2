"""The rule `semidefinite/cases`: a tree of cases that covers every cut, with a bound at each leaf.

docs/certificate-format.md has the data and the proofs. With x the vector of sides, 1 or -1,
x'Lx is four times a cut's cost, and w'x is the difference s between its sides' weights.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness import arithmetic, eigenvalues
from certcut.checker.witness.definite import TERM, confirm_definite, laplacian
from certcut.models.arrays import Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import FREE, Instance
from certcut.models.objectives import Bisection, EdgeCut, RatioCut
from certcut.models.proof import INFINITE, Bound, Proof
from certcut.runtime.blas import blas_threads

# Part of the certificate format.
LEAF, ENUMERATED, BY_WEIGHT, BY_PAIR = range(4)
MAX_ENUMERATED = 10
MAX_LISTED_WEIGHTS = 64
MAX_CASES = 2**24
MAX_COEFFICIENT = 2**15


class _Curve(NamedTuple):
    """The cost is at least constant - factor * s**2, where factor >= 0."""

    constant: Fraction
    factor: Fraction


class _Witness(NamedTuple):
    scale: int
    pull: int
    offset: int
    pivot: int
    shift: Array
    multiplier: Array
    inequalities: Array  # dense floats, a row for each multiplier


@dataclass(frozen=True)
class _Case:
    """The cuts whose lighter side weighs low..high, with x[v] = sign[v] * the side of group[v]."""

    group: Array
    sign: Array
    low: int
    high: int
    curves: tuple[_Curve, ...]
    anchored: bool = False  # whether `group` and `sign` end with the anchor

    @property
    def size(self) -> int:
        return int(self.group.max()) + 1

    def within(self, low: int, high: int, total: int) -> "_Case":
        if low != high or 2 * low == total:
            return replace(self, low=low, high=high)
        group, sign = np.append(self.group, self.size), np.append(self.sign, 1)
        return _Case(group, sign, low, high, self.curves, anchored=True)

    def joined(self, first: int, second: int, relation: int) -> "_Case":
        group, sign, moved = self.group.copy(), self.sign.copy(), self.group == second
        sign[moved] *= relation
        group[moved] = first
        group[group > second] -= 1
        return replace(self, group=group, sign=sign)


class _Witnesses:
    """Hands out the witnesses in order. Their entries lie end to end in shared arrays."""

    def __init__(self, proof: Proof, count: int, node_count: int, checker: Checker) -> None:
        self._checker = checker
        self._heads: Iterator[tuple[int, ...]] = zip(
            proof.array("scale", count, 1, TERM).tolist(),
            proof.array("pull", count, 0, 2**62).tolist(),
            proof.array("offset", count, -(2**26), 2**26).tolist(),
            proof.array("pivot", count, 0, node_count).tolist(),
            (rows := proof.array("inequalities", count, 0, MAX_CASES)).tolist(),
            strict=True,
        )
        self._multiplier = self._read(proof, "multiplier", int(rows.sum()), 0, TERM)
        self._members = self._read(proof, "members", len(self._multiplier), 1, node_count + 1)
        entries = int(self._members.sum())
        self._member = self._read(proof, "member", entries, 0, node_count)
        self._coefficient = proof.array("coefficient", entries, -MAX_COEFFICIENT, MAX_COEFFICIENT)
        most = min(count * (node_count + 1), checker.memory_bytes // 16)
        self._shift = proof.array("shift", range(most + 1), -TERM, TERM)

    def _read(self, proof: Proof, name: str, length: int, low: int, high: int) -> Array:
        if 32 * length > self._checker.memory_bytes:
            raise Unconfirmed("there is too little memory for its inequalities")
        return proof.array(name, length, low, high)

    def take(self, size: int) -> _Witness:
        scale, pull, offset, pivot, count = next(self._heads)
        if 24 * count * size > self._checker.memory_bytes:
            raise Unconfirmed("there is too little memory for its inequalities")
        shift, self._shift = np.split(self._shift, [size])
        multiplier, self._multiplier = np.split(self._multiplier, [count])
        members, self._members = np.split(self._members, [count])
        member, self._member = np.split(self._member, [members.sum()])
        coefficient, self._coefficient = np.split(self._coefficient, [len(member)])
        if len(shift) < size or max(pivot, member.max(initial=0)) >= size:
            raise Rejected("a witness does not match the groups of its case")
        rows = np.zeros((count, size))
        np.add.at(rows, (np.repeat(np.arange(count), members), member), coefficient * 1.0)
        return _Witness(scale, pull, offset, pivot, shift, multiplier, rows)

    def finish(self) -> None:
        if len(self._shift):
            raise Rejected("it has more shifts than groups")


def _cases(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    with blas_threads(checker.threads if instance.node_count > 500 else 1):
        return min(_leaf_bounds(instance, proof, checker))


def _leaf_bounds(instance: Instance, proof: Proof, checker: Checker) -> Iterator[Bound]:
    total, kinds = instance.total_weight, proof.array("kind", range(1, MAX_CASES), LEAF, BY_PAIR)
    firsts = proof.array("first", len(kinds), 0, max(total, instance.node_count))
    seconds = proof.array("second", len(kinds), 0, instance.node_count)
    witnessed = proof.array("witnessed", len(kinds), 0, 1)
    witnesses = _Witnesses(proof, int(witnessed.sum()), instance.node_count, checker)
    waiting = [_root(instance, proof, checker)]
    for kind, first, second, has_witness in zip(kinds, firsts, seconds, witnessed, strict=True):
        if not waiting:
            raise Rejected("it has more cases than its tree")
        if checker.stop.requested:
            raise Unconfirmed("it was stopped before all cases were checked")
        case, first, second = waiting.pop(), int(first), int(second)
        if has_witness:
            curve = _curve(instance, case, witnesses.take(case.size), checker)
            case = replace(case, curves=(*case.curves, curve))
        if kind == LEAF:
            yield _read_curves(instance, case)
        elif kind == ENUMERATED:
            yield _try_all(instance, case)
        elif kind == BY_WEIGHT and case.low <= first < case.high:
            waiting += case.within(first + 1, case.high, total), case.within(case.low, first, total)
        elif kind == BY_PAIR and first < second < case.size:
            waiting += case.joined(first, second, -1), case.joined(first, second, 1)
        else:
            raise Rejected("a case is divided at a weight or a group that it does not have")
    if waiting:
        raise Rejected("a case of its tree is missing")
    witnesses.finish()


def _root(instance: Instance, proof: Proof, checker: Checker) -> _Case:
    objective, total, weights = instance.objective, instance.total_weight, instance.weight.tolist()
    if isinstance(objective, Bisection):
        low = max(total - objective.side_limit, min(weights))
    elif isinstance(objective, RatioCut):
        low = max(objective.min_side, min(filter(None, weights), default=total + 1))
    else:
        raise Rejected(f"it does not hold for {objective.name}")
    group, sign = np.arange(len(weights)), np.ones(len(weights), np.int64)
    if instance.fixed is not None:
        held = instance.fixed != FREE
        leader = int(held.argmax())
        sign[held & (instance.fixed != instance.fixed[leader])] = -1
        group = np.where(held, leader, np.cumsum(~held | (group == leader)) - 1)
    curves = [_Curve(Fraction(0), Fraction(0))]
    if "level" in proof.data:
        level = eigenvalues.confirmed_level(instance, proof, checker)
        curves.append(_Curve(level * total / 4, level / total / 4))
    return _Case(group, sign, 0, 0, tuple(curves)).within(low, total // 2, total)


def _curve(instance: Instance, case: _Case, witness: _Witness, checker: Checker) -> _Curve:
    """If M is semidefinite then x'Mx >= 0, and each (b'x)**2 is an odd square."""
    scale, pull, offset, pivot, shift, multiplier, rows = witness
    total = instance.total_weight
    if not total:
        raise Rejected("no vertex has weight")
    if not np.all(rows.sum(axis=1) % 2 == 1):
        raise Rejected("an inequality's coefficients have an even sum")
    weight = np.zeros(case.size, np.int64)
    widest = total - 2 * case.low
    with_anchor = np.append(instance.weight, widest) if case.anchored else instance.weight
    np.add.at(weight, case.group, case.sign * with_anchor)
    column = [pull * each // total for each in weight.tolist()]
    remainders = sum(pull * each % total for each in weight.tolist())
    column[pivot] += offset
    # No entry of a sum of squares, nor any partial sum of one, exceeds its largest on the diagonal.
    if max(u * u for u in column) > TERM or (multiplier * 1.0 @ (rows * rows)).max() > TERM:
        raise Rejected("its multipliers are too large")

    def build() -> Array:
        matrix = laplacian(instance, scale, case.size, case.group, case.sign)
        u = np.array(column, float)
        for row, entry in zip(matrix, u, strict=True):
            row += entry * u
        if len(rows):
            matrix -= rows.T @ (multiplier[:, None] * rows)
        matrix[np.diag_indices(case.size)] -= shift
        return matrix

    confirm_definite(build, case.size, checker)
    # |u'x| <= rate * s + error. With the anchor the sides are equal.
    rate = Fraction(0) if case.anchored else Fraction(pull, total)
    error = Fraction(remainders, total) + abs(offset)
    proved = sum(shift.tolist()) + sum(multiplier.tolist()) - 2 * rate * widest * error - error**2
    return _Curve(proved / (4 * scale), rate * rate / (4 * scale))


def _read_curves(instance: Instance, case: _Case) -> Bound:
    if case.low > case.high:
        return INFINITE
    return max(_read_curve(instance, case.low, case.high, curve) for curve in case.curves)


def _read_curve(instance: Instance, low: int, high: int, curve: _Curve) -> Bound:
    """A curve rises with the lighter side's weight. Its ratio is least where the docs show."""

    def cost(lighter: int) -> Fraction:
        difference = instance.total_weight - 2 * lighter
        return max(curve.constant - curve.factor * difference**2, Fraction(0))

    if cost(low) > instance.total_cost:
        return INFINITE
    listed = high - low < MAX_LISTED_WEIGHTS
    if not listed and instance.objective.is_ratio:
        peak = sorted((low, arithmetic.heaviest_counted(instance), high))[1]
        return min(_value(instance, cost(lighter), lighter) for lighter in (low, peak))
    # The degrees on one side add up to the cost plus twice the edges within it.
    odd = instance.degree % 2
    always_even, as_weight = not odd.any(), listed and np.array_equal(odd, instance.weight % 2)
    values = []
    for lighter in range(low, high + 1) if listed else [low]:
        whole = math.ceil(cost(lighter))
        if whole % 2 if always_even else as_weight and whole % 2 != lighter % 2:
            whole += 1
        values.append(_value(instance, whole, lighter))
    return min(values)


def _value(instance: Instance, cost: Fraction | int, lighter: int) -> Fraction:
    if not instance.objective.is_ratio:
        return Fraction(cost)
    counted = min(lighter, arithmetic.heaviest_counted(instance))
    return Fraction(cost) / arithmetic.denominator(instance, counted)


def _try_all(instance: Instance, case: _Case) -> Bound:
    if case.size > MAX_ENUMERATED:
        raise Rejected(f"it enumerates more than {MAX_ENUMERATED} groups")
    count = instance.node_count
    values: list[Bound] = [INFINITE]
    group, flipped = case.group[:count], case.sign[:count] < 0
    for choice in range(2 ** (case.size - 1)):
        side = (choice >> group & 1).astype(bool) ^ flipped
        weight = int(instance.weight[side].sum())
        lighter = min(weight, instance.total_weight - weight)
        if case.low <= lighter <= case.high and 0 < side.sum() < count:
            cost = int(instance.cost[side[instance.tail] != side[instance.head]].sum())
            values.append(_value(instance, cost, lighter))
    return min(values)


RULES = {"cases": Rule(_cases, "witness", EdgeCut), **eigenvalues.RULES}
