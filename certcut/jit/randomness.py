"""Random numbers and hashing for kernels. The caller holds the state, so threads share none."""

import numpy as np

from certcut.jit.compiled import inline, int64

RANDOM_MODULUS = 2**31 - 1


def random_state(seed: int) -> int:
    """A state for `next_random`, from any integer."""
    return 1 + seed % (RANDOM_MODULUS - 1)


@inline
def next_random(state: int) -> int:
    """The next state of Park and Miller's MINSTD: uniform in 1 .. RANDOM_MODULUS - 1."""
    return state * 48271 % RANDOM_MODULUS


@inline
def hash_slot(key: int, mask: int) -> int:
    """A slot in a table of mask + 1 entries, a power of two up to 2**31 (Fibonacci hashing)."""
    return int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(33)) & mask
