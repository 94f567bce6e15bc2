"""`auto` for hierarchies: one tree is improved while packings of flows raise the bound."""

import math
import threading
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from certcut.certify.dasgupta.counting import count_edges
from certcut.certify.flows import advance_flows
from certcut.combinatorial.hierarchies.agglomerate import agglomerate
from certcut.combinatorial.hierarchies.improve import Improver, Move
from certcut.combinatorial.hierarchies.recursive import BYTES_PER_EDGE
from certcut.combinatorial.hierarchies.rows import (
    Row,
    graph_of,
    merges_of,
    working_seconds,
)
from certcut.combinatorial.hierarchies.subset_dp import MAX_VERTICES, best_forest, paid_components
from certcut.models.options import SearchOptions
from certcut.models.proof import Proof
from certcut.plans.first_use import flows_are_ready
from certcut.plans.semidefinite import HIERARCHY_EIGENVALUES
from certcut.plans.stages import Stage, beside_cluster, run_stages
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.threads import in_parallel

# Steps of the exact method: what is tried before all else, and what is tried at all.
AT_ONCE = 3**16
AT_MOST = 3**MAX_VERTICES * 2
SECONDS_PER_STEP = 1.5e-9
# Beyond this, the passes over the edges that cannot be stopped would break the time limit.
MAX_EDGES = 20_000_000
EDGES_PER_SECOND = 1_500_000
# A round of rebuilding that saves less than this share of the cost counts as idle.
IDLE_GAIN = 5e-4
SUBSETS_SHARE = 0.8  # of the time, where the numbers must otherwise be rounded
# The tree's time for each second of the bound's, by how its improvement is going.
TREE_TIME = {"opening": 1.0, "first round": 0.3, "gaining": 0.5, "idle": 0.15}
LONGEST_MOVE_SHARE = 0.6  # of the time left, where one thread does everything


def run(search: Search) -> None:
    stages = (
        Stage("start", _pair_up, when=lambda search: search.best is None, always=True),
        Stage("start", count_edges, always=True),
        Stage("subsets", partial(_try_subsets, most_steps=AT_ONCE)),
        Stage("trees and flows", _trees_and_flows),
    )
    run_stages(search, stages)


def solve_exactly(search: Search) -> bool:
    """For numbers of any size. False if the graph is too large, or if it was stopped."""
    return _try_subsets(search.stage("subsets", SUBSETS_SHARE * search.stop.remaining), AT_ONCE)


def _pair_up(search: Search) -> None:
    search.offer(np.arange(2 * search.instance.node_count - 2).reshape(-1, 2), "pairing")


def _trees_and_flows(search: Search) -> None:
    count, edges = search.instance.node_count, search.instance.edge_count
    # After a named method only the bound is wanted.
    trees = search.options.method == "auto"
    fits = BYTES_PER_EDGE * (edges + count) <= search.run.memory_bytes
    if fits and edges <= min(MAX_EDGES, EDGES_PER_SECOND * (search.stop.remaining + 0.5)):
        _improve_and_bound(search, trees)
        return
    search.note("the graph is too large for local moves and flows within these limits")
    search.run.out_of_memory |= not fits
    if trees and search.stop.remaining > 2e-7 * edges:
        with clock.paused():
            from certcut.combinatorial.hierarchies.buckets import specwrsc
        specwrsc(search.stage("specwrsc"))


def _try_subsets(search: Search, most_steps: float) -> bool:
    instance = search.instance
    if instance.edge_count > min(MAX_VERTICES * instance.node_count, 1_000_000):
        return False
    component = paid_components(instance)
    size = np.bincount(component)
    if size.max() > MAX_VERTICES or 200 << int(size.max()) > search.run.memory_bytes:
        return False
    # Setting up a component takes as long as some 30,000 steps.
    if np.maximum(3 ** size[size > 1], 30_000).sum() > most_steps:
        return False
    optimum = best_forest(instance, component, search.stop)
    if optimum is None:
        return False
    search.offer(merges_of(Row(np.array(optimum.order), np.array(optimum.gaps))), "subsets")
    search.prove(Proof("dasgupta-replay/subsets", Fraction(optimum.cost), "subsets", "replay"))
    return True


def _improve_and_bound(search: Search, trees: bool) -> None:
    team = _Team(search, trees)
    affordable = min(AT_MOST, search.stop.remaining / SECONDS_PER_STEP)
    if search.options.time_limit == SearchOptions.time_limit and not flows_are_ready(search):
        _without_flows(search, team, affordable)
        return
    if search.instance.node_count <= 10**5:
        # A quick start on both sides, in case the exact method runs out of time.
        team.step()
        team.step()
        if search.finished or _try_subsets(search, affordable):
            return
        run_stages(search, [HIERARCHY_EIGENVALUES])
        search.run.stage = "trees and flows"
    with beside_cluster(search):
        in_parallel([team.work] * search.threads, search.stop)
    team.finish()


def _without_flows(search: Search, team: "_Team", affordable: float) -> None:
    """A first answer for a small graph, if no time limit says that the user will wait for more."""
    team.sketch()
    if not _try_subsets(search, affordable):
        run_stages(search, [HIERARCHY_EIGENVALUES])
    if not search.finished:
        search.note(
            "this is a quick answer, as the kernels are not compiled yet; for a better tree and"
            " bound, set another --time-limit or run 'certcut compile'"
        )


class _Team:
    """Threads take turns at the one tree, and spend the rest of their time on the bound."""

    def __init__(self, search: Search, trees: bool) -> None:
        self._search = search
        self._random = np.random.default_rng(search.next_seed())
        self._tree_steps = self._improvements() if trees else None
        self._tree_stop = search.stop.within(working_seconds(search.instance, search.stop))
        self._tree_lock = threading.Lock()
        self._tree_seconds = self._bound_seconds = 0.0
        self._tree_share, self._rounds = TREE_TIME["opening"], 0

    def work(self) -> None:
        while not self._search.finished and self.step():
            pass

    def step(self) -> bool:
        if self._tree_seconds <= self._tree_share * self._bound_seconds and self._tree_step():
            return True
        return self._bound_step() or self._tree_step()

    def sketch(self) -> None:
        """Build the tree, and rebuild it for one round."""
        while not self._rounds and self._tree_step():
            pass

    def finish(self) -> None:
        """Let a stopped stage offer what it has gained."""
        while self._tree_seconds and self._tree_step():
            pass

    def _bound_step(self) -> bool:
        began = clock.now()
        advanced = advance_flows(self._search)
        self._bound_seconds += clock.now() - began
        return advanced

    def _tree_step(self) -> bool:
        if self._tree_steps is None or not self._tree_lock.acquire(blocking=False):
            return False
        began = clock.now()
        try:
            return next(self._tree_steps, False)
        finally:
            self._tree_seconds += clock.now() - began
            self._tree_lock.release()

    def _improvements(self) -> Iterator[bool]:
        search, stop = self._search, self._tree_stop
        graph = graph_of(search.instance)
        row = agglomerate(graph, self._random, stop)
        search.offer(merges_of(row), "linkage")
        yield True
        if stop.requested:
            return
        improver = Improver(graph, row, self._random)
        yield from self._stages(improver, improver.opening())
        idle, patience = 0, min(30, 3 + 10**5 // (len(graph.head) + 1))
        self._tree_share = TREE_TIME["first round"]
        while idle < patience and not stop.requested:
            before = improver.gain
            yield from self._stages(improver, improver.round())
            self._rounds += 1
            idle = idle + 1 if improver.gain - before <= IDLE_GAIN * search.value else 0
            self._tree_share = TREE_TIME["idle" if idle else "gaining"]

    def _stages(self, improver: Improver, stages: list[tuple[int, Move]]) -> Iterator[bool]:
        search, stop = self._search, self._tree_stop
        for size, move in stages:
            before = improver.gain
            # A lone thread must get back to the bound even if the stage is a single long step.
            seconds = LONGEST_MOVE_SHARE * stop.remaining if search.threads == 1 else math.inf
            for _ in improver.rebuild(size, move, stop.within(seconds)):
                yield True
            if improver.gain > before:
                search.offer(merges_of(improver.row), "local-search")
            if stop.requested:
                return
