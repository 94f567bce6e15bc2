"""The exact planar method beside KaHIP STRONG, and its growth."""

import sys
from pathlib import Path
from typing import Any

from benchmarks import harness
from benchmarks.harness import Table

GENERATED = {
    "Delaunay 10,000": "delaunay --vertices 10000",
    "Delaunay 100,000": "delaunay --vertices 100000",
    "Delaunay 1,000,000": "delaunay --vertices 1000000",
    "Delaunay 10,000, costs and weights to 999": (
        "delaunay --vertices 10000 --max-cost 999 --max-weight 999"
    ),
    "grid 100 × 100": "grid --rows 100 --columns 100",
    "grid 316 × 316": "grid --rows 316 --columns 316",
    "grid 1000 × 1000": "grid --rows 1000 --columns 1000",
}
PUBLIC = {"delaunay_n15": "dimacs10"}
OTHER_RUNS = (
    ("delaunay_n15", "quotient"),
    ("delaunay_n15", "sparsest"),
    ("Delaunay 100,000", "sparsest"),
    ("Delaunay 10,000, costs and weights to 999", "sparsest"),
)


def _path(name: str) -> Path:
    if name not in GENERATED:
        return harness.data_folder() / PUBLIC.get(name, "meshes") / f"{name}.graph"
    path = harness.scratch() / f"planar-{list(GENERATED).index(name)}.graph"
    if not path.exists():
        harness.certcut("generate", *GENERATED[name].split(), "--output", path)
    return path


def _solve(name: str, problem: str = "quotient", seconds: int = 500) -> dict[str, Any]:
    return harness.certcut("solve", problem, _path(name), "--time-limit", seconds)


def _against_kahip() -> Table:
    rows = []
    for name in ("3elt", "4elt", "crack", "t60k"):
        ours = _solve(name)
        peer = [sys.executable, "-m", "benchmarks.bisection", "kahip", _path(name), "0.03"]
        outcome = [ours[field] for field in ("vertices", "value", "status", "seconds")]
        rows.append([name, *outcome, harness.measured(peer)["seconds"]])
    return Table(
        "The proved quotient cut, reading included, beside one unproved bisection at 3% imbalance.",
        ["Graph", "Vertices", "Quotient", "Status", "Seconds", "KaHIP STRONG, s"],
        rows,
    )


def _growth() -> Table:
    runs = [(name, 500) for name in GENERATED if "costs" not in name]
    rows = []
    for name, limit in [*runs, ("Delaunay 1,000,000", 15)]:
        ours = _solve(name, seconds=limit)
        outcome = [ours[field] for field in ("value", "status", "ratio", "seconds", "peak_gb")]
        rows.append([name, limit, *outcome])
    return Table(
        "The quotient cut at ten and a hundred times the size, from `certcut generate`.",
        ["Graph", "Time limit", "Quotient", "Status", "Ratio", "Seconds", "Peak GB"],
        rows,
    )


def _other_runs() -> Table:
    rows = []
    for name, problem in OTHER_RUNS:
        ours = _solve(name, problem)
        outcome = [ours[field] for field in ("value", "status", "seconds", "peak_gb")]
        rows.append([name, problem, *outcome])
    return Table(
        "The sparsest cut, and costs and weights other than 1.",
        ["Graph", "Problem", "Value", "Status", "Seconds", "Peak GB"],
        rows,
    )


TABLES = {
    "planar-kahip": _against_kahip,
    "planar-growth": _growth,
    "planar-other": _other_runs,
}
