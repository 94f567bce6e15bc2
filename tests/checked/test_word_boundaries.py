"""Every problem and method, solved and verified, where a count is at or beside a multiple of 64."""

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.methods import METHODS
from tests.helpers import random_planar

pytestmark = pytest.mark.checked

COUNTS = (63, 64, 65, 128)
SECONDS = 0.15


def planar(vertices, edges):
    """Connected, with edges - vertices + 2 faces. No vertex is left with a single edge."""
    rng = np.random.default_rng([vertices, edges])
    graph = random_planar(rng, vertices)
    for u, v in rng.permutation(list(graph.edges)).tolist():
        if graph.number_of_edges() > edges:
            graph.remove_edge(u, v)
            if not nx.is_biconnected(graph):
                graph.add_edge(u, v)
    assert graph.number_of_edges() == edges
    return graph


def meshes(count):
    """With so many vertices and faces, and with so many edges."""
    return [planar(count, 2 * count - 2), planar(count // 2, count)]


def any_graphs(count):
    return [planar(count, 2 * count - 2), nx.gnm_random_graph(count // 4, count, seed=count)]


def strips(count):
    """Outerplanar unit interval graphs, with so many vertices and with so many faces."""
    return [nx.power(nx.path_graph(vertices), 2) for vertices in (count, count + 1)]


def cacti(count):
    tree = nx.random_labeled_tree(count, seed=count)
    return [tree, nx.cycle_graph(count), nx.windmill_graph(count // 2, 3)]


def cographs(count):
    return [nx.complete_multipartite_graph(2, 3, count - 5)]


GRAPHS = {
    "auto": any_graphs,
    "heuristic": any_graphs,
    "treewidth": strips,
    "outerplanar": strips,
    "unit-interval": strips,
    "cactus": cacti,
    "cliquewidth": cographs,
    "branching": strips,
    "mip": lambda count: [nx.gnm_random_graph(12, count, seed=count)],
}
RUNS = [
    *(("auto", problem) for problem in ("conductance", "densest")),
    *dict.fromkeys(("auto", problem) for method in METHODS for problem in method.objectives),
    *((method.name, problem) for method in METHODS for problem in method.objectives),
]


def solve_and_verify(problem, graph, **options):
    if problem == "partition":
        options["parts"] = 3
    result = certcut.solve(problem, graph, **{"time_limit": SECONDS, "threads": 2, **options})
    verification = certcut.verify(graph, result.certificate)
    assert verification, verification
    return result


@pytest.mark.parametrize(("method", "problem"), RUNS)
def test_every_method(method, problem):
    for count in COUNTS[1:2] if method == "mip" else COUNTS:
        graphs = GRAPHS.get(method, meshes)(count)
        # All the graphs at 64, and one at each other count.
        for graph in graphs if count == 64 else [graphs[count % len(graphs)]]:
            solve_and_verify(problem, graph, method=method, seed=count)


@pytest.mark.parametrize("problem", ["sparsest", "quotient"])
@pytest.mark.parametrize("faces", [63, 64, 65, 1024])
def test_wheels(problem, faces):
    result = solve_and_verify(problem, nx.wheel_graph(faces), method="planar", time_limit=60)
    assert result.status == "optimal"


@pytest.mark.parametrize("count", COUNTS[:3])
def test_pebble_walks(count):
    result = solve_and_verify(
        "vertex-quotient", nx.wheel_graph(count // 2 + 1), method="cast", depth=2, time_limit=60
    )
    assert result.guarantee


@pytest.mark.parametrize("problem", ["bisection", "separator"])
@pytest.mark.parametrize("count", COUNTS[:3])
def test_connected_sides(problem, count):
    solve_and_verify(problem, planar(count, 2 * count - 2), method="heuristic", connected=True)
