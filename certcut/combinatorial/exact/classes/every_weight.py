"""The cheapest cut of every side weight, by whichever dynamic program fits."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from certcut.combinatorial.exact.classes.cliquewidth import label_tables
from certcut.combinatorial.exact.treewidth.edge_dp import TableInput, complement_is_sparser
from certcut.combinatorial.exact.treewidth.edge_method import find_program
from certcut.combinatorial.exact.treewidth.full_tables import FullTables
from certcut.combinatorial.exact.treewidth.pruned_tables import PrunedTables, Pruning
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop


class Profile(NamedTuple):
    weight: Array  # of side 1, ascending
    cost: Array
    labels: Callable[[int, Stop], Array | None]  # the cut behind an entry; None if stopped


def every_weight(search: Search) -> Profile | None:
    """The least cost of each side weight, for the instance of a ratio problem. None if stopped."""
    options = search.options
    if options.method == "cliquewidth" or (
        options.method == "auto" and options.expression is not None
    ):
        return _by_cliquewidth(search)
    try:
        return _by_treewidth(search)
    except NotApplicable as reason:
        if options.method == "treewidth":
            raise
        try:
            return _by_cliquewidth(search)
        except NotApplicable as other:
            raise NotApplicable(f"treewidth: {reason}; cliquewidth: {other}") from None


def _by_treewidth(search: Search) -> Profile | None:
    instance, seconds, memory = search.instance, search.stop.remaining, search.run.memory_bytes
    table_input = TableInput(instance, complement_is_sparser(instance))
    own_order = search.options.decomposition is None
    program = find_program(search, table_input, seconds, own_order, prunable=False)
    tables: FullTables | PrunedTables
    if program.full.forecast.fits(seconds, memory):
        filled = (tables := program.full).fill(search.stop)
    elif not program.pair_cost and program.pruned.most.fits(seconds, memory):
        filled = (tables := program.pruned).fill(Pruning(), math.inf, memory, search.stop)
    else:
        raise program.refusal(seconds, memory)
    return Profile(*program.profile(tables), partial(program.labels, tables)) if filled else None


def _by_cliquewidth(search: Search) -> Profile | None:
    if search.instance.fixed is not None:
        raise NotApplicable("it cannot honour fixed vertices")
    limits = search.stop.remaining, search.run.memory_bytes
    tables = label_tables(search.instance, search.options.expression, *limits)
    return Profile(*tables.profile(), tables.labels) if tables.fill(search.stop) else None
