"""The whole picture: the solution on the left, the run's history on the right."""

import io
import math
import warnings
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure

from certcut.formats.coordinates import read_coordinates
from certcut.models.arrays import Array
from certcut.models.result import Result
from certcut.plots.cut import draw_cut
from certcut.plots.history import draw_history
from certcut.plots.layout import flatten, layout
from certcut.plots.style import SETTINGS, number_text
from certcut.plots.tree import draw_tree

INCHES, DOTS_PER_INCH = (11, 6), 150


def render(result: Result, kind: str, coordinates: Any) -> bytes:
    with style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(INCHES, DOTS_PER_INCH, layout="constrained")
        grid = figure.add_gridspec(3, 2, width_ratios=(2, 1), height_ratios=(1, 4, 1))
        solution = figure.add_subplot(grid[:, 0])
        if result.linkage is not None:
            draw_tree(solution, result.linkage, result.graph.labels)
        else:
            position = _positions(result, coordinates)
            draw_cut(solution, result.graph, result._objective, result.labels, position)
        draw_history(figure.add_subplot(grid[1, 1]), result)
        figure.suptitle(_title(result), fontsize=12)
        picture = io.BytesIO()
        figure.savefig(picture, format=kind)
    return picture.getvalue()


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
