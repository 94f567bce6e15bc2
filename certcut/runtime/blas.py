"""How many threads dense linear algebra may use."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_limits: list[threadpool_limits] = []


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """The setting is the process's, so the last caller to leave restores what the first found."""
    with _lock:
        _limits.append(threadpool_limits(count, "blas"))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
