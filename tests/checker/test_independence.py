"""The checker has arithmetic of its own: a slip in the search's does not pass `verify`."""

import importlib
import inspect
import json
import pkgutil
import textwrap
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import certcut
from certcut.certify import balance, connectivity, nearly_complete, partition, terminals
from certcut.certify.dasgupta import counting
from certcut.certify.flows import curves, demand, engine, packing
from certcut.certify.semidefinite.parts import Lifted
from certcut.certify.semidefinite.sides import Sides
from certcut.certify.semidefinite.stage import bound_hierarchy, bound_sides
from certcut.certify.semidefinite.witnesses import Eigenvalue
from certcut.checker import Checker, witness
from certcut.checker.witness import dasgupta
from certcut.checker.witness.arithmetic import may_sum_between
from certcut.graphs.subset_sums import misses_range
from certcut.jit.plain import PlainKernel
from certcut.models.errors import Rejected
from certcut.models.instance import Instance
from certcut.models.objectives import (
    Objective,
    Partition,
    Quotient,
    RatioCut,
    Sparsest,
    VertexQuotient,
)
from certcut.models.proof import Proof
from certcut.plans import auto, reductions
from certcut.plans.presolve import by_blocks
from tests.certify.test_flows import engine_alone
from tests.helpers import confirm, instance_of, random_connected, random_instance, seeds

STORED = Path(__file__).parent.parent / "certificates"


def weighted(graph, weights=(), costs=()):
    nx.set_node_attributes(graph, dict(enumerate(weights)), "size")
    nx.set_edge_attributes(graph, dict(zip(graph.edges, costs, strict=False)), "weight")
    return graph


connected = connectivity.bound_by_connectivity


def just_below_a_fifth(search):
    data = {"threshold": int(search.instance.cost.min())}
    search.prove(Proof("packing/connected", Fraction(199, 1000), "", "witness", data))


def rounded_then_connected(search):
    connected(search.reduced(reductions.Rounding(search.instance, 10**6, 3, 1)))


def capped_then_connected(search):
    connected(search.reduced(reductions.CappedQuotient(search.instance)))


def blocks(search):
    search.offer = lambda *_: False  # a solution would expose the slip before `verify` could
    by_blocks(search, lambda _: None, lambda _: None)


def semidefinite(search):
    search.offer = lambda *_: False
    prove = search.prove
    search.prove = lambda proof: (prove(proof), search.stop.request("interrupt"))
    bound_sides(search)


CUBE = nx.hypercube_graph(4)
RING = nx.cycle_graph(12)
UNEVEN = weighted(nx.cycle_graph(12), costs=[2, 5] * 6)
HALVES = nx.disjoint_union(nx.cycle_graph(6), nx.cycle_graph(6))
SIZES = {"vertex_weights": "size"}
THIRDS = {"parts": 3, "imbalance": 0}
EXACT_FIT = weighted(nx.path_graph(4), [2, 3, 5, 4])
HEAVY = weighted(nx.path_graph(3), [3, 1, 2])
# Each: the problem, the graph, options and the stage; then the function, and its text before and
# after the slip.
SLIPS = {
    "rounding up a cost": (
        ("bisection", RING, {}, connected),
        (Objective, "round_up", "math.ceil(bound)", "math.floor(bound) + 1"),
    ),
    "rounding up a ratio, by sides": (
        ("sparsest", weighted(nx.cycle_graph(12), costs=[8, 9] * 6), {}, just_below_a_fifth),
        (RatioCut, "round_up", "-(-p * each // q)", "-(-p * each // q) + 1"),
    ),
    "rounding up a ratio, by costs": (
        ("quotient", UNEVEN, {}, just_below_a_fifth),
        (RatioCut, "round_up", "range(1, cost)", "range(2, cost)"),
    ),
    "rounding costs down": (
        ("bisection", UNEVEN, {}, rounded_then_connected),
        (reductions, "rounded", "// cost_step)", "// cost_step + 1)"),
    ),
    "the lighter side's cap": (
        ("quotient", RING, {}, connected),
        (Quotient, "lighter_side_cap", "return total_weight // 2", "return total_weight // 2 - 1"),
    ),
    "the product of the sides": (
        ("sparsest", RING, {}, connected),
        (
            Sparsest,
            "denominator",
            "(total_weight - side_weight)",
            "(total_weight - side_weight - 1)",
        ),
    ),
    "a vertex cut's denominator": (
        ("vertex-quotient", RING, {}, connected),
        (VertexQuotient, "largest_denominator", "* total_weight", "* (total_weight - 1)"),
    ),
    "connectivity: the threshold": (
        ("bisection", UNEVEN, {}, connected),
        (connectivity, "_prove_by_edges", "= threshold /", "= (threshold + 1) /"),
    ),
    "connectivity: the pieces of a bisection": (
        ("bisection", HALVES, {}, connected),
        (connectivity, "_may_split", "int(weights.sum())", "int(weights.sum()) + 1"),
    ),
    "connectivity: the pieces of a ratio": (
        ("quotient", HALVES, {}, connected),
        (connectivity, "_may_split", "> 1", "> 2"),
    ),
    "connectivity: a backbone": (
        ("separator", RING, {}, connected),
        (connectivity, "_prove_by_vertices", "Fraction(threshold)", "Fraction(threshold + 1)"),
    ),
    "a nearly complete graph": (
        (
            "sparsest",
            nx.complement(RING),
            {},
            lambda search: nearly_complete.answer_by_degrees(search),
        ),
        (nearly_complete, "answer_by_degrees", "(count + 1) // 2", "(count + 3) // 2"),
    ),
    "balance: a heavy vertex": (
        ("bisection", HEAVY, SIZES, balance.refute_balance),
        (balance, "_obstacle", "weight.max() > limit", "weight.max() >= limit"),
    ),
    "balance: subset sums": (
        ("bisection", EXACT_FIT, SIZES, balance.refute_balance),
        (balance, "misses_range", "(low <= sums)", "(low < sums)"),
    ),
    "balance: the capped ratio": (
        ("bisection", RING, {}, capped_then_connected),
        (reductions.CappedQuotient, "lift", "* self.cap", "* (self.cap + 1)"),
    ),
    "connected sides: the components": (
        ("bisection", HALVES, {"connected": True}, lambda s: balance.refute_connected_sides(s)),
        (balance, "refute_connected_sides", "if count == 2:", "if count == 3:"),
    ),
    "partition: the pieces": (
        ("partition", RING, THIRDS, partition.count_cut_edges),
        (partition, "_piece_bound", "- count)", "- count + 1)"),
    ),
    "partition: the degrees": (
        ("partition", nx.complete_graph(12), THIRDS, partition.count_cut_edges),
        (partition, "_degree_bound", "rank >= companions", "rank >= companions - 1"),
    ),
    "partition: the limits": (
        ("partition", RING, THIRDS, partition.refute_partition),
        (partition, "_weight_obstacles", "high) < total", "high) <= total"),
    ),
    "partition: heavy vertices": (
        ("partition", RING, THIRDS, partition.refute_partition),
        (partition, "_weight_obstacles", "<= rank:", "<= rank + 1:"),
    ),
    "partition: a hub": (
        ("partition", RING, THIRDS | {"connected": True}, partition.refute_partition),
        (partition, "_connection_obstacles", "+ high < inst", "+ high <= inst"),
    ),
    "partition: the limits that others imply": (
        ("partition", RING, THIRDS, partition.count_cut_edges),
        (Partition, "tightened", "min(most, least + spare)", "min(most - 1, least + spare)"),
    ),
    "flows: the overflow": (
        ("bisection", RING, {}, engine_alone(1)),
        (packing, "measure", "* rate + cost,", "* rate + cost + 1,"),
    ),
    "flows: the least side": (
        ("sparsest", nx.grid_2d_graph(3, 4), {}, engine_alone(1)),
        (curves.Curve, "at", "self.slope * most", "self.slope * (most - 1)"),
    ),
    "flows: the largest part": (
        ("partition", nx.grid_2d_graph(3, 4), THIRDS, engine_alone(1)),
        (demand, "_largest_part", ".high)", ".high) - 1"),
    ),
    "flows: the terms": (
        ("hierarchy", RING, {}, engine_alone(2)),
        (engine, "read_terms", "curve.at(1)", "curve.at(0)"),
    ),
    "a flow between fixed vertices": (
        ("separator", RING, {"fix": {0: 0, 6: 1}}, terminals.bound_by_terminals),
        (terminals, "_through_vertices", "= found.value", "= found.value + 1"),
    ),
    "the ratio of a bridge": (
        ("quotient", nx.path_graph(12), {}, blocks),
        (Instance, "least_ratio", "Fraction(price,", "Fraction(price + 1,"),
    ),
    "semidefinite: reading a parabola": (
        ("bisection", CUBE, {}, semidefinite),
        (Sides, "_rounded", "return cost + ", "return cost + 1 + "),
    ),
    "semidefinite: the eigenvalue": (
        ("sparsest", CUBE, {}, semidefinite),
        (Eigenvalue, "parabola", "self.level * total / 4", "self.level * (total + 1) / 4"),
    ),
    "semidefinite: many parts": (
        ("hierarchy", CUBE, {}, bound_hierarchy),
        (Lifted, "costs", "(total % limit) ** 2", "(total % limit) ** 2 - total"),
    ),
    "hierarchy: kept edges": (
        ("hierarchy", nx.petersen_graph(), {}, counting.count_edges),
        (counting, "star_terms", "[: count - 2])]) // 2", "[: count - 2])]) // 2 - 1"),
    ),
    "hierarchy: stars": (
        ("hierarchy", nx.star_graph(8), {}, counting.count_edges),
        (counting, "_beyond_costliest", "[::-1])[::-1]", "[::-1])[::-1] + 1"),
    ),
    "hierarchy: cliques": (
        ("hierarchy", nx.complete_graph(7), {}, counting.count_edges),
        (counting, "clique_bound", "(k**3 - k) // 3", "(k**3 - k) // 3 + 1"),
    ),
}


def with_slip(function, before, after):
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(before) == 1
    scope = {}
    exec(source.replace(before, after), function.__globals__, scope)
    return scope[function.__name__]


@pytest.mark.parametrize("name", SLIPS)
def test_an_off_by_one_in_the_search_is_rejected(monkeypatch, name):
    (problem, graph, options, stage), (owner, function, before, after) = SLIPS[name]
    monkeypatch.setattr(auto, "plan_for", lambda _: SimpleNamespace(run=stage))
    reading = {key: value for key, value in options.items() if key != "fix"}
    honest = certcut.solve(problem, graph, **options)
    assert certcut.verify(graph, honest.certificate, **reading)
    monkeypatch.setattr(owner, function, with_slip(getattr(owner, function), before, after))
    slipped = certcut.solve(problem, graph, **options)
    assert slipped.status == "infeasible" or slipped.lower_bound > honest.lower_bound
    assert certcut.verify(graph, slipped.certificate, **reading).status == "rejected"


def test_witness_rules_call_none_of_the_searchs_formulas(monkeypatch):
    formulas = ("denominator", "lighter_side_cap", "largest_denominator", "round_up", "coarsened")
    confirm_step = Checker.confirm

    def without_formulas(checker, instance, proof):
        with pytest.MonkeyPatch.context() as patch:
            for name in formulas:
                patch.setattr(type(instance.objective), name, None)
            return confirm_step(checker, instance, proof)

    monkeypatch.setattr(Checker, "confirm", without_formulas)
    paths = [p for p in STORED.glob("*.json") if json.loads(p.read_text())["evidence"] == "witness"]
    assert len(paths) > 15
    for path in paths:
        assert certcut.verify(STORED / f"{path.name.split('.')[0]}.graph", path), path.name


def test_every_kernel_of_a_witness_rule_checks_its_indices():
    kernels = [
        value
        for found in pkgutil.walk_packages(witness.__path__, f"{witness.__name__}.")
        for value in vars(importlib.import_module(found.name)).values()
        if hasattr(value, "py_func") and value.py_func.__module__ == found.name
    ]
    assert kernels
    assert [kernel for kernel in kernels if not isinstance(kernel, PlainKernel)] == []
    assert all(kernel.options["boundscheck"] for kernel in kernels)


@given(st.lists(st.integers(0, 30), max_size=9), st.integers(-5, 90), st.integers(-1, 6))
def test_both_sides_decide_small_subset_sums(items, low, width):
    subsets = (c for size in range(len(items) + 1) for c in combinations(items, size))
    exists = any(low <= sum(subset) <= low + width for subset in subsets)
    for scale, kind in ((1, np.int64), (10**30, object)):
        question = np.array(items, kind) * scale, low * scale, (low + width) * scale
        assert may_sum_between(*question) == exists
        assert misses_range(*question) != exists


@given(seeds)
def test_both_sides_agree_on_tables_of_sums(seed):
    rng = np.random.default_rng(seed)
    items, sums = rng.integers(1000, 1040, 30), {0}
    for item in items.tolist():
        sums |= {total + item for total in sums}
    for low in rng.integers(1, 12_000, 20).tolist():
        exists = low in sums or low + 1 in sums
        assert may_sum_between(items, low, low + 1) == exists != misses_range(items, low, low + 1)


@given(seeds, st.sampled_from(["sparsest", "quotient"]))
def test_rounding_up_is_confirmed_and_nothing_above_it(seed, objective):
    rng = np.random.default_rng(seed)
    instance = instance_of(objective, nx.path_graph(2), [10**6], rng.integers(1, 300, 2))
    most = rng.choice([3, 10**4]) / instance.largest_denominator
    known = most * Fraction(int(rng.integers(1, 1000)), 997)
    part = Proof("packing/connected", known, "", "witness", {"threshold": 10**6})
    raised = instance.objective.round_up(known, instance.total_weight)
    assert confirm(instance, part.wrapped("basic/round-up", raised)) == raised
    with pytest.raises(Rejected, match="round-up"):
        confirm(instance, part.wrapped("basic/round-up", raised + Fraction(1, 10**30)))


@given(seeds, st.booleans())
def test_both_sides_count_the_same_edges(seed, by_cost):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 14))
    instance = random_instance(rng, "hierarchy", random_connected(rng, count, rng.random()))
    found = counting.star_terms(instance, by_cost)
    assert dasgupta.star_terms(instance, by_cost).tolist() == found.tolist()
    group = rng.integers(2, size=count)
    bound = Fraction(counting.clique_bound(instance, group))
    confirm(instance, Proof("dasgupta/cliques", bound, "", "witness", {"group": group}))
    with pytest.raises(Rejected, match="it proves"):
        confirm(instance, Proof("dasgupta/cliques", bound + 1, "", "witness", {"group": group}))
