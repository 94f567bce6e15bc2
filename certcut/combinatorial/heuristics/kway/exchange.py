"""Meeting limits too tight for single moves, by exchanging sets of just the right weight."""

import numpy as np

from certcut.combinatorial.heuristics.kway.parts import Scored, Task
from certcut.combinatorial.heuristics.two_way.repair import balancing_flips
from certcut.graphs.subgraphs import induced_graph
from certcut.models.arrays import Array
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
    vertices = np.flatnonzero((labels == pair[0]) | (labels == pair[1]))
    graph, side = induced_graph(task.graph, vertices), (labels[vertices] == pair[1]).astype(np.int8)
    flips = balancing_flips(graph, side, *gained, random)
    if flips is not None:
        side[flips] ^= 1
        if side.any() and not side.all():
            labels[vertices] = np.array(pair)[side]
