"""Hierarchies: the public graphs, and the experiments of Laenen, Manghiuc and Sun (2023)."""

import json
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import csr_matrix
from scipy.spatial.distance import squareform

import certcut
from benchmarks import harness
from benchmarks.harness import Table
from certcut.formats.points import similarity_graph
from certcut.generators import generate

# Any bound meets this gap, so a named method's run ends with its own work.
ANY_RATIO = 10**9
AUTO_SECONDS = 4
RIVALS = ("caterpillar", "recursive", "auto", "average linkage", "Paris")


def _average_linkage(matrix: csr_matrix) -> Any:
    similarity = squareform(matrix.astype(np.float32).toarray(), checks=False)
    return linkage(float(similarity.max()) - similarity.astype(float), "average")


def _paris(matrix: csr_matrix, weights: str) -> Any:
    from sknetwork.hierarchy import Paris

    return Paris(weights=weights).fit_predict(matrix)


def _graded(graph: Any, tree: Any) -> Fraction:
    return certcut.check("hierarchy", graph, tree, time_limit=0).value


def _named(graph: Any, method: str, clusters: int | None) -> Any:
    return certcut.hierarchy(graph, method=method, clusters=clusters, gap=ANY_RATIO, time_limit=170)


def _comparison(graph: Any, clusters: int) -> list[object]:
    """The cost of specwrsc, each rival's cost over it, and the ratio that auto proves."""
    matrix, base = harness.cost_matrix(graph), _named(graph, "specwrsc", clusters).value
    auto = certcut.hierarchy(graph, time_limit=AUTO_SECONDS, patience=float("inf"))
    costs = (
        _named(graph, "caterpillar", clusters).value,
        _named(graph, "recursive", None).value,
        auto.value,
        _graded(graph, _average_linkage(matrix)),
        min(_graded(graph, _paris(matrix, weights)) for weights in ("degree", "uniform")),
    )
    return [graph.edge_count, float(base), *(float(cost / base) for cost in costs), auto.ratio]


def _comparison_table(inputs: str, rows: list[list[object]]) -> Table:
    method = (
        f"{inputs} Each other method's cost is divided by that of `specwrsc`. `auto` has"
        f" {AUTO_SECONDS} s, average linkage is SciPy's, and Paris is scikit-network's with the"
        " better of its two weightings."
    )
    return Table(method, ("Input", "Edges", "specwrsc", *RIVALS, "Ratio of auto"), rows)


def _point_sets() -> Table:
    from sklearn import datasets

    sets = (
        ("Iris", datasets.load_iris, 5, 3),
        ("Wine", datasets.load_wine, 0.65, 5),
        ("Cancer", datasets.load_breast_cancer, 0.65, 5),
    )
    rows = [
        [name, *_comparison(similarity_graph(load().data, gamma, standardise=True), clusters)]
        for name, load, gamma, clusters in sets
    ]
    inputs = (
        "scikit-learn's data, standardised, under a Gaussian kernel: gamma 5 and k = 3 for Iris,"
        " else gamma 0.65 and k = 5."
    )
    return _comparison_table(inputs, rows)


def _block_models() -> Table:
    models = [("blocks", 5000, p) for p in (0.06, 0.1, 0.2)]
    models += [("hierarchical-blocks", 3000, p) for p in (0.04, 0.1, 0.2)]
    rows = [
        [f"{family}, p = {p}", *_comparison(generate(family, vertices=n, inside=p).graph, 5)]
        for family, n, p in models
    ]
    inputs = "Five blocks: of 1,000 with q = 0.002, or nested and of 600 with q from 0.0005."
    return _comparison_table(inputs, rows)


def _running_times() -> Table:
    def seconds(function: Any, *arguments: Any) -> float:
        began = time.perf_counter()
        function(*arguments)
        return time.perf_counter() - began

    rows = []
    for block in (100, 1000, 3000):
        graph = generate("blocks", vertices=5 * block).graph
        matrix = harness.cost_matrix(graph)
        rivals = seconds(_average_linkage, matrix), seconds(_paris, matrix, "degree")
        rows.append([5 * block, graph.edge_count, _named(graph, "specwrsc", 5).seconds, *rivals])
    method = "Seconds on five blocks with p = 0.1 and q = 0.002."
    header = ("Vertices", "Edges", "specwrsc, s", "Average linkage, s", "Paris, s")
    return Table(method, header, rows)


def _public_graphs(seconds: float = 30) -> Table:
    rows: list[list[Any]] = []
    for known in harness.known_values("hierarchy"):
        if not harness.wanted(known["file"]):
            continue
        graph = [harness.data_folder() / known["file"], *known["options"].split()]
        with tempfile.TemporaryDirectory() as folder:
            proof = Path(folder) / "proof"
            options = "--time-limit", seconds, "--certificate", proof
            answer = harness.certcut("solve", "hierarchy", *graph, *options)
            megabytes = proof.stat().st_size / 1e6
        value, paris = int(answer["value"]), int(known["value"])
        rows.append([graph[0].stem, paris, value, value / paris, answer["ratio"], megabytes])
    means = [harness.geometric_mean(row[column] for row in rows) for column in (3, 4)]
    rows.append(["geometric mean", None, None, *means, None])
    method = f"`certcut solve hierarchy` for {seconds:g} s, against scikit-network's best."
    header = ("Graph", "Paris", "auto", "auto / Paris", "Ratio", "Certificate, MB")
    return Table(method, header, rows)


def _largest_model(vertices: int = 100_000) -> Table:
    answer = harness.measured([sys.executable, "-m", "benchmarks.hierarchies", vertices])
    columns = ("edges", "call", "peak_gb", "value", "blocks", "ratio")
    method = (
        "`specwrsc` with k = 5 on the paper's largest block model, from a float64 SciPy matrix."
        " The paper reports 14,437 s. Seconds cover the whole call, and the peak the whole process."
    )
    header = ("Vertices", "Edges", "Seconds", "Peak GB", "Cost", "Blocks recovered", "Ratio")
    return Table(method, header, [[vertices, *map(answer.get, columns)]])


def _solve_model(vertices: int) -> dict[str, Any]:
    from scipy.cluster.hierarchy import fcluster

    model = generate("blocks", vertices=vertices)
    matrix, groups = harness.cost_matrix(model.graph), model.groups
    del model
    began = time.perf_counter()
    result = _named(matrix, "specwrsc", 5)
    call = time.perf_counter() - began
    found = fcluster(result.linkage, 5, "maxclust")
    blocks = sum(np.array_equal(found == found[groups == b][0], groups == b) for b in range(5))
    numbers = {"edges": matrix.nnz // 2, "value": int(result.value), "ratio": result.ratio}
    return {**numbers, "call": call, "blocks": blocks}


TABLES = {
    "hierarchy-points": _point_sets,
    "hierarchy-blocks": _block_models,
    "hierarchy-times": _running_times,
    "hierarchy-public": _public_graphs,
    "hierarchy-largest": _largest_model,
}


if __name__ == "__main__":
    print(json.dumps(_solve_model(int(sys.argv[1]))))
