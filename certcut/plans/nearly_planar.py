"""Bounding a graph with a few crossings by the planar proof of a subgraph."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.two_way.evolution import quick_start
from certcut.combinatorial.heuristics.two_way.start import refine
from certcut.graphs.subgraphs import induced_instance
from certcut.models.arrays import Array
from certcut.models.instance import SEPARATOR, Instance
from certcut.models.proof import Proof
from certcut.plans.planar import Polish, bound_by_capped_ratio, embedding_for, solve_if_planar
from certcut.plans.presolve import by_blocks
from certcut.runtime import clock
from certcut.runtime.reduction import Reduction
from certcut.runtime.search import Search
from certcut.runtime.worker import Work

if TYPE_CHECKING:
    from certcut.combinatorial.planar.subgraph import Choice

# Smaller graphs are left to the tables and the MIP, which close them.
LEAST_VERTICES = 100
_MOST_CHOICES, _MOST_IDLE_CHOICES = 12, 3


@dataclass
class EdgeDeletion(Reduction):
    """With fewer edges and no constraints, every cut stays a cut and costs no more."""

    instance: Instance
    deleted: Array

    def apply(self) -> Instance:
        instance = self.instance.unconstrained()
        kept = np.ones(instance.edge_count, bool)
        kept[self.deleted] = False
        return induced_instance(instance, np.ones(instance.node_count, bool), kept)

    def lift(self, proof: Proof) -> Proof:
        return proof.wrapped("basic/subgraph", proof.bound, deleted=self.deleted)

    def invert(self, solution: Array) -> Array:
        """A vertex cut must take in an end of each deleted edge between its sides."""
        if not self.instance.objective.cuts_vertices:
            return solution
        labels = solution.copy()
        labels[self.instance.tail[self.missed_by(solution)]] = SEPARATOR
        return labels

    def missed_by(self, labels: Array) -> Array:
        """The deleted edges that join side 0 to side 1."""
        tail, head = self.instance.tail[self.deleted], self.instance.head[self.deleted]
        return np.asarray(self.deleted[labels[tail] + labels[head] == 1])


class Tools(NamedTuple):
    """What one kind of cut needs to be proved through a subgraph."""

    start: Work  # finds a good cut quickly
    refine: Polish
    prove: Work  # on a planar graph


def nearly_planar(search: Search) -> bool:
    """Whether the graph is not planar, but would be without a few edges that were found."""
    if search.finished or search.instance.node_count < LEAST_VERTICES:
        return False
    return embedding_for(search) is None and _choice_for(search) is not None


def bound_ratio_by_subgraph(search: Search) -> None:
    def prove(subgraph: Search) -> None:
        by_blocks(subgraph, lambda _: None, solve_if_planar)

    bound_by_subgraph(search, Tools(quick_start, refine, prove))


def bound_bisection_by_subgraph(search: Search, polish: Polish) -> None:
    def solve(capped: Search) -> None:
        capped.state(_Chosen, lambda: _Chosen(_choice_for(search)))
        bound_ratio_by_subgraph(capped)

    bound_by_capped_ratio(search, solve, polish)


def bound_by_subgraph(search: Search, tools: Tools) -> None:
    """Prove one planar subgraph, and others while its best cut profits from a deleted edge."""
    choice = _choice_for(search)
    if search.best is None or choice is None:
        return
    cuts, idle = [search.best.solution], 0
    for attempt in range(_MOST_CHOICES):
        labels, bound = cuts[-1], search.bound
        choice.spare(np.flatnonzero(labels[search.instance.tail] != labels[search.instance.head]))
        choice.improve(search.stop)
        if search.finished:
            return
        deletion = EdgeDeletion(search.instance, choice.deleted)
        subgraph = search.reduced(deletion)
        for labels in cuts:
            subgraph.offer(labels, "planar")
        if not attempt:
            tools.start(subgraph)
        if subgraph.best and subgraph.target > bound:
            tools.refine(subgraph, subgraph.best.solution)
        # No proof for this subgraph can pass a cut of it.
        if subgraph.target > bound:
            tools.prove(subgraph)
        if subgraph.best is None or search.finished:
            return
        cuts.append(subgraph.best.solution)
        tools.refine(search, deletion.invert(cuts[-1]))
        idle = 0 if search.bound > bound else idle + 1
        if idle == _MOST_IDLE_CHOICES or not len(deletion.missed_by(cuts[-1])):
            return


@dataclass
class _Chosen:
    choice: "Choice | None"
    is_final: bool = True  # not if the search for one was stopped


def _choice_for(search: Search) -> "Choice | None":
    state = search.state(_Chosen, lambda: _Chosen(None, is_final=False))
    if not state.is_final:
        with clock.paused():
            from certcut.combinatorial.planar.subgraph import choose_deletions
        random = np.random.default_rng(int(search.options.seed))
        state.choice = choose_deletions(search.instance, random, search.stop)
        state.is_final = state.choice is not None or not search.stop.requested
    return state.choice
