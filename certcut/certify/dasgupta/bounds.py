"""The stage that bounds Dasgupta's cost by packings of flows."""

import threading
from typing import Any

import numpy as np

from certcut.certify.dasgupta.counting import Stars
from certcut.certify.dasgupta.packing import Line, Packing, raised_terms
from certcut.certify.dasgupta.terms import Terms
from certcut.models.arrays import components
from certcut.models.instance import Instance
from certcut.recipes.v1 import hierarchy_router
from certcut.runtime.search import Search

BYTES_PER_EDGE = 80  # of one packing
SHARES = (0.75, 0.45, 0.25, 0.12, 0.05)
MAX_PACKINGS = 14


def part_sizes(instance: Instance) -> list[int]:
    """A packing bounds every term, and those near its own size well: so a few sizes suffice."""
    paid = instance.cost > 0
    component = components(instance.node_count, instance.tail[paid], instance.head[paid])[1]
    largest = int(np.bincount(component).max())
    shares = [*SHARES, *(SHARES[-1] / 2.7**step for step in range(1, MAX_PACKINGS))]
    sizes = {max(2, int(largest * share)) for share in shares[:MAX_PACKINGS]}
    return sorted((size for size in sizes if size < largest), reverse=True)


class Packer:
    """Shares work among the packings. Several threads may call `step` at once."""

    def __init__(self, search: Search) -> None:
        instance = self._instance = search.instance
        self._stars = Stars.of(search)
        sizes = part_sizes(instance)
        size = instance.edge_count + instance.node_count
        room = search.run.memory_bytes // (BYTES_PER_EDGE * size) - search.threads
        if sizes and room < 1:
            search.run.out_of_memory = True
        # Where few fit, the middle sizes tell most about the others.
        self._waiting = [*sizes[2:4], *sizes[:2][::-1], *sizes[4:]][: max(0, room)]
        self._idle: list[Packing] = []
        self._proven: dict[int, tuple[Line, dict[str, Any]]] = {}
        self._balls: list[hierarchy_router.Ball] = []
        self._lock = threading.Lock()

    def step(self, search: Search) -> bool:
        """Advance one packing a little. False if none is left to advance."""
        instance = self._instance
        with self._lock:
            packing = self._next()
            ball = self._balls.pop() if self._balls else None
        if packing is None:
            return False
        if isinstance(packing, int):
            packing = Packing(instance, packing, search.next_seed())
        ball = ball or hierarchy_router.empty_ball(instance.node_count, instance.edge_count)
        before = packing.best
        least = 40 * (instance.edge_count + instance.node_count) + 50_000
        packing.advance(ball, max(min(least, 15_000_000), packing.work // 6), search.stop)
        with self._lock:
            if packing.best is not before:
                self._record(packing)
                self._prove(search)
            self._balls.append(ball)
            if not packing.exhausted:
                self._idle.append(packing)
        return True

    def _next(self) -> Packing | int | None:
        if self._waiting:
            return self._waiting.pop(0)
        if not self._idle:
            return None
        # While a packing is young its area grows faster than the root of its work, so the best one
        # keeps all the work until it has matured. On a large graph that is the best use of it.
        worth = {packing: packing.area**2 for packing in self._idle}
        leader = max(self._idle, key=worth.__getitem__)
        for packing in self._idle:
            # Larger sizes start slowly, so they get more on credit.
            worth[packing] += worth[leader] / (30 if packing.part_size > leader.part_size else 100)
        packing = max(self._idle, key=lambda each: (worth[each] + 1) / (each.work + 1))
        self._idle.remove(packing)
        return packing

    def _record(self, packing: Packing) -> None:
        if best := packing.best:
            fields = {"part_size": packing.part_size, "skipped": best.skipped, "scale": best.scale}
            fields |= packing.recipe(best.routed)._asdict()
            self._proven[packing.part_size] = best.line, fields

    def _prove(self, search: Search) -> None:
        lines, packings = zip(*self._proven.values(), strict=True)
        data = {"by_cost": int(self._stars.by_cost), "packings": len(lines)}
        for number, fields in enumerate(packings):
            data |= {f"{name}_{number}": value for name, value in fields.items()}
        terms = raised_terms(self._stars.terms, lines)
        search.state(Terms).prove(search, terms, "dasgupta/terms", "flow-packing", data)
