"""Simulated annealing with a penalty on imbalance, after Johnson, Aragon, McGeoch and Schevon.

Where a cut touches much of the graph, as in social and random graphs, there is no corridor to
search and no level to coarsen to, and annealing finds cuts that greedy moves do not. The annealer
for partitions cannot take its place: around hubs, its cuts into two parts are 1 to 3% worse.
"""

import math
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Goal, gains
from certcut.graphs.arc_graph import ArcGraph
from certcut.jit.compiled import bare_kernel, halted
from certcut.jit.randomness import RANDOM_MODULUS, next_random, random_state
from certcut.models.arrays import Array


class _Schedule(NamedTuple):
    temperature: float
    cooling: float
    sweeps: int
    stiffness: float  # the penalty, in temperatures, for a squared unit of overload


def anneal(
    graph: ArcGraph, goal: Goal, labels: Array, heat: float, sweeps: int, seed: int, flag: Array
) -> Array:
    """Labels nearly within the goal's limits. `heat` is the first temperature, in mean costs."""
    labels = labels.copy()
    hottest = heat * float(graph.cost.mean())
    cooling = min(1.0, 0.12 / heat) ** (1 / sweeps)
    typical = float(np.mean(np.square(graph.weight, dtype=float)))
    schedule = _Schedule(hottest, cooling, sweeps, stiffness=0.02 / typical)
    weight0 = int(graph.weight[labels == 0].sum())
    _anneal(graph, goal, labels, gains(graph, labels), weight0, schedule, random_state(seed), flag)
    return labels


@bare_kernel
def _anneal(
    graph: ArcGraph,
    goal: Goal,
    labels: Array,
    gain: Array,
    weight0: int,
    schedule: _Schedule,
    random: int,
    flag: Array,
) -> None:
    """Offer each free vertex a flip in every sweep, and update `labels` and `gain` in place.

    A flip that raises cut / temperature + penalty by `rise` is taken with chance 1 / (1 + e^rise).
    """
    low, high = goal.total - goal.limit1, goal.limit0
    temperature = schedule.temperature
    penalty = schedule.stiffness * float(max(0, max(weight0 - high, low - weight0))) ** 2
    for _ in range(schedule.sweeps):
        if halted(flag):
            return
        coldness = 1 / temperature
        temperature *= schedule.cooling
        for v in range(len(labels)):
            rise = -gain[v] * coldness - penalty
            if rise > 12 or graph.fixed[v] >= 0:
                continue
            side = labels[v]
            moved = weight0 + graph.weight[v] * (2 * side - 1)
            after = schedule.stiffness * float(max(0, max(moved - high, low - moved))) ** 2
            rise += after
            random = next_random(random)
            chance = random / RANDOM_MODULUS
            # The cubic lies below the exponential, and refuses most moves more cheaply.
            if chance * (1 + rise * (1 + rise * (0.5 + rise / 6))) > 1:
                continue
            if chance * (1 + math.exp(rise)) > 1:
                continue
            labels[v], gain[v], weight0, penalty = 1 - side, -gain[v], moved, after
            for arc in range(graph.first_out[v], graph.first_out[v + 1]):
                u = graph.head[arc]
                gain[u] += graph.cost[arc] * (2 - 4 * (labels[u] ^ side))
