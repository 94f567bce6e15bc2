"""`auto` for sparsest cut, quotient cut and bisection."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from certcut.combinatorial import enumeration
from certcut.combinatorial.classes import solve_if_narrow, solve_if_special
from certcut.combinatorial.multilevel import improve, quick_start, refine
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.proof import INFINITE, Proof
from certcut.plans.planar import bound_bisection, embedding_for, solve_if_planar
from certcut.plans.presolve import by_blocks
from certcut.runtime.lazy import load
from certcut.runtime.search import Search
from certcut.runtime.threads import in_parallel

NEARLY_CLOSED = 1.05
# Up to here the MIP usually closes the gap; beyond, packing often gives the better bound.
MIP_FIRST_VERTICES = 250


def run(search: Search) -> None:
    if solve_exactly(search) or _refute_balance(search):
        return
    if search.instance.constrained:
        _run_constrained(search)
        return
    given = search.options.decomposition is not None
    if solve_if_special(search) or (given and solve_if_narrow(search, search.stop.remaining)):
        return
    if search.instance.objective.is_balanced:
        _begin(search)
        _finish_bisection(search)
    else:
        by_blocks(search, _begin, _finish_ratio)


def solve_exactly(search: Search) -> bool:
    if search.instance.node_count > enumeration.MAX_VERTICES:
        return not search.instance.fits_kernels and _refute_balance(search)
    value, labels = enumeration.best_cut(search.instance)
    if labels is not None:
        search.offer(labels, "enumeration")
    elif not _refute_balance(search):
        search.note("no way to split the vertices meets every limit")
    search.prove(Proof("enumeration/all-cuts", value, "enumeration", "replay"))
    return True


def _refute_balance(search: Search) -> bool:
    if search.instance.objective.is_ratio:
        return False
    refuted: bool = load("certcut.certify.balance:refute_balance")(search)
    return refuted


def _begin(search: Search) -> None:
    """A cut and a cheap bound, so that a time-out never ends with nothing."""
    if solve_exactly(search):
        return
    cheap_bound = load("certcut.certify.packing:cheap_bound")

    def bound_and_embed() -> None:
        cheap_bound(search)
        embedding_for(search)

    tasks: list[Callable[[], object]] = [
        partial(quick_start, search.stage("start")),
        bound_and_embed,
    ]
    if search.threads > 1:
        in_parallel(tasks, search.stop)
    else:
        for task in tasks:
            task()


def _finish_ratio(search: Search) -> None:
    if not search.finished:
        solve_if_planar(search.stage("planar"))
    _finish_any(search)


def _finish_bisection(search: Search) -> None:
    if not search.finished:
        bound_bisection(search.stage("planar", 0.7 * search.stop.remaining), _polish)
    _finish_any(search)


def _polish(search: Search, labels: Array) -> None:
    """Make a bisection of a cut whose ratio is optimal, and so is likely close to one."""
    refine(search, labels)
    _improve(search, 0.05, 1.0)
    if not search.finished and search.value <= NEARLY_CLOSED * search.bound + 1:
        _rebalance(search, labels, 0.6)


def _rebalance(search: Search, labels: Array, share: float) -> None:
    with _optional_solver(search):
        load("certcut.certify.mip:rebalance_in_band")(_share(search, "band", share, 60), labels)


def _finish_any(search: Search) -> None:
    """What works on any graph. Each stage's share is of the time left when it starts."""
    if search.finished:
        return
    solve_if_narrow(search.stage("treewidth"), 0.4 * search.stop.remaining)
    with _spread(search):
        bisecting = search.instance.objective.is_balanced
        small = not search.finished and load("certcut.certify.mip:worth_trying")(search.instance)
        if small:
            _improve(search, 0.04, 1.0)
            tiny = search.instance.node_count <= MIP_FIRST_VERTICES
            _pack(search, 0.05 if tiny else 0.4, 1.5 if tiny else 60.0)
            _solve_mip(search, 1.0)
        # The bound needs a good cut to aim at, and the cut gains from the bound's lengths.
        _improve(search, 0.2 if bisecting else 0.07, 20.0)
        if bisecting and search.best and not search.finished and search.instance.weight.max() > 1:
            _rebalance(search, search.best.solution, 0.1)  # local moves meet uneven weights badly
        _pack(search, 0.8 if bisecting else 0.95, 600.0)
        for _ in range(_rounds(search)):
            _improve(search, 1.0, 600.0)
            _pack(search, 1.0, 600.0)


def _rounds(search: Search) -> int:
    """Stages are capped at ten minutes, so that a very long limit alternates between them."""
    return 1 + int(min(search.stop.remaining, 10**6) // 1200)


def _share(search: Search, name: str, share: float, most: float) -> Search:
    return search.stage(name, min(share * search.stop.remaining, most))


def _improve(search: Search, share: float, most: float = INFINITE) -> None:
    if not search.finished:
        improve(_share(search, "heuristic", share, most))


def _pack(search: Search, share: float, most: float) -> None:
    if not search.finished:
        stage = _share(search, "tree packing", share, most)
        load("certcut.certify.packing:pack")(stage, partial(refine, stage))


def _solve_mip(search: Search, share: float) -> None:
    if not search.finished:
        with _optional_solver(search):
            load("certcut.certify.mip:solve_mip")(_share(search, "mip", share, INFINITE))


@contextmanager
def _optional_solver(search: Search) -> Iterator[None]:
    try:
        yield
    except NotApplicable as error:
        search.note(f"the MIP was skipped: {error}")


@contextmanager
def _spread(search: Search) -> Iterator[None]:
    """Keep a cluster busy beside the local stages."""
    if search.options.scheduler is None or search.finished:
        yield
        return
    from concurrent.futures import ThreadPoolExecutor

    remote = search.stage("cluster")
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(load("certcut.cluster.spread:spread"), remote)
        work.add_done_callback(lambda _: search.stop.request("error") if work.exception() else None)
        try:
            yield
        finally:
            remote.stop.request("done")
    work.result()


def _run_constrained(search: Search) -> None:
    """Constraints only remove solutions, so a bound without them holds with them."""
    quick_start(search.stage("start"))
    free = search.child(
        search.instance.unconstrained(),
        on_solution=lambda best: search.offer(best.solution, best.method),
        on_proof=lambda proof: search.prove(proof.wrapped("basic/unconstrained", proof.bound)),
        wanted=lambda: search.target,
    )
    small = load("certcut.certify.mip:worth_trying")(search.instance)
    if search.instance.fixed is not None:
        load("certcut.certify.terminals:bound_by_terminals")(search)
        if not search.finished and not search.instance.connected:
            solve_if_narrow(search.stage("treewidth"), 0.3 * search.stop.remaining)
    _improve(search, 0.04 if small else 0.2, 20.0)
    if not search.closed:
        run(_share(free, "bound", 0.15 if small else 0.7, 600.0))
    if free.best and not search.finished:
        refine(search, free.best.solution)
    if small:
        _solve_mip(search, 1.0)
    _improve(search, 1.0)
