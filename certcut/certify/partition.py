"""What counting proves about a partition: that there is none, or a first bound on its cut.

`checker.witness.partition` states why each rule holds, and checks it with code of its own.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from certcut.graphs.components import edge_components
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import FREE, Instance
from certcut.models.objectives.partition import Partition, partition_of
from certcut.models.proof import INFINITE, Proof
from certcut.runtime.search import Search

# Vertices and edges that the tries of one rule may look at, past the first try.
_WORK = 2_000_000
_MOST_TRIES = 32

Obstacle = tuple[str, str, dict[str, int]]  # the reason, the rule and its witness


def refute_partition(search: Search) -> bool:
    """Prove that no partition meets the rules, if one of a few simple reasons shows it."""
    instance = search.instance
    obstacle = next(_weight_obstacles(instance), None)
    if obstacle is None and instance.connected:
        obstacle = next(_connection_obstacles(instance), None)
    if obstacle is not None:
        reason, rule, witness = obstacle
        search.note(reason)
        search.prove(Proof(f"partition/{rule}", INFINITE, "counting", "witness", witness))
    return obstacle is not None


def count_cut_edges(search: Search) -> None:
    """Prove the bounds that need no search, even if this one has been stopped."""
    instance = search.instance
    search.prove(Proof("partition/degrees", _degree_bound(instance), "degrees", "witness"))
    costs = np.unique(instance.cost[instance.cost > 0])
    spread = np.linspace(0, len(costs), min(len(costs), _tries(instance)), endpoint=False)
    for threshold in costs[spread.astype(np.int64)].tolist():
        bound, data = _piece_bound(instance, threshold), {"threshold": threshold}
        search.prove(Proof("partition/pieces", bound, "connectivity", "witness", data))


def _tries(instance: Instance) -> int:
    return min(_MOST_TRIES, 1 + _WORK // (instance.node_count + instance.edge_count))


def _tight_limits(instance: Instance) -> Partition:
    return partition_of(instance).tightened(instance.total_weight)


def _weight_obstacles(instance: Instance) -> Iterator[Obstacle]:
    limits, total, weight = partition_of(instance), instance.total_weight, instance.weight
    count = limits.part_count
    fixed = np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed
    free = fixed == FREE
    if count > instance.node_count:
        yield f"there are more parts than vertices, {instance.node_count:,}", "counts", {}
    if count - len(np.unique(fixed[~free])) > np.count_nonzero(free):
        yield "too few vertices are free to give every part one", "counts", {}
    if any(low > high for low, high in zip(limits.low, limits.high, strict=True)):
        yield "the least that a part may weigh is above the most", "sums", {}
    if sum(limits.high) < total:
        yield "all parts together may not weigh as much as the graph does", "sums", {}
    held = sum_by(fixed[~free], weight[~free], count).tolist()
    if sum(map(max, limits.low, held)) > total:
        yield "all parts together must weigh more than the graph does", "sums", {}
    for part in range(count):
        if held[part] > limits.high[part]:
            yield f"the vertices fixed to part {part} weigh more than it may", "sums", {}
    room = np.array(_tight_limits(instance).high, weight.dtype) - np.array(held, weight.dtype)
    descending = np.sort(weight[free & (weight > 0)])[::-1]
    # The vertex that gives some part its second, third, ... heavy one; and the lightest of all.
    ranks = {0, len(descending) - 1, *range(count, count * _MOST_TRIES, count)}
    for rank in sorted(rank for rank in ranks if 0 <= rank < len(descending)):
        heavy = int(descending[rank])
        if sum((room // heavy).tolist()) <= rank:
            many = f"the {rank + 1:,} heaviest vertices cannot be shared out within the limits"
            reason = many if rank else "one vertex alone weighs more than any part has room for"
            yield reason, "heavy", {"weight": heavy}


def _connection_obstacles(instance: Instance) -> Iterator[Obstacle]:
    limits = _tight_limits(instance)
    count, low, high = limits.part_count, min(limits.low), max(1, *limits.high)
    sizes, weights = _pieces(instance, np.ones(instance.edge_count, np.bool_))
    fewest = [max(1, -(-weight // high)) for weight in weights]
    most = [min(n, w // low) if low else n for n, w in zip(sizes, weights, strict=True)]
    if not sum(fewest) <= count <= sum(most) or any(map(int.__gt__, fewest, most)):
        reason = f"the graph's {len(sizes):,} components cannot make {count:,} connected parts"
        yield f"{reason} within the limits", "components", {}
    edge_counts = np.bincount(np.concatenate([instance.tail, instance.head]))
    for hub in np.argsort(-edge_counts)[: _tries(instance)].tolist():
        _, weights = _pieces(instance, (instance.tail != hub) & (instance.head != hub), hub)
        # Each other part lies within one piece, and takes at most its limit from it.
        shares: list[int] = []
        for weight in weights:
            full, rest = divmod(weight, high)
            shares += ([high] * min(full, count) + [rest])[: weight // low if low else None]
        if sum(sorted(shares)[-(count - 1) :]) + high < instance.total_weight:
            reason = "more hangs from one vertex than its part may weigh or other parts can take"
            yield reason, "hub", {"vertex": hub}
    if (fixed := instance.fixed) is not None:
        several = np.flatnonzero(np.bincount(fixed[fixed != FREE]) > 1)
        for part in several[: _tries(instance)].tolist():
            open_to = (fixed == FREE) | (fixed == part)
            piece = edge_components(instance, open_to[instance.tail] & open_to[instance.head])[1]
            if len(np.unique(piece[fixed == part])) > 1:
                reason = f"the vertices fixed to part {part} cannot be joined"
                yield reason, "walled", {"part": part}


def _pieces(instance: Instance, kept: Array, without: int | None = None) -> list[list[int]]:
    """The sizes and the weights of the components under a mask of edges, but for one vertex's."""
    count, piece = edge_components(instance, kept)
    dropped = [] if without is None else [piece[without]]
    totals = np.bincount(piece), sum_by(piece, instance.weight, count)
    return [np.delete(each, dropped).tolist() for each in totals]


def _piece_bound(instance: Instance, threshold: int) -> Fraction:
    limits = _tight_limits(instance)
    count, piece = edge_components(instance, instance.cost >= threshold)
    weights = sum_by(piece, instance.weight, count)
    needed = int(np.maximum(1, -(-weights // max(1, *limits.high))).sum())
    return Fraction(threshold * (max(needed, limits.part_count) - count))


def _degree_bound(instance: Instance) -> Fraction:
    limits = _tight_limits(instance)
    fitting = np.searchsorted(np.sort(instance.weight).cumsum(), max(limits.high), "right")
    companions = max(0, min(int(fitting) - 1, instance.node_count - limits.part_count))
    ends = np.concatenate([instance.tail, instance.head])
    crowded = np.flatnonzero((np.bincount(ends, minlength=instance.node_count) > companions)[ends])
    ends, cost = ends[crowded], instance.cost[crowded % max(1, instance.edge_count)]
    order = np.lexsort((-cost, ends))
    rank = np.arange(len(order)) - np.searchsorted(ends[order], ends[order])
    return Fraction(int(cost[order][rank >= companions].sum()), 2)
