"""Graphs, matrices and numbers in memory."""

import copy
from decimal import Decimal
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from certcut.formats import as_graph
from certcut.formats.floats import exact_values
from certcut.formats.objects import matrices
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import decimals
from certcut.formats.tables.fields import Cells
from certcut.models.errors import InputError
from tests.helpers import seeds
from tests.reading import edges, noted, values


def convert(source, **options):
    return as_graph(source, ReadOptions(**options))


decimal_texts = st.from_regex(
    r"[-+]?([0-9]{1,22}(\.[0-9]{0,26})?|\.0{0,9}[0-9]{1,19})([eE][-+]?[0-9]{1,2})?", fullmatch=True
)


@given(st.lists(decimal_texts, max_size=8))
def test_decimal_text_is_read_exactly(texts):
    assert values(decimals(Cells.of(texts), "it")) == [F(text) for text in texts]


@pytest.mark.parametrize(
    "text", [".", "-", "e5", "1e", "1e+", "1.2.3", "1e2.5", "--1", "1:", "1/0"]
)
def test_what_is_nearly_a_number_is_refused(text):
    with pytest.raises(InputError, match="line 2: it is not a number"):
        decimals(Cells.of(["1", text]), "it")


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64])
def test_a_float_is_its_shortest_decimal(kind):
    rng = np.random.default_rng(0)
    any_bits = np.frombuffer(rng.bytes(16_000), kind)
    for floats in (
        any_bits[np.isfinite(any_bits)],
        rng.random(2000),
        rng.integers(0, 999, 2000) / 100,
        np.append(np.ones(9000), 0.1 + 0.2),
        2.0 ** np.arange(-14, 15),
        np.array([0, np.finfo(kind).max, np.finfo(kind).smallest_subnormal]),
    ):
        floats = floats.astype(kind)
        assert values(exact_values(floats)) == [F(str(value)) for value in floats]


def test_mixed_numbers_lose_nothing():
    mixed = [2**53 + 1, 0.1, F(1, 3), Decimal("2.5"), np.float32(0.1), True]
    assert values(exact_values(mixed)) == [2**53 + 1, F(1, 10), F(1, 3), F(5, 2), F(1, 10), 1]
    assert values(exact_values(mixed[:2])) == [2**53 + 1, F(1, 10)]
    assert values(exact_values(np.array([2**64 - 1], np.uint64))) == [2**64 - 1]


def test_networkx_keeps_any_labels_and_is_not_changed():
    a, b, c = (0, 1), frozenset("x"), "=c"
    source = nx.MultiGraph([(a, b, {"weight": 0.1}), (b, a, {"weight": 0.2}), (b, c), (c, c)])
    before = copy.deepcopy(source)
    assert edges(convert(source)) == {(a, b): F(3, 10), (b, c): 1}
    assert edges(convert(source, weight=None)) == {(a, b): 2, (b, c): 1}
    assert edges(convert(source, unweighted=True)) == {(a, b): 1, (b, c): 1}
    assert nx.utils.graphs_equal(source, before)


def test_a_directed_graph_whose_directions_differ():
    source = nx.DiGraph([("a", "b", {"km": 1}), ("b", "a", {"km": 2})])
    assert edges(convert(source)) == {("a", "b"): 1} and noted(convert(source), "'km'")
    with pytest.raises(InputError, match="'a' to 'b' costs 1 and the reverse costs 2"):
        convert(source, weight="km")
    assert edges(convert(source, weight="km", directions="mean")) == {("a", "b"): F(3, 2)}
    with pytest.raises(InputError, match="no edge has the attribute 'miles'"):
        convert(source, weight="miles")


@pytest.mark.parametrize("bad", [-1, float("nan"), float("inf"), None, "far", 1j])
def test_a_bad_cost_is_refused_with_its_edge(bad):
    for source in (nx.Graph([(0, 1, {"weight": bad})]), np.array([[0, bad], [bad, 0]], object)):
        with pytest.raises(InputError, match="the cost from 0 to 1 is"):
            convert(source)


@given(seeds, st.sampled_from(["csr", "csc", "coo", "lil", "dok", "bsr", "dia", "dense"]))
def test_a_matrix_gives_its_entries(seed, layout):
    rng = np.random.default_rng(seed)
    size, scale = rng.integers(1, 12), rng.choice([1, 10])
    whole = rng.integers(0, 9, (size, size)) * (rng.random((size, size)) < 0.4)
    how = rng.choice([None, "sum", "max", "mean"])
    whole = whole if how and rng.random() < 0.7 else whole + whole.T
    merged = {"sum": 2 * (whole + whole.T), "max": 2 * np.maximum(whole, whole.T)}
    twice = merged.get(how, whole + whole.T)
    expected = {
        (u, v): F(int(twice[u, v]), 2 * int(scale)) for u, v in np.argwhere(np.triu(twice, 1))
    }
    dense = whole.astype(np.uint8) if scale == 1 else whole / scale
    matrix = dense if layout == "dense" else sparse.coo_array(dense).asformat(layout)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(matrices, "BLOCK_ENTRIES", 5)
        graph = convert(matrix, directions=how)
    assert edges(graph) == expected and graph.labels == range(size)


def test_a_sparse_matrix_is_not_changed_and_its_repeats_do_not_wrap():
    unsorted = sparse.csr_array(([2, 1, 1, 2], [2, 1, 0, 0], [0, 2, 3, 4]), (3, 3))
    assert edges(convert(unsorted)) == {(0, 1): 1, (0, 2): 2}
    assert unsorted.indices.tolist() == [2, 1, 0, 0]
    repeated = sparse.csr_array((np.full(4, 100, np.int8), [1, 1, 0, 0], [0, 2, 4]), (2, 2))
    for matrix in (repeated, repeated.tocoo()):
        assert edges(convert(matrix)) == {(0, 1): 200} and matrix.nnz == 4


def test_tiny_entries_and_stored_zeros_are_edges():
    assert edges(convert(np.array([[5, 1e-300], [1e-300, 0]]))) == {(0, 1): F(1, 10**300)}
    graph = convert(sparse.csr_array(([0, 0], [1, 0], [0, 1, 2]), (2, 2)))
    assert edges(graph) == {(0, 1): 0} and noted(graph, "stored zeros")


@pytest.mark.parametrize(
    "source, message",
    [
        (np.ones((2, 3)), "square"),
        (np.ones((2, 2), complex), "real"),
        (np.array([[0, 1], [2, 0]]), "directions differ"),
        (np.array([[0, -1.5], [-1.5, 0]]), "negative: -1.5"),
        (np.array([[0, np.nan], [np.nan, 0]]), "not finite"),
        (sparse.coo_array((10**12, 10**12)), "limit"),
        (7, "not int"),
    ],
)
def test_what_is_no_graph_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        convert(source)


def test_vertex_weights_and_costs_from_every_source(tmp_path):
    source = nx.path_graph(["c", "a b", 7])
    given = {7: 3, "c": 0.5, "a b": 0}
    nx.set_node_attributes(source, given, "people")
    (tmp_path / "column").write_text("% people\n0.5\n0\n3\n")
    (tmp_path / "named").write_text("name;people\n7;3\nc;0,5\na b;0\n")
    for origin in ("people", given, [0.5, 0, 3], np.array([0.5, 0, 3]), *tmp_path.iterdir()):
        graph = convert(source, vertex_weights=origin, vertex_costs=origin, unweighted=True)
        assert values(graph.weight) == values(graph.vertex_cost) == [F(1, 2), 0, 3]
    for origin, message in (
        ("poeple", "neither a file nor a vertex attribute"),
        ({"c": 1}, "'a b' has no weight"),
        (given | {"z": 1}, "'z' is not a vertex"),
        ([1, 2], "each of 3 vertices"),
        ([1, -2, 3], "the weight of vertex 'a b' is negative"),
    ):
        with pytest.raises(InputError, match=message):
            convert(source, vertex_weights=origin)
