"""Recursive sparsest cut (Dasgupta 2016; Charikar and Chatziafratis 2017)."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from certcut.combinatorial.heuristics.two_way.bipartition import Goal
from certcut.combinatorial.heuristics.two_way.v_cycle import Effort, Multilevel
from certcut.combinatorial.hierarchies.rows import (
    Row,
    balanced_gaps,
    closing_stop,
    graph_of,
    merges_of,
)
from certcut.combinatorial.hierarchies.small_cuts import SMALL, cut_small
from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.graphs.subgraphs import induced_graph
from certcut.models.arrays import Array, components
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop

BYTES_PER_EDGE = 160


@dataclass
class RecursiveCutter:
    random: np.random.Generator
    stop: Stop
    # Sparsest cuts can peel a social graph a vertex at a time, so a side must have this share.
    least_share: float = 0.1
    exact_size: int = 8
    effort: Effort = Effort(depth=0)

    def recut(self, graph: ArcGraph, gaps: Array, keep: int = 1) -> Row:
        """Rebuild, from the top down, the tree with these gaps whose vertex i is at place i.

        A part of at most `keep` vertices, or one not reached before a stop, keeps what the old
        tree makes of it. The new gaps only rank the clusters.
        """
        count, above = len(gaps), int(gaps.max())
        row = Row(np.arange(count), gaps.copy())
        waiting = deque([(0, graph)])
        while waiting and not self.stop.requested:
            low, part = waiting.popleft()
            size = len(part.weight)
            order, inner = row.order[low : low + size], row.gaps[low : low + size - 1]
            if size <= SMALL:
                small = cut_small(part, self.exact_size)
                order[:], inner[:] = order[small.order], above + small.gaps[:-1]
                continue
            sides = self._sides(part)
            old = np.append(inner, 0)
            inner[:] = np.concatenate([_kept_gaps(old, side, above + size) for side in sides])[:-1]
            order[:] = order[np.concatenate(sides)]
            for side in sides:
                if len(side) > keep and not self.stop.requested:
                    waiting.append((low, induced_graph(part, side)))
                low += len(side)
        return row

    def _sides(self, graph: ArcGraph) -> list[Array]:
        count, component = components(len(graph.weight), arc_tails(graph), graph.head)
        if count > 1:
            size = np.bincount(component)
            by_size = np.argsort(-size, kind="stable")
            taken = max(1, int(np.searchsorted(np.cumsum(size[by_size]), len(component) / 2)))
            labels = np.isin(component, by_size[:taken])
        else:
            total = int(graph.weight.sum())
            most = total - max(1, int(self.least_share * total))
            goal = Goal(total, most, most, total, product=True)
            labels = (
                Multilevel(graph, goal, self.effort, self.random, self.stop).solve().split.labels
            )
            if labels.min() == labels.max():
                labels = np.arange(len(labels)) < len(labels) // 2
        return [np.flatnonzero(labels == side) for side in (0, 1)]


def _kept_gaps(gaps: Array, places: Array, last: int) -> Array:
    """The gaps of the tree that remains on these ascending places."""
    kept = np.maximum.reduceat(gaps, places)
    kept[-1] = last
    return kept


def recursive(search: Search) -> None:
    instance = search.instance
    if BYTES_PER_EDGE * instance.edge_count > search.run.memory_bytes:
        raise MemoryError
    stop = closing_stop(instance, search.stop)
    cutter = RecursiveCutter(np.random.default_rng(search.next_seed()), stop)
    row = cutter.recut(graph_of(instance), balanced_gaps(instance.node_count))
    if stop.requested and not search.closed:
        search.note("recursive was stopped: the parts that it had not cut yet are halved blindly")
    search.offer(merges_of(row), "recursive")
