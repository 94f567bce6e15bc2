"""Cuts from the relaxation's vectors (Goemans and Williamson, 1995)."""

import numpy as np

from certcut.combinatorial.heuristics.two_way.spectral import sweep
from certcut.combinatorial.heuristics.two_way.start import refine
from certcut.combinatorial.heuristics.two_way.task import Task
from certcut.models.arrays import Array
from certcut.models.instance import FREE
from certcut.runtime.search import Search

_DIRECTIONS = 8


def round_vectors(search: Search, vectors: Array, cuts: int, random: np.random.Generator) -> None:
    """Sweep hyperplanes along random directions, and refine the best few cuts that they give."""
    task, fixed = Task.of(search), search.instance.fixed
    found = []
    for _ in range(_DIRECTIONS):
        labels = sweep(task.graph, task.goal, vectors @ random.normal(size=vectors.shape[1]))
        if fixed is not None and 2 * np.sum(fixed == labels) < np.sum(fixed != FREE):
            labels = 1 - labels
        found.append(task.scored(labels))
        if search.finished:
            break
    for best in sorted(found, key=lambda scored: scored.score)[:cuts]:
        refine(search, best.split.labels)
