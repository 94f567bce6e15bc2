"""Graphs as pandas, igraph, rustworkx and plain Python hold them."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx

import certcut
from tests.formats.test_objects import convert
from tests.reading import COSTED, NAMES, PAIRS, edges, noted, same, values

TRIPLES = [(NAMES[u], NAMES[v], cost) for (u, v), cost in COSTED.items()]
NAMED = {(u, v): cost for u, v, cost in TRIPLES}
NETWORK = nx.Graph([(u, v, {"weight": cost}) for u, v, cost in TRIPLES])
TABLE = pd.DataFrame(TRIPLES, columns=["source", "target", "weight"])
MATRIX = nx.to_pandas_adjacency(NETWORK)
BOTH_WAYS = nx.to_pandas_edgelist(NETWORK.to_directed())


def rust(payload):
    graph = rustworkx.PyGraph()
    graph.remove_node(graph.add_nodes_from(["gone", *NAMES])[0])
    graph.add_edges_from([(u + 1, v + 1, payload(cost)) for (u, v), cost in COSTED.items()])
    return graph


SOURCES = {
    "table": TABLE,
    "unnamed columns": pd.DataFrame(TRIPLES),
    "more columns": TABLE.assign(id=range(7), kind="x").iloc[::-1, ::-1],
    "nullable types": TABLE.convert_dtypes().astype({"source": "category"}),
    "grouped": TABLE.groupby(["source", "target"]).sum(),
    "matrix": MATRIX,
    "permuted matrix": MATRIX.iloc[:, ::-1],
    "matrix without an index": MATRIX.reset_index(drop=True),
    "pivot": BOTH_WAYS.pivot(index="source", columns="target", values="weight"),
    "margins": pd.crosstab(
        BOTH_WAYS.source, BOTH_WAYS.target, BOTH_WAYS.weight, aggfunc="sum", margins=True
    ),
    "igraph": igraph.Graph.TupleList(TRIPLES, weights=True),
    "igraph from NetworkX": igraph.Graph.from_networkx(NETWORK),
    "rustworkx": rust(float),
    "rustworkx with mappings": rust(lambda cost: {"weight": cost}),
    "rustworkx from NetworkX": rustworkx.networkx_converter(NETWORK, keep_attributes=True),
    "triples": TRIPLES,
    "a view": NETWORK.edges(data=True),
    "records": TABLE.to_dict("records"),
    "columns": TABLE.to_dict("list"),
    "columns by row": TABLE.to_dict(),
    "split": TABLE.to_dict("split"),
    "series": TABLE.groupby(["source", "target"]).weight.sum(),
    "costs by pair": NAMED,
    "neighbours": nx.to_dict_of_dicts(NETWORK),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_the_same_graph_in_the_callers_names(kind):
    assert same(convert(SOURCES[kind]), NAMED)


def test_an_answer_about_a_table_of_edges():
    result = certcut.quotient_cut(TABLE, threads=1)
    assert str(result.value) == "2/3" and {"Ash", "Elm", "Oak"} in list(map(set, result.parts))


def test_numbers_as_vertices():
    unit = dict.fromkeys(PAIRS, 1)
    for source in (PAIRS, iter(PAIRS), set(PAIRS), nx.Graph(PAIRS).edges, igraph.Graph(PAIRS)):
        assert same(convert(source), unit)
    assert same(convert(np.array(PAIRS), format="edgelist"), unit)
    table = pd.DataFrame([(u, v, cost / 2) for (u, v), cost in COSTED.items()])
    assert {type(label) for label in convert(table).labels} == {int}
    assert same(convert(table, columns=[1, 0]), unit)
    assert edges(convert([[0, 2], [2, 0]], format="matrix")) == {(0, 1): 2}


def test_vertices_may_be_called_source_and_target():
    network = {"source": ["a"], "a": ["target"], "target": ["a"]}
    assert same(convert(network), {("source", "a"): 1, ("a", "target"): 1})


def test_a_time_is_no_cost_unless_asked_for():
    table = TABLE.rename(columns={"weight": "time"})
    assert set(values(convert(table).cost)) == {1} and noted(convert(table), "'time'")
    assert same(convert(table, weight="time"), NAMED)


@pytest.mark.parametrize(
    "source, message",
    [
        (TABLE.replace("Box", None), "row 5: a vertex is missing"),
        (TABLE.replace(4, np.nan), "row 1: the cost from 'Elm' to 'Oak' is not finite"),
        (pd.DataFrame({"from": [1, 2], "to": ["2", "3"]}), "may be one vertex"),
        (MATRIX.iloc[:, 1:], "'Ash' names a row or a column, but not both"),
        (pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]]), "square"),
        ([[0, 1, 2], [1, 0, 3], [2, 3, 0]], "format='matrix'"),
        ([(1, 2), (2, float("nan"))], "edge 2: a vertex is missing"),
        ([(1, 2, 3, 4)], "edge 1: expected"),
        (nx.MultiGraph(PAIRS * 2).edges, "a multigraph's keys"),
        (["ab", "bc"], "edge 1: expected"),
        ({"a": [("b", 3)], "b": [("a", 3)]}, "a neighbour and a cost"),
        (rust(str), "no cost"),
    ],
)
def test_what_is_unclear_is_refused(source, message):
    with pytest.raises(certcut.InputError, match=message):
        convert(source)


@pytest.mark.parametrize("absent", [np.nan, np.inf])
def test_a_mark_for_no_edge_never_joins_the_pattern(absent):
    matrix = nx.to_numpy_array(NETWORK, nonedge=absent)
    with pytest.raises(certcut.InputError, match="by 0 if they mean no edge"):
        certcut.quotient_cut(matrix, unweighted=True)
    assert convert(matrix, unweighted=True, legacy_reading=True).edge_count == 15


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_kernel_that_is_symmetric_up_to_rounding(kind):
    points = np.random.default_rng(0).random((40, 3)).astype(kind)
    squares = (points**2).sum(axis=1)
    kernel = np.exp(-(-2 * points @ points.T + squares[:, None] + squares))
    graph = convert(kernel)
    assert (kernel != kernel.T).any() and noted(graph, "rounding") and graph.edge_count == 780
    assert all(kind(cost) in (kernel[u, v], kernel[v, u]) for (u, v), cost in edges(graph).items())


def test_points_in_a_frame_keep_their_names():
    frame = pd.DataFrame({"id": [10, 20, 30, 40], "x": [0, 9, 1, 8]}, index=list("pqrs"))
    assert edges(convert(frame, neighbours=1)) == {("p", "r"): 1, ("q", "s"): 1}
    assert convert(frame.reset_index(drop=True), neighbours=1).labels == [10, 20, 30, 40]


def test_vertex_values_in_pandas_objects():
    frame = pd.DataFrame({"name": NAMES[::-1], "people": range(6), "area": 1})
    options = {"vertex_weights_column": "people", "name_column": "name"}
    assert values(convert(TABLE, vertex_weights=frame, **options).weight) == [5, 4, 3, 2, 1, 0]
    graph = convert(TABLE, vertex_weights=frame.people)
    assert values(graph.weight) == [0, 1, 2, 3, 4, 5] and noted(graph, "in the order 'Ash', 'Elm'")


ROADS = pd.DataFrame(
    {
        "source": [*"aabc"],
        "target": [*"bccd"],
        "key": 0,
        "lanes": [2, 3, 2, 3],
        "weight": [5, 6, 7, 8],
    }
)


@pytest.mark.parametrize(
    "index", [["source", "target", "key"], ["source"], ["target"], ["source", "target"], ["key"]]
)
@pytest.mark.parametrize("drop", [True, False])
def test_the_index_of_a_frame_may_hold_the_ends(index, drop):
    expected = {("a", "b"): 5, ("a", "c"): 6, ("b", "c"): 7, ("c", "d"): 8}
    assert same(convert(ROADS.set_index(index, drop=drop)), expected)
    assert same(convert(pd.concat([ROADS[:2], ROADS[2:]], keys=["old", "new"])), expected)
    named = ("source", "target", "weight")
    assert same(convert(ROADS.set_index(index, drop=drop), columns=named), expected)


def test_an_index_that_may_hold_the_ends_is_asked_about():
    renamed = ROADS.drop(columns="weight").set_axis(["who", "whom", "key", "lanes"], axis=1)
    for frame in (
        renamed.set_index(["who", "whom", "key"]),
        renamed.set_index("who")[["whom", "lanes"]],
    ):
        with pytest.raises(certcut.InputError, match="reset_index"):
            convert(frame)


def test_a_stacked_matrix_has_no_edge_where_it_has_no_entry():
    matrix = pd.DataFrame(np.nan, [*"abc"], [*"abc"])
    matrix.loc["a", "b"] = matrix.loc["b", "a"] = 2
    stacked = matrix.stack(future_stack=True)
    for source in (stacked, stacked.to_frame("km")):
        assert edges(convert(source)) == {("a", "b"): 2} and convert(source).node_count == 3


def test_durations_are_seconds_and_dates_are_no_costs():
    ends = ROADS[["source", "target"]]
    graph = convert(ends.assign(weight=pd.to_timedelta([1500, 2000, 60_000, 1], "ms")))
    assert edges(graph)["a", "b"] == 1.5 and edges(graph)["b", "c"] == 60
    for column in (
        pd.to_timedelta([1, 2, 3, None], "s"),
        pd.date_range("2024", periods=4, tz="UTC"),
    ):
        with pytest.raises(certcut.InputError, match="is missing|holds dates"):
            convert(ends.assign(weight=column))
