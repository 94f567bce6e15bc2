"""Building instances, running stages and confirming their proofs."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from certcut.checker import Checker
from certcut.models.instance import Instance, simple_edges
from certcut.models.options import SearchOptions
from certcut.models.problems import PROBLEMS
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise

RATIO_CUTS = ("sparsest", "quotient")
EDGE_CUTS = (*RATIO_CUTS, "bisection")
VERTEX_CUTS = ("separator", "vertex-quotient")

seeds = st.integers(0, 2**32 - 1)


def instance_of(objective, graph, cost=None, weight=None, **fields):
    """From a NetworkX graph, in its own order of vertices and edges."""
    index = {vertex: i for i, vertex in enumerate(graph)}
    ends = np.array([(index[u], index[v]) for u, v in graph.edges], np.int64).reshape(-1, 2)
    cost = np.ones(len(ends), np.int64) if cost is None else np.array(cost, np.int64)
    weight = np.ones(len(index), np.int64) if weight is None else np.array(weight, np.int64)
    if objective in VERTEX_CUTS:
        fields.setdefault("vertex_cost", np.ones(len(index), np.int64))
        cost = np.ones_like(cost)
    if objective in ("bisection", "separator"):
        total = int(weight.sum())
        fields.setdefault(
            "side_limit", -(-total // 2) if objective == "bisection" else 2 * total // 3
        )
    limits = _take_limits(fields)
    edges = simple_edges(len(index), *ends.T, cost)
    return Instance(PROBLEMS[objective].objective(**limits), *edges, weight, **fields)


def with_limits(instance, **fields):
    """The instance with other fields, its own or its objective's."""
    limits = _take_limits(fields)
    return replace(instance, objective=replace(instance.objective, **limits), **fields)


def _take_limits(fields):
    return {name: fields.pop(name) for name in list(fields) if name not in Instance.__match_args__}


def random_planar(rng, count, keep=1.0):
    """A connected planar graph: a Delaunay mesh with each spare edge kept at random."""
    mesh = nx.empty_graph(count)
    triangles = Delaunay(rng.random((count, 2))).simplices.tolist() if count > 3 else [range(count)]
    for triangle in triangles:
        nx.add_cycle(mesh, triangle)
    for u, v in mesh.edges:
        mesh[u][v]["order"] = rng.random()
    tree = nx.minimum_spanning_tree(mesh, weight="order")
    graph = nx.empty_graph(count)
    graph.add_edges_from(e for e in mesh.edges if tree.has_edge(*e) or rng.random() < keep)
    return graph


def lattice(side):
    """Each vertex of a cube is joined to the 26 around it."""
    path = nx.path_graph(side)
    return nx.strong_product(nx.strong_product(path, path), path)


def random_connected(rng, count, density=0.4):
    graph = nx.gnp_random_graph(count, density, seed=int(rng.integers(2**31)))
    graph.add_edges_from((v, int(rng.integers(v))) for v in range(1, count))
    return graph


def random_instance(rng, objective, graph, least_cost=0, **fields):
    """Costs and weights on a random scale, some of them zero; two vertices always have weight."""
    dearest, heaviest = rng.choice([1, 3, 20, 10**9], 2)
    cost = rng.integers(max(least_cost, dearest == 1), dearest + 1, graph.number_of_edges())
    weight = rng.integers(int(heaviest == 1), heaviest + 1, len(graph))
    weight[rng.choice(len(graph), 2, replace=False)] |= 1
    if objective in VERTEX_CUTS:
        fields.setdefault("vertex_cost", rng.integers(least_cost, dearest + 1, len(graph)))
    return instance_of(objective, graph, cost, weight, **fields)


class StopAtPoll(Stop):
    """Fires at a chosen poll of the search, to cut it short at a repeatable point."""

    def __init__(self, polls):
        super().__init__()
        self.polls = polls

    @property
    def requested(self):
        self.polls -= 1
        if self.polls < 0:
            self.request("interrupt")
        return self.reason is not None


def run(stage, instance, *, seconds=math.inf, polls=None, **options):
    """Run a function of a Search, confirm the proof that it leaves, and return the search."""
    stop = Stop(seconds) if polls is None else StopAtPoll(polls)
    search = Search(instance, SearchOptions(**{"threads": 1, **options}), stop)
    supervise(lambda: stage(search), stop)
    confirm(instance, search.proof)
    return search


def confirm(instance, proof):
    stop = Stop(120)
    return supervise(lambda: Checker(stop, 1, 2 * 10**9).confirm(instance, proof), stop)
