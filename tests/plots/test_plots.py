"""Pictures, layouts and coordinates."""

from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import certcut
from certcut import plots
from certcut.formats import as_graph
from certcut.formats.coordinates import read_coordinates
from certcut.models.errors import InputError
from certcut.models.objectives import Separator
from certcut.plots.cut import draw_cut
from certcut.plots.layout import flatten, layout
from certcut.plots.tree import draw_tree

NAMES = ["$x^$", "<b>&", '=1+"2"', "a\x1bb"]


@pytest.mark.parametrize("problem", ["quotient", "hierarchy"])
def test_names_stay_text_in_svg(problem, tmp_path):
    certcut.solve(problem, nx.path_graph(NAMES), plot=tmp_path / "cut.svg", threads=1)
    texts = {element.text for element in ElementTree.parse(tmp_path / "cut.svg").iter()}
    assert {*NAMES[:3], "a\\x1bb", "seconds"} <= texts
    assert any("proved optimal" in text for text in filter(None, texts))


def test_a_picture_of_the_largest_component_with_huge_costs(tmp_path):
    graph = nx.Graph([(0, 1), (2, 3, {"weight": 10**350}), (3, 4, {"weight": 10**350})])
    result = certcut.solve("quotient", graph, largest_component=True, threads=1)
    plots.plot(result, tmp_path / "cut.png", np.arange(15).reshape(5, 3))
    assert (tmp_path / "cut.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_that_cannot_be_drawn_is_refused_first(monkeypatch):
    with pytest.raises(InputError, match=r"\.png, \.svg"):
        plots.check_plot_path("cut.txt")
    monkeypatch.setattr(plots, "find_spec", lambda _name: None)
    with pytest.raises(InputError, match=r"certcut\[plot\]"):
        plots.check_plot_path("cut.png")


@pytest.mark.parametrize(
    "labels, legend",
    [
        ([0, 1, 1], ["side 0: 1 vertex", "side 1: 2 vertices", "cut: 1 edge"]),
        ([0, 2, 1], ["side 0: 1 vertex", "side 1: 1 vertex", "separator: 1 vertex"]),
        (None, ["no solution: 3 vertices"]),
    ],
)
def test_the_legend_counts_what_is_drawn(labels, legend):
    axes, graph = Figure().subplots(), as_graph(nx.path_graph(3))
    draw_cut(axes, graph, Separator(0), labels and np.array(labels), layout(graph))
    assert [text.get_text() for text in axes.get_legend().texts] == legend


def test_a_deep_tree_is_drawn_without_recursion():
    count, axes = 2000, Figure().subplots()
    merge = np.arange(count - 1)
    linkage = np.column_stack([merge + 1, count + merge - 1, merge + 2, merge + 2])
    linkage[0, 1] = 0
    draw_tree(axes, linkage, range(count))
    assert len(axes.collections[0].get_segments()) == count - 1


def test_the_layout_of_a_grid_is_a_grid():
    graph = as_graph(nx.grid_2d_graph(12, 25))
    assert np.corrcoef(pdist(layout(graph)), pdist(graph.labels))[0, 1] > 0.99


def test_the_layout_parts_twins_and_components():
    parts = [nx.star_graph(6), nx.complete_graph(5), nx.path_graph(2), nx.empty_graph(3)]
    assert pdist(layout(as_graph(nx.disjoint_union_all(parts)))).min() > 0.2


@pytest.mark.parametrize("columns", [1, 2, 3, 5])
def test_any_coordinates_become_two(columns):
    assert np.isfinite(flatten(np.eye(columns + 1)[:, :columns])).all()
    assert flatten(np.ones((4, columns))).shape == (4, 2)


@pytest.mark.parametrize(
    "text",
    [
        "0 5\n1.5 6\n-2 7\n",
        "id;x;y\n3;-2;7\n1;0;5\n2;1,5;6\n",
        "c DIMACS\np aux sp co 3\nv 1 0 5\nv 2 1.5 6\nv 3 -2 7\n",
        "Node\tX\tY\t;\n1\t0\t5\t;\n2\t1.5\t6\t;\n3\t-2\t7\t;\n",
    ],
)
def test_coordinate_files(text, tmp_path):
    (tmp_path / "xy").write_text(text)
    graph = as_graph(nx.path_graph([1, 2, 3]))
    assert read_coordinates(tmp_path / "xy", graph).tolist() == [[0, 5], [1.5, 6], [-2, 7]]
    with pytest.raises(InputError, match="3 lines of data|vertex 0 has no coordinates"):
        read_coordinates(tmp_path / "xy", as_graph(nx.path_graph(4)))
