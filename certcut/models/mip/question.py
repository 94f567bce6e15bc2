"""The one question put to a solver: is there a solution below this threshold?"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.models.mip import strengthen
from certcut.models.mip.connectivity import vertex_connectivity
from certcut.models.mip.model import Model, total
from certcut.models.mip.parts import add_parts, in_order, order_parts
from certcut.models.mip.ratios import Sizes, require_ratio_below
from certcut.models.mip.sides import Sides, add_sides
from certcut.models.mip.trees import TreeRows, least_apart, require_loads, tree_rows
from certcut.models.mip.triples import Triples, add_triples
from certcut.models.objectives import Partition, Separator, VertexQuotient
from certcut.models.proof import Bound
from certcut.models.rounding import rounded, steps_to_fit

_FINEST_ALPHA = 64


class Precision(NamedTuple):
    """The numbers that a solver can be trusted with."""

    total: int  # of the costs, and of the weights
    reach: int  # of any row


@dataclass(frozen=True)
class Question:
    """If any solution below the threshold is not excluded, the model has a solution.

    The converse may fail where numbers were rounded, so evaluate what a solver returns.
    """

    model: Model
    coding: Sides | Triples
    scale: Fraction | None  # objective * scale is at most the value; None for ratios


def row_count(instance: Instance) -> int:
    """About how many rows the model has, known without building it."""
    if instance.objective.is_tree:
        return 2 * math.perm(instance.node_count, 4)
    rows = (instance.node_count + instance.edge_count) * (3 if instance.connected else 1)
    return rows * instance.objective.part_count


@dataclass
class Questions:
    """The questions about one instance, which share the work of finding trees and flows."""

    instance: Instance
    precision: Precision
    with_flows: bool = True  # whether rows from trees and flows are worth their time
    _connectivity: int | None = None
    _trees: TreeRows | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def ask(
        self,
        floor: Fraction,
        threshold: Bound,
        excluded: Sequence[Array] = (),
        hint: Array | None = None,
        halt: Callable[[], bool] = lambda: False,
    ) -> Question:
        """`floor` is a proved bound, and the threshold is above it."""
        small, scale, exact = _fitted(self.instance, threshold, self.precision)
        floor = max(floor, Fraction(self._least_separator(halt))) if exact else Fraction(0)
        below = threshold / scale if isinstance(threshold, Fraction) else None
        model, reach = Model(halt), self.precision.reach
        coding: Sides | Triples
        if small.objective.is_tree:
            coding = add_triples(model, small)
        elif isinstance(small.objective, Partition):
            coding = add_parts(model, small)
            order_parts(model, self.instance, coding)
            hint = None if hint is None else in_order(self.instance, hint)
        else:
            coding = add_sides(model, small)
            strengthen.break_symmetry(model, small, coding)
            hint = None if hint is None else strengthen.oriented(small, hint)
        if not small.objective.is_ratio:
            _minimise_price(model, coding, floor, below)
            if isinstance(coding, Sides) and small.objective.is_balanced:
                rows, one = self._tree_rows(small, halt).lighter, model.variable("one", 1, 1)
                require_loads(model, coding, rows, one, Fraction(least_apart(small)), reach)
        elif isinstance(coding, Sides) and below is not None:
            sizes, trees = Sizes(small), self._tree_rows(small, halt)
            between = floor, below
            size, allowed = require_ratio_below(model, sizes, coding, between, reach, excluded)
            require_loads(model, coding, trees.lighter, size, Fraction(1, sizes.grain), reach)
            require_loads(model, coding, trees.product, allowed, 1 / below, reach)
            if exact:
                strengthen.require_local_optimum(model, small, coding, below)
        for solution in excluded:
            chosen = coding.chosen(solution)
            model.require(total(chosen), "<=", len(chosen) - 1)
        if hint is not None:
            model.hint = dict.fromkeys(coding.chosen(hint), 1)
        return Question(model, coding, None if small.objective.is_ratio else scale)

    def _least_separator(self, halt: Callable[[], bool]) -> int:
        with self._lock:
            if self._connectivity is None:
                useful = self.with_flows and isinstance(self.instance.objective, Separator)
                self._connectivity = vertex_connectivity(self.instance, halt) if useful else 0
            return self._connectivity

    def _tree_rows(self, small: Instance, halt: Callable[[], bool]) -> TreeRows:
        with self._lock:  # weights are rounded alike at every threshold, so the loads stay true
            if self._trees is None:
                self._trees = tree_rows(small, halt) if self.with_flows else TreeRows([], [])
            return self._trees


def _minimise_price(
    model: Model, coding: Sides | Triples, floor: Fraction, below: Fraction | None
) -> None:
    model.objective = coding.price
    dearest = model.reach(coding.price)
    if below is not None:
        model.require(coding.price, "<=", min(dearest, math.ceil(below) - 1))
    if floor:
        model.require(coding.price, ">=", min(dearest + 1, math.ceil(floor)))


def _fitted(
    instance: Instance, threshold: Bound, precision: Precision
) -> tuple[Instance, Fraction, bool]:
    """A relaxation in small numbers, its scale, and whether it is exact below the threshold."""
    objective, room = instance.objective, precision.total
    if isinstance(objective, VertexQuotient):
        if objective.alpha.denominator > _FINEST_ALPHA:  # a larger alpha only lowers ratios
            alpha = Fraction(math.ceil(objective.alpha * _FINEST_ALPHA), _FINEST_ALPHA)
            objective = replace(objective, alpha=alpha)
        room //= objective.alpha.denominator
    elif instance.objective.is_tree:
        room //= 2 * instance.node_count
    costs = instance.cost if instance.vertex_cost is None else instance.vertex_cost
    ceiling = max(1, int(costs.max(initial=0)))
    if isinstance(threshold, Fraction):
        # One edge or vertex of this cost already lifts a solution to the threshold.
        sizes = Sizes(instance)
        largest = sizes.denominator(sizes.widest) if instance.objective.is_ratio else 1
        ceiling = max(1, min(ceiling, math.ceil(threshold * largest)))
    steps = steps_to_fit(instance, ceiling, room)
    small, scale = rounded(replace(instance, objective=objective), ceiling, *steps)
    return small, scale, steps == (1, 1) and objective == instance.objective
