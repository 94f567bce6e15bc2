"""Pictures of a result. Matplotlib is an extra, loaded only when one is drawn."""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from certcut.models.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from certcut.results.result import Result

KINDS = ("png", "svg", "pdf", "jpg", "jpeg")


def check_plot_path(path: str | os.PathLike[str]) -> str:
    """The kind of picture that the name asks for. Call it before solving."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in KINDS:
        endings = ", ".join(f".{known}" for known in KINDS)
        raise InputError(f"cannot draw {os.fspath(path)}: a plot's name ends in one of {endings}")
    _require_matplotlib()
    return kind


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("a plot needs Matplotlib: pip install 'certcut[plot]'")


def plot(
    result: "Result",
    path: str | os.PathLike[str] | None = None,
    coordinates: Any = None,
    *,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw the solution, beside its value and the bound over time.

    Returns a Matplotlib figure, which shows itself in a notebook, and also writes it to `path`, if
    given. `coordinates` is a file, an array with a row for each vertex, or a mapping from vertices
    to positions. Without it the graph's own are used, or a layout is computed. With `ax`, only the
    solution is drawn, on those axes.
    """
    from certcut.results.result import Result

    if not isinstance(result, Result):
        hint = ": pass its `best`" if hasattr(result, "best") else ""
        raise InputError(f"plot draws a Result, not a {type(result).__name__}{hint}")
    if path is not None:
        check_plot_path(path)
    _require_matplotlib()
    from certcut.formats.output import write_atomically
    from certcut.plots.figure import draw, encoded

    figure = draw(result, coordinates, ax)
    if path is not None:
        write_atomically(path, encoded(figure, check_plot_path(path)))
    return figure
