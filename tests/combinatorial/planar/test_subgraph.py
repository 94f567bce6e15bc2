"""The choice of edges whose deletion leaves a planar graph."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.combinatorial.planar.left_right import is_planar
from certcut.combinatorial.planar.subgraph import choose_deletions, windows
from certcut.combinatorial.planar.subgraph.skeleton import skeleton_of
from certcut.runtime.stop import Stop
from tests.helpers import instance_of, random_planar


def mesh(vertices, **parameters):
    graph = certcut.generate("delaunay", vertices=vertices, shuffle=True, **parameters).graph
    return graph_of(graph)


def graph_of(instance, deleted=()):
    graph = nx.empty_graph(instance.node_count)
    ends = np.column_stack((instance.tail, instance.head))
    graph.add_edges_from(np.delete(ends, np.array(deleted, int), axis=0).tolist())
    return graph


def chosen(instance, seed=0):
    choice = choose_deletions(instance, np.random.default_rng(seed), Stop())
    choice.improve(Stop())
    return choice


def pairs(instance, edges):
    return set(zip(instance.tail[edges].tolist(), instance.head[edges].tolist(), strict=True))


@pytest.mark.checked
def test_the_test_alone_agrees_with_networkx_on_multigraphs():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        count = int(rng.integers(1, 12))
        ends = rng.integers(count, size=(rng.integers(4 * count), 2), dtype=np.int32)
        ends = ends[ends[:, 0] != ends[:, 1]]
        verdicts.append(nx.is_planar(nx.Graph(ends.tolist())))
        assert is_planar(count, ends, Stop().flag) == verdicts[-1]
    assert 30 < sum(verdicts) < 270


@pytest.mark.checked
@pytest.mark.parametrize("seed", range(12))
def test_what_is_left_is_planar_and_as_connected_as_before(seed):
    rng = np.random.default_rng(seed)
    parts = [random_planar(rng, int(rng.choice([6, 60, 300])), rng.random()) for _ in range(2)]
    graph = nx.disjoint_union_all([*parts, nx.cycle_graph(4), nx.empty_graph(1)])
    graph.add_edges_from(rng.choice(len(graph), (4, 2), replace=False).tolist())
    instance = instance_of("quotient", graph, rng.integers(seed % 2, 30, len(graph.edges)))
    free = np.flatnonzero(instance.cost == 0)
    pieces = nx.number_connected_components(graph_of(instance, free))
    choice = choose_deletions(instance, rng, Stop())
    for _ in range(3):
        left = graph_of(instance, choice.deleted)
        assert nx.is_planar(left)
        assert nx.number_connected_components(left) == pieces
        choice.spare(choice.deleted)
        choice.improve(Stop())


@pytest.mark.parametrize(
    ("extra", "most"),
    [
        ({}, 0),
        ({"crossings": 5}, 5),
        ({"crossings": 60}, 62),
        ({"long_edges": 60}, 60),
        ({"crossings": 20, "long_edges": 20}, 42),
    ],
)
def test_about_as_many_edges_go_as_were_added(extra, most):
    instance = instance_of("quotient", mesh(4000, **extra))
    deleted = chosen(instance).deleted
    assert len(deleted) <= most
    assert nx.is_planar(graph_of(instance, deleted))


def test_an_overpass_goes_at_its_cheapest_stretch():
    graph = nx.Graph()
    for u, v in nx.grid_2d_graph(15, 15).edges:
        nx.add_path(graph, [u, (u, v), v], cost=5)
    nx.add_path(graph, [(3, 3), "a", "b", "c", (9, 11)], cost=7)
    graph.add_edges_from([("b", "leaf"), ("a", "bypass"), ("bypass", "b")], cost=1)
    graph["b"]["c"]["cost"] = 6
    instance = instance_of("quotient", graph, [cost for *_, cost in graph.edges(data="cost")])
    assert skeleton_of(instance).graph.node_count <= 15 * 15
    assert instance.cost[chosen(instance).deleted].tolist() == [6]


@pytest.mark.parametrize("cheap", [(44, 55), (45, 54)])
def test_of_two_crossing_edges_the_cheaper_goes_unless_it_is_spared(cheap):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, 10))
    graph.add_edges_from([(44, 55), (45, 54)])
    cost = [{(44, 55): 3, (45, 54): 3, cheap: 2}.get(edge, 9) for edge in graph.edges]
    instance = instance_of("quotient", graph, cost)
    choice = chosen(instance)
    assert pairs(instance, choice.deleted) == {cheap}
    choice.spare(choice.deleted)
    choice.improve(Stop())
    assert pairs(instance, choice.deleted) == {(44, 55), (45, 54)} - {cheap}


def test_one_dear_edge_stays_if_the_edges_that_it_crosses_cost_less():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    graph.add_edge(4 * 12 + 3, 5 * 12 + 8)
    instance = instance_of("quotient", graph, [50 if v - u == 17 else 1 for u, v in graph.edges])
    assert instance.cost[chosen(instance).deleted].tolist() == [1] * 4


def test_a_hub_loses_only_its_inner_spokes():
    graph = nx.grid_2d_graph(30, 30)
    rim = [v for v in graph if graph.degree[v] < 4]
    graph.add_edges_from(("hub", v) for v in [*rim, *combinations((5, 15, 25), 2)])
    assert len(chosen(instance_of("quotient", graph)).deleted) == 3


@pytest.mark.parametrize(
    "make",
    [
        lambda: nx.random_regular_graph(3, 20_000, seed=1),
        lambda: nx.grid_graph((25, 25, 25)),
        lambda: nx.complete_graph(30),
    ],
)
def test_graphs_far_from_planar_are_given_up_on_a_sample(make, monkeypatch):
    monkeypatch.setattr(windows, "_find_detours", lambda *_: pytest.fail("it read the whole graph"))
    instance = instance_of("quotient", make())
    assert choose_deletions(instance, np.random.default_rng(0), Stop()) is None


def test_a_stop_yields_no_first_choice_and_keeps_a_later_one():
    instance, stop = instance_of("quotient", mesh(500, crossings=5)), Stop()
    stop.request("interrupt")
    assert choose_deletions(instance, np.random.default_rng(0), stop) is None
    choice = chosen(instance)
    before = choice.deleted
    choice.improve(stop)
    assert np.array_equal(choice.deleted, before)
