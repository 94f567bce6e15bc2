"""What all cut problems share: a side for each vertex, the price, and the rules on sides."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certcut.models.arrays import Array
from certcut.models.instance import FREE, Instance
from certcut.models.mip.model import Model, Terms, total, weighted
from certcut.models.objectives import RatioCut, VertexQuotient


@dataclass(frozen=True)
class Sides:
    """`member[label][v]` is 1 exactly when v has that label."""

    member: tuple[range, ...]
    price: Terms
    crossing: range = range(0)  # edge cuts: 1 exactly when the edge is cut

    def decode(self, values: Sequence[int]) -> Array:
        chosen = [values[block.start : block.stop] for block in self.member]
        labels: Array = np.argmax(chosen, axis=0)
        return labels.astype(np.int8 if len(chosen) <= 127 else np.int32)

    def chosen(self, labels: Array) -> list[int]:
        """Variables that are all 1 for this solution and for no other."""
        return [self.member[label][v] for v, label in enumerate(labels.tolist())]


def add_sides(model: Model, instance: Instance) -> Sides:
    """Variables and rows whose solutions are the instance's solutions, at their price."""
    add = _vertex_cut if instance.objective.cuts_vertices else _edge_cut
    sides = add(model, instance)
    require_labels(model, instance, sides)
    for side in (0, 1):
        _require_size(model, instance, sides, side)
        if instance.connected:
            require_connected(model, instance, sides.member[side], "ab"[side])
    return sides


def require_labels(model: Model, instance: Instance, sides: Sides) -> None:
    """Each vertex has one label: its own, if it is fixed."""
    for v in range(instance.node_count):
        model.require(total(block[v] for block in sides.member), "=", 1)
    if instance.fixed is not None:
        for v in np.flatnonzero(instance.fixed != FREE).tolist():
            model.fix(sides.member[instance.fixed[v]][v], 1)


def edges(instance: Instance) -> list[tuple[int, int]]:
    return list(zip(instance.tail.tolist(), instance.head.tolist(), strict=True))


def _edge_cut(model: Model, instance: Instance) -> Sides:
    a = model.block("a", instance.node_count, implied=True)
    b = model.block("b", instance.node_count)
    crossing = model.block("cut", instance.edge_count, implied=True)
    for y, (u, v) in zip(crossing, edges(instance), strict=True):
        model.require([(y, 1), (b[u], -1), (b[v], 1)], ">=", 0)
        model.require([(y, 1), (b[u], 1), (b[v], -1)], ">=", 0)
    return Sides((a, b), weighted(crossing, instance.cost.tolist()), crossing)


def _vertex_cut(model: Model, instance: Instance) -> Sides:
    assert instance.vertex_cost is not None
    a, b, c = (model.block(name, instance.node_count) for name in "abc")
    for u, v in edges(instance):
        model.require(total([a[u], b[v]]), "<=", 1)
        model.require(total([a[v], b[u]]), "<=", 1)
    return Sides((a, b, c), weighted(c, instance.vertex_cost.tolist()))


def _require_size(model: Model, instance: Instance, sides: Sides, side: int) -> None:
    member, weight = sides.member[side], instance.weight.tolist()
    if instance.objective.is_balanced:
        model.require(total(member), ">=", 1)
        model.require(weighted(member, weight), "<=", min(instance.side_limit, sum(weight)))
        return
    has_weight = [int(w > 0) for w in weight]
    counted = weighted(member, has_weight)
    if isinstance(instance.objective, VertexQuotient) and instance.alpha:
        counted += weighted(sides.member[2], has_weight)
    model.require(counted, ">=", 1)
    if isinstance(instance.objective, RatioCut) and instance.min_side:
        model.require(weighted(member, weight), ">=", instance.min_side)


def require_connected(model: Model, instance: Instance, member: range, name: str) -> None:
    """One root sends a unit to each vertex of the side, and flow enters no other vertex."""
    count = instance.node_count  # no edge and no root needs to carry more
    root = model.block(f"root_{name}", count)
    forward = model.block(f"forward_{name}", instance.edge_count, count, implied=True)
    backward = model.block(f"backward_{name}", instance.edge_count, count, implied=True)
    model.require(total(root), "<=", 1)
    gained: list[Terms] = [[(root[v], count), (member[v], -1)] for v in range(count)]
    for there, back, (u, v) in zip(forward, backward, edges(instance), strict=True):
        gained[u] += [(there, -1), (back, 1)]
        gained[v] += [(there, 1), (back, -1)]
        for end in (u, v):
            model.require([(there, 1), (back, 1), (member[end], -count)], "<=", 0)
    for terms in gained:
        model.require(terms, ">=", 0)
