"""Starts that come from the weights alone: whole components, or any split that balances."""

import numpy as np

from certcut.combinatorial.heuristics.two_way.task import Task
from certcut.combinatorial.heuristics.two_way.v_cycle import Effort, bisect
from certcut.graphs.subgraphs import induced_instance
from certcut.graphs.subset_sums import greedy_subset, subset_within
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop


def fill(task: Task, labels: Array, item: Array, random: np.random.Generator) -> Array | None:
    """Label the FREE vertices, those of one item alike, so that the balance holds."""
    goal, weight, free = task.goal, task.graph.weight, labels == FREE
    weights = sum_by(item[free], weight[free], int(item.max()) + 1)
    settled = int(weight[labels == 0].sum())
    low, high = goal.total - goal.limit1 - settled, goal.limit0 - settled
    taken = subset_within(weights, low, high, random)
    return None if taken is None else np.where(free, ~taken[item], labels).astype(np.int8)


def any_split(task: Task, random: np.random.Generator) -> Array | None:
    """A balanced split, whatever it costs; None if none is found."""
    return fill(task, task.graph.fixed, np.arange(len(task.graph.fixed)), random)


def free_split(task: Task, random: np.random.Generator) -> Array | None:
    """A balanced split that cuts no component."""
    count, component = task.components
    fixed = task.graph.fixed
    side = np.full(count, FREE, np.int8)
    side[component[fixed == 0]] = 0
    if (side[component[fixed == 1]] == 0).any():
        return None
    side[component[fixed == 1]] = 1
    return fill(task, side[component], component, random)


def cut_one_component(
    task: Task, effort: Effort, random: np.random.Generator, stop: Stop, vary: bool
) -> Array:
    """Cut a heavy component, with those that hold fixed vertices. The rest make up the weight."""
    count, component = task.components
    graph, goal = task.graph, task.goal
    weights = sum_by(component, graph.weight, count)
    luck = random.random(count) if vary else 1.0
    is_core = np.arange(count) == np.argmax(weights * luck)
    is_core[component[graph.fixed != FREE]] = True
    core, spare = is_core[component], np.where(is_core, 0, weights)
    labels = np.full(len(core), FREE, np.int8)
    if weights[is_core].sum() > goal.limit0:
        labels[core] = _cut_part(task, core, (goal.limit0, goal.limit1), effort, random, stop)
        filled = fill(task, labels, component, random)
        if filled is not None:
            return filled
    taken = greedy_subset(spare, goal.limit0)
    limits = goal.limit0 - int(spare[taken].sum()), goal.limit1 - int(spare[~taken].sum())
    labels = (~taken[component]).astype(np.int8)
    labels[core] = _cut_part(task, core, limits, effort, random, stop)
    return labels


def _cut_part(
    task: Task,
    part: Array,
    limits: tuple[int, int],
    effort: Effort,
    random: np.random.Generator,
    stop: Stop,
) -> Array:
    inner = induced_instance(task.instance, part)
    return bisect(
        inner.tail,
        inner.head,
        inner.cost,
        task.graph.weight[part],
        limits,
        fixed=task.graph.fixed[part],
        seed=int(random.integers(2**31)),
        stop=stop,
        effort=effort,
    )
