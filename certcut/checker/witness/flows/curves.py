"""From audited loads to a lower bound on every cut, for each limit on the weight of its parts."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.checker import Checker
from certcut.checker.witness.flows.replay import Replay, Total, read_recipes
from certcut.jit.compiled import checked_kernel, product_less
from certcut.models.arrays import Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import KERNEL_TOTAL, Instance
from certcut.models.proof import Proof
from certcut.recipes.v2.recipe import MAX_LOAD
from certcut.recipes.v2.router import router_bytes
from certcut.runtime.threads import in_parallel

_MAX_CURVES = 32
_MAX_RECIPES = 256  # of one curve
_LEDGER_BYTES = 64  # for each vertex and edge, beside the router's


class Line(NamedTuple):
    height: Fraction  # at 0
    fall: Fraction

    def at(self, weight: int | Fraction) -> Fraction:
        return self.height - self.fall * weight


class Curve(NamedTuple):
    """For y >= floor, a cut with no part above y costs at least base(y) + share * extra(y).

    The share rises evenly from 0 at y = scope / 2 to 1 at y = (scope + credit) / 2.
    """

    floor: int
    base: Line
    extra: Line
    scope: int
    credit: int

    def at(self, most: int) -> Fraction:
        most = max(most, self.floor)
        excess = min(max(2 * most - self.scope, 0), self.credit)
        return self.base.at(most) + self.extra.at(most) * excess / max(1, self.credit)


def audited_curves(
    instance: Instance, proof: Proof, by_count: bool, checker: Checker
) -> list[Curve]:
    counts = proof.array("recipes", range(1, _MAX_CURVES + 1), 1, _MAX_RECIPES)
    replay = Replay(instance, by_count, proof.integer("anchor", 0, instance.node_count - 1))
    floor = proof.array("floor", len(counts), 0, replay.total).tolist()
    credit = proof.array("credit", len(counts), 0, replay.total).tolist()
    level = proof.array("extra_level", len(counts), 0, MAX_LOAD // int(replay.supply.sum()))
    load = proof.array("scale_load", len(counts), 1, MAX_LOAD).tolist()
    cost = proof.array("scale_cost", len(counts), 1, KERNEL_TOTAL).tolist()
    recipes = read_recipes(instance, proof, int(counts.sum()), checker)

    size = instance.node_count + instance.edge_count
    each = router_bytes(instance.node_count, instance.edge_count) + _LEDGER_BYTES * size
    threads = min(max(1, checker.threads), (checker.memory_bytes - 8 * len(counts) * size) // each)
    if threads < 1:
        raise Unconfirmed("there is too little memory to send its flows again")
    at_once = min(threads, len(recipes))
    totals = [replay.blank() for _ in counts]
    jobs = list(zip(np.repeat(np.arange(len(counts)), counts).tolist(), recipes, strict=True))
    waiting = iter(jobs)

    def work() -> None:
        for number, recipe in waiting:
            flows = replay.audited(
                recipe, floor[number], credit[number], threads // at_once, checker
            )
            totals[number].add(flows, recipe.share)

    in_parallel([work] * at_once, checker.stop)
    settings = zip(totals, floor, credit, level.tolist(), load, cost, strict=True)
    return [_curve(replay, *each) for each in settings]


def _curve(
    replay: Replay, total: Total, floor: int, credit: int, level: int, load: int, cost: int
) -> Curve:
    """What crosses a cut is at most load / cost times its cost, and the overflow of all."""
    rate, unit = Fraction(cost, load), replay.unit
    over = _above(total.load, replay.cost, load, cost)
    overflow = rate * sum(total.load[over].tolist()) - int(replay.cost[over].sum())
    base = Line(rate * (unit * total.served + total.pulled) - overflow, rate * unit * total.amount)
    if not credit:
        return Curve(floor, base, Line(Fraction(0), Fraction(0)), 0, 0)
    scope = int(replay.weight[replay.scope].sum())
    if 2 * floor > scope:
        raise Rejected("its caps are too low for extra supplies")
    lacking = (level * replay.supply - total.extra)[replay.scope]
    shortfall = int(lacking[lacking > 0].sum())
    extra = Line(rate * (unit * level * scope - shortfall), rate * unit * level)
    return Curve(floor, base, extra, scope, credit)


@checked_kernel
def _above(loads: Array, costs: Array, load: int, cost: int) -> Array:
    above = np.zeros(len(loads), np.bool_)
    for used in range(len(loads)):
        above[used] = product_less(costs[used], load, 1, loads[used], cost, 1)
    return above
