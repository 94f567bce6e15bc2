"""Rows from spanning trees, which tie the price to the size of the sides.

Without them the relaxation puts half of every vertex on each side and cuts nothing. In a rooted
spanning tree, whatever is not on the root's side lies below a cut edge or a separator vertex. So
the subtrees there weigh as much as the other side at least, and an average of such rows is a row
too. An edge may carry the lighter of its two parts instead, since a side is a signed sum of them.
Floats choose the trees; the loads are integers, rounded up.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, dijkstra

from certcut.models.arrays import Array, components, sum_by
from certcut.models.instance import Instance
from certcut.models.mip.model import Abandoned, Model, weighted
from certcut.models.mip.ratios import Sizes
from certcut.models.mip.sides import Sides

_ROUNDS = 100
_ARC_VISITS = 12_000_000  # over all the trees
_ENTRIES = 24_000  # over all the rows: they are dense, and each slows the LP
_LOAD_BITS = 24
_SHARE_BITS = 28
_MEAN_COEFFICIENT = 200


class TreeRow(NamedTuple):
    loads: list[int]  # for each edge, or for each vertex
    unit: Fraction


class TreeRows(NamedTuple):
    """The loads of what a solution cuts, times the unit, add up to at least..."""

    lighter: list[TreeRow]  # the lighter side's weight, up to its cap; one row for nearby roots
    product: list[TreeRow]  # the product of the sides' weights; from all roots at once


def least_apart(instance: Instance) -> int:
    """Bisection and separator: the least weight that lies outside each side."""
    return max(0, instance.total_weight - instance.side_limit)


def require_loads(
    model: Model, sides: Sides, rows: list[TreeRow], variable: int, gain: Fraction, reach: int
) -> None:
    """Every solution's loads must be known to reach gain * variable."""
    cut = sides.crossing if len(sides.member) == 2 else sides.member[2]
    for loads, unit in rows:
        if not any(loads) or not gain:
            continue
        factor = math.ceil(_MEAN_COEFFICIENT * len(loads) * gain / (sum(loads) * unit))
        p, q = (factor * unit / gain).as_integer_ratio()
        terms = [*weighted(cut, (-(-load * p // q) for load in loads)), (variable, -factor)]
        if model.reach(terms) <= reach:
            model.require(terms, ">=", 0)


def tree_rows(instance: Instance, halt: Callable[[], bool]) -> TreeRows:
    """Weights must total at most 2**32."""
    count, top = instance.node_count, _heaviest_load(instance)
    if not top or components(count, instance.tail, instance.head)[0] > 1:
        return TreeRows([], [])
    costs = instance.cost if instance.vertex_cost is None else instance.vertex_cost
    capacity, unit = np.maximum(costs, 0.01), max(1, instance.total_weight >> _LOAD_BITS)
    schedule = _schedule(instance)
    multiplier = np.arange(1, len(schedule) + 1)  # later trees are better, and count more
    of_root = sum_by(schedule.ravel(), multiplier.repeat(schedule.shape[1]), count)
    group = _groups(instance, min(4 * schedule.shape[1], max(1, _ENTRIES // len(costs))))
    # A load is below 2**26, and multipliers or shares add up to less than 2**30: no overflow.
    sums, pairs = np.zeros((group.max() + 1, len(costs)), np.int64), np.zeros(len(costs), np.int64)
    share = _root_shares(instance, of_root)
    pressure = np.zeros(len(costs))
    for roots, times in zip(schedule, multiplier.tolist(), strict=True):
        if halt():
            raise Abandoned
        lengths = (np.exp(pressure - pressure.max()) + 1e-9) / capacity
        root, item, below = _subtrees(instance, roots, lengths)
        load = np.minimum(below, top)
        if instance.vertex_cost is None:
            load = np.minimum(load, instance.total_weight - below)
        np.add.at(sums, (group[root], item), -(-load // unit) * times)
        if share is not None:
            np.add.at(pairs, item, -(-below // unit) * share[root] * times)
        congestion = np.bincount(item, load, len(costs)) / capacity
        pressure += congestion / (max(congestion.max(), 1e-30) * math.sqrt(1 + times / 20))
    grouped = zip(sums.tolist(), sum_by(group, of_root, len(sums)).tolist(), strict=True)
    both_ways = TreeRow(pairs.tolist(), Fraction(unit * instance.total_weight, 2 << _SHARE_BITS))
    return TreeRows(
        [TreeRow(loads, Fraction(unit, times)) for loads, times in grouped if times],
        [] if share is None else [both_ways],
    )


def _schedule(instance: Instance) -> Array:
    """The roots of each round."""
    count = instance.node_count
    rounds = min(_ROUNDS, 2 * count)
    batch = min(count, max(2, _ARC_VISITS // (2 * rounds * instance.edge_count)))
    return np.resize(np.random.default_rng(0).permutation(count), (rounds, batch))


def _root_shares(instance: Instance, of_root: Array) -> Array | None:
    """Sparsest cut: factors that give each root's trees, together, its share of the weight."""
    if not instance.objective.is_product or not of_root.all():
        return None
    return -(-(instance.weight << _SHARE_BITS) // (of_root * instance.total_weight))


def _heaviest_load(instance: Instance) -> int:
    """No row asks for more, so a load may be cut off here."""
    if instance.objective.is_balanced:
        return least_apart(instance)
    sizes = Sizes(instance)
    return -(-sizes.widest // sizes.grain)


def _groups(instance: Instance, count: int) -> Array:
    order, _ = depth_first_order(_matrix(instance, np.ones(instance.edge_count)), 0, False)
    group = np.empty(len(order), np.int64)
    group[order] = np.arange(len(order)) * min(count, len(order)) // len(order)
    return group


def _matrix(instance: Instance, lengths: Array) -> csr_array:
    return csr_array((lengths, (instance.tail, instance.head)), shape=(instance.node_count,) * 2)


def _subtrees(instance: Instance, roots: Array, lengths: Array) -> tuple[Array, Array, Array]:
    """For each edge or vertex of each shortest-path tree: the root, itself, the weight below."""
    count, tail, head = instance.node_count, instance.tail, instance.head
    if instance.vertex_cost is not None:
        lengths = lengths[tail] + lengths[head]
    parent = dijkstra(_matrix(instance, lengths), False, roots, return_predecessors=True)[1]
    below = _subtree_weights(parent, instance.weight)
    root, vertex = np.repeat(roots, count), np.tile(np.arange(count), len(roots))
    if instance.vertex_cost is not None:
        return root, vertex, below
    inner = vertex != root
    vertex, above = vertex[inner], parent.ravel()[inner]
    key = np.minimum(vertex, above) * count + np.maximum(vertex, above)
    return root[inner], np.searchsorted(tail.astype(np.int64) * count + head, key), below[inner]


def _subtree_weights(parent: Array, weight: Array) -> Array:
    """For all trees at once: each pass adds the descendants up to twice as deep."""
    trees, count = parent.shape
    nowhere = trees * count
    ancestor = np.where(parent < 0, nowhere, parent + count * np.arange(trees)[:, None])
    ancestor = np.append(ancestor, nowhere)
    below = np.append(np.tile(weight, trees), 0)
    while len(moving := np.flatnonzero(ancestor != nowhere)):
        np.add.at(below, ancestor[moving], below[moving])
        ancestor = ancestor[ancestor]
    return below[:nowhere]
