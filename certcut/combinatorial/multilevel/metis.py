"""Starts from pymetis, in a child process that may crash, hang or be missing without harm."""

import importlib.util
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from certcut.combinatorial.multilevel.bipartition import Goal
from certcut.graphs.arc_graph import ArcGraph
from certcut.models.arrays import Array
from certcut.runtime.children import child_process
from certcut.runtime.stop import Stop

_SCRIPT = Path(__file__).with_name("metis_child.py")
# Some builds of METIS count in 32 bits.
_TOTAL = 2**29


def metis_splits(graph: ArcGraph, goal: Goal, seeds: list[int], stop: Stop) -> list[Array]:
    """Up to one labelling for each seed. They ignore fixed vertices, and may be unbalanced."""
    if stop.requested or not len(graph.head) or not _is_installed():
        return []
    imbalance = min(max(1, 2000 * goal.limit0 // goal.total - 1000), 200)
    # METIS needs a few passes over the graph; far beyond that it is taken to hang.
    patience = stop.within(10 + 2e-6 * len(seeds) * len(graph.head))
    try:
        with TemporaryFile() as request, TemporaryFile() as answers:
            np.savez(
                request,
                first_out=graph.first_out,
                head=graph.head,
                cost=_small_and_positive(graph.cost),
                weight=_small_and_positive(graph.weight),
                seeds=seeds,
                imbalance=imbalance,
            )
            request.flush()
            os.lseek(request.fileno(), 0, os.SEEK_SET)
            _run(request, answers, patience)
            answers.seek(0)
            labels = np.frombuffer(answers.read(), np.int8) & 1
    except OSError:
        return []
    count = len(graph.weight)
    return list(labels[: len(labels) // count * count].reshape(-1, count))


def _is_installed() -> bool:
    # In a frozen program, the executable is the program itself and not Python.
    has_python = bool(sys.executable) and not getattr(sys, "frozen", False)
    return has_python and importlib.util.find_spec("pymetis") is not None


def _small_and_positive(values: Array) -> Array:
    return np.maximum(values // (1 + int(values.sum()) // _TOTAL), 1).astype(np.int32)


def _run(request: IO[bytes], answers: IO[bytes], stop: Stop) -> None:
    with child_process(
        [sys.executable, "-P", _SCRIPT],
        stdin=request,
        stdout=answers,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    ) as child:
        while child.poll() is None and not stop.requested:
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.02)
