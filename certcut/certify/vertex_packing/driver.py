"""Choosing flows by multiplicative weights. Floats steer; the loads are summed in integers."""

import math
from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from certcut.certify.vertex_packing import loads
from certcut.models.arrays import Array
from certcut.models.instance import SEPARATOR, Instance
from certcut.models.proof import Proof
from certcut.models.vertex_costs import costs_of
from certcut.recipes.v1 import vertex_router
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.threads import in_parallel

MAX_STORED_LEVELS = 30_000_000  # one byte each, so that a certificate stays under 50 MB
MAX_FLOWS = 60_000
_MAX_BATCHES = 1500
_MAX_LOAD = 2**62
_EDGES_WORTH_A_THREAD = 5_000
_USUAL_CUT_SIZE = 30


class _Flow(NamedTuple):
    root: int
    radius: int
    gain: int
    price: float  # for each unit of gain, as a share of the packing's own
    nearby: int  # a vertex to try as a later root


class _Kept:
    packing: "_Packing | None" = None


def pack(search: Search, flows: int = MAX_FLOWS, seconds: float = math.inf) -> bool:
    """Add batches until `flows` were tried in all, or `seconds` pass. Returns if more can help."""
    instance = search.instance
    if instance.objective.is_balanced and instance.side_limit >= instance.total_weight:
        return False
    packing, until = _resumed(search), clock.now() + seconds
    while packing.open and packing.tried < flows and clock.now() < until and not search.finished:
        packing.add_batch(search)
        packing.prove(search, eagerly=False)
    packing.prove(search, eagerly=True)
    return packing.open


def congestion(search: Search) -> Array | None:
    """Each vertex's load for its cost so far: good cuts lie where it is high."""
    packing = search.state(_Kept).packing
    return packing.load / (costs_of(search.instance) + 1e-9) if packing and packing.gain else None


def _resumed(search: Search) -> "_Packing":
    """A quotient cut at one vertex is proved only by flows from its heavier side that shun it."""
    instance, best = search.instance, search.best
    packing = search.state(_Kept).packing
    size = _USUAL_CUT_SIZE if best is None else int(np.count_nonzero(best.solution == SEPARATOR))
    barred, gate = np.zeros(instance.node_count, bool), None
    if best is not None and size == 1 and instance.objective.is_ratio:
        heavier = np.argmax([instance.weight[best.solution == side].sum() for side in (0, 1)])
        gate = int(np.argmax(best.solution))
        barred = (best.solution != heavier) & (best.solution == heavier).any()
    if packing is None or gate not in (None, packing.gate):
        packing = search.state(_Kept).packing = _Packing(instance, search.next_seed())
    packing.barred, packing.gate, packing.cut_size = barred, gate, max(1, size)
    return packing


class _Packing:
    """Batches of flows; those of a batch share their lengths."""

    def __init__(self, instance: Instance, seed: int) -> None:
        count = instance.node_count
        self.instance = instance
        self.demands = loads.demands_of(instance)
        self.random = np.random.default_rng(seed)
        self.barred, self.cut_size = np.zeros(count, bool), _USUAL_CUT_SIZE
        self.gate: int | None = None
        self.load = np.zeros(count, np.int64)
        self.gain = self.tried = self.batches = 0
        self.critical, self.estimate = 0, 0.0
        # Proofs hold views of this table, whose rows are written once.
        most_batches = max(1, min(_MAX_BATCHES, MAX_STORED_LEVELS // count))
        self.levels = np.empty((most_batches, count), np.uint8)
        self.kept: list[tuple[int, int, int]] = []  # batch, root, radius
        self.room = _MAX_LOAD // (instance.total_weight * self.demands.scale)  # for more flows
        self.recent: deque[_Flow] = deque(maxlen=48)
        self.routes: list[vertex_router.Routes] = []

    @property
    def open(self) -> bool:
        hopeless = self.tried >= 64 and self.estimate <= 0
        full = self.batches >= len(self.levels) or self.tried >= MAX_FLOWS or self.room < 1
        return not (hopeless or full)

    @property
    def maturity(self) -> float:
        """Flows for each vertex of a good cut. One flow can move the congestion by its inverse."""
        return len(self.kept) / self.cut_size

    def add_batch(self, search: Search) -> None:
        price = self._prices()
        levels = self.levels[self.batches] = self._levels(price)
        if self.gain:
            price *= self.gain / max(1e-100, float((price * self.load).sum()))
        threads = search.threads if self.instance.edge_count >= _EDGES_WORTH_A_THREAD else 1
        while len(self.routes) < threads:
            self.routes.append(vertex_router.new_routes(self.instance.adjacency))
        # Batches grow geometrically, so that the stored lengths last.
        size = min(self.room, threads * max(2, 5 * self.tried // (threads * len(self.levels))))
        draws = [(self._next_root(), self.random.random()) for _ in range(size)]
        route = partial(self._route, search, vertex_router.lengths_of(levels), price)
        tasks = [partial(route, draws[i::threads], self.routes[i]) for i in range(threads)]
        before = len(self.kept)
        for tried, accepted, load in in_parallel(tasks, search.stop):
            self.tried += len(tried)
            self.recent.extend(tried)
            self.load += load
            self.gain += sum(flow.gain for flow in accepted)
            self.room -= len(accepted)
            self.kept += [(self.batches, f.root, f.radius) for f in accepted]
        if len(self.kept) > before:
            self.batches += 1
            self.critical, self.estimate = loads.critical_vertex(
                self.instance, self.load, self.gain
            )

    def _route(
        self,
        search: Search,
        length: Array,
        price: Array,
        draws: list[tuple[int, float]],
        routes: vertex_router.Routes,
    ) -> tuple[list[_Flow], list[_Flow], Array]:
        """The flows tried, those that lower the congestion, and the loads of the latter."""
        adjacency, demands = self.instance.adjacency, self.demands
        whole = self.instance.total_weight * demands.scale
        tried, accepted, load = [], [], np.zeros_like(self.load)
        for root, draw in draws:
            if search.finished:
                break
            count = vertex_router.explore(adjacency, length, root, routes)
            if demands.limit >= 0:
                radius, gain = loads.best_ball(demands, count, routes)
            else:
                radius, gain = int(routes.distance[routes.order[count - 1]]), demands.scale
            vertex_router.spread(adjacency, length, demands.demand, count, radius, routes)
            paid = math.inf
            if gain and (demands.limit >= 0 or routes.through[root] == whole):
                most = gain if demands.limit >= 0 else whole
                paid = loads.cap_loads(demands, most, price, routes.through) / gain
            # A root carries the whole gain, so the next one should have room.
            rank = int(count ** math.sqrt(draw))
            ring = routes.order[max(0, rank - 16) : rank]
            tried.append(_Flow(root, radius, gain, paid, int(ring[np.argmin(price[ring])])))
            if paid < (1 if self.gain else math.inf):
                accepted.append(tried[-1])
                load += routes.through[:-1]
        return tried, accepted, load

    def _next_root(self) -> int:
        """Near the cheaper of two recent roots, and now and then anywhere."""
        if self.recent and self.random.random() > 0.1:
            picks = self.random.integers(len(self.recent), size=2)
            best = min((self.recent[pick] for pick in picks), key=lambda flow: flow.price)
            if best.price < math.inf and not self.barred[best.nearby]:
                return best.nearby
        root = int(self.random.integers(self.instance.node_count))
        return int(self.random.choice(np.flatnonzero(~self.barred))) if self.barred[root] else root

    def _prices(self) -> Array:
        """A smoothed form of the cheapest way to collect the gain: what a flow should avoid."""
        cost = np.maximum(costs_of(self.instance), 1e-3)
        if not self.gain:
            return 1 / cost
        congestion = self.load / cost
        congestion /= max(congestion[self.critical], 1e-100)
        sharpness = 3 + 2.5 * math.sqrt(self.maturity)
        price = np.exp(np.clip(sharpness * (congestion - 1), -40, 20)) / cost
        if self.instance.objective.is_balanced:
            # No vertex is taken more than once, so the dearest ones level off.
            for _ in range(4):
                price *= self.gain / (np.minimum(price, 1) * self.load).sum()
            np.minimum(price, 1, out=price)
        return price

    def _levels(self, price: Array) -> Array:
        price = np.maximum(price, 1e-3 * price.mean())
        below_top = np.log2(price / price.max()) * vertex_router.LEVELS_PER_DOUBLING
        levels = np.maximum(0, np.rint(below_top + vertex_router.BLOCKED - 1)).astype(np.uint8)
        if self.gate is not None:
            levels[self.gate] = vertex_router.BLOCKED - 1
        if self.instance.objective.is_ratio:
            levels[costs_of(self.instance) == 0] = vertex_router.BLOCKED
        return levels

    def prove(self, search: Search, eagerly: bool) -> None:
        """Small steps of a ratio's bound are skipped, unless one may end the search."""
        closing = self.estimate >= float(search.target) * (1 - 1e-9)
        step = 1 if eagerly or closing or self.instance.objective.is_balanced else 1.01
        if not self.kept or self.estimate * (1 + 1e-9) <= float(search.bound) * step:
            return
        proved, rate = loads.exact_bound(self.instance, self.load, self.gain, self.critical)
        if proved <= search.bound:
            return
        columns = np.array(self.kept, np.int64).T.copy()
        data = dict(zip(("batch", "root", "radius"), columns, strict=True))
        data.update(levels=self.levels[: self.batches].ravel(), scale=self.demands.scale, rate=rate)
        search.prove(Proof("vertex/packing", proved, "packing", "witness", data))
