"""The rules for vertex cuts reject proofs that were tampered with."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from certcut.certify.terminals import bound_by_terminals
from certcut.checker import Checker
from certcut.checker.legacy.routers import vertex_router
from certcut.combinatorial.exact.treewidth.vertex_method import treewidth_method
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.proof import Proof
from certcut.plans.vertex import solve_exactly
from certcut.runtime.stop import Stop
from tests.checker.released import released_proof
from tests.combinatorial.planar.test_cast import curves_only
from tests.helpers import confirm, instance_of, run

MESH = nx.grid_2d_graph(6, 8)


def proved(stage, objective="separator", graph=MESH):
    instance = instance_of(objective, graph)
    proof = run(stage, instance).proof
    return instance, proof.only_part() if proof.rule == "basic/round-up" else proof


def packed(search):
    search.prove(released_proof(search.instance.objective.name))


def changed(proof, **changes):
    data = {name: change(proof.data[name]) for name, change in changes.items()}
    return replace(proof, data={**proof.data, **data})


@pytest.mark.parametrize("objective", ["separator", "vertex-quotient"])
@pytest.mark.parametrize("stage", [packed, treewidth_method, curves_only, solve_exactly])
def test_a_raised_bound_is_rejected(stage, objective):
    instance, proof = proved(
        stage, objective, nx.cycle_graph(7) if stage is solve_exactly else MESH
    )
    assert proof.bound > 0
    with pytest.raises(Rejected):
        confirm(instance, replace(proof, bound=proof.bound * Fraction(1001, 1000)))


@pytest.mark.parametrize("objective", ["separator", "vertex-quotient"])
@pytest.mark.parametrize(
    "changes",
    [
        {"root": lambda root: root * 0},
        {"root": lambda root: root + 48},
        {"radius": lambda radius: radius * 0},
        {"batch": lambda batch: batch + 1},
        {"levels": lambda levels: levels[1:]},
        {"levels": lambda levels: levels * 0 + vertex_router.BLOCKED},
        {"rate": lambda rate: rate * 3},
        {"scale": lambda scale: 2**60},
    ],
)
def test_a_tampered_packing_is_rejected(changes, objective):
    instance, proof = proved(packed, objective)
    with pytest.raises(Rejected):
        confirm(instance, changed(proof, **changes))


def test_the_recipe_is_not_trusted(monkeypatch):
    instance, proof = proved(packed)
    honest = vertex_router.spread

    def halved_on_some_arcs(*arguments):
        honest(*arguments)
        arguments[-1].flow[::3] //= 2

    monkeypatch.setattr(vertex_router, "spread", halved_on_some_arcs)
    with pytest.raises(Rejected, match="flow"):
        confirm(instance, proof)


@pytest.mark.parametrize(
    "changes",
    [
        {"enclosed": lambda weight: weight + 20},
        {"caps": lambda caps: caps[::-1]},
        {"rotation": lambda rotation: np.roll(rotation, 1)},
        {"member": lambda member: member * 0},
    ],
)
def test_tampered_curves_are_rejected(changes):
    instance, proof = proved(curves_only, graph=nx.grid_2d_graph(12, 12))
    with pytest.raises(Rejected):
        confirm(
            instance, replace(changed(proof, **changes), bound=Fraction(math.ceil(proof.bound)))
        )


@pytest.mark.parametrize("flow", [[2, 2], [1, 0], [0, 0], [-1, -1]])
def test_a_false_flow_between_fixed_vertices_is_rejected(flow):
    instance = instance_of("separator", nx.path_graph(3), fixed=np.array([0, -1, 1], np.int8))
    proof = run(bound_by_terminals, instance).proof
    assert proof.bound == 1
    with pytest.raises(Rejected):
        confirm(instance, changed(proof, flow=lambda _: np.array(flow)))


def test_an_order_must_be_a_permutation():
    instance, proof = proved(treewidth_method)
    with pytest.raises(Rejected, match="once"):
        confirm(instance, changed(proof, order=lambda order: order // 2))


@pytest.mark.parametrize(
    ("rule", "bound", "instance"),
    [
        ("backbone", Fraction(1), instance_of("separator", nx.empty_graph(4))),
        ("backbone", Fraction(2), instance_of("separator", nx.path_graph(4))),
        ("backbone", math.inf, instance_of("separator", nx.path_graph(4))),
        ("pieces", Fraction(1), instance_of("separator", nx.empty_graph(4))),
        ("pieces", Fraction(2), instance_of("separator", nx.path_graph(4))),
        ("pieces", Fraction(1, 9), instance_of("vertex-quotient", nx.empty_graph(4))),
        ("no-pair", math.inf, instance_of("separator", nx.path_graph(3))),
        ("no-pair", math.inf, instance_of("vertex-quotient", nx.complete_graph(3))),
        ("fixed-sides", math.inf, instance_of("separator", nx.path_graph(3))),
        (
            "fixed-sides",
            math.inf,
            instance_of("separator", nx.path_graph(3), fixed=np.array([0, 2, 1])),
        ),
    ],
)
def test_false_claims_about_structure_are_rejected(rule, bound, instance):
    with pytest.raises(Rejected):
        confirm(instance, Proof(f"vertex/{rule}", bound, "structure", "witness"))


@pytest.mark.parametrize("stage", [packed, treewidth_method])
def test_a_stopped_check_confirms_nothing(stage):
    instance, proof = proved(stage)
    with pytest.raises(Unconfirmed):
        Checker(Stop(0), 1, 10**9).confirm(instance, proof)
