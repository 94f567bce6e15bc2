"""`auto` for partitions into k parts. The tables are at the end."""

from certcut.certify.balance import refute_balance
from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.partition import count_cut_edges, refute_partition
from certcut.combinatorial.exact import partition_enumeration as enumeration
from certcut.combinatorial.exact.branching.method import branch_if_narrow
from certcut.combinatorial.heuristics.kway.evolution import improve, quick_start
from certcut.models.objectives.partition import partition_of
from certcut.models.proof import Proof
from certcut.plans import cuts
from certcut.plans.first_use import ANNEALING, mip_before
from certcut.plans.reductions import Halves
from certcut.plans.semidefinite import PARTITION_EIGENVALUES
from certcut.plans.stages import Stage, beside_cluster, mip_may_close, run_stages, try_mip
from certcut.runtime import clock
from certcut.runtime.search import Search

# Up to here an exact method often closes the gap, and flows get only a short turn before it.
EXACT_FIRST_VERTICES = 150


def run(search: Search) -> None:
    if solve_exactly(search):
        return
    limits = partition_of(search.instance).tightened(search.instance.total_weight)
    if limits.part_count == 2 and limits.high[0] == limits.high[1]:
        cuts.run(search.reduced(Halves(search.instance)))
        return
    run_stages(search, START)
    with beside_cluster(search):
        run_stages(search, PARTITION)
        for _ in range(1 + int(min(search.stop.remaining, 10**6) // (2 * cuts.LONGEST_STAGE))):
            run_stages(search, LONG_RUN)


def solve_exactly(search: Search) -> bool:
    if refute(search):
        return True
    if search.instance.node_count > enumeration.MAX_VERTICES:
        return False
    value, labels = enumeration.best_partition(search.instance)
    if labels is not None:
        search.offer(labels, "enumeration")
    else:
        search.note("no way to split the vertices meets every limit")
    search.prove(Proof("partition-replay/subsets", value, "enumeration", "replay"))
    return True


def refute(search: Search) -> bool:
    if refute_partition(search):
        return True
    refuted = refute_balance(search.reduced(Halves(search.instance)), "a wider range of weights")
    if refuted and search.instance.objective.part_count > 2:
        search.note("the sides meant are the first half of the parts, and the rest")
    return refuted


def _first_bound(search: Search) -> None:
    count_cut_edges(search)
    if not search.bound:  # the components may still not add up to the halves
        bound_by_connectivity(search.reduced(Halves(search.instance)))


def _flows(search: Search) -> None:
    with clock.paused():
        from certcut.certify.flows import bound_by_flows
    bound_by_flows(search)


def _tiny(search: Search) -> bool:
    return search.instance.node_count <= EXACT_FIRST_VERTICES and mip_may_close(search)


def _small(search: Search) -> bool:
    return search.instance.node_count > EXACT_FIRST_VERTICES and mip_may_close(search)


def _large(search: Search) -> bool:
    return not _tiny(search)


def _unsolved(search: Search) -> bool:
    return search.best is None


START = (
    mip_before(ANNEALING),
    Stage("start", quick_start, always=True),
    Stage("counting", _first_bound, always=True),
    PARTITION_EIGENVALUES,
)
PARTITION = (
    Stage("heuristic", improve, 0.1, most=20, when=_tiny),
    Stage("flows", _flows, 0.05, most=1, when=_tiny),
    # A short turn first, so that a gap or an interrupt finds a bound that is worth having.
    Stage("flows", _flows, 0.04, most=1, when=_large),
    Stage("heuristic", improve, 0.33, most=cuts.LONGEST_STAGE, when=_large),
    Stage("flows", _flows, 0.6, most=60, when=_small),
    Stage("branching", branch_if_narrow, 0.9),
    Stage("mip", try_mip, 0.7, when=mip_may_close),
    Stage("heuristic", improve, 0.8, when=_unsolved),
)
LONG_RUN = (
    Stage("flows", _flows, most=cuts.LONGEST_STAGE),
    Stage("heuristic", improve, most=cuts.LONGEST_STAGE),
    Stage("mip", try_mip, when=mip_may_close),
)
