"""The packings that a step of `dasgupta/terms` may hold, from the first router."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certcut.checker import Checker
from certcut.checker.legacy.routers import hierarchy_router
from certcut.checker.witness.arithmetic import exact_sum
from certcut.jit.compiled import checked_kernel
from certcut.models.arrays import Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.proof import Proof
from certcut.runtime.threads import in_parallel

MAX_LOAD = 2**62
MAX_PACKINGS = 64
MAX_FLOWS = 2**22
BYTES_PER_EDGE = 128


class Line(NamedTuple):
    """term(t) >= start - (t - 1) * slope, for every t >= 1."""

    start: Fraction
    slope: Fraction


def raised_by_packings(stars: Array, instance: Instance, proof: Proof, checker: Checker) -> Array:
    count = proof.integer("packings", 0, MAX_PACKINGS if instance.edge_count else 0)
    room = checker.memory_bytes // (BYTES_PER_EDGE * (instance.edge_count + instance.node_count))
    if count and not room:
        raise Unconfirmed("there is too little memory to regenerate its flows")
    waiting = iter(range(count))

    def work() -> list[Line]:
        return [_line(instance, proof, number, checker) for number in waiting]

    shares = in_parallel([work] * max(1, min(checker.threads, count, room)), checker.stop)
    return raised_terms(stars, (line for share in shares for line in share))


def raised_terms(terms: Array, lines: Iterable[Line]) -> Array:
    """The `star_terms`, each raised to the highest line and to a whole number."""
    terms = terms.copy()
    for start, slope in lines:
        if start <= 0:
            continue
        # Fixed point, rounded against the bound. A true line starts at or below the total cost.
        shift = 61 - int(start).bit_length()
        high, fall = int(start * 2**shift), min(-(-slope * 2**shift // 1), 2**61)
        steps = np.arange(min(len(terms), high // fall + 1))
        np.maximum(terms[: len(steps)], -((steps * fall - high) >> shift), out=terms[: len(steps)])
    return terms


def _line(instance: Instance, proof: Proof, number: int, checker: Checker) -> Line:
    """No vertex keeps more than DEMAND of a flow, so at most (t - 1) * DEMAND stays in the root's
    part. The rest crosses edges between parts. Those carry at most `scale` times their cost,
    apart from the overflow of all edges.
    """
    root = proof.array(f"root_{number}", range(1, MAX_FLOWS), 0, instance.node_count - 1)
    radius = proof.array(f"radius_{number}", len(root), 0, hierarchy_router.MAX_RADIUS)
    amount = proof.array(f"amount_{number}", len(root), 1, MAX_LOAD)
    part_size = proof.integer(f"part_size_{number}", 1, instance.node_count)
    skipped = proof.integer(f"skipped_{number}", 0, len(root) - 1)
    scale = proof.integer(f"scale_{number}", 1, MAX_LOAD // max(1, int(instance.cost.max())))
    counted = np.where(np.arange(len(root)) < skipped, 0, amount)
    load, sent = _loads(
        instance, part_size, hierarchy_router.Recipe(root, radius, amount), counted, checker
    )
    overflow = exact_sum(np.maximum(load - scale * instance.cost, 0))
    supply = int(np.dot(counted.astype(object), sent.astype(object)))
    return Line(
        Fraction(supply - overflow, scale),
        Fraction(hierarchy_router.DEMAND * exact_sum(counted), scale),
    )


def _loads(
    instance: Instance,
    part_size: int,
    recipe: hierarchy_router.Recipe,
    counted: Array,
    checker: Checker,
) -> tuple[Array, Array]:
    """The load on each edge, and what leaves the root of each flow."""
    count, edges = instance.node_count, instance.edge_count
    network, ball = hierarchy_router.unloaded(instance), hierarchy_router.empty_ball(count, edges)
    batch = hierarchy_router.Flows(
        *(np.empty(size, np.int64) for size in (4096, *[edges + 2**16] * 2))
    )
    load, kept, sent = (np.zeros(size, np.int64) for size in (edges, count, len(counted)))
    ends = np.column_stack([instance.tail, instance.head])
    done = 0
    while done < len(counted):
        if checker.stop.requested:
            raise Unconfirmed("it was stopped before all flows were checked")
        rest = hierarchy_router.Recipe(*(column[done:] for column in recipe))
        now = slice(
            done,
            done
            + hierarchy_router.regenerate(network, ball, part_size, rest, batch, checker.stop.flag),
        )
        if not _audit(ends, batch, recipe.root[now], counted[now], load, kept, sent[now]):
            raise Rejected("a flow gives a vertex more than its demand, or is too large")
        done = now.stop
    return load, sent


@checked_kernel
def _audit(
    ends: Array,
    batch: hierarchy_router.Flows,
    root: Array,
    amount: Array,
    load: Array,
    kept: Array,
    sent: Array,
) -> bool:
    for flow in range(len(root)):
        # Each step adds at most 2**61 to a number of at most 2**62, and `moved` bounds `kept`.
        most, moved = MAX_LOAD // 2 // max(amount[flow], 1), 0
        for entry in range(batch.first[flow], batch.first[flow + 1]):
            edge, units = batch.edge[entry], batch.units[entry]
            if not (0 <= edge < len(load) and -most <= units <= most):
                return False
            moved += abs(units)
            load[edge] += amount[flow] * abs(units)
            if max(moved, load[edge]) > MAX_LOAD:
                return False
            kept[ends[edge, 0]] -= units
            kept[ends[edge, 1]] += units
        sent[flow], kept[root[flow]] = -kept[root[flow]], 0
        for entry in range(batch.first[flow], batch.first[flow + 1]):
            one, other = ends[batch.edge[entry], 0], ends[batch.edge[entry], 1]
            if max(kept[one], kept[other]) > hierarchy_router.DEMAND:
                return False
            kept[one] = kept[other] = 0
    return True
