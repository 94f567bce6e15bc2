"""Turning float multipliers into integers under which a matrix is exactly positive definite."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from certcut.certify.semidefinite import exact
from certcut.certify.semidefinite.sides import Parabola, Sides
from certcut.certify.semidefinite.spectrum import lowest_eigenvalue
from certcut.certify.semidefinite.subproblem import Subproblem
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

# How far to retreat, in degrees, from an eigenvalue that Lanczos's method put too high.
RETREATS = (0.0, 1e-3, 2e-2)


class Multipliers(NamedTuple):
    """Floats for L - diag(shift) + balance * ww' - sum of multiplier * bb', nearly semidefinite.

    Where the sides must be equal, the pivot's weight in w is raised by `offset`.
    """

    shift: Array
    balance: float
    offset: float
    inequalities: Array  # one b in each row
    multiplier: Array


class Witness(NamedTuple):
    """scale * L - diag(shift) + uu' - sum of multiplier * bb' is positive definite.

    u is the `balance_column`, plus `offset` at the subproblem's pivot. The parabola holds in all
    of the subproblem.
    """

    scale: int
    pull: int
    offset: int
    shift: Array
    inequalities: csr_array
    multiplier: Array
    parabola: Parabola


class Eigenvalue(NamedTuple):
    """scale * (L - level * diag(w)) + uu' is positive definite, with the shifts rounded up."""

    scale: int
    pull: int
    level: Fraction

    def parabola(self, total: int) -> Parabola:
        """One rank cannot lift two eigenvalues, so a cut costs level * w(S) * w(rest) / W."""
        return Parabola(self.level * total / 4, self.level / (4 * total))


def balance_column(weight: Array, pull: int, total: int) -> tuple[Array, Fraction]:
    """u = floor(pull * weight / W) as a matrix of one column, and all that the floors lose."""
    floors = [pull * each // total for each in weight.tolist()]
    lost = Fraction(pull * int(weight.sum()), total) - sum(floors)
    return np.array(floors, float)[:, None], lost


def scale_and_pull(instance: Instance, weight: Array, balance: float, others: float) -> list[int]:
    """Integers with uu' near scale * balance * ww', which keep each term within its limit.

    `others` is the largest entry of the shifts and the inequalities.
    """
    total, heaviest = instance.total_weight, max(1.0, float(np.abs(weight).max()))
    room = exact.TERM_LIMIT // 4
    scale = max(1, int(room / max(4 * instance.total_cost, balance * heaviest**2, others, 1)))
    each = min(math.sqrt(scale * balance), math.sqrt(room) / heaviest)
    each = min(each, 2**61 / total)
    # A whole multiple of each weight loses nothing to rounding.
    return [scale, int(each) * total if each > 2**12 else int(each * total)]


def stiffness(laplacian: Array) -> Array:
    """The cost of the edges between each group and the others, or a little more than 0."""
    degree = abs(laplacian).sum(axis=1) - np.abs(laplacian.diagonal())
    floored: Array = np.maximum(degree, 1e-3 * max(degree.mean(), 1.0))
    return floored


def rounded_witness(node: Subproblem, laplacian: Array, dual: Multipliers, stop: Stop) -> Witness:
    """The witness nearest to these multipliers. It proves nothing until `confirmed`."""
    rows = dual.inequalities[dual.multiplier > 0].astype(float)
    multiplier, total = dual.multiplier[dual.multiplier > 0], node.sides.total
    others = float((np.abs(dual.shift) + multiplier @ rows**2).max())
    reach = np.abs(node.weight) + abs(dual.offset)
    scale, pull = scale_and_pull(node.sides.instance, reach, dual.balance, others)
    offset, multiplier = round(dual.offset * pull / total), np.floor(scale * multiplier)
    base, column = _base(laplacian, scale, rows, multiplier), _column(node, pull, offset)
    shift, mass = scale * dual.shift, scale * stiffness(laplacian)
    shift = shift + mass * lowest_eigenvalue(base, shift, column, mass, stop)
    shift -= exact.slack(node.size) * np.abs(base.diagonal() - shift + column[:, 0] ** 2)
    shift = (np.floor(shift - 1e-9 * mass) - 1).astype(np.int64)
    multiplier = multiplier.astype(np.int64)
    # x'Mx >= 0 and (b'x)**2 >= 1, so 4 * scale * cost >= shifts + multipliers - (u'x)**2,
    # where |u'x| <= each * s + lost and s is at most the widest difference.
    each = Fraction(0 if node.anchored else pull, total)
    lost = balance_column(node.weight, pull, total)[1] + abs(offset)
    top = sum(shift.tolist()) + sum(multiplier.tolist())
    parabola = Parabola(
        (top - lost * (2 * each * node.differences[1] + lost)) / (4 * scale), each**2 / (4 * scale)
    )
    inequalities = csr_array(rows.astype(np.int16))
    return Witness(scale, pull, offset, shift, inequalities, multiplier, parabola)


def confirmed(node: Subproblem, laplacian: Array, guess: Witness, stop: Stop) -> Witness | None:
    """The guess, or one with lower shifts, once its matrix has passed the exact test."""
    rows, scale = guess.inequalities.toarray().astype(float), guess.scale
    if not np.all(rows.sum(axis=1) % 2 == 1):
        raise RuntimeError("internal error: an inequality is not odd; please report this graph")
    base = _base(laplacian, scale, rows, guess.multiplier)
    column = _column(node, guess.pull, guess.offset)
    for retreat in RETREATS:
        drop = np.ceil(retreat * scale * stiffness(laplacian)).astype(np.int64)
        shift, (top, bend) = guess.shift - drop, guess.parabola
        terms = np.abs(shift * 1.0).max(), (guess.multiplier @ rows**2).max(), (column**2).max()
        if stop.requested or not all(term <= exact.TERM_LIMIT for term in terms):
            break
        if exact.is_definite(exact.assembled(base, shift, column), stop):
            top -= Fraction(sum(drop.tolist()), 4 * scale)
            return guess._replace(shift=shift, parabola=Parabola(top, bend))
    return None


def _base(laplacian: Array, scale: int, rows: Array, multiplier: Array) -> Array:
    base: Array = float(scale) * laplacian
    return base - (rows.T * multiplier) @ rows if len(rows) else base


def _column(node: Subproblem, pull: int, offset: int) -> Array:
    column, _ = balance_column(node.weight, pull, node.sides.total)
    column[node.pivot] += offset
    return column


def floored_weights(instance: Instance) -> Array:
    """The weights, raised where they are so small beside the degree that Lanczos would crawl."""
    share = instance.total_weight / max(1, 2 * instance.total_cost)
    floor = np.maximum(0.02 * share * instance.degree, 1e-9 * instance.total_weight)
    floored: Array = np.maximum(instance.weight, floor)
    return floored


def rounded_eigenvalue(sides: Sides, laplacian: Array, stop: Stop) -> Eigenvalue:
    """Just below the second eigenvalue. It proves nothing until `confirmed_eigenvalue`."""
    instance, total = sides.instance, sides.total
    weight = instance.weight
    product = weight * (total - weight).astype(float)
    # Cutting off one vertex bounds the eigenvalue from above, and the first must be lifted past it.
    above = (instance.degree[product > 0] * float(total) / product[product > 0]).min()
    scale, pull = scale_and_pull(instance, weight, 2 * above / total, above * weight.max())
    column, _ = balance_column(weight, pull, total)
    slack = exact.slack(len(weight)) * (scale * instance.degree + column[:, 0] ** 2) + 1
    level = lowest_eigenvalue(scale * laplacian, slack, column, floored_weights(instance), stop)
    return Eigenvalue(scale, pull, Fraction(max(0.0, level / scale * (1 - 1e-9))))


def confirmed_eigenvalue(
    sides: Sides, laplacian: Array, guess: Eigenvalue, stop: Stop
) -> Eigenvalue | None:
    weight, scale = sides.instance.weight, guess.scale
    column, _ = balance_column(weight, guess.pull, sides.total)
    for retreat in RETREATS:
        level = Fraction(float(guess.level) * (1 - 3 * retreat))
        shift = np.array([math.ceil(level * (scale * each)) for each in weight.tolist()], float)
        if stop.requested or not level or max(shift.max(), column.max() ** 2) > exact.TERM_LIMIT:
            break
        if exact.is_definite(exact.assembled(scale * laplacian, shift, column), stop):
            return guess._replace(level=level)
    return None
