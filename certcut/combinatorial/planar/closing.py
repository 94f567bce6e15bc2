"""The flow that closes a planar proof.

If every vertex can send level * slope * w(v) to one root, where the edges of deleted faces are
free, then each cut that avoids those faces costs at least level * f(w(S)).
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.embedding import dart_origins
from certcut.combinatorial.planar.face_elimination import Stopped, SweepGraph
from certcut.graphs.max_flow import max_flow
from certcut.jit.compiled import kernel
from certcut.models.arrays import Array, components, sum_by
from certcut.runtime.stop import Stop

# Flows are in units of 1 / scale of a cost, and stay below this in total.
MAX_FLOW = 2**60


class Closed(NamedTuple):
    scale: int
    flow: Array  # from tail to head; 0 on the edges of deleted faces


class Stranded(NamedTuple):
    vertices: Array  # a mask of those that cannot send everything
    shortfall: float  # the cost by which the cut around them is too cheap


class ClosingFlow:
    """The maximum-flow problem of one graph, for any level and any deleted faces."""

    def __init__(self, graph: SweepGraph) -> None:
        self.graph = graph
        instance = graph.instance
        origin = dart_origins(instance)[graph.dart]
        self.root = int(origin[0])
        # Vertices in the order of the faces, which keeps neighbours close in memory.
        self.number = _first_appearances(origin, instance.node_count)
        forward = graph.dart[graph.dart & 1 == 0] >> 1
        self.edges, self.cost = forward, instance.cost[forward]
        self.tail, self.head = (
            self.number[instance.tail[forward]],
            self.number[instance.head[forward]],
        )
        self.weight = np.empty_like(instance.weight)
        self.weight[self.number] = instance.weight
        self.sides = graph.face_of_dart[2 * forward], graph.face_of_dart[2 * forward + 1]

    def close(self, level: Fraction, deleted: Array, stop: Stop) -> Closed | Stranded:
        """The flow for this level, or else a cut that it cannot cross. Raises Stopped."""
        instance = self.graph.instance
        rate = level * (instance.total_weight if instance.objective.is_product else 1)
        free = deleted[self.sides[0]] | deleted[self.sides[1]]
        count, piece = components(instance.node_count, self.tail[free], self.head[free])
        tail, head, weight = piece[self.tail], piece[self.head], sum_by(piece, self.weight, count)
        weight[piece[0]] = 0
        around = int(self.cost[(tail == piece[0]) != (head == piece[0])].sum())
        if around < rate * int(weight.sum()):
            return Stranded(
                (piece != piece[0])[self.number], float(rate * int(weight.sum()) - around)
            )
        scale = self._scale(rate)
        supply = _rounded_up(weight, rate * scale)
        used = np.flatnonzero(tail != head)
        capacity = self.cost[used] * scale
        found = max_flow(
            count + 1,
            np.concatenate((tail[used], np.full(count, count, np.int32))),
            np.concatenate((head[used], np.arange(count, dtype=np.int32))),
            np.concatenate((capacity, supply)),
            count,
            piece[0],
            stop,
            back_capacity=np.concatenate((capacity, np.zeros(count, np.int64))),
            with_flow=True,
        )
        if found is None or found.flow is None:
            raise Stopped
        if (missing := int(supply.sum()) - found.value) > 0:
            return Stranded(found.source_side[piece][self.number], missing / scale)
        flow = np.zeros(instance.edge_count, np.int64)
        flow[self.edges[used]] = found.flow[: len(used)]
        return Closed(scale, flow)

    def _scale(self, rate: Fraction) -> int:
        instance = self.graph.instance
        most = MAX_FLOW // instance.total_cost
        fine = math.ceil(4096 * instance.node_count / (rate * instance.total_weight))
        # The exact denominator lets a cut that ties with the level pass.
        exact = rate.denominator <= max(fine, 2**24) or not instance.objective.is_product
        return rate.denominator if exact and rate.denominator <= most else min(most, fine)


def _rounded_up(weight: Array, factor: Fraction) -> Array:
    if int(weight.max()) * factor.numerator >= 2**62 or max(factor.as_integer_ratio()) >= 2**62:
        weight = weight.astype(object)
    return (-(-weight * factor.numerator // factor.denominator)).astype(np.int64)


@kernel
def _first_appearances(origin: Array, count: int) -> Array:
    number, seen = np.full(count, -1, np.int32), 0
    for v in origin:
        if number[v] < 0:
            number[v] = seen
            seen += 1
    return number
