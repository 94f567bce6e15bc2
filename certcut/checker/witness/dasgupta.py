"""Witnesses for Dasgupta's cost.

For each t >= 0, the largest clusters of at most t leaves partition the vertices. Let term(t) be
the cost of the edges between those parts. An edge whose ends meet in a cluster of s leaves counts
in the terms 0 .. s - 1, so the cost of the tree is the sum of all terms.
"""

import math
from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.legacy.hierarchy_packing import raised_by_packings
from certcut.checker.witness.arithmetic import exact_sum
from certcut.checker.witness.eigenvalues import hierarchy_terms
from certcut.checker.witness.flows.readings import flow_terms
from certcut.models.arrays import Array, sum_by
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import Hierarchy
from certcut.models.proof import Bound, Proof


def _cliques(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Every tree on k vertices gives their pairs 2 C(k + 1, 3) leaves in all, and one pair at
    most k. So the edges inside a group have that total, less k for each missing pair. What it
    adds to the two leaves that every edge has is charged at the group's lowest cost.
    """
    group = proof.array("group", instance.node_count, 0, instance.node_count - 1)
    inside = np.flatnonzero(group[instance.tail] == group[instance.head])
    inside = inside[np.argsort(instance.cost[inside], kind="stable")]
    groups, cheapest, edges = np.unique(
        group[instance.tail[inside]], return_index=True, return_counts=True
    )
    columns = np.bincount(group)[groups], edges, instance.cost[inside[cheapest]]
    total = 2 * instance.total_cost
    for k, present, lowest in np.column_stack(columns).tolist():
        leaves = 2 * math.comb(k + 1, 3) - k * (math.comb(k, 2) - present)
        total += lowest * max(0, leaves - 2 * present)
    return Fraction(total)


def star_terms(instance: Instance, by_cost: bool) -> Array:
    """Bounds on the terms 1 .. n - 1, from this: a part keeps at most t - 1 edges of a vertex."""
    count, tail, head, cost = instance.node_count, instance.tail, instance.head, instance.cost
    degree = np.bincount(tail, minlength=count) + np.bincount(head, minlength=count)
    degree_sums = np.append(0, np.cumsum(ordered := np.sort(degree)))
    most = np.arange(count - 1)
    below = np.searchsorted(ordered, most)
    kept_edges = (degree_sums[below] + most * (count - below)) // 2
    highest = max(1, int(cost.max(initial=0)))
    all_kept = kept_edges > instance.total_cost // highest
    terms = np.where(all_kept, 0, instance.total_cost - np.where(all_kept, 0, kept_edges) * highest)
    if by_cost:
        # Each edge is charged to both its ends at half its cost, or to one end alone.
        twice = _given_up(np.append(tail, head), np.append(cost, cost), count)
        once = _given_up(np.where(degree[head] > degree[tail], head, tail), cost, count)
        terms = np.max([terms, (twice + 1) // 2, once], axis=0)
    return terms


def _given_up(owner: Array, cost: Array, count: int) -> Array:
    """Entry j: the cost of the edges that their owners lose if each keeps its j costliest."""
    order = np.lexsort((-cost, owner))
    rank = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
    kept = np.cumsum(sum_by(rank + 1, cost[order], count))
    return np.asarray(cost.sum() - kept[:-1])


def _sum(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Each term is at least the highest of the parts' bounds on it."""
    best = np.zeros(instance.node_count - 1, np.int64)
    for part in proof.parts:
        if part.rule not in TERM_RULES or part.evidence != "witness":
            raise Rejected(f"{part.rule[:60]!r} is no witness for the terms")
        terms = TERM_RULES[part.rule](instance, part, checker)
        if instance.total_cost + exact_sum(terms) < part.bound:
            raise Rejected(f"{part.rule} does not prove the bound that it claims")
        np.maximum(best, terms, out=best)
    return Fraction(instance.total_cost + exact_sum(best))


def _terms(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    return Fraction(instance.total_cost + exact_sum(_counted_terms(instance, proof, checker)))


def _counted_terms(instance: Instance, proof: Proof, checker: Checker) -> Array:
    stars = star_terms(instance, bool(proof.integer("by_cost", 0, 1)))
    return raised_by_packings(stars, instance, proof, checker)


# The rules that bound each of the terms 1 .. n - 1, as non-negative int64s.
TERM_RULES = {
    "flows/packings": flow_terms,
    "dasgupta/terms": _counted_terms,
    "semidefinite/parts": hierarchy_terms,
}
RULES = {
    "sum": Rule(_sum, "witness", Hierarchy),
    "cliques": Rule(_cliques, "witness", Hierarchy),
    "terms": Rule(_terms, "witness", Hierarchy),
}
