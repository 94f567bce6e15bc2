"""Every published optimum of a ratio cut, through the command, with its certificate verified."""

from fractions import Fraction
from pathlib import Path

from benchmarks import harness
from benchmarks.harness import Table


def _optima() -> Table:
    rows = []
    for problem in ("quotient", "sparsest", "conductance"):
        known = [row for row in harness.known_values(problem) if row["status"] == "optimal"]
        runs = [_run(row, harness.scratch() / "proof.json") for row in known]
        proved, verified, solving, verifying, size = zip(*runs, strict=True)
        totals = [sum(proved), sum(verified), sum(solving), sum(verifying), max(size)]
        rows.append([problem, len(known), *totals])
    return Table(
        "`certcut solve PROBLEM GRAPH --unweighted`, then `verify`, on each known optimum.",
        [
            "Problem",
            "Known",
            "Proved",
            "Verified",
            "Solving, s",
            "Verifying, s",
            "Largest proof, MB",
        ],
        rows,
    )


def _run(row: dict[str, str], proof: Path) -> tuple[bool, bool, float, float, float]:
    graph = harness.data_folder() / row["file"]
    answer = harness.certcut("solve", row["problem"], graph, "--unweighted", "--certificate", proof)
    proved = answer["status"] == "optimal" and Fraction(answer["value"]) == Fraction(row["value"])
    check = harness.certcut("verify", graph, proof)
    return proved, check["valid"], answer["seconds"], check["seconds"], proof.stat().st_size / 1e6


TABLES = {"optima": _optima}
