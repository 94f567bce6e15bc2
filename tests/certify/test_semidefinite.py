"""The semidefinite bound and its branching search, against brute force."""

import math
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import certcut
from certcut.certify.semidefinite import (
    branching,
    forecast,
    inequalities,
    parts,
    relaxation,
    rounding,
    spectrum,
    stage,
    witnesses,
)
from certcut.certify.semidefinite.sides import Parabola, Sides, Span
from certcut.combinatorial.heuristics.two_way.evolution import quick_start
from certcut.models.errors import NotApplicable
from certcut.models.options import SearchOptions
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from tests import naive, naive_partitions, naive_trees
from tests.helpers import (
    EDGE_CUTS,
    instance_of,
    random_instance,
    run,
    seeds,
    with_limits,
)

solve = stage.semidefinite_method


@pytest.fixture(autouse=True)
def little_enumeration():
    """Small graphs must be decided by witnesses, not by trying every cut."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branching, "ENUMERATED_GROUPS", 3)
        yield


def any_question(rng, objective):
    """Connected or not, with zeros, a cap or slack, and sometimes fixed vertices."""
    count = int(rng.integers(4, 10))
    graph = nx.gnp_random_graph(count, rng.uniform(0.3, 1), seed=int(rng.integers(2**31)))
    fixed = np.where(rng.random(count) < 0.3, rng.integers(2, size=count), -1).astype(np.int8)
    held = rng.random() < 0.3 and fixed.max() >= 0
    instance = random_instance(rng, objective, graph, fixed=fixed if held else None)
    total = instance.total_weight
    if objective == "bisection":
        return with_limits(instance, side_limit=int(total * rng.choice([0.5, 0.55, 0.7, 1])) + 1)
    if rng.random() < 0.3:
        instance = with_limits(instance, min_side=int(rng.integers(total // 2 + 2)))
    if objective == "quotient" and rng.random() < 0.3:
        return with_limits(instance, cap=int(rng.integers(1, total)))
    return instance


@given(seeds, st.sampled_from(EDGE_CUTS), st.sampled_from([1, 2]))
def test_branching_proves_the_optimum(seed, objective, threads):
    instance = any_question(np.random.default_rng(seed), objective)
    search = run(solve, instance, threads=threads)
    assert search.bound == search.value == naive.optimum(instance)


@settings(max_examples=25)
@given(seeds, st.sampled_from(EDGE_CUTS))
def test_branching_alone_finds_the_optimum(seed, objective):
    """With no heuristic, every cut comes from a leaf, so a case wrongly closed would show."""
    instance = any_question(np.random.default_rng(seed), objective)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "quick_start", lambda _: None)
        patch.setattr(branching, "round_vectors", lambda *_: None)
        search = run(solve, instance)
    assert search.bound == search.value == naive.optimum(instance)


@given(seeds, st.sampled_from(EDGE_CUTS), st.integers(0, 400))
def test_a_stopped_search_has_a_true_bound(seed, objective, polls):
    instance = any_question(np.random.default_rng(seed), objective)
    assert run(solve, instance, polls=polls).bound <= naive.optimum(instance)


@given(seeds, st.sampled_from(EDGE_CUTS))
def test_the_path_for_large_graphs_has_a_true_bound(seed, objective):
    instance = any_question(np.random.default_rng(seed), objective)
    with pytest.MonkeyPatch.context() as patch:
        for module in (spectrum, relaxation, branching):
            patch.setattr(module, "DENSE_SIZE", 2)
        assert run(solve, instance).bound <= naive.optimum(instance)


def test_a_stopped_search_reports_its_least_open_case():
    instance = instance_of("bisection", nx.gnp_random_graph(40, 0.5, seed=3))

    def stop_after_eight(search):
        def count_cases(search, *_):
            if search.state(branching.Branching).solved == 8:
                search.stop.request("interrupt")

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(relaxation.Relaxation, "_separate", lambda _: None)
            patch.setattr(branching, "round_vectors", count_cases)
            solve(search)

    search = run(stop_after_eight, instance)
    assert 0.9 * search.value < search.bound < search.value
    assert search.proof.data["kind"].tolist().count(0) > 1


@given(seeds, st.sampled_from(EDGE_CUTS))
def test_a_parabola_is_read_at_its_worst_weight(seed, objective):
    rng = np.random.default_rng(seed)
    instance = instance_of(objective, nx.path_graph(3), [10**6, 10**6 + 1], rng.integers(1, 300, 3))
    total = instance.total_weight
    if objective == "quotient":
        instance = with_limits(instance, cap=int(rng.integers(1, total)))
    sides, span = Sides(instance), Span(*sorted(rng.integers(1, total // 2 + 1, 2).tolist()))
    top = Fraction(int(rng.integers(3 * 10**6)), int(rng.integers(1, 4)))
    bend = top * Fraction(int(rng.integers(120)), 100 * total**2)
    costs = {x: max(top - bend * (total - 2 * x) ** 2, 0) for x in range(span.low, span.high + 1)}
    least = min(Fraction(cost) / sides.denominator(x) for x, cost in costs.items())
    rounded = min(Fraction(math.ceil(cost) + 1, sides.denominator(x)) for x, cost in costs.items())
    bound = sides.bound(Parabola(top, bend), span)
    assert least <= bound <= rounded or (bound == math.inf and costs[span.low] > 2 * 10**6 + 1)


@pytest.mark.checked
@pytest.mark.parametrize("count", [3, 9, 64])
def test_every_inequality_found_is_odd_and_violated(count):
    rng = np.random.default_rng(count)
    angles = np.arange(count) * 2 * np.pi / count
    gram = np.cos(angles - angles[:, None])
    triangles = inequalities.violated_triangles(gram, 20)
    costs = rng.integers(2, size=(count, count)) * (1.0 - np.eye(count))
    longer = inequalities.grown(gram, triangles, 20, rng)
    rows = np.concatenate([triangles, longer, inequalities.neighbourhoods(gram, costs, 0, 20)])
    assert len(triangles) and (count == 3 or np.abs(longer).sum(axis=1).max() == 5)
    assert np.all(rows.sum(axis=1) % 2 == 1)
    values = ((rows @ gram) * rows).sum(axis=1)
    assert values.max() < 1
    first, place, factor, squares, _ = inequalities.expanded(rows)
    sums = np.add.reduceat(factor * gram.ravel()[place], first[:-1])
    assert np.allclose(squares + sums, values)


def root_bound(instance, monkeypatch):
    monkeypatch.setattr(stage, "_IN_AUTO", branching.Standards(to_branch=2))
    return run(lambda search: (quick_start(search), stage.bound_sides(search)), instance).bound


def test_triangles_raise_the_bound(monkeypatch):
    instance = instance_of("bisection", nx.random_regular_graph(4, 40, seed=1))
    with_triangles = root_bound(instance, monkeypatch)
    monkeypatch.setattr(relaxation.Relaxation, "_separate", lambda _: None)
    assert with_triangles >= 1.1 * root_bound(instance, monkeypatch) > 0


def test_neighbourhoods_and_parity_bound_the_paley_graph(monkeypatch):
    """Its eigenvalue gives 405.5, and no triangle inequality is violated."""
    assert root_bound(instance_of("bisection", nx.Graph(nx.paley_graph(61))), monkeypatch) == 408


def test_rounding_finds_a_planted_cut(monkeypatch):
    graph = nx.planted_partition_graph(2, 30, 0.6, 0.1, seed=1)
    monkeypatch.setattr(stage, "quick_start", lambda _: None)
    monkeypatch.setattr(rounding, "refine", lambda search, labels: search.offer(labels, "sweep"))
    search = run(solve, instance_of("bisection", graph))
    assert search.best.method == "sweep"
    assert search.bound == search.value == nx.cut_size(graph, range(30))


@pytest.mark.checked
@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_the_sparse_path_agrees_with_the_dense_one(monkeypatch, objective):
    instance = instance_of(objective, nx.random_regular_graph(6, 64, seed=2))
    monkeypatch.setattr(relaxation.Relaxation, "_separate", lambda _: None)
    for module in (spectrum, relaxation, branching):
        monkeypatch.setattr(module, "DENSE_SIZE", 10)
    assert not isinstance(spectrum.laplacian_of(instance), np.ndarray)
    search = run(solve, instance)
    second = np.linalg.eigvalsh(spectrum.laplacian_of(instance).toarray())[1]
    spectral = second * 16 / (instance.denominator(32) if objective != "bisection" else 1)
    assert 0.999 * spectral <= search.bound < search.value


@pytest.mark.parametrize("problem", ["bisection", "quotient"])
def test_auto_proves_a_hypercube(problem):
    result = certcut.solve(problem, graph := nx.hypercube_graph(7), time_limit=20)
    assert (result.status, result.evidence) == ("optimal", "witness")
    assert result.value == (64 if problem == "bisection" else 1)
    assert certcut.verify(graph, result.certificate)


@pytest.mark.parametrize("problem", ["conductance", "densest"])
def test_full_precision_floats_are_rounded_and_still_bounded(problem):
    costs = np.triu(np.random.default_rng(0).random((11, 11)) ** 3, 1)
    costs += costs.T
    exact, found = (certcut.solve(problem, costs, method=name) for name in ("auto", "semidefinite"))
    assert exact.status == "optimal" and found.value == exact.value
    assert certcut.verify(costs, found.certificate)


@pytest.mark.parametrize("shape", ["hub", "pieces"])
def test_a_large_relaxation_converges_under_a_strong_pull_off_balance(shape):
    graph = nx.random_regular_graph(10, 400, seed=1)
    graph = nx.disjoint_union(graph, nx.random_regular_graph(10, 150, seed=1))
    if shape == "hub":
        graph.add_edges_from((550, v) for v in range(550))
    search = run(solve, instance_of("bisection", graph), polls=5_000)
    assert search.stop.reason is None and search.value < 1.45 * search.bound
    assert stage.pays_for_sides(search)


def test_one_hub_does_not_spoil_the_eigenvalue():
    graph = nx.random_regular_graph(8, 600, seed=0)
    graph.add_edges_from((600, v) for v in range(600))
    instance = instance_of("sparsest", graph)
    sides, laplacian = Sides(instance), spectrum.laplacian_of(instance)
    guess = witnesses.rounded_eigenvalue(sides, laplacian, Stop())
    level = witnesses.confirmed_eigenvalue(sides, laplacian, guess, Stop()).level
    assert 0.99 < level / np.linalg.eigvalsh(laplacian.toarray())[1] < 1


@pytest.mark.parametrize(
    ("graph", "pays"),
    [
        (nx.grid_2d_graph(30, 30), False),
        (nx.grid_graph([10, 10, 10]), False),
        (nx.random_geometric_graph(900, 0.06, seed=0), False),
        (nx.random_regular_graph(10, 900, seed=0), True),
        (nx.planted_partition_graph(4, 200, 0.1, 0.005, seed=0), True),
    ],
)
def test_the_estimates_tell_meshes_from_expanders(graph, pays):
    search = Search(instance_of("bisection", graph), SearchOptions(threads=1), Stop(60))
    quick_start(search)
    assert stage.pays_for_sides(search) == stage.pays_for_parts(search) == pays


def test_beyond_its_reach_it_says_why():
    instance = instance_of("bisection", nx.cycle_graph(20_000))
    for options, seconds, cause in (
        ({"memory_limit": 1}, 600, "GB"),
        ({"memory_limit": 9}, 1, " s,"),
    ):
        search = Search(instance, SearchOptions(**options), Stop(seconds))
        assert cause in forecast.obstacle(search)
        with pytest.raises(NotApplicable, match=cause):
            solve(search)


@given(seeds, st.booleans())
def test_no_partition_is_cheaper_than_the_bound_on_parts(seed, by_degree):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(7, rng.uniform(0.5, 1), seed=seed)
    instance = random_instance(rng, "quotient", graph, least_cost=1)
    laplacian, stop = spectrum.laplacian_of(instance), Stop()
    guess = parts.lift(instance, laplacian, instance.degree * float(by_degree), seed % 5, stop)
    witness = guess.confirmed(laplacian, stop)
    labels = np.array(list(product(range(4), repeat=6)))
    labels = np.column_stack([labels, np.zeros(len(labels), int)])
    cost = (labels[:, instance.tail] != labels[:, instance.head]) @ instance.cost
    heaviest = np.max([(labels == part) @ instance.weight for part in range(4)], axis=0)
    for limit in rng.choice(heaviest, 8).tolist():
        assert witness.costs(range(limit, limit + 1), 4)[0] <= cost[heaviest <= limit].min()


@given(seeds)
def test_no_tree_is_cheaper_than_the_sum_of_terms(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(7, rng.uniform(0.4, 1), seed=seed)
    instance = instance_of(
        "hierarchy", graph, rng.integers(4, size=len(graph.edges)) * 3 ** (seed % 20)
    )
    assert run(stage.bound_hierarchy, instance).bound <= naive_trees.least_cost(instance)


@given(seeds)
def test_the_bound_on_a_partition_is_confirmed_and_true(seed):
    instance = naive_partitions.random_partition(np.random.default_rng(seed))
    assert run(stage.bound_partition, instance).bound <= naive_partitions.best_partition(instance)


def test_eigenvalues_bound_a_planted_partition_closely(monkeypatch):
    monkeypatch.setattr("certcut.certify.flows.bound_by_flows", lambda *_, **__: False)  # no race
    graph = nx.planted_partition_graph(4, 50, 0.8, 0.2, seed=0)
    result = certcut.partition(graph, parts=4, imbalance=0, gap=0.1)
    assert result.bound_method == "semidefinite" and result.ratio <= 1.1
    assert certcut.verify(graph, result.certificate)


def test_eigenvalues_bound_the_hierarchy_of_a_block_model():
    graph = nx.planted_partition_graph(4, 130, 0.5, 0.03, seed=0)

    def after_a_poor_tree(search):
        search.offer(naive_trees.random_merges(np.random.default_rng(0), len(graph)), "random")
        stage.bound_hierarchy(search)

    bound = run(after_a_poor_tree, instance_of("hierarchy", graph)).bound
    assert certcut.hierarchy(graph, method="specwrsc", gap=9).value < 1.45 * bound
