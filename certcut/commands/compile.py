"""`certcut compile`: fill the kernel cache, on all cores."""

import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Annotated, Any

import typer

from certcut.commands.streams import complain, say
from certcut.models.errors import InputError

# Beyond this they mostly wait for each other, and each takes about half a gigabyte.
_MOST_PROCESSES = 8


def compile_kernels(
    threads: Annotated[
        int | None,
        typer.Option("--threads", metavar="N", min=1, help="Cores to use (default: all, up to 8)."),
    ] = None,
) -> None:
    """Compile the kernels now, so that no later run waits for them."""
    from rich.console import Console
    from rich.progress import Progress

    from certcut import rehearsals
    from certcut.jit import kernel_cache
    from certcut.runtime.children import can_start_python
    from certcut.runtime.cores import thread_count

    if not kernel_cache.folders().writable:
        raise InputError("the kernel cache cannot be written: set NUMBA_CACHE_DIR to a folder")
    if not can_start_python():
        raise InputError("compiling ahead needs a Python interpreter, and this program has none")
    names, began = list(map(str, rehearsals.everything())), time.monotonic()
    hidden = not (sys.stderr and sys.stderr.isatty())
    with Progress(console=Console(stderr=True), transient=True, disable=hidden) as bar:
        task = bar.add_task("compiling", total=len(names))
        processes = threads or min(thread_count(None), _MOST_PROCESSES)
        failures = _share_out(names, processes, lambda: bar.advance(task))
    for failure in failures:
        complain(failure)
    if failures:
        raise typer.Exit(1)
    say(f"the kernels are compiled ({time.monotonic() - began:.0f} s)")


def _share_out(names: Sequence[str], processes: int, advance: Callable[[], None]) -> list[str]:
    """Give each rehearsal to the next free process. Returns what went wrong."""
    from concurrent.futures import ThreadPoolExecutor

    from certcut.jit.first_use import rehearsing_process

    waiting, failures = deque(names), []

    def feed(child: Any) -> None:
        with suppress(IndexError):
            while name := waiting.popleft():
                answer = b""
                with suppress(OSError, ValueError):
                    child.stdin.write(f"{name}\n".encode())
                    answer = child.stdout.readline()
                if answer.strip() or not answer:
                    cause = answer.decode(errors="replace").strip() or "its process ended"
                    failures.append(f"could not compile for {name}: {cause}")
                if not answer:
                    return
                advance()

    # On Ctrl-C the children end first, which releases the threads.
    with ThreadPoolExecutor(processes) as pool, ExitStack() as children:
        started = [
            children.enter_context(rehearsing_process(subprocess.PIPE))
            for _ in range(min(processes, len(names)))
        ]
        list(pool.map(feed, started))
    return failures
