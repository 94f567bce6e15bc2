"""Lower bounds on Dasgupta's cost, and the checker's rules for them."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from certcut.certify.dasgupta.counting import clique_bound, count_edges
from certcut.certify.flows.stage import engine_of
from certcut.checker import Checker
from certcut.checker.legacy.routers import hierarchy_router
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.proof import Proof
from certcut.runtime.stop import Stop
from tests.checker.released import released_proof
from tests.helpers import confirm, instance_of, run, seeds
from tests.naive_trees import least_cost, random_hierarchy


def pack(search, steps=24):
    count_edges(search)
    for _ in range(steps):
        if not search.finished and (engine := engine_of(search)):
            engine.step(search)


@pytest.fixture(scope="module")
def packed():
    instance = instance_of("hierarchy", nx.grid_2d_graph(8, 8))
    return instance, released_proof("hierarchy")


@given(seeds)
def test_no_bound_passes_the_optimum(seed):
    rng = np.random.default_rng(seed)
    instance = random_hierarchy(rng)
    optimum = least_cost(instance)
    assert run(pack, instance, polls=int(rng.integers(60))).bound <= optimum
    assert clique_bound(instance, rng.integers(2, size=instance.node_count)) <= optimum


@pytest.mark.parametrize(
    ("graph", "optimum"),
    [
        (nx.complete_graph(40), (40**3 - 40) // 3),
        (nx.disjoint_union(nx.complete_graph(30), nx.complete_graph(4)), 8990 + 20),
        (nx.star_graph(49), sum(range(2, 51))),
        (nx.empty_graph(30), 0),
    ],
)
def test_counting_is_exact_on_cliques_and_stars(graph, optimum):
    instance = instance_of("hierarchy", graph, [7] * graph.number_of_edges())
    assert run(count_edges, instance).bound == 7 * optimum


def test_flows_beat_counting_on_a_mesh():
    instance = instance_of("hierarchy", nx.grid_2d_graph(8, 8))
    proof = run(pack, instance).proof
    halved = 64 * 8 + 2 * 32 * 4 + 4 * 16 * 4 + 8 * 8 * 2 + 16 * (4 * 2 + 2 * 2)
    assert 1.5 * run(count_edges, instance).bound < proof.bound <= halved < 1.6 * proof.bound


def test_the_checker_arrives_at_the_very_same_bound(packed):
    instance, proof = packed
    with pytest.raises(Rejected, match=f"it proves {proof.bound}, not"):
        confirm(instance, replace(proof, bound=proof.bound + 1))


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("root_0", lambda root: root + 1000),
        ("root_0", lambda root: root[:-1]),
        ("radius_0", lambda radius: radius - 10**6),
        ("amount_0", lambda amount: -amount),
        ("amount_0", lambda amount: np.full_like(amount, 2**62)),
        ("scale_0", lambda _: 0),
        ("scale_0", lambda _: 2**70),
        ("skipped_0", lambda _: 10**7),
        ("packings", lambda count: count + 1),
        ("packings", lambda _: 0),
    ],
)
def test_a_tampered_recipe_is_rejected(packed, field, change):
    instance, proof = packed
    with pytest.raises(Rejected):
        confirm(instance, replace(proof, data={**proof.data, field: change(proof.data[field])}))


def test_a_proof_fails_on_a_cheaper_graph(packed):
    instance, proof = packed
    cost = np.where(instance.tail % 8 == 3, 0, instance.cost)
    with pytest.raises(Rejected, match="it proves"):
        confirm(replace(instance, cost=cost), proof)


def test_the_generator_of_flows_is_not_trusted(packed, monkeypatch):
    regenerate = hierarchy_router.regenerate

    def inflated(network, ball, part_size, recipe, batch, flag):
        done = regenerate(network, ball, part_size, recipe, batch, flag)
        batch.units[: batch.first[done]] *= 2
        return done

    monkeypatch.setattr(hierarchy_router, "regenerate", inflated)
    with pytest.raises(Rejected, match="more than its demand"):
        confirm(*packed)


def test_a_stored_recipe_keeps_its_meaning():
    """Certificates hold recipes, so a change in how flows are generated must show here.

    Counting alone proves 504.
    """
    instance = instance_of("hierarchy", nx.grid_2d_graph(6, 6), np.arange(60) % 3 + 2)
    steps = np.arange(200)
    recipe = {"root_0": steps * 7 % 36, "radius_0": 1500 + 6 * steps, "amount_0": steps + 2**34}
    numbers = {"by_cost": 0, "packings": 1, "part_size_0": 9, "skipped_0": 3, "scale_0": 2**48}
    proof = Proof("dasgupta/terms", Fraction(10**6), "flow-packing", "witness", recipe | numbers)
    with pytest.raises(Rejected, match="it proves 678, not"):
        confirm(instance, proof)


@pytest.mark.parametrize(("seconds", "memory"), [(0, 10**9), (60, 0)])
def test_limits_leave_a_proof_unconfirmed(packed, seconds, memory):
    with pytest.raises(Unconfirmed):
        Checker(Stop(seconds), 1, memory).confirm(*packed)


def test_false_claims_by_the_other_rules_are_rejected():
    cycle = instance_of("hierarchy", nx.cycle_graph(6))
    claim = Fraction(least_cost(cycle) + 1)
    subsets = Proof("dasgupta-replay/subsets", claim, "subsets", "replay")
    cliques = Proof("dasgupta/cliques", claim, "cliques", "witness", {"group": np.zeros(6, int)})
    for proof in (subsets, cliques):
        with pytest.raises(Rejected, match="it proves"):
            confirm(cycle, proof)
    with pytest.raises(Rejected, match="a component has 40 vertices"):
        confirm(instance_of("hierarchy", nx.cycle_graph(40)), subsets)
