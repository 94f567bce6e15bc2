"""`auto` for partitions into k parts. The table is at the end."""

from certcut.certify.balance import refute_balance
from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.partition import count_cut_edges, refute_partition
from certcut.combinatorial.exact import partition_enumeration as enumeration
from certcut.combinatorial.heuristics.evolution import UNSTOPPABLE_SIZE
from certcut.combinatorial.heuristics.kway.evolution import evolve, quick_start
from certcut.combinatorial.heuristics.opening import open_with_any_split
from certcut.models.objectives.partition import partition_of
from certcut.models.proof import Proof
from certcut.plans import cuts
from certcut.plans.reductions import Halves
from certcut.plans.semidefinite import EIGENVALUES
from certcut.plans.workers import ANNEALING, BRANCHING, CLUSTER, FIRST, FLOWS, mip_workers, run_plan
from certcut.runtime.search import Search
from certcut.runtime.worker import Worker

# Up to here the MIP often closes the gap.
EXACT_FIRST_VERTICES = 150


def run(search: Search) -> None:
    if solve_exactly(search):
        return
    limits = partition_of(search.instance).tightened(search.instance.total_weight)
    if limits.part_count == 2 and limits.high[0] == limits.high[1]:
        cuts.run(search.reduced(Halves(search.instance)))
        return
    open_with_any_split(search)
    is_tiny = search.instance.node_count <= EXACT_FIRST_VERTICES
    run_plan(search, (*WORKERS, *mip_workers(is_tiny, 3.0 if is_tiny else 0.5)))
    if not search.closed:
        size = search.instance.node_count + search.instance.edge_count
        if search.best is None or size <= UNSTOPPABLE_SIZE:
            quick_start(search)
        _first_bound(search)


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
    if search.bound:
        return
    count_cut_edges(search)
    if not search.bound:  # the components may still not add up to the halves
        bound_by_connectivity(search.reduced(Halves(search.instance)))


WORKERS = (
    Worker("start", quick_start, FIRST, finds=True),
    Worker("counting", _first_bound, FIRST, finds=True),
    Worker("heuristic", evolve, 1.5, "each", after=("start",), finds=True, kernels=ANNEALING),
    FLOWS._replace(after=("counting",)),
    EIGENVALUES,
    BRANCHING,
    CLUSTER,
)
