"""The flow engine against brute force, and each of its tricks on a graph that needs it."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.certify.flows import bound_by_flows, schedule
from certcut.certify.flows.curves import Curve, least_ratio
from certcut.certify.flows.demand import Aim, demand_of
from certcut.certify.flows.shares import Share, merge_shares
from certcut.certify.flows.stage import AsQuotient, engine_of
from certcut.models.instance import FREE, KERNEL_TOTAL
from certcut.models.options import SearchOptions
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from tests import naive
from tests.helpers import (
    EDGE_CUTS,
    RATIO_CUTS,
    VERTEX_CUTS,
    confirm,
    instance_of,
    lattice,
    random_connected,
    random_instance,
    run,
    seeds,
    with_limits,
)
from tests.naive_partitions import best_partition, random_partition
from tests.naive_trees import least_cost, random_hierarchy

pack = bound_by_flows


def awkward_instance(seed, objective):
    """Perhaps disconnected, with free edges, weightless vertices, a cap or any side limit."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 9))
    graph = random_connected(rng, count) if seed % 4 else nx.gnp_random_graph(count, 0.3, seed)
    instance = random_instance(rng, objective, graph, least_cost=seed % 2)
    total = instance.total_weight
    if objective in ("bisection", "separator"):
        least = -(-total // 2) if objective == "bisection" else total // 3
        return with_limits(instance, side_limit=int(rng.integers(least, total + 2)))
    if objective == "vertex-quotient":
        alpha, limit = (Fraction(int(rng.integers(low, 7)), 6) for low in (0, 1))
        return with_limits(instance, alpha=alpha, limit=limit)
    if objective == "quotient" and rng.random() < 0.4:
        return with_limits(instance, cap=int(rng.integers(1, total + 1)))
    return instance


def constrained_instance(seed, objective):
    """The same, perhaps with fixed vertices or a least side."""
    rng, instance = np.random.default_rng(seed + 1), awkward_instance(seed, objective)
    if objective in RATIO_CUTS and rng.random() < 0.4:
        instance = with_limits(instance, min_side=int(rng.integers(instance.total_weight // 2 + 1)))
    if rng.random() < 0.5:
        labels = rng.integers(instance.objective.label_count, size=instance.node_count)
        fixed = np.where(rng.random(instance.node_count) < 0.4, labels, FREE)
        instance = replace(instance, fixed=fixed.astype(np.int8))
    return instance


def flows_of(proof):
    while proof.parts:
        proof = proof.only_part()
    assert proof.rule == "flows/packings"
    return proof


def engine_alone(steps):
    """A stage in which nothing but flows proves a bound, and no solution is offered."""

    def stage(search):
        engine = engine_of(search)
        for _ in range(steps if engine else 0):
            engine.step(search)

    return stage


@given(seeds, st.sampled_from([*EDGE_CUTS, *VERTEX_CUTS]), st.integers(0, 60))
def test_no_cut_beats_the_bound_wherever_the_flows_stop(seed, objective, polls):
    instance = constrained_instance(seed, objective)
    optimum = naive.optimum(instance)
    assert run(engine_alone(3), instance, polls=polls, seed=seed).bound <= optimum
    search = run(partial(pack, flows=3000), instance, seed=seed)
    assert search.bound <= optimum <= search.value


@given(seeds)
def test_no_partition_beats_the_bound(seed):
    instance = random_partition(np.random.default_rng(seed))
    assert run(engine_alone(3), instance, seed=seed).bound <= best_partition(instance)


@given(seeds)
def test_no_tree_beats_the_bound(seed):
    instance = random_hierarchy(np.random.default_rng(seed))
    assert run(engine_alone(8), instance, seed=seed).bound <= least_cost(instance)


@pytest.fixture
def always_branching(monkeypatch):
    def branching(_):
        return np.array([6, 4, 0, 0, 0, 0, 0]), np.array([3, 2, 0, 0, 0, 0, 0])

    monkeypatch.setattr(schedule.Schedule, "branching", branching)


@pytest.mark.checked
@pytest.mark.parametrize("objective", [*EDGE_CUTS, *VERTEX_CUTS])
@pytest.mark.parametrize("seed", range(3))
def test_branching_flows_are_sound(always_branching, objective, seed):
    rng = np.random.default_rng(seed)
    count = 8 if objective in VERTEX_CUTS else 12
    instance = random_instance(rng, objective, random_connected(rng, count), least_cost=1)
    if seed == 2:
        instance = replace(instance, fixed=np.array([0, 1] + [FREE] * (count - 2), np.int8))
    assert run(engine_alone(1), instance, seed=seed).bound <= naive.optimum(instance)


@pytest.mark.checked
@pytest.mark.parametrize("count", [63, 64, 65, 129])
def test_a_hub_s_arcs_are_sifted_at_the_ends_of_words(count):
    search = run(engine_alone(1), instance_of("bisection", nx.wheel_graph(count + 1)))
    assert count // 4 <= search.bound <= count // 2 + 3


@given(seeds)
def test_a_quotient_bounds_the_sparsest_cut(seed):
    reduction = AsQuotient(awkward_instance(seed, "sparsest"))
    sparsest = naive.optimum(reduction.instance)
    assert sparsest / 2 <= reduction.sparsity(naive.optimum(reduction.apply())) <= sparsest


@given(seeds, st.sampled_from(RATIO_CUTS))
def test_the_least_ratio_of_a_curve_is_found_exactly(seed, objective):
    rng = np.random.default_rng(seed)
    demand = demand_of(instance_of(objective, nx.path_graph(61)))
    slope, extra_slope, start, extra_start = (Fraction(int(x)) for x in rng.integers(1, 30, 4))
    aim = Aim(60, 0, int(rng.integers(61)))
    curve = Curve(
        aim, 61, 61 * slope + 9 * start - 40, slope, 61 * extra_slope - extra_start, extra_slope
    )
    sides = range(int(rng.integers(1, 12)), 31)
    ratios = [curve.at(61 - side) / demand.instance.denominator(side) for side in sides]
    assert least_ratio(demand, curve, sides[0], 30) == min(ratios)


@pytest.mark.parametrize(
    ("objective", "optimum"),
    [("quotient", Fraction(8, 48)), ("sparsest", Fraction(8, 48 * 48)), ("bisection", 8)],
)
def test_a_grid_is_cut_and_bounded_closely(objective, optimum):
    search = run(pack, instance_of(objective, nx.grid_2d_graph(8, 12)))
    assert search.value == optimum
    assert search.bound >= 0.95 * optimum
    assert (search.proof.method, search.proof.weakest_evidence) == ("tree-packing", "witness")


@pytest.mark.parametrize("objective", RATIO_CUTS)
def test_a_light_side_is_proved_optimal(objective):
    graph = nx.disjoint_union(nx.complete_graph(30), nx.complete_graph(4))
    graph.add_edges_from([(0, 30), (1, 31)])
    search = run(pack, instance_of(objective, graph))
    assert search.bound == search.value == Fraction(2, 4 if objective == "quotient" else 4 * 30)


def test_bisection_leaves_a_whisker_out():
    # The tail is 5 of 25 vertices behind one edge; flows that include it prove at most 12 / 5.
    search = run(pack, instance_of("bisection", nx.lollipop_graph(20, 5)))
    assert 0.6 * 7 * 13 <= search.bound <= 7 * 13


def test_a_least_side_lifts_the_bound_past_a_whisker():
    instance = instance_of("quotient", nx.lollipop_graph(20, 2), min_side=8)
    assert run(engine_alone(20), instance).bound > 4  # the whisker's quotient is 1/2


def test_extra_supplies_make_up_for_a_loose_balance():
    """Without them, flows across the middle prove 16 * 0.3 / 0.5, which rounds to 10."""
    instance = instance_of("bisection", nx.grid_graph([4, 4, 10]), side_limit=112)
    middle = (instance.tail < 80) & (instance.head >= 80)
    search = run(engine_alone(25), replace(instance, cost=np.where(middle, 1, 9)))
    assert 13 <= search.bound <= 16


@pytest.mark.parametrize(
    ("objective", "free", "held"),
    [("bisection", 4, 20), ("quotient", Fraction(4, 40), Fraction(20, 40)), ("separator", 4, 20)],
)
def test_the_bound_uses_fixed_vertices(objective, free, held):
    """The long sides of a strip are fixed apart, so every cut runs along it."""
    instance = instance_of(objective, nx.grid_2d_graph(4, 20))
    fixed = np.array([0] * 20 + [FREE] * 40 + [1] * 20, np.int8)
    assert run(engine_alone(10), instance).bound <= free
    assert 0.9 * held <= run(engine_alone(30), replace(instance, fixed=fixed)).bound <= held


def test_flows_between_fixed_vertices_share_the_capacity_with_the_others():
    """The middle of a long strip costs 4, and a vertex fixed against its neighbour 3 more."""
    instance = instance_of("bisection", nx.grid_2d_graph(30, 4))
    fixed = np.full(120, FREE, np.int8)
    fixed[[0, 1, 118, 119]] = 0, 1, 0, 1
    assert run(engine_alone(25), replace(instance, fixed=fixed)).bound >= 7


def test_many_parts_are_bounded_by_balls():
    instance = instance_of("partition", nx.grid_2d_graph(16, 16), low=(0,) * 16, high=(16,) * 16)
    assert 0.65 * 96 <= run(engine_alone(15), instance).bound <= 96


def test_bisection_without_a_balance_bounds_the_minimum_cut():
    instance = instance_of("bisection", nx.complete_graph(9), weight=[0] * 9, side_limit=0)
    assert 3 <= run(pack, instance).bound <= 8


@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_the_largest_numbers_do_not_overflow(objective):
    graph = nx.grid_2d_graph(4, 4)
    cost, weight = [KERNEL_TOTAL // 24] * 24, [KERNEL_TOTAL // 16] * 16
    instance = instance_of(objective, graph, cost, weight)
    size = 1 if objective == "bisection" else instance.denominator(KERNEL_TOTAL // 2)
    assert 0.9 <= run(pack, instance).bound / Fraction(4 * cost[0], size) <= 1


@pytest.mark.parametrize("side", [16, 32])
def test_the_flows_needed_do_not_grow_with_the_cut(side):
    """A flow without branches adds at most about 3 to the bound: 6 edges at twice its gain."""
    instance = instance_of("bisection", nx.grid_graph([side] * 3))
    search = run(partial(pack, flows=60), instance, threads=2)
    assert flows_of(search.proof).data["branches"].max() > 0
    assert side**2 / 2 <= search.bound <= side**2


def test_a_second_call_goes_on_from_the_first():
    def in_two_calls(search):
        pack(search, flows=400)
        pack(search, flows=1500)

    instance = instance_of("quotient", lattice(4))
    resumed, straight = run(in_two_calls, instance), run(partial(pack, flows=1500), instance)
    assert flows_of(resumed.proof).bound == flows_of(straight.proof).bound


def test_promising_cuts_go_to_refine():
    handed = []
    run(partial(pack, refine=handed.append, flows=300), instance_of("quotient", lattice(6)))
    assert handed
    assert all(labels.shape == (216,) and 0 < labels.sum() < 216 for labels in handed)


def test_too_little_memory_leaves_the_cheap_bound():
    search = run(pack, instance_of("quotient", nx.grid_2d_graph(8, 12)), memory_limit=1e-5)
    assert search.run.out_of_memory
    assert search.bound == Fraction(1, 48)


@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_shares_merge_into_a_better_proof(objective):
    instance = instance_of(objective, lattice(8))
    searches = [Search(instance, SearchOptions(seed=seed, threads=1), Stop()) for seed in range(4)]
    shares = []
    for search in searches[1:]:
        engine = engine_of(search)
        engine.keeps_tallies = True
        best = engine.step(search).best
        shares.append((Share(best.curve.aim, best.recipes[0]), best.tally))
    merge_shares(searches[0], shares)
    assert confirm(instance, searches[0].proof) > max(search.bound for search in searches[1:])


def test_flows_begun_on_one_thread_go_on_with_all():
    def widening(search):
        pack(search.stage("start", threads=1), flows=1)
        pack(search, flows=200)

    search = run(widening, instance_of("bisection", lattice(8)), threads=2)
    assert set(flows_of(search.proof).data["runs"]) == {1, 2}
