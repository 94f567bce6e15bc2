"""What a packing carries from one round to the next."""

import threading

import numpy as np

from certcut.jit.compiled import bare_kernel
from certcut.models.arrays import Array
from certcut.recipes.v2.network import Network
from certcut.recipes.v2.recipe import Round
from certcut.recipes.v2.router import MAX_GROWTH, Router, Supplies
from certcut.recipes.v2.search import LONGEST, SHORTEST


class Lengths:
    """The lengths, and the extra supplies still owed. A round's runs may end in any order."""

    def __init__(
        self, network: Network, supplies: Supplies, resolution: int, scope: Array | None
    ) -> None:
        """`scope` marks the vertices that send extra supplies, if any do."""
        self._width, self._discount, self._resolution = network.width, supplies.discount, resolution
        self._dues = None if scope is None else supplies.weight * scope
        self._lock = threading.Lock()
        self.length = np.clip(1 / network.width, np.float32(SHORTEST), np.float32(LONGEST))
        self.load = np.zeros(len(network.width), np.int64)  # of the round so far
        self.owed, self.extra, self._owed_each = np.zeros(
            (3, 0 if scope is None else len(scope)), np.int64
        )

    def begin_round(self, level: int, runs: int) -> None:
        self.load[:] = 0
        if self._dues is not None:
            self.owed += level * self._dues
            self.extra[:] = 0
            np.floor_divide(self.owed, runs, out=self._owed_each)

    def begin_run(self, router: Router) -> None:
        router.queue.resolution[0] = self._resolution
        router.length[:] = self.length
        router.load[:] = 0
        router.owed[: len(self.owed)] = self._owed_each

    def end_run(self, router: Router, amount: int) -> None:
        """Take in a run whose flows have this amount in all."""
        with self._lock:
            self.load += router.load
            if len(self._discount):
                self.load -= amount * self._discount
            if self._dues is not None:
                self.extra += self._owed_each - router.owed

    def end_round(self, ended: Round) -> float:
        """Returns the factor that the lengths were divided by."""
        self.owed -= self.extra
        return _lengthen(self._width, self.load, ended.shared_rate, ended.floor, self.length)


@bare_kernel
def _lengthen(width: Array, load: Array, rate: float, floor: float, length: Array) -> float:
    """Lengthen by the round's loads, and rescale so that width * length is 1 on average.

    None stays below `floor`, so that a resource that was idle soon matters again once it is loaded.
    Returns the factor that the lengths were divided by.
    """
    volume = 0.0
    for used in range(len(length)):
        x = min(rate * max(load[used], 0) / width[used], MAX_GROWTH) / 16
        factor = 1 + x * (1 + x * (0.5 + x / 6))
        for _ in range(4):
            factor *= factor
        length[used] = length[used] * factor
        volume += np.float64(length[used]) * width[used]
    scale = len(length) / volume
    for used in range(len(length)):
        length[used] = min(max(length[used] * scale, floor / width[used], SHORTEST), LONGEST)
    return 1 / scale
