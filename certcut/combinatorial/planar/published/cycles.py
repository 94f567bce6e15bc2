"""Closed walks of the dual, the simple cycles in them, and the best one so far."""

import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from certcut.combinatorial.planar.dual import split_walk
from certcut.combinatorial.planar.published.network import Network
from certcut.models.arrays import Array
from certcut.models.instance import Instance


class Ratio(NamedTuple):
    """A cut's cost and the weight of its lighter side."""

    cost: int
    side: int

    def value(self, instance: Instance) -> Fraction:
        return Fraction(self.cost, instance.denominator(self.side))


def simple_cycles(network: Network, walk: list[int]) -> Iterator[Array]:
    """The simple cycles of a closed walk, except those of an arc and its twin."""
    for cycle in split_walk(walk, network.head[walk].tolist()):
        if len(cycle) != 2 or network.twin[cycle[0]] != cycle[1]:
            yield cycle


class BestCycle:
    """The best simple cycle that one method has found itself. Threads may share it."""

    def __init__(
        self, core: Instance, network: Network, on_cycle: Callable[[Array], object] = lambda _: None
    ) -> None:
        self.core, self.network, self.on_cycle = core, network, on_cycle
        self.ratio = Ratio(core.total_cost + 1, 1)  # worse than any cut
        self.cycle: Array | None = None
        self._lock = threading.Lock()

    @property
    def value(self) -> Fraction:
        return self.ratio.value(self.core)

    def consider(self, walk: list[int]) -> None:
        """Afterwards the best cycle is at least as good as the closed walk.

        The denominator is subadditive modulo the total weight, so one of the walk's simple cycles
        has a ratio no larger than its own.
        """
        total = self.network.total
        for cycle in simple_cycles(self.network, walk):
            side = sum(self.network.weight[cycle].tolist()) % total
            ratio = Ratio(int(self.network.cost[cycle].sum()), min(side, total - side))
            with self._lock:
                if side and ratio.value(self.core) < self.value:
                    self.ratio, self.cycle = ratio, cycle
                    self.on_cycle(cycle)
