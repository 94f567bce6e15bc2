"""A bound on the cost between many parts, from the lowest eigenvalues (Donath and Hoffman, 1973).

The witness is scale * L - diag(shift) + uu' + UU', positive definite, where u follows the weights
and the columns of U sum to 0. U lifts the lowest eigenvalues to the level of the rest. The bound
is that level, less what parts of limited weight can gain along U.
docs/certificate-format.md proves it.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from certcut.certify.semidefinite import exact
from certcut.certify.semidefinite.spectrum import lowest_eigenpairs, lowest_eigenvalue
from certcut.certify.semidefinite.witnesses import (
    RETREATS,
    balance_column,
    floored_weights,
    scale_and_pull,
)
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

MOST_VECTORS = 48
_INVERSE_UNIT = 2**80  # part of the certificate format: 1 / w is rounded up to this grain


@dataclass(frozen=True, eq=False)
class Lifted:
    """The witness. It proves nothing until `confirmed`."""

    instance: Instance
    scale: int
    pull: int
    shift: Array
    vectors: Array

    @property
    def data(self) -> dict[str, Any]:
        numbers = {"scale": self.scale, "pull": self.pull, "rank": self.vectors.shape[1]}
        return {**numbers, "shift": self.shift, "vectors": self.vectors.ravel()}

    @cached_property
    def columns(self) -> Array:
        column, _ = balance_column(self.instance.weight, self.pull, self.instance.total_weight)
        return np.hstack([column, self.vectors])

    def costs(self, limits: range, parts: int) -> Array:
        """For each limit on a part's weight, a bound on the cost between so many parts or fewer."""
        total, depths = self.instance.total_weight, _depths(self.instance.weight, self.vectors)
        first = Fraction(self.pull**2, total)
        floors = [min(depth, first) for depth in (*depths, Fraction(0))]
        sums = list(accumulate(depths, initial=Fraction(0)))
        deeper = [sum(depth > floor for depth in depths) for floor in floors]
        shifts = sum(self.shift.tolist())
        centring = max(0, int(self.columns[:, 0].sum()) ** 2 - shifts)
        costs = np.zeros(len(limits), np.int64)
        for index, limit in enumerate(limits):
            if not 0 < limit < total:
                continue
            # The sum of the parts' squared weights, over W, is largest when all but one are full.
            mean = Fraction(total // limit * limit**2 + (total % limit) ** 2, total)
            filled = min((total - mean) // limit, len(depths))
            floor, count = floors[filled], deeper[filled]
            gained = first * mean + floor * (total - mean) + limit * (sums[count] - count * floor)
            # Joining parts that fit together cuts no more, and leaves few of them.
            centred = Fraction(centring, min(parts, 2 * total // (limit + 1)))
            cost = math.ceil((shifts + centred - gained) / (2 * self.scale))
            costs[index] = min(max(cost, 0), self.instance.total_cost)
        return costs

    def confirmed(self, laplacian: Array, stop: Stop) -> "Lifted | None":
        """This witness, or one with lower shifts, once its matrix has passed the exact test."""
        columns, degree = self.columns, self.instance.degree
        for retreat in RETREATS:
            shift = self.shift - np.ceil(retreat * self.scale * degree).astype(np.int64)
            terms = np.abs(shift * 1.0).max(), (columns**2).sum(axis=1).max()
            if stop.requested or not all(term <= exact.TERM_LIMIT for term in terms):
                break
            if exact.is_definite(exact.assembled(self.scale * laplacian, shift, columns), stop):
                return replace(self, shift=shift)
        return None


def evening_shift(instance: Instance) -> Array:
    """Most of the shift that turns L into the Bethe Hessian (Saade and others, 2014).

    Its low eigenvectors do not gather at hubs or at leaves, as those of A and of L do. An uneven
    shift costs large parts something, hence not all of it.
    """
    count, squares = instance.node_count, (instance.cost * 1.0) ** 2
    rows = np.bincount(instance.tail, squares, count) + np.bincount(instance.head, squares, count)
    shift: Array = 0.8 * (instance.degree - rows / max(rows.mean(), 1.0) ** 0.5)
    return shift


def lift(
    instance: Instance, laplacian: Array, shift: Array, rank: int, stop: Stop
) -> Lifted | None:
    """The witness that lifts `rank` eigenvalues of L - diag(shift), besides the constant one."""
    mass, total = floored_weights(instance), instance.total_weight
    root = np.sqrt(mass)
    constant = root / np.linalg.norm(root)

    def shifted(vector: Array) -> Array:
        image: Array = (laplacian @ (vector / root) - shift * vector / root) / root
        return image

    image = shifted(constant)
    own, typical = float(image @ constant), 2 * instance.total_cost / total
    cross = image - own * constant
    # With the constant vector this far above the level, its Schur complement is `complement`.
    gap = max(float(np.linalg.norm(cross)), 1e-3 * typical)
    beyond = float(((2 * instance.degree - shift) / mass).max())

    def complement(vector: Array) -> Array:
        along = vector @ constant
        image = shifted(vector - along * constant) - cross * (cross @ vector / gap)
        aside: Array = image + (beyond * along - image @ constant) * constant
        return aside

    rank = min(rank, MOST_VECTORS, instance.node_count - 2)
    pairs = lowest_eigenpairs(complement, instance.node_count, rank + 1, typical, stop)
    if pairs is None:
        return None
    values, modes = pairs
    level = float(values[-1])
    for attempt in range(2):
        below = values < level
        vectors = modes[:, below] * root[:, None] * np.sqrt(level - values[below])
        raised, balance = shift + level * mass, max(0.0, gap + level - own) / total
        largest = max(np.abs(raised).max(), (vectors**2).sum(axis=1).max())
        scale, pull = scale_and_pull(instance, instance.weight, balance, float(largest))
        whole = _centred(vectors * math.sqrt(scale), instance.weight > 0)
        guess = Lifted(instance, scale, pull, scale * raised, whole)
        diagonal = scale * (instance.degree - raised) + (guess.columns**2).sum(axis=1)
        slack = exact.slack(len(mass)) * np.abs(diagonal) + 1
        lowest = lowest_eigenvalue(
            scale * laplacian, guess.shift + slack, guess.columns, mass, stop
        )
        if attempt or lowest / scale > -0.01 * typical:
            break
        level += lowest / scale  # an eigenvalue was missed, so lift only as far as that
    final = np.floor(guess.shift + (lowest - 1e-9 * scale * typical) * mass)
    return replace(guess, shift=final.astype(np.int64))


def _centred(vectors: Array, allowed: Array) -> Array:
    """Integers near the vectors, with columns that sum to 0, and 0 outside the allowed rows."""
    whole = np.zeros(vectors.shape, np.int64)
    rows = np.rint(vectors[allowed]).astype(np.int64)
    each, extra = np.divmod(rows.sum(axis=0), len(rows))
    whole[allowed] = rows - each - (np.arange(len(rows))[:, None] < extra)
    return whole


def _depths(weight: Array, vectors: Array) -> list[Fraction]:
    """Bounds from above on how far U lifts each eigenvalue, the deepest first."""
    rank = vectors.shape[1]
    gram = np.zeros((rank, rank), object)
    for each in np.unique(weight[weight > 0]).tolist():
        rows = vectors[weight == each]
        if np.abs(rows).max(initial=0) ** 2 * float(len(rows)) >= 2**62:
            rows = rows.astype(object)
        gram += (rows.T @ rows).astype(object) * -(-_INVERSE_UNIT // each)
    sums = sorted(np.abs(gram).sum(axis=1).tolist(), reverse=True)
    return [Fraction(each, _INVERSE_UNIT) for each in sums]
