"""Starts from Mt-KaHyPar, in a child process that may crash, hang or be missing without harm."""

from pathlib import Path

import numpy as np

from certcut.combinatorial.heuristics.kway.parts import Task
from certcut.graphs.arc_graph import arc_tails
from certcut.models.arrays import Array
from certcut.runtime.scripts import can_run_script, script_output
from certcut.runtime.stop import Stop

_SCRIPT = Path(__file__).with_name("kahypar_child.py")
_LEAST_SIZE = 3_000  # vertices and edges
# Mt-KaHyPar counts in 32 bits, and doubles some of its sums.
_TOTAL = 2**28
# What the child takes for each vertex and edge, and for each pair of parts.
_BYTES_PER_ELEMENT = 600
_BYTES_PER_PAIR = 200


def kahypar_helps(task: Task, memory_bytes: int) -> bool:
    """Whether it is installed, fits the memory, and is worth the time that it takes to start."""
    needed = _BYTES_PER_ELEMENT * task.size + _BYTES_PER_PAIR * task.part_count**2
    sizeable = _LEAST_SIZE <= task.size <= _TOTAL and len(task.graph.head) > 0
    return sizeable and needed <= memory_bytes and can_run_script("mtkahypar")


def kahypar_partition(task: Task, seed: int, stop: Stop) -> Array | None:
    """Its labels, on one thread. It knows no lower limits and no connectedness."""
    graph, tails = task.graph, arc_tails(task.graph)
    once = tails < graph.head
    cost_step, weight_step = (1 + int(x.sum()) // _TOTAL for x in (graph.cost, graph.weight))
    request = {
        "ends": np.column_stack([tails[once], graph.head[once]]),
        "cost": np.maximum(graph.cost[once] // cost_step, 1),
        "weight": graph.weight // weight_step,
        "high": _summable(task.limits.high // weight_step),
        "fixed": graph.fixed,
        "seed": seed,
    }
    # Far beyond its usual time it is taken to hang.
    patience = stop.within(5 + 2e-4 * task.size + 0.1 * task.part_count)
    output = script_output("Mt-KaHyPar", _SCRIPT, request, patience)
    if len(output) != 4 * task.node_count:
        return None
    labels = np.frombuffer(output, np.int32).copy()
    return labels if labels.min() >= 0 and labels.max() < task.part_count else None


def _summable(limits: Array) -> Array:
    """The loosest limits lowered until their sum fits 32 bits. They still hold the graph twice."""
    limits = np.clip(limits, 1, _TOTAL)
    while limits.sum() > 4 * _TOTAL:
        limits = np.minimum(limits, (limits.max() + 1) // 2)
    return limits
