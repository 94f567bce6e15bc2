"""The public functions against brute force, with numbers as users write them."""

import math
import signal
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import certcut
from certcut.api import session
from certcut.combinatorial.exact import cut_enumeration as enumeration
from tests import naive
from tests.helpers import StopAtPoll, instance_of, random_connected, random_planar, seeds

NUMBERS = [
    [1],
    [0, 1, 2, 3],
    [Decimal("0.1"), Decimal("0.25"), Decimal("1.7"), 0],
    [1, 2**31 - 1],
    [1, 3, 10**18, 10**18 + 1],
    [Decimal("1e-30"), Decimal("0.3"), Decimal("7e25")],
]
PROBLEMS = st.sampled_from(["sparsest", "quotient", "conductance", "bisection"])


def awkward_graph(seed, planar):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 10))
    graph = random_planar(rng, count, rng.random()) if planar else random_connected(rng, count)
    graph.remove_edges_from([edge for edge in list(graph.edges)[1:] if rng.random() < 0.05])
    costs, weights = (NUMBERS[i] for i in rng.integers(len(NUMBERS), size=2))
    for position, edge in enumerate(graph.edges):
        graph.edges[edge]["weight"] = costs[rng.integers(len(costs))] or int(position == 0)
    for vertex in graph:
        graph.nodes[vertex]["mass"] = weights[rng.integers(len(weights))] or int(vertex < 2)
    return graph


def brute_force(problem, graph, labels=None):
    edges = [(u, v, Fraction(cost)) for u, v, cost in graph.edges(data="weight")]
    weight = [Fraction(mass) for _, mass in graph.nodes(data="mass")]
    if problem == "conductance":
        problem, weight = "quotient", [sum(c for *ends, c in edges if v in ends) for v in graph]
    grain = Fraction(1, math.lcm(*(x.denominator for x in weight)))
    limit = math.floor(Fraction(13, 10) * math.ceil(sum(weight) / grain / 2)) * grain
    if labels is not None:
        return naive.cut_value(problem, edges, weight, labels, side_limit=limit)
    return naive.best_cut(problem, edges, weight, side_limit=limit)


def solved(problem, graph, **options):
    """A result whose cut has the value claimed, and whose certificate verifies."""
    options |= {"imbalance": "0.3"} if problem == "bisection" else {}
    result = certcut.solve(problem, graph, vertex_weights="mass", threads=1, **options)
    if result.parts:
        labels = [int(vertex in result.parts[1]) for vertex in graph]
        assert brute_force(problem, graph, labels) == result.value
    verification = certcut.verify(graph, result.certificate, vertex_weights="mass")
    assert verification, verification.reason
    return result


def assert_brackets(result, optimum):
    assert optimum <= (math.inf if result.value is None else result.value)
    assert (math.inf if result.status == "infeasible" else result.lower_bound) <= optimum


@settings(max_examples=120)
@given(seeds, st.booleans(), PROBLEMS)
def test_auto_proves_the_optimum_with_any_numbers(seed, planar, problem):
    graph = awkward_graph(seed, planar)
    result, optimum = solved(problem, graph), brute_force(problem, graph)
    assert result.status == ("infeasible" if optimum == math.inf else "optimal")
    assert_brackets(result, optimum)


@given(seeds, st.booleans(), PROBLEMS, st.sampled_from(["planar", "mip", "heuristic"]))
def test_named_methods_bracket_the_optimum(seed, planar, problem, method):
    graph = awkward_graph(seed, planar or method == "planar")
    result, optimum = solved(problem, graph, method=method), brute_force(problem, graph)
    assert_brackets(result, optimum)
    assert result.method in (method, None)
    if result.guarantee == 1 and result.value is not None:
        assert result.value == optimum


@settings(max_examples=120)
@given(seeds, st.booleans(), PROBLEMS, st.one_of(st.integers(0, 60), st.just(10**9)))
def test_every_later_stage_is_sound_wherever_it_is_stopped(seed, planar, problem, polls):
    graph = awkward_graph(seed, planar)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "MAX_VERTICES", 2)
        patch.setattr(session, "Stop", lambda _: StopAtPoll(polls))
        assert_brackets(solved(problem, graph), brute_force(problem, graph))


@given(seeds, PROBLEMS.filter(lambda name: name != "conductance"), st.booleans(), st.booleans())
def test_fixed_vertices_and_connected_sides(seed, problem, connected, enumerate_all):
    rng = np.random.default_rng(seed)
    graph = random_connected(rng, 8, 0.2)
    fixed = rng.choice([-1, -1, -1, 0, 1], 8).tolist()
    edges = [(u, v, 1) for u, v in graph.edges]
    optimum = naive.best_cut(
        problem, edges, [1] * 8, side_limit=4, fixed=fixed, connected=connected
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "MAX_VERTICES", 18 if enumerate_all else 2)
        result = certcut.solve(problem, graph, fix=dict(enumerate(fixed)), connected=connected)
    assert result.status == ("infeasible" if optimum == math.inf else "optimal")
    assert_brackets(result, optimum)
    assert certcut.verify(graph, result.certificate)


@settings(max_examples=200)
@given(st.integers(2, 40), st.fractions(Fraction(1, 400), 3), st.sampled_from([None, 3, "product"]))
def test_rounding_up_gives_the_next_attainable_value(total, bound, kind):
    objective, cap = ("sparsest", None) if kind == "product" else ("quotient", kind)
    instance = instance_of(objective, nx.path_graph(total), **({"cap": cap} if cap else {}))
    sizes = [
        x * (total - x) if kind == "product" else min(x, total - x, cap or x)
        for x in range(1, total)
    ]
    assert instance.objective.round_up(bound, instance.total_weight) == min(
        Fraction(math.ceil(bound * f), f) for f in sizes
    )


def test_answers_come_in_the_callers_labels():
    graph = nx.relabel_nodes(nx.barbell_graph(12, 0), lambda v: ("v", v))
    before = graph.copy()
    result = certcut.sparsest_cut(graph)
    assert sorted(map(sorted, result.parts)) == [list(graph)[:12], list(graph)[12:]]
    assert (result.value, result.ratio, result.stopped) == (Fraction(1, 144), 1.0, "proved")
    assert nx.utils.graphs_equal(graph, before)


@pytest.mark.parametrize("convert", [np.asarray, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
def test_matrices_give_exact_decimals(convert):
    matrix = convert(0.1 * nx.to_numpy_array(nx.cycle_graph(30)))
    assert certcut.quotient_cut(matrix).value == Fraction(2, 150)


def test_a_disconnected_graph_gets_zero_and_a_hint():
    graph = nx.disjoint_union(nx.grid_2d_graph(6, 6), nx.path_graph(3))
    result = certcut.quotient_cut(graph)
    assert (result.value, result.status) == (0, "optimal")
    assert "--largest-component" in " ".join(result.notes)
    assert certcut.quotient_cut(graph, largest_component=True).value == Fraction(1, 3)


def test_an_isolated_vertex_weighs_nothing_under_conductance():
    graph = nx.disjoint_union(nx.cycle_graph(30), nx.empty_graph(1))
    assert certcut.conductance_cut(graph).value == Fraction(2, 30)


@pytest.mark.parametrize("count", [3, 40])
def test_a_heavy_vertex_makes_bisection_infeasible(count):
    result = certcut.bisection(nx.path_graph(count), vertex_weights=[100] + [1] * (count - 1))
    assert (result.status, result.value, result.stopped) == ("infeasible", None, "proved")
    assert "one vertex alone" in result.notes[-1]


def test_weights_that_no_subset_can_balance_are_infeasible():
    result = certcut.bisection(nx.cycle_graph(41), vertex_weights=[10] * 41)
    assert result.status == "infeasible"


@pytest.mark.parametrize(("count", "imbalance", "limit"), [(30, 0, 15), (31, 0, 16), (30, 1, 30)])
def test_the_side_limit_follows_the_formula(count, imbalance, limit):
    result = certcut.bisection(nx.cycle_graph(count), imbalance=imbalance)
    assert (result.side_limit, result.value, result.status) == (limit, 2, "optimal")
    assert all(0 < len(part) <= limit for part in result.parts)


def test_dear_edges_do_not_cost_the_proof():
    graph = nx.grid_2d_graph(8, 8)
    nx.set_edge_attributes(
        graph, {e: 10**18 if e[0][0] == e[1][0] else 1 for e in graph.edges}, "weight"
    )
    result = certcut.quotient_cut(graph)
    assert (result.value, result.status) == (Fraction(1, 4), "optimal")
    assert certcut.verify(graph, result.certificate)


def test_rounded_costs_get_a_bound_just_below_the_value():
    rng = np.random.default_rng(0)
    graph = random_planar(rng, 60)
    nx.set_edge_attributes(
        graph, {edge: math.exp(-9 * rng.random()) for edge in graph.edges}, "weight"
    )
    result = certcut.sparsest_cut(graph)
    assert result.status == "bounded" and 1 < result.ratio < 1 + 1e-6
    assert certcut.verify(graph, result.certificate)


def test_a_gap_ends_the_run_early():
    result = certcut.quotient_cut(nx.random_regular_graph(4, 400, seed=1), gap=50)
    assert result.stopped == "gap" and result.ratio <= 51


def test_no_time_at_all_still_gives_a_cut_and_a_bound():
    result = certcut.quotient_cut(nx.random_regular_graph(4, 400, seed=1), time_limit=0)
    assert (result.stopped, result.status) == ("time", "bounded") and result.lower_bound > 0


@pytest.mark.usefixtures("ctrl_c_works")
def test_ctrl_c_returns_the_best_so_far():
    sent = []

    def interrupt_once(progress):
        if progress.value is not None and not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGINT)

    graph = nx.random_regular_graph(4, 2000, seed=1)
    result = certcut.quotient_cut(graph, time_limit=300, progress=interrupt_once)
    assert (result.stopped, result.status) == ("interrupt", "bounded")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_seed_repeats_its_cut():
    graph = nx.grid_2d_graph(14, 14)
    first, second = (certcut.quotient_cut(graph, seed=5, threads=1) for _ in range(2))
    assert first.status == "optimal" and first.parts == second.parts


@pytest.mark.parametrize(
    ("problem", "graph", "options", "message"),
    [
        ("quotient", nx.empty_graph(0), {}, "no cut exists"),
        ("quotient", nx.empty_graph(1), {}, "no cut exists"),
        ("sparsest", nx.path_graph(3), {"vertex_weights": [1, 0, 0]}, "no cut exists"),
        ("conductance", nx.empty_graph(3), {}, "no cut exists"),
        ("cheeger", nx.path_graph(3), {}, "unknown problem"),
        ("quotient", nx.path_graph(3), {"timelimit": 1}, "did you mean 'time_limit'"),
        ("quotient", nx.path_graph(3), {"time_limit": math.nan}, "time_limit"),
        ("quotient", nx.path_graph(3), {"imbalance": 0.1}, "does not apply"),
        ("bisection", nx.path_graph(3), {"imbalance": -1}, "at least 0"),
        ("quotient", nx.path_graph(3), {"method": "specwrsc"}, "does not solve"),
        ("quotient", nx.complete_graph(5), {"method": "planar"}, "not planar"),
    ],
)
def test_bad_requests_name_their_cause(problem, graph, options, message):
    with pytest.raises(certcut.InputError, match=message):
        certcut.solve(problem, graph, **options)
