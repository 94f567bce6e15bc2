"""Ratio cuts of cacti and outerplanar graphs (Bonsma, Broersma, Patel and Pyatkin, section 4.2).

Denominators are subadditive, so some optimal cut has two connected sides. It then lies within one
block, where it cuts off an arc of the outer cycle. This holds for any costs and weights.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.classes import outer_arcs
from certcut.combinatorial.exact.treewidth.greedy_order import GreedyRule, greedy_order
from certcut.combinatorial.exact.treewidth.orders import Elimination, eliminate
from certcut.graphs.blocks import Blocks, find_blocks
from certcut.jit.compiled import kernel
from certcut.models.arrays import Array, build_adjacency, components, sum_by
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance, simple_edges
from certcut.models.proof import INFINITE, Bound
from certcut.runtime.stop import Stop

_ARC_SECONDS = 3e-9


class BestCut(NamedTuple):
    labels: Array | None
    value: Bound
    complete: bool  # whether every candidate was tried, so that the value is the optimum


def may_be_outerplanar(instance: Instance, stop: Stop) -> bool:
    """False if a minor is found with over 2n - 3 edges. This quick test needs no kernel.

    Each round contracts an edge at every vertex, which soon exposes a mesh or a road network.
    An outerplanar graph passes whichever edges are drawn.
    """
    count, tail, head = instance.node_count, instance.tail, instance.head
    random = np.random.default_rng(0)
    while len(tail) >= count > 1 and not stop.requested:
        if len(tail) > 2 * count - 3:
            return False
        partner, mixed = np.arange(count), random.permutation(len(tail))
        ends = np.column_stack([tail[mixed], head[mixed]])
        partner[ends.ravel()] = ends[:, ::-1].ravel()
        count, group = components(count, np.arange(count), partner)
        tail, head, _ = simple_edges(count, group[tail], group[head], tail)
    return True


def cactus_blocks(instance: Instance) -> Blocks:
    """The blocks of a cactus. Raises NotApplicable for any other graph."""
    if 2 * instance.edge_count <= 3 * (instance.node_count - 1):
        blocks = find_blocks(instance)
        if blocks.all_cycles:
            return blocks
    raise NotApplicable("the graph is not a cactus: an edge lies on two cycles")


def outerplanar_blocks(instance: Instance, stop: Stop) -> Blocks | None:
    """The blocks of a graph that may be outerplanar: `outer_cycles` decides. None if stopped."""
    if not may_be_outerplanar(instance, stop):
        raise NotApplicable("the graph is not outerplanar")
    return None if stop.requested else find_blocks(instance)


def arc_seconds(blocks: Blocks) -> float:
    return float((np.diff(blocks.first) ** 2).sum()) / 2 * _ARC_SECONDS


def cut_cactus(instance: Instance, blocks: Blocks, stop: Stop) -> BestCut:
    """The best cut of a cactus. Preorder walks around each cycle, so it needs no embedding."""
    block = blocks.block[blocks.late]
    closing = (blocks.early < 0) & (blocks.late > blocks.first[block])
    gaps = np.zeros(len(blocks.weight) + blocks.block_count, np.int64)
    gaps[blocks.late + block + closing] = instance.cost
    rings = outer_arcs.make_rings(instance, blocks.first, blocks.weight)
    complete = outer_arcs.scan_cycles(rings, gaps, np.empty_like(blocks.weight), stop.flag)
    return _best_cut(instance, blocks, rings, np.arange(len(blocks.weight)), complete)


def outer_cycles(blocks: Blocks, stop: Stop) -> Array | None:
    """Each block's members in the order of its outer cycle. None if stopped.

    The blocks are set apart, each with its own copy of its anchor, and taken down by removing
    vertices of degree at most 2. Putting each back between its two neighbours draws no crossing.
    """
    members = len(blocks.weight)
    count = members + blocks.block_count
    if stop.requested:
        return None
    if not count:
        return np.arange(0)
    early = np.where(blocks.early < 0, members + blocks.block[blocks.late], blocks.early)
    adjacency = build_adjacency(count, early, blocks.late)
    order, _ = greedy_order(
        adjacency, GreedyRule(fill_price=0, max_width=2, max_steps=2**62), np.arange(count), stop
    )
    elimination = None if order is None else eliminate(adjacency, order, 2, stop)
    ring = np.empty(members, np.int64)
    if elimination is not None and _put_back(elimination, np.empty(count, np.int64), ring):
        return ring
    if stop.requested:
        return None
    raise NotApplicable("the graph is not outerplanar")


@kernel
def _put_back(elimination: Elimination, following: Array, ring: Array) -> bool:
    """Undo the elimination, and write the outer cycles into `ring`. False if there are none."""
    for position in range(len(following) - 1, -1, -1):
        first, end = elimination.first[position], elimination.first[position + 1]
        following[position] = position
        if first < end:
            one, other = elimination.scope[first], elimination.scope[end - 1]
            if one != other and following[one] != other:
                one, other = other, one
                if following[one] != other:
                    return False
            following[position], following[one] = following[one], position
    filled = 0
    for anchor in range(len(ring), len(following)):
        position = following[elimination.position[anchor]]
        while elimination.order[position] != anchor:
            ring[filled], filled = elimination.order[position], filled + 1
            position = following[position]
    return True


def cut_outerplanar(instance: Instance, blocks: Blocks, ring: Array, stop: Stop) -> BestCut:
    """The best cut of an outerplanar graph, given the `outer_cycles` of its blocks."""
    count, inner = len(ring), blocks.early >= 0
    rank = np.empty(count, np.int64)
    rank[ring] = np.arange(count)
    ends, cost = (rank[blocks.early[inner]], rank[blocks.late[inner]]), instance.cost[inner]
    growth = sum_by(rank[blocks.late], instance.cost, count) + sum_by(ends[0], cost, count)
    tail, head = np.minimum(*ends), np.maximum(*ends)
    by_tail = np.argsort(tail)
    first_out = np.searchsorted(tail[by_tail], np.arange(count + 1))
    rings = outer_arcs.make_rings(instance, blocks.first, blocks.weight[ring])
    complete = outer_arcs.scan_chorded(
        rings, growth, first_out, head[by_tail], cost[by_tail], stop.flag
    )
    return _best_cut(instance, blocks, rings, ring, complete)


def _best_cut(
    instance: Instance, blocks: Blocks, rings: outer_arcs.Rings, ring: Array, complete: bool
) -> BestCut:
    roots = blocks.forest.parent < 0
    weighted = np.flatnonzero(roots & (blocks.forest.below > 0))
    if len(weighted) > 1:
        return BestCut((blocks.forest.place >= weighted[1]).astype(np.int8), Fraction(0), True)
    cost, lighter, begin, end = rings.best.tolist()
    if not lighter:
        return BestCut(None, INFINITE, complete)
    value = Fraction(cost, instance.denominator(lighter))
    return BestCut(blocks.side_of(ring[begin:end]), value, complete)
