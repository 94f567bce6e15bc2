"""`auto` for separators and vertex quotient cuts."""

from contextlib import suppress

from certcut.certify import vertex_packing
from certcut.combinatorial.separators import enumeration, heuristic
from certcut.combinatorial.treewidth.vertex_method import solve_if_narrow
from certcut.models.errors import NotApplicable
from certcut.models.proof import Proof
from certcut.plans.vertex_planar import bound_if_planar
from certcut.runtime import clock
from certcut.runtime.lazy import load
from certcut.runtime.search import Search

_ENUMERATED_VERTICES = 9
_SLICE_SECONDS = 1.0
_LONGEST_TABLES = 600.0
# Good cuts come early and bounds late, so the search gets the smaller share of the long run.
_SEARCH_SHARE = 0.2


def run(search: Search) -> None:
    if vertex_packing.prove_infeasible(search):
        return
    if search.options.scheduler is not None:
        search.note("vertex cuts are not spread over a cluster; the search ran locally")
    heuristic.quick_start(search.stage("start"))
    _cheap_bound(search)
    for step in (_first_search, _quick_exact, _first_packing, _tables, _curves, _mip, _long_run):
        if not search.finished:
            step(search)
    if search.value == 0:
        search.note("the graph falls apart at no cost: it is disconnected, or has free vertices")


def solve_exactly(search: Search) -> bool:
    """For numbers of any size. Returns whether the instance was small enough to be settled."""
    if vertex_packing.prove_infeasible(search):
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


def _share(search: Search, name: str, share: float) -> Search:
    return search.stage(name, share * search.stop.remaining)


def _cheap_bound(search: Search) -> None:
    vertex_packing.connectivity_bound(search)
    vertex_packing.pack(search.stage("packing"), flows=2)
    vertex_packing.terminal_bound(_share(search, "max-flow", 0.3))


def _first_search(search: Search) -> None:
    heuristic.improve(_share(search, "search", 0.3), rounds=6)


def _quick_exact(search: Search) -> None:
    # The tables ignore connected sides, so for those they only give a bound.
    if search.instance.connected and search.instance.node_count <= _ENUMERATED_VERTICES:
        solve_exactly(search)
    else:
        _run_tables(search, min(0.2, search.stop.remaining / 4))


def _first_packing(search: Search) -> None:
    vertex_packing.pack(_share(search, "packing", 0.1), flows=100)
    _peel_congested(search)
    heuristic.improve(_share(search, "search", 0.05), rounds=12)


def _peel_congested(search: Search) -> None:
    congestion = vertex_packing.congestion(search)
    if congestion is not None and not search.finished:
        heuristic.peel(search, congestion)


def _tables(search: Search) -> None:
    _run_tables(search, min(_LONGEST_TABLES, search.stop.remaining / 2))


def _run_tables(search: Search, seconds: float) -> None:
    if not search.memo.get("vertex-tables"):
        search.memo["vertex-tables"] = solve_if_narrow(_share(search, "treewidth", 0.5), seconds)


def _curves(search: Search) -> None:
    bound_if_planar(_share(search, "planar", 0.6))


def _mip(search: Search) -> None:
    if not load("certcut.certify.mip:worth_trying")(search.instance):
        return
    heuristic.improve(_share(search, "search", 0.05), rounds=60)
    vertex_packing.pack(_share(search, "packing", 0.15), flows=4 * search.instance.node_count)
    _solve_mip(search)


def _solve_mip(search: Search) -> None:
    with suppress(NotApplicable):
        if not search.finished:
            load("certcut.certify.mip:solve_mip")(search.stage("mip"))


def _long_run(search: Search) -> None:
    """Search and pack by turns, until neither can do more."""
    searching = packing = True
    began, searched = clock.now(), 0.0
    while (searching or packing) and not search.finished:
        now = clock.now()
        share = _SEARCH_SHARE if search.best else 0.8
        if searching and (not packing or searched <= share * (now - began)):
            _peel_congested(search)
            searching = heuristic.improve(search.stage("search"), rounds=3)
            searched += clock.now() - now
        else:
            packing = vertex_packing.pack(search.stage("packing"), seconds=_SLICE_SECONDS)
    if search.best is None:  # constraints defeated the search, so size is no objection
        _solve_mip(search)
