"""Short runs on generated graphs, whose only purpose is to leave kernels in the cache.

A kernel's signatures are whatever its callers pass, so running them is the one way to list those
that cannot go stale. As a program, this reads a rehearsal's name from each line of stdin and
answers with a line: empty, or the error. It ends at an empty line, or at once if stdin closes.
"""

import gc
import queue
import sys
import threading
from typing import Any, NamedTuple

import certcut
from certcut.methods import METHODS
from certcut.runtime import children, scripts

_SECONDS = 0.4
GRAPHS: dict[str, tuple[str, dict[str, Any]]] = {
    "solid": ("delaunay", {"vertices": 700, "dimensions": 3}),
    "mesh": ("delaunay", {"vertices": 400}),
    "patch": ("delaunay", {"vertices": 40}),
    "crossed": ("delaunay", {"vertices": 400, "crossings": 12}),
    "dense": ("blocks", {"vertices": 40}),
    "narrow": ("partial-k-tree", {"vertices": 60}),
    "tiny": ("delaunay", {"vertices": 12}),
    **{
        family: (family, {"vertices": 40})
        for family in ("cactus", "outerplanar", "unit-interval", "distance-hereditary")
    },
}
_GRAPH_FOR_METHOD = {
    "heuristic": "solid",
    "treewidth": "narrow",
    "mip": "tiny",
    "cliquewidth": "distance-hereditary",
    **{family: family for family in ("cactus", "outerplanar", "unit-interval")},
}


class Rehearsal(NamedTuple):
    problem: str
    graph: str
    method: str = "auto"  # or one of plans.first_use.LATER_METHODS
    connected: bool = False

    def __str__(self) -> str:
        return " ".join([self.problem, self.graph, self.method, *["connected"] * self.connected])


def everything() -> list[Rehearsal]:
    """Neighbours need different kernels, so that processes seldom wait for each other."""
    problems = ("bisection", "hierarchy", "separator", "partition", "quotient", "vertex-quotient")
    runs = [
        Rehearsal("bisection", "solid", "flows"),
        Rehearsal("bisection", "solid", "heuristic"),
        Rehearsal("quotient", "mesh", "planar"),
        Rehearsal("bisection", "solid", "treewidth"),
        *(
            Rehearsal(problem, graph)
            for graph in ("solid", "crossed", "narrow", "dense")
            for problem in (*problems, "sparsest")
        ),
        *(Rehearsal(problem, "mesh", connected=True) for problem in ("bisection", "separator")),
        Rehearsal("partition", "patch", connected=True),
        *(
            Rehearsal(problem, _GRAPH_FOR_METHOD.get(method.name, "patch"), f"--{method.name}")
            for method in METHODS
            for problem in method.objectives
        ),
    ]
    return list(dict.fromkeys(runs))


def rehearse(name: str) -> None:
    from certcut.api.request import prepare
    from certcut.api.session import Session
    from certcut.plans.first_use import LATER_METHODS

    problem, kind, method, *constraints = name.split()
    family, parameters = GRAPHS[kind]
    graph = certcut.generate(family, **parameters).graph
    options: dict[str, Any] = {"time_limit": _SECONDS, "threads": 1, "patience": _SECONDS}
    options |= dict.fromkeys(constraints, True) | ({"parts": 3} if problem == "partition" else {})
    if method in LATER_METHODS:
        Session(prepare(problem, graph, options)).run(LATER_METHODS[method])
    else:
        result = certcut.solve(problem, graph, method=method.removeprefix("--"), **options)
        certcut.verify(graph, result.certificate, threads=1)


def main() -> None:
    gc.set_threshold(1_000_000)
    scripts.allowed = False  # other libraries have no kernels, and would use up a rehearsal's time
    names: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            names.put(line.strip())
        children.leave(0)  # whoever asked is gone

    threading.Thread(target=listen, daemon=True).start()
    while name := names.get():
        try:
            rehearse(name)
        except Exception as error:
            print(repr(error).replace("\n", " "), flush=True)
        else:
            print(flush=True)
    children.leave(0)


if __name__ == "__main__":
    main()
