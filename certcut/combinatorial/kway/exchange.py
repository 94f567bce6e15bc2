"""Meeting limits too tight for single moves, by exchanging sets of just the right weight."""

import numpy as np

from certcut.combinatorial.kway.parts import Scored, Task
from certcut.graphs.arc_graph import arc_tails
from certcut.graphs.subset_sums import items_needed, matching_subset
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop


def exchanged(task: Task, found: Scored, random: np.random.Generator, stop: Stop) -> Scored:
    """A labelling at least as near the limits. The parts need not stay connected."""
    limits, labels = task.limits, found.labels.copy()
    for _ in range(2 * task.part_count):
        weight = task.part_weights(labels)
        missed = limits.violation(weight)
        if not missed.any() or stop.requested:
            break
        part = int(random.choice(np.flatnonzero(missed)))
        room = limits.high - weight if weight[part] > limits.high[part] else weight - limits.low
        other = int(np.argmax(room * random.uniform(0.5, 1, len(room))))
        if room[other] <= 0:
            break
        # What `part` may gain: as near its limits as `other` can afford without leaving its own.
        least, most = weight[other] - limits.high[other], weight[other] - limits.low[other]
        low, high = np.clip([x[part] - weight[part] for x in limits], least, most).tolist()
        _exchange(task, labels, (part, other), (low, high), random)
    result = task.scored(labels)
    return result if result.score < found.score else found


def _exchange(
    task: Task,
    labels: Array,
    pair: tuple[int, int],
    gained: tuple[int, int],
    random: np.random.Generator,
) -> None:
    """Swap cheap vertices of two parts so that the first gains a weight in the range given."""
    graph, (part, other) = task.graph, pair
    tails = arc_tails(graph)
    here, there = labels[tails], labels[graph.head]
    sign = (here == there).astype(np.int64) - (here + there == part + other)
    loss = sum_by(tails, sign * graph.cost, len(labels))
    movable = np.flatnonzero(np.isin(labels, pair) & (graph.fixed == FREE) & (graph.weight > 0))
    noise = 0.3 * graph.degree[movable] * random.random(len(movable)) ** 4
    movable = movable[np.argsort(loss[movable] + noise)]
    joining = labels[movable] == other
    rank = np.where(joining, np.cumsum(joining), np.cumsum(~joining))
    chosen = movable[np.argsort(rank, kind="stable")[: items_needed(graph.weight, *gained)]]
    changes = np.where(labels[chosen] == other, graph.weight[chosen], -graph.weight[chosen])
    flips = matching_subset(changes, loss[chosen], *gained)
    if flips is not None:
        labels[chosen[flips]] = part + other - labels[chosen[flips]]
        if not all((labels == side).any() for side in pair):
            labels[chosen[flips]] = part + other - labels[chosen[flips]]
