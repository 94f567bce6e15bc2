"""Where a batch runs. A pool takes jobs while it has room, and hands back their outcomes."""

import logging
import queue
import time
import uuid
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, Protocol

from certcut.cluster.connection import CONNECT_SECONDS, Census
from certcut.cluster.jobs import Job, Outcome, failure
from certcut.cluster.solver import Solver
from certcut.cluster.worker import interrupt_batch, solve_on_worker

log = logging.getLogger("certcut")
POLL_SECONDS = 0.05
PATIENCE_SECONDS = 60.0  # with a cluster that has no worker
_ANSWER_SECONDS = 20.0  # for interrupted jobs on a cluster
_ATTEMPTS = 3


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, number: int, job: Job) -> None: ...

    def collect(self) -> list[tuple[int, Outcome]]:
        """The jobs that have ended, by number. Waits a moment if none has."""

    def interrupt(self) -> None:
        """Make every job end soon."""


class LocalPool:
    def __init__(self, size: int) -> None:
        self._solvers = [Solver() for _ in range(size)]
        self._idle: queue.LifoQueue[Solver] = queue.LifoQueue()
        for solver in self._solvers:
            self._idle.put(solver)
        self._threads = ThreadPoolExecutor(size, "certcut-batch")
        self._running: dict[Future[Outcome], int] = {}

    def has_room(self) -> bool:
        return len(self._running) < len(self._solvers)

    def submit(self, number: int, job: Job) -> None:
        self._running[self._threads.submit(self._solve, job)] = number

    def collect(self) -> list[tuple[int, Outcome]]:
        done = wait(self._running, POLL_SECONDS, FIRST_COMPLETED).done
        return [(self._running.pop(future), future.result()) for future in done]

    def interrupt(self) -> None:
        for solver in self._solvers:
            solver.interrupt()

    def close(self) -> None:
        self.interrupt()
        for solver in self._solvers:
            solver.kill()
        self._threads.shutdown()
        for solver in self._solvers:
            solver.close()

    def _solve(self, job: Job) -> Outcome:
        solver = self._idle.get()
        try:
            return solver.solve(job)
        finally:
            self._idle.put(solver)


class DaskPool:
    """Only as many jobs as the workers can start are in flight, since each carries its file."""

    def __init__(self, client: Any) -> None:
        self._client, self._census, self._batch = client, Census(client), uuid.uuid4().hex
        self._interrupted_at: float | None = None
        self._running: dict[int, tuple[Any, Job, int]] = {}  # the future, the job, attempts made
        self._slots = 0
        self._last_worker_seen = time.monotonic()
        self._ended: str | None = None  # why nothing more can run
        self._count_workers(CONNECT_SECONDS)
        if not self._slots:
            log.info("the cluster has no worker yet; waiting up to %d s", PATIENCE_SECONDS)

    def has_room(self) -> bool:
        return len(self._running) < max(1, self._slots)

    def submit(self, number: int, job: Job, attempts: int = 0) -> None:
        self._count_workers()
        future = None
        if not self._ended:
            future = self._client.submit(solve_on_worker, job, self._batch, pure=False)
        self._running[number] = future, job, attempts + 1

    def collect(self) -> list[tuple[int, Outcome]]:
        self._count_workers()
        ended = []
        for number, (future, job, attempts) in list(self._running.items()):
            outcome = self._outcome(future)
            if isinstance(outcome, Exception):
                # Dask blames every task of a worker that died, so an innocent one is tried again.
                if attempts < _ATTEMPTS and self._interrupted_at is None:
                    self.submit(number, job, attempts)
                    continue
                outcome = failure(f"on the cluster: {type(outcome).__name__}: {outcome}")
            if outcome:
                del self._running[number]
                ended.append((number, outcome))
        if not ended:
            time.sleep(POLL_SECONDS)
        return ended

    def interrupt(self) -> None:
        if self._interrupted_at is None:
            self._interrupted_at = time.monotonic()
            with suppress(Exception):  # the jobs also end once the client has closed
                self._client.run(
                    interrupt_batch,
                    self._batch,
                    on_error="ignore",
                    callback_timeout=_ANSWER_SECONDS,
                )
        if not self._slots or time.monotonic() > self._interrupted_at + _ANSWER_SECONDS:
            self._ended = "interrupted"

    def _outcome(self, future: Any) -> Outcome | Exception | None:
        if future is not None and future.done():
            try:
                outcome: Outcome = future.result(timeout=PATIENCE_SECONDS)
                return outcome
            except Exception as error:  # whatever went wrong there concerns this job alone
                return error
        return failure(self._ended) if self._ended else None

    def _count_workers(self, seconds: float = POLL_SECONDS) -> None:
        if self._ended:
            return
        try:
            self._slots = self._census.slots(seconds)
        except ConnectionError as error:
            self._ended = str(error)
        if self._slots:
            self._last_worker_seen = time.monotonic()
        elif time.monotonic() - self._last_worker_seen > PATIENCE_SECONDS:
            self._ended = "the cluster has no worker"
