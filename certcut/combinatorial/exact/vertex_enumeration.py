"""Trying every vertex cut in Python integers, for tiny graphs whose numbers fit no kernel."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.instance import FREE, SEPARATOR, Instance
from certcut.models.proof import INFINITE, Bound
from certcut.models.vertex_costs import costs_of
from certcut.runtime.stop import Stop

MAX_VERTICES = 14


def best_of_all(instance: Instance, stop: Stop) -> tuple[Bound, Array | None] | None:
    """The optimum and a cut that reaches it; None if stopped."""
    search = _Enumeration(instance)
    for count, _ in enumerate(search.extend([], (0, 0, 0), 0)):
        if not count % 256 and stop.requested:
            return None
    return search.value, search.labels


class _Enumeration:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.weight, self.cost = instance.weight.tolist(), costs_of(instance).tolist()
        self.earlier = [instance.tail[instance.head == v].tolist() for v in range(len(self.cost))]
        self.value: Bound = INFINITE
        self.labels: Array | None = None
        self.too_expensive: Bound = INFINITE
        self.limit = instance.side_limit if instance.objective.is_balanced else sum(self.weight)

    def extend(self, labels: list[int], weights: tuple[int, ...], cost: int) -> Iterator[None]:
        """Yields at each labelling, so that the caller can stop."""
        v, fixed = len(labels), self.instance.fixed
        if cost >= self.too_expensive or max(weights[:2]) > self.limit:
            return
        yield
        if v == len(self.cost):
            self._consider(labels, weights, cost)
            return
        for label in range(3) if fixed is None or fixed[v] == FREE else (int(fixed[v]),):
            mirrored = label == 1 and fixed is None and 0 not in labels
            if not mirrored and all(labels[u] + label != 1 for u in self.earlier[v]):
                added = tuple(
                    w + self.weight[v] * (part == label) for part, w in enumerate(weights)
                )
                paid = self.cost[v] * (label == SEPARATOR)
                yield from self.extend([*labels, label], added, cost + paid)

    def _consider(self, labels: list[int], weights: tuple[int, ...], cost: int) -> None:
        instance = self.instance
        if instance.objective.is_ratio and self.labels is not None:
            size = min(weights[:2]) + instance.alpha * weights[SEPARATOR]
            if Fraction(cost) >= self.value * size:
                return
        try:
            value = instance.evaluate(solution := np.array(labels, np.int8))
        except Rejected:
            return
        if value < self.value:
            self.value, self.labels = value, solution
            self.too_expensive = value * instance.largest_denominator
