"""Requests to stop or to pause, visible to Python and to running kernels.

Work polls `requested`, and a kernel `halted(flag)`. While the work is paused, the poll does not
return. So whatever can be stopped can also be resumed, with no code of its own for that.
"""

import math
import os
import threading
import weakref
from typing import Any

import numpy as np

from certcut.runtime import clock
from certcut.runtime.clock import Clock

RUNNING, STOPPED, PAUSED = range(3)  # the values of a flag

_family = threading.Condition()


class Stop:
    """Fires at its deadline, on request, or when its parent does."""

    def __init__(self, seconds: float = math.inf, parent: "Stop | None" = None) -> None:
        self.flag = np.zeros(1, np.uint8)
        self.reason: str | None = None
        self.clock: Clock = parent.clock if parent else clock.current()
        self._parent = parent
        self._root: Stop | None = parent and (parent._root or parent)
        self._children: weakref.WeakSet[Stop] = weakref.WeakSet()
        self._deadline = self.clock.now() + seconds if seconds < math.inf else math.inf
        self._margin = 0.0  # it fires this long before its parent's time is up
        self._paused, self._can_pause = False, True
        if parent:
            with _family:
                parent._children.add(self)
                self.reason, self.flag[0] = parent.reason, parent.flag[0]

    def within(self, seconds: float = math.inf) -> "Stop":
        return Stop(seconds, self)

    def before(self, seconds: float) -> "Stop":
        """A stop that fires this long before this one's time is up, even while it is paused."""
        stop = Stop(parent=self)
        stop._margin = seconds
        return stop

    def for_worker(self, can_pause: bool) -> "Stop":
        """A stop with a clock of its own. If the work cannot pause, a pause stops it."""
        stop = Stop(parent=self)
        with _family:
            stop.clock, stop._can_pause = Clock(self.clock), can_pause
            stop._update()
        return stop

    @property
    def remaining(self) -> float:
        if self.reason:
            return 0.0
        own = self._deadline - self.clock.now() if self._deadline < math.inf else math.inf
        return max(0.0, min(own, self._parent.remaining - self._margin) if self._parent else own)

    @property
    def requested(self) -> bool:
        if self.flag[0] == PAUSED:
            wait_while_paused(self.flag)
        return (self._root is not None and self._root.requested) or self.fired

    @property
    def fired(self) -> bool:
        """As `requested`, but it answers at once, even during a pause."""
        if (
            self.reason is None
            and self.remaining <= 0
            and not (self._parent and self._parent.fired)
        ):
            self.request("time")
        return self.reason is not None

    def request(self, reason: str) -> None:
        with _family:
            self.reason = self.reason or reason
            self.flag[0] = STOPPED
            for child in list(self._children):
                child.request(reason)
            _family.notify_all()

    def pause(self, paused: bool) -> None:
        """Pause or resume the work under a stop that `for_worker` made, and its clock."""
        with _family:
            if paused != self._paused:
                self._paused = paused
                (self.clock.hold if paused else self.clock.release)()
                self._update()
                if not paused:
                    _family.notify_all()

    def tick(self) -> None:
        """Raise the flag of every descendant that is past its deadline."""
        if not self.fired:
            with _family:
                children = list(self._children)
            for child in children:
                child.tick()

    def _update(self) -> None:
        paused = self._paused or (self._parent is not None and self._parent.flag[0] == PAUSED)
        if paused and not self._can_pause:
            self.request("turn")
        elif self.reason is None:
            self.flag[0] = PAUSED if paused else RUNNING
            for child in list(self._children):
                child._update()


def wait_while_paused(flag: Any) -> None:
    # A thread that holds the run's clock must go on, or no turn would ever end.
    if not clock.is_pausing():
        with _family:
            while flag[0] == PAUSED:
                _family.wait()


def is_stopped(flag: Any) -> bool:
    """What `halted` is to a kernel, for Python code that has only the flag."""
    if flag[0] == PAUSED:
        wait_while_paused(flag)
    return bool(flag[0] == STOPPED)


def _renew_lock() -> None:
    global _family
    _family = threading.Condition()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
