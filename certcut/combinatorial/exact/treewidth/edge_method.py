"""Exact edge cuts by dynamic programming over an elimination order.

After Bonsma, Broersma, Patel and Pyatkin, section 2, with each table bounded by the weight of
its subtree.
"""

import math
from fractions import Fraction

from certcut.combinatorial.exact.treewidth.edge_dp import Program, TableInput, complement_is_sparser
from certcut.combinatorial.exact.treewidth.full_tables import FullTables
from certcut.combinatorial.exact.treewidth.orders import Elimination, eliminate, find_order
from certcut.combinatorial.exact.treewidth.pruned_tables import PrunedTables, Pruning
from certcut.combinatorial.exact.treewidth.schedule import MAX_WIDTH
from certcut.models.errors import NotApplicable
from certcut.models.instance import FREE
from certcut.models.objectives import EdgeCut, RatioCut
from certcut.models.proof import INFINITE, Bound, Proof
from certcut.runtime.search import Search

NAME = "treewidth"
# Full tables that take less than this are not worth pruning.
_QUICK_SECONDS = 0.05
# The least that a vertex costs in the order and the schedule, and that a row of the widest bag
# costs together with the rows of the bags around it.
_VERTEX_SECONDS = 4e-6
_WIDEST_ROW_SECONDS = 4e-7
_ORDER_SHARE = 0.25
# Pruning seldom tames a bisection, so without a guarantee it gets only this share of the time.
_GAMBLE_SHARE = 0.25
# A threshold far above the optimum prunes little. One that outlasts a probe of this many times
# the least work is halved; the thresholds then rise again in small steps.
_PROBE = 4
_MAX_HALVINGS = 5
_RISE = Fraction(5, 4)
# Tables are thinned hard at first, and less each time that this leaves a gap.
_FIRST_GRAIN = 3
_GRAIN_STEP = 3


def treewidth_method(search: Search) -> float | None:
    if search.instance.connected:
        raise NotApplicable("it cannot keep the sides connected")
    if search.instance.objective != search.instance.objective.unconstrained():
        raise NotApplicable("it cannot hold the lighter side to a least weight")
    seconds = search.stop.remaining
    try:
        program = _program(search, seconds, own_order=search.options.decomposition is None)
        _solve(search, program, seconds)
    except NotApplicable:
        if not search.stop.requested:
            raise
    # A gap may end the search before the optimum is known.
    return 1.0 if search.bound == search.value else None


class _Tried:
    seconds = 0.0  # the most that the DP has been offered; infinite once it has run


def solve_if_narrow(search: Search, seconds: float) -> bool:
    """Run the DP if it is predicted to fit the seconds and the memory. True if that closed it."""
    instance, seconds = search.instance, min(seconds, search.stop.remaining)
    tried = search.state(_Tried)
    if search.finished or not isinstance(instance.objective, EdgeCut):
        return search.closed
    if seconds <= max(2 * tried.seconds, instance.node_count * _VERTEX_SECONDS):
        return False
    tried.seconds = seconds
    try:
        if _solve(search, _program(search, seconds, own_order=True), seconds):
            tried.seconds = math.inf
    except NotApplicable as reason:
        if search.options.decomposition is not None and not search.stop.requested:
            search.note(f"the decomposition was not used: {reason}")
    return search.closed


def find_program(
    search: Search, table_input: TableInput, seconds: float, own_order: bool, prunable: bool
) -> Program:
    """The DP on the user's order or on one found here, whichever is allowed and cheaper."""
    adjacency, given = table_input.instance.adjacency, search.options.decomposition
    best, best_price = None, math.inf

    def price(elimination: Elimination) -> float:
        nonlocal best, best_price
        if search.stop.requested:
            return math.inf
        program = Program(table_input, elimination)
        pruned = _PROBE * program.pruned.least.seconds if prunable else math.inf
        cost = min(program.full.forecast.seconds, program.pruned.most.seconds, pruned)
        if cost < best_price:
            best, best_price = program, cost
        return cost

    reason = f"its width is above {MAX_WIDTH}, so one table would have over 2^{MAX_WIDTH} rows"
    if given is not None and (bags := eliminate(adjacency, given, MAX_WIDTH, search.stop)):
        price(bags)
    if own_order and best_price > _QUICK_SECONDS:
        widest = int(min(MAX_WIDTH, math.log2(4 + seconds / _WIDEST_ROW_SECONDS)))
        effort = min(_ORDER_SHARE * seconds, best_price)
        find_order(adjacency, widest, effort, price, search.next_seed(), search.stop)
        reason = (
            f"no elimination order of width at most {widest} was found in {effort:.3g} s,"
            f" and wider tables would take over {seconds:.3g} s"
        )
    if best is None or search.stop.requested:
        raise NotApplicable(reason)
    return best


def _program(search: Search, seconds: float, own_order: bool) -> Program:
    table_input = TableInput(search.instance, complement_is_sparser(search.instance))
    prunable = isinstance(search.instance.objective, RatioCut) and not table_input.pair_cost
    return find_program(search, table_input, seconds, own_order, prunable)


def _solve(search: Search, program: Program, seconds: float) -> bool:
    """Run the DP, and return whether it ran to its end. Raises NotApplicable if it cannot fit."""
    memory, full = search.run.memory_bytes, program.full.forecast
    fits = full.fits(seconds, memory)
    start, fixed = program.best_subtree(), search.instance.fixed
    if fixed is not None:
        start[fixed != FREE] = fixed[fixed != FREE]
    search.offer(start, NAME)
    if not program.pair_cost and not (fits and full.seconds < _QUICK_SECONDS):
        allowed = min(full.seconds, max(0, seconds - full.seconds)) if fits else seconds
        if search.instance.objective.is_balanced and program.pruned.most.seconds > allowed:
            allowed *= _GAMBLE_SHARE
        if _prune(search, program, allowed):
            return True
    if search.finished:
        return search.closed
    if not fits:
        raise program.refusal(seconds, memory)
    search.expect(full.seconds)
    if not program.full.fill(search.stop):
        return False
    _offer_best(search, program, program.full)
    data = {"order": program.elimination.order, "complement": int(program.pair_cost > 0)}
    search.prove(Proof("classes/treewidth", program.best(program.full)[1], NAME, "replay", data))
    return search.closed or not search.stop.requested


def _prune(search: Search, program: Program, seconds: float) -> bool:
    """Fill pruned tables under rising thresholds, and return whether that settled the instance.

    Each pass proves its threshold, or finds the optimum below it, or needs a finer grain.
    """
    instance, tables = program.instance, program.pruned
    threshold, grain = _first_threshold(search, program, seconds), _FIRST_GRAIN
    while not search.finished:
        threshold = min(threshold if threshold <= instance.total_cost else INFINITE, search.target)
        if not _pass(search, program, Pruning(threshold, grain), seconds - tables.seconds_spent):
            return False
        bound = tables.bound()
        if bound == program.best(tables)[1]:
            return True
        if bound == threshold:
            threshold *= _RISE
        else:
            grain += _GRAIN_STEP
            if instance.objective.is_balanced:
                threshold = min(threshold, _RISE * bound + 1)
    return search.closed


def _first_threshold(search: Search, program: Program, seconds: float) -> Bound:
    """The search's target, or one just above the first of its halves that a probe can prove."""
    threshold, tables = search.target, program.pruned
    if threshold == INFINITE and search.instance.objective.is_balanced:
        # Any threshold is sound, and a cut that misses the balance is a fair guess.
        threshold = Fraction(search.instance.cut_cost(program.best_subtree()) + 1)
    for _ in range(_MAX_HALVINGS if isinstance(threshold, Fraction) else 0):
        probe = min(_PROBE * tables.least.seconds, seconds - tables.seconds_spent)
        pruning = Pruning(threshold, _FIRST_GRAIN)
        if threshold <= search.bound or _pass(search, program, pruning, probe):
            return _RISE * max(threshold, search.bound)
        threshold /= 2
    return threshold


def _pass(search: Search, program: Program, pruning: Pruning, seconds: float) -> bool:
    """Fill the pruned tables once, offer their cut and prove their bound. False if unfinished."""
    tables = program.pruned
    if not tables.fill(pruning, seconds, search.run.memory_bytes, search.stop):
        return False
    _offer_best(search, program, tables)
    data = {"order": program.elimination.order, "grain": pruning.grain}
    if isinstance(pruning.threshold, Fraction):
        data["threshold"] = pruning.threshold
    search.prove(Proof("classes/treewidth-pruned", tables.bound(), NAME, "replay", data))
    return True


def _offer_best(search: Search, program: Program, tables: FullTables | PrunedTables) -> None:
    entry, value = program.best(tables)
    if value < search.value and (labels := program.labels(tables, entry, search.stop)) is not None:
        search.offer(labels, NAME)
