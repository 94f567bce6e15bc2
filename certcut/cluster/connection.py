"""Reaching a Dask scheduler."""

import asyncio
import logging
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from certcut.models.errors import InputError
from certcut.runtime import clock

CONNECT_SECONDS = 5.0
SILENCE_SECONDS = 60.0


@contextmanager
def connected(address: str, seconds: float = CONNECT_SECONDS) -> Iterator[Any]:
    """A Dask client. Closing it cancels whatever has not started."""
    client = _connect(address, seconds)
    # A lost scheduler is reported in one line, in place of the tracebacks that Dask logs.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")  # a task must carry its own data
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=1)
        log.setLevel(level)


def _connect(address: str, seconds: float) -> Any:
    try:
        with clock.paused():
            from distributed import Client
            from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("a scheduler needs Dask: install certcut's 'cluster' extra") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler must be an address, such as tcp://127.0.0.1:8786")
    try:
        # A client that fails on a malformed address hangs when it is collected.
        get_address_host_port(address)
        return Client(address, timeout=seconds, set_as_default=False, name="certcut")
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None


class Census:
    """Counts the workers' threads, without waiting on a scheduler that stalls."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._count: Future[dict[str, int]] | None = None
        self._slots = 0
        self._silent_since: float | None = None

    def slots(self, seconds: float = 0.05) -> int:
        """The latest count. Raises ConnectionError when the scheduler is gone or stays silent."""
        if self._client.status != "running":
            raise ConnectionError("the scheduler was lost")
        if self._count is None:
            self._silent_since = self._silent_since or time.monotonic()
            loop = self._client.loop.asyncio_loop
            self._count = asyncio.run_coroutine_threadsafe(self._ask(), loop)
        if wait([self._count], seconds).done:
            count, self._count = self._count, None
            # A closing client drops its `scheduler`, and a stalled one may refuse a connection.
            with suppress(OSError, AttributeError, RuntimeError, CancelledError):
                self._slots, self._silent_since = sum(count.result().values()), None
        if self._silent_since and time.monotonic() - self._silent_since > SILENCE_SECONDS:
            raise ConnectionError(f"the scheduler did not answer for {SILENCE_SECONDS:.0f} s")
        return self._slots

    async def _ask(self) -> dict[str, int]:
        return dict(await self._client.scheduler.ncores())
