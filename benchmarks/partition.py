"""Partitions into k parts beside KaHIP, Mt-KaHyPar and METIS; districts; and `--min-side`.

All rows take about 35 minutes. CERTCUT_ROWS, a regular expression, keeps those whose name it
matches: `4elt:16`, `mdual:64`, `IA-county`, `IA-county:connected`, `facebook_combined`.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from benchmarks import harness
from benchmarks.harness import Table
from benchmarks.peers import peer

GRAPHS = (
    "meshes/3elt",
    "meshes/4elt",
    "meshes/cti",
    "meshes/wing_nodal",
    "dimacs10/delaunay_n15",
    "dimacs10/PGPgiantcompo",
)
PARTS = (4, 16, 64)
# Larger maps with more than two districts are beyond a proof, so they get less time.
DISTRICT_SECONDS, UNPROVED_SECONDS = 60, 20


def _chosen(names: Iterable[str]) -> tuple[list[str], str]:
    """The rows to run, and what to say if they are not all."""
    every = list(names)
    kept = [name for name in every if harness.wanted(name)]
    return kept, f" Only {len(kept)} of the table's {len(every)} rows were run." * (kept != every)


def _beside_peers() -> Table:
    names, subset = _chosen(f"{graph}:{k}" for graph in GRAPHS for k in PARTS)
    rows: list[list[Any]] = []
    for graph, k in (name.split(":") for name in names):
        path = harness.data_folder() / f"{graph}.graph"
        ours = harness.certcut("solve", "partition", path, "--parts", k)
        peers = [peer(name, path, k) for name in ("kahip", "mtkahypar")]
        share = int(ours["value"]) / min(other["value"] for other in peers)
        shown = [x for other in peers for x in (_marked(other), other["seconds"])]
        rows.append([path.stem, k, *_outcome(ours), *shown, share])
    if rows:
        ratio, share = (harness.geometric_mean(row[i] for row in rows) for i in (4, -1))
        rows.append(["Geometric mean", "", "", "", ratio, "", "", "", "", share])
    header = ["Graph", "k", "Cut", "Bound", "Ratio", "KaHIP STRONG", "Its seconds"]
    return Table(
        "`certcut solve partition GRAPH --parts K` at the default 3% and 30 s, and one run of each"
        " peer. Mt-KaHyPar has its highest quality and both cores. A peer's cut with * breaks a"
        f" limit or leaves a part empty, and counts all the same.{subset}",
        [*header, "Mt-KaHyPar", "Its seconds", "Cut / better peer's"],
        rows,
    )


def _large() -> Table:
    rows = []
    for graph, k in (name.split(":") for name in _chosen(["meshes/mdual:64"])[0]):
        path = harness.data_folder() / f"{graph}.graph.gz"
        ours = harness.certcut("solve", "partition", path, "--parts", k)
        metis = _marked(peer("metis", path, k))
        rows.append([Path(graph).name, k, *_outcome(ours), ours["seconds"], ours["peak_gb"], metis])
    return Table(
        "The same on a mesh of 258,569 vertices. The memory is that of the largest process.",
        ["Graph", "k", "Cut", "Bound", "Ratio", "Seconds", "Peak GB", "METIS"],
        rows,
    )


def _districts() -> Table:
    cases: dict[str, list[dict[str, str]]] = {}
    for row in harness.known_values("partition"):
        if row["file"].startswith("districts/"):
            name = Path(row["file"]).name.split(".")[0]
            cases.setdefault(name + ":connected" * ("--connected" in row["options"]), []).append(
                row
            )
    (names, subset), rows = _chosen(cases), []
    for name in names:
        path, options = harness.data_folder() / cases[name][0]["file"], cases[name][0]["options"]
        provable = "county" in name or "--parts 2 " in options
        limit = "--time-limit", DISTRICT_SECONDS if provable else UNPROVED_SECONDS
        ours = harness.certcut("solve", "partition", path, *options.split(), *limit)
        published = " to ".join(map(str, sorted(int(row["value"]) for row in cases[name])))
        question = [name.replace(":", ", "), ours["vertices"], ours["parameters"]["parts"]]
        answer = [*_outcome(ours)[:2], ours["bound_method"], ours["seconds"]]
        rows.append([*question, published, *answer])
    return Table(
        "Congressional districts within 0.5% of equal population, on the 2010 census graphs of"
        " Validi and Buchanan, with their optimum or the range that they left open."
        f" `--time-limit {DISTRICT_SECONDS}`, or {UNPROVED_SECONDS} for tracts in more than two"
        f" districts.{subset}",
        ["Map", "Vertices", "k", "Published", "Cut", "Bound", "Bound by", "Seconds"],
        rows,
    )


def _min_side() -> Table:
    paths = {path.stem: path for path in sorted((harness.data_folder() / "social").iterdir())}
    (names, subset), rows = _chosen(paths), []
    for name in names:
        ours = harness.certcut("solve", "conductance", paths[name], "--min-side", "0.1")
        lighter, heavier = sorted(map(int, ours["part_weights"]))
        share = f"{lighter / (lighter + heavier):.0%}"
        rows.append([name, ours["vertices"], ours["value"], share, ours["ratio"], ours["seconds"]])
    return Table(
        f"`certcut solve conductance GRAPH --min-side 0.1`, at the default 30 s.{subset}",
        ["Graph", "Vertices", "Conductance", "Lighter side", "Ratio", "Seconds"],
        rows,
    )


def _outcome(answer: dict[str, Any]) -> list[Any]:
    return [int(answer["value"]), int(answer["lower_bound"]), answer["ratio"]]


def _marked(answer: dict[str, Any]) -> str:
    return f"{answer['value']:,}{'' if answer['valid'] else '*'}"


TABLES = {
    "partition-peers": _beside_peers,
    "partition-large": _large,
    "partition-districts": _districts,
    "partition-min-side": _min_side,
}
