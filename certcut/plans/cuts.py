"""`auto` for sparsest cut, quotient cut and bisection. The tables are at the end."""

from functools import partial

from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.nearly_complete import answer_by_degrees
from certcut.certify.terminals import bound_by_terminals
from certcut.combinatorial.exact.classes import solve_if_narrow, solve_if_special
from certcut.combinatorial.heuristics.evolution import UNSTOPPABLE_SIZE
from certcut.combinatorial.heuristics.opening import open_with_any_split
from certcut.combinatorial.heuristics.two_way.evolution import evolve, quick_start
from certcut.combinatorial.heuristics.two_way.start import refine
from certcut.models.arrays import Array
from certcut.plans.nearly_planar import (
    bound_bisection_by_subgraph,
    bound_ratio_by_subgraph,
    nearly_planar,
)
from certcut.plans.planar import bound_bisection, embedding_for, solve_if_planar
from certcut.plans.presolve import by_blocks
from certcut.plans.reductions import Unconstrained
from certcut.plans.semidefinite import SEMIDEFINITE
from certcut.plans.tiny_cuts import has_min_side, refute, solve_exactly
from certcut.plans.workers import (
    ANNEALING,
    BRANCHING,
    CLUSTER,
    FIRST,
    FLOWS,
    growing_budgets,
    mip_workers,
    optional_solver,
    pack_flows,
    run_plan,
)
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.worker import Worker

NEARLY_CLOSED = 1.05
WIDEST_TABLES = 30
# Up to here the MIP usually closes the gap; beyond, packing often gives the better bound.
MIP_FIRST_VERTICES = 250
# Up to here a first search for narrow tables is too short to hold up the other workers.
TABLES_FIRST_VERTICES = 2_500
# And up to here the planar method is, so that a small mesh always gets the same proof.
STRUCTURE_FIRST_VERTICES = 5_000
MANY_EDGES = 10**6
LEAD_SECONDS = 7e-6  # for each vertex and edge; flows prove little in that time
FIRST_PASSES_SECONDS = 2.5e-7  # for each edge


def run(search: Search, general: bool = True) -> None:
    """Without `general`, only the methods that the graph's structure allows are tried."""
    instance = search.instance
    if solve_exactly(search) or refute(search):
        return
    if instance.constrained or instance.objective.is_balanced:
        open_with_any_split(search)
        run_plan(search, _constrained(search) if instance.constrained else _plan(search, general))
        _settle_up(search)
        return
    if _no_time_for_more_than_degrees(search):
        return
    if not search.options.no_bound and solve_if_special(search):
        return
    if instance.node_count + instance.edge_count > UNSTOPPABLE_SIZE:
        open_with_any_split(search)
    if not (search.finished and search.best):
        by_blocks(search, _begin, partial(_finish, general=general), share_time=True)
    if not search.bound:
        bound_by_connectivity(search)


def _no_time_for_more_than_degrees(search: Search) -> bool:
    """The passes that lead to a first cut cannot stop, and take seconds on a large complement."""
    instance = search.instance
    dense = instance.edge_count > max(MANY_EDGES, instance.node_count**2 // 4)
    if not (dense and instance.objective.is_product and (instance.weight == 1).all()):
        return False
    answer_by_degrees(search)
    if search.bound and search.stop.remaining < FIRST_PASSES_SECONDS * instance.edge_count:
        search.stop.request("time")
    return search.bound > 0 and search.finished


def _begin(block: Search) -> None:
    """A first cut, which may show that other blocks need no search."""
    if not solve_exactly(block):
        run_plan(block, (*START, Worker("planar", _is_planar, FIRST)))
        _settle_up(block)


def _finish(block: Search, general: bool) -> None:
    run_plan(block, _plan(block, general))


def _settle_up(search: Search) -> None:
    """Every run owes a solution and a bound, even if its time was up before they were begun."""
    if not search.closed:
        instance = search.instance
        if search.best is None or instance.node_count + instance.edge_count <= UNSTOPPABLE_SIZE:
            quick_start(search)
        bound_by_connectivity(search)


def _is_planar(search: Search) -> bool:
    """Or nearly so."""
    return embedding_for(search) is not None or nearly_planar(search)


def _use_structure(search: Search) -> None:
    is_balanced = search.instance.objective.is_balanced
    if is_balanced and solve_if_special(search):
        return
    if _is_planar(search):
        quick_start(search)
        is_whole = embedding_for(search) is not None
        if is_balanced:
            (bound_bisection if is_whole else bound_bisection_by_subgraph)(search, _polish)
        else:
            (solve_if_planar if is_whole else bound_ratio_by_subgraph)(search)
    if search.instance.node_count <= TABLES_FIRST_VERTICES:
        quick_start(search)
        solve_if_narrow(search, next(growing_budgets(search), 0.0))


class _Unbalanced:
    """A cut whose ratio is optimal, and which is therefore likely close to the best bisection."""

    labels: Array | None = None


def _polish(search: Search, labels: Array) -> None:
    refine(search, labels)
    search.state(_Unbalanced).labels = labels


def _rebalance(search: Search, labels: Array | None) -> None:
    """Solve the MIP in a band around these labels."""
    with clock.paused():
        from certcut.certify.mip import rebalance_in_band
    if labels is not None:
        with optional_solver(search):
            rebalance_in_band(search, labels)


def _rebalance_planar_cut(search: Search) -> None:
    _rebalance(search, search.state(_Unbalanced).labels)


def _rebalance_best(search: Search) -> None:
    """Local moves meet a tight balance badly if the weights are uneven."""
    if search.best and search.instance.weight.max() > 1:
        _rebalance(search, search.best.solution)


def _planar_cut_is_close(search: Search) -> bool:
    has_cut = search.state(_Unbalanced).labels is not None
    return has_cut and search.value <= NEARLY_CLOSED * search.bound + 1


def _tables(search: Search) -> None:
    for seconds in growing_budgets(search):
        if _may_be_narrow(search):
            solve_if_narrow(search, seconds)


def _may_be_narrow(search: Search) -> bool:
    """A graph of width w has a bisection of about w * log n times its largest degree, or less."""
    instance = search.instance
    if instance.edge_count < MANY_EDGES or not instance.objective.is_balanced:
        return True
    most = WIDEST_TABLES * instance.node_count.bit_length() * int(instance.degree.max())
    return search.value <= most


def _repair_cuts_of(free: Search, search: Search) -> None:
    seen = None
    while search.wait(condition=lambda: free.best is not seen):
        if seen := free.best:
            refine(search, seen.solution)


def _plan(search: Search, general: bool) -> tuple[Worker, ...]:
    instance = search.instance
    # The planar method only bounds a bisection, so there it has no head start on the flows.
    beside = instance.objective.is_balanced and instance.node_count > STRUCTURE_FIRST_VERTICES
    lead = STRUCTURE.lead + LEAD_SECONDS * (instance.node_count + instance.edge_count)
    structure = (
        STRUCTURE._replace(after=("start",), lead=0) if beside else STRUCTURE._replace(lead=lead)
    )
    structured = (*START, structure, TABLES)
    if not general:
        return structured
    bands = BANDS if instance.objective.is_balanced else ()
    return *structured, EVOLUTION, PACKING, *SEMIDEFINITE, *bands, *_mip(search), CLUSTER


def _constrained(search: Search) -> list[Worker]:
    """A bound without the constraints holds with them. Flows can use all but connectedness."""
    instance, free = search.instance, search.reduced(Unconstrained(search.instance))
    flows_use_limits = instance.fixed is not None or has_min_side(search)
    workers = [
        *START,
        Worker("max-flow", bound_by_terminals, FIRST),
        Worker("bound", partial(run, general=not flows_use_limits), cores="any", on=free),
        Worker("heuristic", partial(_repair_cuts_of, free), after=("start",)),
        EVOLUTION._replace(weight=2.0 if instance.connected else 1.0),
        *SEMIDEFINITE,
        *_mip(search),
    ]
    if flows_use_limits:
        workers += PACKING, CLUSTER
    if instance.fixed is not None and not instance.connected:
        workers.append(TABLES)
    if instance.connected and instance.objective.is_balanced:
        workers.append(BRANCHING)
    return workers


def _mip(search: Search) -> tuple[Worker, ...]:
    is_tiny = search.instance.node_count <= MIP_FIRST_VERTICES
    return mip_workers(is_tiny, 6.0 if is_tiny else 1.0)


START = (
    Worker("start", quick_start, FIRST, finds=True),
    Worker("connectivity", bound_by_connectivity, FIRST, finds=True),
)
# The exact methods that the graph's structure allows get a head start on all general ones.
STRUCTURE = Worker("planar", _use_structure, 16.0, lead=1.0)
TABLES = Worker("treewidth", _tables, 4.0, delay=0.1, after=("start", "planar"))
EVOLUTION = Worker(
    "heuristic", evolve, cores="each", after=("start", "planar"), finds=True, kernels=ANNEALING
)
PACKING = FLOWS._replace(work=partial(pack_flows, refine=refine), weight=1.5)
BANDS = (
    Worker("band", _rebalance_planar_cut, when=_planar_cut_is_close, delay=0.5, can_pause=False),
    Worker("band", _rebalance_best, delay=3.0, can_pause=False, finds=True),
)
