"""Child processes and temporary folders, which end with us even if we are killed."""

import atexit
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

_JANITOR = Path(__file__).with_name("janitor.py")
_CREATE_NO_WINDOW = 0x08000000  # Windows: a console of its own, which is hidden
# Windows sends Ctrl-C only to a whole console, and only from a process that is attached to it.
_PRESS_CTRL_C = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
if windows.AttachConsole(int(sys.argv[1])):
    windows.GenerateConsoleCtrlEvent(0, 0)
"""
_SILENT: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

_lock = threading.RLock()
_cleanups: list[Callable[[], None]] = []
_lifeline: list[int] = []  # the ends of the pipe that every janitor reads, and nobody writes


def can_start_python() -> bool:
    # In a frozen program, the executable is the program itself and not Python.
    return bool(sys.executable) and not getattr(sys, "frozen", False)


def apart_from_terminal() -> dict[str, Any]:
    """The options of `Popen` for a process that must not see the terminal's Ctrl-C."""
    return {"creationflags": _CREATE_NO_WINDOW} if sys.platform == "win32" else {"process_group": 0}


def interrupt(process: "subprocess.Popen[bytes]") -> None:
    """Press Ctrl-C for a process that was started `apart_from_terminal`."""
    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)
    elif can_start_python():
        with suppress(OSError, subprocess.TimeoutExpired):
            command = [sys.executable, "-I", "-c", _PRESS_CTRL_C, str(process.pid)]
            subprocess.run(command, timeout=5, **_SILENT, **apart_from_terminal())


@contextmanager
def child_process(command: Sequence[Any], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that is killed when the block ends. The options are those of `Popen`."""
    with _cleaned_up() as cleanup:
        with _lock:
            process = subprocess.Popen(command, **options)
            cleanup.callback(process.wait)
            _post_janitor(cleanup, "kill", process.pid)
            cleanup.callback(process.kill)
        yield process


@contextmanager
def temporary_folder(inside: Path | None = None) -> Iterator[Path]:
    """A folder that is removed when the block ends."""
    with _cleaned_up() as cleanup:
        with _lock:
            folder = Path(tempfile.mkdtemp(prefix="certcut-", dir=inside))
            _post_janitor(cleanup, "remove", folder)
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


@contextmanager
def _cleaned_up() -> Iterator[ExitStack]:
    """A stack that is also unwound if this process ends while the block's thread is abandoned."""
    stack, closing = ExitStack(), threading.RLock()

    def close() -> None:
        with closing:
            stack.close()

    with _lock:
        _cleanups.append(close)
    try:
        yield stack
    finally:
        close()
        with _lock, suppress(ValueError):
            _cleanups.remove(close)


def _post_janitor(cleanup: ExitStack, action: str, target: object) -> None:
    """Start a process that does the action if this one dies before the stack is unwound."""
    if can_start_python():
        with suppress(OSError):  # the work can be done without it
            if not _lifeline:
                _lifeline.extend(os.pipe())
            command = [sys.executable, "-I", "-S", str(_JANITOR), action, str(target)]
            janitor = subprocess.Popen(
                command, stdin=_lifeline[0], **_SILENT, **apart_from_terminal()
            )
            cleanup.callback(janitor.wait)
            cleanup.callback(janitor.kill)


def how_it_ended(status: int) -> str:
    """A process's return code in words."""
    return f"by signal {-status}" if status < 0 else f"with status {status}"


def leave(status: int) -> None:
    """End this process now, with its children and folders, whatever its threads are doing."""
    with _lock:  # held to the end, so that no thread starts another
        try:
            _clean_all()
        finally:
            os._exit(status)


@atexit.register
def _clean_all() -> None:
    with _lock:
        while _cleanups:
            _cleanups.pop()()


def _disown() -> None:
    """A fork must neither end its parent's children, nor keep them alive."""
    _cleanups.clear()
    while _lifeline:
        os.close(_lifeline.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
