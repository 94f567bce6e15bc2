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

from certcut.combinatorial.exact.treewidth.vertex_method import treewidth_method
from certcut.combinatorial.heuristics.vertex import evolution
from certcut.combinatorial.planar.cast import medial
from certcut.combinatorial.planar.cast.curve_bounds import bound_from_curves, enclosed_weight
from certcut.combinatorial.planar.cast.pebbles import PebbleSearch
from certcut.combinatorial.planar.embedding import embed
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


def flower_of_flowers(dear=10**6):
    """Two triangles on one centre, each with two more on a corner, inside a wall of vertices."""
    graph, cost, weight, outline = nx.Graph(), {}, {"far": 16}, []

    def grow(centre, held):
        cost[centre] = 10
        for petal in range(2):
            left, right, light = ((centre, petal, name) for name in ("left", "right", "light"))
            graph.add_edges_from(nx.complete_graph([centre, left, right, light]).edges)
            cost.update({left: 0, right: 0})
            weight[light] = held
            outline.append(centre)
            if held > 1:
                grow(left, held - 1)
            outline.extend([left, right])

    grow("centre", 2)
    wall = range(len(outline))
    nx.add_cycle(graph, wall)
    graph.add_edges_from((i, v) for i in wall for v in ("far", outline[i - 1], outline[i]))
    return instance_of(
        "vertex-quotient",
        graph,
        weight=[weight.get(v, 0) for v in graph],
        vertex_cost=np.array([cost.get(v, dear) for v in graph]),
    )


def outcome(instance, **options):
    """The search that `cast` leaves, and its guarantee."""
    returned = []
    search = run(lambda search: returned.append(cast_method(search)), instance, **options)
    return search, returned[0]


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


def test_each_depth_reaches_one_more_level_of_cycles():
    values = [run(cast_method, flower_of_flowers(), depth=depth).value for depth in (1, 2, 3)]
    assert values == [10, 5, Fraction(30, 8)]


@given(seeds)
def test_cast_keeps_a_guarantee_that_only_improves_with_depth(seed):
    instance, before = planar_problem(seed), math.inf
    best = naive.optimum(instance)
    for depth in (1, 2, 3):
        search, guarantee = outcome(instance, depth=depth)
        assert search.value >= best
        if depth > 1 or guarantee:
            assert search.value <= guarantee * best and guarantee <= before
            before = guarantee


def edge_set_ratios(instance, cap):
    """For each set of edges: what the vertices on its border cost, over the weight it splits."""
    weight, total = medial.edge_weights(instance), instance.total_weight
    for inside in product([False, True], repeat=instance.edge_count):
        held = int(weight[list(inside)].sum())
        if 0 < held < total:
            cut = medial.cut_around(instance, np.array(inside))
            yield int(instance.vertex_cost[cut == 2].sum()) / min(held, total - held, cap)


@pytest.mark.checked
@given(seeds, st.integers(1, 3))
def test_walks_match_the_best_set_of_edges_up_to_a_third(seed, pebbles):
    """Up to a third of the weight nothing is lost by a tree of cycles, and these are shallow."""
    instance = planar_problem(seed, most=5)
    cap = max(1, instance.total_weight // 3)
    best = min(edge_set_ratios(instance, cap), default=math.inf)
    walks = PebbleSearch(instance, embed(instance), pebbles, cap, Stop())
    cuts = list(walks.cuts(1e12, 10**9))
    found = walks.ratio if cuts else math.inf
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
        return outcome(instance_of("vertex-quotient", graph, **fields), depth=depth, polls=polls)[1]

    # The best cycle has ratio 1/2, and a single vertex 1.
    mesh = nx.grid_2d_graph(4, 4)
    assert 16 / 3 < guarantee(mesh, 1) < 16 / 3 + 0.51
    assert 8 / 3 < guarantee(mesh, 2) < 8 / 3 + 0.51
    assert guarantee(mesh, 2, polls=3) is None
    assert guarantee(mesh, 2, alpha=Fraction(1, 2)) is None
    assert guarantee(mesh, 1, vertex_cost=np.arange(1, 17)) is None
    assert guarantee(nx.star_graph(5), 1) is None


def test_with_even_weights_the_guarantee_nears_four_thirds():
    assert outcome(instance_of("vertex-quotient", nx.ladder_graph(20)), depth=5)[1] < 1.8


def test_cast_says_beforehand_what_it_cannot_do():
    with pytest.raises(NotApplicable, match="not planar"):
        run(cast_method, instance_of("vertex-quotient", nx.complete_graph(5)))
    with pytest.raises(NotApplicable, match="cannot finish"):
        run(cast_method, instance_of("vertex-quotient", nx.grid_2d_graph(50, 50)), depth=2)
    with pytest.raises(NotApplicable, match="cannot finish.*memory"):
        mesh = instance_of("vertex-quotient", nx.grid_2d_graph(14, 14))
        run(cast_method, mesh, depth=3, memory_limit=0.005)


@given(seeds, st.sampled_from([Fraction(11, 20), Fraction(2, 3), Fraction(3, 4)]))
def test_cast_separates_within_the_factors_that_it_reports(seed, balance):
    instance = planar_problem(seed)
    total = instance.total_weight
    instance = replace(instance, objective=Separator(int(total * balance)))
    search, guarantee = outcome(instance, depth=2)
    if guarantee:
        cost = int(instance.vertex_cost[search.relaxed == 2].sum())
        assert cost <= guarantee * naive.optimum(instance)
        for note in search.run.notes[:-1]:
            even = naive.optimum(with_limits(instance, side_limit=total // 2))
            assert cost <= float(note.split()[4]) * even


def test_a_separator_has_the_constant_of_the_theorem():
    """A round's factor is at most 11/3, and the rounds add up to at most 1 + ln 3."""
    constant, mesh = 11 / 3 * (1 + math.log(3)), nx.grid_2d_graph(6, 6)
    assert outcome(instance_of("separator", mesh, side_limit=18), depth=2)[1] <= constant
    search, guarantee = outcome(instance_of("separator", mesh), depth=2)
    assert guarantee < 9
    assert "at most half the weight" in search.run.notes[0]
    assert float(search.run.notes[0].split()[4]) <= constant


def curves_only(search):
    evolution.quick_start(search)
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
