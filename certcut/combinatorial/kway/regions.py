"""Partitioning the union of a few neighbouring parts anew, while the others stay as they are."""

from dataclasses import replace

import numpy as np

from certcut.combinatorial.kway.branching import Branching
from certcut.combinatorial.kway.cycles import Multilevel
from certcut.combinatorial.kway.frontiers import narrow_order
from certcut.combinatorial.kway.parts import Limits, Scored, Task
from certcut.graphs.arc_graph import arc_tails
from certcut.graphs.subgraphs import induced_graph
from certcut.models.arrays import Array
from certcut.models.instance import FREE, Instance, simple_edges
from certcut.models.objectives import Partition
from certcut.runtime.stop import Stop

_MOST_PARTS = 8
# What an exact search of a region may take.
_EXACT_VERTICES = 70
_EXACT_PARTS = 5
_EXACT_BYTES = 8 * 2**20
_EXACT_NODES = 200_000


class Region:
    """Some parts of a labelling, as a task of their own."""

    def __init__(self, whole: Task, labels: Array, parts: Array) -> None:
        self.whole, self.labels, self.parts = whole, labels, parts
        self.number = np.full(whole.part_count + 1, FREE, np.int32)  # the last is for FREE
        self.number[parts] = np.arange(len(parts))
        self.vertices = np.flatnonzero(self.number[labels] != FREE)
        graph = induced_graph(whole.graph, self.vertices)
        self.task = Task(
            graph._replace(fixed=self.number[graph.fixed]),
            Limits(whole.limits.low[parts], whole.limits.high[parts]),
            whole.connected,
        )

    def with_labels(self, inner: Array) -> Scored:
        labels = self.labels.copy()
        labels[self.vertices] = self.parts[inner]
        return self.whole.scored(labels)


def redrawn(solver: Multilevel, labels: Array) -> Scored | None:
    """The labelling with a random region partitioned from scratch."""
    parts = _neighbouring_parts(solver.task, labels, _MOST_PARTS, solver.random)
    region = Region(solver.task, labels, parts)
    found = replace(solver, task=region.task).solve()
    return None if found is None else region.with_labels(found.labels)


def suits_exact_regions(task: Task) -> bool:
    """Whether parts are small, and a typical vertex outweighs the room between the limits.

    Few single moves then stay within the limits.
    """
    room = (task.limits.high - task.limits.low).mean()
    small = 2 * task.node_count <= _EXACT_VERTICES * task.part_count
    return bool(small and task.graph.weight.mean() > room + 1)


def solved_exactly(
    task: Task, labels: Array, random: np.random.Generator, stop: Stop
) -> Scored | None:
    """The labelling with a small random region improved by branch and bound, if it can be."""
    parts = _neighbouring_parts(task, labels, _EXACT_PARTS, random, 3)
    sizes = np.bincount(labels, minlength=task.part_count)[parts]
    parts = parts[sizes.cumsum() <= _EXACT_VERTICES]
    if len(parts) < 2:
        return None
    region = Region(task, labels, parts)
    instance = _instance_of(region.task)
    now = region.task.scored(region.number[labels[region.vertices]]).score
    order = narrow_order(region.task.graph, 2, random, stop.flag)
    branching = Branching(instance, order, now.cut)
    found: list[Array] = []
    if branching.table_bytes <= _EXACT_BYTES:
        threshold = 3 * now.cut // 2 + 2 if now.violation else now.cut
        branching.least_below(threshold, 1, stop, found.append, _EXACT_NODES)
    return region.with_labels(found[-1]) if found else None


def _neighbouring_parts(
    task: Task, labels: Array, most: int, random: np.random.Generator, least: int = 2
) -> Array:
    """Some parts that hang together, in the order in which random cut edges led to them."""
    here, there = labels[arc_tails(task.graph)], labels[task.graph.head]
    here, there = here[here != there], there[here != there]
    outside = np.flatnonzero(task.limits.violation(task.part_weights(labels)))
    parts = [random.choice(outside) if len(outside) else random.integers(task.part_count)]
    chosen = np.zeros(task.part_count, np.bool_)
    for _ in range(min(task.part_count, int(random.integers(least, most + 1))) - 1):
        chosen[parts[-1]] = True
        beside = there[chosen[here] & ~chosen[there]]
        parts.append(random.choice(beside if len(beside) else np.flatnonzero(~chosen)))
    return np.array(parts)


def _instance_of(task: Task) -> Instance:
    graph, tails = task.graph, arc_tails(task.graph)
    once = tails < graph.head
    tail, head, cost = simple_edges(
        task.node_count, tails[once], graph.head[once], graph.cost[once]
    )
    limits = Partition(tuple(task.limits.low.tolist()), tuple(task.limits.high.tolist()))
    return Instance(
        limits, tail, head, cost, graph.weight, fixed=graph.fixed, connected=task.connected
    )
