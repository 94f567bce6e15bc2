"""Packings that run apart, on other machines, and add up to one proof."""

from collections.abc import Iterable
from typing import NamedTuple

from certcut.certify.flows.demand import Aim, demand_of
from certcut.certify.flows.engine import MOST_ROWS, Engine
from certcut.certify.flows.mixing import Tally, measure
from certcut.certify.flows.stage import engine_of
from certcut.recipes.v2.recipe import Recipe
from certcut.runtime.search import Search


class Share(NamedTuple):
    """One packing, as plain data that pickles."""

    aim: Aim
    recipe: Recipe


def pack_share(search: Search, number: int, shares: int) -> Share | None:
    """Pack until the search is finished, as one of `shares`, which take the aims in turn."""
    if not (demand := demand_of(search.instance)) or not (aims := demand.aims()):
        return None
    engine = Engine(search, demand, [aims[number % len(aims)]], MOST_ROWS // max(shares, len(aims)))
    while not search.finished and engine.step(search):
        pass
    best = engine.packings[0].best if engine.packings else None
    return Share(best.curve.aim, best.recipes[0]) if best else None


def merge_shares(search: Search, shares: Iterable[tuple[Share, Tally]]) -> None:
    """Prove the best sum of these shares, those before them, and the search's own packings."""
    if engine := engine_of(search):
        mixes = []
        for share, tally in shares:
            if mix := measure(engine.demand, share.aim, tally):
                mixes.append(mix._replace(recipes=(share.recipe,), tally=tally))
        engine.absorb(search, mixes)
