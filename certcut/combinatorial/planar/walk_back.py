"""From a sweep's best candidate back to a cycle."""

from typing import Any

import numpy as np

from certcut.combinatorial.planar.dual import split_walk
from certcut.combinatorial.planar.labels import EMPTY, Labels, RatioToBeat
from certcut.combinatorial.planar.radix_queue import NONE
from certcut.combinatorial.planar.sweep import Faces
from certcut.jit.compiled import inline, kernel
from certcut.models.arrays import Array


def candidate_cycles(
    faces: Faces, labels: Labels, goal: RatioToBeat, walk: Any, source: int
) -> list[Array]:
    """The simple cycles, as arcs, of the candidate's closed walk. Needs the whole log."""

    def home(face: int, time: int, weight: int) -> list[int]:
        weight = int(weight) % (goal.total * goal.unit)
        return _walk_home(faces, labels, goal, source, face, int(time), weight).tolist()

    head, tail, middle = faces.arcs["head"], int(walk["tail"]), int(walk["arc"])
    outward = home(tail, walk["tail_time"], walk["tail_weight"])[::-1]
    homeward = [middle, *home(int(head[middle]), walk["head_time"], walk["head_weight"])]
    # Arc a taken backward is written ~a. It enters the face that the next one on the way home left.
    entered = [*head[outward[1:]].tolist(), tail] if outward else []
    return list(split_walk([~arc for arc in outward] + homeward, entered + head[homeward].tolist()))


@kernel
def _walk_home(
    faces: Faces, labels: Labels, goal: RatioToBeat, source: int, face: int, time: int, weight: int
) -> Array:
    """The arcs from a face, reached at this time with this weight, back to the source.

    Each step goes to the neighbour whose logged labels come closest to the weight.
    """
    modulus = goal.total * goal.unit
    arcs, count = np.empty(16, np.int64), 0
    stack = np.empty(16 + len(labels.log), np.int64)
    while face != source:
        best_miss, best_time, best_arc = 2 * modulus, time, NONE
        for index in range(faces.first_out[face], faces.first_out[face + 1]):
            arc = faces.arcs[index]
            node = arc.head if labels.nodes[arc.head].span != EMPTY else NONE
            depth = 0
            while node != NONE:
                stack[depth], node = labels.nodes[node].entry, labels.nodes[node].next
                depth += 1
            while depth:
                depth -= 1
                if stack[depth] == NONE:
                    continue
                entry = labels.log[stack[depth]]
                stack[depth], stack[depth + 1] = entry.left, entry.right
                depth += 2
                arrival = entry.time + arc.cost
                if arrival <= time:
                    miss = _miss(
                        entry, weight + arc.weight, goal.widening * (time - arc.cost), modulus
                    )
                    if (abs(miss), arrival) < (abs(best_miss), best_time):
                        best_miss, best_time, best_arc = miss, arrival, index
        if count == len(arcs):
            arcs, short = np.empty(2 * count, np.int64), arcs
            for i in range(count):
                arcs[i] = short[i]
        arcs[count] = best_arc
        count += 1
        arc = faces.arcs[best_arc]
        face, time, weight = arc.head, time - arc.cost, (weight + arc.weight + best_miss) % modulus
    return arcs[:count]


@inline
def _miss(entry: Any, weight: int, grown: int, modulus: int) -> int:
    """The shortest signed move that takes the weight into the widened interval."""
    ahead = (weight - entry.low + grown) % modulus
    beyond = max(0, ahead - entry.span - 2 * grown)
    return -beyond if beyond <= modulus - ahead else modulus - ahead
