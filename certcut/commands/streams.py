"""Standard output and error, either of which may be full, closed or gone."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from certcut.models.errors import OutputError, is_closed_pipe
from certcut.results.wording import printable


def say(text: str) -> bool:
    """Print a line. Returns whether anyone still reads: a reader that has left is no error."""
    try:
        print(text, flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if is_closed_pipe(error):
            return False
        raise OutputError(f"cannot write to stdout: {error.strerror}") from None
    return True


def complain(message: str) -> None:
    with suppress(OSError):
        print(f"certcut: {printable(message)}", file=sys.stderr, flush=True)


def flush_streams() -> None:
    """Drop what cannot be written, which would otherwise change the exit status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            _discard(stream)


def _discard(stream: TextIO) -> None:
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
