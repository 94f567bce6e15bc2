"""Audits the flows of a packing and adds them up. See docs/certificate-format.md.

A flow drains to a root. Each other vertex, in turn, passes on what it holds, up to a cap, to
vertices whose turn is still to come. So at least min(cap, supply) leaves any set without the root.
"""

from fractions import Fraction
from functools import partial

import numpy as np

from certcut.checker import Checker
from certcut.checker.legacy.routers.edge_recipe import GATHER, MULTIPLIER_BITS, Run, read_recipe
from certcut.checker.legacy.routers.edge_router import (
    MAX_LONGEST,
    MAX_VOLUME,
    SHORTEST,
    Router,
    Routes,
    router_bytes,
    without_free_edges,
)
from certcut.checker.witness.arithmetic import heaviest_counted
from certcut.jit.compiled import checked_kernel, product_less
from certcut.models.arrays import Adjacency, Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.proof import Bound, Proof
from certcut.runtime.stop import Stop
from certcut.runtime.threads import in_parallel

_index = np.uint64  # spares Numba its test for negative indices


def flow_bound(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    """What every cut must carry, over the most that an edge carries for each unit of its cost."""
    instance = without_free_edges(instance)
    if not instance.edge_count or (instance.objective.is_ratio and not instance.total_weight):
        raise Rejected("the graph has no cost or no weight")
    longest = proof.integer("longest", 2 * SHORTEST, MAX_LONGEST)
    if longest.bit_count() != 1:
        raise Rejected("'longest' is not a power of two")
    runs = read_recipe(instance, proof, checker.memory_bytes)
    _check_volume(instance, runs)
    room = checker.memory_bytes // (2 * router_bytes(instance, longest))
    if not room:
        raise Unconfirmed("its flows do not fit in memory")
    # Threads take the longest run that is left.
    waiting = sorted(runs, key=lambda run: len(run.root))
    stop = checker.stop.within()
    audit = partial(_audit_runs, instance, longest, waiting, stop)
    sums = in_parallel([audit] * min(checker.threads, len(runs), room), stop)
    gain, load = sum(gain for gain, _ in sums), np.sum([load for _, load in sums], axis=0)
    worst = _most_congested(load, instance.cost)
    if not load[worst]:
        raise Rejected("its flows carry nothing")
    return gain * Fraction(int(instance.cost[worst]), int(load[worst]) << MULTIPLIER_BITS)


def _check_volume(instance: Instance, runs: list[Run]) -> None:
    """No flow holds more than its supplies, so these limits rule out every overflow."""
    supplies = instance.total_weight + instance.node_count
    total = 0
    for run in runs:
        volume = sum(run.scale.tolist()) * max(1, 2 * run.branch_root.shape[1]) * supplies
        total += (volume * run.multiplier >> MULTIPLIER_BITS) + 1
        if max(volume, total) > MAX_VOLUME:
            raise Rejected("its flows are too large to add up")


def _audit_runs(
    instance: Instance, longest: int, waiting: list[Run], stop: Stop
) -> tuple[Fraction, Array]:
    auditor = _Auditor(instance, longest, stop)
    gain, total = Fraction(0), np.zeros(instance.edge_count, np.int64)
    mask = 2**MULTIPLIER_BITS - 1
    while True:
        try:
            run = waiting.pop()
        except IndexError:
            return gain, total
        gain += run.multiplier * auditor.gain_of(run)
        total += (auditor.load >> MULTIPLIER_BITS) * run.multiplier
        total += ((auditor.load & mask) * run.multiplier + mask) >> MULTIPLIER_BITS


class _Auditor:
    """Keeps its own books: it reads nothing of the router but the routes."""

    def __init__(self, instance: Instance, longest: int, stop: Stop) -> None:
        self.instance, self.stop = instance, stop
        self.router = Router(instance, longest)
        self.load = np.zeros(instance.edge_count, np.int64)
        self.held, self.share = np.zeros((2, instance.node_count), np.int64)
        self.waits = np.zeros(instance.node_count, np.bool_)
        self.weight, self.side_limit = (
            instance.weight,
            int(instance.side_limit) if instance.objective.is_balanced else 0,
        )
        if instance.objective.is_balanced and self.side_limit >= instance.total_weight:
            # Neither side is empty, so neither has all the vertices.
            self.weight, self.side_limit = np.ones_like(self.weight), instance.node_count - 1

    def gain_of(self, run: Run) -> Fraction:
        """What the run's flows, left in `load`, send across any cut for each unit of f."""
        self.load[:] = 0
        self.router.begin(run.levels, run.stiffness, run.strictness)
        if self.instance.objective.is_product:
            return self._between_all_pairs(run)
        return Fraction(sum(self._step(run, step) for step in range(len(run.root))))

    def _between_all_pairs(self, run: Run) -> Fraction:
        """Each root draws on everyone, at least in proportion to the weight gathered at it."""
        total, roots = self.instance.total_weight, np.unique(run.root[run.root != GATHER])
        owed = np.zeros(self.instance.node_count, np.int64)
        for step, (root, scale) in enumerate(zip(run.root, run.scale.tolist(), strict=True)):
            self.router.lower(int(run.offset[step]))
            sinks = roots if root == GATHER else run.root[step : step + 1]
            reach = min(int(run.reach[step]), self._grow(sinks))
            self.held[sinks] = 0  # a sink beyond the reach gathers nothing
            if self._send(self.weight, scale, min(len(sinks), reach), reach, scale * total) < total:
                raise Rejected("a flow leaves some weight out")
            owed[sinks] += self.held[sinks] if root == GATHER else -scale * total
        if owed.max() > 0:
            raise Rejected("a root draws less than was gathered at it")
        return Fraction(sum(run.scale.tolist()), total)

    def _step(self, run: Run, step: int) -> int:
        self.router.lower(int(run.offset[step]))
        reach, branches = int(run.reach[step]), run.branch_root.shape[1]
        if not run.ball <= reach <= self._grow(run.root[step : step + 1]):
            raise Rejected("a flow is to reach too few vertices, or more than it can")
        if self.instance.objective.is_balanced:
            senders = self.router.routes.order[:reach]
            needed = int(self.weight[senders].sum())
            cap = gain = needed - self.side_limit
        else:
            needed, cap, gain = self.instance.total_weight, heaviest_counted(self.instance), 1
        if cap <= 0:
            raise Rejected("a flow fits inside one side")
        scale = int(run.scale[step]) * max(1, branches)
        if self._send(self.weight, scale, run.ball if branches else 1, reach, scale * cap) < needed:
            raise Rejected("a flow leaves some weight out")
        return gain * (self._branch(run, step, cap) if branches else scale)

    def _branch(self, run: Run, step: int, cap: int) -> int:
        """Carry a share of what has reached the ball on to each root. Returns the scale carried."""
        ball, roots = self.router.confine(run.ball), run.branch_root[step]
        if not np.isin(roots, ball, kind="table").all():  # sorting would hold up other threads
            raise Rejected("a branch has its root outside the ball")
        shares, carried = -(-self.held[ball] // len(roots)), 0
        for branch, halvings in enumerate(run.branch_halvings[step].tolist()):
            self.share[ball] = supplies = -(-shares >> halvings)
            scale = int(run.scale[step]) >> halvings
            reach = self._grow(roots[branch : branch + 1], ball)
            if self._send(self.share, 1, 1, reach, scale * cap) < supplies.sum():
                raise Rejected("a branch leaves some flow behind")
            carried += scale
        self.share[ball] = 0
        return carried

    def _grow(self, roots: Array, members: Array | None = None) -> int:
        if not len(roots):
            raise Rejected("a flow has no root")
        reach = 0 if self.stop.requested else self.router.grow(roots, self.stop.flag, members)
        if not reach:
            raise Unconfirmed("stopped before all its flows were checked")
        if set(self.router.routes.order[: len(roots)].tolist()) != set(roots.tolist()):
            raise Rejected("a flow does not end at its roots")
        return reach

    def _send(self, supply: Array, scale: int, sinks: int, reach: int, cap: int) -> int:
        """Returns the supply, before scaling, of the vertices that took part."""
        self.router.send(supply, scale, sinks, reach, cap)
        self.router.commit()
        routes = self.router.routes
        supplied = _open_books(routes.order[:reach], supply, scale, self.held, self.waits)
        books = self.held, self.waits, self.load
        if supplied < 0 or not _follow(self.instance.adjacency, routes, sinks, reach, cap, *books):
            raise Rejected("a flow is not conserved")
        return supplied


@checked_kernel
def _open_books(senders: Array, supply: Array, scale: int, held: Array, waits: Array) -> int:
    """The senders' total supply, or -1 unless they are distinct vertices."""
    total = 0
    for sender in senders:
        vertex = _index(sender)
        if vertex >= _index(len(held)) or waits[vertex]:
            return -1
        waits[vertex], held[vertex] = True, scale * supply[vertex]
        total += supply[vertex]
    return total


@checked_kernel
def _follow(
    adjacency: Adjacency,
    routes: Routes,
    sinks: int,
    reach: int,
    cap: int,
    held: Array,
    waits: Array,
    load: Array,
) -> bool:
    """Whether each vertex sends exactly its due, on its own arcs, to vertices that still wait."""
    first_out, head, edge = adjacency
    _, order, first, arcs, amounts = routes
    for place in range(reach - 1, -1, -1):
        vertex = _index(order[_index(place)])
        waits[vertex] = False
        if place < sinks:
            continue
        due = min(cap, held[vertex])
        low, high = first_out[vertex], first_out[vertex + _index(1)]
        for route in range(_index(first[_index(place)]), _index(first[_index(place + 1)])):
            arc, amount = arcs[route], amounts[route]
            if not (low <= arc < high and 0 <= amount <= due and waits[_index(head[arc])]):
                return False
            due -= amount
            held[_index(head[arc])] += amount
            load[_index(edge[arc])] += amount
        if due:
            return False
    return True


@checked_kernel
def _most_congested(load: Array, cost: Array) -> int:
    worst = 0
    for edge in range(len(load)):
        if product_less(load[worst], cost[edge], 1, load[edge], cost[worst], 1):
            worst = edge
    return worst
