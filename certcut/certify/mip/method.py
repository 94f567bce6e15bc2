"""The method `mip`: prove the target, and meanwhile climb toward it."""

import math
from dataclasses import dataclass
from fractions import Fraction

from certcut.certify.mip.backend import Backend, Effort, SolverFailed
from certcut.certify.mip.backends import BACKENDS
from certcut.certify.mip.settle import BYTES_A_ROW, MAX_ROWS, Inquiry
from certcut.certify.mip.start import first_cuts
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.mip.question import Questions, row_count
from certcut.models.proof import INFINITE, NO_BOUND, Bound, Proof
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

_PROMISING_ROWS = 12_000
_DIRECT_SHARE = 0.6
_FIRST_TURN = 1.0  # seconds
_CLOSE = Fraction(1, 200)


class _Asked(dict[str, Questions]):
    """The instance in the precision of each back end that was used."""


def worth_trying(instance: Instance) -> bool:
    """Whether the model is small enough that a solver may close it."""
    return row_count(instance) <= _PROMISING_ROWS


def solve_mip(search: Search, climb: bool | None = None) -> float | None:
    """Returns 1.0 once the incumbent is proved optimal, or the instance infeasible.

    It aims at the target, and climbs toward it too. `climb` chooses one of the two.
    """
    rows = row_count(search.instance)
    if rows > MAX_ROWS:
        raise NotApplicable(f"the MIP would have about {rows:,} rows; it takes {MAX_ROWS:,}")
    if rows * BYTES_A_ROW > search.run.memory_bytes:
        search.run.out_of_memory = True
        return None
    if search.best is None:
        for labels in first_cuts(search.instance):
            search.offer(labels, "mip")
    chosen = search.options.backend
    failures = []
    for name in sorted(BACKENDS, key=lambda name: name != chosen):
        try:
            _solve_with(search, BACKENDS[name], climb)
        except NotApplicable as error:
            if name == chosen and not isinstance(error, SolverFailed):
                raise
            failures.append(str(error))
        else:
            failures += [f"{name} took over"] if failures else []
            break
    if failures:
        search.note("; ".join(failures))
    return 1.0 if search.bound >= search.value else None


def _solve_with(search: Search, backend: Backend, climb: bool | None) -> None:
    if climb:
        _climb(search, backend, search.stop, search.next_seed())
    elif climb is not None:
        _prove(search, backend, INFINITE, search.stop, search.next_seed())
    elif search.threads > 1:
        stop = search.stop.within()
        seeds = search.next_seed(), search.next_seed()
        in_parallel(
            [
                lambda: _prove(search, backend, INFINITE, stop, seeds[0]),
                lambda: _climb(search, backend, stop, seeds[1]),
            ],
            stop,
        )
    else:
        seed, seconds = search.next_seed(), search.stop.remaining
        _prove(search, backend, INFINITE, search.stop.within(_DIRECT_SHARE * seconds), seed)
        _climb(search, backend, search.stop, seed)


def _climb(search: Search, backend: Backend, stop: Stop, seed: int) -> None:
    """Prove ever higher thresholds. A low one is far easier, and a time-out keeps the last."""
    ladder = search.state(_Ladder)
    while not search.finished and not stop.requested:
        turn = stop.within(ladder.seconds)
        if not _prove(search, backend, _next_rung(search, ladder.share), turn, seed):
            if stop.requested or not turn.requested:
                return  # no more time, or the solver gave up by itself
            ladder.share /= 2
            ladder.seconds *= 2


@dataclass
class _Ladder:
    share: Fraction = Fraction(1, 2)  # of the gap, that the next rung spans
    seconds: float = _FIRST_TURN  # that it may take


def _next_rung(search: Search, share: Fraction) -> Bound:
    """About this share of the way from the bound to the target, as a simple fraction."""
    high, low = search.target, search.bound
    if not isinstance(low, Fraction) or not isinstance(high, Fraction):
        return 2 * low + 1
    if high - low <= high * _CLOSE:
        return high
    step = (high - low) * share
    threshold = (low + step).limit_denominator(math.ceil(16 / step))
    return search.instance.objective.round_up(threshold, search.instance.total_weight)


def _prove(search: Search, backend: Backend, rung: Bound, stop: Stop, seed: int) -> bool:
    """Whether the bound reached the rung, or the target if that is lower."""
    if search.finished:
        return search.closed
    base = _base(search)
    questions = search.state(_Asked).setdefault(
        backend.name, Questions(search.instance, backend.precision)
    )
    bound = Inquiry(
        questions,
        backend,
        stop,
        wanted=lambda: min(rung, search.target),
        on_solution=lambda solution: search.offer(solution, "mip"),
        floor=Fraction(base.bound),
        hint=search.best.solution if search.best else None,
        effort=Effort(seed=seed),
    ).settle()
    if bound > base.bound:
        parts = (base,) if base.bound else ()
        search.prove(Proof("mip/solver", bound, "mip", "solver", {"backend": backend.name}, parts))
    return search.bound >= min(rung, search.target)


class _Base:
    proof = NO_BOUND


def _base(search: Search) -> Proof:
    """The best proof that rests on no solver, so that verifying needs just one solve."""
    proof, base = search.proof, search.state(_Base)
    if proof.weakest_evidence != "solver" and proof.bound < INFINITE:
        base.proof = proof
    return base.proof
