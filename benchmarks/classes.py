"""The special graph classes: published treewidth instances, and large generated members."""

import json
import sys
import timeit
from fractions import Fraction
from typing import Any

from benchmarks import harness

# Family, its parameters, the problem, the vertices, and what ten times the size costs in theory.
MEMBERS: tuple[tuple[str, dict[str, int], str, int, str], ...] = (
    ("tree", {}, "sparsest", 1_000_000, "10"),
    ("cactus", {}, "sparsest", 1_000_000, "10"),
    ("cactus", {"max_cost": 999, "max_weight": 999}, "quotient", 1_000_000, "about 10"),
    ("unit-interval", {}, "sparsest", 200_000, "10"),
    ("outerplanar", {"max_cost": 999}, "sparsest", 20_000, "at most 100"),
    ("partial-k-tree", {"width": 4}, "sparsest", 20_000, "at most 100"),
    ("partial-k-tree", {"width": 4}, "conductance", 20_000, "at most 100"),
    ("partial-k-tree", {"width": 4, "max_weight": 999}, "quotient", 20_000, "at most 100"),
    ("partial-k-tree", {"width": 4}, "bisection", 20_000, "at most 100"),
    ("cograph", {}, "sparsest", 2_000, "at most 100"),
    ("cograph", {}, "bisection", 2_000, "at most 100"),
    ("tree", {}, "densest", 2_000, "at most 100"),
    ("distance-hereditary", {}, "bisection", 2_000, "at most 10,000"),
)


def _published() -> harness.Table:
    rows = []
    for problem in ("sparsest", "quotient", "bisection"):
        for known in harness.known_values(problem):
            if known["file"].startswith("treewidth/"):
                path = harness.data_folder() / known["file"]
                given = ("--decomposition", path.with_suffix(".td"))
                runs = [harness.certcut("solve", problem, path, *flags) for flags in (given, ())]
                times = [_seconds_to_prove(run, Fraction(known["value"])) for run in runs]
                rows.append((path.stem, runs[0]["vertices"], problem, known["value"], *times))
    return harness.Table(
        "Seconds until `certcut solve` has proved the known optimum of each PACE instance, with"
        " `--decomposition` and without.",
        ("Graph", "Vertices", "Problem", "Optimum", "With the .td file, s", "Without, s"),
        sorted(rows),
    )


def _seconds_to_prove(run: dict[str, Any], optimum: Fraction | None = None) -> float | str:
    if run["status"] != "optimal":
        return f"not proved: {run['status']}"
    if optimum is not None and Fraction(run["value"]) != optimum:
        return f"WRONG: {run['value']}"
    return float(run["seconds"])


def _members() -> harness.Table:
    rows = []
    for index, (family, parameters, problem, vertices, theory) in enumerate(MEMBERS):
        run = harness.measured([sys.executable, "-m", "benchmarks.classes", index])
        tenth, whole = (_seconds_to_prove(run[size]) for size in ("tenth", "whole"))
        growth = whole / tenth if isinstance(whole, float) and isinstance(tenth, float) else None
        name = ", ".join([family, *(f"{key} {value}" for key, value in parameters.items())])
        sizes = vertices, run["whole"]["edges"]
        growths = growth, theory, run["whole"]["traversal"] / run["tenth"]["traversal"]
        rows.append((name, problem, *sizes, run["whole"]["by"], whole, tenth, *growths))
    return harness.Table(
        "Seconds for `certcut.solve` to prove the optimum of a shuffled `certcut.generate` graph in"
        " memory, once the kernels are loaded; then the same at a tenth of the vertices. The last"
        " column is the growth of SciPy's depth-first search on the same two graphs: linear work"
        " grows more than tenfold where the larger graph no longer fits the processor's cache.",
        ("Family", "Problem", "Vertices", "Edges", "Proved by", "Seconds", "At a tenth, s",
         "Growth", "In theory", "Growth of a plain search"),
        rows,
    )  # fmt: skip


def _solve_member(index: int, divisor: int) -> dict[str, Any]:
    import certcut

    family, parameters, problem, vertices, _ = MEMBERS[index]
    graph = certcut.generate(family, vertices=vertices // divisor, shuffle=True, **parameters).graph
    result = certcut.solve(problem, graph)
    return {
        "seconds": result.seconds,
        "status": result.status,
        "by": result.bound_method,
        "edges": result.edges,
        "traversal": _traversal_seconds(graph),
    }


def _traversal_seconds(graph: Any) -> float:
    from scipy.sparse import csgraph

    matrix = harness.cost_matrix(graph)
    return min(timeit.repeat(lambda: csgraph.depth_first_order(matrix, 0), number=1, repeat=5))


TABLES = {"classes-treewidth": _published, "classes-members": _members}


if __name__ == "__main__":
    member = int(sys.argv[1])
    _solve_member(member, 10)
    print(json.dumps({"tenth": _solve_member(member, 10), "whole": _solve_member(member, 1)}))
