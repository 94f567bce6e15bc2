"""A sketch of the planar method's three ideas, on a small mesh with a neck."""

from collections import defaultdict
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from certcut.plots.style import BOUND, CUT, FAINT, SIDES

ROWS, COLUMNS, MIDDLE = 10, 17, 8.2
OUTER = ()  # an inner face is the tuple of its vertices
CYCLE = "#d55e00"


def _place(vertex: tuple[int, int]) -> np.ndarray:
    column, row = vertex
    return np.array([column + row % 2 / 2, row * 0.87])


def _middle(vertices: Any) -> np.ndarray:
    return np.mean([_place(vertex) for vertex in vertices], axis=0)


class _Mesh:
    def __init__(self) -> None:
        kept = [
            (column, row)
            for column in range(COLUMNS)
            for row in range(ROWS)
            if abs(row - 4.5) < 1.6 + 1.2 * abs(_place((column, row))[0] - 8.25)
        ]
        pairs = [
            (u, v) for u, v in combinations(kept, 2) if np.hypot(*(_place(u) - _place(v))) < 1.1
        ]
        self.graph = nx.Graph(pairs)
        self.faces = [tuple(sorted(face)) for face in nx.find_cliques(self.graph) if len(face) == 3]
        beside = defaultdict(list)
        for face in self.faces:
            for edge in combinations(face, 2):
                beside[edge].append(face)
        # The faces on the two sides of each edge.
        self.sides = {edge: (*faces, OUTER)[:2] for edge, faces in beside.items()}
        self.cut = [e for e in self.sides if sum(_place(v)[0] < MIDDLE for v in e) == 1]
        self.cut.sort(key=lambda edge: _middle(edge)[1])

    def lines(self, axes: Any, edges: Any, **style: Any) -> None:
        axes.add_collection(LineCollection([[*map(_place, edge)] for edge in edges], **style))

    def shade(self, axes: Any, faces: Any, **style: Any) -> None:
        corners = [[*map(_place, face)] for face in faces]
        axes.add_collection(PolyCollection(corners, linewidths=0, **style))

    def crossing(self) -> np.ndarray:
        """The dual path across the neck, from the outer face and back to it."""
        faces = {face for edge in self.cut for face in self.sides[edge]} - {OUTER}
        inner = sorted(map(_middle, faces), key=lambda point: point[1])
        return np.array([inner[0] - (0, 1.6), *inner, inner[-1] + (0, 1.6)])


def _cycle(axes: Any, mesh: _Mesh) -> None:
    points = np.array([*map(_place, mesh.graph)])
    axes.scatter(*points.T, s=12, c=[SIDES[int(x > MIDDLE)] for x in points[:, 0]], zorder=3)
    mesh.lines(axes, mesh.cut, color=CUT, linewidth=1.8)
    path = mesh.crossing()
    axes.plot(*path.T, ".-", color=CYCLE, zorder=4)
    around = [path[-1], (7.5, 8.6), (-0.8, 8.6), (-0.8, -0.8), (7.5, -0.8), path[0]]
    axes.plot(*np.array(around).T, "--", color=CYCLE, linewidth=1)
    axes.set_title("1. A cut is a cycle of faces")


def _sweep(axes: Any, mesh: _Mesh) -> None:
    cost = nx.single_source_shortest_path_length(nx.Graph(mesh.sides.values()), OUTER)
    half = len(mesh.cut) / 2
    for face in mesh.faces:
        if cost[face] <= half:
            mesh.shade(axes, [face], color=SIDES[0], alpha=0.6 - 0.15 * cost[face])
    path = mesh.crossing()
    for walk in (path[: len(path) // 2], path[: len(path) // 2 - 1 : -1]):
        axes.plot(*walk.T, ".-", color=CYCLE, zorder=4)
    axes.scatter(*_middle(mesh.cut[int(half)]), s=130, c="none", edgecolors=CUT, zorder=5)
    axes.set_title("2. Sweep from a face, to half the cost")


def _closing_flow(axes: Any, mesh: _Mesh) -> None:
    slit = [face for face in mesh.faces if _middle(face)[0] > 12 and 3.5 < _middle(face)[1] < 4.3]
    free = [edge for edge, faces in mesh.sides.items() if {OUTER, *slit} & {*faces}]
    mesh.shade(axes, slit, color=BOUND, alpha=0.3)
    mesh.lines(axes, free, color=BOUND, linewidth=1.8)
    arrow = {"arrowstyle": "-|>", "color": CUT, "linewidth": 0.7, "mutation_scale": 7}
    shore = sorted({vertex for edge in free for vertex in edge})
    for route in nx.multi_source_dijkstra_path(mesh.graph, shore).values():
        if len(route) > 1:
            axes.annotate("", _place(route[-2]), _place(route[-1]), arrowprops=arrow)
    axes.scatter(*_place(shore[0]), s=130, marker="*", c=CUT, zorder=5)
    axes.set_title("3. Close with a flow")


def drawing() -> Figure:
    figure, mesh = Figure((12, 2.8), 130, layout="constrained"), _Mesh()
    for axes, panel in zip(figure.subplots(1, 3), (_cycle, _sweep, _closing_flow), strict=True):
        mesh.lines(axes, mesh.sides, color=FAINT, linewidth=0.5)
        panel(axes, mesh)
        axes.set(xlim=(-1.1, COLUMNS), ylim=(-1.1, 8.9), aspect="equal")
        axes.set_axis_off()
    return figure
