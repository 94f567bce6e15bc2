"""One line on a terminal that follows a run: stage, value, bound, ratio and time."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from certcut.models.result import Progress

REFRESHES_PER_SECOND = 5


@contextmanager
def live_progress() -> Iterator[Callable[["Progress"], None] | None]:
    """A progress callback, or None unless stderr is a terminal. The line is erased at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    from certcut.runtime import clock

    console, spinner = Console(stderr=True), Spinner("line")
    latest: tuple[Progress, float] | None = None

    def report(progress: "Progress") -> None:
        nonlocal latest
        latest = progress, clock.now()

    def render() -> Text:
        words = "starting"
        if latest:
            progress, reported = latest
            words = progress_line(
                progress._replace(seconds=progress.seconds + clock.now() - reported)
            )
        frame = str(spinner.render(time.monotonic()))
        return Text(f"{frame} {words}", no_wrap=True, overflow="ellipsis")

    # Rich would send redirected stdout to this console, which is stderr.
    live = Live(
        console=console,
        get_renderable=render,
        refresh_per_second=REFRESHES_PER_SECOND,
        transient=True,
        redirect_stdout=False,
    )
    terminal = sys.stderr
    line = ExitStack()
    try:
        line.enter_context(live)
        line.enter_context(_logging_above_the_line(terminal))
        yield report
    finally:
        with suppress(OSError):  # the terminal has hung up
            line.close()


@contextmanager
def _logging_above_the_line(terminal: TextIO) -> Iterator[None]:
    """Rich has put its own stream in stderr's place, but log handlers still hold the old one."""
    handlers = [
        handler
        for handler in logging.getLogger("certcut").handlers
        if isinstance(handler, logging.StreamHandler) and handler.stream is terminal
    ]
    for handler in handlers:
        handler.setStream(sys.stderr)
    try:
        yield
    finally:
        for handler in handlers:
            handler.setStream(terminal)


def progress_line(progress: "Progress") -> str:
    """Value and bound are rounded apart, so that an open gap never looks closed."""
    value, bound = progress.value, progress.bound
    outward = (ROUND_CEILING, ROUND_FLOOR)
    if value is not None and bound is not None and value <= bound:
        outward = (ROUND_FLOOR, ROUND_CEILING if value < bound else ROUND_FLOOR)
    ratio = None if progress.ratio is None else Fraction(progress.ratio)
    return (
        f"{progress.stage}  value {_figure(value, 6, outward[0])}  "
        f"bound {_figure(bound, 6, outward[1])}  ratio {_figure(ratio, 5, ROUND_CEILING)}  "
        f"{progress.seconds:.1f} s"
    )


def _figure(number: Fraction | None, digits: int, rounding: str) -> str:
    if number is None:
        return "-"
    if number.denominator == 1 and number < 10**12:
        return f"{number.numerator:,}"
    return f"{Context(digits, rounding).divide(number.numerator, number.denominator):g}"
