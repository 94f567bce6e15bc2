"""Running work on threads while the calling thread watches the clock and Ctrl-C."""

import atexit
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from certcut.runtime import clock, interrupts
from certcut.runtime.stop import Stop

T = TypeVar("T")
TICK_SECONDS = 0.01
# Work that is compiling cannot stop, and Docker kills ten seconds after it has asked.
WIND_DOWN_SECONDS = 5.0

_running: dict[threading.Thread, Stop] = {}


class SlowToStop(KeyboardInterrupt):
    """Interrupted work was not waited for. What it had recorded by then still holds."""


def supervise(work: Callable[[], T], stop: Stop, watch: Callable[[], None] | None = None) -> T:
    """Run `work` on a thread. Ctrl-C asks it to stop; a second Ctrl-C abandons it.

    Python delivers signals only to the main thread, and only between kernels, so the thread
    that waits must not be the one that computes.
    """
    results: list[T] = []
    errors: list[BaseException] = []
    ended, own_clock = threading.Event(), clock.current()

    def run() -> None:
        clock.adopt(own_clock)
        _running[thread] = stop
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            del _running[thread]
            ended.set()

    thread = threading.Thread(target=run, name="certcut", daemon=True)
    with interrupts.deferred() as interrupt:
        try:
            thread.start()
            _wait(ended, stop, watch, interrupt)
        except KeyboardInterrupt:
            stop.request("interrupt")
            raise
        except BaseException:
            stop.request("interrupt")
            if thread.is_alive():
                thread.join(WIND_DOWN_SECONDS)
            raise
    if errors:
        raise errors.pop()  # left in the list, it would form a cycle with its own traceback
    return results[0]


def _wait(
    ended: threading.Event,
    stop: Stop,
    watch: Callable[[], None] | None,
    interrupt: interrupts.Interrupt,
) -> None:
    over = False
    while not over:
        try:
            if not (over := ended.wait(TICK_SECONDS)):
                stop.tick()
                if watch:
                    watch()
        except KeyboardInterrupt:  # from `watch`, from the program's own handler, or a second
            interrupt.handle()
        if interrupt.since is not None:
            stop.request("interrupt")
            stop.reason = "interrupt"
            if not over and time.monotonic() > interrupt.since + WIND_DOWN_SECONDS:
                raise SlowToStop


@atexit.register
def _end_remaining_work() -> None:
    """A thread that is inside CP-SAT or LLVM when the interpreter shuts down aborts it."""
    remaining = _running.copy()
    for stop in remaining.values():
        stop.request("interrupt")
    for thread in remaining:
        thread.join()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)


def in_parallel(tasks: Sequence[Callable[[], T]], stop: Stop) -> list[T]:
    """Run each task on its own thread. If one fails, `stop` ends the others."""
    if len(tasks) == 1:
        return [tasks[0]()]

    failures: list[BaseException] = []

    def guarded(task: Callable[[], T]) -> T:
        try:
            return task()
        except BaseException as failure:
            failures.append(failure)
            stop.request("error")
            raise

    with ThreadPoolExecutor(len(tasks), "certcut", clock.adopt, (clock.current(),)) as pool:
        futures = [pool.submit(guarded, task) for task in tasks]
    if failures:
        del futures, failures[1:]  # the first is the cause; later ones come from being stopped
        raise failures.pop()
    return [future.result() for future in futures]
