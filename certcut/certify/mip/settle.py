"""Asking a solver until a threshold is settled, whatever was rounded on the way."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from certcut.certify.mip.backend import Backend, Effort
from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.mip.model import Abandoned
from certcut.models.mip.question import Question, Questions
from certcut.models.proof import INFINITE, Bound
from certcut.runtime.stop import Stop

MAX_ROWS = 150_000
BYTES_A_ROW = 5_000
_SCOUTING_WORK = 0.15


@dataclass
class Inquiry:
    """A search for solutions below `wanted()`, which may fall at any time.

    Every answer of the solver is evaluated exactly. One that is no better, which rounding and
    tolerances can cause, is excluded from the next model. So rounding costs time, not accuracy.
    """

    questions: Questions  # in the back end's precision
    backend: Backend
    stop: Stop
    wanted: Callable[[], Bound]
    on_solution: Callable[[Array], object]
    floor: Fraction = Fraction(0)  # a bound that is already proved
    hint: Array | None = None
    effort: Effort = Effort()
    _best: Bound = INFINITE
    _seen: list[Array] = field(default_factory=list)

    def settle(self) -> Bound:
        """A bound on every solution: the final threshold, unless stopped before that."""
        bound: Bound = self.floor
        scouting = False
        while not self.stop.requested and bound < (threshold := self._threshold()):
            seen = len(self._seen)
            with suppress(Abandoned):
                bound = max(bound, self._round(threshold, scouting))
            improved = self._threshold() < threshold
            if not (improved or scouting or len(self._seen) > seen):
                break
            scouting = improved and self.questions.instance.objective.is_ratio
        return bound

    def _threshold(self) -> Bound:
        return min(self._best, self.wanted())

    def _round(self, threshold: Bound, scouting: bool) -> Bound:
        """For a ratio, any solution changes the rows, so a round ends with its first.

        Small steps are slow, though: after each, a short scouting round goes as far as it can.
        """

        def outdated() -> bool:
            return self.wanted() < min(threshold, self._best)

        question = self.questions.ask(
            self.floor,
            threshold,
            excluded=self._seen,
            hint=None if scouting else self.hint,
            halt=lambda: self.stop.requested or outdated(),
        )

        def on_solution(values: Sequence[int]) -> bool:
            excluded = len(self._seen)
            self._take(question, values)
            goes_on = question.scale is not None or (scouting and len(self._seen) == excluded)
            return outdated() or not goes_on

        work = _SCOUTING_WORK if scouting else self.effort.work

        def needed() -> bool:
            return self.stop.reason not in ("closed", "error") and not outdated()

        effort = replace(self.effort, seconds=self.stop.remaining, work=work, needed=needed)
        lowest = self.backend.solve(question.model, effort, on_solution)
        if lowest == math.inf:
            return min(threshold, self._best)
        if question.scale is None:
            return Fraction(0)
        # The model holds every solution below the threshold, and says nothing of the others.
        return min(int(lowest) * question.scale, threshold, self._best)

    def _take(self, question: Question, values: Sequence[int]) -> None:
        solution = question.coding.decode(values)
        try:
            value: Bound = self.questions.instance.evaluate(solution)
        except Rejected:
            value = INFINITE
        known = any((solution == other).all() for other in self._seen)
        if value >= self._threshold() and not known:
            self._seen.append(solution)
        if value < self._best:  # no bound may pass it, so excluding it loses nothing
            self._best, self.hint = value, solution
            self.on_solution(solution)
