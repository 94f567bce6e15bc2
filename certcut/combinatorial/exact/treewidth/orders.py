"""Elimination orders: finding a narrow one, and the tree decomposition that an order implies."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.treewidth.greedy_order import GreedyRule, greedy_order
from certcut.jit.compiled import halted, kernel
from certcut.models.arrays import Adjacency, Array
from certcut.runtime.stop import Stop

# Effort is counted in steps and only quoted in seconds, so that a run can be repeated.
_STEP_SECONDS = 1.5e-8
_ATTEMPT_SECONDS = 5e-4
_PRICING_SECONDS = 1e-6  # for each vertex
_MAX_ATTEMPTS = 200
# Least fill seldom beats least degree by more than this factor in width.
_DEGREE_SLACK = 1.4
# The search for a better order ends once it has cost this share of using the best so far.
_SEARCH_SHARE = 0.25
_FILL_PRICES = (64, 1, 64, 2)


class Elimination(NamedTuple):
    """An order and its bags. A vertex is named by its position, except in `order`.

    The scope of p, scope[first[p]:first[p + 1]], lists in ascending order the neighbours that p
    has when it is eliminated. It lies within the bag of p's parent, its first entry.
    """

    order: Array  # int32: the vertex at each position
    position: Array  # int32: the position of each vertex
    first: Array  # int64
    scope: Array  # int32
    parent: Array  # int32, -1 for the last vertex of each component

    @property
    def width(self) -> int:
        return int(np.diff(self.first).max())


def eliminate(adjacency: Adjacency, order: Array, max_width: int, stop: Stop) -> Elimination | None:
    """The bags of a permutation of the vertices; None if it is too wide, or if stopped."""
    count = len(order)
    position = np.empty(count, np.int32)
    position[order] = np.arange(count)
    first, parent = np.zeros(count + 1, np.int64), np.full(count, -1, np.int32)
    result = Elimination(
        order.astype(np.int32), position, first, scope=np.empty(0, np.int32), parent=parent
    )
    # The first pass measures the scopes and the second writes them.
    for _ in range(2):
        size, seen = np.zeros(count, np.int64), np.full(count, -1, np.int32)
        if not _trace_scopes(adjacency, result, size, seen, max_width, stop.flag):
            return None
        if not len(result.scope):
            np.cumsum(size, out=first[1:])
            result = result._replace(scope=np.empty(first[-1], np.int32))
    return result


@kernel
def _trace_scopes(
    adjacency: Adjacency, result: Elimination, size: Array, seen: Array, max_width: int, flag: Array
) -> bool:
    """Find the parents and each scope's `size`, and write the scopes if they have been allocated.

    A vertex is in the scopes on the tree paths up to it from its earlier neighbours. Returns
    False if one is too wide, or if stopped.
    """
    for late in range(len(size)):
        if halted(flag):
            return False
        vertex, seen[late] = result.order[late], late
        for arc in range(adjacency.first_out[vertex], adjacency.first_out[vertex + 1]):
            early = result.position[adjacency.head[arc]]
            while early < late and seen[early] != late:
                if size[early] >= max_width:
                    return False
                if len(result.scope):
                    result.scope[result.first[early] + size[early]] = late
                size[early] += 1
                seen[early] = late
                if result.parent[early] < 0:
                    result.parent[early] = late
                early = result.parent[early]
    return True


def find_order(
    adjacency: Adjacency,
    max_width: int,
    seconds: float,
    price: Callable[[Elimination], float],
    seed: int,
    stop: Stop,
) -> Elimination | None:
    """The cheapest order found within `max_width`: least degree, then least fill with restarts.

    `price` predicts the seconds that the caller would spend on an order. The search takes at
    most about `seconds`, and less where the price is low or the width is plainly out of reach.
    """
    count, random = len(adjacency.first_out) - 1, np.random.default_rng(seed)
    best, best_price, spent = None, math.inf, 0.0
    reach = min(int(_DEGREE_SLACK * max_width), count)
    for attempt in range(_MAX_ATTEMPTS):
        fill_price = _FILL_PRICES[(attempt - 1) % len(_FILL_PRICES)] if attempt else 0
        by_rank = random.permutation(count) if attempt > 1 else np.arange(count)
        rule = GreedyRule(fill_price, reach, int(min((seconds - spent) / _STEP_SECONDS, 2**62)))
        order, steps = greedy_order(adjacency, rule, by_rank, stop)
        spent += _ATTEMPT_SECONDS + count * _PRICING_SECONDS + steps * _STEP_SECONDS
        found = None if order is None else eliminate(adjacency, order, reach, stop)
        if found is not None:
            reach = min(reach, found.width + 1)
            if found.width <= max_width and (cost := price(found)) <= best_price:
                best, best_price = found, cost
        hopeless = best is None and (reach > max_width + 3 if attempt else found is None)
        # Least degree finds the treewidth itself when that is at most 2.
        settled = best is not None and best.width <= 2
        enough = spent >= min(seconds, _SEARCH_SHARE * best_price)
        if hopeless or settled or enough or stop.requested:
            break
    return best
