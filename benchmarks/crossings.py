"""Graphs with a few crossings: the edges deleted, the time lost elsewhere, and the bounds."""

import time
from typing import Any

import numpy as np

import certcut
from benchmarks import harness
from benchmarks.harness import Table
from certcut.combinatorial.planar.subgraph import choose_deletions
from certcut.formats.writers import graph_text
from certcut.models.options import ProblemOptions
from certcut.models.problems import pose
from certcut.runtime.stop import Stop

MESH = {"family": "delaunay", "vertices": 100_000, "shuffle": True}
GENERATED: dict[str, dict[str, Any]] = {
    "mesh, 5 crossings": {**MESH, "crossings": 5},
    "mesh, 50 crossings": {**MESH, "crossings": 50},
    "mesh, 500 crossings": {**MESH, "crossings": 500},
    "mesh, 50 crossings, costs to 100": {**MESH, "crossings": 50, "max_cost": 100},
    "mesh, 50 long edges": {**MESH, "long_edges": 50},
    "mesh, 500 long edges": {**MESH, "long_edges": 500},
    "mesh of 10,000, 50 crossings": {**MESH, "vertices": 10_000, "crossings": 50},
    "mesh of 1,000,000, 50 crossings": {**MESH, "vertices": 1_000_000, "crossings": 50},
    "mesh, 10,000 crossings": {**MESH, "crossings": 10_000},
    "grid 100³": {"family": "grid", "rows": 100, "columns": 100, "layers": 100},
    "sparse random, 100,000": {
        "family": "blocks",
        "vertices": 100_000,
        "blocks": 1,
        "inside": 4e-5,
    },
}
PUBLIC = {
    "luxembourg": "roads/luxembourg.osm.graph",
    "power": "dimacs10/power.graph",
    "wing": "meshes/wing.graph.gz",
    "mdual": "meshes/mdual.graph.gz",
}
RUNS = (
    ("mesh, 5 crossings", "quotient", 30),
    ("mesh, 5 crossings", "sparsest", 10),
    ("mesh, 50 crossings", "quotient", 10),
    ("mesh, 500 crossings", "quotient", 10),
    ("mesh, 50 crossings, costs to 100", "quotient", 10),
    ("mesh, 50 long edges", "quotient", 10),
    ("mesh, 50 crossings", "bisection", 10),
    ("mesh of 10,000, 50 crossings", "separator", 5),
    ("mesh of 1,000,000, 50 crossings", "quotient", 40),
)


def _graph(name: str) -> Any:
    if name in PUBLIC:
        return certcut.read(harness.data_folder() / PUBLIC[name])
    return certcut.generate(**GENERATED[name]).graph


def _choose(name: str) -> list[object]:
    instance = pose("quotient", _graph(name), ProblemOptions(), None).instance
    _ = instance.adjacency  # every run builds it anyway
    began = time.process_time()
    choice = choose_deletions(instance, np.random.default_rng(0), Stop())
    if choice:
        choice.improve(Stop())
    seconds = time.process_time() - began
    return [name, instance.edge_count, len(choice.deleted) if choice else "gives up", seconds]


def _deletions() -> Table:
    _choose("mesh of 10,000, 50 crossings")  # compiles
    return Table(
        "The first choice of edges, on one core. A mesh is `delaunay --vertices 100000 --shuffle`.",
        ["Graph", "Edges", "Deleted", "Seconds"],
        [_choose(name) for name in (*GENERATED, *PUBLIC) if "1,000,000" not in name],
    )


def _bounds() -> Table:
    rows, ratios = [], []
    for name, problem, limit in RUNS:
        path = harness.scratch() / f"crossings-{list(GENERATED).index(name)}.graph"
        if not path.exists():
            path.write_text(graph_text(_graph(name), "metis"))
        ours = harness.certcut("solve", problem, path, "--time-limit", limit)
        outcome = [ours[field] for field in ("value", "ratio", "bound_method", "seconds")]
        rows.append([name, problem, limit, *outcome])
        ratios.append(ours["ratio"])
    return Table(
        f"Cut / bound has a geometric mean of {harness.geometric_mean(ratios):.3f}, and is at worst"
        f" {max(ratios):.3f}.",
        ["Graph", "Problem", "Time limit", "Value", "Ratio", "Bound by", "Seconds"],
        rows,
    )


TABLES = {"crossings-deleted": _deletions, "crossings-bounds": _bounds}
