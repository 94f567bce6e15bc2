"""A progress bar for a terminal, a notebook or a log: stage, value, bound, ratio and time."""

import html
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from certcut.results.result import Progress

REFRESHES_PER_SECOND = 5
LOG_SECONDS = 5
BAR_WIDTH = 10
Report = Callable[["Progress"], object]


@contextmanager
def following(progress: bool | Report | None, time_limit: float) -> Iterator[Report | None]:
    """The callback that the option `progress` stands for."""
    if progress is not True:
        yield progress if callable(progress) else None
    elif _in_notebook():
        with _notebook_progress(time_limit) as report:
            yield report
    elif sys.stderr and sys.stderr.isatty():
        with live_progress(time_limit) as line:
            yield line
    else:
        with _logged_progress() as report:
            yield report


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _share(progress: "Progress", time_limit: float) -> float:
    """Of the time limit. A proof can end the run at any moment before it."""
    return progress.seconds / time_limit if progress.seconds < time_limit else 1.0


@contextmanager
def _notebook_progress(time_limit: float) -> Iterator[Report]:
    """One output that is rewritten and in the end emptied. It needs no widgets."""
    from IPython.display import display

    output = display({"text/plain": "starting"}, raw=True, display_id=True)

    def report(progress: "Progress") -> None:
        line = progress_line(progress)
        bar = f'<progress value="{_share(progress, time_limit):.3f}"></progress>'
        shown = {"text/plain": line, "text/html": f"{bar} <code>{html.escape(line)}</code>"}
        output.update(shown, raw=True)

    try:
        yield report
    finally:
        output.update({"text/plain": ""}, raw=True)


@contextmanager
def _logged_progress() -> Iterator[Report]:
    """A line on stderr every few seconds, and the last one."""
    waiting: Progress | None = None
    due = 0.0

    def flush() -> None:
        nonlocal waiting
        if waiting and sys.stderr:
            with suppress(OSError):  # a closed pipe must not cost the answer
                print(progress_line(waiting), file=sys.stderr, flush=True)
        waiting = None

    def report(progress: "Progress") -> None:
        nonlocal waiting, due
        waiting = progress
        if progress.seconds >= due:
            due = progress.seconds + LOG_SECONDS
            flush()

    yield report
    flush()


@contextmanager
def live_progress(time_limit: float) -> Iterator[Report | None]:
    """A progress callback, or None unless stderr is a terminal. The line is erased at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    from certcut.jit import first_use
    from certcut.runtime import clock

    console, spinner = Console(stderr=True), Spinner("line")
    now = clock.current().now  # the bar is drawn on another thread
    latest: tuple[Progress, float] | None = None

    def report(progress: "Progress") -> None:
        nonlocal latest
        latest = progress, now()

    def render() -> Text:
        words = "starting"
        if latest:
            progress, reported = latest
            progress = progress._replace(seconds=progress.seconds + now() - reported)
            bar = "#" * int(BAR_WIDTH * _share(progress, time_limit))
            words = f"[{bar:.<{BAR_WIDTH}}] {progress_line(progress)}"
        if module := first_use.compiling:
            words = f"compiling {module}  {words}"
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
