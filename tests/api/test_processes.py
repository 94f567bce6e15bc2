"""Answers travel between processes, and a call leaves nothing behind in its own."""

import gc
import multiprocessing
import pickle
import weakref
from contextlib import suppress

import networkx as nx
import pytest

import certcut
from certcut.checker.certificate_file import decode, encode
from certcut.models.instance import Instance
from certcut.models.objectives.base import Unbalanced
from certcut.models.problems import PROBLEMS
from tests.processes import on_linux, python

GRAPH = nx.lollipop_graph(4, 4)


def options_of(problem):
    return {"threads": 1} | ({"parts": 3} if problem == "partition" else {})


def answers(problem):
    result = certcut.solve(problem, GRAPH, **options_of(problem))
    solution = result.linkage if problem == "hierarchy" else result.assignment
    grade = certcut.check(problem, GRAPH, solution, **options_of(problem))
    return result, grade, certcut.verify(GRAPH, result.certificate)


def refuse(_):
    certcut.bisection(GRAPH, imbalance=-1)


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_unpickled_answer_is_the_same_and_still_works(problem):
    originals = (
        *answers(problem),
        certcut.compare(problem, GRAPH, time_limit=0.1, **options_of(problem)),
    )
    for original in originals:
        assert copied(original).to_dict() == original.to_dict()
        assert copied(original).summary() == original.summary()
    result = copied(originals[0])
    assert certcut.verify(copied(result.graph), copied(result.certificate))
    assert certcut.verify(GRAPH, copied(decode(encode(result.certificate))))
    assert certcut.plot(result).axes


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_a_pool_returns_answers_and_errors(start):
    with multiprocessing.get_context(start).Pool(1) as pool:
        found = pool.map_async(answers, PROBLEMS).get(300)
        with pytest.raises(certcut.InputError, match="imbalance"):
            pool.map_async(refuse, [0]).get(300)
    for result, grade, verification in found:
        assert result.value == grade.value == verification.value
        assert certcut.verify(GRAPH, result.certificate)


@pytest.mark.parametrize("method", ["treewidth", "cliquewidth"])
def test_an_unpickled_profile_still_finds_sides(method):
    profile = certcut.cut_profile(nx.path_graph(9), method=method)
    assert copied(profile) == profile and copied(profile).side(4) == profile.side(4)


def test_errors_keep_their_fields(monkeypatch, tmp_path):
    assert vars(copied(Unbalanced(1, 5, 4, "part"))) == vars(Unbalanced(1, 5, 4, "part"))
    monkeypatch.setattr("certcut.api.files._save_solution", lambda *_: 1 / 0)
    with pytest.raises(certcut.OutputError) as caught:
        certcut.bisection(GRAPH, output=tmp_path / "sides.txt")
    assert copied(caught.value).result.value == 1


@pytest.fixture
def instances(monkeypatch):
    """The instances that are alive, with the collector off."""
    alive, initialise = weakref.WeakSet(), Instance.__init__

    def recorded(instance, *arguments, **fields):
        initialise(instance, *arguments, **fields)
        alive.add(instance)

    monkeypatch.setattr(Instance, "__init__", recorded)
    gc.disable()
    yield alive
    gc.enable()


def leaves_nothing(call, instances):
    """A call that compiles or imports may leave cycles of Numba's, which hold its frames."""
    for _ in range(4):
        instances.clear()
        call()
        if not instances:
            return True
    return False


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_call_frees_its_arrays_without_the_collector(problem, instances):
    graph, options = nx.grid_2d_graph(6, 7), options_of(problem) | {"time_limit": 0.3}

    def call():
        assert certcut.verify(graph, certcut.solve(problem, graph, **options).certificate)

    assert leaves_nothing(call, instances)


def test_so_do_a_comparison_and_a_call_that_fails(instances):
    def call():
        certcut.compare("quotient", GRAPH, time_limit=0.1)
        with suppress(certcut.NotApplicable):
            certcut.quotient_cut(nx.petersen_graph(), method="planar")

    assert leaves_nothing(call, instances)


FORK_DURING_A_FIRST_CALL = """
import os, signal, sys, threading, time
import networkx as nx
import certcut

def solve():
    return certcut.quotient_cut(nx.path_graph(40), threads=1).value

held = threading.Event()
def linger(frame, event, _):
    if not held.is_set() and event == "call" and sys.argv[1] in frame.f_code.co_filename:
        held.set()
        time.sleep(0.5)

threading.setprofile(linger)
(first := threading.Thread(target=solve)).start()
assert held.wait(100)
if not (child := os.fork()):
    signal.alarm(100)
    os._exit(0 if str(solve()) == "1/20" else 1)
first.join()
sys.exit(os.waitpid(child, 0)[1] != 0)
"""


@on_linux
@pytest.mark.parametrize("inside", ["certcut/api/session.py", "numba/np/arraymath.py"])
def test_a_fork_during_another_threads_first_call_can_solve(inside):
    done = python(FORK_DURING_A_FIRST_CALL, inside)
    assert done.returncode == 0, done.stderr
