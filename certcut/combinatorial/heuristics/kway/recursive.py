"""A partition by recursive bisection.

Around hubs, coarse graphs stay dense, and annealing them is slow and poor. Two-way moves cope.
"""

import math

import numpy as np

from certcut.combinatorial.heuristics.kway.parts import Task
from certcut.combinatorial.heuristics.two_way.v_cycle import Effort, Multilevel, balanced_goal
from certcut.graphs.arc_graph import ArcGraph
from certcut.graphs.subgraphs import induced_graph
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop

# Neighbours of the mean vertex, and of the largest hub as a multiple of that.
_DENSE, _HUB = 8, 8


def has_dense_hubs(graph: ArcGraph) -> bool:
    neighbours = np.diff(graph.first_out)
    return bool(neighbours.mean() > _DENSE and neighbours.max() > _HUB * neighbours.mean())


def bisected(task: Task, random: np.random.Generator, stop: Stop) -> Array | None:
    """Labels that may miss the limits, or leave a part empty. None if stopped."""
    labels = np.zeros(task.node_count, np.int32)
    share, high = task.limits.shares(int(task.graph.weight.sum())) + 1e-9, task.limits.high
    pending = [(task.graph, np.arange(task.node_count), 0, task.part_count)]
    while pending and not stop.requested:
        graph, vertices, first, end = pending.pop()
        labels[vertices], middle = first, (first + end) // 2
        if end - first < 2 or len(vertices) < 2:
            continue
        halves, total = (slice(first, middle), slice(middle, end)), float(graph.weight.sum())
        due = np.array([share[half].sum() for half in halves]) * total / share[first:end].sum()
        room = np.array([high[half].sum(dtype=float) for half in halves]) - due
        # Each level below may use as much of the room as this one.
        limits = np.ceil(due + room.clip(0, total) / math.ceil(math.log2(end - first)))
        fixed = np.where(graph.fixed == FREE, FREE, graph.fixed >= middle).astype(np.int8)
        two_way, goal = balanced_goal(graph._replace(fixed=fixed), (int(limits[0]), int(limits[1])))
        sides = Multilevel(two_way, goal, Effort(depth=0), random, stop).solve().labels
        for side, half in enumerate(halves):
            own = np.flatnonzero(sides == side)
            pending.append((induced_graph(graph, own), vertices[own], half.start, half.stop))
    return None if pending else labels
