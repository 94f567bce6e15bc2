"""`auto`: the plan for each problem, and the way in for numbers too large for kernels."""

from typing import Protocol

from certcut.combinatorial.exact import cut_enumeration as enumeration
from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut, Hierarchy, Partition, VertexCut
from certcut.plans.reductions import Rounding
from certcut.runtime import clock
from certcut.runtime.search import Search

# A run that only shows how coarsely to round takes this long, and this for each vertex and edge.
_TRIAL_SECONDS, _TRIAL_SECONDS_EACH = 0.1, 2e-6


class Plan(Protocol):
    """A module of this package."""

    def run(self, search: Search) -> None:
        """Solve and bound an instance that fits the kernels."""

    def solve_exactly(self, search: Search) -> bool:
        """Settle a tiny instance with numbers of any size. False if it is left open."""


def plan_for(instance: Instance) -> Plan:
    objective = instance.objective
    with clock.paused():
        if isinstance(objective, EdgeCut) and instance.node_count <= enumeration.MAX_VERTICES:
            from certcut.plans import tiny_cuts

            return tiny_cuts
        if isinstance(objective, EdgeCut):
            from certcut.plans import cuts

            return cuts
        if isinstance(objective, Partition):
            from certcut.plans import partition

            return partition
        if isinstance(objective, VertexCut):
            from certcut.plans import vertex

            return vertex
        if isinstance(objective, Hierarchy):
            from certcut.plans import hierarchy

            return hierarchy
    raise TypeError(f"{objective.name} has no plan")


def refute(search: Search) -> bool:
    """Prove that no solution exists, if counting shows it. Every plan begins with this."""
    objective = search.instance.objective
    with clock.paused():
        from certcut.certify.balance import refute_vertex_cut
        from certcut.plans import tiny_cuts

        if isinstance(objective, Partition):
            from certcut.plans import partition
    if isinstance(objective, Partition):
        return partition.refute(search)
    if isinstance(objective, VertexCut):
        return refute_vertex_cut(search)
    return isinstance(objective, EdgeCut) and tiny_cuts.refute(search)


def repair_start(search: Search) -> None:
    """Bring the user's start within the limits, and improve it."""
    start, objective = search.options.start, search.instance.objective
    if start is None or objective.is_tree or search.finished or refute(search):
        return
    with clock.paused():
        if isinstance(objective, Partition):
            from certcut.combinatorial.heuristics.kway.evolution import refine
        elif isinstance(objective, VertexCut):
            from certcut.combinatorial.heuristics.vertex.evolution import refine
        else:
            from certcut.combinatorial.heuristics.two_way.start import refine
    fits = search.instance.fits_kernels
    refine(search if fits else search.reduced(Rounding.to_fit(search)), start)


def run_auto(search: Search) -> None:
    plan = plan_for(search.instance)
    try:
        repair_start(search)
        if search.instance.fits_kernels:
            plan.run(search)
        elif not plan.solve_exactly(search):
            _run_rounded(search, plan)
    except MemoryError:
        search.run.out_of_memory = True


def _run_rounded(search: Search, plan: Plan) -> None:
    """A short run first: its solution shows which costs are too high to matter."""
    rounding = Rounding.to_fit(search)
    size = search.instance.node_count + search.instance.edge_count
    while True:
        smaller, step = search.reduced(rounding), rounding.cost_step
        if step > 1 and not search.instance.objective.is_tree:
            plan.run(smaller.stage("start", _TRIAL_SECONDS + _TRIAL_SECONDS_EACH * size))
        finer = Rounding.to_fit(search)
        if search.finished or finer.cost_step == step or finer.cost_step > max(1, step // 16):
            break
        rounding = finer
    if not (smaller.finished and search.best):
        plan.run(smaller)
    if smaller.closed and not search.closed:
        search.note("the numbers were rounded for the search, and the bound lowered to match")
