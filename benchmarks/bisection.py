"""Bisection of the Walshaw meshes, beside KaHIP STRONG and METIS.

Run as a module with a peer, a graph and an imbalance, it prints that peer's one cut as JSON.
"""

import json
import math
import sys
import time
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import harness
from benchmarks.harness import Table

EXACT, LOOSE = "0", "0.05"


def _checked_partition() -> Table:
    partition = harness.data_folder() / "partitions" / "4elt.2.ptn"
    answer = harness.certcut("check", "bisection", _path("4elt"), partition, "--imbalance", LOOSE)
    return Table(
        "`certcut check bisection` on the Walshaw archive's partition of 4elt, at 5%.",
        ["Cut", "Bound", "Status", "Seconds"],
        [_outcome(answer)],
    )


def _meshes(eps: str) -> Table:
    rows = []
    for name in _records():
        ours, kahip, metis = _ours(name, eps), _peer("kahip", name, eps), _peer("metis", name, eps)
        record = _records()[name] if eps == LOOSE else None
        peers = [_marked(kahip), kahip["seconds"], _marked(metis)]
        rows.append([name, ours["vertices"], record, *_outcome(ours), ours["ratio"], *peers])
    ours_header = ["Graph", "Vertices", "Record", "Cut", "Bound", "Status", "Seconds", "Ratio"]
    return Table(
        f"Imbalance {eps}: certcut at the default 30 s, and one run of each peer."
        + " The record is the Walshaw archive's." * (eps == LOOSE)
        + " A peer's cut with * breaks the balance.",
        [*ours_header, "KaHIP STRONG", "Its seconds", "METIS"],
        rows,
    )


def _summary() -> Table:
    records = _records()

    def count(holds: Iterator[bool]) -> str:
        return f"{sum(holds)} of {len(records)}"

    def cut(name: str, eps: str) -> int:
        return int(_ours(name, eps)["value"])

    rows: list[list[object]] = [
        [
            f"No worse than KaHIP STRONG, imbalance {eps}",
            count(cut(name, eps) <= _peer("kahip", name, eps)["value"] for name in records),
        ]
        for eps in (EXACT, LOOSE)
    ]
    near = count(100 * cut(name, LOOSE) <= 101 * record for name, record in records.items())
    ratio = harness.geometric_mean(_ours(name, LOOSE)["ratio"] or math.inf for name in records)
    rows.append([f"Within 1% of the record, imbalance {LOOSE}", near])
    rows.append([f"Geometric mean of cut / bound, imbalance {LOOSE}", ratio])
    return Table("The two tables of meshes.", ["Measure", "Result"], rows)


def _path(name: str) -> Path:
    return harness.data_folder() / "meshes" / f"{name}.graph"


@cache
def _records() -> dict[str, int]:
    return {
        Path(row["file"]).stem: int(row["value"])
        for row in harness.known_values("bisection")
        if row["file"].startswith("meshes/")
        and row["file"].endswith(".graph")  # the compressed ones have large cuts: see packing.py
        and row["options"] == f"--imbalance {LOOSE}"
        and row["status"] != "lower bound"
    }


@cache
def _ours(name: str, eps: str) -> dict[str, Any]:
    return harness.certcut("solve", "bisection", _path(name), "--imbalance", eps)


@cache
def _peer(peer: str, name: str, eps: str) -> dict[str, Any]:
    return harness.measured([sys.executable, "-m", "benchmarks.bisection", peer, _path(name), eps])


def _outcome(answer: dict[str, Any]) -> list[object]:
    return [answer[field] for field in ("value", "lower_bound", "status", "seconds")]


def _marked(answer: dict[str, Any]) -> str:
    return f"{answer['value']}{'' if answer['balanced'] else '*'}"


def _run_peer(peer: str, path: str, eps: str) -> dict[str, Any]:
    import kahip
    import pymetis

    from certcut.formats import read
    from certcut.models.options import ProblemOptions
    from certcut.models.problems import pose

    instance = pose("bisection", read(path), ProblemOptions(imbalance=eps)).instance
    first_out, head, edge = instance.adjacency
    arrays = [array.tolist() for array in (instance.weight, first_out, instance.cost[edge], head)]
    began = time.perf_counter()
    if peer == "kahip":
        _, labels = kahip.kaffpa(*arrays, 2, float(eps), True, 0, kahip.STRONG)
    else:
        options = pymetis.Options(ufactor=max(1, int(1000 * Fraction(eps))))
        adjacency = pymetis.CSRAdjacency(arrays[1], arrays[3])
        _, labels = pymetis.part_graph(
            2, adjacency, vweights=arrays[0], eweights=arrays[2], options=options
        )
    seconds, labels = time.perf_counter() - began, np.array(labels)
    heavier = max(int(instance.weight[labels == side].sum()) for side in (0, 1))
    balanced = heavier <= instance.side_limit
    return {"value": instance.cut_cost(labels), "balanced": balanced, "seconds": seconds}


TABLES = {
    "bisection-check": _checked_partition,
    "bisection-loose": partial(_meshes, LOOSE),
    "bisection-exact": partial(_meshes, EXACT),
    "bisection-summary": _summary,
}


if __name__ == "__main__":
    print(json.dumps(_run_peer(*sys.argv[1:])))
