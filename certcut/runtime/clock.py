"""A clock that stands still while Numba compiles or loads kernels."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_pauses = 0
_paused_at = 0.0
_lost = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _pauses else time.perf_counter()) - _lost


@contextmanager
def paused() -> Iterator[None]:
    """For start-up work, such as the first import of a heavy library. Pauses may overlap."""
    global _pauses, _paused_at, _lost
    with _lock:
        if not _pauses:
            _paused_at = time.perf_counter()
        _pauses += 1
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            if not _pauses:
                _lost += time.perf_counter() - _paused_at
