"""Dense graphs and expanders, where the semidefinite bound does the work.

CERTCUT_ROWS, a regular expression, chooses rows by "graph problem"; the others keep their figures.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial.distance import pdist, squareform

from benchmarks import harness, store

HEADER = (
    "Graph",
    "Problem",
    "Value",
    "Ratio",
    "Status",
    "Bound by",
    "Solve, s",
    "Peak GB",
    "Certificate, MB",
    "Verify, s",
)
SEEDS = range(3)
THREE_CUTS = ("bisection", "quotient", "sparsest")


class Family(NamedTuple):
    name: str
    make: Callable[[], Any]  # a NetworkX graph, or a dense matrix
    problems: tuple[str, ...]


def _table() -> harness.Table:
    method = (
        "`certcut solve` at its default of 30 s, on NetworkX's graphs. The digits are"
        " scikit-learn's, under a Gaussian kernel with γ = 1 / (64 · variance). Blocks have the"
        " densities p inside and q between."
    )
    kept = {(row[0], row[1]): row for row in store.load("semidefinite")["semidefinite"]["rows"]}
    rows = []
    for name, make, problems in _families():
        path = None
        for problem in problems:
            if harness.wanted(f"{name} {problem}"):
                path = path or _written(make(), harness.scratch())
                rows.append([name, problem, *_figures(problem, path)])
            elif (name, problem) in kept:
                rows.append(kept[name, problem])
    return harness.Table(method, HEADER, rows)


def _families() -> Iterator[Family]:
    yield from _seeded("G(60, 0.5)", partial(nx.gnp_random_graph, 60, 0.5), THREE_CUTS)
    yield Family("Paley 61", lambda: nx.Graph(nx.paley_graph(61)), THREE_CUTS)
    for dimension in (7, 9, 11):
        cube = partial(nx.hypercube_graph, dimension)
        yield Family(f"Hypercube {2**dimension:,}", cube, THREE_CUTS[:2])
    yield from _seeded("6-regular 100", partial(nx.random_regular_graph, 6, 100))
    yield from _seeded("G(100, 0.1)", partial(nx.gnp_random_graph, 100, 0.1))
    yield from _seeded("10-regular 2,000", partial(nx.random_regular_graph, 10, 2_000))
    yield from _seeded("10-regular 10,000", partial(nx.random_regular_graph, 10, 10_000))
    yield from _seeded(
        "Barabási-Albert 2,000, m = 10", partial(nx.barabasi_albert_graph, 2_000, 10)
    )
    yield from _blocks(2, 1_000, 0.1, 0.05, THREE_CUTS[:2])
    yield Family("Digits", _digits, ("conductance",))
    yield from _blocks(4, 300, 0.2, 0.02, ("hierarchy",))
    yield from _blocks(5, 1_000, 0.06, 0.002, ("hierarchy",))


def _seeded(
    name: str, make: Callable[..., nx.Graph], problems: tuple[str, ...] = ("bisection",)
) -> Iterator[Family]:
    for seed in SEEDS:
        yield Family(f"{name}, seed {seed}", partial(make, seed=seed), problems)


def _blocks(
    count: int, size: int, p: float, q: float, problems: tuple[str, ...]
) -> Iterator[Family]:
    make = partial(nx.planted_partition_graph, count, size, p, q)
    return _seeded(f"{count} blocks of {size:,}, p = {p}, q = {q}", make, problems)


def _digits() -> np.ndarray:
    from sklearn.datasets import load_digits

    points = load_digits().data
    return squareform(np.exp(-pdist(points, "sqeuclidean") / (64 * points.var())))


def _written(graph: nx.Graph | np.ndarray, folder: Path) -> Path:
    if isinstance(graph, np.ndarray):
        np.save(path := folder / "graph.npy", graph)
        return path
    graph = nx.convert_node_labels_to_integers(graph)
    lines = [" ".join(str(other + 1) for other in graph[vertex]) for vertex in range(len(graph))]
    path = folder / "graph.graph"
    path.write_text("\n".join([f"{len(graph)} {graph.number_of_edges()}", *lines, ""]))
    return path


def _figures(problem: str, path: Path) -> list[object]:
    certificate = path.with_name("certificate.json")
    answer = harness.certcut("solve", problem, path, "--certificate", certificate)
    verdict = harness.certcut("verify", path, certificate)
    if not verdict["valid"]:
        raise RuntimeError(f"the certificate for {problem} was not verified: {verdict}")
    value = answer["value"] if len(answer["value"]) < 14 else float(Fraction(answer["value"]))
    shown = (answer[key] for key in ("ratio", "status", "bound_method", "seconds", "peak_gb"))
    return [value, *shown, certificate.stat().st_size / 1e6, verdict["seconds"]]


TABLES = {"semidefinite": _table}
