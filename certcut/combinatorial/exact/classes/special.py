"""The named methods for the special classes, and the attempt that `auto` makes on them."""

from contextlib import suppress

from certcut.combinatorial.exact.classes import outerplanar
from certcut.combinatorial.exact.classes.cliquewidth import label_tables, least_seconds
from certcut.combinatorial.exact.classes.outerplanar import BestCut
from certcut.combinatorial.exact.classes.unit_interval import best_prefix, interval_order
from certcut.combinatorial.exact.treewidth.edge_method import solve_if_narrow
from certcut.combinatorial.exact.treewidth.profiles import best_entry
from certcut.models.errors import NotApplicable
from certcut.models.objectives import EdgeCut, RatioCut
from certcut.models.proof import Proof
from certcut.runtime.search import Search

# Shares of the time left: for structure that the user gave, and for structure found here.
_GIVEN_SHARE = 0.8
_FOUND_SHARE = 0.4
# A sparse graph is likely to be narrow too, so a quadratic method gets only this long on it.
_SPARSE_SECONDS = 0.3
_SPARSE_DEGREE = 4


def cactus_method(search: Search) -> float | None:
    blocks = outerplanar.cactus_blocks(search.instance)
    return _conclude(search, "cactus", outerplanar.cut_cactus(search.instance, blocks, search.stop))


def outerplanar_method(search: Search) -> float | None:
    blocks = outerplanar.outerplanar_blocks(search.instance, search.stop)
    if blocks is None or (ring := outerplanar.outer_cycles(blocks, search.stop)) is None:
        return None
    cut = outerplanar.cut_outerplanar(search.instance, blocks, ring, search.stop)
    return _conclude(search, "outerplanar", cut)


def unit_interval_method(search: Search) -> float | None:
    order = interval_order(search.instance)
    labels, value = best_prefix(search.instance, order)
    search.offer(labels, "unit-interval")
    search.prove(
        Proof("classes/unit-interval", value, "unit-interval", "witness", {"order": order})
    )
    return 1.0


def cliquewidth_method(search: Search) -> float | None:
    return _cliquewidth(search, search.stop.remaining)


def solve_if_special(search: Search) -> bool:
    """Solve an instance of a recognised class, where that is quick. True if it is closed."""
    if isinstance(search.instance.objective, EdgeCut):
        for attempt in (_try_given, _try_rings, _try_unit_interval, _try_twins):
            if not search.finished:
                with suppress(NotApplicable):
                    attempt(search)
    return search.closed


def _try_given(search: Search) -> None:
    if search.options.expression is not None:
        try:
            _cliquewidth(search, _GIVEN_SHARE * search.stop.remaining)
        except NotApplicable as reason:
            search.note(f"the expression was not used: {reason}")
    if search.options.decomposition is not None:
        solve_if_narrow(search, _GIVEN_SHARE * search.stop.remaining)


def _try_rings(search: Search) -> None:
    instance = search.instance
    if not isinstance(instance.objective, RatioCut) or instance.fixed is not None:
        return
    blocks = outerplanar.outerplanar_blocks(instance, search.stop)
    if blocks is None:
        return
    if blocks.all_cycles:
        _conclude(search, "cactus", outerplanar.cut_cactus(instance, blocks, search.stop))
    elif (ring := outerplanar.outer_cycles(blocks, search.stop)) is not None:
        seconds, allowed = outerplanar.arc_seconds(blocks), _FOUND_SHARE * search.stop.remaining
        if seconds > _SPARSE_SECONDS and solve_if_narrow(search, min(seconds, allowed)):
            return
        if seconds <= allowed:
            cut = outerplanar.cut_outerplanar(instance, blocks, ring, search.stop)
            _conclude(search, "outerplanar", cut)


def _try_unit_interval(search: Search) -> None:
    if search.instance.objective.is_product and search.instance.fixed is None:
        unit_interval_method(search)


def _try_twins(search: Search) -> None:
    instance, seconds = search.instance, _FOUND_SHARE * search.stop.remaining
    if 2 * instance.edge_count <= _SPARSE_DEGREE * instance.node_count:
        seconds = min(seconds, _SPARSE_SECONDS)
    untried = search.options.expression is None and instance.fixed is None
    if untried and least_seconds(instance.node_count) <= seconds:
        _cliquewidth(search, seconds)


def _cliquewidth(search: Search, seconds: float) -> float | None:
    instance = search.instance
    if search.stop.requested:
        return None
    tables = label_tables(instance, search.options.expression, seconds, search.run.memory_bytes)
    if not tables.fill(search.stop):
        return None
    size, value = best_entry(instance, *tables.profile())
    labels = tables.labels(size, search.stop) if size >= 0 else None
    if labels is not None:
        search.offer(labels, "cliquewidth")
    data = {"merges": tables.merges.ravel()}
    search.prove(Proof("classes/cliquewidth", value, "cliquewidth", "replay", data))
    return 1.0 if search.bound == search.value else None


def _conclude(search: Search, name: str, cut: BestCut) -> float | None:
    if cut.labels is not None:
        search.offer(cut.labels, name)
    if not cut.complete:
        return None
    search.prove(Proof(f"classes/{name}", cut.value, name, "replay"))
    return 1.0
