"""How long a command takes with an empty kernel cache, and with a full one."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import networkx as nx

from benchmarks import harness
from benchmarks.harness import Table
from certcut.models.problems import PROBLEMS

MESHES = (
    ("bisection", "3-D mesh of 3,000", "--vertices 3000 --dimensions 3", "--time-limit 2"),
    ("quotient", "planar mesh of 10,000", "--vertices 10000", ""),
)


@contextmanager
def _empty_cache() -> Iterator[None]:
    with patch.dict(os.environ, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=harness.scratch())):
        yield


def _seconds(*arguments: object) -> float:
    command = [Path(sys.executable).parent / "certcut", *map(str, arguments)]
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def _karate_club() -> Table:
    path, rows = harness.scratch() / "karate.edges", []
    nx.write_edgelist(nx.karate_club_graph(), path, data=False)
    for problem in PROBLEMS:
        words = [problem, *["--parts", "4"] * (problem == "partition")]
        with _empty_cache():
            answer = harness.certcut("solve", *words, path)
        rows.append([f"`{' '.join(words)}`", answer["wall"], answer["ratio"], answer["evidence"]])
    method = "Zachary's karate club. Wall time of the whole process, each with an empty cache."
    return Table(method, ["Problem", "Seconds", "Ratio", "Evidence"], rows)


def _meshes() -> Table:
    path, rows = harness.scratch() / "first.graph", []
    for problem, name, shape, flags in MESHES:
        harness.certcut("generate", "delaunay", *shape.split(), "--output", path)
        command = "solve", problem, path, *flags.split()
        with _empty_cache():
            first, second = (harness.certcut(*command)["wall"] for _ in range(2))
        rows.append([f"`{' '.join([problem, *flags.split()])}`", name, first, second])
    method = "Wall time of the whole process on Delaunay meshes, starting with an empty cache."
    return Table(method, ["Problem", "Graph", "First run, s", "Second run, s"], rows)


def _start_up() -> Table:
    path = harness.scratch() / "tiny.graph"
    harness.certcut("generate", "delaunay", "--vertices", 12, "--output", path)
    commands = {
        "`certcut --help`": ["--help"],
        "`certcut solve quotient` on 12 vertices": ["solve", "quotient", path],
    }
    rows = [[name, min(_seconds(*words) for _ in range(3))] for name, words in commands.items()]
    return Table("Wall time of the whole process; the best of three.", ["Command", "Seconds"], rows)


def _compiling_ahead() -> Table:
    with _empty_cache():
        rows = [["`certcut compile`", _seconds("compile")]]
    return Table("Wall time with an empty cache.", ["Command", "Seconds"], rows)


TABLES = {
    "first-karate": _karate_club,
    "first-meshes": _meshes,
    "start-up": _start_up,
    "compiling-ahead": _compiling_ahead,
}
