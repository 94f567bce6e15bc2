"""Ratios that the flow bound gives on graphs that no exact method finishes."""

import sys
from functools import cache, partial
from pathlib import Path

from benchmarks import harness

RATIO_GRAPHS = (
    "meshes/data.graph",
    "meshes/add20.graph",
    "meshes/cti.graph",
    "meshes/fe_pwt.graph",
    "meshes/finan512.graph",
    "meshes/wing_nodal.graph",
    "dimacs10/PGPgiantcompo.graph",
    "social/facebook_combined.txt",
    "roads/ChicagoRegional_net.tntp",
    "roads/luxembourg.osm.graph",
)
# The arguments of `certcut generate`.
GENERATED = {
    "27-point cube": ("grid", "--rows", 25, "--columns", 25, "--layers", 25, "--diagonals"),
    "3-D Delaunay": ("delaunay", "--vertices", 100_000, "--dimensions", 3),
    "100³ grid": ("grid", "--rows", 100, "--columns", 100, "--layers", 100),
}
# Each graph, its imbalance and the time limit.
LARGE_CUTS = (
    ("meshes/memplus.graph.gz", "0.05", 30),
    ("meshes/wing.graph.gz", "0.05", 30),
    ("meshes/bcsstk33.graph.gz", "0.05", 30),
    ("meshes/fe_body.graph.gz", "0.05", 30),
    ("social/facebook_combined.txt", "0.03", 30),
    ("social/gemsec_government_edges.csv", "0.03", 30),
    ("social/gemsec_new_sites_edges.csv", "0.03", 30),
    ("social/gemsec_politician_edges.csv", "0.03", 30),
    ("social/gemsec_tvshow_edges.csv", "0.03", 30),
    ("meshes/mdual.graph.gz", "0.03", 30),
    ("3-D Delaunay", "0.03", 30),
    ("100³ grid", "0.03", 30),
    ("100³ grid", "0.03", 120),
)
VERIFIED = ("memplus", "3-D Delaunay", "100³ grid")
EARLY = ("meshes/wing.graph.gz", "meshes/mdual.graph.gz")


def _name(graph: str) -> str:
    return Path(graph).name.split(".")[0].removeprefix("gemsec_").removesuffix("_edges")


@cache
def _path(graph: str) -> Path:
    if graph not in GENERATED:
        return harness.data_folder() / graph
    path = harness.scratch() / f"{list(GENERATED).index(graph)}.graph"
    harness.certcut("generate", *GENERATED[graph], "--output", path)
    return path


def _large_cuts() -> harness.Table:
    rows, certificate = [], harness.scratch() / "certificate.json"
    for graph, imbalance, seconds in LARGE_CUTS:
        if not harness.wanted(f"{graph} {seconds}"):
            continue
        options = "--imbalance", imbalance, "--time-limit", seconds, "--certificate", certificate
        answer = harness.certcut("solve", "bisection", _path(graph), *options)
        verifying = None
        if _name(graph) in VERIFIED and seconds == 30:
            verdict = harness.certcut("verify", _path(graph), certificate)
            if not verdict["valid"]:
                raise RuntimeError(f"the certificate of {graph} was not confirmed: {verdict}")
            verifying = verdict["seconds"]
        cut = [int(answer["value"]), int(answer["lower_bound"]), answer["ratio"]]
        sizes = [answer["peak_gb"], certificate.stat().st_size / 1e6]
        rows.append([_name(graph), answer["vertices"], imbalance, seconds, *cut, *sizes, verifying])
    return harness.Table(
        "`certcut solve bisection GRAPH --imbalance EPS --time-limit LIMIT`. The 3-D Delaunay mesh"
        " and the grid are from `certcut generate`. Three certificates are verified too.",
        ["Graph", "Vertices", "EPS", "LIMIT", "Cut", "Bound", "Ratio", "Peak GB", "Certificate, MB"]
        + ["Verify, s"],
        rows,
    )


def _early() -> harness.Table:
    rows = []
    for graph in EARLY:
        path = _path(graph)
        peer = harness.measured([sys.executable, "-m", "benchmarks.bisection", "kahip", path, 0.03])
        limit = "--time-limit", round(peer["seconds"], 2)
        answer = harness.certcut("solve", "bisection", path, "--imbalance", 0.03, *limit)
        ours = [int(answer["value"]), int(answer["lower_bound"]), answer["ratio"]]
        rows.append([_name(graph), peer["seconds"], peer["value"], *ours])
    return harness.Table(
        "Bisection at 3%, with the time that one run of KaHIP STRONG took as the limit.",
        ["Graph", "Seconds", "KaHIP's cut", "Cut", "Bound", "Ratio"],
        rows,
    )


def _ratio_cuts(problem: str, graphs: tuple[str, ...]) -> harness.Table:
    rows = []
    for graph in (graph for graph in graphs if harness.wanted(f"{problem} {graph}")):
        answer = harness.certcut(
            "solve", problem, _path(graph), "--unweighted", "--largest-component"
        )
        shown = [answer[key] for key in ("vertices", "value", "ratio", "seconds")]
        rows.append([_name(graph), *shown])
    return harness.Table(
        f"`certcut solve {problem} GRAPH --unweighted --largest-component`, at the default 30 s.",
        ["Graph", "Vertices", "Value", "Ratio", "Seconds"],
        rows,
    )


TABLES = {
    "packing-large-cuts": _large_cuts,
    "packing-early": _early,
    "packing-quotient": partial(_ratio_cuts, "quotient", (*RATIO_GRAPHS, "27-point cube")),
    "packing-sparsest": partial(_ratio_cuts, "sparsest", RATIO_GRAPHS),
}
