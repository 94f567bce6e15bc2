"""Candidates: closed walks, made of an arc and a label at each end of it, that beat the goal.

Merged intervals hold weights that no walk has, so a candidate may be false. Every real walk is
covered by the labels, so a sweep without a candidate is a proof.
"""

from typing import Any, NamedTuple

import numpy as np

from certcut.combinatorial.planar.labels import Labels, RatioToBeat, widened
from certcut.combinatorial.planar.radix_queue import NONE
from certcut.jit.compiled import bare_kernel, inline, int64, int64_record, product_less
from certcut.jit.ratios import ratio_less
from certcut.models.arrays import Array

# A cost of 0 stands for no candidate. The lighter side's weight is in fixed point.
RATIO = int64_record("cost", "side")
# The same with its middle arc, and the time and weight of the label at each end of that.
_WALK = int64_record(
    "tail", "arc", "tail_time", "tail_weight", "head_time", "head_weight", "cost", "side"
)


class Candidates(NamedTuple):
    by_face: Array  # the best ratio of those whose middle arc touches the face
    best: Array  # one walk
    stack: Array  # of log entries still to pair


def new_candidates(face_count: int) -> Candidates:
    return Candidates(np.empty(face_count, RATIO), np.zeros(1, _WALK), np.empty(4096, np.int64))


@inline
def clear_candidates(candidates: Candidates) -> None:
    for face in range(len(candidates.by_face)):
        candidates.by_face[face].cost = 0
    candidates.best[0].cost = candidates.best[0].side = 0


@bare_kernel
def pair(
    face: int,
    arc_index: int,
    arc: Any,
    near: Any,
    far: Any,
    now: int,
    goal: RatioToBeat,
    labels: Labels,
    candidates: Candidates,
) -> None:
    """Try the label `near` with each label that `far`, across the arc, held in the last arc.cost.

    At a cycle's middle arc, the costs of its two halves differ by no more than that. The earlier
    labels of `far` form a binary tree in the log, with later ones nearer the root.
    """
    log, stack, earliest = labels.log, candidates.stack, now - arc.cost
    near_interval = widened(near.low, near.span, now, goal)
    stack[0], depth = far.entry, 1
    while depth:
        depth -= 1
        index = stack[depth]
        if index == NONE:
            continue
        if index < labels.state[0].logged - len(log) or depth + 2 > len(stack):
            # Where the log has forgotten, assume the worst: all of `far`, at the earliest time.
            time, far_interval = max(0, earliest), widened(far.low, far.span, now, goal)
        else:
            entry = log[index & (len(log) - 1)]
            time, far_interval = entry.time, widened(entry.low, entry.span, entry.time, goal)
            if time > earliest:
                stack[depth], stack[depth + 1] = entry.left, entry.right
                depth += 2
        side, tail_weight, head_weight = _most_even(near_interval, arc.weight, far_interval, goal)
        cost, best = now + arc.cost + time, candidates.best[0]
        # The side is rounded up: a real walk may be covered only by an end that has widened.
        if _beats_goal(goal, cost, -(-side // goal.unit)):
            _keep_better(candidates.by_face[face], cost, side, goal)
            _keep_better(candidates.by_face[arc.head], cost, side, goal)
            if _keep_better(best, cost, side, goal):
                best.tail, best.arc = face, arc_index
                best.tail_time, best.tail_weight = now, tail_weight
                best.head_time, best.head_weight = time, head_weight


@inline
def _most_even(
    near: tuple[int, int], arc_weight: int, far: tuple[int, int], goal: RatioToBeat
) -> tuple[int, int, int]:
    """The heaviest lighter side of near + arc_weight - far, and a weight of each that gives it."""
    (near_low, near_span), (far_low, far_span) = near, far
    modulus, span = goal.total * goal.unit, near_span + far_span
    least = (near_low + arc_weight - far_low - far_span) % modulus
    step = (goal.total // 2 * goal.unit - least) % modulus
    if step > span:
        # Half of the weight is out of reach, so the end that lies nearer to it is best.
        step = span if step - span < modulus - step - goal.total % 2 * goal.unit else 0
    weight = (least + step) % modulus
    side = min(weight, modulus - weight, goal.cap * goal.unit)
    return side, near_low + min(step, near_span), far_low + far_span - max(0, step - near_span)


@inline
def _keep_better(kept: Any, cost: int, side: int, goal: RatioToBeat) -> bool:
    modulus = goal.total * goal.unit
    better = kept.cost == 0 or ratio_less(cost, side, kept.cost, kept.side, modulus, goal.product)
    if better:
        kept.cost, kept.side = cost, side
    return better


@inline
def _beats_goal(goal: RatioToBeat, cost: int, side: int) -> bool:
    """For a side in whole weights."""
    rest = goal.total - side if goal.product else 1
    return product_less(cost, goal.denominator, goal.denominator_factor, goal.numerator, side, rest)


@inline
def harmless_weight(goal: RatioToBeat, cost: int) -> int:
    """A side weight up to which this cost is no candidate: guessed in floats, checked exactly."""
    guess = float(cost) * goal.denominator * goal.denominator_factor / goal.numerator
    if goal.product:
        guess = 2 * guess / (goal.total + np.sqrt(max(0.0, float(goal.total) ** 2 - 4 * guess)))
    side = int64(min(guess * (1 - 1e-9), goal.cap))
    return 0 if _beats_goal(goal, cost, side) else side
