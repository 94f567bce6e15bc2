"""The checks, the poison and the record of kernels are really on."""

import numpy as np
import pytest

from certcut.jit.compiled import bare_kernel, inline, kernel
from tests.checked.instruments import POISON, kernels

pytestmark = pytest.mark.checked


@inline
def _item(array, index):
    return array[index]


@inline
def _rarely():
    return -1


def _read(array, index):
    return _item(array, index) if len(array) else _rarely()


@kernel
def _allocate(count):
    fresh = np.empty(count, np.uint8)
    return fresh, np.empty_like(fresh), np.zeros(count, np.uint8)


@pytest.mark.parametrize("decorator", [kernel, bare_kernel])
def test_an_index_past_the_end_raises(decorator):
    read = decorator(_read)
    assert read(np.arange(64), 63) == 63
    with pytest.raises(IndexError):
        read(np.arange(64), 64)


@pytest.mark.parametrize("allocate", [_allocate, _allocate.py_func], ids=["numba", "numpy"])
@pytest.mark.parametrize("count", [1, 1000, 10**6])
def test_fresh_arrays_are_poisoned(allocate, count):
    fresh, alike, zeros = allocate(count)
    assert (fresh == POISON).all() and (alike == POISON).all() and not zeros.any()


def test_a_kernel_counts_once_it_has_run_and_not_when_it_is_compiled():
    read = kernel(_read)
    read(np.arange(1), 0)
    assert kernels()[f"{__name__}._item"] and not kernels()[f"{__name__}._rarely"]
    read(np.arange(0), 0)
    assert kernels()[f"{__name__}._rarely"]
