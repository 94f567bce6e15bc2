"""Every problem and kind of graph in short runs. As a module, it prints what got worse.

`make bench-quick` compares with the stored results, and `make bench SUITES=quick` stores new ones.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import networkx as nx

import certcut
from benchmarks import harness, store
from benchmarks.harness import Table

SECONDS, EARLY = 8, 1
HEADER = ["Problem", "Graph", "Value", "Ratio", f"Ratio at {EARLY} s", "Seconds"]
# By how much each figure may grow before it is reported. Less than this is noise.
TOLERANCE = {"Value": 1.02, "Ratio": 1.02, f"Ratio at {EARLY} s": 1.25}
SLOWER, NOTICEABLE_SECONDS = 2.0, 0.5


def _generated(family: str, **parameters: Any) -> Callable[[], Any]:
    return lambda: certcut.generate(family, **parameters).graph


MADE: dict[str, Callable[[], Any]] = {
    "planar mesh of 100,000": _generated("delaunay", vertices=100_000),
    "the same, 50 crossings": _generated("delaunay", vertices=100_000, crossings=50),
    "mesh of 10,000, 50 crossings": _generated("delaunay", vertices=10_000, crossings=50),
    "partial 4-tree of 20,000": _generated("partial-k-tree", vertices=20_000, width=4),
    "cograph of 1,000": _generated("cograph", vertices=1_000),
    "cactus of 100,000": _generated("cactus", vertices=100_000),
    "4 blocks of 300": _generated("blocks", vertices=1_200, blocks=4, inside=0.2, between=0.02),
    "20³ grid": partial(nx.grid_graph, (20, 20, 20)),
    "10³ torus": partial(nx.grid_graph, (10, 10, 10), periodic=True),
    "30 × 30 torus": partial(nx.grid_graph, (30, 30), periodic=True),
    "3-regular of 1,000": partial(nx.random_regular_graph, 3, 1_000, seed=0),
    "10-regular of 2,000": partial(nx.random_regular_graph, 10, 2_000, seed=0),
    "G(60, 0.5)": partial(nx.gnp_random_graph, 60, 0.5, seed=0),
    "hypercube of 512": partial(nx.hypercube_graph, 9),
    "8 × 8 queens": lambda: nx.Graph(
        (a, b)
        for a in nx.grid_2d_graph(8, 8)
        for b in nx.grid_2d_graph(8, 8)
        if a < b and (a[0] == b[0] or a[1] == b[1] or abs(a[0] - b[0]) == abs(a[1] - b[1]))
    ),
}


class Case(NamedTuple):
    problem: str
    graph: str  # a key of MADE, or the name of a file in the data folder
    options: dict[str, Any] = {}

    @property
    def question(self) -> str:
        flags = [f"--{name.replace('_', '-')} {value}" for name, value in self.options.items()]
        return " ".join([self.problem, *flags]).replace(" True", "")


LOOSE = {"imbalance": 0.05}
CASES = (
    Case("quotient", "planar mesh of 100,000"),
    Case("quotient", "the same, 50 crossings"),
    Case("quotient", "30 × 30 torus"),
    Case("quotient", "fe_pwt"),
    Case("quotient", "PGPgiantcompo"),
    Case("quotient", "football"),
    Case("sparsest", "data"),
    Case("sparsest", "partial 4-tree of 20,000"),
    Case("sparsest", "cactus of 100,000"),
    Case("sparsest", "G(60, 0.5)"),
    Case("conductance", "gemsec_politician_edges", {"min_side": 0.1}),
    Case("densest", "cograph of 1,000"),
    Case("bisection", "4elt", LOOSE),
    Case("bisection", "t60k", LOOSE),
    Case("bisection", "add32", LOOSE),
    Case("bisection", "wing", LOOSE),
    Case("bisection", "memplus", LOOSE),
    Case("bisection", "mdual", LOOSE),
    Case("bisection", "20³ grid"),
    Case("bisection", "10³ torus"),
    Case("bisection", "3-regular of 1,000"),
    Case("bisection", "10-regular of 2,000"),
    Case("bisection", "G(60, 0.5)"),
    Case("bisection", "hypercube of 512"),
    Case("bisection", "uk", {"connected": True}),
    Case("partition", "football", {"parts": 4}),
    Case("partition", "dolphins", {"parts": 4, "connected": True}),
    Case("partition", "4elt", {"parts": 16}),
    Case("partition", "PGPgiantcompo", {"parts": 64}),
    Case("partition", "4 blocks of 300", {"parts": 4}),
    Case("separator", "3elt", {"balance": 0.6}),
    Case("separator", "mesh of 10,000, 50 crossings"),
    Case("separator", "wing_nodal", {"balance": 0.6}),
    Case("separator", "8 × 8 queens"),
    Case("vertex-quotient", "dolphins"),
    Case("vertex-quotient", "power"),
    Case("hierarchy", "power"),
    Case("hierarchy", "4 blocks of 300"),
)


def _graph(name: str) -> Any:
    if name in MADE:
        return MADE[name]()
    paths = [p for p in harness.data_folder().glob(f"*/{name}.*") if p.parent.name != "partitions"]
    return certcut.read(min(paths), unweighted=True)


def _row(case: Case) -> list[Any]:
    options = {"largest_component": case.problem != "densest", "patience": math.inf, **case.options}
    result = certcut.solve(case.problem, _graph(case.graph), time_limit=SECONDS, **options)
    early = [moment.ratio for moment in result.history if moment.seconds <= EARLY][-1:]
    value = None if result.value is None else f"{float(result.value):.6g}"
    ratios = [ratio or math.inf for ratio in (result.ratio, *(early or [None]))]
    row = [case.question, case.graph, value, *ratios, result.seconds]
    print(*row, file=sys.stderr, flush=True)
    return row


def _table() -> Table:
    return Table(
        f"`certcut.solve` with `time_limit={SECONDS}` and `patience=inf`, on the largest component,"
        " with unit costs and weights.",
        HEADER,
        [_row(case) for case in CASES if harness.wanted(f"{case.question} {case.graph}")],
    )


def what_got_worse(old: Sequence[Sequence[str]], new: Sequence[Sequence[str]]) -> Iterator[str]:
    """A line for each figure of the new rows that is plainly worse than the old one."""
    stored = {tuple(row[:2]): dict(zip(HEADER, row, strict=True)) for row in old}
    for row in new:
        before, now = stored.get(tuple(row[:2])), dict(zip(HEADER, row, strict=True))
        if before is None:
            continue
        worse = [x for x, most in TOLERANCE.items() if _number(now[x]) > most * _number(before[x])]
        if row[0] == "densest":  # its value is to be large
            worse = [title for title in worse if title != "Value"]
        if before["Ratio"] == "1.000":
            allowed = SLOWER * _number(before["Seconds"]) + NOTICEABLE_SECONDS
            lost, slower = now["Ratio"] != "1.000", _number(now["Seconds"]) > allowed
            worse += ["Ratio"] if lost else ["Seconds"] * slower
        for title in dict.fromkeys(worse):
            yield f"{row[0]}, {row[1]}: {title.lower()} was {before[title]}, and is {now[title]}"


def _number(cell: str) -> float:
    return math.inf if cell == "-" else float(cell.replace(",", ""))


def main() -> int:
    old, new = store.load("quick")["quick"], _table().stored()
    print(store.markdown(new), end="\n\n")
    worse = list(what_got_worse(old["rows"], new["rows"]))
    print(*worse, f"{len(worse)} figures are worse than at commit {old['commit']}", sep="\n")
    return int(bool(worse))


TABLES = {"quick": _table}

if __name__ == "__main__":
    sys.exit(main())
