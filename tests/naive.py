"""Brute force that shares no code with the product. Graphs are plain Python data."""

import math
from fractions import Fraction
from itertools import product

import networkx as nx


def cut_value(objective, edges, weight, labels, *, side_limit=None, cap=None, fixed=None,
              connected=False, vertex_cost=None, alpha=1, limit=1, min_side=0):  # fmt: skip
    """The value of one labelling, or infinity if it is no solution. Edges are (u, v, cost)."""
    sides = [[v for v, label in enumerate(labels) if label == side] for side in (0, 1, 2)]
    a, b, c = (sum(weight[v] for v in side) for side in sides)
    if fixed is not None and any(f not in (-1, x) for f, x in zip(fixed, labels, strict=True)):
        return math.inf
    if min(a, b) < min_side:
        return math.inf
    if connected:
        graph = nx.empty_graph(len(weight))
        graph.add_edges_from((u, v) for u, v, _ in edges)
        if any(side and not nx.is_connected(graph.subgraph(side)) for side in sides[:2]):
            return math.inf
    if objective in ("separator", "vertex-quotient"):
        if any({labels[u], labels[v]} == {0, 1} for u, v, _ in edges):
            return math.inf
        cost = sum(vertex_cost[v] for v in sides[2])
    else:
        cost = sum(price for u, v, price in edges if labels[u] != labels[v])
    if objective in ("bisection", "separator"):
        return Fraction(cost) if sides[0] and sides[1] and max(a, b) <= side_limit else math.inf
    if objective == "vertex-quotient":
        size = min(min(a, b) + alpha * c, limit * (a + b + c))
    else:
        size = a * b if objective == "sparsest" else min(a, b, math.inf if cap is None else cap)
    return Fraction(cost) / size if size > 0 else math.inf


def best_cut(objective, edges, weight, **rules):
    states = 3 if objective in ("separator", "vertex-quotient") else 2
    return min(
        cut_value(objective, edges, weight, labels, **rules)
        for labels in product(range(states), repeat=len(weight))
    )


def optimum(instance):
    """The optimum of a cut instance, read only through its data fields."""
    ends = instance.tail.tolist(), instance.head.tolist()
    return best_cut(
        instance.objective.name,
        list(zip(*ends, instance.cost.tolist(), strict=True)),
        instance.weight.tolist(),
        fixed=None if instance.fixed is None else instance.fixed.tolist(),
        connected=instance.connected,
        vertex_cost=None if instance.vertex_cost is None else instance.vertex_cost.tolist(),
        **vars(instance.objective),
    )
