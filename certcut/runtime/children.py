"""Child processes and temporary folders, which end with us even if their thread is abandoned."""

import atexit
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_lock = threading.RLock()
_cleanups: list[Callable[[], None]] = []


@contextmanager
def child_process(command: Sequence[Any], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that is killed when the block ends. The options are those of `Popen`."""

    def end() -> None:
        process.kill()
        process.wait()

    with _lock:
        process = subprocess.Popen(command, **options)
        _cleanups.append(end)
    try:
        yield process
    finally:
        _clean(end)


@contextmanager
def temporary_folder(inside: Path | None = None) -> Iterator[Path]:
    def remove() -> None:
        shutil.rmtree(folder, ignore_errors=True)

    with _lock:
        folder = Path(tempfile.mkdtemp(prefix="certcut-", dir=inside))
        _cleanups.append(remove)
    try:
        yield folder
    finally:
        _clean(remove)


def leave(status: int) -> None:
    """End this process now, with its children and folders, whatever its threads are doing."""
    with _lock:  # held to the end, so that no thread starts another
        try:
            _clean_all()
        finally:
            os._exit(status)


def _clean(cleanup: Callable[[], None]) -> None:
    cleanup()
    with _lock:
        if cleanup in _cleanups:
            _cleanups.remove(cleanup)


@atexit.register
def _clean_all() -> None:
    with _lock:
        while _cleanups:
            _cleanups.pop()()


if hasattr(os, "register_at_fork"):  # a fork must not end its parent's children
    os.register_at_fork(after_in_child=_cleanups.clear)
