"""Park and Phillips's shortest-path search over (face, weight) states, from one face."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.published.balls import OUTSIDE, Tree
from certcut.combinatorial.planar.published.network import Network
from certcut.jit.compiled import halted, inline, kernel, leading_zeros
from certcut.jit.ratios import ratio_less
from certcut.models.arrays import Array

NOTHING, QUEUE_FULL = 0, -1
BYTES_PER_STATE, BYTES_PER_ENTRY = 4, 24
_END = -1
_BUCKETS = 64


class CycleToBeat(NamedTuple):
    """Beat cost / f(side), where f(x) = min(x, cap), or x (W - x) if `product`."""

    cost: int
    side: int
    cap: int
    product: bool
    widest: int  # no cycle in the ball has a heavier lighter side
    max_cost: int  # no better cycle costs more


class States(NamedTuple):
    """A table of all states, and a radix heap whose buckets are linked lists of entries."""

    entered: Array  # int32 (face, weight): the search's stamp plus the arc that settled the state
    key: Array  # int64: the cost so far plus the distance home
    weight: Array  # int64
    arc: Array  # int32
    following: Array  # int32

    @staticmethod
    def empty(network: Network, entries: int) -> "States":
        table = np.zeros((network.face_count, network.total), np.int32)
        key, weight = np.empty((2, entries), np.int64)
        arc, following = np.empty((2, entries), np.int32)
        return States(entered=table, key=key, weight=weight, arc=arc, following=following)


@inline
def _bucket(difference: int) -> int:
    """The bit length."""
    return 64 - leading_zeros(difference) if difference else 0


@kernel
def _beats(
    cost: int, side: int, best_cost: int, best_side: int, goal: CycleToBeat, total: int
) -> bool:
    side, best_side = min(side, goal.cap), min(best_side, goal.cap)
    return ratio_less(cost, side, best_cost, best_side, total, goal.product)


@kernel
def _max_cost(best_cost: int, best_side: int, goal: CycleToBeat, total: int) -> int:
    """The largest cost at which the widest cycle would still be better."""
    low, high = 0, goal.max_cost
    while low < high:
        middle = (low + high + 1) // 2
        if _beats(middle, goal.widest, best_cost, best_side, goal, total):
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def _refill(first: Array, least: Array, key: Array, following: Array) -> int:
    """Spread the lowest bucket over those below it. Returns the least key, or -1 if empty."""
    for bucket in range(1, _BUCKETS):
        entry, lowest = first[bucket], least[bucket]
        if entry == _END:
            continue
        first[bucket] = _END
        while entry != _END:
            lower, then = _bucket(key[entry] ^ lowest), following[entry]
            if first[lower] == _END or key[entry] < least[lower]:
                least[lower] = key[entry]
            following[entry], first[lower] = first[lower], entry
            entry = then
        return lowest
    return -1


@kernel
def best_return(
    network: Network, tree: Tree, goal: CycleToBeat, states: States, stamp: int, flag: Array
) -> int:
    """The weight of the best closed walk through the ball's root that beats the goal.

    Otherwise NOTHING, or QUEUE_FULL. `states.entered` then leads back along the walk.
    States are settled by cost so far plus distance home, up to the most that a better cycle can
    cost. Table entries below `stamp` are stale. Keys stay under 3 * 2**44, weights under 2**45.
    """
    first_out, head, _, cost, arc_weight, total = network
    entered, key, weight, arc_of, following = states
    distance, root = tree.distance, tree.order[0]
    first, least = np.full(_BUCKETS, _END, np.int64), np.zeros(_BUCKETS, np.int64)
    found, best_cost, best_side = NOTHING, goal.cost, goal.side
    max_cost = _max_cost(best_cost, best_side, goal, total)
    face, swept, current, used, spare = root, 0, 0, 0, _END
    entered[root, 0] = stamp
    while not halted(flag):
        spent = current - distance[face]
        for arc in range(first_out[face], first_out[face + 1]):
            target = head[arc]
            reached, turned = spent + cost[arc] + distance[target], swept + arc_weight[arc]
            turned -= total if turned >= total else 0
            if (
                reached > max_cost
                or distance[target] == OUTSIDE
                or entered[target, turned] >= stamp
            ):
                continue
            if spare != _END:
                entry, spare = spare, following[spare]
            elif used < len(key):
                entry, used = used, used + 1
            else:
                return QUEUE_FULL
            bucket = _bucket(reached ^ current)
            if first[bucket] == _END or reached < least[bucket]:
                least[bucket] = reached
            key[entry], weight[entry], arc_of[entry] = reached, turned, arc
            following[entry], first[bucket] = first[bucket], entry
        while entered[face, swept] >= stamp:
            if first[0] == _END:
                current = _refill(first, least, key, following)
            if not 0 <= current <= max_cost:
                return found
            entry = first[0]
            first[0], following[entry], spare = following[entry], spare, entry
            face, swept = head[arc_of[entry]], weight[entry]
        entered[face, swept] = stamp + arc_of[spare]
        side = min(swept, total - swept)
        if face == root and _beats(current, side, best_cost, best_side, goal, total):
            found, best_cost, best_side = swept, current, side
            max_cost = _max_cost(best_cost, best_side, goal, total)
    return found
