"""A cut, a partition or a separator, drawn on its graph."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from certcut.formats.wording import counted
from certcut.models.arrays import Array
from certcut.models.graph import Graph
from certcut.models.instance import FREE
from certcut.models.objectives import Objective, Partition
from certcut.plots.style import CUT, FAINT, name_text, part_colours

MAX_NAMED = 80
MAX_DOTTED = 1500
MAX_VECTOR_EDGES = 20_000
MAX_DRAWN_EDGES = 400_000
MAX_COLOURS = 256  # more parts than this share them
MAX_PARTS_IN_LEGEND = 9


def draw_cut(
    axes: Any, graph: Graph, objective: Objective, labels: Array | None, position: Array
) -> None:
    """Without labels, the bare graph."""
    side = np.full(graph.node_count, FREE) if labels is None else labels
    parts, noun = objective.part_count, "part" if isinstance(objective, Partition) else "side"
    one, other = side[graph.tail], side[graph.head]
    crossing = (one != other) & (np.maximum(one, other) < parts)  # not at a separator
    if parts > MAX_COLOURS and labels is not None:
        side, one, other = side % MAX_COLOURS, one % MAX_COLOURS, other % MAX_COLOURS
    colours = dict(enumerate(part_colours(min(parts, MAX_COLOURS)))) | {FREE: FAINT, parts: CUT}
    width = float(np.clip(60 / np.sqrt(graph.edge_count + 1), 0.15, 1.2))
    legend = []
    for label in np.unique(side).tolist():
        inside = (np.minimum(one, other) == label) & ~crossing
        _draw_edges(axes, graph, position, inside, color=colours[label], linewidth=width, alpha=0.7)
        members = side == label
        _draw_vertices(axes, position, members, colours[label], width)
        name = {FREE: "no solution", parts: "separator"}.get(label, f"{noun} {label}")
        text = f"{name}: {counted(int(members.sum()), 'vertex', 'vertices')}"
        legend.append(Line2D([], [], color=colours[label], marker="o", linestyle="", label=text))
    if len(legend) > MAX_PARTS_IN_LEGEND:
        legend = []
    if count := int(crossing.sum()):
        bold = float(np.clip(20 / np.sqrt(count), 0.1, max(1.1, 1.5 * width)))
        _draw_edges(axes, graph, position, crossing, color=CUT, linewidth=bold, zorder=3)
        if count <= MAX_NAMED and graph.node_count > MAX_DOTTED:
            # A few short edges would be lost in a large drawing.
            ends = np.append(graph.tail[crossing], graph.head[crossing])
            axes.scatter(*position[ends].T, s=9, c=CUT, linewidths=0, zorder=3)
        legend.append(Line2D([], [], color=CUT, label=f"cut: {counted(count, 'edge')}"))
    if graph.node_count <= MAX_NAMED:
        _name_vertices(axes, graph, position)
    if legend:
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        axes.legend(handles=legend, ncols=min(len(legend), 3), **below)
    axes.margins(0.04)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _draw_vertices(axes: Any, position: Array, members: Array, colour: str, width: float) -> None:
    """Among many vertices dots hide the edges, but a small side or a separator needs them."""
    area = float(np.clip(3000 / len(position), 3, 70))
    if colour == CUT:
        axes.scatter(*position[members].T, s=1.5 * area + 3, c=colour, linewidths=0, zorder=4)
    elif len(position) <= MAX_DOTTED or members.sum() <= MAX_NAMED:
        axes.scatter(*position[members].T, s=area, c=colour, linewidths=0, zorder=4)
    else:
        dust = {"markersize": 2 * width, "markeredgewidth": 0, "rasterized": True}
        axes.plot(*position[members].T, "o", color=colour, **dust)


def _draw_edges(axes: Any, graph: Graph, position: Array, chosen: Array, **style: Any) -> None:
    edges = np.flatnonzero(chosen)
    if len(edges) > MAX_DRAWN_EDGES:
        # So many already cover every pixel that they can.
        edges = np.random.default_rng(0).choice(edges, MAX_DRAWN_EDGES, replace=False)
    ends = position[np.column_stack([graph.tail[edges], graph.head[edges]])]
    if graph.edge_count <= MAX_VECTOR_EDGES:
        axes.add_collection(LineCollection(list(ends), **style))
    else:
        # One line with gaps is drawn many times faster than a line for each edge.
        gaps = np.full((len(edges), 1, 2), np.nan)
        axes.plot(*np.hstack([ends, gaps]).reshape(-1, 2).T, rasterized=True, **style)


def _name_vertices(axes: Any, graph: Graph, position: Array) -> None:
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    style = {"textcoords": "offset points", "ha": "center", "fontsize": 7, "bbox": backing}
    for label, point in zip(graph.labels, position, strict=True):
        axes.annotate(name_text(label), point, (0, 6), zorder=5, **style)
