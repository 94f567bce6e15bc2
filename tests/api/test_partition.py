"""`partition` and `min_side`, as a user meets them."""

import json
import math
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import certcut
from certcut.certify.mip import solve_mip
from certcut.checker import rules_of
from certcut.combinatorial.exact import cut_enumeration as two_way
from certcut.combinatorial.exact import partition_enumeration as enumeration
from certcut.models.rounding import rounded
from certcut.plans.auto import run_auto
from tests import naive
from tests.helpers import (
    RATIO_CUTS,
    random_connected,
    random_instance,
    random_planar,
    run,
    seeds,
    with_limits,
)
from tests.naive_partitions import best_partition, random_partition

GRID = nx.grid_2d_graph(6, 6)


def solved(graph, problem="partition", **options):
    result = certcut.solve(problem, graph, threads=1, **options)
    verification = certcut.verify(graph, result.certificate)
    assert verification, verification.reason
    return result


@contextmanager
def without_enumeration():
    """So that tiny graphs meet the stages for larger ones."""
    rules_of("enumeration"), rules_of("partition-replay")  # these keep the true limits
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "MAX_VERTICES", 0)
        patch.setattr(two_way, "MAX_VERTICES", 0)
        yield


@settings(max_examples=30)
@given(seeds)
def test_auto_agrees_with_brute_force_under_every_option(seed):
    instance = random_partition(np.random.default_rng(seed))
    with without_enumeration() if seed % 3 else nullcontext():
        search = run(run_auto, instance, seconds=20)
    assert search.value == search.bound == best_partition(instance)


@settings(max_examples=20)
@given(seeds)
def test_auto_is_sound_when_stopped_early(seed):
    rng = np.random.default_rng(seed)
    instance = random_partition(rng)
    with without_enumeration():
        search = run(run_auto, instance, polls=int(rng.integers(100)))
    assert search.bound <= best_partition(instance) <= search.value


@pytest.mark.parametrize(
    ("options", "limits"),
    [
        ({"parts": 5}, [(0, 8)] * 5),
        ({"parts": 4, "imbalance": "0.25"}, [(0, 11)] * 4),
        ({"parts": 3, "min_weight": 11.5, "max_weight": 13.5}, [(12, 13)] * 3),
        ({"target_weights": [2, 1, 1], "imbalance": 0}, [(0, 18), (0, 9), (0, 9)]),
        ({"target_weights": "0.75,0.25", "min_weight": 9}, [(9, 27), (9, 9)]),
    ],
)
def test_the_limits_are_reported_and_obeyed(options, limits):
    result = solved(GRID, **options)
    assert result.status == "optimal" and list(result.part_limits) == limits
    assert sorted(v for part in result.parts for v in part) == sorted(GRID)
    for part, (low, high) in zip(result.parts, limits, strict=True):
        assert max(1, low) <= len(part) <= high
    assert 2 * result.value == sum(nx.cut_size(GRID, part) for part in result.parts)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("partition", {}, "give --parts"),
        ("partition", {"parts": 1}, "at least 2"),
        ("partition", {"parts": 2.5}, "whole number"),
        ("partition", {"parts": 10**12}, "at most"),
        ("partition", {"parts": 3, "target_weights": "1,1"}, "2 target_weights for 3"),
        ("partition", {"target_weights": "1,0"}, "positive"),
        ("partition", {"target_weights": {1, 2}}, "in order"),
        ("partition", {"parts": 3, "max_weight": 20, "imbalance": 0}, "only one"),
        ("partition", {"parts": 3, "max_weight": "1,000"}, "not a number"),
        ("partition", {"parts": 3, "min_side": 0.1}, "does not apply"),
        ("bisection", {"parts": 3}, "does not apply"),
        ("densest", {"min_side": 0.1}, "does not apply"),
        ("quotient", {"min_side": 0.6}, "at most 1/2"),
        ("quotient", {"min_side": 0.2, "method": "planar"}, "min_side"),
        ("quotient", {"min_side": 0.2, "method": "treewidth"}, "least weight"),
    ],
)
def test_a_bad_request_names_its_fault(problem, options, message):
    with pytest.raises((certcut.InputError, certcut.NotApplicable), match=message):
        certcut.solve(problem, GRID, **options)


def test_two_equal_parts_get_the_planar_proof():
    result = solved(nx.grid_2d_graph(30, 40), parts=2)
    assert (result.status, result.value, result.bound_method) == ("optimal", 30, "planar")


def test_more_parts_than_a_byte_can_name():
    result = solved(nx.path_graph(600), parts=300, imbalance=0, fix={0: 299})
    assert (result.status, result.value, result.parts[299]) == ("optimal", 299, [0, 1])


def test_numbers_too_large_for_kernels():
    graph = nx.cycle_graph(24)
    nx.set_node_attributes(graph, {v: 10**30 + v for v in graph}, "mass")
    nx.set_edge_attributes(graph, {e: 10**25 + e[0] for e in graph.edges}, "weight")
    options = {"parts": 3, "min_weight": 8 * 10**30, "vertex_weights": "mass"}
    result = certcut.partition(graph, **options, time_limit=5)
    assert result.cut_edges == 3 and result.ratio < 1.0001
    assert certcut.verify(graph, result.certificate, vertex_weights="mass")


def test_no_time_still_gives_a_partition_and_a_bound():
    result = solved(nx.grid_2d_graph(20, 20), parts=5, time_limit=0)
    assert result.value >= result.lower_bound > 0


def test_connected_halves_of_a_weighted_mesh_meet_an_exact_balance():
    rng = np.random.default_rng(0)
    graph = random_planar(rng, 450, 0.4)
    weight = dict(enumerate(rng.integers(1, 3000, 450).tolist()))
    result = certcut.bisection(
        graph, vertex_weights=weight, connected=True, time_limit=10, gap=10**6
    )
    assert result.value and all(nx.is_connected(graph.subgraph(part)) for part in result.parts)


def test_the_command_prints_limits_and_writes_every_file(command):
    files = "--output labels --certificate proof --plot parts.svg"
    status, text, _ = command(f"solve partition grid.graph --target-weights 2,1,1 {files}")
    assert status == 0 and "part 2" in text and "at most 24; at most 12" in text
    assert sorted(Path("labels").read_text().split()) == ["0"] * 24 + ["1"] * 12 + ["2"] * 12
    assert "--target-weights 2,1,1" in command("verify grid.graph proof")[1]
    picture = Path("parts.svg").read_text()
    assert "part 2: 12 vertices" in picture and "separator" not in picture
    document = json.loads(Path("proof").read_text())
    document["parameters"]["target_weights"] = "1,1,2"
    Path("proof").write_text(json.dumps(document))
    assert "rejected" in command("verify grid.graph proof")[1]


def test_an_impossible_request_is_infeasible_with_the_reason(command):
    status, text, _ = command("solve partition grid.graph --parts 5 --max-weight 9")
    assert status == 1 and "infeasible" in text and "may not weigh as much" in text


STRIPES = "0\n" * 16 + "1\n" * 16 + "2\n" * 16


def test_check_takes_the_number_of_parts_from_the_labels(command):
    Path("stripes").write_text(STRIPES)
    grade = json.loads(command("check partition grid.graph stripes --json")[1])
    assert (grade["valid"], grade["value"], grade["lower_bound"]) == (True, "14", "12")
    assert "part 3 is empty" in command("check partition grid.graph stripes --parts 4")[1]
    assert command("check partition grid.graph stripes --parts 2")[0] == 1
    light = certcut.check("partition", GRID, [7] * 30 + [9] * 6, min_weight=7, max_weight=30)
    assert "part 1 weighs 6, below the limit of 7 that --min-weight" in light.reason


def test_check_sees_that_the_last_part_of_a_metis_file_is_empty(command):
    Path("grid.graph.part.4").write_text(STRIPES)
    assert "part 3 is empty" in command("check partition grid.graph grid.graph.part.4")[1]


def test_compare_runs_every_method():
    comparison = certcut.compare("partition", nx.petersen_graph(), parts=3, threads=1)
    values = {entry.method: entry.value for entry in comparison.methods}
    assert values == dict.fromkeys(["auto", "heuristic", "branching", "mip"], 8)


def test_a_batch_of_partitions(command):
    line = json.loads(command("batch partition grid.graph --target-weights 1,1,1,1")[1])
    assert (line["status"], line["value"]) == ("optimal", "14")


def ratio_instance(seed):
    rng = np.random.default_rng(seed)
    graph = random_connected(rng, int(rng.integers(4, 10)), rng.choice([0, 0.3]))
    fixed = rng.choice([-1, -1, -1, 0, 1], len(graph)).astype(np.int8) if seed % 5 == 0 else None
    instance = random_instance(rng, RATIO_CUTS[seed % 2], graph, fixed=fixed)
    least = math.ceil(instance.total_weight * rng.choice([0.2, 0.4, 0.5]))
    return with_limits(instance, min_side=least, connected=seed % 7 < 2)


@settings(max_examples=20)
@given(seeds)
def test_min_side_agrees_with_brute_force(seed):
    instance = ratio_instance(seed)
    optimum = naive.optimum(instance)
    with without_enumeration():
        searches = [run(run_auto, instance, seconds=20)]
    searches += [run(run_auto, instance), run(solve_mip, instance)]
    assert {x for search in searches for x in (search.value, search.bound)} == {optimum}
    smaller, scale = rounded(instance, 10**9, 1, 3)
    assert naive.optimum(smaller) * scale <= optimum


def test_a_whisker_points_to_min_side_which_avoids_it():
    graph = nx.grid_2d_graph(12, 12)
    graph.add_edges_from(nx.complete_graph(5).edges, weight=3)
    graph.add_edge(0, (0, 0), weight=Fraction(1, 10))
    whisker = solved(graph, "quotient")
    assert min(map(len, whisker.parts)) == 5 and "--min-side" in whisker.notes[-1]
    even = solved(graph, "quotient", min_side=0.25, gap=20)
    assert min(map(len, even.parts)) >= 38 and "--min-side" not in "".join(even.notes)
    grade = certcut.check("quotient", graph, whisker.parts, min_side=0.25)
    assert "weighs 5, below the limit of 38 that --min-side" in grade.reason


def test_a_least_side_that_no_set_weighs_is_infeasible():
    result = solved(nx.path_graph(41), "sparsest", min_side=0.5)
    assert (result.status, result.evidence) == ("infeasible", "witness")


def test_a_least_side_is_refuted_beyond_the_range_of_floats():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: 1, 1: 1, 2: 10**200}, "size")
    result = certcut.sparsest_cut(graph, vertex_weights="size", min_side=0.25)
    assert result.status == "infeasible"
    assert certcut.verify(graph, result.certificate, vertex_weights="size")
