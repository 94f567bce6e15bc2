"""Improving a tree by rebuilding its subtrees, from the largest to the smallest."""

from itertools import pairwise
from typing import Literal

import numpy as np

from certcut.combinatorial.heuristics.two_way.v_cycle import Effort
from certcut.combinatorial.hierarchies.agglomerate import LARGE, agglomerate
from certcut.combinatorial.hierarchies.recursive import RecursiveCutter
from certcut.combinatorial.hierarchies.regraft import regraft
from certcut.combinatorial.hierarchies.rows import Row, tree_bounds
from certcut.combinatorial.hierarchies.subset_dp import best_tree
from certcut.graphs.arc_graph import ArcGraph, arc_tails
from certcut.graphs.subgraphs import induced_graph
from certcut.models.arrays import Array
from certcut.runtime.stop import Stop

EXACT_SIZE = 11
# Small subtrees are rebuilt in batches of about this many leaves, to spare calls from Python.
BATCH = 2048
PASSES = {"regraft": 8, "recut": 6, "redraw": 0, "exact": 0}


Move = Literal["regraft", "recut", "redraw", "exact"]


class Improver:
    """Holds a tree for each component of a graph with unit weights. Their cost never rises."""

    def __init__(self, graph: ArcGraph, row: Row, random: np.random.Generator) -> None:
        self.graph, self.row, self.random = graph, row, random
        self.gain = 0.0  # so far, roughly
        self._place = np.full(len(graph.weight), -1)

    def opening(self) -> list[tuple[int, Move]]:
        """The stages that gain most. On a large graph, local moves may never get to the top."""
        count = len(self.row.order)
        if count + len(self.graph.head) < LARGE:
            return [(count, "regraft")]
        return [(count, "redraw"), (BATCH, "regraft"), (count, "regraft")]

    def round(self) -> list[tuple[int, Move]]:
        count = len(self.row.order)
        sizes = [count] * 3
        while sizes[-1] > 2 * EXACT_SIZE:
            sizes.append(int(sizes[-1] * self.random.uniform(0.35, 0.75)))
        recuts: list[tuple[int, Move]] = [(size, "recut") for size in sizes]
        return [*recuts, (EXACT_SIZE, "exact"), (count, "regraft")]

    def rebuild(self, size: int, how: Move, stop: Stop) -> None:
        """Try anew each largest subtree of at most `size` leaves.

        "regraft" makes local moves, and "recut" first cuts the top levels again. "redraw" cuts
        more levels and makes no moves.
        """
        forest = np.where(self.row.gaps > size, 0, self.row.gaps)
        bounds = tree_bounds(forest)
        cuts = np.unique(np.searchsorted(bounds, [*range(0, len(forest), BATCH), len(forest)]))
        for low, high in pairwise(bounds[cuts].tolist()):
            if stop.requested:
                return
            self._rebuild_batch(low, forest[low:high], size, how, stop)

    def _rebuild_batch(self, low: int, gaps: Array, size: int, how: Move, stop: Stop) -> None:
        order, whole_gaps = (column[low : low + len(gaps)] for column in self.row)
        bounds = tree_bounds(gaps)
        tree = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        graph = induced_graph(self.graph, order, tree, self._place)
        before = regraft(graph, gaps, 0, self.random, stop.flag).costs
        draft = Row(np.arange(len(gaps)), gaps.copy())
        if how != "regraft":
            # Far smaller subtrees have their turn at a later stage.
            smallest = BATCH if how == "redraw" else max(2, size // 4)
            for first, beyond in pairwise(bounds.tolist()):
                if beyond - first > smallest and not stop.requested:
                    part = _slice(graph, first, beyond)
                    new = self._redraft(part, gaps[first:beyond], how, stop)
                    draft.order[first:beyond] = first + new.order
                    draft.gaps[first:beyond] = new.gaps
            graph = induced_graph(graph, draft.order)
        after = regraft(graph, draft.gaps, PASSES[how], self.random, stop.flag)
        better = (after.costs <= before)[tree]
        order[better] = order[draft.order[after.row.order]][better]
        whole_gaps[better & (gaps > 0)] = after.row.gaps[better & (gaps > 0)]
        self.gain += float(np.maximum(before - after.costs, 0).sum())

    def _redraft(self, graph: ArcGraph, gaps: Array, how: Move, stop: Stop) -> Row:
        count, random = len(gaps), self.random
        if how == "exact":
            matrix = np.zeros((count, count), np.int64)
            matrix[arc_tails(graph), graph.head] = graph.cost
            found = best_tree(matrix, stop)
            return Row(*map(np.array, found[1:])) if found else Row(np.arange(count), gaps)
        if how == "redraw":
            cutter = RecursiveCutter(random, stop.within(stop.remaining / 2), least_share=0.3)
            return cutter.recut(graph, gaps, keep=count // 200)
        if random.random() < 0.25:
            order, ranks = agglomerate(graph, random, stop)
            # Components of a subtree must stay one tree, for the edges that leave it.
            ranks[:-1][ranks[:-1] == 0] = count + 1
            return Row(order, ranks)
        effort = Effort(depth=0, by_degree=bool(random.integers(2)))
        cutter = RecursiveCutter(random, stop, random.uniform(0.05, 0.4), effort=effort)
        return cutter.recut(graph, gaps, keep=count // int(random.choice([3, 8, 30])))


def _slice(graph: ArcGraph, first: int, beyond: int) -> ArcGraph:
    """The graph on a range of vertices that no edge leaves."""
    arcs, vertices = slice(*graph.first_out[[first, beyond]]), slice(first, beyond)
    return ArcGraph(
        first_out=graph.first_out[first : beyond + 1] - arcs.start,
        head=graph.head[arcs] - np.int32(first),
        cost=graph.cost[arcs],
        weight=graph.weight[vertices],
        degree=graph.degree[vertices],
        fixed=graph.fixed[vertices],
    )
