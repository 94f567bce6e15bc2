"""One instance's starts and packings of flows, spread over the workers of a Dask cluster.

No packing is taken on trust: a second task audits it, and only the auditor's loads are used.
"""

import pickle
import time
from dataclasses import replace
from typing import Any

import numpy as np

from certcut.certify.flows.mixing import Tally
from certcut.certify.flows.shares import Share, merge_shares
from certcut.cluster.connection import CONNECT_SECONDS, Census, connected
from certcut.cluster.tasks import Task, audit, search_and_pack
from certcut.models.errors import Rejected, Unconfirmed
from certcut.runtime.search import Search

_POLL_SECONDS = 0.05
_FIRST_SECONDS, _SHORTEST_SECONDS, _LONGEST_SECONDS = 1.0, 0.2, 300.0
_GROWTH = 4
_TASK_SHARE = 0.5  # of the time left; the rest is for its audit
_FAILURES_A_SLOT = 3


def spread(search: Search) -> None:
    """Keep every worker busy until the search is finished. Losing workers only loses their work."""
    patience = min(CONNECT_SECONDS, max(0.5, search.stop.remaining))
    with connected(str(search.options.scheduler), patience) as client:
        try:
            _Spreading(search, client).run()
        except ConnectionError as error:
            search.note(f"{error}; the search went on without it")


class _Spreading:
    def __init__(self, search: Search, client: Any) -> None:
        self.search, self.client = search, client
        self.instance = pickle.dumps(replace(search.instance), 4)  # without its cached arrays
        self.running: dict[Any, Share | None] = {}  # each task, and the share that it audits
        self.slots = self.sent = self.returned = self.failures = 0

    def run(self) -> None:
        search, census = self.search, Census(self.client)
        while not search.finished and self.failures < _FAILURES_A_SLOT * max(1, self.slots):
            self.slots = census.slots()
            audited = self._collect()
            self._submit()
            if audited:
                merge_shares(search, audited)
            else:
                time.sleep(_POLL_SECONDS)
        if not self.returned and not search.closed:
            search.note("no worker of the cluster answered in time")

    def _task(self, seconds: float) -> Task:
        seed, limit = self.search.next_seed(), self.search.options.memory_limit
        return Task(self.instance, seed, seconds, self.sent, self.slots, limit)

    def _submit(self) -> None:
        """Each wave of tasks is longer than the last, since a packing starts afresh."""
        wave = min(self.returned // max(1, self.slots), 10)
        seconds = min(_FIRST_SECONDS * _GROWTH**wave, _LONGEST_SECONDS)
        seconds = min(seconds, _TASK_SHARE * self.search.stop.remaining)
        while len(self.running) < self.slots and seconds >= _SHORTEST_SECONDS:
            task = self.client.submit(search_and_pack, self._task(seconds), pure=False)
            self.running[task], self.sent = None, self.sent + 1

    def _collect(self) -> list[tuple[Share, Tally]]:
        """Offer the cuts that have come back, and have their packings audited."""
        search, audited = self.search, []
        for task in [task for task in self.running if task.done()]:
            share = self.running.pop(task)
            try:
                found = task.result(timeout=min(CONNECT_SECONDS, search.stop.remaining + 0.1))
            except Unconfirmed:
                continue
            except Exception as error:  # whatever went wrong there, the local search goes on
                self.failures += 1
                if isinstance(error, Rejected):
                    search.note(f"a bound from the cluster was not used: {error}")
                else:
                    search.note(f"a task on the cluster failed: {type(error).__name__}: {error}")
                continue
            if share:
                # Dask hands out read-only arrays, for which kernels would compile again.
                audited.append(
                    (share, replace(found, load=np.array(found.load), extra=np.array(found.extra)))
                )
                continue
            self.returned += 1
            if found.solution is not None:
                search.offer(found.solution, "heuristic")
            if found.share:
                checking = self._task(search.stop.remaining)
                self.running[self.client.submit(audit, checking, found.share, pure=False)] = (
                    found.share
                )
        return audited
