"""The whole picture: the solution on the left, the run's history on the right."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure

from certcut.formats.coordinates import read_coordinates
from certcut.models.arrays import Array
from certcut.plots.cut import draw_cut
from certcut.plots.history import draw_history
from certcut.plots.layout import flatten, layout
from certcut.plots.style import SETTINGS, number_text
from certcut.plots.tree import draw_tree
from certcut.results.result import Result

INCHES, DOTS_PER_INCH = (11, 6), 150


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never loaded."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png")


@contextmanager
def _styled() -> Iterator[None]:
    with style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def draw(result: Result, coordinates: Any, axes: Any = None) -> Figure:
    """The whole picture, or only the solution on the axes given."""
    with _styled():
        if axes is not None:
            _draw_solution(axes, result, coordinates)
            return axes.figure.figure  # the second step leaves a subfigure
        figure = Picture(INCHES, DOTS_PER_INCH, layout="constrained")
        grid = figure.add_gridspec(3, 2, width_ratios=(2, 1), height_ratios=(1, 4, 1))
        _draw_solution(figure.add_subplot(grid[:, 0]), result, coordinates)
        draw_history(figure.add_subplot(grid[1, 1]), result)
        figure.suptitle(_title(result), fontsize=12)
    return figure


def encoded(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    with _styled():
        figure.savefig(picture, format=kind)
    return picture.getvalue()


def _draw_solution(axes: Any, result: Result, coordinates: Any) -> None:
    if result.linkage is not None:
        draw_tree(axes, result.linkage, result.graph.labels)
    else:
        position = _positions(result, coordinates)
        draw_cut(axes, result.graph, result._objective, result.labels, position)


def _positions(result: Result, coordinates: Any) -> Array:
    if coordinates is None:
        own = result.graph.coordinates
        return layout(result.graph) if own is None else flatten(own)
    whole = result._answer.posed.whole
    return flatten(read_coordinates(coordinates, whole, result.graph))


def _title(result: Result) -> str:
    size = f"{result.problem} on {result.vertices:,} vertices and {result.edges:,} edges"
    if result.value is None:
        return f"{size}: {result.status}"
    value = number_text(result.value)
    if result.status == "optimal":
        return f"{size}: {value}, proved optimal"
    if result.ratio is None or result.ratio > 1e9:
        return f"{size}: {value}, {result.status}"
    return f"{size}: {value}, within a factor of {math.ceil(result.ratio * 1000) / 1000} of optimal"
