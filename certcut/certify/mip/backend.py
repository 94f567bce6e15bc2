"""A MIP solver, and what passes to and from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from certcut.models.errors import NotApplicable
from certcut.models.mip.model import Model, Terms
from certcut.models.mip.question import Precision
from certcut.runtime import clock

POLL_SECONDS = 0.01


class SolverFailed(NotApplicable):
    """A back end crashed or cannot be loaded. Another may still work."""


@dataclass(frozen=True)
class Effort:
    """How one solver call may run. It also ends as soon as `model.halt()` is true."""

    seconds: float = math.inf  # only a last resort, should the caller die
    seed: int = 1
    work: float = math.inf  # about seconds; repeatable on CP-SAT
    needed: Callable[[], bool] = lambda: True  # once halted: whether to wait for what it has found


# Takes the value of every variable. Returns whether the solver should stop there.
OnSolution = Callable[[Sequence[int]], bool]
Solve = Callable[[Model, Effort, OnSolution], float]


@dataclass(frozen=True)
class Backend:
    """`load` imports the solver's library, and returns a function like `solve`."""

    name: str
    load: Callable[[], Solve]
    precision: Precision

    def solve(self, model: Model, effort: Effort, on_solution: OnSolution) -> float:
        """A whole lower bound on the objective: 0 if none is known, infinity if infeasible."""
        self._check(model, model.objective, 0)
        if any(factor < 0 for _, factor in model.objective):
            raise ValueError("an objective must not be negative: solvers report 0 for 'no bound'")
        for done, row in enumerate(model.rows):
            model.poll(done)
            self._check(model, row.terms, row.limit)
        try:
            with clock.paused():
                solve = self.load()
        except ImportError as error:
            raise SolverFailed(f"the {self.name} back end cannot be loaded: {error}") from None
        return solve(model, effort, on_solution)

    def _check(self, model: Model, terms: Terms, limit: int) -> None:
        reach = model.reach(terms) + abs(limit)
        if not isinstance(reach, int) or reach > self.precision.reach:
            raise NotApplicable(f"the numbers do not fit the {self.name} back end")
