"""Decompositions and expressions as users give them, and the cut profile."""

from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from networkx.algorithms.approximation import treewidth_min_degree

import certcut
from certcut import Expression, InputError, NotApplicable, cut_profile
from certcut.combinatorial.exact.treewidth.orders import eliminate
from certcut.formats import as_graph
from certcut.formats.decomposition import read_decomposition
from certcut.formats.options import ReadOptions
from certcut.runtime.stop import Stop
from tests import members, naive
from tests.helpers import instance_of, seeds

SQUARE = nx.cycle_graph([1, 2, 3, 4])
SQUARE_TD = "c a square\ns td 2 3 4\nb 1 1 2 3\nb 2 1 3 4\n1 2\n"
PATH = nx.path_graph(["u", "v", "w w", "x"])
PATH_EXPRESSION = """# the paper's example
vertex u 1
vertex v 2
union
join 1 2
vertex "w w" 3
union
join 2 3
relabel 1 2
vertex x 1
union
join 1 3
"""


def written(tmp_path, text):
    path = tmp_path / "structure.txt"
    path.write_text(text)
    return path


@given(seeds)
def test_the_order_is_no_wider_than_a_networkx_decomposition(seed):
    graph = members.any_graph(np.random.default_rng(seed), 15)
    width, tree = treewidth_min_degree(graph)
    for source in (tree, (width, tree)):
        order = read_decomposition(source, as_graph(graph, ReadOptions()))
        assert sorted(order) == list(range(15))
        assert eliminate(instance_of("sparsest", graph).adjacency, order, width, Stop())


def test_numbers_in_a_td_file_are_names_where_they_can_be_and_else_positions(tmp_path):
    path = written(tmp_path, SQUARE_TD)
    mixed = nx.empty_graph([2, 1, 3, 4])
    mixed.add_edges_from(SQUARE.edges)
    for graph in (mixed, nx.cycle_graph("abcd"), nx.cycle_graph(4)):
        assert certcut.bisection(graph, decomposition=path, method="treewidth").value == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("s td 2 3 4", "p tw 4 4", "line 2: 'p' is not a whole number"),
        ("s td 2 3 4\n", "", "expected 's td"),
        ("2 3 4\nb", "2 3 5\nb", "for 5 vertices, and the graph has 4"),
        ("s td 2 3", "s td 1000000000000 3", "promises 1,000,000,000,000 bags"),
        ("s td 2 3", "s td 2 2", "line 3: the header allows a bag only 2"),
        ("b 2 1 3 4", "b 1 1 3 4", "bag 1 is listed twice"),
        ("b 2 1 3 4", "b 2 1 3 0", "line 4: vertex 0 is outside"),
        ("b 2 1 3 4", "b 2 1 3", "no bag holds vertex 4"),
        ("b 2 1 3 4", "b 2 3 4", "both ends of the edge 1 - 4"),
        ("\n1 2\n", "\n", "hold vertex 1 are not connected"),
        ("\n1 2\n", "\n1 2\n2 1\n", "close a cycle"),
        ("\n1 2\n", "\n1 2\n2 2\n", "close a cycle"),
        ("\n1 2\n", "\n1 3\n", "bag 3 is outside"),
    ],
)
def test_faulty_decompositions_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        certcut.bisection(SQUARE, decomposition=written(tmp_path, SQUARE_TD.replace(old, new)))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (7, "expected a .td file"),
        (([[1, 2, 3, 9]], []), "9 is not a vertex"),
        (([[1, 2, 3, 4]], [(0, 1)]), "names none of bags 0 to 0"),
    ],
)
def test_faulty_decomposition_objects_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        certcut.bisection(SQUARE, decomposition=source)


def test_the_text_form_and_the_builder_agree(tmp_path):
    v = Expression.vertex
    built = ((v("u", 1) | v("v", 2)).join(1, 2) | v("w w", 3)).join(2, 3).relabel(1, 2)
    for source in ((built | v("x", 1)).join(1, 3), written(tmp_path, PATH_EXPRESSION)):
        result = certcut.sparsest_cut(PATH, expression=source, method="cliquewidth")
        assert result.value == result.lower_bound == Fraction(1, 4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("join 1 3", "", "does not create the edge 'x' - 'w w'|does not create the edge 'w w'"),
        ("join 1 3", "join 1 3\njoin 1 2", "creates the edge 'u' - 'x', which"),
        ("join 1 3", "join 1 1", "line 12: a join needs two different labels"),
        ("join 1 3", "union", "line 12: union has too few graphs"),
        ("union\njoin 1 3", "", "ends with 2"),
        ("vertex x 1\nunion", "", "does not create vertex 'x'"),
        ("vertex x 1", "vertex u 1", "'u' is created twice"),
        ("vertex x 1", "vertex y 1", "line 10: 'y' is not a vertex"),
        ("vertex x 1", "vertex x", "line 10: expected 'vertex NAME LABEL'"),
        ('"w w"', '"w w', "line 6: no closing quotation"),
    ],
)
def test_faulty_expressions_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        certcut.bisection(PATH, expression=written(tmp_path, PATH_EXPRESSION.replace(old, new)))


@given(seeds)
def test_random_expressions_with_redundant_joins_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    graph, label = nx.empty_graph(8), rng.integers(4, size=8).tolist()
    parts = [(Expression.vertex(v, label[v]), [v]) for v in graph]
    while len(parts) > 1:
        (one, some), (other, more) = (parts.pop(rng.integers(len(parts))) for _ in range(2))
        expression, inside = one | other, some + more
        for _ in range(3):
            i, j = rng.choice(4, 2, replace=False).tolist()
            of_i, of_j = ([v for v in inside if label[v] == k] for k in (i, j))
            if rng.random() < 0.7:
                expression = expression.join(i, j)
                graph.add_edges_from((u, v) for u in of_i for v in of_j)
            else:
                expression = expression.relabel(i, j)
                label = [j if v in of_i else k for v, k in enumerate(label)]
        parts.append((expression, inside))
    for problem in ("sparsest", "bisection"):
        result = certcut.solve(problem, graph, expression=expression, method="cliquewidth")
        assert result.value == result.lower_bound == naive.optimum(instance_of(problem, graph))


def test_a_deep_expression_needs_no_recursion():
    expression = Expression.vertex(0, "old")
    for vertex in range(1, 600):
        expression = (expression | Expression.vertex(vertex, "new")).join("old", "new")
        expression = expression.relabel("old", "done").relabel("new", "old")
    assert certcut.bisection(nx.path_graph(600), expression=expression).lower_bound == 1


def test_structure_of_the_whole_graph_serves_its_largest_component(tmp_path):
    graph = nx.union(nx.empty_graph(["lone"]), PATH)
    expression = written(tmp_path, "vertex lone 9\n" + PATH_EXPRESSION + "union\n")
    for structure in (
        {"method": "cliquewidth", "expression": expression},
        {"method": "treewidth", "decomposition": treewidth_min_degree(graph)},
        {"method": "treewidth", "decomposition": treewidth_min_degree(PATH)},
    ):
        result = certcut.sparsest_cut(graph, largest_component=True, **structure)
        assert result.value == result.lower_bound == Fraction(1, 4)


def cheapest_by_weight(graph, weight):
    best = {}
    for size in range(len(graph) + 1):
        for side in combinations(graph, size):
            total, cost = sum(weight[v] for v in side), nx.cut_size(graph, side, weight="weight")
            best[total] = min(cost, best.get(total, cost))
    return best


@given(seeds)
def test_the_profile_is_in_the_users_units_and_labels(seed):
    rng = np.random.default_rng(seed)
    graph = nx.relabel_nodes(members.any_graph(rng, 7), "v{}".format)
    for u, v in graph.edges:
        graph[u][v]["weight"] = Fraction(int(rng.integers(1, 4)), 4)
    heaviest = rng.choice([2, 5, 10**11])
    weight = {v: Fraction(int(rng.integers(1, heaviest)), 10) for v in graph}
    profile = cut_profile(graph, vertex_weights=weight)
    assert dict(profile) == cheapest_by_weight(graph, weight)
    for total in list(profile)[::5]:
        side = profile.side(total)
        assert sum(weight[v] for v in side) == total
        assert nx.cut_size(graph, side, weight="weight") == profile[total]
    assert Fraction(1, 20) not in profile and "heavy" not in profile


def test_the_profile_honours_fixed_vertices_and_falls_back_on_cliquewidth():
    profile = cut_profile(nx.path_graph(4), fix={1: 1, 0: 0})
    assert dict(profile) == {1: 2, 2: 2, 3: 1}
    assert profile.side(3) == [1, 2, 3]
    profile = cut_profile(nx.complete_bipartite_graph(40, 40))
    assert (profile[1], profile[40], len(profile.side(40))) == (40, 800, 40)
    with pytest.raises(NotApplicable, match="treewidth: no elimination order .*; cliquewidth: "):
        cut_profile(nx.random_regular_graph(8, 200, seed=0))
