"""Small files of the kinds that users bring, from the command line to the exact answer."""

import json
from fractions import Fraction as F
from pathlib import Path

import pytest
from typer.testing import CliRunner

import certcut
from certcut.cli import app
from tests.reading import edges

INPUTS = Path(__file__).with_name("inputs")
POINTS = "--format points --neighbours 2"
# The arguments, then vertices, edges and value, then words that a note must hold.
ANSWERS = {
    "solve quotient comment-header-a.tsv": (6, 7, "1/15", "combined_score"),
    "solve quotient id-as-cost-a.csv": (6, 7, "1/3", "edge ID"),
    "solve quotient time-as-cost-a.txt": (6, 7, "1/3", "'time'"),
    "solve quotient row-number-as-end-a.txt": (6, 7, "2/3"),
    "solve quotient numeric-header-a.csv": (6, 7, "2/3", "header"),
    "check bisection graph-a.csv positional-order-a.txt": (6, 7, "24", "--vertex-order appearance"),
    "check bisection graph-a.csv positional-order-a.txt --vertex-order appearance": (6, 7, "2"),
    "solve quotient obj-a.obj": (5, 8, "2", "--mesh-graph elements"),
    "solve quotient other-attribute-a.edgelist": (6, 7, "1/3", "'capacity'"),
    "solve quotient other-attribute-a.edgelist --weight capacity": (6, 7, "2/3"),
    "solve quotient weight-spelling-a.graphml": (6, 7, "2/3", "'Weight'"),
    f"solve quotient points-id-column-a.csv {POINTS}": (6, 6, "0", "named by column 1"),
    "solve quotient float-noise-a.graphml --weight length": (6, 7, "203/30", "rounding"),
    "solve quotient rudy-a.txt": (6, 7, "2/3"),
    "solve quotient matrix-blanks-a.csv --format matrix": (6, 7, "2/3", "empty cells"),
    "solve quotient matrix-r-header-a.txt --format matrix": (6, 7, "2/3"),
    "solve quotient pandas-default-header-a.csv": (6, 7, "2/3"),
    "solve quotient networkx-delimiter-a.csv": (6, 7, "2/3"),
    "check bisection graph-a.csv side-pandas-a.csv": (6, 7, "2"),
    "check bisection graph-a.csv side-node-table-a.csv": (6, 7, "2", "modularity_class"),
    "solve quotient graph-a.csv --vertex-weights side-options-ignored-a.csv --decimal point": (
        6,
        7,
        "1/3750",
    ),
    "check bisection graph-a.graph side-labels-a.txt": (6, 7, "2", "1 is 0"),
    "check bisection graph-a.graph side-scotch-map-a.map": (6, 7, "2"),
    "check bisection igraph-names-a.graphml sides-a.csv": (6, 7, "2"),
    "solve quotient gexf-a.gexf": (6, 7, "2/3"),
    "solve quotient json-a.json": (6, 7, "2/3"),
    "solve quotient pajek-relations-a.net": (6, 7, "2/3"),
    "check bisection graph-a.csv side-column-order-a.csv": (6, 7, "2"),
    "solve quotient matrix-name-mismatch-a.csv --format matrix": (6, 7, "2/3", "by name"),
    "solve quotient scotch-a.grf": (6, 7, "1/3"),
    "solve quotient adjacency-list-a.adjlist": (6, 7, "1/3"),
    "solve quotient spatial-weights-a.gal": (6, 7, "1/3"),
    "solve quotient mesh-a.off": (5, 8, "2"),
    "solve quotient npz-a.npz": (6, 7, "2/3"),
    "solve quotient harwell-boeing-a.rua": (6, 7, "2/3"),
    "solve quotient dot-comment-a.dot": (6, 7, "2/3"),
    "solve quotient disconnected-no-note-a.csv": (6, 6, "0", "--largest-component"),
    "solve quotient dimacs10-multi-a.graph": (4, 4, "1", "multigraph"),
    "solve quotient unsigned-a.mtx": (3, 2, "4"),
    "check partition graph-grid-a.graph foam-labels-a.txt": (8, 10, "2"),
    "solve partition graph-map-a.json --parts 2 --vertex-weights side-key-ignored-a.csv"
    " --vertex-weights-column people": (8, 10, "2", "the attribute 'FIPS'"),
    "check partition graph-map-a.json side-attribute-key-a.csv": (8, 10, "2", "'GEOID20'"),
    "check partition plan-attribute-a.json CD": (8, 10, "2"),
    "check partition graph-codes-a.json side-lost-zeros-a.csv": (8, 10, "2", "leading zeros"),
    "check partition graph-codes-a.json district-names-a.csv": (8, 10, "2", "'8A' is 1"),
    "solve quotient row-number-as-cost-a.csv": (6, 7, "1/3", "'X'"),
}
# The cause that is named, then the flag that is advised and what it gives.
REFUSALS = {
    "na-vertex-a.csv": ("line 9: 'NA' looks like a missing value",),
    "neighbour-rows-a.txt": ("all 4 columns", "--format adjlist", 9, 27, "3"),
    "wide-table-a.csv": ("square", "--format matrix", 6, 7, "2/3"),
    "hmetis-a.hgr": ("hMETIS",),
    "lgl-a.lgl": ("LGL",),
    "sif-a.sif": ("SIF", "--columns 1,3", 6, 7, "1/3"),
    "ucinet-a.dl": ("UCINET DL",),
    "count-line-a.txt": ("may count the vertices and edges", "--header yes", 6, 7, "1/3"),
    "hashtag-rows-a.csv": ("'#ash' may be a vertex", "--comments none", 6, 7, "1/3"),
    "neighbour-lists-a.json": ("neighbours of vertex i", "--format neighbours", 8, 10, "1/2"),
    "island0.gwt": ("may be 0 or 4", "--first-id 0", 4, 2, "0"),
    "pajek-na-a.net": ("line 3: the cost is not a number: 'NA'",),
}


@pytest.fixture(autouse=True)
def among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


def answer(arguments):
    done = CliRunner().invoke(
        app, [*arguments.split(), "--json", "--threads", "1"], catch_exceptions=False
    )
    return json.loads(done.stdout)


def figures(report):
    return report["vertices"], report["edges"], report["value"]


@pytest.mark.parametrize("arguments", ANSWERS)
def test_the_answer_is_about_the_graph_that_was_meant(arguments):
    report, expected = answer(arguments), ANSWERS[arguments]
    assert figures(report) == expected[:3]
    assert all(words in " ".join(report["notes"]) for words in expected[3:])


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal_names_the_cause_and_its_advice_works(name):
    cause, *advice = REFUSALS[name]
    with pytest.raises(certcut.InputError, match=cause) as caught:
        certcut.read(name)
    if advice:
        assert advice[0] in str(caught.value)
        assert figures(answer(f"solve quotient {name} {advice[0]}")) == tuple(advice[1:])


@pytest.mark.parametrize("name", ["parallel-key-a.graphml", "key-default-a.graphml"])
def test_graphml_keys_lose_no_cost(name):
    assert edges(certcut.read(name)) == {("a", "b"): 7, ("b", "c"): 2}


@pytest.mark.parametrize(
    "name, expected",
    [
        ("reopened.dot", {("a", "b"): 5, ("b", "c"): 5}),
        ("key.dot", {("a", "b"): 1, ("b", "c"): 1}),
        ("canon.dot", {("a", "b"): 1, ("b", "c"): 5}),
        ("graphology-multi.json", {("a", "b"): 2}),
        ("cytoscape-flat.json", {("a", "b"): 1}),
    ],
)
def test_a_file_means_what_its_own_tool_takes_it_for(name, expected):
    assert edges(certcut.read(name)) == expected


@pytest.mark.parametrize("first", [0, 1])
def test_the_island_of_a_gwt_file_is_where_the_first_id_puts_it(first):
    assert certcut.read("island0.gwt", first_id=first).labels == range(first, first + 4)


def test_the_name_of_an_element_partition_counts_its_parts():
    grade = certcut.check("partition", "graph-grid-a.graph", "epart-name-a.mesh.epart.3")
    assert not grade.valid and "empty" in grade.reason


def test_a_file_of_target_weights_is_refused_with_the_form_that_works():
    with pytest.raises(certcut.InputError, match="takes no file: give the shares"):
        certcut.partition("graph-grid-a.graph", target_weights="tpwgts-a.txt")


def test_a_dimacs10_multigraph_adds_its_repeats():
    assert edges(certcut.read("dimacs10-multi-a.graph"))[1, 2] == 2


def test_points_keep_their_names():
    result = certcut.quotient_cut("points-names-lost-a.csv", format="points", neighbours=2)
    assert sorted(map(sorted, result.parts)) == [["Ash", "Elm", "Oak"], ["Box", "Fir", "Yew"]]


@pytest.mark.parametrize(
    "problem, method", [("quotient", "heuristic"), ("bisection", "auto"), ("separator", "auto")]
)
def test_every_answer_about_a_disconnected_graph_says_so(problem, method):
    options = {"method": method, "time_limit": 1, "threads": 1}
    result = certcut.solve(problem, "disconnected-no-note-a.csv", **options)
    assert any("disconnected: it has 2 components" in note for note in result.notes)


def test_a_mesh_goes_to_a_plotted_partition(data, tmp_path):
    arguments = f"solve partition {data}/elements/metis.mesh --mesh-graph elements --parts 4"
    arguments += " --time-limit 1"
    report = answer(f"{arguments} --output {tmp_path}/parts --plot {tmp_path}/cut.png")
    assert figures(report)[:2] == (7434, 10826) and F(report["value"]) > 0
    assert len((tmp_path / "parts").read_text().split()) == 7434
    assert (tmp_path / "cut.png").read_bytes().startswith(b"\x89PNG")


def test_a_side_file_names_elements_by_their_tags(tmp_path):
    mesh = Path(__file__).with_name("meshes") / "inputs" / "mesh-own-ids-a.msh"
    sides = tmp_path / "sides.csv"
    sides.write_text("element_tag,part\n5,0\n6,1\n")
    result = certcut.partition(mesh, 2, mesh_graph="elements", fix=sides)
    assert list(result.labels[:2]) == [0, 1]
    sides.write_text("element,part\n5,0\n6,1\n")
    with pytest.raises(certcut.InputError, match="--vertex-names id"):
        certcut.partition(mesh, 2, mesh_graph="elements", fix=sides)
    for names, first in (("id", 0), ("position", 4)):
        result = certcut.partition(mesh, 2, mesh_graph="elements", fix=sides, vertex_names=names)
        assert list(result.labels[first : first + 2]) == [0, 1]
