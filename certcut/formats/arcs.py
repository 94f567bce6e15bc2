"""From edges as a source lists them to a simple undirected graph."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.tables.decimals import Signed
from certcut.formats.wording import counted, number, shown
from certcut.models.arrays import Array
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import Numbers, summable

NEGATIVE_ADVICE = "; --absolute takes absolute values, and --unweighted only the pattern"
MERGE_ADVICE = "merge them with --directions sum, max or mean"
# Far more than one rounding: a kernel of distances loses digits to cancellation.
DOUBLE_ROUNDING, SINGLE_ROUNDING = Fraction(1, 10**9), Fraction(1, 10**5)


@dataclass
class Arcs:
    """What a reader found. `kind` says what it means that a pair is listed one way only.

    undirected: nothing.  directed: the other way costs 0.  mirrored: the file is wrong.
    """

    labels: Sequence[Hashable]
    tail: Array
    head: Array
    cost: Signed | None = None
    kind: Literal["undirected", "directed", "mirrored"] = "undirected"
    repeats_add: bool = True
    place: Callable[[int], str] = lambda _arc: ""  # such as "line 7: "
    weight: Numbers | None = None
    # Numbers of the vertices that --vertex-weights may name, parsed only if it does.
    numbers: dict[str, Callable[[], Numbers]] = field(default_factory=dict)
    attributes: dict[Any, list[Any]] = field(default_factory=dict)  # as in a Graph
    notes: list[str] = field(default_factory=list)
    aliases: tuple[Sequence[Hashable], ...] = ()
    coordinates: Array | None = None
    rounding: Fraction = DOUBLE_ROUNDING  # the relative difference that two directions may have

    def name(self, arc: int) -> str:
        return f"{shown(self.labels[self.tail[arc]])} to {shown(self.labels[self.head[arc]])}"

    def describe_cost(self, arc: int) -> str:
        return f"{self.place(arc)}the cost from {self.name(arc)}"

    def only(self, kept: Array) -> "Arcs":
        at = np.flatnonzero(kept)
        cost = self.cost and Signed(self.cost.integers[at], self.cost.unit)
        arcs = replace(self, tail=self.tail[at], head=self.head[at], cost=cost)
        arcs.place = lambda arc: self.place(int(at[arc]))
        return arcs

    def in_order_of_appearance(self, mentions: Array) -> "Arcs":
        """With the vertices numbered as NetworkX and igraph would. `mentions` has them all."""
        _, first = np.unique(mentions, return_index=True)
        order = np.argsort(first)
        number = np.argsort(order).astype(np.int32)
        labels = [self.labels[vertex] for vertex in order.tolist()]
        return replace(self, labels=labels, tail=number[self.tail], head=number[self.head])


class _Pairs(NamedTuple):
    """Each pair of vertices once, with the total cost of each direction that is listed."""

    low: Array
    high: Array
    cost: Array  # from low to high, if that direction is listed
    both: Array  # whether both directions are
    back: Array  # from high to low, for those pairs alone


def assemble(arcs: Arcs, options: ReadOptions) -> Graph:
    count, notes = len(arcs.labels), list(arcs.notes)
    check_size(count, len(arcs.tail) // 2)
    integers, unit = None, Fraction(1)
    if arcs.cost is not None and options.wants_costs:
        integers, unit = (
            summable(checked_costs(arcs.cost, options, arcs.describe_cost)),
            arcs.cost.unit,
        )
    pairs = _pair_up(arcs, integers, options, notes)
    check_size(count, len(pairs.low))
    merged = _merge(arcs, pairs, unit, options, notes)
    ones = Numbers.ones(count)
    weight = ones if arcs.weight is None else arcs.weight
    graph = Graph(arcs.labels, pairs.low, pairs.high, merged, weight, ones, tuple(notes))
    return replace(
        graph, aliases=arcs.aliases, coordinates=arcs.coordinates, attributes=arcs.attributes
    )


def checked_costs(values: Signed, options: ReadOptions, describe: Callable[[int], str]) -> Array:
    """The integers of the costs, none of them negative."""
    if options.absolute:
        return np.abs(values.integers)
    values.refuse_negative(describe, NEGATIVE_ADVICE)
    return values.integers


def loop_note(count: int) -> str:
    return f"{counted(count, 'self-loop')} left out: never cut, and no part of a vertex's degree"


def _pair_up(arcs: Arcs, integers: Array | None, options: ReadOptions, notes: list[str]) -> _Pairs:
    tail, head, bits = arcs.tail, arcs.head, len(arcs.labels).bit_length()
    proper = tail != head
    if not proper.all():
        notes.append(loop_note(len(tail) - int(proper.sum())))
        tail, head = tail[proper], head[proper]
        integers = None if integers is None else integers[proper]
    key = np.minimum(tail, head).astype(np.int64) << bits + 1
    key |= np.maximum(tail, head) << 1
    key |= tail > head
    if integers is None:
        key.sort()
        integers = np.ones(len(key), np.int64)
    else:
        key, order = _sort_with_order(key, 2 * bits + 1)
        integers = integers[order]
    fresh = _differs_from_previous(key)
    if not fresh.all():
        starts = np.flatnonzero(fresh)
        adding = arcs.repeats_add and not options.unweighted
        fate = "the costs add up" if adding else "each pair is one edge"
        notes.append(f"{counted(len(key) - len(starts), 'repeat')} of an edge: {fate}")
        key, integers = key[starts], (np.add if adding else np.maximum).reduceat(integers, starts)
    # A pair now has one entry or two, the upward one first.
    key >>= 1
    fresh = _differs_from_previous(key)
    both, back = ~np.roll(fresh, -1)[fresh], integers[~fresh]
    if len(back):
        key, integers = key[fresh], integers[fresh]
    low, high = (key >> bits).astype(np.int32), (key & 2**bits - 1).astype(np.int32)
    return _Pairs(low, high, integers, both, back)


def _sort_with_order(key: Array, key_bits: int) -> tuple[Array, Array]:
    bits = len(key).bit_length()
    if key_bits + bits > 64:
        order = np.argsort(key)
        return key[order], order
    # With the index in the low bits, a plain sort does the work of a much slower argsort.
    packed = key.view(np.uint64) << bits | np.arange(len(key), dtype=np.uint64)
    packed.sort()
    return (packed >> bits).view(np.int64), (packed & 2**bits - 1).view(np.int64)


def _differs_from_previous(key: Array) -> Array:
    fresh = np.ones(len(key), bool)
    fresh[1:] = key[1:] != key[:-1]
    return fresh


def _merge(
    arcs: Arcs, pairs: _Pairs, unit: Fraction, options: ReadOptions, notes: list[str]
) -> Numbers:
    cost, both, back = pairs.cost, pairs.both, pairs.back
    if arcs.kind == "mirrored" and not options.directions and not both.all():
        arc = _first_arc(arcs, pairs, int(np.argmin(both)))
        raise InputError(
            f"{arcs.place(arc)}the edge from {arcs.name(arc)} is missing from the line of vertex "
            f"{arcs.labels[arcs.head[arc]]}; add it, or accept it with --directions max"
        )
    if options.unweighted:
        return Numbers.ones(len(both))
    if options.directions:
        cost[both] = (np.maximum if options.directions == "max" else np.add)(cost[both], back)
        return Numbers.scaled(cost, unit / 2 if options.directions == "mean" else unit)
    if len(back):
        differ = cost != 0 if arcs.kind == "directed" else np.zeros(len(cost), bool)
        differ[both] = cost[both] != back
        if differ.any():
            _reconcile(pairs, differ, unit, arcs.rounding, notes)
        if differ.any():
            raise _disagreement(arcs, pairs, int(np.argmax(differ)), unit)
        if arcs.kind == "undirected":
            notes.append(f"{counted(len(back), 'edge')} listed in both directions: kept once")
    elif arcs.kind == "directed" and len(cost):
        notes.append("no arc has a reverse, so each was read as an undirected edge")
    return Numbers.scaled(cost, unit)


def _reconcile(
    pairs: _Pairs, differ: Array, unit: Fraction, rounding: Fraction, notes: list[str]
) -> None:
    """Give one cost to the pairs that differ only by float rounding, and clear them in `differ`.

    The rounder of the two numbers is kept, else the smaller. Whole numbers were not rounded.
    """
    unequal = differ[pairs.both]
    where = np.flatnonzero(pairs.both)[unequal]
    there, back = pairs.cost[where].tolist(), pairs.back[unequal].tolist()
    scale, ratio, kept = unit.denominator, rounding.denominator, []
    for one, other in zip(there, back, strict=True):
        low, high = (one, other) if one < other else (other, one)
        if (high - low) * ratio > high or not (low % scale or high % scale):
            break
        step = 10 ** ((high - low).bit_length() * 3 // 10 + 2)
        kept.append(low if high % step else high)
    pairs.cost[where[: len(kept)]], differ[where[: len(kept)]] = kept, False
    edges = counted(len(kept), "edge")
    notes.append(f"{edges} whose two directions differ only by float rounding: kept once")


def _first_arc(arcs: Arcs, pairs: _Pairs, pair: int) -> int:
    low, high = np.minimum(arcs.tail, arcs.head), np.maximum(arcs.tail, arcs.head)
    return int(np.argmax((low == pairs.low[pair]) & (high == pairs.high[pair])))


def _disagreement(arcs: Arcs, pairs: _Pairs, pair: int, unit: Fraction) -> InputError:
    arc = _first_arc(arcs, pairs, pair)
    there, reverse = number(int(pairs.cost[pair]) * unit), "is absent"
    if pairs.both[pair]:
        back = number(int(pairs.back[pairs.both[:pair].sum()]) * unit)
        there, back = (there, back) if arcs.tail[arc] < arcs.head[arc] else (back, there)
        reverse = f"costs {back}"
    return InputError(
        f"{arcs.place(arc)}the two directions differ: {arcs.name(arc)} costs {there} and the "
        f"reverse {reverse}; {MERGE_ADVICE}, or use --unweighted"
    )
