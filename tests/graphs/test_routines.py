"""Each graph routine against NetworkX or plain enumeration."""

from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from certcut.graphs.arc_graph import arc_graph, arc_tails
from certcut.graphs.blocks import edge_blocks, find_blocks
from certcut.graphs.breadth_first import breadth_first
from certcut.graphs.components import edge_components, grow_components
from certcut.graphs.contraction import CACHED_VERTICES, contract
from certcut.graphs.prefixes import prefix_cuts
from certcut.graphs.subgraphs import induced_graph, induced_instance
from certcut.graphs.subset_sums import all_sums, heaviest_subset, subset_within
from certcut.models.instance import FREE
from certcut.runtime.stop import Stop
from tests.helpers import instance_of, seeds

pytestmark = pytest.mark.checked


def sample(seed, count=None):
    """A generator, and one graph for NetworkX, as an instance and as arcs. Often disconnected."""
    rng = np.random.default_rng(seed)
    count = count or int(rng.integers(1, 25))
    graph = nx.fast_gnp_random_graph(count, min(1, rng.choice([1, 2, 6]) / count), seed=seed)
    cost, weight = rng.integers(4, size=graph.number_of_edges()), rng.integers(9, size=count)
    fixed = rng.choice([FREE, FREE, FREE, 1], count).astype(np.int8)
    instance = instance_of("quotient", graph, cost, weight, fixed=fixed)
    return (
        rng,
        graph,
        instance,
        arc_graph(instance.tail, instance.head, cost=instance.cost, weight=weight, fixed=fixed),
    )


def edges_of(instance):
    return list(
        zip(*(x.tolist() for x in (instance.tail, instance.head, instance.cost)), strict=True)
    )


def assert_has_edges(graph, edges):
    arcs = zip(arc_tails(graph).tolist(), graph.head.tolist(), graph.cost.tolist(), strict=True)
    expected, degree = [*edges, *((v, u, cost) for u, v, cost in edges)], [0] * len(graph.weight)
    assert sorted(arcs) == sorted(expected)
    for u, _, cost in expected:
        degree[u] += cost
    assert graph.degree.tolist() == degree


def classes_of(label):
    return sorted(np.flatnonzero(label == x).tolist() for x in set(label.tolist()) - {-1})


@given(seeds)
def test_each_edge_becomes_two_arcs(seed):
    _, graph, instance, arcs = sample(seed)
    assert_has_edges(arcs, edges_of(instance))
    first_out, head, edge = instance.adjacency
    for v in graph:
        own = slice(first_out[v], first_out[v + 1])
        assert head[own].tolist() == sorted(graph[v])
        assert (instance.tail[edge[own]] + instance.head[edge[own]] == v + head[own]).all()


@pytest.mark.parametrize(("seed", "count"), [*product(range(20), [None]), (0, CACHED_VERTICES + 1)])
def test_contraction_adds_up_weights_and_parallel_edges(seed, count):
    rng, graph, instance, arcs = sample(seed, count)
    cluster, merged = rng.integers(6, size=len(graph)), Counter()
    for u, v, cost in edges_of(instance):
        if cluster[u] != cluster[v]:
            merged[tuple(sorted(cluster[[u, v]].tolist()))] += cost
    coarse = contract(arcs, cluster, 6, Stop().flag)
    assert_has_edges(coarse, [(*ends, cost) for ends, cost in merged.items()])
    for own in range(6):
        assert coarse.weight[own] == instance.weight[cluster == own].sum()
        assert coarse.fixed[own] == instance.fixed[cluster == own].max(initial=FREE)
    stop = Stop()
    stop.request("interrupt")
    assert contract(arcs, cluster, 6, stop.flag) is None


@given(seeds)
def test_an_induced_instance_keeps_the_inner_edges(seed):
    rng, graph, instance, _ = sample(seed)
    member = rng.random(len(graph)) < rng.choice([0.6, 1])
    new = {v: i for i, v in enumerate(np.flatnonzero(member).tolist())}
    inner = [(new[u], new[v], cost) for u, v, cost in edges_of(instance) if {u, v} <= new.keys()]
    assert edges_of(induced_instance(instance, member)) == inner
    paid = induced_instance(instance, member, instance.cost > 0)
    assert edges_of(paid) == [edge for edge in inner if edge[2]]
    assert (paid.weight == instance.weight[member]).all()
    assert (paid.fixed == instance.fixed[member]).all()


@given(seeds)
def test_an_induced_graph_keeps_the_paid_edges_within_parts(seed):
    rng, graph, instance, arcs = sample(seed)
    vertices, scratch = rng.permutation(len(graph))[2:], np.full(len(graph), -1)
    new, part = {v: i for i, v in enumerate(vertices.tolist())}, rng.integers(2, size=len(vertices))
    inner = [(new[u], new[v], c) for u, v, c in edges_of(instance) if c and {u, v} <= new.keys()]
    assert_has_edges(induced_graph(arcs, vertices), inner)
    parted = induced_graph(arcs, vertices, part, scratch)
    assert_has_edges(parted, [(u, v, cost) for u, v, cost in inner if part[u] == part[v]])
    assert (parted.weight == instance.weight[vertices]).all() and (scratch == -1).all()


@given(seeds)
def test_breadth_first_finds_shortest_paths(seed):
    rng, graph, _, arcs = sample(seed)
    sources = rng.permutation(len(graph))[:2].tolist()
    distance = nx.multi_source_dijkstra_path_length(graph, sources)
    order, hops, arc = breadth_first(arcs, sources)
    assert hops.tolist() == [distance.get(v, len(graph)) for v in graph]
    assert sorted(order) == sorted(distance) and (np.diff(hops[order]) >= 0).all()
    children = order[len(sources) :]
    assert (arcs.head[arc[children]] == children).all()
    assert (hops[arc_tails(arcs)[arc[children]]] == hops[children] - 1).all()


@given(seeds)
def test_components_under_a_mask_of_edges(seed):
    _, graph, instance, _ = sample(seed)
    graph.remove_edges_from((u, v) for u, v, cost in edges_of(instance) if not cost)
    count, component = edge_components(instance, instance.cost > 0)
    found = [np.flatnonzero(component == number).tolist() for number in range(count)]
    assert found == sorted(map(sorted, nx.connected_components(graph)))


@given(seeds)
def test_components_as_vertices_arrive(seed):
    rng, graph, instance, _ = sample(seed)
    order = rng.permutation(len(graph))[1:]
    component, heaviest = grow_components(instance.adjacency, instance.weight, order)
    for size in range(len(order) + 1):
        parts = sorted(map(sorted, nx.connected_components(graph.subgraph(order[:size].tolist()))))
        assert heaviest[size] == max((instance.weight[part].sum() for part in parts), default=0)
    assert classes_of(component) == parts


@given(seeds)
def test_blocks_are_the_biconnected_components(seed):
    _, graph, instance, _ = sample(seed)
    number = {(u, v): edge for edge, (u, v, _) in enumerate(edges_of(instance))}
    parts = nx.biconnected_component_edges(graph)
    expected = sorted(sorted(number[min(e), max(e)] for e in part) for part in parts)
    assert classes_of(edge_blocks(instance)) == expected
    blocks = find_blocks(instance)
    assert classes_of(blocks.block[blocks.late]) == expected
    for member, weight in enumerate(blocks.weight):
        side = blocks.side_of(np.array([member]))
        assert instance.weight @ side == weight
        assert (
            blocks.block[blocks.late][side[instance.tail] != side[instance.head]]
            == blocks.block[member]
        ).all()


@given(seeds)
def test_every_prefix_is_priced(seed):
    rng, graph, instance, _ = sample(seed)
    order = rng.permutation(len(graph))
    rank, cuts = prefix_cuts(instance.tail, instance.head, instance.cost, order)
    assert (order[rank] == np.arange(len(graph))).all()
    assert cuts.tolist() == [instance.cut_cost(rank <= last) for last in range(len(graph))]


@given(seeds)
def test_subset_sums_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(0, rng.choice([5, 100, 3000]), rng.integers(1, 10))
    low = int(rng.integers(weights.sum() + 1))
    high = low + int(rng.integers(3))
    sums = np.array(list(product([0, 1], repeat=len(weights)))) @ weights[::-1]
    assert (all_sums(weights) == sums).all()
    assert weights[heaviest_subset(weights, high)].sum() == sums[sums <= high].max()
    taken = subset_within(weights, low, high, rng)
    assert (taken is not None) == ((low <= sums) & (sums <= high)).any()
    assert taken is None or low <= weights[taken].sum() <= high
