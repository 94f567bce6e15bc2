import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certcut.combinatorial.heuristics.two_way.evolution import TwoWay, improve, quick_start
from certcut.combinatorial.heuristics.two_way.start import refine
from certcut.models.instance import FREE
from tests import naive
from tests.helpers import (
    EDGE_CUTS,
    instance_of,
    random_connected,
    random_instance,
    random_planar,
    run,
    seeds,
    with_limits,
)

objectives = st.sampled_from(EDGE_CUTS)


def small_instance(seed, objective):
    """Sometimes disconnected, capped, loosely balanced, fixed or with connected sides."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 9))
    sparse = nx.gnp_random_graph(count, 0.25, seed=seed)
    graph = sparse if rng.random() < 0.3 else random_connected(rng, count, 0.2)
    instance = random_instance(rng, objective, graph, connected=bool(rng.random() < 0.4))
    if objective == "bisection":
        limit = int(instance.side_limit * rng.choice([1, 1, 1.2, 2]))
        instance = with_limits(instance, side_limit=min(limit, instance.total_weight))
    if objective == "quotient" and rng.random() < 0.4:
        instance = with_limits(instance, cap=int(rng.integers(1, instance.total_weight)))
    if rng.random() < 0.4:
        instance = replace(instance, fixed=rng.choice([FREE] * 3 + [0, 1], count).astype(np.int8))
    return instance


def grid(objective, rows, columns, **fields):
    return instance_of(objective, nx.grid_2d_graph(rows, columns), **fields)


def until(value):
    """The evolutionary search, ended as soon as it reaches the value."""

    def stage(search):
        child = search.child(
            search.instance,
            on_solution=lambda best: search.offer(best.solution, best.method),
            wanted=lambda: 0 if search.value <= value else math.inf,
        )
        improve(child)

    return stage


@given(seeds, objectives)
def test_the_strong_search_finds_the_optimum_of_small_graphs(seed, objective):
    instance = small_instance(seed, objective)
    assert run(improve, instance).value == naive.optimum(instance)


@given(seeds, objectives, st.integers(0, 40))
def test_a_search_cut_short_has_a_solution_if_one_exists(seed, objective, polls):
    instance = replace(small_instance(seed, objective), connected=False)
    optimum, value = naive.optimum(instance), run(improve, instance, polls=polls).value
    assert value >= optimum
    assert (value == math.inf) == (optimum == math.inf)


@pytest.mark.parametrize("polls", [0, 2, 12, 30])
@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_a_large_graph_gets_a_solution_whenever_it_is_stopped(objective, polls):
    assert run(quick_start, grid(objective, 90, 100), polls=polls).best is not None


@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        ("bisection", 110),
        ("quotient", Fraction(110, 11_000)),
        ("sparsest", Fraction(110, 11_000**2)),
    ],
)
def test_the_quick_start_cuts_a_large_grid_nearly_straight(objective, optimum):
    assert (
        optimum <= run(quick_start, grid(objective, 110, 200)).value <= optimum * Fraction(21, 20)
    )


def test_one_seed_gives_one_cut():
    instance = instance_of("bisection", random_planar(np.random.default_rng(0), 600))
    one, other = (run(improve, instance, polls=1500, seed=5).best for _ in range(2))
    assert (one.solution == other.solution).all()


@pytest.mark.parametrize("hint", ["ragged", "lopsided", "one side"])
def test_refine_turns_a_hint_into_the_straight_cut(hint):
    column = np.arange(20 * 60) % 60
    jitter = np.random.default_rng(0).integers(-3, 4, len(column))
    labels = {"ragged": column + jitter >= 30, "lopsided": column >= 20, "one side": column < 0}
    search = run(lambda search: refine(search, labels[hint]), grid("bisection", 20, 60))
    assert search.value == 20


def test_refine_keeps_a_valid_labelling_after_a_stop():
    labels = np.arange(16) % 2
    assert run(lambda s: refine(s, labels), grid("bisection", 4, 4), polls=0).value == 12


@pytest.mark.parametrize("heaviest", [1000, 10**7])
def test_heavy_vertices_are_balanced_exactly_at_a_modest_price(heaviest):
    weight = np.random.default_rng(1).integers(1, heaviest, 30 * 60)
    weight[0] += weight.sum() % 2
    search = run(quick_start, grid("bisection", 30, 60, weight=weight))
    assert 2 * weight[search.best.solution == 0].sum() == weight.sum()
    assert search.value <= 60


def test_whole_components_are_packed_where_greed_fails():
    paths = nx.disjoint_union_all(nx.path_graph(size) for size in (300, 300, 200, 200, 200))
    assert run(quick_start, instance_of("bisection", paths)).value == 0


def test_small_components_make_room_for_a_cheap_cut_of_the_large_one():
    lollipop = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    nx.add_path(lollipop, range(399, 500))
    graph = nx.disjoint_union_all([lollipop, *(nx.cycle_graph(6) for _ in range(52))])
    assert run(quick_start, instance_of("bisection", graph)).value == 1


@pytest.mark.parametrize("objective", ["quotient", "sparsest"])
def test_a_small_community_is_found_in_an_expander(objective):
    graph = nx.disjoint_union(nx.random_regular_graph(6, 1500, seed=1), nx.complete_graph(9))
    graph.add_edges_from([(0, 1500), (700, 1501)])
    instance = instance_of(objective, graph)
    planted = Fraction(2, instance.denominator(9))
    assert run(until(planted), instance).value == planted


def test_fixed_vertices_turn_the_cut():
    fixed = np.full((20, 30), FREE, np.int8)
    fixed[0], fixed[-1] = 0, 1
    assert run(until(30), grid("bisection", 20, 30, fixed=fixed.ravel())).value == 30


def test_connected_sides_cost_more_where_the_best_cut_has_pieces():
    """The best cut takes both ends of this strip; a connected side has to cross costlier edges."""
    graph = nx.grid_2d_graph(6, 40)
    cost = [1 if {u[1], v[1]} in ({9, 10}, {29, 30}) else 5 for u, v in graph.edges]
    assert run(until(12), instance_of("bisection", graph, cost)).value == 12
    assert run(until(30), instance_of("bisection", graph, cost, connected=True)).value == 30


@settings(max_examples=6)
@given(seeds, objectives)
def test_scattered_fixed_vertices_are_linked_within_connected_sides(seed, objective):
    rng = np.random.default_rng(seed)
    fixed = np.full((25, 25), FREE, np.int8)
    fixed[2::4, 2::4].flat[rng.choice(36, 8, replace=False)] = [0, 1] * 4
    instance = grid(objective, 25, 25, fixed=fixed.ravel(), connected=True)
    assert run(until(instance.total_cost), instance).best is not None


def test_a_later_call_goes_on_from_the_first():
    steps = []

    def twice(search):
        for _ in range(2):
            improve(search)
            steps.append(TwoWay.of(search).steps)

    assert run(twice, instance_of("bisection", nx.karate_club_graph())).value == 10
    assert steps[1] >= steps[0] + 100


def test_two_threads_beat_the_quick_start_on_a_random_graph():
    instance = instance_of("bisection", nx.random_regular_graph(4, 1200, seed=2))
    wanted = run(quick_start, instance).value * Fraction(99, 100)
    assert run(until(wanted), instance, threads=2).value <= wanted


@pytest.mark.parametrize(
    ("name", "imbalance", "record"),
    [("3elt", 0, 90), ("4elt", 0, 139), ("crack", 0, 184), ("data", 5, 181), ("uk", 5, 18)],
)
def test_records_of_the_walshaw_archive_are_reached(data, name, imbalance, record):
    from certcut.formats import read
    from certcut.models.options import ProblemOptions
    from certcut.models.problems import pose

    options = ProblemOptions(imbalance=Fraction(imbalance, 100))
    instance = pose("bisection", read(data / "meshes" / f"{name}.graph"), options).instance
    assert run(until(record), instance).value == record
