from itertools import product

import numpy as np
import pytest
from hypothesis import given

from certcut.graphs.max_flow import max_flow
from certcut.runtime.stop import Stop
from tests.helpers import seeds


def cut_capacity(inside, tail, head, forward, backward):
    inside = np.asarray(inside)
    leaving, entering = inside[tail] & ~inside[head], inside[head] & ~inside[tail]
    return int(forward[leaving].sum() + backward[entering].sum())


def random_network(rng, count, arcs):
    """With loops, parallel arcs, zero capacities and capacities beyond 32 bits."""
    top = rng.choice([2, 10, 2**50])
    ends = rng.integers(count, size=(2, arcs))
    return *ends, rng.integers(top, size=arcs), rng.integers(top, size=arcs) * rng.integers(2)


@pytest.mark.checked
@given(seeds)
def test_the_sides_are_the_extreme_minimum_cuts(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 9))
    network = tail, head, forward, backward = random_network(rng, count, rng.integers(25))
    sides = [(True, False, *rest) for rest in product([False, True], repeat=count - 2)]
    least = min(cut_capacity(side, *network) for side in sides)
    minimum = np.array([side for side in sides if cut_capacity(side, *network) == least])
    found = max_flow(count, tail, head, forward, 0, 1, Stop(), back_capacity=backward)
    assert found.value == least
    assert (found.source_side == minimum.all(axis=0)).all()
    assert (found.sink_side == ~minimum.any(axis=0)).all()


@pytest.mark.checked
@given(seeds)
def test_the_flow_is_feasible_and_fills_its_cut(seed):
    rng = np.random.default_rng(seed)
    network = tail, head, forward, backward = random_network(rng, 150, 700)
    found = max_flow(150, tail, head, forward, 0, 1, Stop(), back_capacity=backward, with_flow=True)
    assert ((-backward <= found.flow) & (found.flow <= forward)).all()
    arrived = np.zeros(150, np.int64)
    np.add.at(arrived, head, found.flow)
    np.add.at(arrived, tail, -found.flow)
    assert arrived.tolist() == [-found.value, found.value] + [0] * 148
    assert cut_capacity(found.source_side, *network) == found.value
    assert cut_capacity(~found.sink_side, *network) == found.value


def test_a_stopped_flow_gives_no_answer():
    stop = Stop()
    stop.request("interrupt")
    assert max_flow(3, [0, 1], [1, 2], [1, 1], 0, 2, stop) is None


@pytest.mark.parametrize(
    ("head", "capacity", "sink", "error", "cause"),
    [
        ([1, 3], [1, 1], 1, ValueError, "outside"),
        ([1, 2], [1, -1], 1, ValueError, "negative"),
        ([1, 2], [1, 1], 0, ValueError, "two nodes"),
        ([1, 2], [1], 1, ValueError, "a capacity"),
        ([1, 2], [2**61, 2**61], 1, OverflowError, "too large"),
    ],
)
def test_bad_networks_are_refused(head, capacity, sink, error, cause):
    with pytest.raises(error, match=cause):
        max_flow(3, [0, 0], head, capacity, 0, sink, Stop())
