"""How fast graphs are read from files and converted from matrices."""

import json
import os
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Table, measured
from benchmarks.sample_files import HEIGHT, SAMPLES, write_sample
from certcut.formats import as_graph, read
from certcut.formats.writers import graph_text

VERTICES, EDGES = 1_000_000, 5_000_000
# The first line, and a line for the edge u-v with the cost c.
LISTS = {
    "edge list": ("# random", "{0} {1}"),
    "CSV, costs with 3 decimals": ("source,target,weight", "{0},{1},{2:.3f}"),
    "CSV, quoted names": ("source,target", '"user {0}","user {1}"'),
    "edge list, costs with 17 digits": ("# random", "{0} {1} {2}"),
}
WIDTHS = (200, 2000)
MATRICES = {
    "grid": "1,000,000-vertex grid, unit costs",
    "doubles": "1,000,000 vertices, random doubles",
    "dense": "30,000 vertices, 216 million entries",
}


def _files() -> Table:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        for name in ("METIS", "Matrix Market", *LISTS):
            # A child inherits its parent's peak memory, so the parent builds nothing.
            _child("write", name, path)
            run = _child("read", path)
            megabytes = path.stat().st_size // 10**6
            rows.append([name, run["edges"], megabytes, run["wall"], run["cpu"], run["peak_gb"]])
    return Table(
        f"`certcut.read` on a random graph of {VERTICES:,} vertices, its format not given. "
        "Times are for the whole process.",
        ["File", "Edges", "MB", "Seconds", "CPU seconds", "Peak GB"],
        rows,
    )


def _matrices() -> Table:
    runs = {text: _child("convert", name) for name, text in MATRICES.items()}
    return Table(
        "Converting a symmetric SciPy CSR matrix of doubles. Memory is beyond the matrix's own.",
        ["Matrix", "Edges", "Seconds", "CPU seconds", "More GB"],
        [[text, run["edges"], run["seconds"], run["cpu"], run["gb"]] for text, run in runs.items()],
    )


def _growth() -> Table:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (suffix, _) in SAMPLES.items():
            path, runs = Path(folder, f"graph{suffix}"), []
            for width in WIDTHS:
                _child("sample", name, width, path)
                runs.append(_child("time", path))
            small, large = (run["cpu"] for run in runs)
            rows.append([name, runs[1]["edges"], small, large, large / small, runs[1]["peak_gb"]])
    small_size, large_size = (f"{HEIGHT * width:,}" for width in WIDTHS)
    return Table(
        f"CPU seconds to read a triangulated grid of {small_size} and of {large_size} vertices. "
        "Meshes give their graph of elements.",
        ["Format", "Edges, large", "Small, s", "Large, s", "Growth", "Peak GB"],
        rows,
    )


def _child(*arguments: object) -> dict[str, Any]:
    return measured([sys.executable, "-m", "benchmarks.reading", *arguments])


def _random_matrix() -> Any:
    from scipy import sparse

    rng = np.random.default_rng(0)
    ends = rng.integers(VERTICES, size=(2, EDGES), dtype=np.int32)
    one_way = sparse.csr_array((rng.random(EDGES), tuple(ends)), (VERTICES, VERTICES))
    return one_way + one_way.T


def _write(name: str, path: str) -> dict[str, Any]:
    with open(path, "w") as file:
        if name in LISTS:
            (top, line), rng = LISTS[name], np.random.default_rng(0)
            tail, head = rng.integers(VERTICES, size=(2, EDGES))
            ends = np.minimum(tail, head).tolist(), np.maximum(tail, head).tolist()
            print(top, file=file)
            file.writelines(map(f"{line}\n".format, *ends, rng.random(EDGES).tolist()))
        else:
            graph = as_graph(_random_matrix().astype(bool))
            file.write(graph_text(graph, "metis" if name == "METIS" else "mtx"))
    return {}


def _read(path: str) -> dict[str, Any]:
    return {"edges": read(path).edge_count, "cpu": time.process_time()}


def _time(path: str) -> dict[str, Any]:
    import scipy.sparse  # noqa: F401

    import certcut.formats.reading  # noqa: F401

    before = sum(os.times()[:4])  # with that of child processes
    edges = read(path, mesh_graph="elements").edge_count
    return {"edges": edges, "cpu": max(sum(os.times()[:4]) - before, 0.01)}


def _matrix(name: str) -> Any:
    from scipy import sparse

    if name == "doubles":
        return _random_matrix()
    if name == "grid":
        path = sparse.diags_array([np.ones(999)] * 2, offsets=[-1, 1])
        return sparse.kronsum(path, path, format="csr")
    # Each vertex is joined to those at a random symmetric set of offsets.
    count, degree = 30_000, 7_200
    steps = 1 + np.random.default_rng(0).choice(count // 2 - 1, degree // 2, replace=False)
    indices = np.empty((count, degree), np.int32)
    for vertex in range(count):
        indices[vertex] = np.sort(np.append(vertex + steps, vertex - steps) % count)
    first = np.arange(count + 1, dtype=np.int32) * degree
    return sparse.csr_array((np.ones(indices.size), indices.ravel(), first))


def _convert(name: str) -> dict[str, Any]:
    import psutil

    matrix = _matrix(name)
    held, cpu, began = psutil.Process().memory_info().rss, time.process_time(), time.perf_counter()
    graph = as_graph(matrix)
    return {
        "edges": graph.edge_count,
        "seconds": time.perf_counter() - began,
        "cpu": time.process_time() - cpu,
        "gb": (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 - held) / 1e9,
    }


TABLES = {"reading-files": _files, "reading-matrices": _matrices, "reading-formats": _growth}


if __name__ == "__main__":
    tasks: Any = {"write": _write, "read": _read, "convert": _convert}
    tasks |= {"sample": write_sample, "time": _time}
    print(json.dumps(tasks[sys.argv[1]](*sys.argv[2:]) or {}))
