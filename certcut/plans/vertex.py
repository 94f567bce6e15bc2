"""`auto` for separators and vertex quotient cuts. The table is at the end."""

from certcut.certify.balance import refute_vertex_cut
from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.flows import congestion
from certcut.certify.terminals import bound_by_terminals
from certcut.combinatorial.exact import vertex_enumeration as enumeration
from certcut.combinatorial.exact.treewidth.vertex_method import solve_if_narrow
from certcut.combinatorial.heuristics.vertex.evolution import (
    evolve,
    improve,
    open_with_any_cut,
    peel,
    quick_start,
)
from certcut.models.proof import Proof
from certcut.plans.workers import (
    CLUSTER,
    FIRST,
    FLOWS,
    LAST_RESORT,
    ROUTER,
    again_if_better,
    growing_budgets,
    mip_workers,
    run_plan,
)
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.worker import Worker

_ENUMERATED_VERTICES = 9
_MIP_FIRST_VERTICES, _TABLES_FIRST_VERTICES = 250, 1_000
_SEARCH_SECONDS = 5e-6  # for each edge
_PEELS = 60


def run(search: Search) -> None:
    if refute_vertex_cut(search):
        return
    open_with_any_cut(search)
    is_tiny = search.instance.node_count <= _MIP_FIRST_VERTICES
    run_plan(search, (*WORKERS, *mip_workers(is_tiny, 6.0)))
    if not search.closed:
        bound_by_connectivity(search)
    if search.value == 0:
        search.note("the graph falls apart at no cost: it is disconnected, or has free vertices")


def solve_exactly(search: Search) -> bool:
    """For numbers of any size. Returns whether the instance was small enough to be settled."""
    if refute_vertex_cut(search):
        return True
    if search.instance.node_count > enumeration.MAX_VERTICES:
        return False
    stop = search.stage("enumeration", search.stop.remaining / 2).stop
    found = enumeration.best_of_all(search.instance, stop)
    if found is None:
        return False
    value, labels = found
    if labels is not None:
        search.offer(labels, "enumeration")
    search.prove(Proof("vertex-replay/enumeration", value, "enumeration", "replay"))
    return True


def _peel_congested(search: Search) -> None:
    """Good cuts lie where the flows are crowded."""
    for _ in range(_PEELS):
        if (priority := congestion(search)) is not None:
            peel(search, priority)
        if not search.wait(until=1.3 * search.run.spent):
            return


def _tables(search: Search) -> None:
    for seconds in growing_budgets(search):
        if solve_if_narrow(search, seconds):
            return


def _first_tables(search: Search) -> None:
    """The better the cut, the smaller the tables."""
    if search.instance.node_count <= _TABLES_FIRST_VERTICES:
        improve(search, steps=6)
        solve_if_narrow(search, next(growing_budgets(search), 0.0))


def _curves(search: Search) -> None:
    with clock.paused():
        from certcut.plans.vertex_planar import bound_if_nearly_planar
    bound_if_nearly_planar(search)


def _bound_by_curves(search: Search) -> None:
    """A poor cut would make the planar proof weak, so the search goes first for a while."""
    if search.wait(until=0.1 + _SEARCH_SECONDS * search.instance.edge_count):
        again_if_better(_curves)(search)


def _few_and_connected(search: Search) -> bool:
    """The tables ignore connected sides, so for those they only give a bound."""
    return search.instance.connected and search.instance.node_count <= _ENUMERATED_VERTICES


_OPENERS = ("start", "tables")
WORKERS = (
    Worker("start", quick_start, FIRST, finds=True),
    Worker("connectivity", bound_by_connectivity, FIRST, finds=True),
    Worker("max-flow", bound_by_terminals, FIRST),
    Worker("enumeration", solve_exactly, FIRST, when=_few_and_connected, finds=True),
    Worker("tables", _first_tables, 4.0, after=("connectivity",), lead=1.0),
    Worker("search", evolve, cores="each", after=_OPENERS, finds=True, kernels=ROUTER),
    FLOWS._replace(weight=1.5, after=("connectivity", "tables")),
    Worker("search", _peel_congested, 0.5, delay=0.05, after=_OPENERS, kernels=ROUTER),
    Worker("treewidth", _tables, 4.0, delay=0.1, after=_OPENERS),
    Worker("planar", _bound_by_curves, 16.0, after=_OPENERS, lead=0.0),
    LAST_RESORT,
    CLUSTER,
)
