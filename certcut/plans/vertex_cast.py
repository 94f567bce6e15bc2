"""`cast`: vertex cuts of planar graphs from cycles arranged in a shallow tree."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from certcut.combinatorial.heuristics.vertex import starts
from certcut.combinatorial.heuristics.vertex.repeated_quotient import cut_off_repeatedly
from certcut.combinatorial.planar.cast import medial
from certcut.combinatorial.planar.cast.pebbles import PebbleSearch, require_manageable
from certcut.combinatorial.planar.embedding import Embedding, embed
from certcut.graphs.subgraphs import induced_instance
from certcut.models.arrays import Array, components, sum_by
from certcut.models.errors import NotApplicable
from certcut.models.instance import Instance
from certcut.models.rounding import rounded, steps_to_fit
from certcut.models.vertex_costs import costs_of
from certcut.plans.planar import planar_method
from certcut.runtime.search import Search

METHOD = "cast"
# The search for walks compares ratios in floats.
_FLOAT_MARGIN = 1 + 1e-9


def cast_method(search: Search) -> float | None:
    if _embedding(search, search.instance) is None:
        return None
    if search.instance.objective.is_balanced:
        return cut_off_repeatedly(search, _quotient, METHOD)
    return _quotient(search)


def _embedding(search: Search, instance: Instance) -> Embedding | None:
    embedding = embed(instance, search.stop.flag)
    if embedding is None and not search.stop.requested:
        raise NotApplicable("the graph is not planar")
    return embedding


def _quotient(search: Search) -> float | None:
    instance = search.instance
    trivial, lone = starts.trivial_cuts(instance)
    search.offer(trivial, METHOD)
    count, component = components(instance.node_count, instance.tail, instance.head)
    member = component == np.argmax(sum_by(component, instance.weight, count))
    search.offer(member, METHOD)
    if search.value == 0:
        return 1.0
    core = induced_instance(instance, member).unconstrained()
    ratio = _search_core(search, core, member) if core.edge_count > 1 else 1.0
    # With alpha 0 the best cycle may leave a side empty, which is no cut.
    for labels in (lone, starts.barest_cut(instance)):
        if search.best is None and labels is not None:
            search.offer(labels, METHOD)
    return 1.0 if search.value == 0 else ratio if instance.alpha == 1 else None


def _search_core(search: Search, core: Instance, member: Array) -> float | None:
    """On the one component that has weight. Returns the ratio that holds if alpha is 1."""
    depth, embedding = int(search.options.depth), _embedding(search, core)
    if embedding is None:
        return None
    if depth > 1:
        require_manageable(core, embedding, depth)

    def offer(cut: Array) -> None:
        labels = np.ones(len(member), np.int8)
        labels[member] = cut
        search.offer(labels, METHOD)

    cap = max(1, math.floor(core.limit * core.total_weight + Fraction(1, 2)))
    cycle_ratio, finished = _best_simple_cycle(search, core, embedding, cap, offer)
    reached, cost = min(cycle_ratio, float(search.value)), costs_of(core)
    if depth > 1:
        deeper = PebbleSearch(core, embedding, depth, cap, search.stop)
        for cut in deeper.cuts(min(reached, float(cost.sum() + 1)), search.run.memory_bytes):
            offer(cut)
        if deeper.finished and search.value:
            return _guarantee(core, cap, 4 / 3 * depth / (depth - 1), deeper.ratio)  # Theorem 3.1
    if finished and cost.min() == cost.max() and medial.has_no_cut_vertex(core, embedding):
        return _guarantee(core, cap, 16 / 3, reached)  # Proposition 3.8
    return None


def _guarantee(core: Instance, cap: int, structural: float, reached: float) -> float:
    """The factor at alpha 1, given the one at alpha 0 and the ratio that the search reached.

    The best cut's denominator is at most its denominator at alpha 0 plus the weight of its
    separator C. That weight is at most c(C) / t, where t is the best quotient of a single vertex.
    So value / optimum <= structural + value / t, which is the paper's Lemmas 2.4 and 2.5 in one.
    The value is at most t and at most `reached`, which can only fall with more depth.
    """
    limit = float(core.limit * core.total_weight)
    # Walks are searched under a whole cap. A limit below 1, or from half on, is not felt.
    rounding = max(cap / limit, limit / cap) if 1 < limit < core.total_weight // 2 else 1
    weighted = core.weight > 0
    single = float((costs_of(core)[weighted] / np.minimum(core.weight[weighted], limit)).min())
    # Below a limit of 1 every walk's quotient is its ratio over the limit.
    value = reached * max(rounding, 1 / limit)
    return (rounding * structural + min(1.0, value / single)) * _FLOAT_MARGIN


def _best_simple_cycle(
    search: Search, core: Instance, embedding: Embedding, cap: int, offer: Callable[[Array], None]
) -> tuple[float, bool]:
    """With one pebble the walks are Park and Phillips's, which the exact planar method searches."""
    curves = medial.medial_instance(core, embedding.rotation, cap)
    if np.count_nonzero(curves.weight) < 2:
        return math.inf, True
    exact = curves.fits_kernels
    if not exact:
        max_cost = int(curves.cost.max())
        curves = rounded(curves, max_cost, *steps_to_fit(curves, max_cost)).instance
    child = search.child(
        curves, on_solution=lambda best: offer(medial.cut_around(core, best.solution))
    )
    planar_method(child)
    return float(child.value) / 2 if exact else math.inf, exact and child.closed
