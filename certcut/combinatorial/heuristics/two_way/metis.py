"""Starts from pymetis, in a child process that may crash, hang or be missing without harm."""

from pathlib import Path

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Goal
from certcut.graphs.arc_graph import ArcGraph
from certcut.models.arrays import Array
from certcut.runtime.scripts import can_run_script, script_output
from certcut.runtime.stop import Stop

_SCRIPT = Path(__file__).with_name("metis_child.py")
# Some builds of METIS count in 32 bits.
_TOTAL = 2**29


def metis_splits(graph: ArcGraph, goal: Goal, seeds: list[int], stop: Stop) -> list[Array]:
    """Up to one labelling for each seed. They ignore fixed vertices, and may be unbalanced."""
    if stop.requested or not len(graph.head) or not can_run_script("pymetis"):
        return []
    request = {
        "first_out": graph.first_out,
        "head": graph.head,
        "cost": _small_and_positive(graph.cost),
        "weight": _small_and_positive(graph.weight),
        "seeds": seeds,
        "imbalance": min(max(1, 2000 * goal.limit0 // goal.total - 1000), 200),
    }
    # METIS needs a few passes over the graph; far beyond that it is taken to hang.
    patience = stop.within(10 + 2e-6 * len(seeds) * len(graph.head))
    labels = np.frombuffer(script_output("METIS", _SCRIPT, request, patience), np.int8) & 1
    count = len(graph.weight)
    return list(labels[: len(labels) // count * count].reshape(-1, count))


def _small_and_positive(values: Array) -> Array:
    return np.maximum(values // (1 + int(values.sum()) // _TOTAL), 1).astype(np.int32)
