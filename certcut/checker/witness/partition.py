"""Rules that count: the weights, vertices and pieces that the parts of a partition need."""

import heapq
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.arithmetic import least_value
from certcut.models.arrays import Array, components, sum_by
from certcut.models.errors import Rejected
from certcut.models.instance import FREE, Instance
from certcut.models.objectives import Bisection, Partition, RatioCut
from certcut.models.objectives.partition import partition_of
from certcut.models.proof import INFINITE, Bound, Proof


def _ranges(instance: Instance) -> list[tuple[int, int]]:
    """The least and the most that each part can weigh, given that the others hold the rest."""
    limits, total = partition_of(instance), instance.total_weight
    all_low, all_high = sum(limits.low), sum(limits.high)
    return [
        (max(low, total - (all_high - high)), min(high, total - (all_low - low)))
        for low, high in zip(limits.low, limits.high, strict=True)
    ]


def widest_range(instance: Instance) -> tuple[int, int]:
    """A range that holds the weight of every part, with an upper end of at least 1."""
    ranges = _ranges(instance)
    return min(low for low, _ in ranges), max(1, max(high for _, high in ranges))


def _fixed(instance: Instance) -> Array:
    return np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed


def _held(instance: Instance) -> list[int]:
    """The weight fixed to each part."""
    totals = sum_by(_fixed(instance) + 1, instance.weight, instance.objective.part_count + 1)
    return [int(weight) for weight in totals[1:]]


def _component_of(instance: Instance, kept: Array) -> Array:
    return components(instance.node_count, instance.tail[kept], instance.head[kept])[1]


def _weights_of(instance: Instance, component: Array) -> list[int]:
    return [int(x) for x in sum_by(component, instance.weight, int(component.max()) + 1)]


def _infeasible_if(holds: bool, otherwise: str) -> Bound:
    if not holds:
        raise Rejected(otherwise)
    return INFINITE


def _require_connected(instance: Instance) -> None:
    if not instance.connected:
        raise Rejected("the parts need not be connected")


def _counts(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Each part without a fixed vertex needs a free one."""
    labels = Counter(_fixed(instance).tolist())
    free = labels.pop(FREE, 0)
    short = len(labels) + free < instance.objective.part_count
    return _infeasible_if(short, "there is a vertex for every part")


def _sums(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A part weighs at least its fixed vertices, and all parts weigh what the graph does."""
    limits = partition_of(instance)
    least = [max(pair) for pair in zip(limits.low, _held(instance), strict=True)]
    crossed = any(low > high for low, high in zip(least, limits.high, strict=True))
    reachable = sum(least) <= instance.total_weight <= sum(limits.high)
    return _infeasible_if(crossed or not reachable, "the limits add up")


def _heavy(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Each part has room for only so many free vertices of at least this weight."""
    weight = proof.integer("weight", 1, instance.total_weight)
    rooms = (
        high - held for (_, high), held in zip(_ranges(instance), _held(instance), strict=True)
    )
    places = sum(max(0, room) // weight for room in rooms)
    heavy = np.count_nonzero((instance.weight >= weight) & (_fixed(instance) == FREE))
    return _infeasible_if(bool(heavy > places), "the parts have room for that many")


def _components(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """A connected part lies within one component, so each is divided into whole parts."""
    _require_connected(instance)
    low, high = widest_range(instance)
    component = _component_of(instance, np.ones(instance.edge_count, np.bool_))
    needed = possible = 0
    sizes = np.bincount(component).tolist()
    for size, weight in zip(sizes, _weights_of(instance, component), strict=True):
        fewest, most = max(1, (weight + high - 1) // high), size
        if low > 0:
            most = min(most, weight // low)
        if fewest > most:
            return INFINITE
        needed, possible = needed + fewest, possible + most
    fits = needed <= instance.objective.part_count <= possible
    return _infeasible_if(not fits, "the components may make that many parts")


def _hub(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Every part but the hub's lies within one component of the graph without the hub."""
    _require_connected(instance)
    hub = proof.integer("vertex", 0, instance.node_count - 1)
    (low, high), others = widest_range(instance), instance.objective.part_count - 1
    component = _component_of(instance, (instance.tail != hub) & (instance.head != hub))
    # What the first, second, ... part within a component can add to the weight taken from it.
    gains = []
    for number, weight in enumerate(_weights_of(instance, component)):
        if number != component[hub]:
            parts = min(others, weight // high + 1, weight // low if low > 0 else others)
            gains += [min(high, weight - i * high) for i in range(parts)]
    left = instance.total_weight - sum(heapq.nlargest(others, gains))
    return _infeasible_if(left > high, "the other parts may take enough")


def _walled(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """No path between a part's fixed vertices may pass a vertex fixed to another."""
    _require_connected(instance)
    part, fixed = proof.integer("part", 0, instance.objective.part_count - 1), _fixed(instance)
    foreign = (fixed != FREE) & (fixed != part)
    component = _component_of(instance, ~(foreign[instance.tail] | foreign[instance.head]))
    apart = len(set(component[fixed == part].tolist())) > 1
    return _infeasible_if(apart, "the part's fixed vertices can be joined")


def _pieces(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Among the edges that cost at least the threshold, each one cut adds at most one component.

    In the end there are as many components as parts, at least, and none is above the limit.
    """
    threshold = proof.integer("threshold", 1, instance.total_cost)
    _, high = widest_range(instance)
    weights = _weights_of(instance, _component_of(instance, instance.cost >= threshold))
    by_weight = sum(max(0, weight - 1) // high for weight in weights)
    return Fraction(threshold * max(by_weight, instance.objective.part_count - len(weights)))


def _degrees(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """In a part of at most s vertices, each keeps at most s - 1 of its edges uncut."""
    _, high = widest_range(instance)
    size = int(np.count_nonzero(np.cumsum(np.sort(instance.weight)) <= high))
    size = max(1, min(size, instance.node_count - (instance.objective.part_count - 1)))
    costs_at = defaultdict(list)
    for ends in (instance.tail, instance.head):
        for v, cost in zip(ends.tolist(), instance.cost.tolist(), strict=True):
            costs_at[v].append(cost)
    cut_ends = sum(sum(sorted(costs, reverse=True)[size - 1 :]) for costs in costs_at.values())
    return Fraction(cut_ends, 2)


def _halves(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """The first half of the parts, against the rest, is a bisection that costs no more."""
    middle, total = instance.objective.part_count // 2, instance.total_weight
    ranges = _ranges(instance)
    halves = ranges[:middle], ranges[middle:]
    limit = max(
        min(sum(high for _, high in own), total - sum(low for low, _ in other))
        for own, other in (halves, halves[::-1])
    )
    fixed = None
    if instance.fixed is not None:
        fixed = np.where(instance.fixed == FREE, FREE, instance.fixed >= middle).astype(np.int8)
    connected = instance.connected and len(ranges) == 2
    bisection = replace(
        instance, objective=Bisection(max(0, limit)), fixed=fixed, connected=connected
    )
    return checker.confirm(bisection, proof.only_part())


def _min_side(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """Every cut is a bisection that leaves the other side its least weight."""
    total = instance.total_weight
    bisection = replace(instance, objective=Bisection(max(0, total - instance.min_side)))
    cost = checker.confirm(bisection, proof.only_part())
    return cost * least_value(instance, 1) if isinstance(cost, Fraction) else cost


RULES = {
    "counts": Rule(_counts, "witness", Partition, any_numbers=True),
    "sums": Rule(_sums, "witness", Partition, any_numbers=True),
    "heavy": Rule(_heavy, "witness", Partition, any_numbers=True),
    "components": Rule(_components, "witness", Partition, any_numbers=True),
    "hub": Rule(_hub, "witness", Partition, any_numbers=True),
    "walled": Rule(_walled, "witness", Partition, any_numbers=True),
    "pieces": Rule(_pieces, "witness", Partition),
    "degrees": Rule(_degrees, "witness", Partition),
    "halves": Rule(_halves, "witness", Partition, any_numbers=True),
    "min-side": Rule(_min_side, "witness", RatioCut, any_numbers=True),
}
