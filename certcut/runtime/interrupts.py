"""Ctrl-C, and the signals that stand for it.

While an answer is sought or delivered, the first is only noted, so that nothing is left half done.
"""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

# One request can arrive twice, from the terminal and through a wrapper such as `timeout`.
_ECHO_SECONDS = 0.5
# Job managers repeat their signal, so a repeat counts only once the command is surely stuck.
_STUCK_SECONDS = 30.0


@dataclass
class Interrupt:
    """Whether the user has asked to stop. Asking again raises KeyboardInterrupt."""

    since: float | None = None
    deferred: bool = False
    echo_seconds: float = _ECHO_SECONDS
    raised: bool = False  # whether the first request became a KeyboardInterrupt

    @property
    def requested(self) -> bool:
        return self.since is not None

    def handle(self, number: int = signal.SIGINT, _frame: object = None) -> None:
        patience = self.echo_seconds if number == signal.SIGINT else _STUCK_SECONDS
        if self.since is None:
            self.since = time.monotonic()
            if not self.deferred:
                self.raised = True
                raise KeyboardInterrupt
        elif time.monotonic() - self.since > patience:
            raise KeyboardInterrupt


_current: Interrupt | None = None  # the main thread's


def watch_process(supervised: bool = False) -> Interrupt:
    """For a process of our own: from now on, SIGTERM and SIGHUP act as the first Ctrl-C.

    An ignored signal stays so, as `nohup` intends, unless the process is `supervised`. Then its
    parent passes requests on, and is the one to judge a second Ctrl-C.
    """
    global _current
    _current = Interrupt(echo_seconds=_STUCK_SECONDS if supervised else _ECHO_SECONDS)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (supervised or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, _current.handle)
    return _current


@contextmanager
def deferred() -> Iterator[Interrupt]:
    """Within, the first interrupt is noted and not raised. Nested blocks share the note.

    A handler that the calling program installed is left alone.
    """
    global _current
    if threading.current_thread() is not threading.main_thread():
        yield Interrupt(deferred=True)  # signals reach only the main thread
        return
    outer, interrupt = _current, _current or Interrupt()
    borrowed = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    was_deferred, interrupt.deferred, _current = interrupt.deferred, True, interrupt
    try:
        if borrowed:
            signal.signal(signal.SIGINT, interrupt.handle)
        yield interrupt
    finally:
        interrupt.deferred, _current = was_deferred, outer
        if borrowed:
            signal.signal(signal.SIGINT, signal.default_int_handler)
