import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.packing import driver, pack
from certcut.certify.packing.shares import merge_shares, pack_share
from certcut.certify.packing.stage import as_quotient, sparsest_from_quotient
from certcut.models.instance import KERNEL_TOTAL
from certcut.models.options import SearchOptions
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from tests import naive
from tests.helpers import (
    EDGE_CUTS,
    confirm,
    instance_of,
    random_connected,
    random_instance,
    run,
    seeds,
    with_limits,
)

objectives = st.sampled_from(EDGE_CUTS)


def awkward_instance(seed, objective):
    """Perhaps disconnected, with free edges, weightless vertices, a cap or any side limit."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 9))
    graph = random_connected(rng, count) if seed % 4 else nx.gnp_random_graph(count, 0.3, seed)
    instance = random_instance(rng, objective, graph, least_cost=seed % 2)
    total = instance.total_weight
    if objective == "bisection":
        return with_limits(instance, side_limit=int(rng.integers(-(-total // 2), total + 2)))
    if objective == "quotient" and rng.random() < 0.4:
        return with_limits(instance, cap=int(rng.integers(1, total + 1)))
    return instance


def flows_of(proof):
    while proof.parts:
        proof = proof.only_part()
    assert proof.rule == "packing/flows"
    return proof


def lattice(side):
    """Each vertex of a cube is joined to the 26 around it."""
    path = nx.path_graph(side)
    return nx.strong_product(nx.strong_product(path, path), path)


@given(seeds, objectives)
def test_cheap_bound_is_positive_exactly_when_every_cut_costs_something(seed, objective):
    instance = awkward_instance(seed, objective)
    bound, optimum = run(bound_by_connectivity, instance, seconds=0).bound, naive.optimum(instance)
    assert bound <= optimum
    if optimum < np.inf:
        assert (bound > 0) == (optimum > 0)


@pytest.mark.parametrize(("pieces", "free"), [(21, False), (22, True)])
def test_cheap_bound_knows_whether_many_pieces_balance(pieces, free):
    graph = nx.disjoint_union_all([nx.path_graph(4)] * pieces)
    assert run(bound_by_connectivity, instance_of("bisection", graph)).bound == (0 if free else 1)


def test_cheap_bound_ignores_cheap_edges_that_connect_nothing():
    instance = instance_of("bisection", nx.complete_graph(4), [50, 50, 50, 1, 2, 3])
    assert run(bound_by_connectivity, instance).bound == 50


@given(seeds, objectives, st.integers(0, 400))
def test_bound_holds_wherever_the_packing_stops(seed, objective, polls):
    instance = awkward_instance(seed, objective)
    search = run(pack, instance, polls=polls, seed=seed)
    assert search.bound <= naive.optimum(instance) <= search.value


@given(seeds)
def test_a_quotient_bounds_the_sparsest_cut(seed):
    instance = awkward_instance(seed, "sparsest")
    quotient = naive.optimum(as_quotient(instance))
    sparsest = naive.optimum(instance)
    assert sparsest / 2 <= sparsest_from_quotient(instance, quotient) <= sparsest


@pytest.mark.parametrize(
    ("objective", "optimum"),
    [("quotient", Fraction(8, 48)), ("sparsest", Fraction(8, 48 * 48)), ("bisection", 8)],
)
def test_a_grid_is_cut_and_bounded_closely(objective, optimum):
    search = run(pack, instance_of(objective, nx.grid_2d_graph(8, 12)))
    assert search.value == optimum
    assert search.bound >= 0.95 * optimum
    assert (search.proof.method, search.proof.weakest_evidence) == ("tree-packing", "witness")


@pytest.mark.parametrize("objective", ["quotient", "sparsest"])
def test_a_light_side_is_proved_optimal(objective):
    graph = nx.disjoint_union(nx.complete_graph(30), nx.complete_graph(4))
    graph.add_edges_from([(0, 30), (1, 31)])
    search = run(pack, instance_of(objective, graph))
    assert search.bound == search.value == Fraction(2, 4 if objective == "quotient" else 4 * 30)


def test_bisection_leaves_a_whisker_out():
    # The tail is 5 of 25 vertices behind one edge; flows that include it prove at most 12 / 5.
    search = run(pack, instance_of("bisection", nx.lollipop_graph(20, 5)))
    assert 0.6 * 7 * 13 <= search.bound <= 7 * 13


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


@pytest.mark.parametrize("objective", ["quotient", "bisection"])
def test_high_degrees_branch_on_two_threads(objective):
    search = run(pack, instance_of(objective, lattice(10)), polls=700, threads=2)
    plane = Fraction(28 * 28, 500 if objective == "quotient" else 1)
    assert flows_of(search.proof).data["branches"].max() > 0
    assert plane / 2 <= search.bound <= plane


def test_a_second_call_goes_on_from_the_first(monkeypatch):
    def in_two_calls(search):
        monkeypatch.setattr(driver, "_MAX_STEPS", 40)
        pack(search)
        monkeypatch.setattr(driver, "_MAX_STEPS", 120)
        pack(search)

    instance = instance_of("quotient", lattice(4))
    resumed, straight = run(in_two_calls, instance), run(pack, instance)
    assert flows_of(resumed.proof).bound == flows_of(straight.proof).bound


def test_promising_cuts_go_to_refine():
    handed = []
    instance = instance_of("quotient", nx.grid_2d_graph(8, 12))
    run(lambda search: pack(search, handed.append), instance)
    assert handed
    assert all(labels.shape == (96,) and 0 < labels.sum() < 96 for labels in handed)


def test_too_little_memory_leaves_the_cheap_bound():
    search = run(pack, instance_of("quotient", nx.grid_2d_graph(8, 12)), memory_limit=1e-5)
    assert search.run.out_of_memory
    assert search.bound == Fraction(1, 48)


@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_shares_merge_into_a_better_proof(objective, monkeypatch):
    monkeypatch.setattr(driver, "_MAX_STEPS", 30)
    instance = instance_of(objective, lattice(5))
    searches = [Search(instance, SearchOptions(seed=seed, threads=1), Stop()) for seed in range(4)]
    shares = [pickle.loads(pickle.dumps(pack_share(search, 3))) for search in searches[1:]]
    merge_shares(searches[0], shares)
    assert confirm(instance, searches[0].proof) > max(search.bound for search in searches[1:])
