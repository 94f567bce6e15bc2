"""Lists of neighbours, (xadj, adjncy) and edge_index, and the edges that look like them."""

import json
import re
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import Delaunay, KDTree

import certcut
from certcut.formats import as_graph
from certcut.formats.options import ReadOptions
from certcut.models.errors import InputError
from tests.reading import edges, read_text, refusal, same

RING, CUBIC = nx.cycle_graph(100), nx.random_regular_graph(3, 50, seed=0)
GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5))
LADDER = nx.ladder_graph(4)


def convert(source, **options):
    return as_graph(source, ReadOptions(**options))


def lists(graph, base=0):
    return [[other + base for other in graph[vertex]] for vertex in range(len(graph))]


def unit(graph, base=0):
    return {(u + base, v + base): 1 for u, v in graph.edges}


def advised(source, **options):
    """The graph, after following the first format that a refusal advises."""
    with pytest.raises(InputError) as caught:
        convert(source, **options)
    return convert(
        source, **options | {"format": re.search("format='(.*?)'", str(caught.value))[1]}
    )


@pytest.mark.parametrize("graph", [RING, CUBIC, LADDER, nx.cycle_graph(4)])
@pytest.mark.parametrize("options", [{}, {"unweighted": True}, {"format": "adjlist"}])
@pytest.mark.parametrize("base", [0, 1])
def test_rows_that_may_be_edges_or_neighbours_are_asked_about(graph, options, base):
    rows = lists(graph, base)
    for source in (rows, [np.array(row) for row in rows], tuple(map(tuple, rows))):
        assert same(advised(source, **options), unit(graph, base))


def test_the_ring_of_pymetis_is_cut_in_two_places():
    ring = [[(i - 1) % 100, (i + 1) % 100] for i in range(100)]
    with pytest.raises(InputError, match="neighbours of vertex i"):
        certcut.partition(ring, 2)
    assert certcut.bisection(ring, format="neighbours").value == 2
    assert convert(ring, format="edgelist").component_count() == 2
    assert same(advised(pd.DataFrame(ring)), unit(RING))
    assert same(convert(np.array(ring), format="neighbours"), unit(RING))


def test_rows_that_cannot_be_edges_are_read():
    assert same(convert(lists(GRID)), unit(GRID))
    assert same(convert([set(row) for row in lists(GRID)]), unit(GRID))
    assert convert([[1], [0], []]).node_count == 3


def test_nearest_neighbours_and_triangulations():
    points = np.random.default_rng(0).random((200, 2))
    nearest = KDTree(points).query(points, 3)[1]
    expected = {(u, v): 1 for u, row in enumerate(nearest.tolist()) for v in row[1:]}
    for rows in (nearest.tolist(), nearest[:, 1:].tolist()):
        assert same(advised(rows, unweighted=True), expected)
    beside = Delaunay(points).neighbors
    assert advised(beside.tolist()).edge_count == (beside >= 0).sum() // 2


def test_ordinary_edges_are_not_asked_about():
    rng = np.random.default_rng(0)
    for seed in range(300):
        count = int(rng.integers(4, 40))
        graph = [
            nx.cycle_graph(count),
            nx.path_graph(count),
            nx.gnm_random_graph(count, count, seed),
            nx.bfs_tree(nx.barabasi_albert_graph(count, 1, seed), 0),
        ][seed % 4]
        pairs = [(u + seed // 4 % 2, v + seed // 4 % 2) for u, v in graph.edges]
        pairs = [pairs, pairs[::-1], rng.permutation(pairs).tolist()][seed % 3]
        assert convert(pairs).edge_count == len(pairs)
        assert read_text("".join(f"{u} {v}\n" for u, v in pairs), header="no").edge_count == len(
            pairs
        )


@pytest.mark.parametrize("graph", [RING, CUBIC, LADDER, GRID])
@pytest.mark.parametrize("name, gap", [("graph", " "), ("graph.csv", ","), ("graph.adjlist", " ")])
def test_lines_of_neighbours_in_a_file(graph, name, gap):
    text = "# neighbours\n" + "".join(gap.join(map(str, row)) + "\n" for row in lists(graph))
    assert "--format neighbours" in refusal(text, name)
    assert same(read_text(text, name, format="neighbours"), unit(graph))


def test_json_holds_all_three_forms():
    text, matrix = json.dumps(lists(LADDER)), nx.to_scipy_sparse_array(LADDER)
    assert "--format neighbours" in refusal(text)
    assert same(read_text(text, format="neighbours"), unit(LADDER))
    for arrays in ((matrix.indptr, matrix.indices), matrix.nonzero()):
        assert same(read_text(json.dumps([array.tolist() for array in arrays])), unit(LADDER))


def test_xadj_and_adjncy():
    matrix = nx.to_scipy_sparse_array(GRID)
    xadj, adjncy = matrix.indptr, matrix.indices
    held = SimpleNamespace(adj_starts=xadj, adjacent=adjncy)
    for source in ((xadj, adjncy), [xadj.tolist(), adjncy.tolist()], held):
        assert same(convert(source), unit(GRID))
    assert same(convert((xadj + 1, adjncy + 1)), unit(GRID, 1))
    assert set(edges(convert((xadj, adjncy, 3 * matrix.data))).values()) == {3}
    assert same(advised(([0, 1, 2], [1, 0])), {(0, 1): 1})
    with pytest.raises(InputError, match="neighbours run from 0 to 20"):
        convert((xadj, np.where(adjncy == 19, 20, adjncy)))
    with pytest.raises(InputError, match="xadj rises"):
        convert((xadj, adjncy[:-1]), format="csr")


def test_edge_index():
    one_way = np.array(list(GRID.edges)).T
    both_ways = np.hstack([one_way, one_way[::-1]])
    for source in (one_way, both_ways, both_ways.tolist(), tuple(both_ways)):
        assert same(convert(source), unit(GRID))
    assert advised(one_way + 1).node_count == 21
    data = SimpleNamespace(edge_index=one_way, num_nodes=25, edge_weight=np.full(31, 0.5))
    assert convert(data).node_count == 25 and 2 * sum(edges(convert(data)).values()) == 31


def test_rows_that_begin_with_their_vertex():
    rows = [[vertex, *row] for vertex, row in enumerate(lists(RING))]
    assert same(convert(rows, format="adjlist"), unit(RING))
    assert same(advised(rows), unit(RING))
