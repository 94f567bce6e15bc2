"""One supervised search of a request, and its result in the user's terms."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from certcut import __version__
from certcut.api.progress import Report, following
from certcut.api.request import Request
from certcut.jit.first_use import FirstUse
from certcut.models.arrays import Array
from certcut.models.problems import Posed
from certcut.models.proof import INFINITE, Bound
from certcut.plans.first_use import rehearsals_for
from certcut.results.result import Answer, Claim, Progress, Result, Status, Stopped
from certcut.runtime import clock
from certcut.runtime.cores import thread_count
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import SlowToStop, supervise

T = TypeVar("T")
PROGRESS_SECONDS = 0.1
# A side below this share of the weight, in a graph of at least this size, earns a hint.
WHISKER_SHARE, WHISKER_VERTICES = Fraction(1, 20), 100


def claim_fields(posed: Posed, value: Bound, bound: Bound) -> dict[str, Any]:
    """The fields of a Claim for a value and a bound of the instance."""
    shown = [posed.user_value(x) if isinstance(x, Fraction) else None for x in (value, bound)]
    lower, upper = (shown[1], None) if posed.complement_cost is None else (None, shown[1])
    name = posed.problem.name
    return {"problem": name, "value": shown[0], "lower_bound": lower, "upper_bound": upper}


def _spread(search: Search) -> None:
    with clock.paused():
        from certcut.cluster.spread import spread
    spread(search)


class Session:
    def __init__(self, request: Request, seconds: float | None = None) -> None:
        self.request = request
        limit = float(request.options.time_limit) - request.elapsed
        self.stop = Stop(limit if seconds is None else seconds)
        self.search: Search = Search(request.posed.instance, request.options, self.stop).child(
            request.posed.instance,
            on_solution=lambda _: self._record(),
            on_proof=lambda _: self._record(),
            wanted=self._bound_within_gap,
        )
        if request.options.scheduler is not None:
            self.search.run.spread = _spread
        self._history: list[Progress] = []
        self._reported = -PROGRESS_SECONDS
        self.search.run.began = request.began
        solution, proof = request.resumed or (None, None)
        for given in (request.options.start, solution):
            if given is not None:
                self.search.offer(given, "given")
        if proof:
            self.search.prove(proof)

    def run(self, work: Callable[[Search], T]) -> T | None:
        """What the work returns, or None if it was interrupted and took too long to stop."""
        options, instance = self.request.options, self.search.instance
        threads = self.search.threads
        spare_cores = (threads if options.threads is None else min(threads, thread_count())) - 1
        size = instance.node_count + instance.edge_count
        with following(options.progress, float(options.time_limit)) as callback:
            report = partial(self._report, callback)
            try:
                with FirstUse(size, rehearsals_for(instance, spare_cores)):
                    outcome = supervise(lambda: work(self.search), self.stop, report)
            except SlowToStop:
                outcome = None
            finally:
                self.search.run.release()
            report(final=True)
        return outcome

    def result(self, guarantee: float | None = None) -> Result:
        with self.search.run.lock:  # work that was slow to stop may still be running
            return self._result(guarantee)

    def _result(self, guarantee: float | None) -> Result:
        search, posed = self.search, self.request.posed
        solution: Array | None = search.best.solution if search.best else None
        value, method = search.value, search.best.method if search.best else None
        if method not in (None, "given") and search.options.method != "auto":
            method = search.options.method  # whichever of its parts found the solution
        status = self._status()
        if status == "relaxed" and search.relaxed is not None:
            solution, method = search.relaxed, search.options.method
            value = Fraction(posed.instance.objective.price(posed.instance, solution))
        return Result(
            **claim_fields(posed, value, search.bound),
            status=status,
            stopped=self._stopped(),
            method=method,
            bound_method=search.proof.method,
            guarantee=guarantee,
            evidence=search.proof.weakest_evidence,
            vertices=posed.graph.node_count,
            edges=posed.graph.edge_count,
            seconds=round(self.request.elapsed, 4),
            version=__version__,
            seed=int(search.options.seed),
            notes=(
                *posed.whole.notes,
                *self.request.notes,
                *self._dropped(),
                *search.run.notes,
                *self._hint(),
            ),
            history=(*self._history, self._progress()),
            _answer=Answer(posed, solution, search.proof, self.request.reading),
        )

    def _bound_within_gap(self) -> Bound:
        value, gap, most = self.search.value, self.request.gap, self.request.posed.complement_cost
        if value == INFINITE or not gap:
            return value
        return value / (1 + gap) if most is None else value - gap * (most - value)

    def _status(self) -> Status:
        search = self.search
        if search.best:
            return "optimal" if search.bound == search.value else "bounded"
        if search.bound == INFINITE:
            return "infeasible"
        return "unknown" if search.relaxed is None else "relaxed"

    def _stopped(self) -> Stopped:
        if self.stop.reason == "interrupt":
            return "interrupt"
        if self.search.closed:
            return "proved" if self.search.bound == self.search.value else "gap"
        if self.search.run.out_of_memory:
            return "memory"
        return "time" if self.stop.requested or self.search.stop.reason == "time" else "done"

    def _dropped(self) -> list[str]:
        posed = self.request.posed
        dropped = posed.whole.node_count - posed.graph.node_count
        return [f"vertices outside the largest component, dropped: {dropped:,}"] if dropped else []

    def _hint(self) -> list[str]:
        """A ratio's best cut is often a small fringe, which is seldom what was meant."""
        posed, best = self.request.posed, self.search.best
        if not best or "min_side" not in posed.problem.optional or "min_side" in posed.parameters:
            return []
        instance = posed.instance
        side = int(instance.weight[best.solution == 0].sum())
        share = Fraction(min(side, instance.total_weight - side), instance.total_weight)
        if share >= WHISKER_SHARE or instance.node_count < WHISKER_VERTICES:
            return []
        return [
            f"the lighter side holds only {float(100 * share):.2g}% of the weight;"
            " --min-side 0.1 asks for at least a tenth"
        ]

    def _progress(self) -> Progress:
        with self.search.run.lock:
            claim = Claim(**claim_fields(self.request.posed, self.search.value, self.search.bound))
        stage = self.search.run.stage
        return Progress(stage, claim.value, claim.bound, claim.ratio, self.request.elapsed)

    def _record(self) -> None:
        self._history.append(self._progress())

    def _report(self, callback: Report | None, final: bool = False) -> None:
        elapsed = self.request.elapsed
        if callback and (final or elapsed >= self._reported + PROGRESS_SECONDS):
            self._reported = elapsed
            callback(self._progress())
