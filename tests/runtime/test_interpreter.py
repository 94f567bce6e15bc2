"""An interpreted kernel does what the compiled one does, or gives up and leaves no trace."""

import copy
import inspect
import math

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.jit import dispatch, randomness
from certcut.jit.compiled import int64_record, leading_zeros, product_less, trailing_zeros
from certcut.jit.interpreter import GaveUp, Interpreter
from certcut.runtime import clock

CALLS_COMPARED = 4  # for each kernel


def interpret(function, *arguments, seconds=math.inf):
    return Interpreter(function, seconds)(*arguments)


def flattened(value):
    if isinstance(value, tuple):
        return [flattened(item) for item in value]
    return value.tobytes() if isinstance(value, np.ndarray) else value


def is_flag(value):
    return isinstance(value, np.ndarray) and (value.shape, value.dtype) == ((1,), np.uint8)


@pytest.fixture
def compared(monkeypatch):
    """Runs the first calls of each kernel both ways, and collects the kernels' names."""
    seen = {}

    def both_ways(kernel, *arguments, **keywords):
        arguments = inspect.signature(kernel.py_func).bind(*arguments, **keywords).args
        name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
        routes = name.startswith(("certcut.recipes.", "certcut.certify.flows."))
        if routes or seen.get(name, 0) >= CALLS_COMPARED:
            return dispatch.CPUDispatcher.__call__(kernel, *arguments)
        seen[name] = seen.get(name, 0) + 1
        # The scheduler may change a flag at any moment.
        arguments = tuple(np.zeros(1, np.uint8) if is_flag(x) else x for x in arguments)
        twins = copy.deepcopy(arguments)
        result = dispatch.CPUDispatcher.__call__(kernel, *arguments)
        with clock.paused():  # as in a first run
            assert flattened(interpret(kernel.py_func, *twins)) == flattened(result), name
        assert flattened(twins) == flattened(arguments), name
        return result

    monkeypatch.setattr(dispatch.Kernel, "__call__", both_ways, raising=False)
    return seen


@pytest.mark.parametrize(
    ("problem", "graph", "options", "kernel"),
    [
        ("bisection", nx.karate_club_graph(), {}, "fill_cells"),
        ("sparsest", nx.karate_club_graph(), {}, "_flow_cutter"),
        ("bisection", nx.les_miserables_graph(), {"method": "heuristic", "gap": 99}, "_cluster"),
        ("quotient", nx.grid_2d_graph(7, 5), {}, "sweep"),
        ("separator", nx.karate_club_graph(), {}, "_combine"),
        ("hierarchy", nx.grid_2d_graph(5, 6), {"method": "recursive", "gap": 99}, "_cut_all"),
    ],
)
def test_real_calls_agree_with_the_compiled_kernels(compared, problem, graph, options, kernel):
    certcut.solve(problem, graph, threads=1, time_limit=60, **options)
    assert any(name.endswith(f".{kernel}") for name in compared), sorted(compared)


def test_narrow_integers_widen_as_they_do_when_compiled():
    def square_and_count(numbers, flags):
        return numbers[0] * numbers[0], flags[0] + flags[1]

    assert interpret(square_and_count, np.array([2**30], np.int32), np.ones(2, bool)) == (2**60, 2)


def test_the_primitives():
    def bits(x):
        return leading_zeros(x), trailing_zeros(x), product_less(x, x, x, x, x, x + 1)

    assert interpret(bits, 12) == (60, 2, True)
    assert interpret(bits, -(2**63)) == (0, 63, True)
    for key in (3, 2**62 + 5, -7):
        wanted = (key * 0x9E3779B97F4A7C15 % 2**64 >> 33) & 1023
        assert interpret(randomness.hash_slot.py_func, key, 1023) == wanted


def overflows(numbers, records):
    numbers[0, 0] = 2**31


def fills_with_too_much(numbers, records):
    numbers[1, :] = 2**31


def adds_whole_arrays(numbers, records):
    return numbers + numbers


def compares_whole_arrays(numbers, records):
    return numbers != 0


def returns_too_much(numbers, records):
    return 2**63


def never_ends(numbers, records):
    while numbers[0, 0] >= 0:
        pass


@pytest.mark.parametrize(
    "ending",
    [
        overflows,
        fills_with_too_much,
        adds_whole_arrays,
        compares_whole_arrays,
        never_ends,
        returns_too_much,
    ],
)
def test_giving_up_undoes_every_write(ending):
    def write_first(numbers, records, ending=ending):
        numbers[0, 1] = 7
        numbers[0][1] += 1
        numbers[:, 2] = 9
        records[1].low = 5
        records[0] = records[1]
        return ending(numbers, records)

    arguments = np.arange(6, dtype=np.int32).reshape(2, 3), np.zeros(2, int64_record("low"))
    before = flattened(arguments)
    interpreter = Interpreter(write_first, 0.05)
    with pytest.raises(GaveUp):
        interpreter(*arguments)
    assert flattened(arguments) == before
    assert interpreter.seconds == 0


def test_routers_and_the_checker_are_never_interpreted():
    def harmless():
        return 1

    assert interpret(harmless) == 1
    for module in ("certcut.recipes.v2.router", "certcut.checker.witness.presolve"):
        twin = type(harmless)(harmless.__code__, {"__name__": module})
        with pytest.raises(GaveUp):
            interpret(twin)


@pytest.mark.parametrize("seed", range(6))
def test_interpreted_proofs_meet_the_enumeration(monkeypatch, seed):
    def interpreted(kernel, *arguments):
        return interpret(kernel.py_func, *arguments)

    random = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(10, 4, 0.3, seed=seed)
    for *_, data in graph.edges(data=True):
        data["weight"] = int(random.integers(1, 2**35))  # beyond any narrow type
    problem = ("bisection", "quotient", "sparsest")[seed % 3]
    monkeypatch.setattr(dispatch.Kernel, "__call__", interpreted, raising=False)
    result = certcut.solve(problem, graph, method="treewidth", threads=1)
    monkeypatch.undo()
    assert result.bound_method == "treewidth"
    assert result.value == result.lower_bound == certcut.solve(problem, graph).value
