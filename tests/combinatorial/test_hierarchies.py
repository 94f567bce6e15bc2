"""Building and improving hierarchies."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from certcut.combinatorial.hierarchies import buckets, spectral
from certcut.combinatorial.hierarchies.agglomerate import agglomerate
from certcut.combinatorial.hierarchies.improve import Improver
from certcut.combinatorial.hierarchies.regraft import regraft
from certcut.combinatorial.hierarchies.rows import Row, graph_of, merges_of, row_of
from certcut.combinatorial.hierarchies.small_cuts import cut_small
from certcut.graphs.arc_graph import arc_graph
from certcut.graphs.subgraphs import induced_graph
from certcut.methods import METHODS
from certcut.models.dendrogram import dasgupta_cost
from certcut.models.errors import InputError
from certcut.plans import hierarchy
from certcut.runtime.stop import Stop
from tests.helpers import instance_of, run, seeds
from tests.naive_trees import (
    between,
    clusters_of,
    cost_of,
    edges_of,
    least_cost,
    random_hierarchy,
    random_merges,
    splits_of,
)

TREE_METHODS = [m for m in METHODS if m.name in ("specwrsc", "caterpillar", "recursive")]
each_method = pytest.mark.parametrize("method", TREE_METHODS, ids=lambda method: method.name)


def planted(sizes, inside=0.5, outside=0.004):
    """A block model with shuffled vertices, and its blocks."""
    chances = np.where(np.eye(len(sizes)), inside, outside).tolist()
    model = nx.stochastic_block_model(sizes, chances, seed=1)
    name = np.random.default_rng(0).permutation(len(model)).tolist()
    graph = nx.empty_graph(len(model))
    graph.add_edges_from((name[u], name[v]) for u, v in model.edges)
    blocks = {frozenset(name[v] for v in block) for block in model.graph["partition"]}
    return instance_of("hierarchy", graph), blocks


@given(seeds)
def test_small_graphs_are_solved_exactly(seed):
    instance = random_hierarchy(np.random.default_rng(seed))
    search = run(hierarchy.run, instance)
    assert search.value == search.bound == least_cost(instance)


@settings(max_examples=10)
@given(seeds, seeds)
def test_huge_numbers_are_solved_exactly(seed, power):
    instance = random_hierarchy(np.random.default_rng(seed), most=7)
    instance = replace(instance, cost=instance.cost.astype(object) * 10 ** (power % 30) + 1)
    search = run(hierarchy.solve_exactly, instance)
    assert search.value == search.bound == least_cost(instance)


def test_many_small_components_are_solved_exactly():
    piece = instance_of("hierarchy", nx.cycle_graph(7))
    whole = instance_of("hierarchy", nx.disjoint_union_all([nx.cycle_graph(7)] * 30))
    search = run(hierarchy.run, whole)
    assert search.value == search.bound == 30 * least_cost(piece)


def test_seventeen_vertices_are_solved_after_a_quick_start():
    search = run(hierarchy.run, instance_of("hierarchy", nx.path_graph(17)))
    # A path is best halved, and then its halves.
    assert search.value == search.bound == 17 + (8 + 2 * 8) + (9 + 8 + (5 + 2 + 5))


@given(seeds)
def test_a_stopped_run_has_a_tree_and_a_true_bound(seed):
    rng = np.random.default_rng(seed)
    instance = random_hierarchy(rng, 21, 90)
    polls, threads = int(rng.choice([0, 5, 50, 300]) * rng.random()), int(rng.integers(1, 3))
    search = run(hierarchy.run, instance, polls=polls, threads=threads)
    assert search.value == cost_of(edges_of(instance), clusters_of(search.best.solution))
    assert 2 * instance.total_cost <= search.bound <= search.value


def test_auto_finds_planted_blocks():
    instance, blocks = planted([30, 40, 50])
    search = run(hierarchy.run, instance, polls=400)
    assert blocks <= set(clusters_of(search.best.solution))
    assert search.value <= 2 * search.bound


def test_auto_turns_to_spectral_clusters_on_a_graph_too_large_for_the_rest(monkeypatch):
    monkeypatch.setattr(hierarchy, "MAX_EDGES", 100)
    instance, blocks = planted([30, 40, 50])
    assert blocks <= set(clusters_of(run(hierarchy.run, instance).best.solution))


def test_without_memory_there_is_still_a_tree():
    from certcut.plans.auto import run_auto

    search = run(run_auto, planted([20, 20])[0], memory_limit=0)
    assert search.run.out_of_memory and 0 < search.bound < search.value


@given(seeds)
def test_regrafting_prices_its_trees_and_never_raises_the_cost(seed):
    rng = np.random.default_rng(seed)
    instance = random_hierarchy(rng, most=9)
    instance = replace(instance, cost=instance.cost % 5)
    count, edges = instance.node_count, edges_of(instance)
    row = row_of(random_merges(rng, count), count - 1)
    cost = dasgupta_cost(instance, merges_of(row))
    after = regraft(induced_graph(graph_of(instance), row.order), row.gaps, 50, rng, Stop().flag)
    clusters = set(clusters_of(merges_of(Row(row.order[after.row.order], after.row.gaps))))
    assert after.costs[0] == cost_of(edges, clusters) <= cost


def test_one_regraft_carries_a_stray_leaf_across_the_tree():
    instance = instance_of("hierarchy", nx.barbell_graph(6, 0))
    order = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 0])
    gaps = np.array([2, 3, 4, 5, 12, 7, 6, 5, 4, 3, 2, 0])
    graph, rng = induced_graph(graph_of(instance), order), np.random.default_rng(0)
    assert regraft(graph, gaps, 1, rng, Stop().flag).costs[0] == 2 * (6**3 - 6) // 3 + 12


@settings(max_examples=15)
@given(seeds)
def test_every_stage_keeps_a_tree_and_saves_what_it_says(seed):
    rng = np.random.default_rng(seed)
    instance = random_hierarchy(rng, 20, 150)
    graph = graph_of(instance)
    improver = Improver(graph, agglomerate(graph, rng, Stop()), rng)
    first = dasgupta_cost(instance, merges_of(improver.row))
    for size, move in improver.round():
        improver.rebuild(size, move, Stop())
        cost = dasgupta_cost(instance, merges_of(improver.row))
        assert cost == pytest.approx(first - improver.gain, rel=1e-9)


def test_the_opening_for_large_graphs_redraws_a_mesh(monkeypatch):
    monkeypatch.setattr("certcut.combinatorial.hierarchies.improve.LARGE", 0)
    instance, rng = instance_of("hierarchy", nx.grid_2d_graph(50, 50)), np.random.default_rng(0)
    graph = graph_of(instance)
    improver = Improver(graph, agglomerate(graph, rng, Stop()), rng)
    first = dasgupta_cost(instance, merges_of(improver.row))
    improver.rebuild(*improver.opening()[0], Stop())
    assert dasgupta_cost(instance, merges_of(improver.row)) < 0.9 * first


@given(seeds)
def test_weighted_recursive_cuts_are_sparsest(seed):
    rng = np.random.default_rng(seed)
    instance = random_hierarchy(rng, most=7)
    edges, weight = edges_of(instance), rng.integers(1, 9, instance.node_count)

    def sparsity(one, other):
        return Fraction(
            between(edges, one, other), int(weight[[*one]].sum() * weight[[*other]].sum())
        )

    merges = merges_of(cut_small(arc_graph(instance.tail, instance.head, instance.cost, weight), 8))
    clusters = clusters_of(merges)
    for one, other in merges:
        splits = splits_of(clusters[one] | clusters[other])
        assert sparsity(clusters[one], clusters[other]) == min(sparsity(*s) for s in splits)


@each_method
@pytest.mark.parametrize("clusters", [None, 4])
def test_a_method_finds_planted_blocks(method, clusters):
    instance, blocks = planted([40, 50, 60, 70])
    search = run(method.run, instance, clusters=clusters)
    assert blocks <= set(clusters_of(search.best.solution))
    assert search.best.method == method.name


def test_the_iterative_eigensolver_works_across_bands(monkeypatch):
    monkeypatch.setattr(spectral, "DENSE_VERTICES", 0)
    monkeypatch.setattr(spectral, "EDGES_PER_BAND", 500)
    instance, blocks = planted([40, 50, 60])
    assert blocks <= set(clusters_of(run(buckets.specwrsc, instance, clusters=3).best.solution))


@each_method
@settings(max_examples=12)
@given(seed=seeds)
def test_a_method_gives_a_tree_on_any_graph_and_at_any_stop(method, seed):
    rng = np.random.default_rng(seed)
    instance = random_hierarchy(rng, most=int(rng.choice([4, 12, 100])))
    clusters = int(rng.integers(instance.node_count + 1)) or None
    search = run(method.run, instance, polls=int(rng.choice([0, 3, 200])), clusters=clusters)
    assert search.value == cost_of(edges_of(instance), clusters_of(search.best.solution))


def test_more_clusters_than_vertices_are_refused():
    with pytest.raises(InputError, match="at most the number of vertices, 4"):
        run(buckets.specwrsc, instance_of("hierarchy", nx.path_graph(4)), clusters=5)


def test_buckets_start_at_the_least_degree_or_at_the_heaviest_bucket():
    cluster, degree = np.array([0, 0, 0, 0, 0, 1, 1]), np.array([1.0, 3, 4, 5, 6, 6, 0])
    lowest = buckets.degree_buckets(cluster, degree, 2, from_heaviest=False)
    heaviest = buckets.degree_buckets(cluster, degree, 2, from_heaviest=True)
    assert lowest.tolist() == [1, 1, 2, 2, 2, 3, 0]
    assert heaviest.tolist() == [1, 2, 2, 2, 2, 3, 0]


def test_specwrsc_buckets_by_degree_and_joins_the_buckets_by_sparsest_cuts():
    """Cliques in a chain, with costs so uneven that each is a bucket of the one cluster."""
    cliques = [range(*ends) for ends in pairwise([0, 4, 9, 16, 24])]
    graph = nx.empty_graph(24)
    for clique, cost in zip(cliques, (2**3, 2**10, 2**17, 2**24), strict=True):
        graph.add_edges_from(combinations(clique, 2), cost=cost)
    # The weakest link is in the middle of the chain 0, 2, 1, 3.
    graph.add_edges_from([(0, 12, {"cost": 4}), (13, 6, {"cost": 1}), (7, 18, {"cost": 4})])
    instance = instance_of("hierarchy", graph, [cost for *_, cost in graph.edges(data="cost")])
    clusters = set(clusters_of(run(buckets.specwrsc, instance, clusters=1).best.solution))
    assert set(map(frozenset, cliques)) <= clusters
    assert frozenset([*cliques[0], *cliques[2]]) in clusters


def test_a_bucket_is_halved_along_its_fiedler_vector():
    name = np.random.default_rng(0).permutation(32).tolist()
    path = nx.empty_graph(32)
    nx.add_path(path, name)
    search = run(buckets.specwrsc, instance_of("hierarchy", path), clusters=1)
    assert search.value == 32 * 5


def test_the_caterpillar_joins_buckets_from_the_smallest_up():
    cliques = nx.disjoint_union_all(nx.complete_graph(size) for size in (9, 4, 7, 5))
    search = run(buckets.caterpillar, instance_of("hierarchy", cliques), clusters=4)
    sizes = sorted(map(len, clusters_of(search.best.solution)))
    assert sizes[-4:] == [9, 4 + 5, 4 + 5 + 7, 25]
