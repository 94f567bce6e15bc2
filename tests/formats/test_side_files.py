"""Weights, partitions and coordinates, through the one reader of tables about vertices."""

from fractions import Fraction as F

import pytest

from certcut.formats.coordinates import read_coordinates
from certcut.formats.options import ReadOptions
from certcut.formats.partitions import read_labels
from certcut.models.errors import InputError
from tests.reading import noted, read_text, values

PATH = "a b\nb c\nc d\n"
NAMED, NUMBERED = read_text(PATH), read_text("p edge 4 0\n")


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "side.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return tmp_path / "side.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "name,side\nd,right\na,left\nb,left\nc,right\n",
        "who;where\na;North\nb;North\nc;South\nd;South\n",
        ",name,cluster\n0,d,7\n1,c,7\n2,b,3\n3,a,3\n",
        '"","x"\n"a",1\n"b",1\n"c",2\n"d",2\n',
        '"x"\n"a" 1\n"b" 1\n"c" 2\n"d" 2\n',
        "0,1\na,False\nb,False\nc,True\nd,True\n",
        "0,a\n0,b\n1,c\n1,d\n",
        "name,size,part\na,5,0\nb,6,0\nc,7,1\nd,8,1\n",
        '{"d": 1, "c": 1, "b": 0, "a": 0}',
        '[["a", "b"], ["c", "d"]]',
    ],
)
def test_a_partition_by_name(text, saved):
    notes = []
    assert read_labels(saved(text), NAMED, 2, notes=notes).tolist() == [0, 0, 1, 1]
    assert "order" not in " ".join(notes)


@pytest.mark.parametrize(
    "text",
    [
        "0\n0\n1\n1\n",
        "0\n0\n0\n1\n1\n",
        "part\nA\nA\nB\nB\n",
        "*Vertices 4\n1\n1\n2\n2\n",
        "0 0 1 1\n",
        "0.000e+00\n0.000e+00\n1.000e+00\n1.000e+00\n",
        ",0\n0,0\n1,0\n2,1\n3,1\n",
        '"","x"\n"1",1\n"2",1\n"3",2\n"4",2\n',
        "4\n3\t1\n0\t0\n1\t0\n2\t1\n",
        "[0, 0, 1, 1]",
    ],
)
def test_a_partition_by_position_is_never_silent_about_names(text, saved):
    for graph in (NUMBERED, NAMED):
        notes = []
        assert read_labels(saved(text), graph, 2, notes=notes).tolist() == [0, 0, 1, 1]
        assert ("in the order 'a', 'b'" in " ".join(notes)) == (graph is NAMED)


def test_any_number_of_labels(saved):
    assert read_labels(saved("3\n0\n299\n-1\n"), NUMBERED, 300).tolist() == [3, 0, 299, -1]
    assert read_labels(saved("1 1\n4 4\n"), NUMBERED, 4).tolist() == [0, -1, -1, 3]
    assert read_labels(["p10", "p9", None, "p2"], NUMBERED, 3).tolist() == [2, 1, -1, 0]
    assert read_labels(saved("name,part\na,\nb,1\nc,NA\n"), NAMED, 2).tolist() == [-1, 1, -1, -1]


def test_a_slip_in_a_label_makes_no_new_part():
    with pytest.raises(InputError, match="'left', 'Left' may be one"):
        read_labels(["left", "Left", "right", "right"], NUMBERED, 2)


def test_signs_are_sides_only_where_no_vertex_may_be_free():
    assert read_labels([-1, 1, 1, -1], NUMBERED, 2, complete=True).tolist() == [0, 1, 1, 0]
    assert read_labels([-1, 1, 1, -1], NUMBERED, 2).tolist() == [-1, 1, 1, -1]
    assert read_labels([None, 1, 1, 1], NUMBERED, 2, complete=True).tolist() == [-1, 1, 1, 1]


def test_a_separator_must_be_known(saved):
    text = "west\nseparator\neast\neast\n"
    assert read_labels(saved(text), NUMBERED, 2, separator=True).tolist() == [1, 2, 0, 0]
    with pytest.raises(InputError, match="which of the labels 1, 2, 3 marks the separator"):
        read_labels([1, 2, 3, 3], NUMBERED, 2, separator=True)


def test_a_name_that_looks_like_a_comment_is_not_dropped(saved):
    graph = read_text("#a b\nb c\n", comments="none")
    assert read_labels(saved("#a,1\nb,0\n"), graph).tolist() == [1, 0, -1]


def test_a_vertex_may_go_by_its_id_or_its_name(saved):
    text = "graph { 0 [name=x]; 1 [name=y]; 0 -- 1 }"
    assert read_text(text).labels == ["x", "y"]
    assert read_text(text, vertex_names="id").labels == ["0", "1"]
    for side in ("y,0\nx,1\n", "1,0\n0,1\n"):
        assert read_labels(saved(side), read_text(text)).tolist() == [1, 0]


@pytest.mark.parametrize(
    "text, options",
    [
        ("name;people\na;1,5\nb;2\nc;3\nd;4\nTotal;10,5\n", {}),
        ("id,name,kind,people\n1,d,x,4\n2,c,x,3\n3,b,y,2\n4,a,y,1.5\n", {}),
        ("name,area,people\na,9,1.5\nb,9,2\nc,9,3\nd,9,4\n", {"vertex_weights_column": "people"}),
        ("area,people\n9,1.5\n9,2\n9,3\n9,4\n", {"vertex_weights_column": "people"}),
        ("a;1,500\nb;2\nc;3\nd;4\n", {"decimal": "comma"}),
        ("a,1.5\nb,2\nc,3\nd,4\n", {"decimal": "comma", "header": "no", "delimiter": " "}),
        ("people\n1,5\n2\n3\n4,0\n", {}),
    ],
)
def test_weights(text, options, saved):
    graph = read_text(PATH, vertex_weights=saved(text), **options)
    assert values(graph.weight) == [F(3, 2), 2, 3, 4]


def test_the_graphs_delimiter_and_encoding_serve_its_side_files(saved):
    side = saved("Аня:2\nБоря:3\n".encode("cp1251"))
    options = {"encoding": "cp1251", "delimiter": ":", "vertex_weights": side}
    assert values(read_text("Аня:Боря\n".encode("cp1251"), **options).weight) == [2, 3]


@pytest.mark.parametrize(
    "text, message",
    [
        ("name,area,people\na,9,1\nb,9,2\nc,9,3\nd,9,4\n", "--vertex-weights-column"),
        ("name,w\na,1\nb,2\nc,3\nz,4\n", "line 5: 'z' is not a vertex"),
        (",name,w\n0,a,1\n1,b,2\n2,c,3\n3,z,4\n", "line 5: 'z' is not a vertex"),
        (",name,w\n0,p,1\n1,q,2\n2,r,3\n3,s,4\n", "line 2: 'p' is not a vertex"),
        ("a,1\nb,2\nc,3\n", "'d' has no weight"),
        ("a,1\nb,2\nc,3\nd,\n", "line 4"),
        ("0,5\n2,5\n7,5\n9,5\n", "--decimal comma"),
    ],
)
def test_unclear_weights_are_refused(text, message, saved):
    with pytest.raises(InputError, match=message):
        read_text(PATH, vertex_weights=saved(text))


def test_unnamed_weights_are_noted(saved):
    assert noted(read_text(PATH, vertex_weights=saved("1\n2\n3\n4\n")), "--vertex-order appearance")


def test_coordinates_from_a_node_table(saved):
    path = saved("name,people,lat,lon\nd,9,4,40\nc,9,3,30\nb,9,2,20\na,9,1,10\n")
    assert read_coordinates(path, NAMED).tolist() == [[10, 1], [20, 2], [30, 3], [40, 4]]
    options = ReadOptions(coordinate_columns="people,lat")
    assert read_coordinates(path, NAMED, options=options)[0].tolist() == [9, 1]
