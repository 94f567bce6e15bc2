"""The formulations against brute force, on both back ends."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.certify.mip import rebalance_in_band, solve_mip, worth_trying
from certcut.certify.mip.backends import BACKENDS
from certcut.certify.mip.settle import Inquiry
from certcut.models.errors import NotApplicable, Rejected, Unconfirmed
from certcut.models.mip.connectivity import vertex_connectivity
from certcut.models.mip.question import Precision, Questions
from certcut.models.mip.trees import least_apart, tree_rows
from certcut.models.options import ProblemOptions, SearchOptions
from certcut.models.problems import pose
from certcut.models.proof import INFINITE, Proof
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from tests import naive
from tests.helpers import (
    VERTEX_CUTS,
    confirm,
    instance_of,
    random_connected,
    random_instance,
    run,
    with_limits,
)

CUTS = ("sparsest", "quotient", "bisection", "separator", "vertex-quotient")


def awkward_instance(seed, objective):
    """Perhaps disconnected, with zero and huge numbers, and any of the problem's options."""
    rng = np.random.default_rng(seed)
    states = 3 if objective in VERTEX_CUTS else 2
    count = int(rng.integers(2, 6 if states == 3 else 9))
    graph = nx.gnp_random_graph(count, rng.choice([0.3, 0.6, 0.9]), seed=seed)
    instance = random_instance(rng, objective, graph, least_cost=int(rng.integers(2)))
    total, fields = instance.total_weight, {"connected": bool(rng.random() < 0.25)}
    if rng.random() < 0.25:
        labels = np.where(rng.random(count) < 0.3, rng.integers(0, states, count), -1)
        fields["fixed"] = labels.astype(np.int8)
    if objective == "quotient" and rng.random() < 0.3:
        fields["cap"] = int(rng.integers(1, total + 1))
    if objective == "bisection" and rng.random() < 0.7:
        fields["side_limit"] = int(total * rng.uniform(0.5, 1))
    if objective == "vertex-quotient":
        fields["alpha"] = Fraction(rng.choice(["0", "1", "1/2", "2/3", "0.333333"]))
        fields["limit"] = Fraction(rng.choice(["1", "1/3", "2/7"]))
    return with_limits(instance, **fields)


def best_hierarchy(instance):
    edges = list(zip(instance.tail, instance.head, instance.cost.tolist(), strict=True))

    @cache
    def best(leaves):
        parts = (p for size in range(1, len(leaves)) for p in combinations(leaves, size))
        splits = ((part, tuple(v for v in leaves if v not in part)) for part in parts)
        return min(
            (
                len(leaves)
                * sum(c for u, v, c in edges if (u in a and v in b) or (v in a and u in b))
                + best(a)
                + best(b)
                for a, b in splits
            ),
            default=0,
        )

    return best(tuple(range(instance.node_count)))


def solved(instance, **options):
    search = Search(instance, SearchOptions(**{"threads": 1, **options}), Stop(120))
    assert solve_mip(search) == 1.0
    assert not search.run.notes
    return search


@pytest.mark.parametrize("objective", CUTS)
@pytest.mark.parametrize(("backend", "count"), [("cpsat", 14), ("cbc", 4)])
def test_the_optimum_is_found_and_proved(objective, backend, count):
    for seed in range(count):
        instance = awkward_instance(seed, objective)
        search = solved(instance, backend=backend, threads=1 + seed % 2)
        assert search.value == search.bound == naive.optimum(instance)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_hierarchy_is_optimal(backend):
    for count in (2, 3, 5, 6):
        rng = np.random.default_rng(count)
        instance = random_instance(rng, "hierarchy", random_connected(rng, count))
        search = solved(instance, backend=backend)
        assert search.value == search.bound == best_hierarchy(instance)


@pytest.mark.parametrize("objective", CUTS)
def test_no_row_hides_an_optimum_just_below_the_threshold(objective):
    """The floor is the optimum itself, so every side weight that may be closed is closed."""
    for seed in range(100, 110):
        instance, found = awkward_instance(seed, objective), []
        if (optimum := naive.optimum(instance)) < math.inf:
            threshold = optimum + Fraction(1, 10**40)
            questions = Questions(instance, BACKENDS["cpsat"].precision)
            asked = (questions, BACKENDS["cpsat"], Stop(), lambda t=threshold: t, found.append)
            assert Inquiry(*asked, floor=max(optimum - Fraction(1, 10**40), 0)).settle() == optimum
            assert found


@pytest.mark.parametrize("objective", CUTS)
def test_coarse_rounding_costs_no_accuracy(objective):
    backend = replace(BACKENDS["cpsat"], precision=Precision(2**10, 2**20))
    for seed in range(200, 206):
        instance = awkward_instance(seed, objective)
        questions = Questions(instance, backend.precision)
        bound = Inquiry(questions, backend, Stop(), lambda: INFINITE, lambda _: None).settle()
        assert bound == naive.optimum(instance)


@pytest.mark.parametrize("backend", BACKENDS)
def test_numbers_beyond_int64_are_solved_exactly(backend):
    instance = instance_of("sparsest", nx.circular_ladder_graph(3))
    cost = np.array([10**30 + e for e in range(9)], object)
    instance = replace(instance, cost=cost, weight=np.array([10**25 - v for v in range(6)], object))
    search = solved(instance, backend=backend)
    assert search.value == search.bound == naive.optimum(instance)


@pytest.mark.parametrize("objective", CUTS)
def test_a_run_cut_short_keeps_a_true_bound(objective):
    for seed, polls in enumerate((3, 30, 60, 120)):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng, objective, random_connected(rng, 6), least_cost=1)
        search = run(solve_mip, instance, polls=polls)
        assert search.bound <= naive.optimum(instance) <= search.value


@pytest.mark.parametrize("objective", CUTS)
def test_tree_rows_hold_for_every_cut(objective):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng, objective, random_connected(rng, 6))
        instance = replace(instance, weight=instance.weight // 2 + 1)
        if instance.objective.is_balanced:
            instance = with_limits(instance, side_limit=instance.total_weight * 2 // 3)
        rows, total = tree_rows(instance, lambda: False), instance.total_weight
        assert rows.lighter
        assert bool(rows.product) == (objective == "sparsest")
        for labels in map(np.array, product(range(3 if objective in VERTEX_CUTS else 2), repeat=6)):
            cut = labels[instance.tail] + labels[instance.head] == 1
            if objective in VERTEX_CUTS:
                if cut.any():
                    continue
                cut = labels == 2
            apart = [int(instance.weight[labels != side].sum()) for side in (0, 1)]
            cap = least_apart(instance) if objective in ("bisection", "separator") else total
            for row in rows.lighter:
                assert int(np.dot(row.loads, cut)) * row.unit >= min(*apart, cap)
            for row in rows.product:
                assert int(np.dot(row.loads, cut)) * row.unit >= math.prod(apart)


def test_the_connectivity_is_the_cheapest_separator_of_any_balance():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        graph = nx.gnp_random_graph(6, 0.6, seed=seed)
        instance = instance_of("separator", graph, vertex_cost=rng.integers(0, 5, 6), side_limit=6)
        assert vertex_connectivity(instance, lambda: False) == naive.optimum(instance)


def test_a_time_out_leaves_the_last_rung(monkeypatch):
    instance = instance_of("quotient", nx.petersen_graph())
    search = Search(instance, SearchOptions(threads=1), Stop())
    settle = Inquiry.settle

    def hard_near_the_optimum(inquiry):
        if inquiry.wanted() <= Fraction(4, 5):
            return settle(inquiry)
        inquiry.stop.request("time")
        if search.bound:
            search.stop.request("time")
        return inquiry.floor

    monkeypatch.setattr(Inquiry, "settle", hard_near_the_optimum)
    assert solve_mip(search) is None
    assert Fraction(1, 2) <= search.bound < naive.optimum(instance)
    confirm(instance, search.proof)


@pytest.mark.parametrize("backend", BACKENDS)
def test_infeasibility_is_proved(backend):
    search = run(solve_mip, instance_of("separator", nx.complete_graph(5)), backend=backend)
    assert search.best is None
    assert search.bound == INFINITE


def test_one_thread_repeats_itself():
    instance = instance_of("quotient", nx.hypercube_graph(4))
    first, second = (solved(instance, seed=5).best.solution for _ in range(2))
    assert (first == second).all()


def test_large_graphs_are_refused_at_once():
    assert worth_trying(instance_of("quotient", nx.karate_club_graph()))
    tree = instance_of("hierarchy", nx.path_graph(40))
    assert not worth_trying(tree)
    with pytest.raises(NotApplicable, match="rows"):
        run(solve_mip, tree)


@pytest.mark.parametrize(
    ("name", "problem", "value"),
    [
        ("small/football.gml", "quotient", "61/57"),
        ("small/jazz.graph", "quotient", "1"),
        ("small/dolphins.gml", "sparsest", "2/287"),
        ("separators/myciel5.col", "separator", "10"),
        ("separators/queen8_8.col", "separator", "21"),
    ],
)
def test_known_optima(data, name, problem, value):
    search = solved(
        pose(problem, certcut.read(data / name, unweighted=True), ProblemOptions()).instance
    )
    assert search.bound == Fraction(value)


def claim(bound, backend="cpsat", parts=()):
    return Proof("mip/solver", bound, "mip", "solver", {"backend": backend}, parts)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_checker_solves_again_on_the_other_back_end(backend, monkeypatch):
    instance, used = instance_of("bisection", nx.petersen_graph()), []
    settle = Inquiry.settle
    monkeypatch.setattr(Inquiry, "settle", lambda i: used.append(i.backend.name) or settle(i))
    assert confirm(instance, claim(Fraction(5), backend)) == 5
    assert used[0] != backend
    for false in (Fraction(6), INFINITE):
        with pytest.raises(Rejected, match="there is a solution of value"):
            confirm(instance, claim(false, backend))


def test_the_checker_falls_back_and_then_gives_up(monkeypatch):
    instance, settle = instance_of("bisection", nx.petersen_graph()), Inquiry.settle
    monkeypatch.setattr(Inquiry, "settle", lambda i: 0 if i.backend.name == "cbc" else settle(i))
    assert confirm(instance, claim(Fraction(5))) == 5
    monkeypatch.setattr(Inquiry, "settle", lambda i: i.stop.request("time") or settle(i))
    with pytest.raises(Unconfirmed, match="not confirmed"):
        confirm(instance, claim(Fraction(5)))


def test_the_checker_trusts_neither_the_floor_nor_the_name():
    instance = instance_of("bisection", nx.petersen_graph())
    false_floor = Proof("basic/zero", Fraction(6), "trivial", "witness")
    with pytest.raises(Rejected, match="basic/zero"):
        confirm(instance, claim(Fraction(7), parts=(false_floor,)))
    with pytest.raises(Rejected, match="unknown back end"):
        confirm(instance, claim(Fraction(5), "gurobi"))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("objective", ["bisection", "separator"])
def test_a_band_balances_a_lopsided_cut(objective, connected, backend):
    instance = instance_of(objective, nx.grid_2d_graph(12, 3), side_limit=18, connected=connected)
    labels = (np.arange(36) >= 9).astype(np.int8)
    if objective == "separator":
        labels[9:12] = 2

    def rebalance(search):
        rebalance_in_band(search.child(instance, on_solution=keep(search)), labels)

    def keep(search):
        return lambda best: (
            search.offer(best.solution, best.method)
            and best.value == 3
            and search.stop.request("done")
        )

    search = run(rebalance, instance, backend=backend)
    assert (search.value, search.best.method, search.bound) == (3, "mip-band", 0)


def test_a_band_that_grows_over_the_whole_graph_finds_the_optimum():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        instance = random_instance(rng, "bisection", random_connected(rng, 8, 0.1))
        fixed = np.array([1] + [-1] * 7, np.int8)
        instance = with_limits(instance, fixed=fixed, side_limit=instance.total_weight * 3 // 5)
        labels = (np.arange(8) < 2).astype(np.int8)
        search = run(lambda search, start=labels: rebalance_in_band(search, start), instance)
        assert search.value == naive.optimum(instance)
