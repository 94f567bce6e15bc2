"""Forking while other threads are inside certcut.

A fork copies every lock as it is, but only the thread that forks. A lock that another thread held
would never be released in the child, so the fork waits until they hold none that the child needs.
"""

import os
import sys
import time
from _thread import get_ident
from importlib import import_module
from types import FrameType

# A thread that runs these holds a lock of the whole process, or is about to.
_LOCKING_MODULES = {
    "importlib._bootstrap",
    "functools",  # under Python 3.11, each cached property has one lock for all objects
    "networkx.utils.decorators",  # compiles each function when it is first called
    *(f"certcut.runtime.{name}" for name in ("blas", "children", "clock")),
}
_LONGEST_WAIT = 120.0  # seconds; the other thread may in turn be waiting for this one


def make_safe() -> None:
    """From now on, a fork waits until no other thread is importing or compiling for certcut."""
    # The command never forks, and the imports below would come before it can take Ctrl-C.
    is_command = sys.orig_argv[1:3] == ["-m", "certcut"] or any(
        os.path.basename(script) == "certcut" for script in sys.argv[:1]
    )
    if hasattr(os, "register_at_fork") and not is_command:
        # Their own hooks take locks that the threads we wait for need. The latest hook runs first.
        for module in ("logging", "concurrent.futures.thread"):
            import_module(module)
        os.register_at_fork(before=_wait_for_other_threads)


def _wait_for_other_threads() -> None:
    deadline = time.monotonic() + _LONGEST_WAIT
    while _is_unsafe() and time.monotonic() < deadline:
        time.sleep(0.002)


def _is_unsafe() -> bool:
    others = [frame for thread, frame in sys._current_frames().items() if thread != get_ident()]
    # The clock stands still exactly while kernels are loaded or compiled.
    compiling = getattr(sys.modules.get("certcut.runtime.clock"), "pauses", 0)
    return bool(others) and (compiling > 0 or any(map(_holds_a_lock, others)))


def _holds_a_lock(frame: FrameType | None) -> bool:
    locking = False
    while frame:  # from the innermost call outward
        module = str(frame.f_globals.get("__name__"))
        locking |= module in _LOCKING_MODULES
        if locking and module.partition(".")[0] == "certcut":
            return True
        frame = frame.f_back
    return False
