"""Turning a good split into a valid one: exact balance and connected sides."""

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Scored, Split, better, gains
from certcut.combinatorial.heuristics.two_way.connected import connect
from certcut.combinatorial.heuristics.two_way.task import Task
from certcut.graphs.arc_graph import ArcGraph
from certcut.graphs.subset_sums import items_needed, matching_subset
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop


def repair(task: Task, found: Scored, random: np.random.Generator, stop: Stop) -> Scored | None:
    """The split, repaired as far as it can be. None if its sides could not be connected."""
    if task.instance.connected:
        return connect(task, found.split.labels, random, stop)
    if not task.is_tight:
        return found
    graph, split = task.graph, found.split
    weight0 = int(graph.weight[split.labels == 0].sum())
    found = Scored(task.goal.score(found.score.cut, weight0), split)
    if not found.score.overload:
        return found
    moved = task.moved(split.copy(), random, stop)
    if stop.requested:
        return moved
    exchanged = _exchange(task, found, random, stop)
    if exchanged.score.overload and moved.score.overload:
        exchanged = _exchange(task, moved, random, stop)
    return better(moved, exchanged)


def _exchange(task: Task, found: Scored, random: np.random.Generator, stop: Stop) -> Scored:
    """Swap a set of cheap vertices whose weights make up the difference exactly."""
    graph, goal, labels = task.graph, task.goal, found.split.labels
    weight0 = int(graph.weight[labels == 0].sum())
    low, high = goal.total - goal.limit1 - weight0, goal.limit0 - weight0
    if (flips := balancing_flips(graph, labels, low, high, random)) is None:
        return found
    split = Split.of(labels)
    split.labels[flips] ^= 1
    return task.moved(split, random, stop)


def balancing_flips(
    graph: ArcGraph, labels: Array, low: int, high: int, random: np.random.Generator
) -> Array | None:
    """Free vertices that are cheap to flip, and by whose flips side 0 gains low to high."""
    movable = np.flatnonzero((graph.fixed == FREE) & (graph.weight > 0))
    if low > high or not len(movable):
        return None
    loss = -gains(graph, labels)
    noise = 0.3 * graph.degree[movable] * random.random(len(movable)) ** 4
    movable = movable[np.argsort(loss[movable] + noise)]
    rank = np.where(labels[movable], np.cumsum(labels[movable]), np.cumsum(1 - labels[movable]))
    chosen = movable[np.argsort(rank, kind="stable")[: items_needed(graph.weight, low, high)]]
    changes = np.where(labels[chosen], graph.weight[chosen], -graph.weight[chosen])
    flips = matching_subset(changes, loss[chosen], low, high)
    return None if flips is None else chosen[flips]
