"""The rule `flows/packings` rejects altered steps, and a router that cheats."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from certcut.certify.flows import schedule
from certcut.checker import Checker
from certcut.checker.witness.flows import audit, replay
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import FREE
from certcut.recipes.v2 import router, search
from certcut.recipes.v2.recipe import ROW_FIELDS
from certcut.runtime.stop import Stop
from certcut.runtime.threads import supervise
from tests.certify.test_flows import engine_alone, flows_of
from tests.helpers import confirm, instance_of, run, seeds, with_limits

GRID = nx.grid_2d_graph(4, 6)
ENDS = np.array([0] + [FREE] * 22 + [1], np.int8)
# Each: the problem, its fields, and a value that some solution has.
CASES = {
    "quotient": ("quotient", {}, Fraction(4, 12)),
    "fixed quotient": ("quotient", {"fixed": ENDS}, Fraction(4, 12)),
    "sparsest": ("sparsest", {}, Fraction(4, 144)),
    "bisection": ("bisection", {"side_limit": 14}, 4),
    "fixed bisection": ("bisection", {"fixed": ENDS}, 4),
    "partition": ("partition", {"low": (0,) * 3, "high": (8,) * 3}, 8),
    "separator": ("separator", {}, 4),
    "vertex-quotient": ("vertex-quotient", {"alpha": Fraction(1, 3)}, Fraction(4 * 3, 28)),
    "hierarchy": ("hierarchy", {}, 24 * 4 + 2 * 12 * 3 + 4 * 26),
}


@cache
def packed(case):
    problem, fields, _ = CASES[case]
    instance = instance_of(problem, GRID, **fields)
    with pytest.MonkeyPatch.context() as patch:
        shape = np.array([8, 4, 0, 0, 0, 0, 0]), np.array([2, 2, 0, 0, 0, 0, 0])
        patch.setattr(schedule.Schedule, "branching", lambda _: shape)
        return instance, flows_of(run(engine_alone(4), instance).proof)


def altered(proof, **fields):
    return replace(proof, data={**proof.data, **fields})


@pytest.mark.parametrize("case", CASES)
def test_the_claim_is_what_the_flows_prove(case):
    instance, proof = packed(case)
    assert confirm(instance, proof) == proof.bound > CASES[case][2] / 3
    with pytest.raises(Rejected, match="it proves"):
        confirm(instance, replace(proof, bound=proof.bound * Fraction(10**6 + 1, 10**6)))


@pytest.mark.parametrize("case", CASES)
def test_a_cheaper_graph_is_rejected(case):
    instance, proof = packed(case)
    if instance.vertex_cost is None:
        cheaper = replace(instance, cost=instance.cost * (instance.tail % 6 != 2))
    else:
        cheaper = replace(instance, vertex_cost=instance.vertex_cost * (np.arange(24) % 6 != 2))
    with pytest.raises(Rejected):
        confirm(cheaper, proof)


@pytest.mark.parametrize("case", ["fixed bisection", "fixed quotient"])
def test_flows_between_fixed_vertices_prove_nothing_without_them(case):
    instance, proof = packed(case)
    assert (proof.data["root"] >= 24).any()
    with pytest.raises(Rejected):
        confirm(replace(instance, fixed=None), proof)


def test_a_looser_balance_is_rejected():
    instance, proof = packed("bisection")
    with pytest.raises(Rejected, match="it proves"):
        confirm(with_limits(instance, side_limit=15), proof)


def alter_and_overclaim(seed, case):
    instance, proof = packed(case)
    rng = np.random.default_rng(seed)
    name = str(rng.choice(list(proof.data)))
    value = np.array(proof.data[name], np.int64)
    places = slice(None) if seed % 3 == 0 else rng.integers(value.size, size=3)
    value.flat[places] = rng.choice([-1, 0, 1, 2, 5, 12, 23, 25, 64, 2**18, 2**30, 2**62])
    false = replace(proof, bound=CASES[case][2] + Fraction(1, 10**9))
    with pytest.raises(Rejected):
        confirm(instance, altered(false, **{name: value if value.ndim else int(value)}))


@given(seeds, st.sampled_from(list(CASES)))
def test_no_altered_step_proves_more_than_a_solution_has(seed, case):
    alter_and_overclaim(seed, case)


@pytest.mark.checked
def test_altered_steps_keep_the_router_within_its_arrays():
    for seed in range(40):
        alter_and_overclaim(seed, "fixed bisection")


@pytest.mark.parametrize(
    ("case", "name", "value", "reason"),
    [
        ("quotient", "root", 28, "outside 0 to 27"),
        ("quotient", "ball", 24, "do not fit together"),
        ("quotient", "branches", 0, "do not fit together"),
        ("quotient", "amount", 0, "do not fit together"),
        ("quotient", "starts", 2, "leave out some weights"),
        ("quotient", "floor", 13, "do not reach that far"),
        ("bisection", "floor", 13, "too low for extra supplies"),
        ("bisection", "level", 2**40, "extra supplies are too large"),
        ("hierarchy", "floor", 2, "whole lines"),
        ("vertex-quotient", "scale_load", 1, "carries more than its cost"),
    ],
)
def test_a_broken_step_is_rejected_with_the_reason(case, name, value, reason):
    instance, proof = packed(case)
    with pytest.raises(Rejected, match=reason):
        confirm(instance, altered(proof, **{name: np.full(len(proof.data[name]), value)}))


def _lose_flow(routes, count):
    routes.amount[routes.first[count - 1]] //= 2


def _use_another_arc(routes, count):
    routes.arc[routes.first[count - 1]] = routes.arc[0]


def _skip_a_vertex(routes, count):
    routes.order[count - 1] = routes.order[count - 2]


def _send_less(routes, count):
    routes.held[count - 1] -= 1


def _send_more(routes, count):
    routes.held[count - 1] += 1


@pytest.mark.parametrize(
    ("step", "cheat", "reason"),
    [
        ("send", _lose_flow, "does not bring"),
        ("send", _use_another_arc, "does not bring"),
        ("send", _skip_a_vertex, "does not bring"),
        ("start_flow", _skip_a_vertex, "does not carry"),
        ("start_flow", _send_less, "does not carry"),
        ("start_flow", _send_more, "does not carry"),
    ],
)
def test_the_router_is_not_trusted(step, cheat, reason, monkeypatch):
    """The auditor's loop runs uncompiled here, so that a cheat can stand in for the router."""
    instance, proof = packed("quotient")

    def send(routes, count, sinks):
        search.send(routes, count, sinks)
        cheat(routes, count)

    def start_flow(network, supplies, state, *arguments):
        found = router.start_flow(network, supplies, state, *arguments)
        cheat(state.routes, found[0])
        return found

    stand_ins = {"exactly": router.exactly.py_func, "carried": router.carried.py_func}
    stand_ins |= {"audit_run": audit.audit_run.py_func, "halted": lambda flag: False}
    for name, function in (stand_ins | {step: locals()[step]}).items():
        monkeypatch.setattr(audit, name, function)
    with pytest.raises(Rejected, match=reason):
        confirm(instance, replace(proof, bound=Fraction(1, 10**9)))


def test_the_router_s_network_is_not_trusted(monkeypatch):
    instance, proof = packed("quotient")
    honest = replay.lay_out

    def with_a_short_cut(instance):
        layout = honest(instance)
        layout.network.head[0] = 23
        return layout

    monkeypatch.setattr(replay, "lay_out", with_a_short_cut)
    with pytest.raises(Rejected, match="not the graph"):
        confirm(instance, proof)


@pytest.mark.parametrize(("seconds", "memory"), [(0, 10**9), (60, 50_000)])
def test_limits_leave_a_step_unconfirmed(seconds, memory):
    with pytest.raises(Unconfirmed):
        Checker(Stop(seconds), 1, memory).confirm(*packed("quotient"))


def empty_epochs(count):
    instance, proof = packed("bisection")
    blank = {name: np.zeros(0, int) for name in ("runs", "level", "rows", *ROW_FIELDS)}
    blank |= dict.fromkeys(("looseness", "stiffness", "idleness"), np.zeros(0, int))
    epochs = {"rounds": np.zeros(count, int), "multiplier": np.ones(count, int)}
    return instance, altered(proof, epochs=np.array([count]), **epochs, **blank)


def test_epochs_without_flows_cannot_outlast_the_limits():
    stop = Stop(0.2)
    with pytest.raises(Unconfirmed, match="stopped"):
        supervise(lambda: Checker(stop, 1, 10**9).confirm(*empty_epochs(10**6)), stop)
    with pytest.raises(Unconfirmed, match="to read its recipes"):
        Checker(Stop(60), 1, 10**8).confirm(*empty_epochs(10**6))
