"""From a sweep's best alarm back to a cycle."""

from typing import Any

import numpy as np

from certcut.combinatorial.planar.labels import EMPTY, NONE, Faces, Fronts, Goal
from certcut.models.arrays import Array
from certcut.runtime.compiled import inline, kernel


def alarm_cycles(faces: Faces, fronts: Fronts, goal: Goal, state: Any, source: int) -> list[Array]:
    """The simple cycles, as arcs, of the closed walk behind the alarm. Needs the whole log."""
    tail, middle = int(state["tail"]), int(state["arc"])
    ends = (tail, "tail"), (int(faces.arcs["head"][middle]), "head")
    outward, homeward = (
        _walk_home(
            faces,
            fronts,
            goal,
            source,
            face,
            int(state[f"{name}_time"]),
            int(state[f"{name}_weight"]) % (goal.total * goal.unit),
        ).tolist()
        for face, name in ends
    )
    # Arc a taken backward is written ~a.
    arcs = [*(~arc for arc in reversed(outward)), middle, *homeward]
    head = faces.arcs["head"]
    visits = [source, *head[outward[-2::-1]].tolist(), tail] if outward else [source]
    visits += head[[middle, *homeward]].tolist()
    return _split(visits, arcs)


def _split(visits: list[int], arcs: list[int]) -> list[Array]:
    cycles, path, depth = [], [], {visits[0]: 0}
    for face, arc in zip(visits[1:], arcs, strict=True):
        path.append((face, arc))
        if face in depth:
            loop, path = path[depth[face] :], path[: depth[face]]
            for passed, _ in loop[:-1]:
                del depth[passed]
            cycles.append(np.array([arc for _, arc in loop]))
        else:
            depth[face] = len(path)
    return cycles


@kernel
def _walk_home(
    faces: Faces, fronts: Fronts, goal: Goal, source: int, face: int, time: int, weight: int
) -> Array:
    """At each face, step to the neighbour whose labels best explain the weight at this time."""
    modulus = goal.total * goal.unit
    arcs, count = np.empty(16, np.int64), 0
    stack = np.empty(16 + len(fronts.log), np.int64)
    while face != source:
        best_miss, best_time, best_arc = 2 * modulus, time, NONE
        for index in range(faces.first_out[face], faces.first_out[face + 1]):
            arc = faces.arcs[index]
            node = arc.head if fronts.nodes[arc.head].span != EMPTY else NONE
            depth = 0
            while node != NONE:
                stack[depth], node = fronts.nodes[node].entry, fronts.nodes[node].next
                depth += 1
            while depth:
                depth -= 1
                if stack[depth] == NONE:
                    continue
                entry = fronts.log[stack[depth]]
                stack[depth], stack[depth + 1] = entry.left, entry.right
                depth += 2
                arrival = entry.time + arc.cost
                if arrival <= time:
                    miss = _miss(
                        entry, weight + arc.weight, goal.reach * (time - arc.cost), modulus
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
