"""Ratios that the packing bound gives on graphs that no exact method finishes."""

from functools import partial
from pathlib import Path

from benchmarks import harness

GRAPHS = (
    "meshes/data.graph",
    "meshes/add20.graph",
    "meshes/cti.graph",
    "meshes/fe_pwt.graph",
    "meshes/finan512.graph",
    "meshes/wing_nodal.graph",
    "meshes/fe_sphere.graph",
    "dimacs10/power.graph",
    "dimacs10/PGPgiantcompo.graph",
    "social/facebook_combined.txt",
    "roads/ChicagoRegional_net.tntp",
    "roads/luxembourg.osm.graph",
    "roads/NY.gr",
)
CUBE_SIDE = 25
DEFAULT_SECONDS = 30
HEADER = (
    "Graph",
    "Vertices",
    "Value",
    "Ratio",
    "Bound by",
    "Solve, s",
    "Certificate, MB",
    "Verify, s",
)


def _cube_table() -> harness.Table:
    return harness.Table(
        f"`certcut solve quotient` on a cube of side {CUBE_SIDE} with 27-point neighbourhoods,"
        f" at {DEFAULT_SECONDS} s.",
        HEADER,
        [_row("quotient", _cube())],
    )


def _cube() -> Path:
    import networkx as nx

    line = nx.path_graph(CUBE_SIDE)
    cube = nx.strong_product(nx.strong_product(line, line), line)
    path = harness.scratch() / "cube.edgelist"
    nx.write_edgelist(nx.convert_node_labels_to_integers(cube), path, data=False)
    return path


def _shared_graphs(problem: str) -> harness.Table:
    rows = [_row(problem, harness.data_folder() / name) for name in GRAPHS]
    mean = harness.geometric_mean(float(str(row[HEADER.index("Ratio")])) for row in rows)
    return harness.Table(
        f"`certcut solve {problem} GRAPH --unweighted --largest-component"
        f" --time-limit {DEFAULT_SECONDS}`, then `certcut verify`.",
        HEADER,
        [*rows, ["Geometric mean", None, None, mean, None, None, None, None]],
    )


def _row(problem: str, graph: Path) -> list[object]:
    certificate = harness.scratch() / "certificate.json"
    options = "--largest-component", "--time-limit", DEFAULT_SECONDS, "--certificate", certificate
    answer = harness.certcut("solve", problem, graph, "--unweighted", *options)
    verdict = harness.certcut("verify", graph, certificate, "--unweighted")
    if not verdict["valid"]:
        raise RuntimeError(f"the certificate of {graph.name} was not confirmed: {verdict}")
    shown = [answer[key] for key in ("vertices", "value", "ratio", "bound_method", "seconds")]
    return [graph.name.split(".")[0], *shown, certificate.stat().st_size / 1e6, verdict["seconds"]]


TABLES = {
    "packing-cube": _cube_table,
    "packing-quotient": partial(_shared_graphs, "quotient"),
    "packing-sparsest": partial(_shared_graphs, "sparsest"),
}
