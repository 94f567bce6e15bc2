"""GEXF, JSON, DOT, adjacency lists, Scotch, rudy, NumPy, Harwell-Boeing, GAL and GWT."""

import gzip
import io
import json
import zipfile
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

from certcut.formats import read
from tests.reading import edges, noted, read_text, refusal, same, values

NOVEL = nx.les_miserables_graph()
COSTS = {(u, v): cost for u, v, cost in NOVEL.edges(data="weight")}
PATH = {("a", "b"): F(1, 10), ("b", "c"): 2}
GEXF = '<gexf><graph %s><nodes><node id="0" label="a"/><node id="1" label="b"/>'
GEXF += '<node id="2" label="c"/></nodes><edges>%s</edges></graph></gexf>'
SCOTCH = "0\n3 4\n1 111\n30 5 1 7 10\n10 6 2 7 30 8 20\n20 0 1\n8 10\n"
BOEING = "title\n 3 1 1 1\nRSA 3 3 2 0\n(4I1) (2I1) (2D8.1)\n1233\n23\n 1.0D-01-2.0D+00\n"
GAL = "0 4 shapes KEY\nc 1\nb\nz 0\n\nb 2\na c\na 1\nb\n"


def saved(save, *arguments, **options):
    save(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        saved(lambda file: nx.write_gexf(NOVEL, file)),
        saved(lambda file: nx.write_multiline_adjlist(NOVEL, file)),
        json.dumps(nx.node_link_data(NOVEL, edges="links")),
        json.dumps(nx.node_link_data(NOVEL.to_directed(), edges="edges")),
        json.dumps(nx.adjacency_data(NOVEL)),
        json.dumps(nx.cytoscape_data(NOVEL)),
        json.dumps(nx.to_dict_of_dicts(NOVEL)),
        json.dumps(list(NOVEL.edges(data="weight"))),
    ],
    ids=range(8),
)
def test_what_networkx_writes(content):
    assert same(read_text(content), COSTS)


def test_adjacency_lists():
    unit = dict.fromkeys(COSTS, 1)
    for delimiter in " ,\t":
        text = saved(lambda file, mark=delimiter: nx.write_adjlist(NOVEL, file, delimiter=mark))
        assert same(read_text(text), unit)
    assert same(read_text(json.dumps(nx.to_dict_of_lists(NOVEL))), unit)
    graph = read_text("z: ['b c', 'a']\nd: []\n", "g.adjlist", vertex_order="appearance")
    assert graph.labels == ["z", "b c", "a", "d"] and graph.edge_count == 2
    assert read_text("node,neighbours\na,b,c\n", "g.adjlist").labels == ["a", "b", "c"]
    assert "a neighbour with a cost" in refusal("a b:3\nb a:3\n", "g.adjlist")


@pytest.mark.parametrize(
    "text",
    [
        GEXF
        % (
            "",
            '<edge id="0" source="0" target="1" weight="0.1"/>'
            + '<edge id="0" source="1" target="2"/><edge source="2" target="1"/>',
        ),
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], '
        '"links": [{"source": 0, "target": 1, "weight": 0.1}, '
        '{"source": 1, "target": 2, "weight": 2}]}',
        '{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], '
        '"edges": [{"from": 0, "to": 1, "Weight": 0.1}, {"from": 1, "to": 2, "Weight": 2}]}',
        '{"graph": {"nodes": {"a": {}, "b": {}, "c": {}}, '
        '"edges": [{"source": "a", "target": "b", "metadata": {"weight": 0.1}}, ["b", "c", 2]]}}',
        '{"multigraph": true, "nodes": ["a", "b", "c"], '
        '"links": [["a", "b", 0.1], ["b", "c"], ["c", "b"]]}',
        "graph G {\ngraph [rankdir=LR]; size=3\n a:p -- b [weight=.1]; b -- c -- b // twice\n}",
        'strict graph { edge [weight=2] b -- {a; c}; "a" -- b [color=red, weight="0.1"] }',
        "# 1 x\ndigraph { a -> b [dir=none weight=.1 label=<<b>x</b>>] "
        "subgraph s { edge [weight=2]; b -> c -> b } }",
    ],
)
def test_dialects(text):
    assert same(read_text(text), PATH)


def test_json_keeps_digits_tuples_and_vertex_attributes():
    grid = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(grid, {v: {"people": 0.1, "x": v[0], "y": v[1]} for v in grid})
    text = json.dumps(nx.adjacency_data(grid)).replace("0.1", "0.1000000000000000000001")
    graph = read_text(gzip.compress(text.encode()), vertex_weights="people")
    assert graph.labels == list(grid) and graph.coordinates.tolist() == list(map(list, grid))
    assert graph.weight.total() == 4 * F("0.1000000000000000000001")
    assert noted(read_text(text), "--vertex-weights can take weights from 'people'")


def test_census_graphs(data):
    path = data / "districts/ME-county.json.gz"
    graph = read(path, vertex_weights="TOTPOP", vertex_names="NAME10")
    assert (graph.labels[0], graph.edge_count, graph.weight.total()) == ("Penobscot", 34, 1328361)


def test_scotch_with_labels_weights_and_costs():
    graph = read_text(SCOTCH)
    assert same(graph, {(30, 10): 7, (10, 20): 8}) and values(graph.weight) == [5, 6, 0]


def test_rudy_keeps_vertices_without_edges():
    graph = read_text("5 2\n1 2 -1\n2 3 1\n", absolute=True)
    assert graph.labels == range(1, 6) and edges(graph) == {(1, 2): 1, (2, 3): 1}


def test_what_numpy_and_scipy_write():
    matrix = nx.to_scipy_sparse_array(NOVEL, dtype=float) / 8
    index = {name: at for at, name in enumerate(NOVEL)}
    expected = {(index[u], index[v]): F(cost, 8) for (u, v), cost in COSTS.items()}
    for layout in ("csr", "csc", "coo"):
        assert same(read_text(saved(sparse.save_npz, matrix.asformat(layout))), expected)
    for save in (np.save, np.savez_compressed):
        assert same(read_text(saved(save, matrix.toarray())), expected)
    scipy_io.hb_write(text := io.StringIO(), matrix.tocsc())
    assert same(read_text(text.getvalue()), {(u + 1, v + 1): c for (u, v), c in expected.items()})


def test_harwell_boeing_fields_that_touch():
    assert edges(read_text(BOEING, absolute=True)) == {(1, 2): F(1, 10), (2, 3): 2}
    assert edges(read_text(BOEING.replace("RSA", "psa"))) == {(1, 2): 1, (2, 3): 1}


def test_spatial_weights_keep_their_islands():
    graph = read_text(GAL)
    assert graph.labels == ["c", "z", "b", "a"] and edges(graph) == {("c", "b"): 1, ("b", "a"): 1}
    graph = read_text("0 3 shapes KEY\n1 3 0.5\n3 1 0.5\n")
    assert graph.labels == range(1, 4) and edges(graph) == {(1, 3): F(1, 2)}


def claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("data.npy", content)
    return buffer.getvalue()


CSR = {"format": "csr", "data": [1.0], "indptr": [0, 1, 1]}
MANY = " ".join(map(str, range(2000)))
HOSTILE = [
    ("g", "[" * 10**5, "nested too deeply"),
    ("g", "graph {" + "{" * 10**5, "nested too deeply"),
    ("g", "<gexf>" + "<a>" * 10**5, "nested too deeply"),
    ("g", "<graphml>" + "<a>" * 10**5, "nested too deeply"),
    ("g", "graph [" + " a [" * 10**4, "nested too deeply"),
    ("g", '<!DOCTYPE x [<!ENTITY a "b">]><gexf>&a;</gexf>', "entity"),
    ("g", f"graph {{ {{{MANY}}} -- {{{MANY}}} }}", "too many edges"),
    ("g", "graph { a -> b }", "line 1: this is not valid DOT: expected '--'"),
    ("g", "graph {\n a -- 1b }", "line 2: this is not valid DOT"),
    ("g", '{"a": ["b"], "a": ["c"]}', "'a' occurs twice"),
    ("g", '{"nodes": [1, 2], "links": [[0, 1]]}', "0, which is not the id"),
    ("g", "[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", "format='matrix'"),
    ("g", GEXF % ("", '<edge source="0" target="9"/>'), "'9', which is not the id"),
    ("g", SCOTCH.replace("3 4", f"{10**12} 4"), "more than the limit"),
    ("g", SCOTCH.replace("20 0 1", f"20 0 {10**15}"), "cut short"),
    ("g", SCOTCH.replace("8 10", "8 11"), "line 7: '11' is not a vertex"),
    ("g.rudy", f"{10**12} 1\n1 2 3\n", "more than the limit"),
    ("g.gal", f"{10**12}\n1 0\n", "more than the limit"),
    ("g.gal", GAL.replace("b 2", "b 3"), "line 6: the next line should list 3"),
    ("g.gwt", "0 3 s KEY\na b 1\nb a 1\n", "1 of the 3 areas"),
    ("g", BOEING.replace("3 3 2", f"{10**12} {10**12} 2"), "more than the limit"),
    ("g", BOEING.replace("1233", "1323"), "must rise"),
    ("g", claiming((10**6, 10**6)), "more than the file holds"),
    ("g", zipped(claiming((10**12,))), "more than the file holds"),
    ("g", saved(np.save, np.array([[print]], object)), "could run code"),
    ("g", saved(np.savez, **CSR, indices=[9], shape=[2, 2]), "not valid NumPy data"),
    ("g", saved(np.savez, **CSR, indices=[1], shape=[2, 10**12]), "more than the limit"),
]


@pytest.mark.parametrize("name, content, message", HOSTILE, ids=[row[2] for row in HOSTILE])
def test_damaged_and_oversized_files_are_refused(name, content, message):
    assert message in refusal(content, name)
