"""From any instance to the dual of a connected graph with positive costs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.dual import breadth_first_dual, build_dual, side_of_cycle
from certcut.combinatorial.planar.embedding import Embedding, embed
from certcut.graphs.subgraphs import induced_instance
from certcut.models.arrays import Array, components, sum_by
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.runtime import clock
from certcut.runtime.search import Search

# Turning a cycle into labels takes linear time; at most a tenth of a run goes to it.
_WORK_PER_OFFER = 10


class Network(NamedTuple):
    """The dual. The arcs out of a face go around it in order."""

    first_out: Array  # int64
    head: Array  # int32
    twin: Array  # int32, the same edge crossed the other way
    cost: Array  # int64, positive
    weight: Array  # int64 modulo `total`; around a simple cycle they sum to one side's weight
    total: int

    @property
    def face_count(self) -> int:
        return len(self.first_out) - 1


class Split(NamedTuple):
    """The components that remain without the edges of cost 0."""

    component: Array
    weight: Array

    @staticmethod
    def of(instance: Instance) -> "Split":
        paid = instance.cost > 0
        count, component = components(instance.node_count, instance.tail[paid], instance.head[paid])
        return Split(component, sum_by(component, instance.weight, count))

    @property
    def weighted_count(self) -> int:
        return int(np.count_nonzero(self.weight))

    def free_cut(self) -> Array:
        """The lightest components, up to half the weight, against the rest."""
        order = np.argsort(self.weight, kind="stable")
        side = np.empty(len(order), np.int8)
        side[order] = 2 * np.cumsum(self.weight[order]) > self.weight.sum()
        return np.asarray(side[self.component])

    def core(self) -> Array:
        """Whether a vertex is in the heaviest component.

        If no other has weight, they can join either side for free and change no ratio.
        """
        return np.asarray(self.component == np.argmax(self.weight))


def paid_subgraph(instance: Instance, inside: Array) -> Instance:
    """The marked vertices and the edges of positive cost among them."""
    return induced_instance(instance, inside, instance.cost > 0)


def network_of(
    core: Instance, embedding: Embedding, renumber: bool = False
) -> tuple[Network, Array]:
    """The dual, and the edge that each of its arcs crosses.

    The faces keep the embedding's numbers, or are renumbered for speed.
    """
    dual, total = build_dual(core, embedding), core.total_weight
    if renumber:
        dual, _ = breadth_first_dual(dual)
    arc = np.empty_like(dual.dart)
    arc[dual.dart] = np.arange(len(arc), dtype=np.int32)
    twin = arc[dual.dart ^ 1]
    network = Network(
        first_out=dual.first_out,
        head=dual.head,
        twin=twin,
        cost=dual.cost,
        weight=dual.weight % total,
        total=total,
    )
    return network, dual.dart >> 1


@dataclass(eq=False)
class DualProblem:
    """The planar core of a search's instance, and the way back from its cycles to cuts."""

    search: Search
    method: str
    inside: Array
    core: Instance
    embedding: Embedding
    network: Network
    edge: Array
    _offered: Array | None = None
    _next_offer: float = 0.0

    def offer(self, cycle: Array) -> None:
        if cycle is self._offered:
            return
        self._offered, began = cycle, clock.now()
        labels = np.zeros(len(self.inside), np.int8)
        labels[self.inside] = side_of_cycle(self.core, self.edge[cycle])
        self.search.offer(labels, self.method)
        self._next_offer = began + _WORK_PER_OFFER * (clock.now() - began)

    def offer_if_due(self, cycle: Array) -> None:
        if clock.now() >= self._next_offer:
            self.offer(cycle)


def solve_in_dual(
    search: Search,
    method: str,
    solve: Callable[[DualProblem], float | None],
    admit: Callable[[Instance], object] = lambda _: None,
    renumber: bool = False,
) -> float | None:
    """Run `solve` unless a cut is free. `admit` may decline the core before it is embedded."""
    split = Split.of(search.instance)
    if split.weighted_count > 1:
        search.offer(split.free_cut(), method)
        return 1.0
    inside = split.core()
    core = paid_subgraph(search.instance, inside)
    if np.count_nonzero(core.weight) < 2:
        raise NotApplicable("fewer than two vertices have weight")
    admit(core)
    if search.finished:
        return None
    embedding = embed(core, search.stop.flag)
    if search.finished:
        return None
    if embedding is None:
        raise NotApplicable("the graph is not planar")
    network, edge = network_of(core, embedding, renumber)
    return solve(
        DualProblem(
            search,
            method,
            inside=inside,
            core=core,
            embedding=embedding,
            network=network,
            edge=edge,
        )
    )
