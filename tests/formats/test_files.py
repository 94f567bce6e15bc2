"""Each file format: what is read, and what is refused."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile
from fractions import Fraction as F

import networkx as nx
import pytest

from certcut.formats import limits, read
from certcut.models.errors import InputError
from tests.reading import edges, noted, read_text, refusal, values

BANNER = "%%MatrixMarket matrix "
TNTP = "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 4\n<END OF METADATA>\n~ from to ;\n"
TNTP += "1 2 0.1 7 ;\n2 1 0.1 7 ;\n2 3 2 8;\n3 2 2 8 ;\n"
GML = "graph [\n%s\nnode [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ]\n%s\n]"
GML_EDGE = "edge [ source %d target %d weight %s ]\n"
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="float"><default>2</default></key>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>%s</graph></graphml>"""
# The path 1-2-3 with costs 0.1 and 2, and the isolated vertex 4.
SAMPLES = {
    "metis": "4 2 1\n2 0.1\n1 0.1 3 2\n2 2\n\n",
    "edgelist": "1 2 0.1\n3 2 2\n4 4 1\n",
    "mtx": BANNER + "coordinate real symmetric\n% c\n4 4 2\n2 1 1e-1\n3 2 2.\n",
    "dimacs": "c x\np sp 4 4\na 1 2 .1\na 2 1 .1\na 2 3 2\na 3 2 2\n",
    "tntp": TNTP,
    "gml": GML % ("", GML_EDGE % (1, 2, "1e-1") + GML_EDGE % (3, 2, "2")),
    "pajek": "*Vertices 4\n*Edges\n1 2 0.1 c Blue\n*Arcs\n2 3 2\n3 2 2\n",
}
PATH = {(1, 2): F(1, 10), (2, 3): 2}


def zipped(data, *others):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("graph", *others):
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:bz2") as archive:
        for name, content in (("net/README", b"about"), ("net/out.net", data)):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


SAVED_AS = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").replace("NUMBER\tOF\t", "NUMBER OF ").encode(),
    "blank lines at the end": lambda text: (text + "\n\n \n").encode(),
    "no last line end": lambda text: text.removesuffix("\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without bom": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped(text.encode()),
    "tar": lambda text: tarred(text.encode()),
}


@pytest.mark.parametrize("format", SAMPLES)
def test_a_format_is_recognised_by_content_however_it_was_saved(format):
    for how, save in SAVED_AS.items():
        graph = read_text(save(SAMPLES[format]))
        assert (edges(graph), list(graph.labels)) == (PATH, [1, 2, 3, 4]), how
    assert edges(read_text(SAMPLES[format], "misnamed.csv", format=format)) == PATH


@pytest.mark.parametrize("format", SAMPLES)
def test_unweighted_is_the_simple_graph(format):
    assert edges(read_text(SAMPLES[format], unweighted=True)) == {(1, 2): 1, (2, 3): 1}


def test_a_pipe_is_read_without_heavy_libraries():
    program = (
        "import sys, certcut.formats as formats; assert 'numpy' not in sys.modules;"
        "print(formats.read('-'), {'numba', 'pandas', 'networkx', 'scipy'} & set(sys.modules))"
    )
    data = gzip.compress(SAMPLES["metis"].encode())
    done = subprocess.run([sys.executable, "-c", program], input=data, capture_output=True)
    assert done.stdout.decode().strip() == "Graph(4 vertices, 2 edges) set()"


@pytest.mark.parametrize(
    "text, costs, weights",
    [
        ("% a\n3 1\n% b\n3\n\n%c\n1\n%d", 1, [1, 1, 1]),
        ("3 1 001\n3 7\n\n1 7\n", 7, [1, 1, 1]),
        ("3 1 10\n4 3\n0\n6 1\n", 1, [4, 0, 6]),
        ("3 1 11\n4 3 0\n5\n6 1 0\n", 0, [4, 5, 6]),
        ("3 1 100\n4 3\n5\n6 1\n", 1, [1, 1, 1]),
        ("3 1 111 1\n9 4 3 7\n9 5\n9 6 1 7\n", 7, [4, 5, 6]),
    ],
)
def test_metis_format_codes(text, costs, weights):
    graph = read_text(text, "g.graph")
    assert (edges(graph), values(graph.weight)) == ({(1, 3): costs}, weights)
    assert graph.numbered


def test_metis_weights_and_sizes_are_chosen():
    text = "2 1 110 2\n7 1 3 2\n8 2 4 1\n"
    assert "--metis-weight 1 to 2" in refusal(text, "g.graph")
    graph = read_text(text, "g.graph", metis_weight=2, vertex_costs="size")
    assert (values(graph.weight), values(graph.vertex_cost)) == ([3, 4], [7, 8])
    assert values(read_text(text, "g.graph", unweighted=True).weight) == [1, 1]


def test_a_metis_cycle_is_told_from_an_edge_list():
    assert edges(read_text("3 1\n1 2\n2 1\n3 2\n", directions="sum"))[1, 2] == 2
    assert edges(read_text("4 4\n2 4\n1 3\n2 4\n1 3\n")).keys() == {(1, 2), (2, 3), (3, 4), (1, 4)}
    assert edges(read_text("3 1\n1 2\n2 3\n3 4\n")).keys() == {(1, 3), (1, 2), (2, 3), (3, 4)}


@pytest.mark.parametrize(
    "name, text, message",
    [
        (
            "g.graph",
            "3 2\n2\n% c\n1 3\n\n",
            "line 4: the edge from 2 to 3 is missing from the line",
        ),
        ("g.graph", "2 1\n1\n0\n", "line 3: '0' is not a vertex: they are numbered from 1 to 2"),
        ("g.graph", "%\n2 5\n2\n1\n", "line 2: the header says 5 edges, but the lines list 2"),
        ("g.graph", "5 1\n2\n1\n", "line 1: the header says 5 vertices, but there are 2 lines"),
        ("g.graph", "2 1 1\n2 3\n1\n", "line 3: expected pairs"),
        ("g.graph", "2 1 1\n2 3\n1 4\n", "line 2: the two directions differ: 1 to 2 costs 3"),
        ("g.graph", "2 1 10\n-1 2\n1 1\n", "line 2: the vertex weight is negative: -1"),
        ("g.graph", "1 2\n2 3\n3 1\n", "--format edgelist"),
        ("g.graph", f"{10**12} 1\n2\n1\n", "1,000,000,000,000 vertices are more than the limit"),
        ("g", f"p edge {10**12} 1\ne 1 2\n", "more than the limit"),
        ("g", f"*Vertices {10**12}\n", "more than the limit"),
        ("g.s6", ":~~~~~~~~\n", "more than the limit"),
        ("g", BANNER + f"coordinate real general\n{10**12} {10**12} 0", "more than the limit"),
        ("g", TNTP.replace("NODES> 4", f"NODES> {10**12}"), "more than the limit"),
        ("g", TNTP[:-10], "line 2: the header says 4 links, but there are 3"),
        ("g", "p edge 3 1\ne 0 2\n", "line 2: '0' is not a vertex"),
        ("g", "p tw 3 3\n1 2\n", "line 1: the header says 3 edges, but the file lists 1"),
        ("g", "p cnf 3 1\n1 2 0\n", "not a graph"),
        ("g", BANNER + "coordinate real general\n2 3 0\n", "line 2: the matrix is 2 by 3"),
        ("g", BANNER + "coordinate real general\n2 2 2\n1 2 1", "calls for 2 entries"),
        ("g", BANNER + "coordinate real general\n2 2 1\n1 2 1,5", "line 3: the entry is not a"),
        ("g", BANNER + "coordinate pattern general\n2 2 1\n1 2 5", "line 3: expected 2 fields"),
        ("g", BANNER + "coordinate complex general\n2 2 1\n1 2 5 1", "--unweighted"),
        ("g", GML % ("", GML_EDGE % (1, 2, "-2.5")), "line 4: the cost from 1 to 2 is negative"),
        ("g", GML % ("", GML_EDGE % (1, 2, "NAN")), "line 4: the cost from 1 to 2 is not finite"),
        ("g", GML % ("directed 0", "edge [ ] ] ]"), "line 4: this is not valid GML"),
        ("g", GRAPHML % '<edge source="a" target="z"/>', "'z', which is not the id of a node"),
        ("g", GRAPHML % "<edge", "line 3: this is not valid GraphML"),
        ("g.g6", "Bw\nBg\n", "--graph-number 1 to 2"),
        ("g", "", "empty"),
        ("g", "# nothing\n", "only comments"),
        ("g", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        ("g", '{"nodes": []}', "JSON"),
        ("g", "<!DOCTYPE html>\n<p>Not found", "HTML"),
        (
            "g",
            "Dear reader, this is\nno graph at all.\nIt is a letter to you.",
            "if this is a list of edges",
        ),
        ("g.gz", gzip.compress(b"1 2\n" * 100)[:-9], "damaged"),
        ("g.zip", zipped(b"1 2", "other"), "the archive holds 'graph', 'other'"),
        ("g.xlsx", zipped(b"1 2", "[Content_Types].xml"), "save it as CSV"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_the_cause(name, text, message):
    assert message in refusal(text, name)


def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    assert "limit of 1,000 bytes" in refusal(gzip.compress(b"1 2\n" * 1000))


def test_a_path_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="cannot be read"):
            read(path)


@pytest.mark.parametrize(
    "options", [{"format": "x"}, {"directions": "min"}, {"metis_weight": 0}, {"encoding": "x"}]
)
def test_a_bad_option_is_named(options):
    assert next(iter(options)) in refusal("1 2\n", **options)


def test_an_option_without_effect_is_noted():
    assert noted(read_text(SAMPLES["mtx"], columns="1,2"), "--columns has no effect")


def test_repeats_are_one_edge_in_patterns_and_add_up_with_costs():
    assert edges(read_text("p edge 2 3\ne 1 2\ne 1 2\ne 2 1\n")) == {(1, 2): 1}
    assert edges(read_text(BANNER + "coordinate pattern general\n2 2 2\n1 2\n1 2")) == {(1, 2): 1}
    graph = read_text(BANNER + "coordinate integer symmetric\n2 2 2\n2 1 1.5\n2 1 1e3")
    assert edges(graph) == {(1, 2): F(2003, 2)} and noted(graph, "add up")


def test_a_symmetric_matrix_with_both_triangles_is_not_doubled():
    assert edges(read_text(BANNER + "coordinate real symmetric\n2 2 2\n1 2 3\n2 1 3")) == {
        (1, 2): 3
    }


def test_a_stiffness_matrix_offers_pattern_and_absolute_values():
    text = BANNER + "coordinate real symmetric\n2 2 2\n1 1 4\n2 1 -2.5\n"
    assert all(word in refusal(text) for word in ("line 4", "-2.5", "--absolute", "--unweighted"))
    assert edges(read_text(text, absolute=True)) == {(1, 2): F(5, 2)}
    assert edges(read_text(text, unweighted=True)) == {(1, 2): 1}
    assert noted(read_text(text.replace("-", "")), "diagonal")


def test_matrices_written_in_full():
    assert edges(read_text(BANNER + "array real symmetric\n3 3\n0\n.1\n0\n0\n2\n0\n")) == PATH
    table = "0 .1 0 0\n.1 0 2 0\n0 2 0 0\n0 0 0 0\n"
    assert "--format matrix" in refusal(table)
    assert edges(read_text(table, format="matrix")) == PATH
    assert edges(read_text(",a,b\na,0,3\nb,3,0\n", format="matrix")) == {("a", "b"): 3}


@pytest.mark.parametrize("how, cost", [("sum", (5, 4)), ("max", (3, 4)), ("mean", (F(5, 2), 2))])
def test_directions_are_merged_as_asked(how, cost):
    text = "p sp 3 3\na 1 2 2\na 2 1 3\na 2 3 4\n"
    assert "1 to 2 costs 2 and the reverse costs 3; merge them with --directions" in refusal(text)
    assert "2 to 3 costs 4 and the reverse is absent" in refusal(text.replace("1 3", "1 2"))
    assert tuple(edges(read_text(text, directions=how)).values()) == cost


def test_dimacs_vertex_weights_and_tntp_columns():
    assert values(read_text("p edge 3 1\nn 2 .5\ne 1 2\n").weight) == [1, F(1, 2), 1]
    assert edges(read_text(TNTP, weight="length")) == {(1, 2): 7, (2, 3): 8}


def test_gml_keeps_every_digit_and_every_edge():
    long = "0.1234567890123456789012345"
    twice = GML_EDGE % (1, 2, long) + GML_EDGE % (2, 1, long)
    assert edges(read_text(GML % ("", twice))) == {(1, 2): F(long)}
    assert edges(read_text(GML % ("multigraph 1", twice))) == {(1, 2): 2 * F(long)}


def test_graphml_defaults_and_mixed_directions():
    arc = '<edge source="%s" target="%s" directed="true"><data key="w">0.1</data></edge>'
    text = GRAPHML % (arc % ("a", "b") + arc % ("b", "a") + '<edge source="c" target="b"/>')
    assert edges(read_text(text)) == {("a", "b"): F(1, 10), ("b", "c"): 2}


@pytest.mark.parametrize("kind", ["gml", "graphml", "pajek", "edgelist", "weighted_edgelist"])
def test_what_networkx_writes(kind, tmp_path):
    original = nx.les_miserables_graph()
    getattr(nx, f"write_{kind}")(original, tmp_path / "graph")
    found = {frozenset(pair): cost for pair, cost in edges(read(tmp_path / "graph")).items()}
    assert found == {frozenset((u, v)): cost for u, v, cost in original.edges(data="weight")}


def test_graph6_and_sparse6():
    petersen = nx.petersen_graph()
    text = nx.to_graph6_bytes(nx.path_graph(4), header=False)
    text += nx.to_sparse6_bytes(petersen, header=False)
    assert edges(read_text(text, graph_number=1)).keys() == {(0, 1), (1, 2), (2, 3)}
    assert edges(read_text(text, graph_number=2)).keys() == set(petersen.edges)


def test_pajek_lists_and_two_mode_matrices():
    named = '*Vertices 3\n2 "b c"\n1 a\n3 d\n*Edgeslist\n1 2 3\n'
    assert edges(read_text(named)) == {("a", "b c"): 1, ("a", "d"): 1}
    assert edges(read_text("*Vertices 3 1\n*Matrix\n0 4\n")) == {(1, 3): 4}


# Files that need a choice: the option that their message names, and a setting of it.
CHOICES = {
    "SiouxFalls_net.csv": {"columns": "A,B,a0"},
    "weighted.gml": {"absolute": True},
    "sr16622.g6": {"graph_number": 2},
    **dict.fromkeys(("test.mgraph", "tiny_04.graph"), {"metis_weight": 2}),
    **dict.fromkeys(
        ("Hamrle1.mtx", "LFAT5.mtx", "tiny_05.matrixmarket", "links.net"), {"unweighted": True}
    ),
    **dict.fromkeys(
        ("jazz2double.graph", "GD01_b.mtx", "pajek_arcslist.net")
        + ("Anaheim_net.tntp", "ChicagoRegional_net.tntp"),
        {"directions": "max"},
    ),
}
SIZES = {
    "asoiaf-book1-edges.csv": (187, 684),
    "SiouxFalls_net.csv": (24, 38),
    "SiouxFalls_net.tntp": (24, 38),
    "queen5_5.col": (25, 160),
    "karate.gml": (34, 78),
    "lesmis.graphml": (77, 254),
    "sr16622.g6": (16, 48),
    "football.gml": (115, 613),
    "facebook_combined.txt": (4039, 88234),
    "4elt.graph": (15606, 45878),
    "NY.gr": (264346, 365050),
}


def test_every_public_graph_is_read_or_names_the_option(data):
    paths = [path for path in data.glob("*/**/*.*") if path.suffix not in (".td", ".ptn")]
    others = ("inputs", "demands")
    paths = [path for path in paths if path.parent.name not in others and path.name != "sizes.tsv"]
    assert SIZES.keys() | CHOICES.keys() <= {path.name for path in paths}
    for path in paths:
        options = CHOICES.get(path.name, {})
        for option in options:
            with pytest.raises(InputError, match="--" + option.replace("_", "-")):
                read(path)
        graph = read(path, **options)
        assert graph.edge_count > 0
        if path.name in SIZES:
            assert (graph.node_count, graph.edge_count) == SIZES[path.name]
