"""An answer at any moment: the opening, --patience, --start, --resume and --no-bound."""

import json

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut import InputError
from tests.processes import write

CUBIC = nx.random_regular_graph(3, 300, seed=1)
QUESTIONS = {
    "quotient": {},
    "sparsest": {"min_side": 0.3},
    "bisection": {},
    "partition": {"parts": 5},
    "separator": {},
    "vertex-quotient": {},
    "hierarchy": {},
}
each_problem = pytest.mark.parametrize("problem", QUESTIONS)


def solve(problem, seconds, graph=CUBIC, **options):
    return certcut.solve(problem, graph, time_limit=seconds, **QUESTIONS[problem], **options)


def solution_of(result):
    return result.linkage if result.problem == "hierarchy" else result.labels


@each_problem
def test_there_is_a_valid_answer_with_no_time_at_all(problem):
    graph = nx.grid_2d_graph(110, 110)
    result = solve(problem, 0, graph)
    assert result.lower_bound > 0 and result.value and certcut.verify(graph, result.certificate)


@pytest.mark.parametrize("method", ["auto", "heuristic"])
def test_also_for_a_star_in_many_parts_and_for_weights_that_runs_cannot_pack(method):
    star = nx.star_graph(30_000)
    assert certcut.partition(star, 1000, time_limit=0, method=method).value
    weights, fix = np.repeat([7, 5, 3], 10_000), {0: 4, 1: 4}
    options = {"vertex_weights": weights, "imbalance": 0, "fix": fix, "method": method}
    assert certcut.partition(nx.path_graph(30_000), 5000, time_limit=0, **options).value


def test_patience_ends_a_stalled_run_and_inf_uses_the_limit():
    assert certcut.bisection(CUBIC, time_limit=600, patience=0.1).stopped == "done"
    assert certcut.bisection(CUBIC, time_limit=0.5, patience=float("inf")).stopped == "time"
    with pytest.raises(InputError, match="patience must be"):
        certcut.bisection(CUBIC, patience=-1)


@each_problem
def test_no_bound_gives_only_the_instant_one(problem, monkeypatch):
    monkeypatch.setattr("certcut.certify.flows.bound_by_flows", None)  # a call would raise
    result = solve(problem, 0.3, no_bound=True, patience=float("inf"))
    assert 0 < result.lower_bound <= solve(problem, 0).lower_bound
    with pytest.raises(TypeError, match="not callable"):
        solve(problem, 600)


@each_problem
def test_a_start_and_a_certificate_are_never_made_worse(problem, tmp_path):
    first = solve(problem, 0.4, certificate=(path := tmp_path / "proof.json"))
    assert solve(problem, 0, start=solution_of(first), seed=1).value <= first.value
    for earlier, seconds in ((first.certificate, 0), (path, 0.1), (path, 0)):
        again = solve(problem, seconds, resume=earlier, certificate=path, seed=1)
        assert again.value <= first.value and again.lower_bound >= first.lower_bound
        assert certcut.verify(CUBIC, path)


@pytest.mark.parametrize("problem", ["bisection", "partition", "separator"])
@pytest.mark.parametrize("scale", [1, 10**20 + 1])
def test_a_start_that_breaks_the_limits_is_repaired(problem, scale):
    from certcut.api.request import prepare
    from certcut.api.session import Session
    from certcut.api.starting import with_starts
    from certcut.plans.auto import repair_start

    options = {"start": [int(v >= 250) for v in CUBIC], **QUESTIONS[problem]}
    options["vertex_weights"] = [scale + (scale > 1) * v for v in CUBIC]
    options |= {} if problem == "separator" else {"imbalance": 0.05}
    session = Session(with_starts(prepare(problem, CUBIC, options)))
    assert session.search.best is None
    session.run(repair_start)
    assert session.search.best is not None


def test_a_named_method_does_not_take_credit_for_the_start():
    best = certcut.bisection(nx.ladder_graph(20))
    assert certcut.bisection(nx.ladder_graph(20), start=best.labels, method="mip").method == "given"


@pytest.mark.parametrize("start", [[0, 1] * 100, [0, 1, 2] * 100, {"a": 0, "b": 1}])
def test_a_start_for_another_graph_or_problem_is_refused(start):
    with pytest.raises(InputError, match="the start does not fit"):
        certcut.bisection(CUBIC, start=start)


def test_a_certificate_for_another_question_or_with_a_false_bound_is_refused(tmp_path):
    first = solve("bisection", 0.2, certificate=(path := tmp_path / "proof.json"))
    with pytest.raises(InputError, match="cannot resume.*another graph"):
        certcut.bisection(nx.cycle_graph(300), resume=path)
    with pytest.raises(InputError, match="cannot resume.*it answers bisection"):
        certcut.bisection(CUBIC, imbalance=0.1, resume=path)
    forged = json.loads(path.read_text())
    forged["lower_bound"] = forged["proof"]["bound"] = str(first.lower_bound + 1)
    path.write_text(json.dumps(forged))
    with pytest.raises(InputError, match="cannot resume"):
        certcut.bisection(CUBIC, resume=path)


@pytest.mark.usefixtures("in_an_empty_folder")
def test_the_flags(command):
    run = f"solve bisection {write('cubic.txt', CUBIC)} --json --time-limit"
    first = json.loads(command(f"{run} 0.3 --patience inf --output a.txt --certificate a.json")[1])
    second = json.loads(command(f"{run} 0 --start a.txt --no-bound")[1])
    third = json.loads(command(f"{run} 0 --resume a.json")[1])
    assert int(second["value"]) <= int(first["value"]) and second["lower_bound"] == "1"
    assert third["lower_bound"] == first["lower_bound"]
    for clash in ("--start a.txt --output a.txt", "--resume a.json --output a.json"):
        assert "it is also an input" in command(f"{run} 0 {clash}")[2]
