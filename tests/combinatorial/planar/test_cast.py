"""The pebble walks, `cast`, and the bound from closed curves."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.checker.replay.vertex_curves import bound_from_curves, enclosed_weight
from certcut.combinatorial.planar.cast import medial
from certcut.combinatorial.planar.cast.pebbles import PebbleSearch
from certcut.combinatorial.planar.embedding import embed
from certcut.combinatorial.separators import heuristic
from certcut.combinatorial.treewidth.vertex_method import treewidth_method
from certcut.models.errors import NotApplicable
from certcut.models.objectives import Separator
from certcut.plans.planar import planar_method
from certcut.plans.vertex_cast import cast_method
from certcut.plans.vertex_planar import bound_if_planar
from certcut.runtime.stop import Stop
from tests import naive
from tests.helpers import instance_of, random_instance, random_planar, run, seeds, with_limits


def flower(petals, dear=10**6):
    """Figure 4: triangles on one centre, each around a light vertex, in a triangulated graph."""
    graph, cost, weight = nx.Graph(), {"centre": 10, "far": dear}, {"far": 2 * petals}
    rim = []
    for i in range(petals):
        left, right, light, gap = ((name, i) for name in ("left", "right", "light", "gap"))
        graph.add_edges_from(nx.complete_graph(["centre", left, right, light]).edges)
        rim += [left, right, gap]
        cost.update({light: dear, gap: dear})
        weight[light] = 1
    nx.add_cycle(graph, rim)
    graph.add_edges_from(product(["centre", "far"], rim))
    return instance_of(
        "vertex-quotient",
        graph,
        weight=[weight.get(v, 0) for v in graph],
        vertex_cost=np.array([cost.get(v, 0) for v in graph]),
    )


def planar_problem(seed, most=8):
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, int(rng.integers(3, most + 1)), rng.choice([0.2, 0.6, 1.0]))
    instance = random_instance(rng, "vertex-quotient", graph, least_cost=int(rng.random() < 0.8))
    if rng.random() < 0.3:
        instance = replace(instance, vertex_cost=np.ones(len(graph), np.int64))
    return with_limits(instance, limit=Fraction(int(rng.choice([1, 2, 6, 6])), 6))


def test_two_pebbles_find_the_flower_that_simple_cycles_miss():
    instance = flower(8)
    assert run(cast_method, instance, depth=1).value == 10
    assert run(cast_method, instance, depth=2).value == Fraction(10, 8)
    assert run(treewidth_method, instance).value == Fraction(10, 8)


@given(seeds, st.integers(1, 3))
def test_cast_keeps_the_ratio_that_it_reports(seed, depth):
    instance, reported = planar_problem(seed), []
    search = run(lambda search: reported.append(cast_method(search)), instance, depth=depth)
    best = naive.optimum(instance)
    assert best <= search.value <= (reported[0] * best if reported[0] else math.inf)
    if depth > 1:
        assert reported[0] is not None
        assert search.value <= (Fraction(4, 3) * depth / (depth - 1) + 1) * best  # Theorem 3.1


def edge_set_ratios(instance, cap):
    """For each set of edges: what the vertices on its border cost, over the weight it splits."""
    weight, total = medial.edge_weights(instance), instance.total_weight
    for inside in product([False, True], repeat=instance.edge_count):
        held = int(weight[list(inside)].sum())
        if 0 < held < total:
            cut = medial.cut_around(instance, np.array(inside))
            yield int(instance.vertex_cost[cut == 2].sum()) / min(held, total - held, cap)


@given(seeds, st.integers(1, 3))
def test_walks_match_the_best_set_of_edges_up_to_a_third(seed, pebbles):
    """Up to a third of the weight nothing is lost by a tree of cycles, and these are shallow."""
    instance = planar_problem(seed, most=5)
    cap = max(1, instance.total_weight // 3)
    best = min(edge_set_ratios(instance, cap), default=math.inf)
    walks = PebbleSearch(instance, embed(instance), pebbles, cap, Stop())
    cuts = list(walks.cuts(1e12, 10**9))
    found = walks.frontier.ratio[0] if cuts else math.inf
    assert walks.finished
    assert found >= best * (1 - 1e-9)
    assert pebbles < 3 or found == pytest.approx(best)
    edges = list(zip(instance.tail, instance.head, instance.cost, strict=True))
    rules = {"vertex_cost": instance.vertex_cost.tolist()}
    values = [
        naive.cut_value("vertex-quotient", edges, instance.weight.tolist(), cut.tolist(), **rules)
        for cut in cuts
    ]
    assert min(values, default=math.inf) <= found * (1 + 1e-9)


def test_a_guarantee_needs_the_conditions_of_the_paper():
    def guarantee(graph, depth, polls=None, **fields):
        found, instance = [], instance_of("vertex-quotient", graph, **fields)
        run(lambda search: found.append(cast_method(search)), instance, depth=depth, polls=polls)
        return found[0]

    mesh = nx.grid_2d_graph(4, 4)
    assert guarantee(mesh, 1) == pytest.approx(19 / 3)
    assert guarantee(mesh, 2) == 14
    assert guarantee(mesh, 2, polls=3) is None
    assert guarantee(mesh, 2, alpha=Fraction(1, 2)) is None
    assert guarantee(mesh, 1, vertex_cost=np.arange(1, 17)) is None
    assert guarantee(nx.star_graph(5), 1) is None


def test_cast_says_beforehand_what_it_cannot_do():
    with pytest.raises(NotApplicable, match="not planar"):
        run(cast_method, instance_of("vertex-quotient", nx.complete_graph(5)))
    with pytest.raises(NotApplicable, match="cannot finish"):
        run(cast_method, instance_of("vertex-quotient", nx.grid_2d_graph(50, 50)), depth=2)
    with pytest.raises(NotApplicable, match="cannot finish.*memory"):
        mesh = instance_of("vertex-quotient", nx.grid_2d_graph(14, 14))
        run(cast_method, mesh, depth=3, memory_limit=0.005)


@given(seeds)
def test_cast_separates_within_the_factor_that_it_reports(seed):
    instance, reported = planar_problem(seed), []
    instance = replace(instance, objective=Separator(instance.total_weight * 2 // 3))
    search = run(lambda search: reported.append(cast_method(search)), instance, depth=2)
    best = naive.optimum(instance)
    assert best <= search.value <= (reported[0] * best if reported[0] else math.inf)


def curves_only(search):
    heuristic.quick_start(search)
    bound_if_planar(search)


def thin_mesh(seed):
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, int(rng.integers(12, 36)), rng.choice([0.7, 0.9, 1.0]))
    cost = rng.integers(4, 5 + rng.choice([0, 0, 2]), len(graph))
    weight = rng.integers(rng.integers(2), 4, len(graph))
    if seed % 4 == 0:
        return instance_of("vertex-quotient", graph, None, weight, vertex_cost=cost)
    limit = int(weight.sum()) * int(rng.choice([50, 60, 67, 75])) // 100
    return instance_of("separator", graph, None, weight, vertex_cost=cost, side_limit=limit)


@given(seeds)
def test_the_curves_bound_is_sound(seed):
    instance = thin_mesh(seed)
    assert run(curves_only, instance).bound <= run(treewidth_method, instance).value


def lumpy_mesh(seed):
    """A few heavy vertices and many hubs, which is where curves share vertices."""
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, int(rng.integers(5, 22)), rng.choice([0.8, 1.0]))
    for u, v in list(graph.edges):
        if rng.random() < 0.4:
            nx.add_path(graph, [u, len(graph), v])
    weight = rng.integers(1, 4, len(graph)) * (rng.random(len(graph)) < rng.choice([0.4, 1, 1]))
    weight[:3] += 1
    cost = rng.integers(4, 5 + rng.choice([0, 0, 3]), len(graph))
    if seed % 3 == 0:
        share = Fraction(int(rng.integers(3)), 2)
        rules = {"alpha": share, "limit": Fraction(1, int(rng.integers(1, 5)))}
        return instance_of("vertex-quotient", graph, None, weight, vertex_cost=cost, **rules)
    limit = int(weight.sum()) * int(rng.choice([40, 50, 60, 67])) // 100
    return instance_of("separator", graph, None, weight, vertex_cost=cost, side_limit=limit)


@given(seeds)
def test_exact_ratios_of_curves_never_overshoot(seed):
    """Without the incumbent, which would hide a bound that is too high."""
    instance = lumpy_mesh(seed)
    embedding, best = embed(instance), run(treewidth_method, instance).value
    if best == math.inf or not medial.has_no_cut_vertex(instance, embedding):
        return
    enclosed, profile = enclosed_weight(instance, instance, best + 1), []
    if enclosed < 1 or np.count_nonzero(medial.edge_weights(instance)) < 2:
        return
    for cap in {enclosed, 1 + enclosed // 3, 1}:
        curves = medial.medial_instance(instance, embedding.rotation, cap)
        profile.append((cap, run(planar_method, curves).bound / 2))
    assert 0 <= bound_from_curves(instance, enclosed, profile) <= best


def test_the_curves_bound_is_nearly_tight_on_a_mesh():
    search = run(curves_only, instance_of("separator", nx.grid_2d_graph(30, 30)))
    assert search.value == 24
    assert search.proof.method == "planar"
    assert search.bound >= 20
