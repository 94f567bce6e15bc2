"""Partitioning the union of a few neighbouring parts anew, while the others stay as they are."""

from dataclasses import replace

import numpy as np

from certcut.combinatorial.exact.branching.frontiers import narrow_order
from certcut.combinatorial.exact.branching.search import Branching
from certcut.combinatorial.heuristics.kway.cycles import Multilevel
from certcut.combinatorial.heuristics.kway.parts import Limits, Scored, Task
from certcut.graphs.arc_graph import arc_tails
from certcut.graphs.subgraphs import induced_graph
from certcut.models.arrays import Array
from certcut.models.instance import FREE, Instance, simple_edges
from certcut.models.objectives import Partition
from certcut.runtime.stop import Stop

_MOST_PARTS = 8
# What an exact search of a region may take.
_EXACT_VERTICES = 70
_EXACT_PAIR_VERTICES = 100
_EXACT_PARTS = 5
_EXACT_BYTES = 8 * 2**20
_EXACT_NODES = 200_000
_MENDED_PARTS = 4
_MENDS_PER_PART = 2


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
        self.score = self.task.scored(self.number[labels[self.vertices]]).score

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
    small = 2 * task.node_count <= _EXACT_PAIR_VERTICES * task.part_count
    return bool(small and task.graph.weight.mean() > room + 1)


def solved_exactly(
    task: Task, labels: Array, random: np.random.Generator, stop: Stop
) -> Scored | None:
    """The labelling with a small random region improved by branch and bound, if it can be."""
    if (region := _small_region(task, labels, _EXACT_PARTS, random)) is None:
        return None
    return _branch(region, region.task, _EXACT_NODES, random, stop)


def mended(task: Task, found: Scored, random: np.random.Generator, stop: Stop) -> Scored:
    """A labelling at least as near the limits, by exact searches around the parts outside them.

    Each leaves all that a region misses to one random part of it. Surplus and shortfall so wander
    through the graph until they meet each other, or parts with room.
    """
    for _ in range(_MENDS_PER_PART * task.part_count):
        if not found.score.violation or stop.requested:
            break
        if (region := _small_region(task, found.labels, _MENDED_PARTS, random)) is None:
            continue
        slack = np.zeros(len(region.parts), np.int64)
        kept = min(1, 1.1 * random.random() ** 0.3)  # mostly, some of the error must go
        slack[random.integers(1, len(slack))] = kept * region.score.violation
        loose = region.task._replace(limits=region.task.limits.loosened(slack))
        found = _branch(region, loose, _EXACT_NODES // 10, random, stop) or found
    return found


def _small_region(
    task: Task, labels: Array, most: int, random: np.random.Generator
) -> Region | None:
    parts = _neighbouring_parts(task, labels, most, random, 3)
    sizes = np.bincount(labels, minlength=task.part_count)[parts]
    count = max(2, np.count_nonzero(sizes.cumsum() <= _EXACT_VERTICES))
    return Region(task, labels, parts[:count]) if sizes[:2].sum() <= _EXACT_PAIR_VERTICES else None


def _branch(
    region: Region, task: Task, nodes: int, random: np.random.Generator, stop: Stop
) -> Scored | None:
    """The best solution of the region's task that is found, if it is better than the region."""
    total, now = task.graph.weight.sum(), region.score
    if not task.limits.low.sum() <= total <= task.limits.high.sum():
        return None
    branching = Branching(
        _instance_of(task), narrow_order(task.graph, 2, random, stop.flag), now.cut
    )
    found: list[Array] = []
    if branching.table_bytes <= _EXACT_BYTES:
        threshold = 2 * now.cut + 2 if now.violation else now.cut
        branching.least_below(threshold, 1, stop, found.append, nodes)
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
