"""What a batch runs on a Dask worker."""

import math
from collections import deque
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from dataclasses import replace

from certcut.cluster.jobs import Job, Outcome
from certcut.cluster.solver import Solver
from certcut.runtime.memory import memory_budget

_POLL_SECONDS = 0.05
_interrupted_batches: deque[str] = deque(maxlen=1000)


def solve_on_worker(job: Job, batch: str) -> Outcome:
    """In a child process: a file that crashes the solver must not take the worker along."""
    job = replace(job, options={"memory_limit": _memory_share() / 1e9, **job.options})
    with closing(Solver()) as solver, ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(solver.solve, job)
        while not wait([outcome], _POLL_SECONDS).done:
            if batch in _interrupted_batches or task_is_cancelled():
                solver.interrupt()
        return outcome.result()


def interrupt_batch(batch: str) -> None:
    """Have this batch's jobs return their best answers so far, also those yet to start here."""
    _interrupted_batches.append(batch)


def task_is_cancelled() -> bool:
    """Dask cannot end a running task. It only marks it, once its client has gone."""
    from distributed import get_worker

    with suppress(ValueError, KeyError, AttributeError):  # outside a worker
        worker = get_worker()
        return bool(worker.state.tasks[worker.get_current_task()].state == "cancelled")
    return False


def _memory_share() -> float:
    """Bytes for one job's tables: half of what one of the worker's threads can count on."""
    from distributed import get_worker

    worker = get_worker()
    threads, allowed = worker.state.nthreads, worker.memory_manager.memory_limit or math.inf
    return float(min(allowed / threads / 2, memory_budget(None, threads)))
