from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import certcut
from certcut.combinatorial.exact.classes import solve_if_special
from certcut.combinatorial.exact.classes.cliquewidth import LabelTables, label_tables
from certcut.combinatorial.exact.classes.outerplanar import may_be_outerplanar
from certcut.combinatorial.exact.classes.twins import find_merges
from certcut.methods import method_named
from certcut.models.errors import NotApplicable, Rejected
from certcut.runtime.stop import Stop
from tests import members, naive
from tests.helpers import (
    EDGE_CUTS,
    RATIO_CUTS,
    confirm,
    instance_of,
    random_instance,
    random_planar,
    run,
    seeds,
    with_limits,
)


def co_distance_hereditary(rng, count):
    return nx.complement(members.distance_hereditary(rng, count))


CASES = [
    *(("cactus", members.cactus, objective) for objective in RATIO_CUTS),
    *(("outerplanar", members.outerplanar, objective) for objective in RATIO_CUTS),
    ("unit-interval", members.unit_interval, "sparsest"),
    ("cliquewidth", members.cograph, "sparsest"),
    ("cliquewidth", co_distance_hereditary, "quotient"),
    *(("cliquewidth", members.distance_hereditary, objective) for objective in EDGE_CUTS),
]
IS_MEMBER = {
    "cactus": members.is_cactus,
    "outerplanar": members.is_outerplanar,
    "unit-interval": members.is_unit_interval,
    "cliquewidth": lambda g: any(map(members.is_distance_hereditary, (g, nx.complement(g)))),
}


def solve(name, instance, **options):
    return run(method_named(name, instance.objective.name).run, instance, **options)


def member(rng, name, family, objective, count):
    graph = family(rng, count)
    if name in ("cactus", "outerplanar"):
        instance = random_instance(rng, objective, graph, least_cost=int(rng.random() < 0.8))
        capped = objective == "quotient" and rng.random() < 0.3
        return with_limits(instance, cap=instance.total_weight // 3 + 1) if capped else instance
    cost, weight = rng.integers(1, 4, 2)
    return instance_of(objective, graph, [cost] * graph.number_of_edges(), [weight] * count)


@pytest.mark.parametrize(("name", "family", "objective"), CASES)
@given(seeds)
def test_members_agree_with_brute_force(name, family, objective, seed):
    rng = np.random.default_rng(seed)
    instance = member(rng, name, family, objective, int(rng.integers(2, 10)))
    optimum = naive.optimum(instance)
    for search in (solve(name, instance), run(solve_if_special, instance)):
        assert search.value == search.bound == optimum


@pytest.mark.parametrize(
    ("name", "family", "objective"),
    [*CASES, *(("treewidth", members.outerplanar, objective) for objective in EDGE_CUTS)],
)
def test_members_agree_with_the_mip(name, family, objective):
    rng = np.random.default_rng(3)
    graph = family(rng, 14)
    graph = graph.subgraph(max(nx.connected_components(graph), key=len))
    instance = instance_of(objective, graph)
    mip = solve("mip", instance)
    assert solve(name, instance).value == mip.value == mip.bound > 0


@pytest.mark.parametrize(("name", "family", "objective"), CASES)
@given(seeds)
def test_near_members_are_told_from_members(name, family, objective, seed):
    rng = np.random.default_rng(seed)
    graph = family(rng, 8)
    for _ in range(2):
        u, v = rng.choice(8, 2, replace=False).tolist()
        (graph.remove_edge if graph.has_edge(u, v) else graph.add_edge)(u, v)
    instance = instance_of(objective, graph)
    if IS_MEMBER[name](graph):
        assert solve(name, instance).closed
    else:
        with pytest.raises(NotApplicable):
            solve(name, instance)


@pytest.mark.checked
@pytest.mark.parametrize("objective", RATIO_CUTS)
@given(seeds)
def test_long_cycles_with_unequal_costs(objective, seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(rng, objective, members.cactus(rng, 70), least_cost=1)
    values = {solve(name, instance).value for name in ("cactus", "outerplanar", "treewidth")}
    assert len(values) == 1


@given(seeds, st.integers(0, 8), st.sampled_from(CASES))
def test_a_run_cut_short_claims_nothing_false(seed, polls, case):
    instance = member(np.random.default_rng(seed), *case, 8)
    for search in (
        solve(case[0], instance, polls=polls),
        run(solve_if_special, instance, polls=polls),
    ):
        assert search.bound <= naive.optimum(instance) <= search.value


def test_the_interval_graph_of_figure_three_is_refused():
    graph = members.figure_three(5, 3)
    assert len(graph) == 2 * 5 + 2 * 3 - 2
    assert nx.is_chordal(graph) and nx.is_at_free(graph)
    with pytest.raises(NotApplicable, match="not a unit interval graph"):
        certcut.sparsest_cut(graph, method="unit-interval")
    result = certcut.sparsest_cut(graph)
    assert result.value == result.lower_bound == Fraction(1, 13)


def test_methods_apply_only_where_their_theorems_do():
    path = nx.path_graph(4)
    for problem, name in (("bisection", "unit-interval"), ("bisection", "cactus")):
        with pytest.raises(NotApplicable, match="does not solve this problem"):
            certcut.solve(problem, path, method=name)
    for name in ("unit-interval", "cliquewidth"):
        for numbers in ({"cost": [1, 2, 1]}, {"weight": [1, 2, 1, 1]}):
            with pytest.raises(NotApplicable, match="equal costs and equal weights"):
                solve(name, instance_of("sparsest", path, **numbers))


def test_meshes_are_turned_away_before_any_kernel():
    triangles = random_planar(np.random.default_rng(0), 500)
    for mesh in (triangles, nx.grid_2d_graph(30, 30), nx.hexagonal_lattice_graph(20, 20)):
        assert not may_be_outerplanar(instance_of("sparsest", mesh), Stop())


@given(seeds)
def test_any_tree_of_unions_gives_the_optimum(seed):
    rng = np.random.default_rng(seed)
    instance = instance_of("bisection", members.any_graph(rng, 8))
    loose, merges = list(range(8)), []
    for subtree in range(8, 15):
        merges.append([loose.pop(rng.integers(len(loose))) for _ in range(2)])
        loose.append(subtree)
    search = solve("cliquewidth", instance, expression=np.array(merges))
    assert search.value == search.bound == naive.optimum(instance)


def test_a_cograph_gets_tables_of_one_label_and_large_tables_are_declined():
    rng = np.random.default_rng(0)
    instance = instance_of("sparsest", members.cograph(rng, 100))
    tables = LabelTables(instance, find_merges(instance), lambda _: None)
    assert tables.forecast.bytes <= 4 * (2 * 100 + sum(range(3, 102)))
    with pytest.raises(NotApplicable, match=r"would need at least .* GB, and 1e-07 GB"):
        solve("cliquewidth", instance, memory_limit=1e-7)
    with pytest.raises(NotApplicable, match=r"would take about .* s and .* GB"):
        label_tables(instance, None, 1e-12, 10**9)
    stopped = Stop()
    stopped.request("interrupt")
    assert not tables.fill(stopped)


@pytest.mark.parametrize(("name", "family", "objective"), CASES)
def test_tampered_proofs_are_rejected(name, family, objective):
    rng = np.random.default_rng(5)
    instance = instance_of(objective, family(rng, 10))
    proof = replace(solve(name, instance).proof)
    assert proof.rule == f"classes/{name}"
    with pytest.raises(Rejected, match="it proves"):
        confirm(instance, replace(proof, bound=proof.bound + Fraction(1, 1000)))
    with pytest.raises(Rejected):
        confirm(instance_of(objective, nx.petersen_graph()), replace(proof, bound=Fraction(9)))
    for field, array in proof.data.items():
        for wrong in (array[1:], array * 0, array + 1, np.roll(array, 3)):
            with pytest.raises(Rejected):
                confirm(instance, replace(proof, data={field: wrong}))


@given(seeds, st.sampled_from(["auto", "treewidth"]))
def test_densest_agrees_with_brute_force(seed, method):
    rng = np.random.default_rng(seed)
    graph = members.any_graph(rng, int(rng.integers(2, 9)))
    most = rng.choice([1, 7])
    for u, v in graph.edges:
        graph[u][v]["weight"] = Fraction(int(rng.integers(1, most + 1)), 10)
    sides = [side for size in range(1, len(graph)) for side in combinations(graph, size)]
    best = max(
        Fraction(nx.cut_size(graph, side, weight="weight")) / (len(side) * (len(graph) - len(side)))
        for side in sides
    )
    result = certcut.densest_cut(graph, method=method)
    assert result.value == result.upper_bound == best


@pytest.mark.parametrize(
    ("family", "method"),
    [
        (members.cograph, "cliquewidth"),
        (members.distance_hereditary, "cliquewidth"),
        (members.outerplanar, "treewidth"),
    ],
)
def test_densest_uses_the_structure_of_the_users_graph(family, method):
    result = certcut.densest_cut(family(np.random.default_rng(1), 80), time_limit=100)
    assert result.status == "optimal"
    assert result.bound_method in (method, "trivial")
