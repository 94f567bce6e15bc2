"""The best arc of the outer cycles of a graph's blocks.

A cut is held as its cost and the weight that its lighter side counts for. Costs and weights
total at most 2**44, and every comparison is exact.
"""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel, halted, inline, product_less
from certcut.jit.ratios import ratio_less
from certcut.models.arrays import Array
from certcut.models.instance import Instance

COST, LIGHTER, BEGIN, END = range(4)


class Rings(NamedTuple):
    """The members of each block in the order of its outer cycle, starting after the anchor."""

    first: Array  # of each block
    before: Array  # the weight of all earlier members, of all blocks; one more than the members
    total: int
    cap: int
    product: bool  # whether the denominator is the product of the sides, or the lighter one
    best: Array  # COST, LIGHTER, and the arc from member BEGIN up to member END


def make_rings(instance: Instance, first: Array, weight: Array) -> Rings:
    product, total = instance.objective.is_product, instance.total_weight
    cap = total if product else instance.lighter_side_cap
    before = np.concatenate([[0], np.cumsum(weight)])
    # A block's members weigh at most the total, but the sum over nested blocks may wrap. Only
    # differences within a block are read, and those come out right all the same.
    best = np.zeros(4, np.int64)
    best[COST] = 1  # over a weight of 0: an infinite ratio
    return Rings(first, before, total=total, cap=cap, product=product, best=best)


@inline
def _lighter(rings: Rings, begin: int, end: int) -> int:
    weight = rings.before[end] - rings.before[begin]
    return min(weight, rings.total - weight, rings.cap)


@inline
def _other_factor(rings: Rings, lighter: int) -> int:
    return rings.total - lighter if rings.product else 1


@inline
def _consider(rings: Rings, cost: int, begin: int, end: int) -> bool:
    """Keep the arc from member `begin` up to `end` if it beats the best, and say if it did."""
    best, lighter = rings.best, _lighter(rings, begin, end)
    if cost >= best[COST] and lighter <= best[LIGHTER]:
        return False
    if not ratio_less(cost, lighter, best[COST], best[LIGHTER], rings.total, rings.product):
        return False
    best[COST], best[LIGHTER], best[BEGIN], best[END] = cost, lighter, begin, end
    return True


@inline
def _gains(rings: Rings, extra_cost: int, lighter: int, rival: int) -> bool:
    """Whether cost - (best ratio) * denominator is less for a cut than for its rival."""
    best = rings.best
    its, both = _other_factor(rings, best[LIGHTER]), _other_factor(rings, lighter + rival)
    return product_less(extra_cost, best[LIGHTER], its, best[COST], lighter - rival, both)


@bare_kernel
def _most_even_arc(rings: Rings, first: int, last: int, cost: int) -> None:
    """Consider the arcs nearest to half of the weight, in a cycle whose arcs all cost the same."""
    begin, end = first, first + 1
    while end <= last:
        _consider(rings, cost, begin, end)
        if 2 * (rings.before[end] - rings.before[begin]) <= rings.total:
            end += 1
        else:
            begin += 1


@bare_kernel
def _improve_arc(rings: Rings, first: int, last: int, gap: Array, choice: Array) -> bool:
    """One Dinkelbach round; gap[i] is the cost of the edge before the block's member i.

    The denominator is concave, so cost - ratio * denominator is a Monge matrix over the two ends
    of the arc: the best end moves right as the beginning does, and halving finds them all.
    """
    size, stride = last - first, 1
    while 2 * stride <= size:
        stride *= 2
    while stride:
        for i in range(stride - 1, size, 2 * stride):
            best = max(i + 1, choice[i - stride] if i >= stride else 0)
            for j in range(best + 1, (choice[i + stride] if i + stride < size else size) + 1):
                rival = _lighter(rings, first + i, first + best)
                if _gains(rings, gap[j] - gap[best], _lighter(rings, first + i, first + j), rival):
                    best = j
            choice[i] = best
        stride //= 2
    improved = False
    for i in range(size):
        improved |= _consider(rings, gap[i] + gap[choice[i]], first + i, first + choice[i])
    return improved


@bare_kernel
def scan_cycles(rings: Rings, gaps: Array, choice: Array, flag: Array) -> bool:
    """Leave in `rings.best` the best arc of a cactus. False if stopped; `choice` is scratch.

    Block b has its edge costs in order from gaps[first[b] + b]; a bridge's second is 0.
    """
    for block in range(len(rings.first) - 1):
        first, last = rings.first[block], rings.first[block + 1]
        gap, even = gaps[first + block : last + block + 1], True
        for cost in gap:
            even &= cost == gap[0]
        if even or last - first == 1:
            _most_even_arc(rings, first, last, gap[0] + gap[1])
        else:
            while not halted(flag) and _improve_arc(rings, first, last, gap, choice):
                pass
        if halted(flag):
            return False
    return True


@bare_kernel
def scan_chorded(
    rings: Rings, growth: Array, first_out: Array, head: Array, cost: Array, flag: Array
) -> bool:
    """Leave in `rings.best` the best of all arcs of all blocks. False if stopped.

    This is the scan of Bonsma, Broersma, Patel and Pyatkin, section 4.2. Edges run from earlier
    members to later ones. growth[m] starts as the cost at m within its block. It stays what the
    cut's cost changes by when the arc from `begin` takes in m.
    """
    for block in range(len(rings.first) - 1):
        last = rings.first[block + 1]
        for begin in range(last - 1, rings.first[block] - 1, -1):
            if halted(flag):
                return False
            for edge in range(first_out[begin], first_out[begin + 1]):
                growth[head[edge]] -= 2 * cost[edge]
            price = 0
            for member in range(begin, last):
                price += growth[member]
                _consider(rings, price, begin, member + 1)
    return True
