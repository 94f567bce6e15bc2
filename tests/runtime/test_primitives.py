from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from certcut.jit import heaps
from certcut.jit.compiled import kernel
from certcut.jit.randomness import RANDOM_MODULUS, hash_slot, next_random, random_state
from certcut.jit.ratios import estimated_ratio, ratio_less
from tests.helpers import seeds

pytestmark = pytest.mark.checked


# The primitives are folded into kernels, so Python reaches them through these.
@kernel
def push_or_pop(keys, items, size, key, item):
    return heaps.pop(keys, items, size) if item < 0 else heaps.push(keys, items, size, key, item)


@kernel
def change(queues, heap, item, key):
    if item < 0:
        heaps.clear(queues)
    elif key < 0:
        heaps.discard(queues, heap, item)
    else:
        heaps.set_key(queues, heap, item, key)


@kernel
def draw_and_hash(state, key):
    return next_random(state), hash_slot(key, 1023)


@kernel
def compare(cost, side, rival_cost, rival_side, total, cap, product):
    less = ratio_less(cost, min(side, cap), rival_cost, min(rival_side, cap), total, product)
    return less, estimated_ratio(cost, total - side, total, cap, product)


@given(seeds)
def test_the_min_heap_always_offers_a_least_key(seed):
    rng = np.random.default_rng(seed)
    keys, items = np.empty((2, 13), np.int64)
    held, size = {}, 0
    for item in range(100):
        if size == 12 or (size and rng.random() < 0.4):
            least = min(held.values())
            assert keys[heaps.TOP] == held.pop(items[heaps.TOP]) == least
            size = push_or_pop(keys, items, size, 0, -1)
        else:
            held[item] = int(rng.integers(20))
            size = push_or_pop(keys, items, size, held[item], item)
        assert size == len(held)


@given(seeds)
def test_addressable_heaps_agree_with_dictionaries(seed):
    rng = np.random.default_rng(seed)
    queues, held = heaps.max_heaps(2, 20), [{}, {}]
    for heap, item, key in rng.integers([0, 0, -5], [2, 20, 20], (200, 3)).tolist():
        if rng.random() < 0.01:
            item, held = -1, [{}, {}]
        elif key < 0:
            held[heap].pop(item, None)
        else:
            held[heap][item] = key
        change(queues, heap, item, key)
        position = queues.position[heap]
        assert {v: queues.key[heap, position[v]] for v in np.flatnonzero(position)} == held[heap]
        assert queues.size[heap] == len(held[heap])
        if held[heap]:
            assert held[heap][queues.item[heap, heaps.TOP]] == max(held[heap].values())


def test_the_generator_is_minstd():
    state = random_state(0)
    for _ in range(10_000):
        state = draw_and_hash(state, 0)[0]
    assert state == 399268537  # the check value of C++'s minstd_rand
    assert all(0 < random_state(seed) < RANDOM_MODULUS for seed in (-1, 2**31 - 2, 2**70))


@pytest.mark.parametrize("stride", [1, 2**31, -1021])
def test_regular_keys_spread_over_the_slots(stride):
    load = np.bincount([draw_and_hash(1, stride * key)[1] for key in range(4096)])
    assert len(load) <= 1024 and load.max() <= 16


@given(seeds)
def test_ratios_compare_as_fractions_do(seed):
    rng = np.random.default_rng(seed)
    total, product = int(rng.choice([10, 2**44])), bool(rng.integers(2))
    cap = total if product else int(rng.integers(1, total))
    for _ in range(20):
        # Near ties, which floats would get wrong.
        cost, side = int(rng.integers(1, total)), int(rng.integers(2, total // 2))
        cuts = (cost, side), (cost + int(rng.integers(-1, 2)), side + int(rng.integers(-1, 2)))
        own, rival = (Fraction(c, min(s, cap) * (total - s if product else 1)) for c, s in cuts)
        less, estimate = compare(*cuts[0], *cuts[1], total, cap, product)
        assert less == (own < rival)
        assert estimate == pytest.approx(float(own), rel=1e-12, abs=0)
    assert compare(1, 0, 1, 1, total, cap, product) == (False, np.inf)
