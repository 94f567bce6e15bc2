"""One instance's starts and tree packings, spread over the workers of a Dask cluster."""

import pickle
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from certcut.certify.packing.shares import Share, merge_shares, pack_share
from certcut.checker import Checker
from certcut.cluster.connection import CONNECT_SECONDS, Census, connected
from certcut.cluster.worker import task_is_cancelled
from certcut.combinatorial.multilevel import improve
from certcut.models.arrays import Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.options import SearchOptions
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise

_POLL_SECONDS = 0.05
_FIRST_SECONDS, _SHORTEST_SECONDS, _LONGEST_SECONDS = 1.0, 0.2, 120.0
_STARTS_SHARE = 0.4
_FAILURES_A_SLOT = 3


class Errand(NamedTuple):
    """Everything that one task needs: workers share no files with us, and may come and go."""

    instance: bytes  # pickled here, because Dask would hand out read-only arrays
    incumbent: Array | None
    seed: int
    seconds: float
    shares: int
    memory_limit: float | None


def spread(search: Search) -> None:
    """Keep every worker busy until the search is finished. Losing workers only loses their work."""
    patience = min(CONNECT_SECONDS, max(0.5, search.stop.remaining))
    with connected(str(search.options.scheduler), patience) as client:
        try:
            _Spreading(search, client).run()
        except ConnectionError as error:
            search.note(f"{error}; the search went on without it")


def run_errand(errand: Errand) -> Share:
    """On a worker: search for a cut from a seed of its own, then pack toward it."""
    options = SearchOptions(seed=errand.seed, threads=1, memory_limit=errand.memory_limit)
    stop = Stop(errand.seconds)
    search = Search(pickle.loads(errand.instance), options, stop)

    def work() -> Share:
        improve(search.stage("heuristic", _STARTS_SHARE * errand.seconds))
        if errand.incumbent is not None:  # only now, so that the starts differ
            search.offer(errand.incumbent, "incumbent")
        column = pack_share(search, errand.shares).column
        return Share(column, search.best.solution if search.best else None)

    return supervise(work, stop, lambda: stop.request("cancelled") if task_is_cancelled() else None)


def take_shares(search: Search, shares: Sequence[Share]) -> None:
    """Prove the best mix of the packings once the checker has confirmed it, or raise Rejected."""
    draft = search.child(search.instance)
    try:
        merge_shares(draft, [share._replace(solution=None) for share in shares])
    except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError) as error:
        raise Rejected(f"it is malformed: {error}") from None
    if draft.bound > search.bound:
        with suppress(Unconfirmed):
            checker = Checker(search.stop, search.threads, search.run.memory_bytes)
            checker.confirm(search.instance, draft.proof)
            search.prove(draft.proof)


class _Spreading:
    def __init__(self, search: Search, client: Any) -> None:
        self.search, self.client = search, client
        self.instance = pickle.dumps(replace(search.instance), 4)  # without its cached arrays
        self.running: list[Any] = []
        self.shares: list[Share] = []
        self.slots = self.returned = self.failures = 0

    def run(self) -> None:
        search, census = self.search, Census(self.client)
        while not search.finished and self.failures < _FAILURES_A_SLOT * max(1, self.slots):
            self.slots = census.slots()
            fresh = self._collect()
            self._submit()
            if fresh:
                self._merge(fresh)
            else:
                time.sleep(_POLL_SECONDS)
        if not self.returned and not search.closed:
            search.note("no worker of the cluster answered in time")

    def _submit(self) -> None:
        """Errands double in length, and leave time to confirm what they bring back."""
        search = self.search
        doubled = _FIRST_SECONDS * 2 ** min(self.returned // max(1, self.slots), 10)
        seconds = min(doubled, _LONGEST_SECONDS, search.stop.remaining / 2)
        while len(self.running) < self.slots and seconds >= _SHORTEST_SECONDS:
            best = search.best.solution if search.best else None
            limit = search.options.memory_limit
            errand = Errand(self.instance, best, search.next_seed(), seconds, self.slots, limit)
            self.running.append(self.client.submit(run_errand, errand, pure=False))

    def _collect(self) -> list[Share]:
        fresh = []
        for future in [future for future in self.running if future.done()]:
            self.running.remove(future)
            try:
                share = future.result(
                    timeout=min(CONNECT_SECONDS, self.search.stop.remaining + 0.1)
                )
            except Exception as error:  # whatever went wrong there, the local search goes on
                self.failures += 1
                self.search.note(f"a task on the cluster failed: {type(error).__name__}: {error}")
                continue
            self.returned += 1
            if share.solution is not None:
                self.search.offer(share.solution, "heuristic")
            fresh.append(share)
        return fresh

    def _merge(self, fresh: list[Share]) -> None:
        self.shares = [*self.shares, *fresh][-max(len(fresh), self.slots) :]
        try:
            take_shares(self.search, self.shares)
        except Rejected as reason:
            self.failures += 1
            self.shares = []
            self.search.note(f"a bound from the cluster was not used: {reason}")
