"""What the plans do differently while kernels are not compiled yet."""

from importlib import import_module

import numpy as np

from certcut.jit import first_use
from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut, VertexCut
from certcut.plans.stages import Stage, Work, mip_may_close, try_mip
from certcut.runtime import clock
from certcut.runtime.search import Search

# The kernels that call a router, which is never interpreted, and those too busy to be.
ROUTER = "certcut.certify.flows.planner"
ANNEALING = "certcut.combinatorial.heuristics.kway.annealing"
_ORDERS = "certcut.combinatorial.exact.treewidth.greedy_order"
_MIP_SECONDS = 3.0
_SHORT_RUN_SECONDS = 5.0
_WIDE_MATCHING = 120  # several times the greatest width that tables can have


def would_wait_for(module: str) -> bool:
    """Whether the graph is small, and the kernels of this module have yet to be compiled."""
    return first_use.interpreting() and _is_cold(module)


def _is_cold(module: str) -> bool:
    with clock.paused():
        from certcut.jit.compiled import is_cold

        return is_cold(import_module(module))


def flows_are_ready(_search: Search) -> bool:
    return not would_wait_for(ROUTER)


def orders_may_pay(search: Search) -> bool:
    """False if a short run would compile the search for elimination orders, most likely in vain.

    A matching across the best cut shows how many vertices it takes to separate its sides.
    """
    instance, best = search.instance, search.best
    if not best or search.options.decomposition is not None or not first_use.enabled():
        return True
    if search.stop.remaining > _SHORT_RUN_SECONDS or not _is_cold(_ORDERS):
        return True
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    ends = np.stack((instance.tail, instance.head))
    ends = ends[:, best.solution[instance.tail] != best.solution[instance.head]]
    ends = np.where(best.solution[ends[0]], ends[::-1], ends)
    across = csr_array((np.ones(ends.shape[1]), tuple(ends)), (instance.node_count,) * 2)
    return bool(np.count_nonzero(maximum_bipartite_matching(across) >= 0) < _WIDE_MATCHING)


def mip_before(module: str) -> Stage:
    """The MIP needs no kernel, and often closes a small graph before these would be compiled."""

    def applies(search: Search) -> bool:
        return would_wait_for(module) and mip_may_close(search)

    return Stage("mip", _early_mip, 0.3, _MIP_SECONDS, when=applies)


def _early_mip(search: Search) -> None:
    try_mip(search)
    if search.closed and search.proof.weakest_evidence == "solver":
        search.note(
            "the MIP went first, as the kernels are not compiled yet; after 'certcut compile'"
            " the bound may need no solver"
        )


def rehearsals_for(instance: Instance, processes: int) -> list[list[str]]:
    """What other processes rehearse while this one compiles the first stages of the plan."""
    problem = instance.objective.name
    names = [f"{problem} solid flows"]
    if isinstance(instance.objective, VertexCut):
        names.append(f"{problem} solid treewidth")
    if isinstance(instance.objective, EdgeCut):
        names += [f"{problem} solid heuristic", f"{problem} solid treewidth"]
        if instance.edge_count < 3 * instance.node_count:
            names.insert(0, "quotient mesh planar")
    return [names[first::processes] for first in range(min(processes, len(names)))]


def _with_any_cut(search: Search) -> Search:
    """These stages aim at a solution, and a good one would need kernels of its own."""
    count = search.instance.node_count
    if isinstance(search.instance.objective, EdgeCut):
        search.offer(np.arange(count) < count // 2, "rehearsal")
    return search


def _flows(search: Search) -> None:
    with clock.paused():
        from certcut.certify.flows import bound_by_flows
    bound_by_flows(_with_any_cut(search))


def _planar(search: Search) -> None:
    with clock.paused():
        from certcut.plans.planar import solve_if_planar
    solve_if_planar(_with_any_cut(search))


def _treewidth(search: Search) -> None:
    with clock.paused():
        from certcut.combinatorial.exact.treewidth import edge_method, vertex_method
    method = vertex_method if search.instance.objective.cuts_vertices else edge_method
    method.solve_if_narrow(_with_any_cut(search), search.stop.remaining)


def _heuristic(search: Search) -> None:
    with clock.paused():
        from certcut.combinatorial.heuristics.two_way import improve
    improve(search)


LATER_STAGES: dict[str, Work] = {
    "flows": _flows,
    "planar": _planar,
    "treewidth": _treewidth,
    "heuristic": _heuristic,
}
