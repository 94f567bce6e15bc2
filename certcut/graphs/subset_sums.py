"""Subset sums, for exact balance with heavy vertices or whole components."""

import numpy as np

from certcut.models.arrays import Array

# Horowitz and Sahni's method lists the 2**18 subsets of each half of this many items.
MAX_ITEMS = 36
MAX_TABLE_BITS = 2**31  # shifted in all, to rule out a range of sums


def all_sums(values: Array) -> Array:
    """The sum of every subset. Subset k holds item i if bit i of k is 1."""
    sums = np.zeros(1, values.dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def heaviest_subset(weights: Array, most: int) -> Array:
    """A mask of the greatest weight up to `most` >= 0, by Bellman's table of reachable sums.

    The table takes a bit for each item and each unit of the total weight.
    """
    amounts, reachable = weights.tolist(), [1]
    for amount in amounts:
        reachable.append(reachable[-1] | reachable[-1] << amount)
    wanted = (reachable[-1] & ((2 << min(most, sum(amounts))) - 1)).bit_length() - 1
    taken = np.zeros(len(amounts), np.bool_)
    for index in reversed(range(len(amounts))):
        if not reachable[index] >> wanted & 1:
            taken[index], wanted = True, wanted - amounts[index]
    return taken


def greedy_subset(weights: Array, most: int) -> Array:
    """A mask that takes each item in turn, heaviest first, if the total stays within `most`."""
    order = np.argsort(-weights, kind="stable")
    negated, sums = -weights[order], np.append(0, np.cumsum(weights[order]))
    taken = np.zeros(len(weights), np.bool_)
    end = 0
    # Each run of items at least halves what is left.
    while (begin := max(end, int(np.searchsorted(negated, -most)))) < len(order):
        end = int(np.searchsorted(sums, sums[begin] + most, "right")) - 1
        taken[order[begin:end]] = True
        most -= int(sums[end] - sums[begin])
    return taken


def items_needed(weights: Array, low: int, high: int) -> int:
    """How many items of this size it takes for several subsets to weigh low..high."""
    return min(
        MAX_ITEMS, 16 + (int(np.abs(weights).max(initial=0)) // (high - low + 1)).bit_length()
    )


def matching_subset(changes: Array, losses: Array, low: int, high: int) -> Array | None:
    """A mask of small loss whose changes sum to low..high; None only if there is none."""
    half = len(changes) // 2
    left, left_loss = all_sums(changes[:half]), all_sums(losses[:half])
    right, right_loss = all_sums(changes[half:]), all_sums(losses[half:])
    order = np.lexsort((right_loss, right))
    partner = order[np.minimum(np.searchsorted(right[order], low - left), len(order) - 1)]
    sums = left + right[partner]
    hits = np.flatnonzero((low <= sums) & (sums <= high))
    if not len(hits):
        return None
    best = hits[np.argmin(left_loss[hits] + right_loss[partner[hits]])]
    return (best + (partner[best] << half)) >> np.arange(len(changes)) & 1 == 1


def subset_within(weights: Array, low: int, high: int, random: np.random.Generator) -> Array | None:
    """A mask that weighs low..high. With more than MAX_ITEMS items it may miss one."""
    if high < max(low, 0):
        return None
    taken = greedy_subset(weights, high)
    total = int(weights[taken].sum())
    if total >= low:
        return taken
    core = np.flatnonzero(weights)
    if len(core) > MAX_ITEMS:
        # Alternate between taken and spare items, and prefer rare weights to many copies of one.
        core = random.permutation(core)
        _, firsts = np.unique(weights[core] * 2 + taken[core], return_index=True)
        core = np.concatenate([core[np.sort(firsts)], np.delete(core, firsts)])
        halves = [core[taken[core] == kind][: MAX_ITEMS // 2] for kind in (False, True)]
        core = np.concatenate(halves)
    changes = np.where(taken[core], -weights[core], weights[core])
    flips = matching_subset(changes, np.zeros_like(changes), low - total, high - total)
    if flips is None:
        return None
    taken[core[flips]] ^= True
    return taken


def misses_range(weights: Array, low: int, high: int) -> bool:
    """True only if no subset weighs low..high. It gives up where the checker would."""
    low = max(low, 0)
    if low > high:
        return True
    # Light items can be added one at a time without stepping over the range.
    light = weights <= high - low + 1
    low, heavy = low - int(weights[light].sum()), weights[~light & (weights <= high)]
    if low <= 0 or int(heavy.sum()) < low:
        return low > 0
    values, copies = np.unique(heavy, return_counts=True)
    unit = int(np.gcd.reduce(values))
    low, high, items = (low - 1) // unit + 1, high // unit, []
    # Equal items go in groups of 1, 2, 4 and so on, which have the same sums.
    for value, count in zip((values // unit).tolist(), copies.tolist(), strict=True):
        whole = (count + 1).bit_length() - 1
        items += [value << power for power in range(whole)] + [value * (count + 1 - 2**whole)]
    items = [item for item in items if 0 < item <= high]
    if len(items) <= MAX_ITEMS // 2:
        sums = all_sums(np.array(items, weights.dtype))
        return not ((low <= sums) & (sums <= high)).any()
    if low > high or len(items) * high > MAX_TABLE_BITS:
        return low > high
    # Bit i tells whether some subset falls short of `high` by i.
    short = 1 << high
    for item in items:
        short |= short >> item
    return not short & ((2 << (high - low)) - 1)
