"""Side data is joined to the vertices by its key, and never by position in silence."""

import json
import random

import networkx as nx
import pandas as pd
import pytest

import certcut
from certcut.formats import as_graph
from certcut.formats.options import ReadOptions
from certcut.formats.partitions import read_labels
from certcut.models.errors import InputError
from tests.reading import noted, read_text, values

COUNT = 33
CODES = [f"04{2 * at + 1:03}" for at in range(COUNT)]
PEOPLE = [1000 + 37 * at * at for at in range(COUNT)]
ORDER = random.Random(0).sample(range(COUNT), COUNT)


def county_map():
    graph = nx.path_graph(COUNT)
    for at in graph:
        graph.nodes[at].update(FIPS=CODES[at], NAME=f"County {at}", OBJECTID=at + 1, STATE="04")
    return graph


def table(form, header):
    lines = [
        form.format(row=row, at=at, code=CODES[at], short=int(CODES[at]), people=PEOPLE[at])
        for row, at in enumerate(ORDER)
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


@pytest.fixture
def weighed(tmp_path):
    def read(source, graph=None, **options):
        if isinstance(source, str):
            (tmp_path / "side.csv").write_text(source)
            source = tmp_path / "side.csv"
        graph = county_map() if graph is None else graph
        return as_graph(graph, ReadOptions(vertex_weights=source, **options))

    return read


KEYED = [
    ("{code},{people}", "FIPS,people"),
    ("{people},{code}", "people,FIPS"),
    ("{short},{people}", "county,people"),
    ("{short}.0,{people}", "FIPS,people"),
    ("{row},{code},{people}", ",where,people"),
    ("{row},{people},{short}", "Unnamed: 0,people,GEOID"),
    ("{row},7,{code},{people}", "X,area,FIPS,people"),
    ("County {at},3.5,{people}", "county,area,people"),
    ("{at},{code},{people}", "id,FIPS,people"),
    ("9,{people},{short}", "area,people,where"),
]


@pytest.mark.parametrize("form, header", KEYED)
def test_any_column_that_matches_an_attribute_is_the_key(form, header, weighed):
    assert values(weighed(table(form, header), vertex_weights_column="people").weight) == PEOPLE


@pytest.mark.parametrize("form, header", KEYED)
def test_so_it_is_in_a_data_frame(form, header, weighed, tmp_path):
    (tmp_path / "frame.csv").write_text(table(form, header))
    frame = pd.read_csv(tmp_path / "frame.csv")
    for source in (frame, frame.sort_values("people"), frame.iloc[::-1].reset_index(drop=True)):
        assert values(weighed(source, vertex_weights_column="people").weight) == PEOPLE


@pytest.mark.parametrize("header", ["FIPS,people", ""])
def test_a_key_and_one_more_column_need_no_option(header, weighed):
    graph = weighed(table("{code},{people}", header))
    assert values(graph.weight) == PEOPLE and noted(graph, "the attribute 'FIPS'")


def test_mappings_and_series_are_keyed_too(weighed):
    by_code = {CODES[at]: PEOPLE[at] for at in ORDER}
    by_number = {int(code): people for code, people in by_code.items()}
    frame = pd.DataFrame({"people": by_code})
    for source in (by_code, by_number, pd.Series(by_code), frame, json.dumps(by_code)):
        assert values(weighed(source).weight) == PEOPLE


def test_an_attribute_that_counts_from_one_is_matched_by_its_heading(weighed):
    text = "OBJECTID,side\n5,1\n7,0\n"
    graph = as_graph(county_map())
    labels = read_labels(pd.DataFrame({"OBJECTID": [5, 7], "side": [1, 0]}), graph, 2)
    assert (labels[4], labels[6], (labels >= 0).sum()) == (1, 0, 2)
    rows = "".join(f"{at + 1},{PEOPLE[at]}\n" for at in ORDER)
    assert values(weighed(text[:9] + "people\n" + rows).weight) == PEOPLE


def test_a_key_after_the_values_in_a_graph_named_by_it(weighed):
    graph = nx.path_graph([int(code) for code in CODES])
    text = table("{people},{short}", "people,county")
    assert values(weighed(text, graph, vertex_weights_column="people").weight) == PEOPLE


@pytest.mark.parametrize(
    "text, message",
    [
        (
            table("{code},{people}", "FIPS,people").replace("04001,", "04999,"),
            "'04999' is no vertex",
        ),
        (table("{short},{people}", "where,people").replace("4001,", "4003,"), "a vertex twice"),
        (table("35{code},{people}", "FIPS,people"), "seems to be the key"),
        (table("{row},35{code},{people}", ",tract,people"), "seems to be the key"),
        (
            table("{row},{code},{people}", "id,FIPS,people"),
            "--name-column id or --name-column FIPS",
        ),
        (table("7,{at},{people}", "area,rank,people"), "--name-column rank"),
    ],
)
def test_a_doubtful_key_is_refused(text, message, weighed):
    with pytest.raises(InputError, match=message):
        weighed(text, vertex_weights_column="people")
    in_order = weighed(text, vertex_weights_column="people", name_column="none")
    assert values(in_order.weight) == [PEOPLE[at] for at in ORDER]


def test_the_advised_column_settles_two_keys(weighed):
    text = table("{row},{code},{people}", "id,FIPS,people")
    graph = weighed(text, vertex_weights_column="people", name_column="FIPS")
    assert values(graph.weight) == PEOPLE


def test_a_key_that_the_graph_cannot_know_is_pointed_out(weighed, tmp_path):
    text = table("{code},{people}", "FIPS,people")
    (tmp_path / "frame.csv").write_text(text)
    for source in (text, pd.read_csv(tmp_path / "frame.csv")):
        graph = weighed(source, nx.path_graph(COUNT), vertex_weights_column="people")
        assert noted(graph, "matches no vertex, so the rows are taken in the graph's order")


def test_values_that_equal_an_attribute_are_not_taken_for_the_key(weighed):
    graph = county_map()
    nx.set_node_attributes(graph, dict(enumerate(PEOPLE)), "people")
    with pytest.raises(InputError):
        weighed(table("35{code},{people}", "FIPS,people"), graph)
    shuffled = weighed(table("{row},{people}", "id,people"), graph)
    assert values(shuffled.weight) == [PEOPLE[at] for at in ORDER]


def test_ids_and_labels_that_are_the_same_numbers_in_another_order_are_noted(tmp_path):
    text = 'graph [ node [ id 0 label "1" ] node [ id 1 label "0" ] edge [ source 0 target 1 ] ]'
    (tmp_path / "side").write_text("0 5\n1 7\n")
    assert noted(read_text(text, vertex_weights=tmp_path / "side"), "--vertex-names id")


def test_a_graph_that_was_read_keeps_its_attributes():
    graph = as_graph(county_map())
    assert values(as_graph(graph, ReadOptions(vertex_weights="OBJECTID")).weight)[:3] == [1, 2, 3]
    with pytest.raises(InputError, match="neither a file nor a vertex attribute"):
        certcut.check("bisection", graph, "PLAN")


def test_a_lone_code_among_numbers_is_still_a_slip():
    graph = as_graph(nx.path_graph(4))
    assert read_labels([7, "8A", "8B", 7], graph, 3).tolist() == [0, 1, 2, 0]
    for labels in ([1, 1, "1O", 0], [1, "free", "free", 0]):
        with pytest.raises(InputError, match="is no number"):
            read_labels(labels, graph, 3)


@pytest.mark.parametrize("body, message", [("3(0 1)", "counts 3"), ("2{0}", "only a plain list")])
def test_a_faulty_openfoam_list_is_refused(body, message, tmp_path):
    (tmp_path / "cells").write_text("/* banner */\nFoamFile\n{ class labelList; }\n" + body)
    with pytest.raises(InputError, match=message):
        read_labels(tmp_path / "cells", as_graph(nx.path_graph(2)))
