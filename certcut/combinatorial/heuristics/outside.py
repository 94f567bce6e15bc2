"""Starts from other partitioners, in a child process that may crash, hang or be missing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.kway.parts import Task
from certcut.models.arrays import Array
from certcut.runtime.scripts import can_run_script, script_output
from certcut.runtime.stop import Stop

_SCRIPT = Path(__file__).with_name("outside_child.py")
_LEAST_SIZE = 3_000  # vertices and edges; below that, starting it takes longer than our own search
# They count in 32 bits, and double some of their sums.
_TOTAL = 2**28


class Partitioner(NamedTuple):
    name: str
    library: str
    bytes_per_element: int  # for each vertex and edge,
    bytes_per_pair: int  # and each pair of parts
    # For each vertex and edge: far beyond its usual time, after which it is taken to hang.
    most_seconds: float

    def suits(self, task: Task, memory_bytes: int) -> bool:
        """Whether it is installed, fits the memory, and is worth the time that its start takes."""
        needed = self.bytes_per_element * task.size + self.bytes_per_pair * task.part_count**2
        sizeable = _LEAST_SIZE <= task.size <= _TOTAL and len(task.graph.head) > 0
        return sizeable and needed <= memory_bytes and can_run_script(self.library)

    def partitions(
        self, task: Task, runs: int, random: np.random.Generator, stop: Stop
    ) -> list[Array]:
        """Up to one labelling for each run, on one thread. They may break any rule."""
        graph = task.graph
        cost_step, weight_step = (1 + int(x.sum()) // _TOTAL for x in (graph.cost, graph.weight))
        request = {
            "library": self.library,
            "first_out": graph.first_out,
            "head": graph.head,
            "cost": np.maximum(graph.cost // cost_step, 1).astype(np.int32),
            "weight": (graph.weight // weight_step).astype(np.int32),
            "high": _summable(task.limits.high // weight_step),
            "fixed": graph.fixed,
            "seeds": random.integers(2, 2**31 - 1, runs),
        }
        seconds = 10 + runs * (self.most_seconds * task.size + 0.1 * task.part_count)
        output = script_output(self.name, _SCRIPT, request, stop.within(seconds))
        whole = len(output) // (4 * task.node_count) * task.node_count
        rows = np.frombuffer(output, np.int32, whole).reshape(-1, task.node_count)
        return [row.copy() for row in rows if row.min() >= 0 and row.max() < task.part_count]


METIS = Partitioner("METIS", "pymetis", 150, 0, 4e-6)
KAHYPAR = Partitioner("Mt-KaHyPar", "mtkahypar", 600, 200, 2e-4)


def _summable(limits: Array) -> Array:
    """The loosest limits lowered until their sum fits 32 bits. They still hold the graph twice."""
    limits = np.clip(limits, 1, _TOTAL)
    while limits.sum() > 4 * _TOTAL:
        limits = np.minimum(limits, (limits.max() + 1) // 2)
    return limits
