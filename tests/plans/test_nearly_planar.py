"""Bounds from a planar subgraph, and the rule that lifts them."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.combinatorial.heuristics.two_way.evolution import quick_start
from certcut.combinatorial.heuristics.two_way.start import refine
from certcut.combinatorial.heuristics.vertex import evolution
from certcut.models.errors import Rejected
from certcut.models.options import ProblemOptions
from certcut.models.problems import pose
from certcut.models.proof import Proof
from certcut.plans import nearly_planar
from certcut.plans.vertex_planar import bound_if_nearly_planar
from tests import naive
from tests.helpers import (
    EDGE_CUTS,
    VERTEX_CUTS,
    confirm,
    instance_of,
    random_instance,
    random_planar,
    run,
)


@pytest.fixture(autouse=True)
def any_size(monkeypatch):
    monkeypatch.setattr(nearly_planar, "LEAST_VERTICES", 0)


def by_subgraph(search):
    objective = search.instance.objective
    if objective.cuts_vertices:
        evolution.quick_start(search)
        bound_if_nearly_planar(search)
        return
    quick_start(search)
    if not nearly_planar.nearly_planar(search):
        return
    if objective.is_balanced:
        nearly_planar.bound_bisection_by_subgraph(search, refine)
    else:
        nearly_planar.bound_ratio_by_subgraph(search)


def rules(proof):
    return {proof.rule}.union(*map(rules, proof.parts))


def mesh(**parameters):
    graph = certcut.generate("delaunay", **parameters).graph
    return pose("quotient", graph, ProblemOptions(), None).instance


def crossed(rng, count):
    graph = random_planar(rng, count, 0.9)
    while nx.is_planar(graph):
        graph.add_edge(*rng.choice(count, 2, replace=False).tolist())
    return graph


@pytest.mark.parametrize("objective", EDGE_CUTS + VERTEX_CUTS)
def test_no_bound_passes_brute_force_even_when_stopped_early(objective):
    lifted = 0
    for seed in range(16):
        rng = np.random.default_rng(seed)
        graph = crossed(rng, 7 if objective in VERTEX_CUTS else 10)
        limits = {}
        if objective == "bisection" and seed % 4:
            limits["side_limit"] = 6
        instance = (
            instance_of(objective, graph, rng.integers(seed % 2, 9, len(graph.edges)), **limits)
            if seed % 4
            else random_instance(rng, objective, graph)
        )
        best = naive.optimum(instance)
        for polls in (int(rng.integers(150)), None):
            search = run(by_subgraph, instance, polls=polls)
            assert search.bound <= best <= search.value
        lifted += "basic/subgraph" in rules(search.proof)
    assert lifted >= 4


@pytest.mark.parametrize("problem", ["quotient", "sparsest", "conductance", "bisection"])
def test_auto_proves_a_mesh_with_crossings_by_its_subgraph(problem):
    graph = certcut.generate("delaunay", vertices=2000, crossings=5, shuffle=True).graph
    result = certcut.solve(problem, graph, gap=0.03, threads=2)
    assert result.ratio <= 1.03
    assert "basic/subgraph" in rules(result.certificate.proof)
    assert certcut.verify(graph, result.certificate)


def test_a_cut_that_profits_from_a_deleted_edge_leads_to_another_choice(monkeypatch):
    # The cheaper of two crossing edges lies in the best cut, and the first cut is elsewhere.
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 6))
    graph.add_edge(55, 57)
    cost = [{(56, 62): 2, (55, 57): 3}.get(edge, 5) for edge in graph.edges]
    instance = instance_of("quotient", graph, cost)

    def from_a_poor_cut(search):
        search.offer(np.arange(120) < 12, "given")
        nearly_planar.bound_ratio_by_subgraph(search)

    assert run(from_a_poor_cut, instance).bound == Fraction(27, 60)
    monkeypatch.setattr(nearly_planar, "_MOST_CHOICES", 1)
    assert run(from_a_poor_cut, instance).bound == Fraction(25, 60)


@pytest.fixture(scope="module")
def proved():
    instance = mesh(vertices=150, crossings=3)
    proof = run(by_subgraph, instance).proof
    while proof.rule != "basic/subgraph":
        (proof,) = proof.parts
    return instance, proof


@pytest.mark.parametrize(
    "alter",
    [
        lambda deleted: deleted[1:],
        lambda deleted: deleted + 1,
        lambda deleted: np.append(deleted, 0),
        lambda deleted: np.append(deleted[1:], 10**6),
        lambda deleted: deleted - 10**6,
        lambda deleted: 3,
    ],
)
def test_another_list_of_edges_is_rejected(proved, alter):
    instance, proof = proved
    with pytest.raises(Rejected):
        confirm(instance, replace(proof, data={"deleted": alter(proof.data["deleted"])}))


def test_the_rule_lifts_no_more_than_its_part_proves(proved):
    instance, proof = proved
    with pytest.raises(Rejected, match="not the"):
        confirm(instance, replace(proof, bound=proof.bound * Fraction(1001, 1000)))
    with pytest.raises(Rejected, match="one earlier step"):
        confirm(instance, replace(proof, parts=()))


def test_the_rule_drops_connected_sides_which_a_deletion_can_make_dearer():
    graph = nx.Graph([(0, 1), (0, 2), (0, 3), (2, 3)])
    instance = instance_of("bisection", graph, connected=True)
    assert instance.evaluate(np.array([0, 0, 1, 1])) == 2
    star = instance_of("bisection", nx.star_graph(3), connected=True)
    impossible = Proof("enumeration/all-cuts", float("inf"), "enumeration", "replay")
    confirm(star, impossible)
    with pytest.raises(Rejected, match="proves 2"):
        confirm(instance, impossible.wrapped("basic/subgraph", float("inf"), deleted=np.array([3])))
