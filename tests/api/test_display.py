"""Answers in a notebook, as pictures, and in pandas and NetworkX."""

import io
from xml.etree import ElementTree

import networkx as nx
import pandas as pd
import pytest
from matplotlib.figure import Figure

import certcut

NAMES = ["<b>bold</b>", "$x^$", "a&b", "c\x1bd"]
PATH = nx.path_graph(NAMES)


def cells(answer):
    root = ElementTree.fromstring(answer._repr_html_())
    assert {element.tag for element in root.iter()} == {"div", "table", "tr", "th", "td"}
    assert "mathjax_ignore" in root.get("class")
    return [[cell.text for cell in row] for row in root.iter("tr")]


def test_a_notebook_shows_the_commands_words_and_names_stay_text():
    result = certcut.bisection(PATH, fix={NAMES[0]: 0})
    assert ["side 0", "2 vertices, weight 2: <b>bold</b>, $x^$"] in cells(result)
    assert ["side 1", "2 vertices, weight 2: a&b, c\\x1bd"] in cells(result)
    verdict = certcut.verify(PATH, result.certificate)
    assert ["fixed to 0", NAMES[0]] in cells(verdict)
    invalid = certcut.check("bisection", PATH, [0, 0, 0, 1])
    comparison = certcut.compare("hierarchy", PATH, time_limit=0)
    for answer in (result, verdict, invalid, comparison):
        assert " ".join(sum(cells(answer), [])).split() == answer.summary().split()


def test_the_assignment_goes_into_pandas_networkx_and_check():
    graph = nx.Graph([("d", "a"), ("a", "c"), ("c", "b"), ("x", "y")])
    result = certcut.bisection(graph, largest_component=True, fix={"b": 0})
    assert pd.Series(result.assignment).to_dict() == {"d": 1, "a": 1, "c": 0, "b": 0}
    nx.set_node_attributes(graph, result.assignment, "side")
    assert '<data key="d0">1</data>' in "".join(nx.generate_graphml(graph))
    assert certcut.check("bisection", graph, result.assignment, largest_component=True).value == 1
    assert certcut.hierarchy(graph).assignment is None


@pytest.mark.parametrize("solve", [certcut.bisection, certcut.hierarchy])
def test_names_stay_text_on_the_callers_own_axes(solve):
    figure = Figure()
    axes = figure.subplots()
    assert certcut.plot(solve(PATH), ax=axes) is figure
    figure.savefig(io.BytesIO())  # "$x^$" would be a broken formula
    assert NAMES[1] in [text.get_text() for text in (*axes.texts, *axes.get_xticklabels())]


def test_a_plot_shows_itself_and_takes_only_a_result():
    assert certcut.plot(certcut.bisection(PATH))._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(certcut.InputError, match="not a Grade: pass its `best`"):
        certcut.plot(certcut.check("bisection", PATH, [0, 0, 1, 1]))
