"""Tables that can be read in two ways, and their look-alikes that can be read in only one."""

import networkx as nx
import numpy as np
import pytest

from tests.reading import COSTED, NAMES, PAIRS, edges, noted, read_text, refusal, rows, same

UNIT = dict.fromkeys(PAIRS, 1)
NAMED = {(NAMES[u], NAMES[v]): cost for (u, v), cost in COSTED.items()}
NAMED_UNIT = dict.fromkeys(NAMED, 1)
GRID = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(3, 4))
TRIANGLES = [clique for clique in nx.enumerate_all_cliques(GRID) if len(clique) == 3]


@pytest.mark.parametrize(
    "text, expected",
    [
        (rows("{u},{v},{t}", "source,target,timestamp"), UNIT),
        (rows("{u},{v},{t}", "user,item,createdAt"), UNIT),
        (rows("{u},{v},{c}", "from,to,layer"), UNIT),
        (rows("{i},{u},{v}", "Unnamed: 0,from,to"), UNIT),
        (rows("{i},{u},{v}", "id,a,b"), UNIT),
        (rows("{i},{u},{v},{c}", "edge_id,gene1,gene2,score"), COSTED),
        (rows("{u},{v},{t},{c}", "from,to,date,km"), COSTED),
        (rows("{u},{v},{c}", "from,to,travel_time"), COSTED),
        (rows("{t},{t},{u},{v},{c}", "start,end,source,target,weight"), COSTED),
        (rows("web,{u},{v}", "source,from,to"), UNIT),
        (rows("{u} {v} {t}", "# u v timestamp"), UNIT),
        (rows("{i} {u} {v} {c}", "# Columns: id, source, target, weight"), COSTED),
        (rows("{u} {v} {c} {t}", "# from to km lanes"), COSTED),
        (rows("{u} {v} {c}", "# my small graph"), COSTED),
        (rows("{u} {v} {c} {t}"), COSTED),
        (rows("{i}  {u}  {v}  {c}", "   source  target  weight"), COSTED),
        (rows("{i},{u},{v}", ",0,1"), UNIT),
        (rows("{U},{V}", "0,1"), NAMED_UNIT),
        (rows("{U},{V},{c}", "from,to,weight") + "Total,,35\n", NAMED),
        ("```csv\n" + rows("{U},{V},{c}", "from,to,weight") + "```\n", NAMED),
        (rows("{U}\t{V}\t{{'Weight': {c}}}"), NAMED),
        (rows("{U},{V},\"{{'a': 1, 'weight': {c}}}\"", "source,target,data"), NAMED),
        (rows('{U} {V} {{"weight": {c}}}'), NAMED),
        (rows("{U},{V}", "from,to") + "#Ash,Box\n", NAMED_UNIT),
        (rows("{u} {v} {c}", "6 7"), COSTED),
        (rows("| {U} | {V} | {c} |", "| from | to | weight |\n|---|---|--:|"), NAMED),
        (rows('{{"source": {u}, "target": {v}}}'), UNIT),
    ],
)
def test_the_evidence_settles_it(text, expected):
    assert same(read_text(text), expected)


@pytest.mark.parametrize(
    "text, flag, expected",
    [
        (rows("{u} {v} {t}"), "--weight none", UNIT),
        (rows("{u} {v} {t}000"), "--weight none", UNIT),
        (rows("{u},{v},199{c}"), "--weight none", UNIT),
        (rows("{u},{v},2024010{c}", "V1,V2,V3"), "--weight none", UNIT),
        (rows("{u} {v} {i}"), "--weight none", UNIT),
        (rows("{i}7,{U},{V}", "V1,from,to"), "--weight none", NAMED_UNIT),
        (rows("{i} {u} {v}"), "--columns 2,3", UNIT),
        (rows("{i},{u},{v},{c}"), "--columns 2,3,4", COSTED),
        (rows("{t} {u} {v}"), "--columns 2,3", UNIT),
        (rows("{i},{u},{v}", "id,caller,called"), "--columns 2,3", UNIT),
        (rows("{i} {u} {v}", "from to"), "--columns 2,3", UNIT),
        (rows("e {u} {v} {c}"), "--columns 2,3,4", COSTED),
        (rows("{u},{v},{t}", "from,to,Zeitpunkt"), "--weight none", UNIT),
        (rows("{u} {v}", "6\n7"), "--skip-lines 2", UNIT),
        (rows("{u} {v}", "vertices 6\nedges 7"), "--skip-lines 2", UNIT),
        (
            rows("{u} {v}", "".join(f"{v} {NAMES[v]}\n" for v in range(6)) + "#"),
            "--skip-lines 7",
            UNIT,
        ),
        (rows("{u} pp {v}"), "--columns 1,3", UNIT),
        (rows("{u} -> {v}"), "--columns 1,3", UNIT),
        (rows("{u} {v}", "6 7"), "--header yes", UNIT),
        (rows("{u} {v}", "9 7"), "--header yes", UNIT),
        (rows("{u} {v}", "7 6"), "--header yes", UNIT),
        (rows("{u} {v} {c}", "6 6 7"), "--header yes", COSTED),
        (rows("{u},{v},{c}.0", "0,1,2"), "--header yes", COSTED),
        (rows("{U} {V}", "who whom"), "--header yes", NAMED_UNIT),
        (rows("{U} {V}", "Parent Child"), "--header yes", NAMED_UNIT),
        ("0 1 2\n1 2\n2 3\n3 4 5\n4 5\n", "--format adjlist", UNIT),
        ("0: 1 2\n1: 2\n2: 3\n3: 4 5\n4: 5\n", "--format adjlist", UNIT),
        ("Ash Elm Oak\nElm Oak\nOak Fir\nFir Yew Box\nYew Box\n", "--format adjlist", NAMED_UNIT),
        ("0 1 2\n1 2 0\n2 0 1\n3 4 5\n4 5 3\n5 3 4\n", "--format adjlist", set(PAIRS) - {(2, 3)}),
    ],
)
def test_a_doubt_is_refused_and_its_flag_gives_the_graph(text, flag, expected):
    assert flag in refusal(text)
    option, value = flag[2:].split()
    options = {"skip_lines": int(value)} if option == "skip-lines" else {option: value}
    expected = dict.fromkeys(expected, 1) if isinstance(expected, set) else expected
    assert same(read_text(text, **options), expected)


@pytest.mark.parametrize(
    "text, words",
    [
        (rows("{c} {U} {V}"), "such as 2,3"),
        (rows("{U} likes {V}"), "such as 1,3"),
        (rows("{U},{V},{c},{c}", "home,away,score1,score2"), "are an edge's ends"),
        (rows("{U},{V}", "from,to") * 2, "line 9: this repeats the header"),
        (rows("{U},{V}", "from,to") + "Ash,NULL\n", "missing value"),
        (rows("{U} {V}") + "Ash None\n", "missing value"),
        (rows("{U},{V}", "from,to") + "#a,#b\n", "--comments none"),
        ('from,to\na,"b, c"\nb,"a, c"\nc,"a, b"\n', "made of other vertices"),
        ("name,x,y\nAsh,0,0\nElm,1,5\n", "--format points"),
        ("Ash,0\nElm,0\nOak,1\nFir,1\n", "describe one vertex"),
        ("".join("{} {} {}\n".format(*nodes) for nodes in TRIANGLES), "--format metis-mesh"),
        ("# 0\n1 3\n2 5\n# 1\n2 4\n# 2\n3 2\n", "LGL"),
        (rows("({u}, {v})"), "half a bracket"),
        (rows("{u} {v}") + "-1 -1\n", "may only end the list"),
        (rows("{U} {V}") + "(7 rows)\n", "may only end the list"),
        ("7 5 1\n" + rows("{c} {u} {v}"), "hMETIS"),
        ("a,b,c\nb,c,\nc,d,\n", "--format adjlist"),
        ("3 6\n1 2 3\n3 4\n4 5 6\n", "taken for metis by its shape"),
        ("1 0 1\n0 1 1\n1 1 0\n0 0 1\n", "incidences"),
        ("0 3 0\n3 0 4\n0 5 0\n", "--format matrix"),
        ("nodedef>name VARCHAR\na\nedgedef>a,b\n", "GDF"),
        ("LEDA.GRAPH\nstring\nint\n", "LEDA"),
        ("NAME : a\nTYPE : TSP\nDIMENSION : 3\n1 2 3\n", "TSPLIB"),
        ("<http://a> <http://p> <http://b> .\n", "RDF"),
        ("graph TD\na --> b\n", "Mermaid"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (b"\x80\x04\x95\x10\0\0", "pickle"),
        (b"PAR1\x15\x04\0", "Parquet"),
    ],
)
def test_what_is_no_edge_list_is_refused_by_name(text, words):
    assert words in refusal(text)


def test_names_that_only_look_missing_stay():
    assert "NA" in read_text("from,to\nZA,NA\nNA,BW\nBW,ZA\n").labels
    assert "NA" in read_text('"from","to"\n"Ash","NA"\n"Ash","Elm"\n').labels
    assert noted(read_text("not null\nnull void\nvoid not\n"), "'null' is read as a vertex")


def test_names_that_are_nearly_the_same():
    assert noted(read_text("Ash Elm\nASH Oak\n"), "'ASH' and 'Ash' are read as two vertices")
    assert read_text("Zo\xeb a\nZoe\u0308 b\n").labels == ["Zo\xeb", "a", "b"]


def test_unused_columns_are_pointed_out():
    assert noted(read_text(rows("{u} {v} {c} {t}")), "columns not used: 4")
    assert noted(read_text(rows("{u},{v},x,{c}", "from,to,kind,weight")), "not used: 'kind'")


def test_ordinary_lists_raise_no_doubt():
    rng = np.random.default_rng(0)
    for seed in range(60):
        count = int(rng.integers(8, 60))
        graph = [
            nx.path_graph(count),
            nx.cycle_graph(count),
            nx.star_graph(count),
            nx.gnm_random_graph(count, 3 * count, seed),
            nx.complete_bipartite_graph(5, count),
        ][seed % 5]
        top, base = [3, 10, count, 1000][seed % 4], seed % 2
        expected = {(u + base, v + base): int(rng.integers(1, top + 1)) for u, v in graph.edges}
        text = "".join(f"{u} {v} {cost}\n" for (u, v), cost in expected.items())
        assert same(read_text(text), expected)


def test_only_float_rounding_is_forgiven_between_directions():
    for text in ("1 2 0.30000000000000004\n2 1 0.3\n", "1 2 0.29999999999999993\n2 1 0.3\n"):
        assert str(edges(read_text(text))[1, 2]) == "3/10"
    for text in (f"1 2 {10**18}\n2 1 {10**18 + 1}\n", "1 2 0.3\n2 1 0.3000001\n"):
        assert "directions differ" in refusal(text)
