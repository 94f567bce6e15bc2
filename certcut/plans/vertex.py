"""`auto` for separators and vertex quotient cuts. The table is at the end."""

from functools import partial

from certcut.certify.balance import refute_vertex_cut
from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.flows import bound_by_flows, congestion
from certcut.certify.terminals import bound_by_terminals
from certcut.combinatorial.exact import vertex_enumeration as enumeration
from certcut.combinatorial.exact.treewidth.vertex_method import solve_if_narrow
from certcut.combinatorial.heuristics.vertex import heuristic
from certcut.models.proof import Proof
from certcut.plans.first_use import ROUTER, flows_are_ready, mip_before
from certcut.plans.stages import Stage, beside_cluster, mip_may_close, run_stages, try_mip
from certcut.runtime import clock
from certcut.runtime.search import Search

_ENUMERATED_VERTICES = 9
_SLICE_SECONDS = 1.0
# Good cuts come early and bounds late, so the search gets the smaller share of the long run.
_SEARCH_SHARE = 0.2
_SEARCH_SHARE_WITHOUT_CUT = 0.8


def run(search: Search) -> None:
    if refute_vertex_cut(search):
        return
    run_stages(search, STRUCTURED)
    with beside_cluster(search):
        run_stages(search, GENERAL)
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
    if not search.finished and (priority := congestion(search)) is not None:
        heuristic.peel(search, priority)


class _Tables:
    done = False


def _tables(search: Search, forecast: float, most: float) -> None:
    """Start the treewidth DP if it should need at most this share, and `most` seconds."""
    state = search.state(_Tables)
    state.done = state.done or solve_if_narrow(search, min(most, forecast * search.stop.remaining))


def _curves(search: Search) -> None:
    with clock.paused():
        from certcut.plans.vertex_planar import bound_if_nearly_planar
    bound_if_nearly_planar(search)


def _pack_for_mip(search: Search) -> None:
    bound_by_flows(search, flows=4 * search.instance.node_count)


def _few_and_connected(search: Search) -> bool:
    """The tables ignore connected sides, so for those they only give a bound."""
    return search.instance.connected and search.instance.node_count <= _ENUMERATED_VERTICES


def _long_run(search: Search) -> None:
    """Search and pack by turns, until neither can do more."""
    searching = packing = True
    began, searched = clock.now(), 0.0
    while (searching or packing) and not search.finished:
        now = clock.now()
        share = _SEARCH_SHARE if search.best else _SEARCH_SHARE_WITHOUT_CUT
        if searching and (not packing or searched <= share * (now - began)):
            _peel_congested(search)
            searching = heuristic.improve(search.stage("search"), rounds=3)
            searched += clock.now() - now
        else:
            packing = bound_by_flows(search.stage("flows"), seconds=_SLICE_SECONDS)


STRUCTURED = (
    Stage("start", heuristic.quick_start, always=True),
    Stage("start", bound_by_connectivity, always=True),
    Stage("flows", partial(bound_by_flows, flows=2), when=flows_are_ready),
    Stage("max-flow", bound_by_terminals, 0.3),
    Stage("search", partial(heuristic.improve, rounds=6), 0.3),
    Stage("enumeration", solve_exactly, when=_few_and_connected),
    Stage("treewidth", partial(_tables, forecast=0.5, most=0.2), 0.5),
    mip_before(ROUTER),
    Stage("flows", partial(bound_by_flows, flows=100), 0.1),
    Stage("search", _peel_congested),
    Stage("search", partial(heuristic.improve, rounds=12), 0.05),
    Stage("treewidth", partial(_tables, forecast=1, most=600), 0.5),
    Stage("planar", _curves, 0.6),
)
GENERAL = (
    Stage("search", partial(heuristic.improve, rounds=60), 0.05, when=mip_may_close),
    Stage("flows", _pack_for_mip, 0.15, when=mip_may_close),
    Stage("mip", try_mip, when=mip_may_close),
    Stage("search", _long_run),
    # If constraints have defeated the search, size is no objection.
    Stage("mip", try_mip, when=lambda search: search.best is None),
)
