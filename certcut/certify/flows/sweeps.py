"""The cuts that a packing's lengths point to."""

import math
from collections.abc import Callable

import numpy as np

from certcut.certify.flows.packing import Packing
from certcut.graphs.prefixes import prefix_cuts
from certcut.models.arrays import Array
from certcut.recipes.v2.router import Router, start_flow
from certcut.recipes.v2.search import Reach
from certcut.runtime.search import Search

Refine = Callable[[Array], object]

_PROMISING = 1.25
_SLACK = 2.0**-6


class Sweeper:
    """Long edges mark the bottleneck, so a ball around a vertex often ends at it."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._best = math.inf
        self._refined_at = 0

    def offer(
        self, search: Search, packing: Packing, router: Router, refine: Refine | None
    ) -> None:
        """Offer the best ball around a random vertex, and now and then refine a promising one."""
        demand, instance, flows = packing.demand, search.instance, packing.schedule.flows
        root, count = int(self._random.choice(np.flatnonzero(demand.scope))), len(demand.weight)
        whole = Reach(count, math.inf, math.inf, 1.0)
        packing.lengths.begin_run(router)
        reached, _ = start_flow(
            demand.network, demand.supplies, router, _SLACK, root, whole, search.stop.flag
        )
        if reached < 2:
            return
        order = demand.layout.vertex[
            np.append(router.routes.order[:reached], np.flatnonzero(~demand.scope))
        ]
        rank, cost = prefix_cuts(instance.tail, instance.head, instance.cost, order)
        inside = np.cumsum(instance.weight[order])
        lighter = np.minimum(inside, instance.total_weight - inside)
        if instance.objective.is_ratio:
            values = instance.estimated_ratios(cost, inside)
            values[lighter < instance.min_side] = math.inf
        else:
            values = np.where(
                instance.total_weight - lighter <= instance.side_limit, cost, math.inf
            )
        last = int(values[:-1].argmin())
        swept, value, labels = values[last], float(search.value), (rank <= last).astype(np.int8)
        record, self._best = swept < self._best, min(self._best, swept)
        better = swept < value and search.offer(labels, "tree-packing")
        due = better or flows >= (1.2 if record else 2) * self._refined_at
        if refine and due and swept != value and swept < _PROMISING * value and not search.finished:
            self._refined_at = flows
            refine(labels)
