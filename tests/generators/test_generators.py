"""Each family is what it says, and each planted answer is confirmed independently."""

import json
import math
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
import typer
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import squareform
from typer.testing import CliRunner

from certcut.combinatorial.planar.published.park_phillips import park_phillips
from certcut.commands.generate import generate as command
from certcut.formats import read
from certcut.generators import FAMILIES, generate
from certcut.models.errors import InputError
from certcut.models.options import ProblemOptions
from certcut.models.problems import pose
from tests import naive
from tests.helpers import run

some_seeds = pytest.mark.parametrize("seed", range(3))
yes_and_no = pytest.mark.parametrize("planted", [True, False])


def edges_of(graph):
    return list(zip(graph.tail.tolist(), graph.head.tolist(), strict=True))


def networkx_of(made):
    graph = nx.empty_graph(made.graph.node_count)
    graph.add_edges_from(edges_of(made.graph))
    return graph


def posed(problem, made):
    return pose(problem, made.graph, ProblemOptions())


def solved(problem, made):
    question = posed(problem, made)
    if made.graph.node_count <= 12:
        return question.user_value(naive.optimum(question.instance))
    return question.user_value(run(park_phillips, question.instance).bound)


def distances(made):
    graph = made.graph
    length = graph.cost.integers * float(graph.cost.unit)
    matrix = csr_array((length, (graph.tail, graph.head)), shape=(graph.node_count,) * 2)
    return shortest_path(matrix, "D", directed=False)


def between_sets(made, combine):
    distance, sets = distances(made), range(made.groups.max() + 1)
    return {
        (a, b): combine(distance[made.groups == a][:, made.groups == b])
        for a, b in combinations(sets, 2)
    }


def hamming_distance(made, pair):
    return sum(x != y for x, y in zip(*(made.facts["vectors"][i] for i in pair), strict=True))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_fixes_the_graph_and_shuffling_only_renames(family):
    made, again = generate(family, seed=4), generate(family, seed=4)
    assert edges_of(made.graph) == edges_of(again.graph) and made.facts == again.facts
    shuffled = generate(family, seed=4, shuffle=True)
    assert edges_of(shuffled.graph) != edges_of(made.graph)
    degrees = [posed("quotient", each).instance.degree for each in (made, shuffled)]
    assert sorted(degrees[0]) == sorted(degrees[1])
    json.dumps(made.to_dict())


@pytest.mark.parametrize(
    "family",
    "delaunay tree cactus unit-interval outerplanar cograph distance-hereditary".split(),  # noqa: SIM905
)
@pytest.mark.parametrize("vertices", [2, 3, 4, 50])
def test_size_and_connectivity(family, vertices):
    graph = networkx_of(generate(family, vertices=vertices))
    assert len(graph) == vertices and nx.is_connected(graph)


@pytest.mark.parametrize("diagonals", [False, True])
@pytest.mark.parametrize("shape", [(1, 1, 4), (1, 3, 4), (3, 2, 4), (3, 1, 2)])
def test_grid_neighbours(shape, diagonals):
    layers, rows, columns = shape
    made = generate(
        "grid", layers=layers, rows=rows, columns=columns, diagonals=diagonals, shuffle=True
    )
    apart = np.abs(made.coordinates[:, None] - made.coordinates)
    near = (apart.max(axis=2) if diagonals else apart.sum(axis=2)) == 1
    assert edges_of(made.graph) == list(map(tuple, np.argwhere(np.triu(near))))
    assert len(np.unique(made.coordinates, axis=0)) == math.prod(shape)


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("grid", {"rows": 3, "columns": 3}),
        ("grid", {"rows": 8, "columns": 5}),
        ("grid", {"rows": 4, "columns": 7}),
        ("grid", {"rows": 2, "columns": 2, "layers": 3}),
        ("tree", {"vertices": 11}),
        ("tree", {"vertices": 60}),
    ],
)
def test_known_optima(family, parameters):
    made = generate(family, **parameters)
    for problem in made.optima.keys() - {"bisection"}:
        assert made.optima[problem] == solved(problem, made)


def test_known_bisection_and_that_random_numbers_void_it():
    made = generate("grid", rows=3, columns=4)
    assert made.optima["bisection"] == solved("bisection", made)
    made = generate("grid", max_cost=9, max_weight=3)
    assert not made.optima
    assert set(made.graph.cost.integers) == set(range(1, 10))
    assert set(made.graph.weight.integers) == {1, 2, 3}


def test_triangulations():
    from scipy.spatial import Delaunay

    made = generate("delaunay", vertices=200)
    triangles = np.sort(Delaunay(made.coordinates).simplices).tolist()
    assert set(edges_of(made.graph)) == {e for t in triangles for e in combinations(t, 2)}
    sphere = networkx_of(generate("sphere", vertices=100))
    assert nx.is_planar(sphere) and sphere.number_of_edges() == 3 * 100 - 6


@pytest.mark.parametrize("width", [1, 2, 5])
def test_partial_k_tree(width):
    whole = networkx_of(generate("partial-k-tree", vertices=60, width=width, keep=1))
    assert nx.is_chordal(whole) and nx.chordal_graph_treewidth(whole) == width
    assert whole.number_of_edges() == width * 60 - math.comb(width + 1, 2)
    bare = networkx_of(generate("partial-k-tree", vertices=60, width=width, keep=0))
    assert nx.is_tree(bare) and all(whole.has_edge(*edge) for edge in bare.edges)


@some_seeds
def test_members_of_the_classes(seed):
    def member(family, **parameters):
        return networkx_of(generate(family, vertices=30, seed=seed, **parameters))

    assert nx.is_tree(member("tree"))
    cactus = member("cactus", longest_cycle=5)
    for block in nx.biconnected_components(cactus):
        assert cactus.subgraph(block).number_of_edges() <= len(block) <= 5
    assert member("outerplanar", keep=1).number_of_edges() == 2 * 30 - 3
    assert nx.is_planar(nx.full_join(member("outerplanar", keep=1), nx.empty_graph(["apex"])))
    cograph = member("cograph")
    for u, v in cograph.edges:  # no induced path x - u - v - y
        own, other = set(cograph[u]) - {v}, set(cograph[v]) - {u}
        assert all(cograph.has_edge(*pair) for pair in product(own - other, other - own))
    graph = member("distance-hereditary", twins=0.7)
    while len(graph) > 1:  # leaves and twins prune it to one vertex
        leaves = [v for v in graph if graph.degree(v) == 1]
        twins = [u for u, v in combinations(graph, 2) if set(graph[u]) - {v} == set(graph[v]) - {u}]
        graph.remove_node((leaves + twins)[0])


def test_unit_intervals_are_joined_when_they_meet():
    made = generate("unit-interval", vertices=200, degree=8)
    meet = np.abs(made.coordinates - made.coordinates.T) <= 1
    assert edges_of(made.graph) == list(map(tuple, np.argwhere(np.triu(meet, 1))))
    assert 6 < 2 * made.graph.edge_count / 200 < 10


def test_block_models_have_their_densities():
    def densities(made):
        count = np.zeros((made.groups.max() + 1,) * 2)
        np.add.at(count, (made.groups[made.graph.tail], made.groups[made.graph.head]), 1)
        size = np.bincount(made.groups)
        return (count + count.T) / (np.outer(size, size) - np.diag(size))

    made = generate("blocks", vertices=3001, blocks=2, inside=0.3, between=0.02)
    assert np.allclose(densities(made), [[0.3, 0.02], [0.02, 0.3]], rtol=0.03)
    nested = densities(generate("hierarchical-blocks", vertices=1500, inside=0.2, between=0.02))
    assert np.rint(nested / 0.02)[[0, 2, 3]].tolist() == [
        [10, 3, 2, 1, 1],
        [2, 2, 10, 1, 1],
        [1, 1, 1, 10, 2],
    ]
    for inside, between, edges in [(1, 0, 30), (0, 1, 75), (1e-300, 0, 0)]:
        made = generate("blocks", vertices=15, blocks=3, inside=inside, between=between)
        assert made.graph.edge_count == edges


@some_seeds
@yes_and_no
@pytest.mark.parametrize(
    ("length", "unit_weights"), [(2, False), (3, False), (7, False), (3, True)]
)
def test_convolution(seed, planted, length, unit_weights):
    made = generate(
        "convolution", length=length, planted=planted, unit_weights=unit_weights, seed=seed
    )
    a, b, c = (made.facts[name] for name in "abc")
    gap = min(a[i] + b[j] - c[i + j + 1] for i in range(length) for j in range(length - 1 - i))
    assert (gap < 0) == planted == made.facts["violated"] and nx.is_planar(networkx_of(made))
    assert made.optima["bisection"] == made.facts["threshold"] + gap
    for problem, optimum in made.optima.items():
        question = posed(problem, made)
        assert question.user_value(question.instance.evaluate(made.groups)) == optimum
        # The planted cut is balanced, so the best quotient cut settles the bisection too.
        if problem != "bisection" or made.graph.node_count <= 12:
            assert solved(problem, made) == optimum


@pytest.mark.parametrize(("vertices", "keep"), [(2, 0.0), (2, 1.0), (3, 0.5), (3, 1.0)])
def test_max_cut(vertices, keep):
    made = generate("max-cut", vertices=vertices, keep=keep)
    source = made.facts["source_edges"]
    sides = product((0, 1), repeat=vertices)
    assert made.facts["max_cut"] == max(sum(s[u] != s[v] for u, v in source) for s in sides)
    adjacent = nx.to_numpy_array(networkx_of(made), dtype=int)
    count = len(adjacent)
    if vertices == 2:
        kind = np.arange(count)
    else:  # some sparsest cut keeps true twins together
        kind = np.unique(adjacent + np.eye(count), axis=0, return_inverse=True)[1].ravel()
    cuts = np.arange(1, 2 ** kind.max())[:, None] >> kind & 1
    cost, size = (cuts @ adjacent * (1 - cuts)).sum(axis=1), cuts.sum(axis=1)
    pairs = set(zip(cost.tolist(), (size * (count - size)).tolist(), strict=True))
    assert made.optima["sparsest"] == min(Fraction(*pair) for pair in pairs)
    assert posed("sparsest", made).instance.evaluate(made.groups) == made.optima["sparsest"]


@some_seeds
@yes_and_no
@pytest.mark.parametrize("length", [2, 9])
def test_diameter(seed, planted, length):
    made = generate("diameter", length=length, planted=planted, seed=seed)
    assert nx.is_planar(networkx_of(made))
    assert distances(made).max() == made.facts["diameter"]
    assert (made.facts["diameter"] == 4 * (length + 2) + 2) == planted
    assert bool(np.dot(made.facts["a"], made.facts["b"])) == planted


@some_seeds
@yes_and_no
@pytest.mark.parametrize(("dimensions", "subdivide"), [(1, False), (7, False), (2, True)])
def test_orthogonal_vectors(seed, planted, dimensions, subdivide):
    parameters = {"dimensions": dimensions, "planted": planted, "subdivide": subdivide}
    made = generate("orthogonal-vectors", vectors=5, seed=seed, **parameters)
    apart, vectors = between_sets(made, np.max), made.facts["vectors"]
    for (a, b), distance in apart.items():
        assert (distance < 4 * (2 * dimensions + 1) + 2) == (np.dot(vectors[a], vectors[b]) == 0)
    closest = apart[tuple(made.facts["closest_pair"])]
    assert closest == min(apart.values()) == made.facts["closest_max_distance"]
    assert made.facts["orthogonal"] == planted and nx.is_planar(networkx_of(made))


@some_seeds
@pytest.mark.parametrize(("dimensions", "subdivide"), [(1, False), (12, False), (2, True)])
def test_hamming(seed, dimensions, subdivide):
    made = generate("hamming", vectors=5, dimensions=dimensions, subdivide=subdivide, seed=seed)
    apart = between_sets(made, np.sum)
    assert len({total - 2 * hamming_distance(made, pair) for pair, total in apart.items()}) == 1
    pair = tuple(made.facts["closest_pair"])
    assert apart[pair] == min(apart.values()) == made.facts["closest_sum_distance"]
    assert hamming_distance(made, pair) == made.facts["hamming_distance"]


def first_merge_of_sets(made, method):
    """The two sets that SciPy merges once each is a cluster, and the height of that merge."""
    count, inside = made.groups.max() + 1, made.groups >= 0
    merges = linkage(squareform(distances(made)), method)
    steps = np.column_stack([merges[:, :2], np.arange(len(merges)), merges[:, 3]])
    clusters = fcluster(steps, count, "maxclust")[inside]
    assert len(set(zip(clusters, made.groups[inside], strict=True))) == len(set(clusters)) == count
    later = fcluster(steps, count - 1, "maxclust")[inside]
    pair = np.unique(made.groups[inside][later == np.argmax(np.bincount(later))])
    return pair.tolist(), merges[1 - count, 2]


@some_seeds
@yes_and_no
def test_complete_linkage(seed, planted):
    made = generate("complete-linkage", vectors=6, dimensions=5, planted=planted, seed=seed)
    pair, height = first_merge_of_sets(made, "complete")
    assert height == made.facts["closest_max_distance"] and nx.is_planar(networkx_of(made))
    assert (np.dot(*(made.facts["vectors"][i] for i in pair)) == 0) == planted


@pytest.mark.parametrize(("dimensions", "seed"), [(1, 0), (1, 1), (2, 0)])
def test_average_linkage(dimensions, seed):
    made = generate("average-linkage", vectors=3, dimensions=dimensions, seed=seed)
    pair, _ = first_merge_of_sets(made, "average")
    least = min(hamming_distance(made, other) for other in combinations(range(3), 2))
    assert hamming_distance(made, pair) == least == made.facts["hamming_distance"]
    assert nx.is_planar(networkx_of(made))


@pytest.mark.parametrize(
    ("family", "parameters", "cause"),
    [
        ("mesh", {}, "unknown family 'mesh'"),
        ("grid", {"vertices": 9}, "vertices does not apply to grid, which takes rows"),
        ("grid", {"rows": 1, "columns": 1}, "at least two vertices"),
        ("grid", {"rows": 10**6, "columns": 10**6}, "the most is"),
        ("tree", {"vertices": 2.5}, "whole number"),
        ("tree", {"seed": -1}, "seed must be"),
        ("tree", {"shuffle": "no"}, "True or False"),
        ("blocks", {"inside": math.nan}, "probability"),
        ("blocks", {"vertices": 3}, "5 blocks need"),
        ("cograph", {"vertices": 10**6, "join": 1}, "edges"),
        ("partial-k-tree", {"vertices": 3}, "width 3 needs"),
        ("convolution", {"max_cost": 5}, "do not apply"),
        ("max-cut", {"vertices": 40}, "at most 16"),
    ],
)
def test_bad_parameters_name_their_cause(family, parameters, cause):
    with pytest.raises(InputError, match=cause):
        generate(family, **parameters)


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(command)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("name", ["mesh.graph", "mesh.mtx"])
def test_the_command_writes_what_the_function_returns(invoke, name):
    line = f"delaunay --vertices 30 --seed 2 --max-cost 9 --output {name} --coordinates xy --json"
    answer = json.loads(invoke(line).stdout)
    made, graph = generate("delaunay", vertices=30, seed=2, max_cost=9), read(name)
    assert edges_of(graph) == edges_of(made.graph) and answer["edges"] == graph.edge_count
    assert np.array_equal(graph.cost.integers, made.graph.cost.integers)
    assert np.array_equal(np.loadtxt("xy"), made.coordinates)


def test_the_command_tells_the_planted_answer(invoke):
    shown = invoke("convolution --no-planted --output c.graph --groups sides").stdout
    made = generate("convolution", planted=False)
    assert f"optimal bisection: {made.optima['bisection']}\n" in shown
    assert np.loadtxt("sides").tolist() == made.groups.tolist()
    assert invoke("grid --rows 1 --columns 3").stdout.startswith("3 2\n2\n1 3\n2\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tree --output t.graph --coordinates xy", "tree has no coordinates"),
        ("grid --output t.gml --coordinates xy", "cannot write the format"),
        ("grid --output t.graph.gz", "compressor"),
        ("grid --output t --coordinates t", "another output"),
        ("grid --output - --json", "stdout"),
    ],
)
def test_a_refused_command_writes_nothing(invoke, tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):
        invoke(line)
    assert not list(tmp_path.iterdir())
