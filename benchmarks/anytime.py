"""The cut and the ratio against time, beside METIS and Mt-KaHyPar in the same run."""

import math
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import certcut
from benchmarks import harness
from benchmarks.harness import Table
from benchmarks.peers import THREADS, peer

GRAPHS = (
    "meshes/wing.graph.gz",
    "meshes/cti.graph",
    "meshes/4elt.graph",
    "dimacs10/PGPgiantcompo.graph",
    "social/gemsec_new_sites_edges.csv",
)
PARTS = (2, 16, 256)
MULTIPLES = (1, 3, 10)  # of Mt-KaHyPar's time


class Case(NamedTuple):
    graph: str
    parts: int
    metis: dict[str, Any]
    kahypar: dict[str, Any]
    valid_at_once: bool
    history: Sequence[certcut.Progress]

    def at(self, seconds: float) -> tuple[float, float]:
        """The cut and the ratio at this moment. Both are infinite until there is one."""
        last = [moment for moment in self.history if moment.seconds <= seconds][-1:]
        value, ratio = (last[0].value, last[0].ratio) if last else (None, None)
        return float(math.inf if value is None else value), ratio or math.inf

    @property
    def beside_peers(self) -> list[float]:
        """Our cut over each peer's, and then our ratios."""
        return [
            self.at(2 * self.metis["seconds"])[0] / self.metis["value"],
            self.at(self.kahypar["seconds"])[0] / self.kahypar["value"],
            *(self.at(times * self.kahypar["seconds"])[1] for times in MULTIPLES),
        ]


@cache
def _cases() -> list[Case]:
    cases = []
    for name in GRAPHS:
        path = harness.data_folder() / name
        graph = certcut.read(path, unweighted=True)
        for parts in (parts for parts in PARTS if harness.wanted(f"{name}:{parts}")):
            metis = peer("metis", path, parts, 5)
            kahypar = peer("mtkahypar-default", path, parts, 3)
            options: dict[str, Any] = {"threads": THREADS, "patience": math.inf}
            certcut.partition(graph, parts, time_limit=0.5, **options)  # loads the kernels
            at_once = certcut.partition(graph, parts, time_limit=0, **options).value is not None
            limit = MULTIPLES[-1] * kahypar["seconds"]
            history = certcut.partition(graph, parts, time_limit=limit, **options).history
            cases.append(Case(path.name.split(".")[0], parts, metis, kahypar, at_once, history))
            print(name, parts, *(f"{x:.3f}" for x in cases[-1].beside_peers), file=sys.stderr)
    return cases


def _table() -> Table:
    rows: list[list[Any]] = [
        [
            case.graph,
            case.parts,
            "yes" if case.valid_at_once else "no",
            *(x[key] for x in (case.metis, case.kahypar) for key in ("value", "seconds")),
            *case.beside_peers,
        ]
        for case in _cases()
    ]
    columns = list(zip(*(case.beside_peers for case in _cases()), strict=True))
    for title, summary in (("Geometric mean", harness.geometric_mean), ("Worst", max)):
        rows.append([title, *[""] * 6, *map(summary, columns)])
    header = ["Graph", "k", "Valid at once", "METIS", "Its seconds", "Mt-KaHyPar", "Its seconds"]
    header += ["Cut / METIS's at 2 M", "Cut / Mt-KaHyPar's at K"]
    return Table(
        "`certcut.partition` at 3% imbalance, with two threads and its kernels loaded. Each program"
        " starts from the graph in its own form in memory."
        " M is the time of pymetis, and K that of Mt-KaHyPar's default preset on two"
        ' threads, each the median of a few calls. "Valid at once" is a run with `time_limit=0`.'
        " The other figures are read from the `history` of one run of 10 K; inf means no answer"
        " yet.",
        [*header, "Ratio at K", "Ratio at 3 K", "Ratio at 10 K"],
        rows,
    )


TABLES = {"anytime": _table}
