"""Edge lists and other tables, as people and spreadsheets save them."""

import csv
import io
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.formats.arcs import _sort_with_order
from certcut.formats.tables import ids
from certcut.formats.tables.fields import Cells, split
from tests.reading import edges, noted, read_text, refusal

CLEAN = {(1, 2): F(3, 2), (2, 30): 2, (1, 30): 1200}
ROWS = "1,2,1.5\n2,30,2\n30,1,1200\n"


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "source,target,weight\n" + ROWS,
        "a,b,c\n" + ROWS,
        "Friends in 2020\n\nFrom,To,Strength\n" + ROWS,
        "Friends,,\n,,\nx,y,z\n" + ROWS + ",,\n",
        "My graph\n" + ROWS.replace(",", " "),
        "Two words\nu v w\n" + ROWS.replace(",", "  "),
        '# a comment, with 5" in it\n1 2 1.5 # why\n% another\n2\t30 2\n 30  1  1200 \n',
        '"1","2","1.5"\n"2", "30" ,"2"\n"30","1","1,200.0"\n',
        "von;nach;Wert\n1;2;1,5\n2;30;2\n30;1;1.200\n",
        "sep=;\n1;2;1,5\n2;30;2\n30;1;1\xa0200,00\n",
        '1,2,"1,5"\n2,30,2\n30,1,1200\n',
        "1 2 1,5\n2 30 2,0\n30 1 1200,0\n",
        ROWS.replace(",", "|"),
        ROWS.replace("\n", ",\n"),
        "Weight,Type,Target,Source,year\n1.5,x,2,1,5\n2,,30,2,6\n1200,y,1,30,\n",
        ",a,b,c\n0,1,2,1.5\n1,2,30,2\n2,30,1,1200\n",
        '"from" "to" "weight"\n"1" 1 2 1.5\n"2" 2 30 2\n"3" 30 1 1200\n',
        "% sym posweighted\n% 3 3 3\n1 2 1.5 99\n2 30 2 99\n30 1 1200 99\n",
        "1.0 2 15e-1\n2.0 30 +2\n3.000000000000000000e+01 1 1.2E3\n",
        "1 2 {'weight': 1.5}\n2 30 {'a': 'b c', 'weight': 2}\n30 1 {'weight': np.int64(1200)}\n",
        ROWS + "2,1,1.50\n",
        "1,2,1\n1,2,.5\n2,30,2\n30,1,1200\n30,30,9\n",
    ],
)
def test_the_same_graph_as_the_clean_file(text):
    graph = read_text(text)
    assert (edges(graph), graph.labels) == (CLEAN, [1, 2, 30])
    assert noted(graph, "costs are column") and not graph.numbered


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "latin-1"])
def test_names_in_any_usual_encoding(encoding):
    graph = read_text('from,to\nZoë,"Lee, ""Ann"""\nZoë, José \n'.encode(encoding))
    assert edges(graph) == {('Lee, "Ann"', "Zoë"): 1, ("José", "Zoë"): 1}
    assert noted(graph, "--encoding") == (encoding == "latin-1")


def test_a_named_encoding_and_a_stray_byte():
    assert read_text("Аня Боря".encode("cp1251"), encoding="cp1251").labels == ["Аня", "Боря"]
    assert read_text("Zoë a\n".encode() + b"Zo\xeb b\n").labels == ["Zoë", "a", "b"]


@pytest.mark.parametrize(
    "text, message, options, expected",
    [
        ("7 1\n007 2\n", "line 2: '007' and '7'", {"ids": "numbers"}, {(1, 7): 1, (2, 7): 1}),
        ("7 007\n", "--ids text", {"ids": "text"}, {("007", "7"): 1}),
        ("0.5 1.5\n", "line 1: '", {"ids": "text"}, {("0.5", "1.5"): 1}),
        ("1;2;1,500\n", "'1,500' may be thousands", {"decimal": ","}, {(1, 2): F(3, 2)}),
        ("1;2;1,500\n", "--decimal", {"decimal": "point"}, {(1, 2): 1500}),
        ("k,a,b,c\n9,1,2,3\n", "--columns", {"columns": "a,b,4"}, {(1, 2): 3}),
        ("from,to,x,y\n1,2,3,4\n", "--weight NAME", {"weight": "y"}, {(1, 2): 4}),
        ("from,to,x,y\n1,2,3,4\n", "'x', 'y'", {"weight": "none"}, {(1, 2): 1}),
        ("a likes b\n", "--columns", {"columns": [1, 3]}, {("a", "b"): 1}),
        ("#x y\ny #x\n", "--comments", {"comments": "none"}, {("#x", "y"): 1}),
        ("0 0 2\n0 0 0\n2 0 0\n", "--format matrix", {"format": "matrix"}, {(1, 3): 2}),
        ("2\n1 2 5\n2 3 6\n", "line 1", {"skip_lines": 1}, {(1, 2): 5, (2, 3): 6}),
        ("1 2 3\n2 1 4\n", "--directions", {"directions": "sum"}, {(1, 2): 7}),
        (
            "who,whom\na,b\nb,c\nc,a\n",
            "--header yes",
            {"header": True},
            {("a", "b"): 1, ("b", "c"): 1, ("a", "c"): 1},
        ),
    ],
)
def test_an_ambiguity_is_named_and_its_option_resolves_it(text, message, options, expected):
    assert message in refusal(text)
    assert edges(read_text(text, **options)) == expected


@pytest.mark.parametrize(
    "text, message",
    [
        ("1 2 1\n\n2 3 -0.5\n", "line 3: the cost from 2 to 3 is negative: -0.5"),
        ("1 2 nan\n2 3 1\n", "line 1: the cost is not finite: nan"),
        ("a b 1\nb c -inf\n", "line 2: the cost is not finite: -inf"),
        ("a b 1\nb c 1e999999999\n", "line 2: the cost is outside"),
        ("a,b,x\nb,c,1\nc,a,2\nd,a,oops\n", "the cost is not a number"),
        ("from,to,weight\na,b,\nb,c,1\n", "line 2: the cost is missing"),
        ("from,to,weight\na,b,1,5\n", "line 2: expected 3 fields"),
        ("a b\nb c 1\nc a 2\n", "line 1: expected 3 fields"),
        ("1 2\n2 3\n4\n", "line 3: expected 2 fields"),
        ("from,to\n1,2\n,3\n", "line 3: a vertex is missing"),
        ("from,to\n1,2\n2,#N/A\n", "line 3: '#N/A' does not look like a vertex"),
        ("from,to\n1,2\n#REF!,2\n", "line 3: '#REF!' may be a vertex or a comment"),
        ("from,to\nA B,c\nc,A\xa0B\n", "may be the same vertex"),
        ('from,to,weight\n"a\nb",c,1\nc,d,-1\n', "line 4: "),
    ],
)
def test_a_faulty_row_is_refused_with_its_line(text, message):
    assert message in refusal(text)


def test_ids_keep_their_spelling_and_size():
    assert read_text("007 010\n").labels == ["007", "010"]
    assert read_text(f"-1 {10**30}\n5 {2**63}\n").labels == [-1, 5, 2**63, 10**30]
    assert read_text("10.0.0.1 10.0.0.2\n").labels == ["10.0.0.1", "10.0.0.2"]
    assert read_text('5" disk,x\nx,3" disk\n').labels == ['3" disk', '5" disk', "x"]


def test_large_costs_are_neither_rounded_nor_wrapped():
    text = f"1 2 {2**31 - 1}\n" * 3 + f"2 3 {10**18}\n" * 20 + "3 4 0\n4 5 0.1\n"
    expected = [3 * (2**31 - 1), 20 * 10**18, 0, F(1, 10)]
    assert list(edges(read_text(text)).values()) == expected


def test_choices_are_noted():
    graph = read_text("Title\nx y\n1 1\n1 2\n1 2\n2 3\n3 2\n")
    assert edges(graph) == {(1, 2): 2, (2, 3): 1}
    for words in ("title", "header", "1 self-loop", "1 repeat", "both directions"):
        assert noted(graph, words)


def test_the_two_sides_of_a_konect_graph_stay_apart():
    assert edges(read_text("% bip unweighted\n1 1\n1 2\n")) == {("L1", "R1"): 1, ("L1", "R2"): 1}


def test_a_table_of_points():
    text = "name;x;y\np;0;0\nq;0,5;0\nr;9;9\ns;9;8\n"
    assert edges(read_text(text, format="points", neighbours=1)) == {("p", "q"): 1, ("r", "s"): 1}
    similarity = edges(read_text(text, gamma=2, columns="x"))
    assert similarity["r", "s"] == 1 and similarity["p", "q"] == pytest.approx(np.exp(-0.5))


cells = st.text('ab ,;"\n\té5', min_size=1, max_size=6).filter(lambda text: text == text.strip())


@given(st.lists(st.lists(cells, min_size=1, max_size=4), min_size=1), st.sampled_from(",;\t"))
def test_fields_are_split_as_the_csv_module_wrote_them(table, delimiter):
    csv.writer(buffer := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(table)
    rows = split(buffer.getvalue().encode(), delimiter, quotes=True)
    assert [rows.texts(row) for row in range(len(rows))] == table


@pytest.mark.parametrize("mixer", [ids.MIXER, np.uint64(0)])
def test_names_are_told_apart_even_when_hashes_collide(mixer, monkeypatch):
    monkeypatch.setattr(ids, "MIXER", mixer)
    rng = np.random.default_rng(0)
    texts = [f"v{rng.integers(9)}" + "x" * rng.choice([0, 6, 7, 15, 200]) for _ in range(500)]
    labels, position = ids.number_ids(Cells.of(texts), "names")
    assert labels == sorted(set(texts)) and [labels[at] for at in position] == texts


def test_keys_too_wide_to_pack_are_sorted_alike():
    key = np.random.default_rng(0).permutation(100) << 50
    for bits in (57, 63):
        ordered, order = _sort_with_order(key, bits)
        assert ordered.tolist() == key[order].tolist() == sorted(key)


@pytest.mark.parametrize("corner", ["", "#DIV/0!"])
@pytest.mark.parametrize("cost", ["1.5", "7"])
def test_a_matrix_without_its_first_entry_is_not_read_as_a_smaller_one(corner, cost):
    text = f"{corner},{cost},2\n{cost},0,3\n2,3,0\n"
    assert "the first entry or a row is missing" in refusal(text, format="matrix")


def test_numbers_name_a_matrix_if_they_ascend_or_on_request():
    ascending = read_text(",3,5\n3,0,1\n5,1,0\n", format="matrix")
    assert edges(ascending) == {("3", "5"): 1}
    assert "the vertices are named by column 1" in ascending.notes
    assert read_text(",5,3\n5,0,1\n3,1,0\n", format="matrix", header=True).labels == ["5", "3"]


@pytest.mark.parametrize(
    "text",
    ["name,x,y\n,0.5,1\n,2,3\n,4,4\n", ",0,1\n0,0.5,1\n1,2,3\n2,4,4\n", ",1,1\n,2,3\n,4,4\n"],
)
def test_a_point_without_a_name_is_not_a_header(text):
    assert read_text(text, format="points").node_count == 3


def test_a_summary_row_among_points_is_pointed_out():
    assert read_text("name,x\np,1\nq,2\nTotal,3\n", format="points").labels == ["p", "q"]
    notes = read_text("name,x\np,1\nq,2\nTotal,7\n", format="points").notes
    assert any(note.startswith("line 4: 'Total' is read as a point") for note in notes)
