"""The checker rejects version 1 packings that were tampered with, and a router that cheats."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.checker import Checker
from certcut.checker.legacy.routers.edge_router import Router
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.proof import Proof
from certcut.runtime.stop import Stop
from tests.checker.released import released_proof
from tests.helpers import EDGE_CUTS, confirm, instance_of, lattice, seeds


@cache
def packed(objective):
    """A 4 by 6 grid, which 4 edges cut in half, and a packing of it."""
    instance = instance_of(objective, nx.grid_2d_graph(4, 6))
    return instance, released_proof(objective)


def altered(proof, **fields):
    return replace(proof, data={**proof.data, **fields})


@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_the_claim_is_exactly_what_the_flows_prove(objective):
    instance, proof = packed(objective)
    assert confirm(instance, proof) == proof.bound
    with pytest.raises(Rejected, match="it proves"):
        confirm(instance, replace(proof, bound=proof.bound + Fraction(1, 10**30)))


@pytest.mark.parametrize("objective", EDGE_CUTS)
def test_another_graph_is_rejected(objective):
    instance, proof = packed(objective)
    with pytest.raises(Rejected):
        confirm(replace(instance, cost=instance.cost * (instance.tail % 6 != 2)), proof)


@given(seeds, st.sampled_from(EDGE_CUTS))
def test_no_altered_recipe_proves_more_than_the_optimum(seed, objective):
    instance, proof = packed(objective)
    rng = np.random.default_rng(seed)
    name = str(rng.choice([name for name, value in proof.data.items() if np.size(value)]))
    value = np.array(proof.data[name], np.int64)
    value.flat[rng.integers(value.size, size=3)] = rng.choice([-1, 0, 1, 2, 5, 23, 2**30, 2**62])
    optimum = Fraction(4, 1 if objective == "bisection" else instance.denominator(12))
    false = replace(proof, bound=optimum + Fraction(1, 10**9))
    with pytest.raises(Rejected):
        confirm(instance, altered(false, **{name: value if value.ndim else int(value)}))


@pytest.mark.parametrize(
    ("objective", "name", "value", "reason"),
    [
        ("quotient", "reach", 23, "leaves some weight out"),
        ("quotient", "root", 24, "outside 0 to 23"),
        ("quotient", "scale", 2**60, "too large to add up"),
        ("quotient", "steps", 2**24, "too many flows"),
        ("bisection", "reach", 12, "fits inside one side"),
        ("sparsest", "root", -1, "has no root"),
        ("sparsest", "reach", 23, "leaves some weight out"),
    ],
)
def test_a_broken_recipe_is_rejected_with_the_reason(objective, name, value, reason):
    instance, proof = packed(objective)
    with pytest.raises(Rejected, match=reason):
        confirm(instance, altered(proof, **{name: np.full(len(proof.data[name]), value)}))


def test_a_root_must_draw_its_part():
    instance, proof = packed("sparsest")
    doubled = proof.data["scale"] * np.where(proof.data["root"] < 0, 2, 1)
    with pytest.raises(Rejected, match="draws less than was gathered"):
        confirm(instance, altered(proof, scale=doubled))


def test_a_branch_must_stay_in_its_ball():
    instance = instance_of("quotient", lattice(10))
    proof = released_proof("branches")
    with pytest.raises(Rejected, match="outside the ball"):
        confirm(instance, altered(proof, branch_root=999 - proof.data["branch_root"]))


def _lose_flow(routes):
    routes.amount[routes.amount[:20].argmax()] -= 1


def _use_another_arc(routes):
    routes.arc[0] = routes.arc[20]


def _send_backward(routes):
    routes.order[[1, 23]] = routes.order[[23, 1]]


def _count_a_vertex_twice(routes):
    routes.order[23] = routes.order[22]


@pytest.mark.parametrize(
    "cheat", [_lose_flow, _use_another_arc, _send_backward, _count_a_vertex_twice]
)
def test_the_router_is_not_trusted(cheat, monkeypatch):
    instance, proof = packed("quotient")
    honest = Router.send

    def send(router, *arguments):
        honest(router, *arguments)
        cheat(router.routes)

    monkeypatch.setattr(Router, "send", send)
    with pytest.raises(Rejected, match="not conserved"):
        confirm(instance, replace(proof, bound=Fraction(1, 10**9)))


@pytest.mark.parametrize(("seconds", "memory"), [(0, 10**9), (60, 1000), (60, 50_000)])
def test_limits_leave_a_packing_unconfirmed(seconds, memory):
    instance, proof = packed("quotient")
    with pytest.raises(Unconfirmed):
        Checker(Stop(seconds), 1, memory).confirm(instance, proof)


def test_a_threshold_must_hold_the_graph_together():
    instance = instance_of("bisection", nx.path_graph(4), [5, 1, 5])
    proof = Proof("packing/connected", Fraction(5), "connectivity", "witness", {"threshold": 5})
    with pytest.raises(Rejected, match="it proves 0"):
        confirm(instance, proof)


def test_a_stored_recipe_keeps_giving_the_same_flows():
    """Certificates hold recipes, so a change to the router would reject old ones."""
    instance = instance_of("quotient", nx.grid_2d_graph(4, 6), np.arange(38) % 5 + 1)
    lists = {
        "levels": np.arange(38) * 7 % 90 + 300,
        "root": [8, 15, 9],
        "offset": [0, 8, -8],
        "reach": [24] * 3,
        "scale": [10**7] * 3,
        "branch_halvings": [0, 0, 0, 1, 0, 0],
        "branch_root": [8, 9, 14, 15, 9, 9],
    }
    single = {"table": 0, "steps": 3, "branches": 2, "numerator": 3, "denominator": 2}
    single |= {"strictness": 4, "ball": 12, "multiplier": 2**29 + 1}
    data = {name: np.array(value).ravel() for name, value in (lists | single).items()}
    data |= {"runs": 1, "tables": 1, "longest": 2**14}
    with pytest.raises(Rejected, match="it proves 461373440859375/1254912369360896,"):
        confirm(instance, Proof("packing/flows", Fraction(9), "tree-packing", "witness", data))
