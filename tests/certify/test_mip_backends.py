"""Each way in which a solver can report what is not true, or misbehave."""

import math
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import psutil
import pytest

from certcut.certify.mip import cbc, cpsat, method, solve_mip
from certcut.certify.mip.backend import Backend, Effort
from certcut.certify.mip.backends import BACKENDS
from certcut.certify.mip.settle import Inquiry
from certcut.models.errors import NotApplicable
from certcut.models.mip.model import Model
from certcut.models.mip.question import Questions
from certcut.models.options import SearchOptions
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop
from tests.helpers import instance_of, run

CPSAT = BACKENDS["cpsat"]
PETERSEN = instance_of("quotient", nx.petersen_graph())  # its optimum is 1


def one_of_two(first=3, second=5):
    model = Model()
    x, y = model.block("x", 2)
    model.require([(x, 1), (y, 1)], ">=", 1)
    model.objective = [(x, first), (y, second)]
    return model


def answer_with(monkeypatch, status, **fields):
    response = SimpleNamespace(status=getattr(cpsat.native.CpSolverStatus, status), **fields)
    nothing = lambda *_: None  # noqa: E731
    solver = SimpleNamespace(
        set_parameters=nothing, add_solution_callback=nothing, solve=lambda _: response
    )
    monkeypatch.setattr(cpsat.native, "SolveWrapper", lambda: solver)


def test_cpsat_placeholder_bound_proves_nothing_and_gives_no_solution():
    found, questions = [], Questions(PETERSEN, CPSAT.precision)
    inquiry = Inquiry(questions, CPSAT, Stop(), lambda: Fraction(2), found.append)
    inquiry.effort = Effort(work=0)
    assert inquiry.settle() == 0
    assert not found


@pytest.mark.parametrize("backend", BACKENDS.values())
def test_an_objective_for_which_zero_is_no_bound_is_refused(backend):
    with pytest.raises(ValueError, match="negative"):
        backend.solve(one_of_two(-828), Effort(), print)


def test_cpsat_status_and_double_are_not_the_bound(monkeypatch):
    answer_with(monkeypatch, "OPTIMAL", best_objective_bound=176.0, inner_objective_lower_bound=2)
    assert CPSAT.solve(one_of_two(), Effort(), print) == 2


def test_cpsat_bound_is_exact_past_the_doubles():
    assert cpsat.solve(one_of_two(2**53 + 3, 2**54), Effort(), lambda _: False) == 2**53 + 3


def test_cpsat_invalid_model_is_an_error():
    with pytest.raises(RuntimeError, match="refused"):
        cpsat.solve(one_of_two(2**62, 2**62), Effort(), print)


@pytest.mark.parametrize("backend", BACKENDS.values())
@pytest.mark.parametrize("factor", [2**53, 2**63, 2**80, 0.5])
def test_numbers_that_would_wrap_or_turn_into_floats_never_reach_a_solver(backend, factor):
    in_a_row = one_of_two()
    in_a_row.require([(0, factor), (1, 1)], ">=", 2)
    for model in (in_a_row, one_of_two(factor)):
        with pytest.raises(NotApplicable, match="do not fit"):
            backend.solve(model, Effort(), print)


def test_cpsat_runs_without_its_presolve():
    assert not cpsat._parameters(Effort()).cp_model_presolve


def test_a_false_verdict_is_dropped_when_a_cut_refutes_it(monkeypatch):
    monkeypatch.setattr(Backend, "solve", lambda *_: math.inf)
    monkeypatch.setattr(method, "first_cuts", lambda _: [])
    instance = instance_of("bisection", nx.path_graph(4))
    search = Search(instance, SearchOptions(threads=1), Stop())
    solve_mip(search)
    search.offer([0, 0, 1, 1], "test")
    assert search.bound == 0
    assert "discarded" in search.run.notes[0]


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        CPSAT.solve(one_of_two(), Effort(), lambda _: 1 / 0)


STOPPED = "Stopped on time - objective value 80.00000000\n      0 x0   1   0\n      2 x2   1   3\n"


def test_cbc_incumbent_at_a_time_out_is_no_bound():
    assert cbc.read_values(STOPPED, 3) == [1, 0, 1]
    assert cbc.read_bound(STOPPED, "Lower bound:      11.770\n", True) == 12
    assert cbc.read_bound(STOPPED, "", True) == 0


@pytest.mark.parametrize(
    ("line", "bound"),
    [("3.001\n", 3), ("3.038\n", 4), ("200000.100\n", 200000), ("-5.000\n", 0), ("31", 0)],
)
def test_cbc_bound_loses_a_tolerance_before_it_is_rounded_up(line, bound):
    assert cbc.read_bound(STOPPED, f"Lower bound:      {line}", False) == bound


def test_cbc_relaxation_is_no_solution():
    header = "Stopped on time (no integer solution - continuous used) - objective value 0.5\n"
    assert cbc.read_values(header + "      0 x0   0.5   0\n", 1) is None


@pytest.mark.parametrize("header", ["Integer infeasible", "Infeasible", "Optimal"])
def test_cbc_verdict_needs_an_undisturbed_run(header):
    answer = f"{header} - objective value 7.00000000\n"
    assert cbc.read_bound(answer, "", False) == 0
    assert cbc.read_bound(answer, "", True) == (7 if header == "Optimal" else math.inf)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_hard_solve_stops_on_request_in_silence_and_leaves_sigint(backend, capfd, monkeypatch):
    instance = instance_of("bisection", nx.random_regular_graph(8, 150, seed=1))
    search = Search(instance, SearchOptions(threads=1, backend=backend), Stop())
    children, solve = set(psutil.Process().children()), Backend.solve

    def solve_until_stopped(*arguments):
        threading.Timer(0.4, search.stop.request, ["interrupt"]).start()
        return solve(*arguments)

    monkeypatch.setattr(Backend, "solve", solve_until_stopped)
    assert solve_mip(search) is None
    assert search.bound <= 300  # what a random bisection cuts
    assert capfd.readouterr().out == ""
    assert set(psutil.Process().children()) <= children
    seen = []
    previous = signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, lambda *_: seen.append(True))
    try:
        run(solve_mip, PETERSEN, backend=backend)
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert seen


def test_a_back_end_that_cannot_load_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "certcut.certify.mip.cpsat", None)
    with pytest.raises(NotApplicable, match="cannot be loaded"):
        CPSAT.solve(one_of_two(), Effort(), print)


def test_cpsat_loads_neither_pandas_nor_numba():
    code = "import sys, certcut.certify.mip.cpsat; assert not {'pandas', 'numba'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)
