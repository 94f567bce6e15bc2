"""The errors that callers can catch."""

import errno
import sys
from typing import Any


class InputError(ValueError):
    """A graph, file or option cannot be used. The message names the cause."""


class NotApplicable(InputError):
    """A method does not apply to this instance. The message says why."""


class OutputError(InputError):
    """An answer could not be written somewhere. Every other file was still written.

    `result` is what the call would have returned.
    """

    result: Any = None


class Rejected(Exception):
    """A certificate or a solution is false or malformed. The message says why."""


class Unconfirmed(Rejected):
    """A step was neither confirmed nor refuted within the limits given."""


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write to a stream failed because its reader has left. Windows says EINVAL."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
    return isinstance(error, BrokenPipeError) or on_windows
