"""What a run does about kernels that are not compiled yet. This needs no Numba.

A small graph has them interpreted. A larger one compiles each when it is first called, while
other cores compile those that the plan will call later.
"""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

from certcut.runtime.children import can_start_python, child_process

# Up to this many vertices and edges, most kernels end sooner in Python than they compile.
SMALL_GRAPH = 1_000

compiling: str | None = None  # the module whose kernel is being compiled, for progress displays
_runs: list["FirstUse"] = []  # those under way, on any thread


class FirstUse:
    """The context of one run. Each of `rehearsals` lists what one more process is to rehearse."""

    def __init__(self, graph_size: int, rehearsals: Sequence[Sequence[str]] = ()) -> None:
        self.interprets = enabled() and graph_size <= SMALL_GRAPH
        self._rehearsals = list(rehearsals) if enabled() and can_start_python() else []
        self._lock, self._children = threading.Lock(), ExitStack()

    def __enter__(self) -> None:
        _runs.append(self)

    def __exit__(self, *_: Any) -> None:
        _runs.remove(self)
        with self._lock:
            self._rehearsals = []
            self._children.close()

    def send_rehearsals(self) -> None:
        with self._lock, suppress(OSError):  # they only save time
            rehearsals, self._rehearsals = self._rehearsals, []
            for names in rehearsals:
                child = self._children.enter_context(rehearsing_process(subprocess.DEVNULL))
                child.stdin.write("".join(f"{name}\n" for name in [*names, ""]).encode())


def enabled() -> bool:
    return os.environ.get("CERTCUT_QUICK_START") != "0"


def interpreting() -> bool:
    """Whether kernels that are not compiled yet run in Python."""
    runs = _runs.copy()
    return bool(runs) and all(run.interprets for run in runs)


def compile_ahead() -> None:
    """A kernel was missing from a cache that can be written, so later ones may be missing too."""
    for run in _runs.copy():
        run.send_rehearsals()


@contextmanager
def announced(function: Callable[..., Any]) -> Iterator[None]:
    """Tell the log and the progress displays that this kernel is being compiled."""
    global compiling
    if compiling or not function.__module__.startswith("certcut."):
        yield
        return
    compiling = ".".join(function.__module__.split(".")[-2:])
    try:
        _log_once()
        yield
    finally:
        compiling = None


@cache
def _log_once() -> None:
    message = "compiling kernels for first use; this does not count toward the time limit"
    logging.getLogger("certcut").info(message)


@contextmanager
def rehearsing_process(output: int) -> Iterator[Any]:
    """A process that fills the kernel cache. `certcut.rehearsals` says how to talk to it."""
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
        "CERTCUT_QUICK_START": "0",
    }
    with (
        child_process(
            [sys.executable, "-P", "-m", "certcut.rehearsals"],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=environment,
            bufsize=0,
        ) as child,
        child.stdin or ExitStack(),
        child.stdout or ExitStack(),
    ):
        yield child


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_runs.clear)
