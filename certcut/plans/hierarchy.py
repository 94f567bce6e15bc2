"""`auto` for hierarchies: one tree is improved while packings of flows raise the bound."""

from fractions import Fraction
from functools import partial

import numpy as np

from certcut.certify.dasgupta.counting import count_edges
from certcut.combinatorial.hierarchies.agglomerate import agglomerate
from certcut.combinatorial.hierarchies.improve import Improver, Move
from certcut.combinatorial.hierarchies.recursive import BYTES_PER_EDGE
from certcut.combinatorial.hierarchies.rows import (
    Row,
    closing_stop,
    graph_of,
    merges_of,
    row_of,
)
from certcut.combinatorial.hierarchies.subset_dp import MAX_VERTICES, best_forest, paid_components
from certcut.models.proof import Proof
from certcut.plans.semidefinite import EIGENVALUES
from certcut.plans.workers import CLUSTER, FLOWS, ROUTER, run_plan
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.worker import Worker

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


def run(search: Search) -> None:
    instance = search.instance
    if search.best is None:
        search.offer(np.arange(2 * instance.node_count - 2).reshape(-1, 2), "pairing")
    if not search.closed:
        count_edges(search)
    if search.finished or _try_subsets(search, AT_ONCE):
        return
    # After a named method only the bound is wanted.
    trees, edges = search.options.method == "auto", instance.edge_count
    fits = BYTES_PER_EDGE * (edges + instance.node_count) <= search.run.memory_bytes
    if fits and edges <= min(MAX_EDGES, EDGES_PER_SECOND * (search.stop.remaining + 0.5)):
        run_plan(search, (*(TREES if trees else ()), *BOUNDS))
        return
    search.note("the graph is too large for local moves and flows within these limits")
    search.run.out_of_memory |= not fits
    if trees and search.expect(2e-7 * edges):
        with clock.paused():
            from certcut.combinatorial.hierarchies.buckets import specwrsc
        specwrsc(search.stage("specwrsc"))


def solve_exactly(search: Search) -> bool:
    """For numbers of any size. False if the graph is too large, or if it was stopped."""
    return _try_subsets(search.stage("subsets", SUBSETS_SHARE * search.stop.remaining), AT_ONCE)


def _try_subsets(search: Search, most_steps: float) -> bool:
    instance = search.instance
    if instance.edge_count > min(MAX_VERTICES * instance.node_count, 1_000_000):
        return False
    component = paid_components(instance)
    size = np.bincount(component)
    if size.max() > MAX_VERTICES or 200 << int(size.max()) > search.run.memory_bytes:
        return False
    # Setting up a component takes as long as some 30,000 steps.
    steps = int(np.maximum(3 ** size[size > 1], 30_000).sum())
    if steps > most_steps or (steps > AT_ONCE and not search.expect(SECONDS_PER_STEP * steps)):
        return False
    optimum = best_forest(instance, component, search.stop)
    if optimum is None:
        return False
    search.offer(merges_of(Row(np.array(optimum.order), np.array(optimum.gaps))), "subsets")
    search.prove(Proof("dasgupta-replay/subsets", Fraction(optimum.cost), "subsets", "replay"))
    return True


class _Tree:
    improver: Improver | None = None


def _first_tree(search: Search) -> None:
    """Average linkage, or the user's tree if that is better, rebuilt for one round."""
    graph, random = graph_of(search.instance), np.random.default_rng(search.next_seed())
    stop = closing_stop(search.instance, search.stop)
    row = agglomerate(graph, random, stop)
    search.offer(merges_of(row), "linkage")
    if search.best and search.best.method == "given":
        row = row_of(search.best.solution, len(search.best.solution))
    if not stop.requested:
        improver = search.state(_Tree).improver = Improver(graph, row, random)
        _rebuild(search, improver, improver.opening() + improver.round(), stop)


def _improve_tree(search: Search) -> None:
    improver, stop = search.state(_Tree).improver, closing_stop(search.instance, search.stop)
    idle, patience = 0, min(30, 3 + 10**5 // (2 * search.instance.edge_count + 1))
    while improver and idle < patience and not stop.requested:
        before = improver.gain
        _rebuild(search, improver, improver.round(), stop)
        idle = idle + 1 if improver.gain - before <= IDLE_GAIN * search.value else 0


def _rebuild(search: Search, improver: Improver, moves: list[tuple[int, Move]], stop: Stop) -> None:
    for size, move in moves:
        before = improver.gain
        improver.rebuild(size, move, stop)
        if improver.gain > before:
            search.offer(merges_of(improver.row), "local-search")
        if stop.requested:
            return


TREES = (
    Worker("trees", _first_tree, 4.0, finds=True),
    Worker("local search", _improve_tree, after=("trees",), finds=True, kernels=ROUTER),
)
BOUNDS = (
    FLOWS,
    Worker("subsets", partial(_try_subsets, most_steps=AT_MOST), delay=0.05),
    EIGENVALUES,
    CLUSTER,
)
