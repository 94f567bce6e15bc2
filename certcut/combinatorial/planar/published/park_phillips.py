"""Park and Phillips's exact algorithm, and its speed-up by separators.

Both search the states from every face and then delete it, since no better cycle passes there.
They differ in the order: separators first confines each later search to one piece.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.published import states
from certcut.combinatorial.planar.published.balls import Scope, Tree, grow_tree
from certcut.combinatorial.planar.published.cycles import BestCycle
from certcut.combinatorial.planar.published.dissection import Dissection
from certcut.combinatorial.planar.published.network import DualProblem, solve_in_dual
from certcut.combinatorial.planar.published.triangles import Triangles, triangulate
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.proof import Proof
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

_LARGEST_STAMP = 2**31 - 1
_MOST_ENTRIES = 2**28
# The queue holds only the search's frontier; this share of the table is set aside for it.
_QUEUE_SHARE = 0.5
_LEAST_QUEUE_BYTES = 2**16


class Capacity(NamedTuple):
    threads: int
    entries: int  # of each thread's queue


class QueueFull(Exception):
    """A search's frontier did not fit beside its table."""


def park_phillips(search: Search) -> float | None:
    def largest_first(problem: DualProblem) -> Array:
        return np.argsort(-np.diff(problem.network.first_out), kind="stable")

    return _solve(search, "park-phillips", largest_first)


def planar_separators(search: Search) -> float | None:
    return _solve(search, "planar-separators", lambda d: Dissection(d.network, search.stop).order())


def find_capacity(core: Instance, threads: int, memory_bytes: int) -> Capacity:
    """Raises NotApplicable if not even one table of states fits."""
    if core.node_count > 2 and core.edge_count > 3 * core.node_count - 6:
        raise NotApplicable("the graph is not planar")
    faces, total = core.edge_count - core.node_count + 2, core.total_weight
    table = faces * total * states.BYTES_PER_STATE
    needed = table + max(_LEAST_QUEUE_BYTES, int(table * _QUEUE_SHARE))
    if needed > memory_bytes:
        raise NotApplicable(
            f"{faces:,} faces times a total weight of {total:,} give {faces * total:,} states,"
            f" which need {needed / 1e9:.3g} GB; the memory limit is {memory_bytes / 1e9:.3g} GB"
        )
    threads = min(threads, memory_bytes // needed, faces)
    affordable = (memory_bytes // threads - table) // states.BYTES_PER_ENTRY
    return Capacity(threads, min(affordable, 2 * core.edge_count * total, _MOST_ENTRIES))


def search_all(best_cycle: BestCycle, order: Array, capacity: Capacity, stop: Stop) -> bool:
    """Search from every face in turn. True if that was finished: the best cycle is optimal."""
    scope, faces = Scope.ranked(order), iter(order.tolist())
    stop = stop.within()

    def work() -> None:
        searcher = _Searcher(best_cycle, scope, capacity.entries, stop)
        for face in faces:
            if stop.requested:
                return
            searcher.search_from(face)

    in_parallel([work] * capacity.threads, stop)
    return not stop.requested


def _solve(
    search: Search, method: str, arrange: Callable[[DualProblem], Array | None]
) -> float | None:
    def capacity(core: Instance) -> Capacity:
        return find_capacity(core, search.threads, search.run.memory_bytes)

    def solve(problem: DualProblem) -> float | None:
        order = arrange(problem)
        best_cycle = BestCycle(problem.core, problem.network, problem.offer)
        try:
            if order is None or not search_all(
                best_cycle, order, capacity(problem.core), search.stop
            ):
                return None
        except QueueFull:
            search.run.out_of_memory = True
            return None
        data = {
            "rotation": problem.embedding.rotation,
            "order": order,
            **best_cycle.ratio._asdict(),
        }
        search.prove(Proof("published/states", best_cycle.value, method, "replay", data))
        return 1.0

    return solve_in_dual(search, method, solve, capacity)


class _Searcher:
    """One thread's tables."""

    def __init__(self, best_cycle: BestCycle, scope: Scope, entries: int, stop: Stop) -> None:
        self.best_cycle, self.scope, self.stop = best_cycle, scope, stop
        self.network = network = best_cycle.network
        self.tree, self.triangles = Tree.empty(network), Triangles.empty(network)
        self.states = states.States.empty(network, entries)
        self.stamp = 0

    def search_from(self, root: int) -> None:
        network, core, best = self.network, self.best_cycle.core, self.best_cycle.ratio
        cap = network.total // 2 if core.objective.is_product else core.lighter_side_cap
        beyond = math.ceil(best.value(core) * core.denominator(cap))
        max_cost = min(core.total_cost, beyond - 1)
        grow_tree(network, self.scope, root, max_cost // 2, (0, 0), self.tree, self.stop.flag)
        if self.stop.requested:
            return
        # What the ball lacks has merged into regions, which no cycle inside it can split.
        widest = min(cap, triangulate(network, self.tree, self.triangles, self.stop.flag))
        goal = states.CycleToBeat(
            *best, cap=cap, product=core.objective.is_product, widest=widest, max_cost=max_cost
        )
        stamp = self._next_stamp()
        swept = states.best_return(network, self.tree, goal, self.states, stamp, self.stop.flag)
        if swept == states.QUEUE_FULL:
            raise QueueFull("the queue of states outgrew the memory limit")
        if swept != states.NOTHING:
            self.best_cycle.consider(self._walk_back(root, swept))

    def _next_stamp(self) -> int:
        arcs = len(self.network.head)
        if self.stamp + 2 * arcs > _LARGEST_STAMP:
            self.states.entered.fill(0)
            self.stamp = 0
        self.stamp += arcs
        return self.stamp

    def _walk_back(self, root: int, swept: int) -> list[int]:
        network, face, walk = self.network, root, []
        while face != root or swept:
            walk.append(int(self.states.entered[face, swept]) - self.stamp)
            face = network.head[network.twin[walk[-1]]]
            swept = (swept - int(network.weight[walk[-1]])) % network.total
        return walk[::-1]
