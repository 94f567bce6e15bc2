"""Binary heaps for kernels. Positions count from 1, so the children of p are 2p and 2p + 1."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import inline, int64
from certcut.models.arrays import Array

TOP = 1  # the position of a heap's first item


@inline
def push(keys: Array, items: Array, size: int, key: int, item: int) -> int:
    """Add an item to a min-heap of `size` items, and return the new size."""
    hole = size + 1
    while hole > TOP and keys[hole >> 1] > key:
        keys[hole], items[hole] = keys[hole >> 1], items[hole >> 1]
        hole >>= 1
    keys[hole], items[hole] = key, item
    return size + 1


@inline
def pop(keys: Array, items: Array, size: int) -> int:
    """Drop items[TOP], which has the least key, and return the new size."""
    key, hole, child = keys[size], TOP, 2 * TOP
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole, child = child, 2 * child
    keys[hole], items[hole] = key, items[size]
    return size - 1


class MaxHeaps(NamedTuple):
    """Addressable max-heaps over the same items, such as the gain queues of a cut's sides."""

    item: Array  # [heap, position]
    key: Array  # [heap, position]
    position: Array  # [heap, item]; 0 if the item is not in that heap
    size: Array  # [heap]


def max_heaps(heap_count: int, item_count: int) -> MaxHeaps:
    """Empty heaps for the items 0 .. item_count - 1."""
    return MaxHeaps(
        item=np.empty((heap_count, item_count + 1), np.int32),
        key=np.empty((heap_count, item_count + 1), np.int64),
        position=np.zeros((heap_count, item_count), np.int32),
        size=np.zeros(heap_count, np.int64),
    )


@inline
def set_key(heaps: MaxHeaps, heap: int, item: int, key: int) -> None:
    """Insert the item, or change its key. It rises above any ancestor with an equal key."""
    hole = int64(heaps.position[heap, item])
    if not hole:
        heaps.size[heap] += 1
        hole = heaps.size[heap]
    _sift(heaps, heap, hole, item, key)


@inline
def discard(heaps: MaxHeaps, heap: int, item: int) -> None:
    """Remove the item if it is in the heap."""
    hole, last = int64(heaps.position[heap, item]), heaps.size[heap]
    if hole:
        heaps.size[heap], heaps.position[heap, item] = last - 1, 0
        if hole < last:
            _sift(heaps, heap, hole, int64(heaps.item[heap, last]), heaps.key[heap, last])


@inline
def clear(heaps: MaxHeaps) -> None:
    """Empty all the heaps, in time proportional to what they hold."""
    for heap in range(len(heaps.size)):
        for position in range(TOP, heaps.size[heap] + 1):
            heaps.position[heap, heaps.item[heap, position]] = 0
        heaps.size[heap] = 0


@inline
def _sift(heaps: MaxHeaps, heap: int, hole: int, item: int, key: int) -> None:
    """Move the hole up or down to where the key belongs, and put the item there."""
    items, keys, position, size = heaps.item, heaps.key, heaps.position, heaps.size[heap]
    while hole > TOP and keys[heap, hole >> 1] <= key:
        above = items[heap, hole >> 1]
        items[heap, hole], keys[heap, hole] = above, keys[heap, hole >> 1]
        position[heap, above] = hole
        hole >>= 1
    while 2 * hole <= size:
        child = 2 * hole
        if child < size and keys[heap, child + 1] > keys[heap, child]:
            child += 1
        if keys[heap, child] <= key:
            break
        below = items[heap, child]
        items[heap, hole], keys[heap, hole] = below, keys[heap, child]
        position[heap, below] = hole
        hole = child
    items[heap, hole], keys[heap, hole], position[heap, item] = item, key, hole
