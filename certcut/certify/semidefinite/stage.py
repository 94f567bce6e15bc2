"""The work of `auto`, and the named method. See docs/semidefinite.md."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from certcut.certify.dasgupta.terms import Terms
from certcut.certify.semidefinite import forecast
from certcut.certify.semidefinite.branching import BRANCHING_SIZE, Branching, Standards
from certcut.certify.semidefinite.parts import MOST_VECTORS, Lifted, evening_shift, lift
from certcut.certify.semidefinite.spectrum import laplacian_of
from certcut.certify.semidefinite.tree import METHOD
from certcut.combinatorial.heuristics.two_way.evolution import quick_start
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.objectives.partition import partition_of
from certcut.models.proof import Proof
from certcut.runtime.blas import blas_threads
from certcut.runtime.search import Search

# Flows reach about half of the optimum on any graph, and the MIP does better on sparse small ones.
_IN_AUTO = Standards(to_test=0.6, of_the_gap=0.25, to_branch=0.88)
_LEAST_KEPT_SHARE, _WIDE_CUT = 0.45, 0.12
_RELAXATION_SECONDS = 0.15  # beside those of the exact test
# An exact test takes time here and again in `verify`. For many parts, a bound must add this share,
_LEAST_GAIN = 0.003
# and reach this share of a partition, or of all cost for parts of a hundredth of a hierarchy.
_FLOWS_REACH, _LEAST_CUT_SHARE = 0.5, 0.35


class _Spectrum:
    """What the methods keep about one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.kept_share: float | None = None

    @staticmethod
    def of(search: Search) -> "_Spectrum":
        return search.state(_Spectrum, lambda: _Spectrum(search.instance))

    @cached_property
    def laplacian(self) -> Array:
        return laplacian_of(self.instance)


def pays_for_sides(search: Search) -> bool:
    """Whether the relaxation is within reach, and may beat the flows."""
    if search.best is None or forecast.obstacle(search):
        return False
    instance, spectrum = search.instance, _Spectrum.of(search)
    # Lanczos's method can slip into one lopsided cheap cut, which a bisection's relaxation cannot.
    if not instance.objective.is_ratio and search.value > _WIDE_CUT * instance.total_cost:
        return True
    if spectrum.kept_share is None:
        side = search.best.solution == 1
        spectrum.kept_share = forecast.kept_share(instance, spectrum.laplacian, side)
    return spectrum.kept_share >= _LEAST_KEPT_SHARE


def pays_for_parts(search: Search) -> bool:
    """Whether a bound on many parts is within reach, and may beat the flows."""
    if search.instance.node_count < 4 or forecast.obstacle(search, eigenvectors=True):
        return False
    low = forecast.low_eigenvalues(search.instance, _Spectrum.of(search).laplacian)
    return low <= min(1.3 * MOST_VECTORS, search.instance.node_count / 40 + 5)


def bound_sides(search: Search) -> None:
    """Bound a ratio cut or a bisection, and branch if that is likely to close the gap."""
    if search.instance.node_count > BRANCHING_SIZE:
        _await_turn(search, forecast.seconds(search) + _RELAXATION_SECONDS)
    _branching(search).run(search, _IN_AUTO)


def bound_parts(search: Search) -> None:
    """Bound a partition or a hierarchy by its lowest eigenvalues."""
    _await_turn(search, forecast.seconds(search, eigenvectors=True))
    (bound_hierarchy if search.instance.objective.is_tree else bound_partition)(search)


def _await_turn(search: Search, seconds: float) -> None:
    search.expect(seconds * search.most_threads, search.most_threads)


def semidefinite_method(search: Search) -> float | None:
    """Branch and bound for as long as there is time."""
    if search.instance.connected:
        raise NotApplicable("it cannot honour connected sides")
    if reason := forecast.obstacle(search):
        raise NotApplicable(reason)
    quick_start(search)
    if not search.closed:
        _branching(search).run(search, Standards())
    return 1.0 if search.best and search.bound == search.value else None


def bound_hierarchy(search: Search) -> None:
    """Term t of Dasgupta's cost is the cost between parts of at most t vertices."""
    count, laplacian = search.instance.node_count, _Spectrum.of(search).laplacian
    terms, sizes = search.state(Terms), range(1, count)
    with blas_threads(search.threads):
        for number, guess in enumerate(_guesses(search, count // 4)):
            costs = guess.costs(sizes, count)
            # The first tree may be far from the best, so small parts tell whether it can compete.
            if not number and costs[count // 100] < _LEAST_CUT_SHARE * search.instance.total_cost:
                return
            if terms.gain(costs) > _LEAST_GAIN * search.bound and (
                witness := guess.confirmed(laplacian, search.stop)
            ):
                costs = witness.costs(sizes, count)
                terms.prove(search, costs, "semidefinite/parts", METHOD, witness.data, str(number))


def bound_partition(search: Search) -> None:
    limits = partition_of(search.instance).tightened(search.instance.total_weight)
    heaviest = range(max(limits.high), max(limits.high) + 1)

    def cost(witness: Lifted) -> int:
        return int(witness.costs(heaviest, limits.part_count)[0])

    with blas_threads(search.threads):
        for guess in _guesses(search, limits.part_count - 1):
            flows = _FLOWS_REACH * search.value if search.best else 0
            if cost(guess) > max(flows, (1 + _LEAST_GAIN) * search.bound) and (
                witness := guess.confirmed(_Spectrum.of(search).laplacian, search.stop)
            ):
                bound = Fraction(cost(witness))
                search.prove(Proof("semidefinite/parts", bound, METHOD, "witness", witness.data))


def _guesses(search: Search, rank: int) -> Iterator[Lifted]:
    """From shifts that even out the degrees, which suit small parts, and then from none."""
    instance, laplacian = search.instance, _Spectrum.of(search).laplacian
    regular = np.ptp(instance.degree) == 0 and np.ptp(instance.weight) == 0
    for shift in (evening_shift(instance), np.zeros(instance.node_count))[: 1 if regular else 2]:
        if search.finished or not instance.total_cost or forecast.obstacle(search):
            return
        if guess := lift(instance, laplacian, shift, rank, search.stop):
            yield guess


def _branching(search: Search) -> Branching:
    return search.state(Branching, lambda: Branching(search, _Spectrum.of(search).laplacian))
