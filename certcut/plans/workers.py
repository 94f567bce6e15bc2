"""Running a table of workers, and the rows that several plans share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from certcut.combinatorial.heuristics.opening import has_only_opening
from certcut.jit import first_use
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.runtime import clock
from certcut.runtime.scheduler import run_workers
from certcut.runtime.search import Search
from certcut.runtime.worker import Work, Worker

# Modules whose kernels are never interpreted, or are too busy to be.
ROUTER = "certcut.certify.flows.planner"
ANNEALING = "certcut.combinatorial.heuristics.kway.annealing"
# On a graph so small that kernels are interpreted, compiling is forecast like any other work.
_COMPILING_SECONDS = 3.0
_POOR_RATIO = 2
_WIDE_FLOW_EDGES = 20_000
_FIRST_CUT_SECONDS = 0.03
_BRANCHING_VERTICES = 400
FIRST = 100.0  # the weight of the short steps that every run owes
_FIRST_BUDGET, _BUDGET_GROWTH, _LAST_BUDGET = 0.2, 4, 4000.0  # seconds


def run_plan(search: Search, workers: Iterable[Worker]) -> None:
    waiting: dict[str, Any] = {"delay": _COMPILING_SECONDS, "hasten": _is_poor, "lead": 0}
    rows = [each._replace(**waiting) if _must_compile(each) else each for each in workers]
    skipped = [each for each in run_workers(search, rows) if each.hasten is _is_poor]
    if skipped and (not search.closed or search.proof.weakest_evidence == "solver"):
        search.note(
            "this is a quick answer, as the kernels are not compiled yet; 'certcut compile'"
            " prepares the other methods"
        )


def _must_compile(worker: Worker) -> bool:
    if not worker.kernels or not first_use.interpreting():
        return False
    with clock.paused():
        from certcut.jit.compiled import is_cold

        return is_cold(import_module(worker.kernels))


def _is_poor(search: Search) -> bool:
    return search.value > _POOR_RATIO * search.bound


def growing_budgets(search: Search) -> Iterator[float]:
    """Seconds to offer a method that can tell whether they suffice. They keep pace with the run."""
    seconds = _FIRST_BUDGET
    while seconds < _LAST_BUDGET and not search.finished:
        is_last = seconds >= search.stop.remaining
        yield min(seconds, search.stop.remaining)
        if is_last or not search.wait(until=seconds):
            return
        seconds *= _BUDGET_GROWTH


def again_if_better(work: Work) -> Work:
    """For a bound that aims at the best solution: repeat it for a better one, ever more seldom."""

    def repeated(search: Search) -> None:
        while True:
            target = search.target
            work(search)
            if not search.wait_for_better(target, until=2 * search.run.spent):
                return

    return repeated


def pack_flows(search: Search, refine: Callable[[Search, Array], object] | None = None) -> None:
    with clock.paused():
        from certcut.certify.flows import bound_by_flows
    polish = refine and partial(refine, search)
    while not search.finished:
        # Flows that have converged may gain again once the gap is smaller.
        may_gain = bound_by_flows(search, polish, seconds=1 + search.run.spent)
        if not may_gain and not search.wait_for_better(search.target):
            return
        # `verify` replays a round on as many threads as sent it, so long rounds should have all.
        if search.turn and search.instance.edge_count > _WIDE_FLOW_EDGES:
            search.turn.widen()


def try_mip(search: Search, climb: bool = False) -> None:
    with clock.paused():
        from certcut.certify.mip import solve_mip
    with optional_solver(search):
        solve_mip(search, climb)


@contextmanager
def optional_solver(search: Search) -> Iterator[None]:
    try:
        yield
    except NotApplicable as error:
        search.note(f"the MIP was skipped: {error}")


def _mip_if_small(search: Search, climb: bool = False) -> None:
    with clock.paused():
        from certcut.certify.mip import worth_trying
    if worth_trying(search.instance):
        try_mip(search, climb)


def mip_workers(is_tiny: bool, weight: float) -> tuple[Worker, ...]:
    """One solver aims at the target, and another climbs toward it.

    They wait for the methods whose proofs need no solver, but on a tiny graph not for the flows.
    """
    after = ("planar", "tables", "semidefinite", "branching", *(() if is_tiny else ("flows",)))
    row = Worker("mip", _mip_if_small, weight, delay=0.3, after=after, can_pause=False)
    return row, row._replace(work=partial(_mip_if_small, climb=True), weight=0.5, is_exact=True)


def _branch(search: Search) -> None:
    with clock.paused():
        from certcut.combinatorial.exact.branching.method import branch_if_narrow
    branch_if_narrow(search)


def _spread(search: Search) -> None:
    if search.run.spread:
        search.run.spread(search)


def _first_cut_is_made(search: Search) -> bool:
    """Or is slow to come. Its steps are so short that sharing the GIL would halve their pace."""
    return search.run.spent > _FIRST_CUT_SECONDS or not has_only_opening(search)


FLOWS = Worker(
    "flows",
    pack_flows,
    cores="any",
    when=_first_cut_is_made,
    after=("planar",),
    lead=10.0,
    is_exact=True,  # rounding up closes a gap that has become small
    kernels=ROUTER,
)
BRANCHING = Worker(
    "branching",
    _branch,
    24.0,
    cores="all",
    when=lambda search: search.instance.node_count <= _BRANCHING_VERTICES,
    delay=0.2,
    lead=10.0,
    is_exact=True,
    kernels=ANNEALING,
)
CLUSTER = Worker(
    "cluster", _spread, cores="none", when=lambda search: search.run.spread, after=("planar",)
)
# If constraints have defeated the search, the size of the model is no objection.
LAST_RESORT = Worker(
    "mip",
    try_mip,
    when=lambda search: search.best is None,
    delay=2.0,
    can_pause=False,
    finds=True,
)
