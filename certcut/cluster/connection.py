"""Reaching a Dask scheduler."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from certcut.models.errors import InputError
from certcut.runtime import clock

CONNECT_SECONDS = 5.0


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


def worker_slots(client: Any) -> dict[str, int]:
    """The threads of each worker. Raises ConnectionError when the scheduler is gone."""
    if client.status != "running":
        raise ConnectionError("the scheduler was lost")
    try:
        return dict(client.sync(client.scheduler.ncores, callback_timeout=CONNECT_SECONDS))
    except (OSError, AttributeError) as error:  # a closing client drops its `scheduler`
        raise ConnectionError("the scheduler was lost") from error
