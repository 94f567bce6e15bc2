"""Bounds from the lowest eigenvalues of the Laplacian: on two sides, and on many parts.

docs/certificate-format.md has the data and the proofs.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.definite import TERM, confirm_definite, laplacian
from certcut.checker.witness.partition import widest_range
from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import Hierarchy, Partition
from certcut.models.proof import Bound, Proof
from certcut.runtime.blas import blas_threads

MAX_VECTORS = 64  # part of the certificate format
_ROWS_AT_ONCE = 512


def confirmed_level(instance: Instance, proof: Proof, checker: Checker) -> Fraction:
    """A t such that every cut costs at least t * w(S) * w(rest) / W."""
    level, scale = proof.fraction("level"), proof.integer("level_scale", 1, TERM)
    shift = [math.ceil(scale * level * weight) for weight in instance.weight.tolist()]
    column = _column(instance, proof.integer("level_pull", 0, 2**62))
    if max(shift) > TERM:
        raise Rejected("its level is too large")
    _confirm(instance, scale, np.array(shift), column[:, None], checker)
    return level


def cost_of_parts(instance: Instance, proof: Proof, checker: Checker) -> Callable[[int, int], int]:
    """From the most that a part weighs, and the most parts, a bound on the cost between parts."""
    count, total = instance.node_count, instance.total_weight
    scale, pull = proof.integer("scale", 1, TERM), proof.integer("pull", 0, 2**62)
    shift, rank = proof.array("shift", count, -TERM, TERM), proof.integer("rank", 0, MAX_VECTORS)
    vectors = proof.array("vectors", count * rank, -(2**26), 2**26).reshape(count, rank)
    if vectors.sum(axis=0).any() or vectors[instance.weight == 0].any():
        raise Rejected("a vector does not sum to 0, or is not 0 at a vertex without weight")
    column = _column(instance, pull)
    with blas_threads(checker.threads):
        _confirm(instance, scale, shift, np.column_stack([column, vectors]), checker)
    depths = _depths(instance.weight, vectors)
    shifts, rate = sum(shift.tolist()), Fraction(pull, total)
    centring = max(0, int(column.sum()) ** 2 - shifts)

    def cost(heaviest: int, parts: int) -> int:
        if not 0 < heaviest < total:
            return 0
        full, rest = divmod(total, heaviest)
        squares = full * heaviest**2 + rest**2
        spread = total - Fraction(squares, total)
        floor = min([*depths, Fraction(0)][min(rank, spread // heaviest)], rate**2 * total)
        lifted = floor * spread + heaviest * sum(depth - floor for depth in depths if depth > floor)
        fewest = min(parts, 2 * total // (heaviest + 1))
        doubled = shifts + Fraction(centring, fewest) - rate**2 * squares - lifted
        return min(max(0, math.ceil(doubled / (2 * scale))), instance.total_cost)

    return cost


def _depths(weight: Array, vectors: Array) -> list[Fraction]:
    """Falling numbers g with U' diag(1 / w) U <= diag(g) in some order, by Gershgorin's circles."""
    unit = 2**80
    inverse = np.array([-(-unit // each) if each else 0 for each in weight.tolist()], object)
    exact = vectors.astype(object)
    gram = (exact.T * inverse) @ exact
    return sorted((Fraction(sum(map(abs, row)), unit) for row in gram), reverse=True)


def _column(instance: Instance, pull: int) -> Array:
    if not instance.total_weight:
        raise Rejected("no vertex has weight")
    return np.array([pull * each // instance.total_weight for each in instance.weight.tolist()])


def _confirm(instance: Instance, scale: int, shift: Array, low: Array, checker: Checker) -> None:
    """That scale * L - diag(shift) + low low' is positive definite."""
    count, low = instance.node_count, low.astype(float)
    if (low * low).sum(axis=1).max() > TERM:
        raise Rejected("its vectors are too long")

    def build() -> Array:
        matrix = laplacian(instance, scale, count, np.arange(count), np.ones(count, np.int64))
        for begin in range(0, count, _ROWS_AT_ONCE):
            matrix[begin : begin + _ROWS_AT_ONCE] += low[begin : begin + _ROWS_AT_ONCE] @ low.T
        matrix[np.diag_indices(count)] -= shift
        return matrix

    confirm_definite(build, count, checker)


def hierarchy_terms(instance: Instance, proof: Proof, checker: Checker) -> Array:
    """Bounds on the terms 1 .. n - 1 of Dasgupta's cost."""
    count = instance.node_count
    if not np.all(instance.weight == 1):
        raise Rejected("a hierarchy counts its leaves, so every weight must be 1")
    cost = cost_of_parts(instance, proof, checker)
    return np.array([cost(size, count) for size in range(1, count)], np.int64)


def _parts(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    if isinstance(instance.objective, Partition):
        cost = cost_of_parts(instance, proof, checker)
        return Fraction(cost(widest_range(instance)[1], instance.objective.part_count))
    return Fraction(instance.total_cost + sum(hierarchy_terms(instance, proof, checker).tolist()))


RULES = {"parts": Rule(_parts, "witness", (Hierarchy, Partition))}
