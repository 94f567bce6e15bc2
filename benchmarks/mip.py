"""Small graphs through the command, beside the textbook model on CP-SAT."""

import json
import sys
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

from benchmarks import fetch
from benchmarks.harness import Table, certcut, data_folder, known_values, measured

PEER_SECONDS = 10
_HEADER = ("Graph", "Problem", "Value", "Status", "Bound by", "Seconds")


def _small_graphs() -> list[Path]:
    listed = (source.file for source in fetch.sources())
    return [data_folder() / file for file in listed if file.startswith("small/")]


def _known() -> Table:
    return Table(
        "Small bisections with a known optimum, with `--unweighted` and the default limit.",
        (*_HEADER, "Known"),
        [
            (*_row("bisection", data_folder() / known["file"]), known["value"])
            for known in known_values("bisection")
            if known["status"] == "optimal" and known["file"].startswith("small/")
        ],
    )


def _ratio_cuts() -> Table:
    return Table(
        "Ratio cuts of small graphs, with `--unweighted` and the default limit.",
        _HEADER,
        [_row(problem, path) for path in _small_graphs() for problem in ("quotient", "sparsest")],
    )


def _beside_textbook() -> Table:
    cases = [("quotient", path) for path in _small_graphs()]
    cases.append(("bisection", data_folder() / "meshes" / "3elt.graph"))
    return Table(
        "The textbook model on CP-SAT (one worker, `linearization_level=2`, Dinkelbach rounds for"
        f" the quotient) and `--method mip --threads 1`, each for {PEER_SECONDS} s. The"
        " last tenth of certcut's time goes to its other bounds.",
        ("Graph", "Problem", "Textbook value", "Bound", "Seconds", "Value", "Bound", "Seconds"),
        [_peer_row(problem, path) for problem, path in cases],
    )


def _row(problem: str, path: Any) -> tuple[object, ...]:
    answer = certcut("solve", problem, path, "--unweighted")
    fields = ("value", "status", "bound_method", "seconds")
    return path.stem, problem, *(answer[name] for name in fields)


def _peer_row(problem: str, path: Any) -> tuple[object, ...]:
    peer = measured([sys.executable, "-m", "benchmarks.mip", problem, path])
    flags = "--unweighted", "--method", "mip", "--threads", 1, "--time-limit", PEER_SECONDS
    ours = certcut("solve", problem, path, *flags)
    theirs = peer["value"], peer["bound"], peer["seconds"]
    return path.stem, problem, *theirs, *(ours[k] for k in ("value", "lower_bound", "seconds"))


def textbook(problem: str, path: str) -> dict[str, object]:
    """Side 1 is the lighter; an edge is cut if its ends differ."""
    from ortools.sat.python import cp_model

    from certcut import read

    graph, began = read(path, unweighted=True), time.perf_counter()
    count, model = graph.node_count, cp_model.CpModel()
    side = [model.new_bool_var("") for _ in range(count)]
    cut = [model.new_bool_var("") for _ in range(graph.edge_count)]
    for y, u, v in zip(cut, graph.tail.tolist(), graph.head.tolist(), strict=True):
        model.add(y >= side[u] - side[v])
        model.add(y >= side[v] - side[u])
    model.add_linear_constraint(sum(side), count // 2 if problem == "bisection" else 1, count // 2)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    value, bound = Fraction(graph.edge_count), Fraction(0)
    while bound < value and (left := PEER_SECONDS - (time.perf_counter() - began)) > 0:
        p, q = (0, 1) if problem == "bisection" else value.as_integer_ratio()
        model.minimize(q * sum(cut) - p * sum(side))
        solver.parameters.max_time_in_seconds = left
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        lowest = round(solver.best_objective_bound)
        bound = max(bound, Fraction(p + lowest, q))
        size = 1 if problem == "bisection" else solver.value(sum(side))
        value = min(value, Fraction(solver.value(sum(cut)), size))
    return {"value": str(value), "bound": str(bound), "seconds": time.perf_counter() - began}


TABLES = {"mip-known": _known, "mip-small": _ratio_cuts, "mip-peer": _beside_textbook}


if __name__ == "__main__":
    print(json.dumps(textbook(*sys.argv[1:])))
