"""Vertex separators and vertex quotient cuts: known values, bounds on meshes, and `cast`."""

from fractions import Fraction
from functools import partial

import networkx as nx
import numpy as np

import certcut
from benchmarks import harness
from benchmarks.harness import Table
from tests import naive
from tests.helpers import random_planar

RANDOM_GRAPHS = 60
PETALS = 8


def _known(with_options: bool) -> Table:
    known = [
        row for row in harness.known_values("separator") if bool(row["options"]) == with_options
    ]
    rows: list[list[object]] = []
    ratios = []
    for row in (row for row in known if harness.wanted(row["file"])):
        path, options = harness.data_folder() / row["file"], row["options"].split()
        answer = harness.certcut("solve", "separator", path, "--unweighted", *options)
        value, bound = int(answer["value"]), int(answer["lower_bound"])
        ratios.append(value / bound if bound else float("inf"))
        found = [value, bound, ratios[-1], answer["bound_method"], answer["seconds"]]
        rows.append([path.name.split(".")[0], int(row["value"]), row["status"], *found])
    rows.append(["geometric mean", *[None] * 4, harness.geometric_mean(ratios), None, None])
    header = ["Graph", "Known", "As", "Value", "Bound", "Ratio", "Bound by", "Seconds"]
    command = " ".join(["certcut solve separator GRAPH --unweighted", known[0]["options"]])
    return Table(f"`{command.strip()}`, at the default 30 s.", header, rows)


def _weighted_planar(seed: int, count: int, most: int) -> nx.Graph:
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, count, 1.0 if count > 9 else rng.choice([0.3, 0.7, 1.0]))
    for data in graph.nodes.values():
        data["weight"], data["cost"] = rng.integers(1, most + 1, 2).tolist()
        data["cost"] += most // 2  # or one cheap, heavy vertex would be the best cut
    return graph


def _cast(graph: nx.Graph, depth: int) -> certcut.Result:
    options = {"vertex_weights": "weight", "vertex_costs": "cost", "time_limit": 60}
    return certcut.vertex_quotient_cut(graph, method="cast", depth=depth, **options)


def _cast_against_brute_force() -> Table:
    graphs = [_weighted_planar(seed, 9, 9) for seed in range(RANDOM_GRAPHS)]
    optima = [
        naive.best_cut(
            "vertex-quotient",
            [(u, v, 1) for u, v in graph.edges],
            [graph.nodes[v]["weight"] for v in graph],
            vertex_cost=[graph.nodes[v]["cost"] for v in graph],
        )
        for graph in graphs
    ]
    rows = []
    for depth in (1, 2, 3):
        results = [_cast(graph, depth) for graph in graphs]
        ratios = [result.value / best for result, best in zip(results, optima, strict=True)]
        guarantee = max((result.guarantee for result in results if result.guarantee), default=None)
        rows.append([depth, guarantee, float(max(ratios)), ratios.count(Fraction(1))])
    method = (
        f"`cast` against brute force on {RANDOM_GRAPHS} seeded planar graphs of 9 vertices, with"
        " weights from 1 to 9 and costs from 5 to 13."
    )
    return Table(method, ["Depth", "Worst guarantee", "Worst ratio", "Optimal"], rows)


def _flower() -> nx.Graph:
    """Figure 4 of Amir, Krauthgamer and Rao."""
    from tests.combinatorial.planar.test_cast import flower

    instance = flower(PETALS)
    graph = nx.empty_graph(instance.node_count)
    graph.add_edges_from(zip(instance.tail.tolist(), instance.head.tolist(), strict=True))
    for v, data in graph.nodes.items():
        data["weight"], data["cost"] = int(instance.weight[v]), int(instance.vertex_cost[v])
    return graph


def _cast_runs() -> Table:
    rows = []
    cases = [(f"flower, {PETALS} petals", _flower(), depth) for depth in (1, 2)]
    for most in (1, 9, 1000):
        cases.append(
            (f"Delaunay, 40 vertices, weights to {most}", _weighted_planar(0, 40, most), 2)
        )
    for name, graph, depth in cases:
        result = _cast(graph, depth)
        rows.append([name, depth, result.value, result.guarantee, result.seconds])
    mesh = harness.data_folder() / "meshes/3elt.graph"
    answer = harness.certcut("solve", "vertex-quotient", mesh, "--method", "cast", "--gap", 1000)
    rows.append(["3elt", 1, answer["value"], answer["guarantee"], answer["seconds"]])
    method = (
        "`certcut solve vertex-quotient GRAPH --method cast --depth D`. Seconds include bounding"
        " the cut. A guarantee shows that the search finished."
    )
    return Table(method, ["Graph", "Depth", "Value", "Guarantee", "Seconds"], rows)


TABLES = {
    "cast-ratios": _cast_against_brute_force,
    "cast": _cast_runs,
    "separators-small": partial(_known, with_options=False),
    "separators-meshes": partial(_known, with_options=True),
}
