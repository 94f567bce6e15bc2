"""Partitions, written graphs and output files."""

import csv
import os
import stat
import tempfile
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from certcut.formats import as_graph, read
from certcut.formats.output import check_writable, write_atomically
from certcut.formats.partitions import labels_text, read_labels
from certcut.formats.trees import newick_text, read_tree
from certcut.formats.writers import graph_text
from certcut.models.errors import InputError
from certcut.models.numbers import Numbers
from tests.helpers import seeds
from tests.reading import edges, read_text, values

NAMED = as_graph(nx.path_graph(["a", "b c", 3]))
NUMBERED = read_text("p edge 3 0\n")


def labels_in(text, graph, name="sides"):
    with tempfile.TemporaryDirectory() as folder:
        write_atomically(Path(folder, name), text)
        return read_labels(Path(folder, name), graph).tolist()


names = st.one_of(
    st.text(" \t\n\r\"'#%\\,;|=+-@<$0a\xa0\x1a\ufeff", max_size=4),
    st.text(max_size=3),
    st.integers(-2, 9),
    st.tuples(st.integers(0, 2), st.text("a'", max_size=1)),
)


@given(st.lists(names, min_size=2, max_size=6, unique=True), seeds)
@example([1, "1", "01", "'1'"], 0)
@example(["sep=", "#a", "", '"', "\\u0022", "a\\"], 0)
@example(["BZh91AY", "%PDF-"], 0)
@example(["=1+1", "\\u003d1+1", "'=1+1", " =1", "a b 1", "a;b", "c|d", -1], 0)
def test_any_names_survive_a_partition_file(vertices, seed):
    graph = as_graph(nx.path_graph(vertices))
    labels = np.random.default_rng(seed).integers(-1, 3, len(vertices))
    for name in ("sides", "sides.csv"):
        assert labels_in(labels_text(graph, labels, name), graph, name) == labels.tolist()


@pytest.mark.parametrize(("name", "delimiter"), [("sides.txt", "\t"), ("sides.CSV", ",")])
def test_a_spreadsheet_sees_two_columns_and_no_formula(name, delimiter):
    graph = as_graph(nx.path_graph(["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "a,b", "-7"]))
    text = labels_text(graph, np.zeros(7, int), name)
    rows = list(csv.reader(text.splitlines(), delimiter=delimiter))
    assert rows[5:] == [["a,b", "0"], ["-7", "0"]]
    assert all(len(row) == 2 and row[0].strip()[0] not in "=+-@" for row in rows[:5])


def test_bare_formulas_and_tabs_in_a_csv_file_are_still_read():
    graph = as_graph(nx.path_graph(["=1+1", '="a"', "b,c"]))
    text = '=1+1\t0\n"=\\u0022a\\u0022"\t1\nb,c\t1\n'
    assert labels_in(text, graph, "sides.csv") == [0, 1, 1]


@given(st.lists(names, min_size=3, max_size=3, unique=True))
@example(["a\nb", "a\rb", '"a\\nb"'])
@example([1, "1", "\x00"])
def test_any_names_survive_newick(vertices):
    graph = as_graph(nx.path_graph(vertices))
    text = newick_text(np.array([[0, 2, 1, 2], [1, 3, 2, 3]], float), graph.labels)
    assert len(text.splitlines()) == 1
    with tempfile.TemporaryDirectory() as folder:
        write_atomically(Path(folder, "tree.nwk"), text)
        assert read_tree(Path(folder, "tree.nwk"), graph).tolist() == [[0, 2], [1, 3]]


def test_a_raw_line_end_in_newick_is_still_read():
    graph = as_graph(nx.path_graph(["a\nb", "c", "d"]))
    assert read_tree("(c,('a\nb',d));", graph).tolist() == [[0, 2], [1, 3]]


def test_partition_files_in_both_forms():
    assert labels_text(NUMBERED, np.array([0, -1, 2])) == "0\n-1\n2\n"
    assert labels_text(NAMED, np.array([0, 1, 1])) == "a\t0\nb c\t1\n3\t1\n"
    assert labels_in("% cut 5\r\n0\r\n1.0\r\n-1\r\n\r\n", NUMBERED) == [0, 1, -1]
    assert labels_in("3 0\n1 1\n", NUMBERED) == [1, -1, 0]
    assert labels_in("vertex,side\nb c,2\n3,0\n", NAMED) == [-1, 2, 0]


@pytest.mark.parametrize(
    "text, message",
    [
        ("0\n1\n", "2 lines of data, but the graph has 3 vertices"),
        ("0\nx\n1\n", "line 2: the label 'x'"),
        ("0\n0.5\n1\n", "line 2: the label '0.5'"),
        ("a\t0\nz\t1\n", "line 2: 'z' is not a vertex"),
        ("z\t0\na\t1\n", "line 1: 'z' is not a vertex"),
        ("a\tx\n3\t1\n", "line 1"),
        ("a\t0\na\t1\n", "line 2: the vertex 'a' is listed twice"),
    ],
)
def test_a_faulty_partition_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        labels_in(text, NAMED)


def test_partitions_in_memory():
    for source in ({"a": 1, 3: 0}, [1, -1, 0], np.array([1.0, -1, 0]), ({3}, ["a"])):
        labels = read_labels(source, NAMED)
        assert labels.tolist() == [1, -1, 0] and labels.dtype == np.int32
    for source in ({"z": 0}, [0, 1], [0, 1, 0.5], (["a"], ["a"]), {"a"}, 5):
        with pytest.raises(InputError):
            read_labels(source, NAMED)


def test_published_partitions(data):
    graph = read(data / "meshes/4elt.graph")
    labels = read_labels(data / "partitions/4elt.2.ptn", graph)
    assert (labels[graph.tail] != labels[graph.head]).sum() == 137


@given(seeds, st.sampled_from(["metis", "edgelist", "csv", "mtx"]))
def test_a_written_graph_reads_back_exactly(seed, format):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 9))
    pool = [1, 0, F(1, 8), F(1, 3), 10**30, F(7, 10**25)][: rng.integers(1, 7)]

    def numbers(length):
        return Numbers.of(pool[at] for at in rng.integers(len(pool), size=length))

    graph = as_graph(nx.gnp_random_graph(count, 0.4, seed=seed))
    graph = replace(graph, labels=range(1, count + 1), cost=numbers(graph.edge_count))
    if format == "metis":
        graph = replace(graph, weight=numbers(count))
    back = read_text(graph_text(graph, format), format=format)
    assert edges(back) == edges(graph) and list(back.labels) == list(graph.labels)
    assert values(back.weight) == values(graph.weight)


def test_names_and_vertex_costs_are_written_or_refused():
    graph = as_graph(nx.path_graph(["#a", 'b "c"', "d,e"]))
    assert edges(read_text(graph_text(graph, "edgelist"))) == edges(graph)
    graph = replace(graph, vertex_cost=Numbers.of([1, 2, 3]))
    back = read_text(graph_text(graph, "metis"), vertex_costs="size")
    assert values(back.vertex_cost) == [1, 2, 3]
    with pytest.raises(InputError, match="cannot hold vertex weights"):
        graph_text(graph, "mtx")


def test_an_output_may_not_be_an_input_or_another_output(tmp_path):
    graph, new = tmp_path / "graph", tmp_path / "new"
    graph.write_text("1 2\n")
    (tmp_path / "soft").symlink_to(graph)
    (tmp_path / "hard").hardlink_to(graph)
    (tmp_path / "ahead").symlink_to(new)
    for outputs, message in (
        *(([tmp_path / name], "also an input") for name in ("graph", "soft", "hard")),
        ([new, tmp_path / "ahead"], "another output"),
        ([tmp_path], "a folder"),
        ([new / "below"], "does not exist"),
        ([tmp_path / ("x" * 300)], "too long"),
    ):
        with pytest.raises(InputError, match=message):
            check_writable(outputs, [graph, None, "-"])
    check_writable([new, None, os.devnull, os.devnull], [graph])
    assert sorted(os.listdir(tmp_path)) == ["ahead", "graph", "hard", "soft"]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "out", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_links_modes_and_pipes(tmp_path):
    target, link, pipe = (tmp_path / name for name in ("target", "link", "pipe"))
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, "é")
    assert link.is_symlink() and target.read_bytes() == "é".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"through")
        assert reader.read() == b"through" and pipe.is_fifo()
