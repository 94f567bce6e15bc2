"""Rao's algorithm, the near-linear one, and bisection by repeated quotient cuts."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from certcut.combinatorial.planar.published import rooted
from certcut.combinatorial.planar.published.balls import Scope
from certcut.combinatorial.planar.published.near_linear import _decompose, _net_points, near_linear
from certcut.combinatorial.planar.published.network import solve_in_dual
from certcut.combinatorial.planar.published.park_phillips import park_phillips
from certcut.combinatorial.planar.published.rao import rao, repeated_quotient
from certcut.models.errors import NotApplicable
from tests import naive
from tests.helpers import instance_of, random_instance, random_planar, run, seeds

both = pytest.mark.parametrize("method", [rao, near_linear])


def outcome(method, instance, **options):
    returned = []
    search = run(lambda search: returned.append(method(search)), instance, **options)
    return search, returned[0]


def in_dual(instance, use):
    return outcome(lambda search: solve_in_dual(search, "test", use), instance)[1]


def wheel(sectors, rim_cost, hub_weight):
    """Its dual is a wheel too, whose middle is the face outside the rim."""
    graph = nx.wheel_graph(sectors + 1)
    cost = [1 if 0 in edge else rim_cost for edge in graph.edges]
    return instance_of("quotient", graph, cost, [hub_weight] + [1] * sectors)


def skewed(rng, count):
    graph = random_planar(rng, count, rng.uniform(0.6, 1))
    cost = rng.integers(1, 4, graph.number_of_edges()) ** rng.integers(1, 6)
    weight = rng.integers(0, 4, count) ** rng.integers(1, 4)
    weight[:2] += 1
    return instance_of("quotient", graph, cost, weight)


@both
@given(seed=seeds)
def test_within_the_guarantee_of_brute_force(method, seed):
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, int(rng.integers(2, 10)), rng.random())
    instance = random_instance(rng, "quotient", graph, least_cost=int(rng.integers(2)))
    epsilon = rng.choice([0.01, 0.5, 2])
    search, guarantee = outcome(method, instance, epsilon=epsilon, threads=1 + seed % 2)
    assert guarantee <= (3.5 if method is rao else 3.5 + 2 * epsilon) * 1.0001
    assert search.value <= Fraction(guarantee) * naive.optimum(instance)


@both
@pytest.mark.parametrize("seed", range(3))
def test_a_cheap_cut_far_from_the_first_root_is_found(method, seed):
    """Only the edges around one ball are cheap, and no tree from outside follows all of them."""
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, 150)
    ball = set(nx.ego_graph(graph, nx.center(graph)[0], 2))
    cost = [1 if (u in ball) != (v in ball) else 50 for u, v in graph.edges]
    instance = instance_of("quotient", graph, cost)
    search, guarantee = outcome(method, instance)
    assert search.value <= Fraction(guarantee) * Fraction(cost.count(1), len(ball))


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_behind_each_guarantee_is_true(monkeypatch, seed):
    instance, bounds = skewed(np.random.default_rng(seed), 50), []
    optimum = run(park_phillips, instance).value
    conclude = rooted.RootedSearch.conclude

    def recorded(self, bound):
        bounds.append(bound)
        return conclude(self, bound)

    monkeypatch.setattr(rooted.RootedSearch, "conclude", recorded)
    for method, epsilon, promised in [(rao, 1, 3.5), (near_linear, 0.25, 4), (near_linear, 1, 5.5)]:
        search, guarantee = outcome(method, instance, epsilon=epsilon)
        assert guarantee == promised
        assert bounds[-1] <= optimum <= search.value <= Fraction(promised) * bounds[-1]


@pytest.mark.parametrize(
    ("instance", "branches", "value"),
    [
        (wheel(3, 1, 0), set(), Fraction(3)),
        (wheel(20, 4, 20), {"_negative_walk"}, Fraction(1)),
        (wheel(20, 4, 17), {"_negative_walk", "_reduce_weight"}, Fraction(20, 17)),
        (wheel(20, 4, 0), {"_negative_walk", "_reduce_weight"}, Fraction(18, 10)),
    ],
    ids=["heavy dart", "light cycle", "cycle just over half", "weight reduction"],
)
def test_each_branch_of_the_analysis(monkeypatch, instance, branches, value):
    """From the middle of the large wheels every fundamental cycle has quotient 9."""
    reached = set()
    for name in ("_negative_walk", "_reduce_weight"):
        step = getattr(rooted, name)
        monkeypatch.setattr(rooted, name, lambda *a, n=name, f=step: reached.add(n) or f(*a))

    def from_the_middle(problem):
        search, network = rooted.RootedSearch(problem), problem.network
        middle = np.argmax(np.diff(network.first_out), keepdims=True)
        search.sweep(Scope.whole(network), middle)
        return search.best_cycle.value

    assert in_dual(instance, from_the_middle) == value == run(park_phillips, instance).value
    assert reached == branches
    for method in (rao, near_linear):
        search, guarantee = outcome(method, instance)
        assert search.value <= Fraction(guarantee) * value


@both
def test_a_wheel_takes_few_negative_cycles(monkeypatch, method):
    """Each arc of the rim is slightly better than the one before."""
    walks, walk = [], rooted._negative_walk
    monkeypatch.setattr(rooted, "_negative_walk", lambda *a: walks.append(1) or walk(*a))
    search, guarantee = outcome(method, wheel(2000, 1, 0))
    assert search.value <= guarantee and 0 < len(walks) < 60


def test_clusters_shrink_and_nets_cover_their_paths():
    instance = skewed(np.random.default_rng(0), 300)
    network, (scope, above) = in_dual(
        instance, lambda d: (d.network, _decompose(d.network, 0, d.search))
    )
    dual = nx.Graph(zip(network.head[network.twin].tolist(), network.head.tolist(), strict=True))
    searched, points = 0, set(_net_points(scope, above, 7).tolist())
    for rank in np.unique(scope.rank):
        path = sorted(np.flatnonzero(scope.rank == rank).tolist(), key=scope.level.__getitem__)
        assert above[path[1:]].tolist() == path[:-1]
        for face in path:
            assert any(0 <= scope.level[face] - scope.level[p] < 7 for p in points & set(path))
        searched += len(nx.node_connected_component(dual, path[0]))
        dual.remove_nodes_from(path)
    assert not dual and len(points) < network.face_count
    assert searched <= 3 * network.face_count * math.log2(len(network.head))


@both
def test_numbers_at_the_limit_of_the_kernels(method):
    rng = np.random.default_rng(3)
    graph = random_planar(rng, 10)
    cost = rng.integers(2**38, 2**39, graph.number_of_edges())
    for weight in (rng.integers(2**39, 2**40, 10), [2**43, *range(1, 10)]):
        instance = instance_of("quotient", graph, cost, weight)
        search, guarantee = outcome(method, instance)
        assert guarantee <= 4.5 and search.value <= Fraction(guarantee) * naive.optimum(instance)


@both
def test_a_stopped_search_keeps_its_cut_and_promises_nothing(method):
    instance = skewed(np.random.default_rng(5), 60)
    outcomes = [outcome(method, instance, polls=polls) for polls in (0, 4, 8, 12, 16, 10**6)]
    kinds = {(search.best is not None, guarantee is not None) for search, guarantee in outcomes}
    assert kinds == {(False, False), (True, False), (True, True)}


@pytest.mark.parametrize("method", [rao, near_linear, repeated_quotient])
def test_declines_what_it_cannot_do(method):
    objective = "bisection" if method is repeated_quotient else "quotient"
    with pytest.raises(NotApplicable, match="not planar"):
        run(method, instance_of(objective, nx.petersen_graph()))
    with pytest.raises(NotApplicable, match="memory limit"):
        run(method, instance_of(objective, nx.wheel_graph(9)), memory_limit=0)


@given(seed=seeds)
def test_repeated_quotient_meets_its_balance_and_its_guarantee(seed):
    rng = np.random.default_rng(seed)
    graph = random_planar(rng, int(rng.integers(2, 11)), rng.random())
    weight = rng.integers(0, 4, len(graph))
    total = int(weight.sum())
    limit = min(total, int(rng.choice([1, 1, 1.1, 1.5, 2]) * math.ceil(total / 2)))
    cost = rng.integers(0, 9, graph.number_of_edges())
    instance = instance_of("bisection", graph, cost, weight, side_limit=limit)
    search, guarantee = outcome(repeated_quotient, instance)
    optimum = naive.optimum(instance)
    if optimum < math.inf:
        sides = [int(weight[search.relaxed == side].sum()) for side in (0, 1)]
        assert set(search.relaxed) == {0, 1} and max(sides) <= max(limit, 2 * total / 3)
        assert instance.cut_cost(search.relaxed) <= Fraction(guarantee) * optimum
        assert (search.best is not None) == (max(sides) <= limit)
        assert guarantee <= 10.9 or limit > math.ceil(total / 2) or limit == total


def test_repeated_quotient_peels_several_pieces_and_reports_the_balance():
    search, guarantee = outcome(repeated_quotient, instance_of("bisection", nx.star_graph(11)))
    assert search.best is None and search.relaxed.sum() == 4
    assert guarantee == pytest.approx(3.5 * (1 / 6 + 1 / 5 + 1 / 4 + 1 / 3))
    assert "66.67% of the weight; the balance allows 50.00%" in search.run.notes[0]
