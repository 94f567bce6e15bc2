"""Running another library in a Python of its own, where it may crash or hang without harm."""

import importlib.util
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from certcut.runtime.children import (
    apart_from_terminal,
    can_start_python,
    child_process,
    how_it_ended,
)
from certcut.runtime.stop import PAUSED, Stop, wait_while_paused

allowed = True  # whether this process may start scripts at all


class ScriptDied(Exception):
    """A script crashed. The message is a note for the user."""


def can_run_script(library: str) -> bool:
    return allowed and can_start_python() and importlib.util.find_spec(library) is not None


def script_output(name: str, script: Path, arrays: Mapping[str, Any], stop: Stop) -> bytes:
    """What the script has written when it ends or is stopped. It reads the arrays from stdin.

    Raises ScriptDied, which calls it by the name given, if it crashes.
    """
    if stop.requested:
        return b""
    try:
        with TemporaryFile() as request, TemporaryFile() as output:
            np.savez(request, **arrays)
            request.flush()
            os.lseek(request.fileno(), 0, os.SEEK_SET)
            with child_process(
                [sys.executable, "-P", script],
                stdin=request,
                stdout=output,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                **apart_from_terminal(),
            ) as child:
                while child.poll() is None and not stop.requested:
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(0.02)
                    if stop.flag[0] == PAUSED:
                        _pause(child.pid, stop)
                if child.returncode and not stop.requested:
                    how = how_it_ended(child.returncode)
                    raise ScriptDied(f"{name} ended {how}, and the search went on without it")
            output.seek(0)
            return output.read()
    except OSError:
        return b""


def _pause(pid: int, stop: Stop) -> None:
    import psutil

    with suppress(psutil.Error):  # it may have ended
        process = psutil.Process(pid)
        process.suspend()
        wait_while_paused(stop.flag)
        process.resume()
