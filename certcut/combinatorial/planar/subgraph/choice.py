"""The choice of edges to delete, and its revision in the light of good cuts."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from certcut.combinatorial.planar.embedding import embed
from certcut.combinatorial.planar.subgraph.exchange import exchange_edges
from certcut.combinatorial.planar.subgraph.skeleton import renumbered, skeleton_of
from certcut.combinatorial.planar.subgraph.windows import FarFromPlanar, Planarizer, require_few
from certcut.graphs.subgraphs import induced_instance
from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

_SURCHARGE = 3  # times its cost, on an edge's price each time that it is spared
_MOST_ROUNDS, _ROUND_EDGES = 8, 1_000_000  # rounds after the first embed this many edges in all
_WORTHWHILE = 0.97  # a round that leaves more than this share of the price is the last


class Choice:
    """Edges whose deletion leaves a planar graph: the free ones, and others that split nothing."""

    def __init__(self, instance: Instance, random: Generator, stop: Stop) -> None:
        skeleton = skeleton_of(instance)
        Planarizer(skeleton.graph, random, stop).probe()
        self._skeleton, self._free, self._random = renumbered(skeleton), instance.cost == 0, random
        self._price = self._skeleton.graph.cost.astype(float)
        self._kept = Planarizer(self._skeleton.graph, random, stop).planar_edges()

    @property
    def deleted(self) -> Array:
        """Edge numbers of the instance, ascending."""
        gone = np.append(~self._kept, False)[self._skeleton.piece]
        return np.flatnonzero(gone & self._skeleton.severs | self._free)

    def spare(self, edges: Array) -> None:
        """Make these edges of the instance dearer to delete, from the next `improve` on."""
        pieces = self._skeleton.piece[edges]
        pieces = np.unique(pieces[pieces >= 0])
        self._price[pieces] += _SURCHARGE * self._skeleton.graph.cost[pieces]

    def improve(self, stop: Stop) -> None:
        """Exchange deleted edges for fewer or cheaper ones.

        Each round embeds afresh, which may flip the parts that hang by two vertices.
        """
        graph, price = self._skeleton.graph, self._price
        for _ in range(min(_MOST_ROUNDS, 1 + _ROUND_EDGES // (1 + graph.edge_count))):
            before = price[~self._kept].sum()
            planar = induced_instance(graph, np.ones(graph.node_count, bool), self._kept)
            if not before or (embedding := embed(planar, stop.flag)) is None:
                return
            kept = exchange_edges(graph, price, self._kept, embedding.rotation, self._random, stop)
            after = price[~kept].sum()
            if after <= before:
                self._kept = kept
            if after > _WORTHWHILE * before:
                return


def choose_deletions(instance: Instance, random: Generator, stop: Stop) -> Choice | None:
    """A first choice, not yet improved. None if the graph is far from planar, or on a stop."""
    with suppress(FarFromPlanar):
        require_few(instance.edge_count - 3 * instance.node_count, instance.edge_count)
        return Choice(_priced(instance), random, stop)
    return None


def _priced(instance: Instance) -> Instance:
    """Deleting an edge saves a vertex cut at most the cost of the cheaper end."""
    if instance.vertex_cost is None:
        return instance
    cost = np.minimum(instance.vertex_cost[instance.tail], instance.vertex_cost[instance.head])
    return replace(instance, cost=cost, vertex_cost=None)
