"""The published planar algorithms against the optimum, and how their time grows."""

import math
from fractions import Fraction
from functools import cache
from pathlib import Path
from statistics import linear_regression
from typing import Any

from benchmarks.harness import Table, certcut, data_folder, known_values, scratch
from certcut.generators import generate
from certcut.methods import method_named
from certcut.models.options import ProblemOptions, SearchOptions
from certcut.models.problems import pose
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise

# Each method's Delaunay meshes. The largest takes some seconds.
SIZES = {
    "planar": (1000, 4000, 16000),
    "park-phillips": (250, 500, 1000),
    "planar-separators": (500, 1000, 2000),
    "rao": (1000, 4000, 16000),
    "near-linear": (4000, 16000, 64000),
}
MESHES = ("dimacs10/delaunay_n10.graph", "meshes/3elt.graph", "meshes/4elt.graph")
# How many of those each method is run on.
MESH_COUNT = {"park-phillips": 1, "planar-separators": 2}
LARGE_MESH, LARGE_MESH_VERTICES = "delaunay.graph", 100_000
WARM_UP_VERTICES = 60


def _comparison() -> Table:
    answer = certcut("compare", "quotient", data_folder() / MESHES[0], "--time-limit", 10)
    shown = [entry for entry in answer["methods"] if entry["method"] in (*SIZES, "mip")]
    fields = ("method", "value", "ratio", "guarantee", "status", "seconds")
    return Table(
        "`certcut compare quotient delaunay_n10.graph --time-limit 10`. Ratios are to the optimum.",
        [field.capitalize() for field in fields],
        [[entry[field] for field in fields] for entry in shown],
    )


def _bisections() -> Table:
    rows = []
    for name in MESHES[:2]:
        flags = ("--method", "repeated-quotient", "--time-limit", 5)
        answer = certcut("solve", "bisection", data_folder() / name, *flags)
        balance = next(note for note in answer["notes"] if "heavier side" in note)
        share = next(word for word in balance.split() if word.endswith("%"))
        rows.append([Path(name).stem, answer["value"], share, answer["lower_bound"]])
    return Table(
        "`certcut solve bisection GRAPH --method repeated-quotient --time-limit 5`.",
        ["Graph", "Cost", "Heavier side", "Bound on an even bisection"],
        rows,
    )


def _solve(method: str, path: Path) -> dict[str, Any]:
    # The wide gap ends the bounding that follows an approximation at its first bound.
    gap = 10**9 if method in ("rao", "near-linear") else 0
    flags = ("--method", method, "--gap", gap, "--threads", 1, "--time-limit", 70)
    return certcut("solve", "quotient", path, *flags)


@cache
def _run_all() -> dict[tuple[str, str], dict[str, Any]]:
    folder = scratch()
    answers = {
        (method, name): _solve(method, data_folder() / name)
        for method in SIZES
        for name in MESHES[: MESH_COUNT.get(method, len(MESHES))]
    }
    certcut(
        "generate", "delaunay", "--vertices", LARGE_MESH_VERTICES, "--output", folder / LARGE_MESH
    )
    answers["near-linear", LARGE_MESH] = _solve("near-linear", folder / LARGE_MESH)
    return answers


@cache
def _alone(method: str, vertices: int) -> tuple[Fraction, float]:
    """The value and seconds of the method itself; a command's fixed costs would bend the slope."""
    graph = generate("delaunay", vertices=vertices).graph
    instance, stop = pose("quotient", graph, ProblemOptions()).instance, Stop()
    search, began = Search(instance, SearchOptions(threads=1), stop), clock.now()
    supervise(lambda: method_named(method, "quotient").run(search), stop)
    return Fraction(search.value), clock.now() - began


def _ratios_and_growth() -> Table:
    answers = _run_all()
    known = (row for row in known_values("quotient") if row["status"] == "optimal")
    optima = {row["file"]: Fraction(row["value"]) for row in known}
    rows = []
    for method, sizes in SIZES.items():
        _alone(method, WARM_UP_VERTICES)
        seconds = [_alone(method, size)[1] for size in sizes]
        growth = linear_regression(list(map(math.log, sizes)), list(map(math.log, seconds))).slope
        ratios = {
            name: float(Fraction(answer["value"]) / optima[name])
            for (own, name), answer in answers.items()
            if own == method and name in MESHES
        }
        solved = [size for size in sizes if size <= max(SIZES["planar"])]
        rows.append(
            [
                method,
                answers[method, MESHES[0]]["guarantee"],
                *(ratios.get(name) for name in MESHES),
                float(max(_alone(method, n)[0] / _alone("planar", n)[0] for n in solved)),
                f"{sizes[0]:,} to {sizes[-1]:,}",
                seconds[-1],
                f"{growth:.2f}",
            ]
        )
    meshes = [Path(name).stem for name in MESHES]
    return Table(
        "`certcut solve quotient GRAPH --method M --threads 1`: the value over the optimum, on"
        " public meshes, and at worst on generated Delaunay meshes of up to"
        f" {max(SIZES['planar']):,} vertices. The exponent is the slope of log seconds against log"
        " vertices on three generated meshes, timing the method alone.",
        ["Method", "Guarantee", *meshes, "Generated", "Vertices", "Seconds, largest", "Exponent"],
        rows,
    )


def _large_runs() -> Table:
    rows = []
    for method, graph in [
        ("park-phillips", MESHES[0]),
        ("planar-separators", MESHES[1]),
        ("rao", MESHES[2]),
        ("near-linear", LARGE_MESH),
    ]:
        answer = _run_all()[method, graph]
        if answer["guarantee"] is None:
            raise RuntimeError(f"{method} did not finish on {graph}")
        figures = [answer[field] for field in ("vertices", "value", "seconds", "peak_gb")]
        rows.append([method, Path(graph).stem, *figures])
    return Table(
        "`certcut solve quotient GRAPH --method M --threads 1`. Each method ran to its end.",
        ["Method", "Graph", "Vertices", "Value", "Seconds", "Peak GB"],
        rows,
    )


TABLES = {
    "published-compare": _comparison,
    "published-repeated-quotient": _bisections,
    "published-ratios": _ratios_and_growth,
    "published-large": _large_runs,
}
