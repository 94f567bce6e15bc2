"""Rules that reduce one instance to others."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.arithmetic import heaviest_counted
from certcut.jit.compiled import checked_kernel, product_less
from certcut.models.arrays import Array
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import Bisection, Quotient, RatioCut
from certcut.models.proof import INFINITE, Bound, Proof


def _blocks(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """The least bound over groups of edges, each of which a spanning tree meets in a subtree.

    Modulo W, a side's weight is a signed sum of the subtrees under the tree edges that it cuts.
    Summed group by group, those are side weights of the groups' instances. As f is subadditive
    and groups share no edge, no cut beats the least group. A tree edge alone is a group too.
    """
    edges, nodes = instance.edge_count, instance.node_count
    child = proof.array("order", range(nodes), 0, nodes - 1)
    via = proof.array("via", len(child), 0, edges - 1)
    root = proof.integer("root", 0, nodes - 1)
    group = proof.array("group", edges, -1, len(proof.parts) - 1)
    parent = instance.tail[via].astype(np.int64) + instance.head[via] - child
    _require_tree(instance, root, child, parent, via)
    below = instance.weight.copy()
    _add_to_parents(child, parent, below)
    if below[root] != instance.total_weight:
        raise Rejected("the tree misses a vertex with weight")
    bounds = []
    members = _members(group, len(proof.parts)), _members(group[via], len(proof.parts))
    for own_edges, links, part in zip(*members, (None, *proof.parts), strict=True):
        hanging = below[child[links]]
        bound = _least_ratio(instance, instance.cost[via[links]], hanging)
        if part is not None:
            smaller = _group_instance(instance, own_edges, child[links], parent[links], hanging)
            bound = max(bound, checker.confirm(smaller, part))
        bounds.append(bound)
    return min(bounds)


def _require_tree(instance: Instance, root: int, child: Array, parent: Array, via: Array) -> None:
    if ((instance.tail[via] != child) & (instance.head[via] != child)).any():
        raise Rejected("a vertex is not an end of its tree edge")
    rank = np.full(instance.node_count, instance.node_count)
    rank[child], rank[root] = np.arange(len(child)), -1
    if (rank[child] != np.arange(len(child))).any() or (rank[parent] >= rank[child]).any():
        raise Rejected("the tree repeats a vertex, or lists one before its parent")


@checked_kernel
def _add_to_parents(child: Array, parent: Array, below: Array) -> None:
    for i in range(len(child) - 1, -1, -1):
        below[parent[i]] += below[child[i]]


def _least_ratio(instance: Instance, cost: Array, side: Array) -> Bound:
    """Among cuts of these costs and side weights. INFINITE if none has weight on both sides."""
    lighter = np.minimum(side, instance.total_weight - side).clip(max=heaviest_counted(instance))
    is_product = instance.objective.is_product
    other = instance.total_weight - lighter if is_product else np.ones_like(lighter)
    best = _least_quotient(cost, lighter, other)
    if best < 0:
        return INFINITE
    return Fraction(int(cost[best]), int(lighter[best]) * int(other[best]))


@checked_kernel
def _least_quotient(cost: Array, one: Array, other: Array) -> int:
    """The place of the least cost / (one * other) with `one` positive, or -1."""
    best = -1
    for i in range(len(cost)):
        if one[i] > 0 and (
            best < 0 or product_less(cost[i], one[best], other[best], cost[best], one[i], other[i])
        ):
            best = i
    return best


def _members(group: Array, count: int) -> list[Array]:
    """The positions in no group, then those in each group."""
    ends = np.cumsum(np.bincount(group + 1, minlength=count + 1))
    return np.split(np.argsort(group, kind="stable"), ends[:-1])


def _group_instance(
    instance: Instance, edges: Array, child: Array, parent: Array, hanging: Array
) -> Instance:
    ends = np.concatenate((instance.tail[edges], instance.head[edges]))
    vertices, position = np.unique(ends, return_inverse=True)
    if len(vertices) != len(child) + 1:
        raise Rejected("the tree does not span a group")
    weight = np.full(len(vertices), instance.total_weight)
    weight[np.searchsorted(vertices, child)] = hanging
    np.subtract.at(weight, np.searchsorted(vertices, parent), hanging)
    tail, head = position.astype(np.int32).reshape(2, -1)
    plain = instance.unconstrained()
    return replace(plain, tail=tail, head=head, cost=instance.cost[edges], weight=weight)


def _capped(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Both sides of a bisection weigh at least the cap, so its cost is its ratio times the cap.

    Weights may be lowered first, if the cap is lowered by as much in total.
    """
    weight = instance.weight
    if "weight" in proof.data:
        weight = proof.array("weight", instance.node_count, 0, instance.total_weight)
    if (weight > instance.weight).any():
        raise Rejected("it raises a weight")
    cap = int(weight.sum()) - instance.side_limit
    if cap < 1:
        raise Rejected("the balance lets a side weigh nothing")
    plain = instance.unconstrained()
    ratio = checker.confirm(
        replace(plain, objective=Quotient(cap), weight=weight),
        proof.only_part(),
    )
    return Fraction(math.ceil(ratio * cap)) if isinstance(ratio, Fraction) else ratio


RULES = {
    "blocks": Rule(_blocks, "witness", RatioCut),
    "capped": Rule(_capped, "witness", Bisection),
}
