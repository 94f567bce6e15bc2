"""Ratio cuts block by block.

Some optimal cut of a ratio problem lies within one block, once each cut vertex has absorbed the
weight that hangs from it. That fails for bisection, fixed vertices and connected sides.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from certcut.combinatorial.block_instances import Blocks
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.models.proof import Bound, Proof
from certcut.runtime.reduction import Reduction
from certcut.runtime.scheduler import run_workers
from certcut.runtime.search import Search
from certcut.runtime.worker import Work, Worker

# Each open block has at least this much of an even share of the weight.
_LEAST_SHARE = 0.25
# A paused block keeps its threads, so among more than this, each starts afresh for every turn.
_MOST_PAUSED = 8


def by_blocks(search: Search, begin: Work, finish: Work, share_time: bool = False) -> None:
    """Run `begin` on every block that may hold a better cut, then `finish` on those still open.

    They are finished in turn, or with `share_time` side by side.
    """
    search.run.stage = "presolve"
    instance, blocks = search.instance, Blocks(search.instance)
    root = blocks.tree.order[0]
    if blocks.tree.below[root] < instance.total_weight:
        search.offer(blocks.tree.parent < 0, "presolve")
        if not instance.cost.all():
            search.note("the graph falls apart at no cost")
    elif blocks.count == 1 and blocks.of_edge.min() == 0 and blocks.tree.parent.min() >= 0:
        begin(search)
        if not search.finished:
            finish(search)
    elif not (search.finished and search.best):
        _BlockSearch(search, blocks).run(begin, finish, share_time)


def _workers(blocks: list[Search], finish: Work) -> Iterator[Worker]:
    edges = sum(block.instance.edge_count for block in blocks)
    can_pause = len(blocks) <= _MOST_PAUSED
    for block in blocks:
        weight = max(block.instance.edge_count / edges, _LEAST_SHARE / len(blocks))
        yield Worker("blocks", finish, weight, "all", can_pause=can_pause, finds=True, on=block)


class _BlockSearch:
    def __init__(self, search: Search, blocks: Blocks) -> None:
        self.search, self.blocks = search, blocks
        self.child = blocks.tree.order[1:]
        self.via = blocks.tree.via[self.child]
        self.cost, self.below = search.instance.cost[self.via], blocks.tree.below[self.child]
        self.block = blocks.of_edge[self.via]
        self.opened: dict[int, Search] = {}
        self.combined: Callable[[], Proof | None] = lambda: None

    def run(self, begin: Work, finish: Work, share_time: bool) -> None:
        search = self.search
        # A block's tree edges alone bound its cuts, and for a bridge that bound is its cut.
        estimate = search.instance.estimated_ratios(self.cost, self.below)
        bridge = np.bincount(self.block)[self.block] == 1
        self._offer_best_bridge(np.where(bridge, estimate, np.inf))
        self._fix_groups()
        promise = np.full(self.blocks.count, np.inf)
        np.minimum.at(promise, self.block[~bridge], estimate[~bridge])
        for block in map(int, np.argsort(promise, kind="stable")):
            settled = promise[block] == np.inf or promise[block] > search.target * (1 + 1e-9)
            if settled or (search.finished and search.best):
                break
            begin(self._open(block))
        if self.opened:
            self._fix_groups()
        waiting = [child for child in self.opened.values() if not child.closed]
        waiting.sort(key=lambda child: child.instance.edge_count)
        if share_time and len(waiting) > 1:
            run_workers(search, _workers(waiting, finish))
            return
        for child in waiting:
            if not child.finished:
                finish(child)

    def _offer_best_bridge(self, estimate: np.ndarray) -> None:
        if estimate.min() == np.inf:
            return
        close = np.flatnonzero(estimate <= estimate.min() * (1 + 1e-9))
        least = self.search.instance.least_ratio(self.cost[close], self.below[close])
        for i in close:
            if least * self.search.instance.denominator(int(self.below[i])) == int(self.cost[i]):
                ends = np.array([self.child[i], self.blocks.tree.parent[self.child[i]]])
                self.search.offer(self.blocks.lift(ends, np.array([1, 0])), "presolve")
                return

    def _open(self, block: int) -> Search:
        self.combined = lambda: None  # until the groups include this block
        self.opened[block] = self.search.reduced(_Block(self, block))
        return self.opened[block]

    def _fix_groups(self) -> None:
        """From now on, each better bound of an opened block is passed up."""
        search, children = self.search, list(self.opened.values())
        number = np.full(self.blocks.count + 1, -1, np.int32)
        number[list(self.opened)] = np.arange(len(children))
        group = number[self.blocks.of_edge]
        links = np.argsort(group[self.via], kind="stable")
        ends = np.cumsum(np.bincount(group[self.via] + 1, minlength=len(children) + 1))
        rest, *floors = (
            search.instance.least_ratio(self.cost[own], self.below[own])
            for own in np.split(links, ends[:-1])
        )
        root = int(self.blocks.tree.order[0])
        data = {"root": root, "order": self.child, "via": self.via, "group": group}
        alone = Proof("presolve/blocks", rest, "presolve", "witness", data)

        def combined() -> Proof:
            parts = tuple(child.proof for child in children)
            bounds: list[Bound] = [
                max(p.bound, floor) for p, floor in zip(parts, floors, strict=True)
            ]
            largest = max(children, key=lambda child: child.instance.edge_count, default=None)
            method = largest.proof.method if largest and largest.bound else "presolve"
            return replace(alone, bound=min([rest, *bounds]), method=method, parts=parts)

        self.combined = combined
        search.prove(combined())


class _Block(Reduction):
    """One block, whose cut vertices have absorbed the weight that hangs from them."""

    def __init__(self, owner: _BlockSearch, block: int) -> None:
        self.owner = owner
        self.vertices, self.instance = owner.blocks.extract(block)

    def apply(self) -> Instance:
        return self.instance

    def lift(self, proof: Proof) -> Proof | None:
        return self.owner.combined()

    def invert(self, solution: Array) -> Array | None:
        # Labelling the whole graph for each of many small blocks would take quadratic time.
        better = self.instance.evaluate(solution) < self.owner.search.value
        return self.owner.blocks.lift(self.vertices, solution) if better else None

    def restrict(self, solution: Array) -> None:
        """The incumbent usually cuts another block."""
