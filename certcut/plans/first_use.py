"""What other cores compile on a first run, while this one compiles the start of the plan."""

import numpy as np

from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut, VertexCut
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.worker import Work


def rehearsals_for(instance: Instance, processes: int) -> list[list[str]]:
    """What other processes rehearse while this one compiles the start of the plan."""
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
    """These methods aim at a solution, and a good one would need kernels of its own."""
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
        from certcut.combinatorial.heuristics.two_way.evolution import improve
    improve(search)


LATER_METHODS: dict[str, Work] = {
    "flows": _flows,
    "planar": _planar,
    "treewidth": _treewidth,
    "heuristic": _heuristic,
}
