"""Brute force for partitions, which shares no code with the product, and random questions."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np

from tests.helpers import instance_of, random_connected


def best_partition(instance):
    """The optimum over all k ** n labellings, read only through the instance's data fields."""
    low, high, count = instance.objective.low, instance.objective.high, len(instance.weight)
    labels = np.indices((len(low),) * count, np.int8).reshape(count, -1).T
    if instance.fixed is not None:
        labels = labels[((instance.fixed < 0) | (instance.fixed == labels)).all(axis=1)]
    for part, (least, most) in enumerate(zip(low, high, strict=True)):
        member = labels == part
        weight = member @ instance.weight
        labels = labels[member.any(axis=1) & (least <= weight) & (weight <= most)]
    cut = (labels[:, instance.tail] != labels[:, instance.head]) @ instance.cost
    if instance.connected:
        # Each vertex takes the lowest number in its piece. Then count the pieces.
        lowest = np.tile(np.arange(count), (len(labels), 1))
        for _ in range(count):
            for u, v in zip(instance.tail, instance.head, strict=True):
                joined = labels[:, u] == labels[:, v]
                lowest[joined, u] = lowest[joined, v] = lowest[joined][:, [u, v]].min(axis=1)
        cut = cut[(lowest == np.arange(count)).sum(axis=1) == len(low)]
    return Fraction(int(cut.min())) if len(cut) else math.inf


def random_partition(rng, count=None, graph=None):
    """Up to four parts under a random choice of all the rules. About a third are infeasible."""
    parts = int(rng.integers(2, 5))
    count = count or int(rng.integers(3, 10 if parts < 4 else 8))
    if graph is None and rng.random() < 0.25:
        graph = nx.gnp_random_graph(count, 0.3, seed=int(rng.integers(2**31)))
    elif graph is None:
        graph = random_connected(rng, count, rng.choice([0, 0.3, 0.8]))
    dearest, heaviest = rng.choice([1, 3, 20, 10**9], 2)
    cost = rng.integers(int(dearest == 1), dearest + 1, graph.number_of_edges())
    weight = rng.integers(int(heaviest == 1), heaviest + 1, len(graph))
    shares = rng.integers(1, 4, parts) if rng.random() < 0.3 else np.ones(parts)
    even = shares / shares.sum() * weight.sum()
    high = np.ceil(even * rng.choice([1, 1.1, 1.3, 1.6, 4])).astype(int)
    low = (even * rng.choice([0, 0, 0.5, 0.9])).astype(int)
    fixed = None
    if rng.random() < 0.35:
        fixed = np.where(rng.random(len(graph)) < 0.3, rng.integers(parts, size=len(graph)), -1)
        fixed = fixed.astype(np.int32)
    limits = {"low": tuple(low.tolist()), "high": tuple(high.tolist())}
    connected = bool(rng.random() < 0.4)
    return instance_of("partition", graph, cost, weight, **limits, fixed=fixed, connected=connected)


def equal_parts(graph, parts, high, low=0, **fields):
    return instance_of("partition", graph, low=(low,) * parts, high=(high,) * parts, **fields)
