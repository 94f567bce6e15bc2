"""Clocks that can stand still: a run's while it compiles, and a worker's while others work."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()
pauses = 0  # on all threads


class Clock:
    """It goes with its parent, or with the wall clock, except while it is held."""

    def __init__(self, parent: "Clock | None" = None) -> None:
        self.parent = parent
        self._holds = 0
        self.pausing = threading.RLock()
        self._held_at = self._lost = 0.0

    @property
    def root(self) -> "Clock":
        return self.parent.root if self.parent else self

    def now(self) -> float:
        with _lock:
            return (self._held_at if self._holds else self._source()) - self._lost

    def hold(self) -> None:
        """Holds may overlap."""
        with _lock:
            if not self._holds:
                self._held_at = self._source()
            self._holds += 1

    def release(self) -> None:
        with _lock:
            self._holds -= 1
            if not self._holds:
                self._lost += self._source() - self._held_at

    def _source(self) -> float:
        return self.parent.now() if self.parent else time.perf_counter()


class _Thread(threading.local):
    def __init__(self) -> None:
        self.clock, self.pauses = Clock(), 0


_thread = _Thread()


def current() -> Clock:
    """Each calling thread has its own, so runs on different threads do not hold each other's."""
    return _thread.clock


def adopt(clock: Clock) -> None:
    """Put a new thread on the clock of the run or the worker that it serves."""
    _thread.clock = clock


def now() -> float:
    return _thread.clock.now()


def is_pausing() -> bool:
    """Whether this thread holds its run's clock."""
    return _thread.pauses > 0


@contextmanager
def paused() -> Iterator[None]:
    """Hold the run's clock for start-up work, such as the first import of a heavy library.

    A run's threads take turns at this, since imports that overlap may see half-made modules.
    """
    global pauses
    clock = _thread.clock.root
    with _lock:
        clock.hold()
        pauses += 1
    _thread.pauses += 1
    try:
        with clock.pausing:
            yield
    finally:
        _thread.pauses -= 1
        with _lock:
            pauses -= 1
            clock.release()
