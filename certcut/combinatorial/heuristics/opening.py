"""A valid split at once, whatever it costs. It cannot be stopped."""

import numpy as np

from certcut.combinatorial.heuristics.evolution import METHOD
from certcut.combinatorial.heuristics.kway.parts import limits_of, task_of
from certcut.combinatorial.heuristics.kway.starts import packed
from certcut.models.arrays import sum_by
from certcut.models.instance import FREE
from certcut.runtime.search import Incumbent, Search


def open_with_any_split(search: Search) -> None:
    """Fill the parts with runs of vertices, and failing that with the heaviest vertices first."""
    instance = search.instance
    if search.best is not None:
        return
    limits, weight = limits_of(instance), instance.weight
    labels = np.full(len(weight), FREE) if instance.fixed is None else instance.fixed.astype(int)
    free = labels == FREE
    held = sum_by(labels[~free], weight[~free], len(limits.low))
    lack = np.maximum(limits.shares(instance.total_weight) - held, 0).cumsum()
    filled = weight[free].cumsum(dtype=float)
    ends = lack[:-1] * (filled[-1] / lack[-1]) if len(filled) and lack[-1] else lack[:-1]
    labels[free] = np.searchsorted(ends, filled - weight[free] / 2)
    if not search.offer(labels, METHOD) and not instance.connected:
        by_weight = packed(task_of(instance), np.random.default_rng(search.next_seed()))
        if by_weight is not None:
            search.offer(by_weight, METHOD)
    keep_as_opening(search)


class _Opening:
    incumbent: Incumbent | None = None


def keep_as_opening(search: Search) -> None:
    """Mark the best solution as a stopgap, which no multilevel run has seen."""
    search.state(_Opening).incumbent = search.best


def has_only_opening(search: Search) -> bool:
    return search.best is not None and search.best is search.state(_Opening).incumbent
