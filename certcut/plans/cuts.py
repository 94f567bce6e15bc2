"""`auto` for sparsest cut, quotient cut and bisection. The tables are at the end."""

from collections.abc import Callable
from functools import partial

from certcut.certify.connectivity import bound_by_connectivity
from certcut.certify.nearly_complete import answer_by_degrees
from certcut.certify.terminals import bound_by_terminals
from certcut.combinatorial.exact.classes import solve_if_narrow, solve_if_special
from certcut.combinatorial.heuristics.two_way import improve, quick_start, refine
from certcut.models.arrays import Array
from certcut.plans.first_use import ROUTER, mip_before, orders_may_pay
from certcut.plans.nearly_planar import (
    bound_bisection_by_subgraph,
    bound_ratio_by_subgraph,
    nearly_planar,
)
from certcut.plans.planar import bound_bisection, embedding_for, solve_if_planar
from certcut.plans.presolve import by_blocks
from certcut.plans.reductions import Unconstrained
from certcut.plans.semidefinite import SEMIDEFINITE, semidefinite_pays
from certcut.plans.stages import (
    Stage,
    beside_cluster,
    mip_may_close,
    optional_solver,
    run_stages,
    try_mip,
)
from certcut.plans.tiny_cuts import has_min_side, refute, solve_exactly
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.threads import in_parallel

NEARLY_CLOSED = 1.05
WIDEST_TABLES = 30
WIDE_OPEN = 1.15  # above this ratio, the bound has far more to gain than the cut
FLOW_EDGES_A_SECOND = 75_000  # with less time than this, flows reach no useful bound
# Up to here the MIP usually closes the gap; beyond, packing often gives the better bound.
MIP_FIRST_VERTICES = 250
MANY_EDGES = 10**6
FIRST_PASSES_SECONDS = 2.5e-7  # for each edge
LONGEST_STAGE = 600.0  # seconds; a very long limit alternates between the last stages


def run(search: Search, general: bool = True) -> None:
    """Without `general`, only the methods that the graph's structure allows are tried."""
    if solve_exactly(search) or refute(search):
        return
    if search.instance.constrained:
        run_stages(search, CONSTRAINED)
        return
    if _no_time_for_more_than_degrees(search):
        return
    given = search.options.decomposition is not None
    if solve_if_special(search) or (given and solve_if_narrow(search, search.stop.remaining)):
        return
    if search.instance.objective.is_balanced:
        _begin(search)
        _finish(search, BISECTION_STRUCTURED, BISECTION if general else ())
    else:
        rest = partial(_finish, structured=RATIO_STRUCTURED, general=RATIO if general else ())
        by_blocks(search, _begin, rest)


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


def _begin(search: Search) -> None:
    """A cut and a cheap bound, so that a time-out never ends with nothing."""
    if solve_exactly(search):
        return

    meanwhile = search.stage("start", threads=1)

    def start() -> None:
        quick_start(search.stage("start"))
        meanwhile.stop.request("done")

    def bound_and_embed() -> None:
        bound_by_connectivity(search)
        planar = embedding_for(search) is not None
        planar |= bool(nearly_planar(search))  # chooses the edges to delete, beside the first cut
        # On a huge graph the start takes seconds, which the flows would miss.
        waiting = search.instance.objective.is_balanced and search.instance.edge_count >= MANY_EDGES
        if waiting and not planar and not meanwhile.finished:
            _pack(meanwhile)

    tasks: list[Callable[[], object]] = [start, bound_and_embed]
    if search.threads > 1:
        in_parallel(tasks, search.stop)
    else:
        for task in tasks:
            task()


def _finish(search: Search, structured: tuple[Stage, ...], general: tuple[Stage, ...]) -> None:
    run_stages(search, structured)
    if not general:
        return
    with beside_cluster(search):
        run_stages(search, general)
        for _ in range(1 + int(min(search.stop.remaining, 10**6) // (2 * LONGEST_STAGE))):
            run_stages(search, LONG_RUN)


def _polish(search: Search, labels: Array) -> None:
    """Make a bisection of a cut whose ratio is optimal, and so is likely close to one."""
    refine(search, labels)
    stages = (
        Stage("heuristic", improve, 0.05, most=1),
        Stage("band", partial(_rebalance, labels=labels), 0.6, most=60, when=_nearly_closed),
    )
    run_stages(search, stages)


def _bisect_by_subgraph(search: Search) -> None:
    bound_bisection_by_subgraph(search, _polish)


def _rebalance(search: Search, labels: Array | None = None) -> None:
    """Solve the MIP in a band around these labels, or around the incumbent."""
    with clock.paused():
        from certcut.certify.mip import rebalance_in_band
    if labels is None and search.best:
        labels = search.best.solution
    if labels is not None:
        with optional_solver(search):
            rebalance_in_band(search, labels)


def _tables(search: Search, forecast: float) -> None:
    """Start the treewidth DP if it should need at most this share. It may then take longer."""
    solve_if_narrow(search, forecast * search.stop.remaining)


def _pack(search: Search) -> None:
    with clock.paused():
        from certcut.certify.flows import bound_by_flows
    bound_by_flows(search, partial(refine, search))


def _as_parts(search: Search) -> None:
    """The search for partitions, which copes with connected sides under tight limits."""
    with clock.paused():
        from certcut.combinatorial.heuristics.kway import evolution
    evolution.improve(search)


def _branch(search: Search) -> None:
    with clock.paused():
        from certcut.combinatorial.exact.branching.method import branch_if_narrow
    branch_if_narrow(search)


def _bound_unconstrained(search: Search, share: float, general: bool = True) -> None:
    """Solve without the constraints for this share of the time, then repair what was found."""
    free = search.reduced(Unconstrained(search.instance))
    run_stages(
        free, [Stage("bound", partial(run, general=general), share, LONGEST_STAGE, always=True)]
    )
    if free.best and not search.finished:
        refine(search, free.best.solution)


def _structure_then_flows(search: Search) -> None:
    _bound_unconstrained(search, 0.3, general=False)
    with beside_cluster(search):
        run_stages(search, [Stage("flows", _pack, most=LONGEST_STAGE)])


def _flows_use_limits(search: Search) -> bool:
    return search.instance.fixed is not None or has_min_side(search)


def _only_connected(search: Search) -> bool:
    return _large(search) and not _flows_use_limits(search)


def _large_with_limits(search: Search) -> bool:
    return _large(search) and _flows_use_limits(search)


def _nearly_closed(search: Search) -> bool:
    return search.value <= NEARLY_CLOSED * search.bound + 1


def _may_be_narrow(search: Search) -> bool:
    """A graph of width w has a bisection of about w * log n times its largest degree, or less."""
    instance = search.instance
    if instance.edge_count < MANY_EDGES or search.best is None:
        return True
    most = WIDEST_TABLES * instance.node_count.bit_length() * int(instance.degree.max())
    return search.value <= most


def _wide_open(search: Search) -> bool:
    return search.value > WIDE_OPEN * search.bound


def _huge(search: Search) -> bool:
    return search.instance.edge_count > FLOW_EDGES_A_SECOND * search.stop.remaining


def _tiny(search: Search) -> bool:
    return search.instance.node_count <= MIP_FIRST_VERTICES and mip_may_close(search)


def _small(search: Search) -> bool:
    return search.instance.node_count > MIP_FIRST_VERTICES and mip_may_close(search)


def _large(search: Search) -> bool:
    return not mip_may_close(search)


def _uneven_weights(search: Search) -> bool:
    """Local moves meet a tight balance badly with these."""
    return bool(search.instance.weight.max() > 1)


def _connected_halves(search: Search) -> bool:
    return search.instance.connected and search.instance.objective.is_balanced


def _tables_may_pay(search: Search) -> bool:
    return _may_be_narrow(search) and orders_may_pay(search)


def _unsolved(search: Search) -> bool:
    return search.best is None


def _only_fixed(search: Search) -> bool:
    return search.instance.fixed is not None and not search.instance.connected


# The exact methods that the graph's structure allows come first, then what works on any graph.
RATIO_STRUCTURED = (
    Stage("planar", solve_if_planar),
    Stage("planar subgraph", bound_ratio_by_subgraph, when=nearly_planar),
    Stage("treewidth", partial(_tables, forecast=0.4), when=orders_may_pay),
)
BISECTION_STRUCTURED = (
    Stage("planar", partial(bound_bisection, polish=_polish), 0.7),
    Stage("planar subgraph", _bisect_by_subgraph, 0.7, when=nearly_planar),
    Stage("treewidth", partial(_tables, forecast=0.4), when=_tables_may_pay),
)
# Flows go first even here: they close a bottleneck at once, however dense the rest.
DENSE = (
    Stage("heuristic", improve, 0.04, most=1, when=semidefinite_pays),
    Stage("flows", _pack, 0.01, most=0.5, when=semidefinite_pays),
    Stage("flows", _pack, 0.05, most=2, when=lambda s: _large(s) and semidefinite_pays(s)),
    *SEMIDEFINITE,
)
MIP_FIRST = (
    Stage("heuristic", improve, 0.04, most=1, when=mip_may_close),
    Stage("flows", _pack, 0.05, most=1.5, when=_tiny),
    Stage("flows", _pack, 0.4, most=60, when=_small),
    Stage("mip", try_mip, when=mip_may_close),
)
# The bound needs a good cut to aim at, and the cut gains from the bound's lengths.
RATIO = (
    mip_before(ROUTER),
    *DENSE,
    *MIP_FIRST,
    Stage("heuristic", improve, 0.07, most=20),
    Stage("flows", _pack, 0.95, most=LONGEST_STAGE),
)
BISECTION = (
    mip_before(ROUTER),
    *DENSE,
    *MIP_FIRST,
    Stage("heuristic", improve, 0.2, most=20, when=lambda search: not _huge(search)),
    Stage("heuristic", improve, 0.08, most=20, when=_huge),
    Stage("band", _rebalance, 0.1, most=60, when=_uneven_weights),
    Stage("flows", _pack, 0.8, most=LONGEST_STAGE),
    Stage("flows", _pack, most=LONGEST_STAGE, when=_wide_open),
)
LONG_RUN = (
    Stage("heuristic", improve, most=LONGEST_STAGE),
    Stage("flows", _pack, most=LONGEST_STAGE),
)
CONSTRAINED = (
    Stage("start", quick_start, always=True),
    Stage("max-flow", bound_by_terminals, always=True),
    Stage("treewidth", partial(_tables, forecast=0.3), when=_only_fixed),
    mip_before(ROUTER),
    Stage("heuristic", _as_parts, 0.1, most=20, when=_connected_halves),
    Stage("heuristic", improve, 0.04, most=20, when=mip_may_close),
    Stage("heuristic", improve, 0.2, most=20, when=_large),
    *SEMIDEFINITE,
    Stage("bound", partial(_bound_unconstrained, share=0.15), when=mip_may_close, always=True),
    Stage("flows", _pack, 0.05, most=2, when=lambda s: _flows_use_limits(s) and mip_may_close(s)),
    Stage("bound", partial(_bound_unconstrained, share=0.7), when=_only_connected, always=True),
    Stage("bound", _structure_then_flows, 0.85, when=_large_with_limits, always=True),
    Stage("branching", _branch, 0.5, when=_connected_halves),
    Stage("heuristic", _as_parts, 0.5, when=_unsolved),
    Stage("mip", try_mip, when=mip_may_close),
    Stage("heuristic", _as_parts, 0.5, when=_connected_halves),
    Stage("heuristic", improve),
)
