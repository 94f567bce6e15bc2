"""Which operator each step of the search for a vertex cut applies."""

import numpy as np

from certcut.combinatorial.heuristics.evolution import METHOD, Evolution, Step
from certcut.combinatorial.heuristics.population import Population
from certcut.combinatorial.heuristics.vertex import starts
from certcut.combinatorial.heuristics.vertex.fm import refine as move_vertices
from certcut.combinatorial.heuristics.vertex.operators import MAX_BAND, Cut, Operators
from certcut.combinatorial.heuristics.vertex.task import vertex_task
from certcut.models.arrays import Array
from certcut.models.instance import SEPARATOR
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop


class VertexCuts(Evolution[Cut]):
    capacity, stall, patience = 1, 300, 400

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.task = vertex_task(search.instance)

    def start(self, search: Search, random: np.random.Generator, stop: Stop) -> None:
        barest = open_with_any_cut(search)
        operators = self.operators(search, self.population, random)
        for start in (operators.free_vertices, operators.level_cut, operators.hubs):
            if not search.finished:
                start()
        if barest is not None and search.instance.node_count < MAX_BAND and not search.finished:
            operators.polish(barest)

    def scored(self, solution: Array) -> Cut:
        labels = solution.astype(np.int8)
        return Cut(move_vertices(self.task, labels, 1, Stop().flag), labels)

    def submit(self, search: Search, member: Cut) -> bool:
        return search.offer(member.labels, METHOD)

    def breed(self, search: Search, step: Step[Cut]) -> None:
        own = self.operators(search, step.population, step.random)
        turns = (own.hubs, own.edge_cut, own.rework, own.far_cores, own.rework, own.edge_cut)
        own.descend(turns[step.number % len(turns)]())

    def operators(
        self, search: Search, population: Population[Cut], random: np.random.Generator
    ) -> Operators:
        def record(cut: Cut) -> None:
            if not self.record(search, population, cut) and search.best is None:
                self.submit(search, cut)

        return Operators(self.task, search, population, record, random)


def open_with_any_cut(search: Search) -> Array | None:
    """Offer the cuts that need no search, and return the barest."""
    barest = starts.barest_cut(search.instance)
    if barest is not None:
        search.offer(barest, METHOD)
    halves = 2 * np.cumsum(search.instance.weight) > search.instance.total_weight
    search.offer(starts.cheaper_boundary(search.instance, halves), METHOD)
    if search.instance.objective.is_ratio:
        for labels in starts.trivial_cuts(search.instance):
            search.offer(labels, METHOD)
    return barest


def refine(search: Search, labels: Array) -> None:
    """Improve and offer any labels. An edge between the sides puts an end in the separator."""
    instance, operators, labels = search.instance, _operators(search), labels.copy()
    labels[instance.tail[labels[instance.tail] + labels[instance.head] == 1]] = SEPARATOR
    operators.descend(operators.polish(labels))


def peel(search: Search, priority: Array) -> None:
    """Try the cut that removing vertices by falling priority gives."""
    operators = _operators(search)
    operators.descend(operators.peeled(priority))


def _operators(search: Search) -> Operators:
    evolution, random = VertexCuts.of(search), np.random.default_rng(search.next_seed())
    return evolution.operators(search, evolution.population, random)


quick_start, improve, evolve = VertexCuts.quick_start, VertexCuts.improve, VertexCuts.evolve
