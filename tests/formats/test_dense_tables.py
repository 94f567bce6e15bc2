"""Matrices and points as R, pandas and spreadsheets save them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.formats.test_libraries import MATRIX, NAMED
from tests.reading import COSTED, edges, read_text, refusal, same

BLANK = MATRIX.replace(0, np.nan)
TOTALS = MATRIX.assign(Total=MATRIX.sum(axis=1))
NUMBERED = pd.DataFrame(MATRIX.to_numpy())
FROM_ONE = {(u + 1, v + 1): cost for (u, v), cost in COSTED.items()}
AS_TEXT = {(str(u), str(v)): cost for (u, v), cost in COSTED.items()}
SHUFFLED = [4, 0, 5, 2, 1, 3]


def with_total(frame):
    return pd.concat([frame, frame.sum().to_frame("Total").T])


MATRICES = {
    "corner": (MATRIX.to_csv(index_label="name"), NAMED),
    "title and blanks": ("Trade,,\nYear,2020\n\n" + BLANK.to_csv(index_label="name"), NAMED),
    "header only": (BLANK.to_csv(index=False), NAMED),
    "names only": (BLANK.to_csv(header=False), NAMED),
    "bare with blanks": (BLANK.to_csv(header=False, index=False), FROM_ONE),
    "upper triangle": (BLANK.where(np.tri(6).T > 0).to_csv(sep=";", decimal=","), NAMED),
    "printed": (MATRIX.to_string(), NAMED),
    "R with commas": (MATRIX.to_csv(index_label=False), NAMED),
    "R's default names": (MATRIX.set_axis([f"V{n}" for n in range(1, 7)], axis=1).to_csv(), NAMED),
    "NA on the diagonal": (MATRIX.mask(np.eye(6) > 0).to_csv(na_rep="NA"), NAMED),
    "names last": (MATRIX.assign(name=MATRIX.index).to_csv(index=False), NAMED),
    "remarks": (MATRIX.assign(remark="checked").to_csv(), NAMED),
    "total row": (with_total(MATRIX).to_csv(), NAMED),
    "total column": (TOTALS.to_csv(), NAMED),
    "both totals": (with_total(TOTALS).to_csv(), NAMED),
    "numbers": (NUMBERED.to_csv(), AS_TEXT),
    "numbers in a header": (NUMBERED.to_csv(index=False), AS_TEXT),
    "numbers and a corner": (NUMBERED.to_csv(index_label="id"), AS_TEXT),
    "numbers out of order": (NUMBERED.iloc[SHUFFLED, SHUFFLED].to_csv(), AS_TEXT),
    "numbers printed": (NUMBERED.to_string(), AS_TEXT),
}


@pytest.mark.parametrize("kind", MATRICES)
def test_the_same_matrix(kind):
    text, expected = MATRICES[kind]
    assert same(read_text(text, format="matrix"), expected)


@pytest.mark.parametrize("kind", MATRICES)
def test_no_matrix_passes_for_a_list_of_edges(kind):
    assert refusal(MATRICES[kind][0], "g.csv")


def test_a_vertex_may_be_called_total():
    frame = MATRIX.rename(index={"Box": "Total"}, columns={"Box": "Total"})
    assert read_text(frame.to_csv(), format="matrix").labels[-1] == "Total"


@pytest.mark.parametrize(
    "text, message",
    [
        (MATRIX.rename(index={"Oak": "Ivy"}).to_csv(), "the row 'Ivy' meets the column 'Oak'"),
        (BLANK.to_csv(na_rep="NA"), "not a number: 'NA'"),
        (MATRIX.to_csv()[:-9], "line 7: expected 6 entries"),
        ("0,2,,\n2,0,1,\n,1,0,\n,,,\n".replace(",\n", ",,\n"), "empty row"),
    ],
)
def test_a_faulty_matrix_is_refused(text, message):
    assert message in refusal(text, format="matrix")


CLOUD = pd.DataFrame([(0.5, 0.5), (5.5, 5.5), (0.5, 1.5), (5.5, 6.5), (1.5, 0.5), (6.5, 5.5)])
PLANE = CLOUD.set_axis(["x", "y"], axis=1).set_axis(list("pqrstu"))


@pytest.mark.parametrize(
    "text",
    [
        CLOUD.to_csv(index=False),
        CLOUD.to_csv(),
        PLANE.to_csv(sep=" ", index_label=False, quoting=2),
        PLANE.assign(target=[0, 0, 0, 90, 90, 90], sample_id=range(0, 600, 100)).to_csv(),
        with_total(PLANE).to_csv(),
    ],
)
def test_the_same_points(text):
    graph = read_text(text, format="points", neighbours=2)
    parts = nx.connected_components(nx.Graph(list(edges(graph))))
    assert sorted(sorted(map(list(graph.labels).index, part)) for part in parts) == [
        [0, 2, 4],
        [1, 3, 5],
    ]


def test_a_point_is_not_lost_as_a_comment():
    assert "may begin a point" in refusal("#DIV/0!,1\n2,3\n4,5\n", format="points")


def test_points_under_years_or_after_a_count_are_refused():
    assert "--header yes" in refusal(
        CLOUD.set_axis([2020, 2021], axis=1).to_csv(index=False), format="points"
    )
    assert "--name-column 1" in refusal(CLOUD.to_csv(header=False), format="points")
