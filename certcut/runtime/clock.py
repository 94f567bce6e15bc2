"""A clock that stands still while Numba compiles or loads kernels."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
pauses = 0
_paused_at = 0.0
_lost = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if pauses else time.perf_counter()) - _lost


@contextmanager
def paused() -> Iterator[None]:
    """For start-up work, such as the first import of a heavy library. Pauses may overlap."""
    global pauses, _paused_at, _lost
    with _lock:
        if not pauses:
            _paused_at = time.perf_counter()
        pauses += 1
    try:
        yield
    finally:
        with _lock:
            pauses -= 1
            if not pauses:
                _lost += time.perf_counter() - _paused_at
