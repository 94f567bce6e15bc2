"""What a worker does for a search that is spread over a cluster."""

import pickle
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeVar

from certcut.certify.flows.demand import demand_of
from certcut.certify.flows.mixing import Tally
from certcut.certify.flows.shares import Share, pack_share
from certcut.checker import Checker
from certcut.checker.witness.flows.replay import Replay, read_recipes
from certcut.cluster.worker import task_is_cancelled
from certcut.methods.table import METHODS
from certcut.models.arrays import Solution
from certcut.models.errors import Rejected
from certcut.models.options import SearchOptions
from certcut.models.proof import Proof
from certcut.recipes.v2.recipe import recipe_fields
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise

T = TypeVar("T")
_HEURISTIC_SHARE = 0.25


class Task(NamedTuple):
    """Everything that one task needs: workers share no files with us, and may come and go."""

    instance: bytes  # pickled here, because Dask would hand out read-only arrays
    seed: int
    seconds: float
    number: int
    shares: int
    memory_limit: float | None


class Findings(NamedTuple):
    solution: Solution | None
    share: Share | None


def search_and_pack(task: Task) -> Findings:
    """Search for a cut from a seed of its own, then pack flows."""

    def work(search: Search) -> Findings:
        for method in METHODS:
            if method.name == "heuristic" and search.instance.objective.name in method.objectives:
                method.run(search.stage("heuristic", _HEURISTIC_SHARE * task.seconds))
        # Only the flows' bound is sent back, so no other may end their search.
        flows = search.child(search.instance, wanted=lambda: search.value)
        share = pack_share(flows, task.number, task.shares)
        return Findings(search.best.solution if search.best else None, share)

    return _supervised(task, work)


def audit(task: Task, share: Share) -> Tally:
    """The loads of another task's packing, as the checker adds them up. Raises Rejected."""

    def work(search: Search) -> Tally:
        instance, demand = search.instance, demand_of(search.instance)
        if demand is None or share.aim not in demand.aims():
            raise Rejected("it was packed for another problem")
        stored = Proof("", Fraction(0), "", "witness", recipe_fields([share.recipe]))
        replay = Replay(instance, demand.by_count, int(demand.layout.vertex[demand.anchor]))
        checker = Checker(search.stop, 1, search.run.memory_bytes)
        (recipe,) = read_recipes(instance, stored, 1, checker)
        total = replay.audited(recipe, share.aim.floor, share.aim.credit, 1, checker)
        extra = total.extra if share.aim.credit else total.extra[:0]
        return Tally(total.load, extra, total.amount, total.served, total.pulled)

    return _supervised(task, work)


def _supervised(task: Task, work: Callable[[Search], T]) -> T:
    options = SearchOptions(seed=task.seed, threads=1, memory_limit=task.memory_limit)
    stop = Stop(task.seconds)
    search = Search(pickle.loads(task.instance), options, stop)

    def watch() -> None:
        if task_is_cancelled():
            stop.request("cancelled")

    try:
        return supervise(lambda: work(search), stop, watch)
    finally:
        search.run.release()
