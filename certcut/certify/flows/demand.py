"""What flows must carry on one instance, and the part sizes that its packings aim at."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from certcut.graphs.components import edge_components
from certcut.models.arrays import Array, sum_by
from certcut.models.instance import Instance
from certcut.models.objectives import Partition, RatioCut
from certcut.recipes.v2.network import Layout, Network, lay_out
from certcut.recipes.v2.router import Supplies
from certcut.recipes.v2.supplies import supplies_of, unit_of

# A line bounds every term of a hierarchy, and those near its own part size well. So a few suffice.
_TREE_SHARES = (0.25, 0.12, 0.45, 0.75, *(0.05 / 2.7**step for step in range(10)))
_MAX_ARCS = 2**32 - 2


class Aim(NamedTuple):
    """What one packing is for. Weights are in the instance's units."""

    limit: int  # it is to be strongest where no part weighs more than this
    floor: int  # loads are capped, so that it says no more about smaller limits than about this one
    credit: int  # the most extra weight that a flow may serve


@dataclass(frozen=True, eq=False)
class Demand:
    """What the packings of an instance share. Arrays are in the network's numbers."""

    instance: Instance
    layout: Layout
    by_count: bool  # whether every vertex counts as weight 1

    @property
    def network(self) -> Network:
        return self.layout.network

    @cached_property
    def weight(self) -> Array:
        weight = self.instance.weight[self.layout.vertex]
        return np.ones_like(weight) if self.by_count else weight

    @cached_property
    def total(self) -> int:
        return int(self.weight.sum())

    @cached_property
    def unit(self) -> Fraction:
        return unit_of(self.instance, self.total)

    @cached_property
    def supplies(self) -> Supplies:
        return supplies_of(self.instance, self.layout, self.weight, self.unit)

    @cached_property
    def cost(self) -> Array:
        if self.instance.vertex_cost is None:
            return self.instance.cost[self.layout.edge]
        return self.instance.vertex_cost[self.layout.vertex]

    @cached_property
    def degree(self) -> Array:
        """The width of the resources by which a flow reaches each vertex as its root."""
        instance, network = self.instance, self.network
        if network.on_vertices:
            return network.width.astype(float)
        return instance.degree[self.layout.vertex] * (len(network.width) / instance.total_cost)

    @cached_property
    def has_hubs(self) -> bool:
        """Whether a root drawn by degree has over twice the degree of the average vertex."""
        degree = np.delete(self.degree, self.supplies.fixed)
        return bool(np.count_nonzero(degree) * np.square(degree).sum() > 2 * degree.sum() ** 2)

    @cached_property
    def _component(self) -> Array:
        kept = np.zeros(self.instance.edge_count, np.bool_)
        kept[self.layout.edge] = True
        component = edge_components(self.instance, kept)[1]
        return component[self.layout.vertex]

    @cached_property
    def reachable(self) -> Array:
        """The weight of each vertex's component."""
        return sum_by(self._component, self.weight, len(self.weight))[self._component]

    @cached_property
    def anchor(self) -> int:
        """A vertex of the heaviest component, which is the scope of all extra supplies."""
        return int(self.reachable.argmax())

    @cached_property
    def scope(self) -> Array:
        return np.asarray(self._component == self._component[self.anchor])

    @property
    def scope_weight(self) -> int:
        return int(self.reachable[self.anchor])

    @cached_property
    def fixed_weight(self) -> list[int]:
        """Of the vertices fixed to each part."""
        sums = np.append(0, np.cumsum(self.weight[self.supplies.fixed]))
        return np.diff(sums[self.supplies.first_fixed]).tolist()

    @cached_property
    def lighter_side(self) -> tuple[int, int]:
        """For a ratio: the least that the lighter side weighs, and the most that it counts for."""
        instance = self.instance
        least = max(int(self.weight[self.weight > 0].min()), instance.min_side)
        most = instance.lighter_side_cap
        return min(max(least, min(self.fixed_weight)), most), most

    @cached_property
    def limit(self) -> int:
        """For the other cuts: the most that a part weighs."""
        if self.by_count:
            return self.total - self.instance.objective.part_count + 1
        return _largest_part(self.instance)

    @cached_property
    def can_pull(self) -> bool:
        """Whether flows between fixed vertices are of use."""
        objective = self.instance.objective
        held = int(np.count_nonzero(np.diff(self.supplies.first_fixed)))
        return held > 1 and not (objective.cuts_vertices and objective.is_ratio)

    def root_odds(self, aim: Aim) -> Array:
        """Running sums of each root's chance: by degree, since its edges carry its whole flow."""
        useful = (self.reachable > aim.limit) & (self.scope if aim.credit else True)
        odds = self.degree * useful
        if self.network.on_vertices:
            odds[self.supplies.fixed] = useful[self.supplies.fixed]
        held = np.diff(self.supplies.first_fixed) > 0
        each = max(float(odds.sum()), 1.0) / (4 * max(1, held.sum()))
        sets = np.zeros((len(held), 2))
        sets[:, 0] = each * held * (np.array(self.fixed_weight) <= aim.limit) * useful.any()
        sets[:, 1] = each * held * self.can_pull
        return np.cumsum(np.append(odds, sets.ravel() if held.any() else []))

    def aims(self) -> list[Aim]:
        """The most useful first."""
        objective, total, scope = self.instance.objective, self.total, self.scope_weight
        if objective.is_tree:
            sizes = dict.fromkeys(max(2, int(scope * share)) for share in _TREE_SHARES)
            return [Aim(size, 0, 0) for size in sizes if size < scope]
        if not objective.is_ratio:
            limits, floor = [self.limit], self.limit
        elif isinstance(objective, RatioCut):
            least, most = self.lighter_side
            # Without fixed vertices the bound is convex and starts at 0, so the least side is the
            # hardest. With them the hardest may lie anywhere.
            sides = [most, math.isqrt(least * most), least] if self.can_pull else [least]
            limits, floor = [total - side for side in dict.fromkeys(sides)], total - most
        else:
            limits, floor = [total - int(self.weight[self.weight > 0].min())], 0
        credit = 0
        if (objective.is_product or not objective.is_ratio) and len(limits) == 1:
            credit = max(0, 2 * limits[0] - scope) if limits[0] < scope else 0
        if credit * 200 < scope or not self.scope[self.supplies.fixed].all():
            credit = 0
        heaviest = 0 if objective.cuts_vertices else int(self.weight.max())
        aims = [Aim(limit, min(floor, scope // 2) if credit else floor, credit) for limit in limits]
        return [aim for aim in aims if heaviest <= aim.limit and self.root_odds(aim)[-1] > 0]


def demand_of(instance: Instance) -> Demand | None:
    """None where flows can prove nothing."""
    objective = instance.objective
    cost = instance.cost if instance.vertex_cost is None else instance.vertex_cost
    if not cost.any() or not 0 < 2 * instance.edge_count <= _MAX_ARCS:
        return None
    if objective.is_ratio:
        weighted = np.count_nonzero(instance.weight)
        useful = weighted > 1 and instance.lighter_side_cap > 0
        return Demand(instance, lay_out(instance), False) if useful else None
    # A part that may hold all the weight must still leave a vertex for each of the others.
    by_count = objective.is_tree or _largest_part(instance) >= instance.total_weight
    if not objective.is_tree and objective.part_count < 2:
        return None
    return Demand(instance, lay_out(instance), by_count)


def _largest_part(instance: Instance) -> int:
    if isinstance(instance.objective, Partition):
        return max(0, *instance.objective.tightened(instance.total_weight).high)
    return instance.side_limit
