"""Running a library in a process of its own, since a damaged file may hang or crash it."""

import sys
from pathlib import Path
from subprocess import DEVNULL, PIPE, TimeoutExpired

import numpy as np

from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.runtime.children import child_process

# A last resort, far above what any sound file needs.
SECONDS, SECONDS_PER_MEGABYTE = 60, 20


def arrays_from(script: str, folder: Path, size: int, *arguments: object) -> dict[str, Array]:
    """The arrays that a script of this package saves, for input of `size` bytes.

    The script gets the arguments and a path in `folder` for its result. It prints any complaint.
    """
    result = folder / "result.npz"
    command = [sys.executable, "-P", Path(__file__).with_name(script), *arguments, result]
    with child_process(command, stdin=DEVNULL, stdout=PIPE, stderr=DEVNULL) as worker:
        try:
            printed = worker.communicate(timeout=SECONDS + SECONDS_PER_MEGABYTE * size / 1e6)[0]
        except TimeoutExpired:
            raise InputError("reading it does not end: it is damaged") from None
    if worker.returncode:
        said = " ".join(printed.decode(errors="replace").replace(str(folder), "").split())
        raise InputError(said[-300:].encode("unicode_escape").decode() or "it is damaged")
    with np.load(result, allow_pickle=False) as arrays:
        return dict(arrays)
