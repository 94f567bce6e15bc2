"""Flows, their branches, and the loads that they put on the network.

A flow drains the supplies of the vertices nearest its root into a ball around that root. Each
branch takes an equal share of what arrived on to a root of its own, within the ball, and may branch
again. So one search of the graph serves as many roots as the flow has leaves.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel, inline, int64
from certcut.models.arrays import Array
from certcut.recipes.v2.network import Network
from certcut.recipes.v2.search import (
    LONGEST,
    Queue,
    Reach,
    Routes,
    new_marks,
    new_queue,
    new_routes,
    search,
)

MAX_DEPTH = 6
MAX_GROWTH = 8.0  # the most that one flow, or one round, adds to the logarithm of a length
Span = tuple[int, int]
_index: Any = np.uint64


class Supplies(NamedTuple):
    """What the flows of a packing carry, in the network's numbers."""

    weight: Array  # int64, by vertex: its weight times the unit, rounded up
    pull: Array  # int64, by vertex: what it sends to another part's fixed vertices
    fixed: Array  # uint32: the vertices fixed to a part, part by part
    first_fixed: Array  # int64, by part
    headroom: Array  # int64, by resource or empty: added to every cap
    discount: Array  # int64, by resource or empty: taken off the load of every flow


class Balls(NamedTuple):
    """The balls of the flow in hand. That at depth d is first[d] .. first[d + 1] - 1."""

    first: Array
    vertex: Array  # uint32
    share: Array  # int64: what each branch takes from the vertex
    cap: Array  # int64, by depth: the most load that a search at this depth puts on a resource
    waiting: Array  # int64, by depth: the branches still to come
    supply: Array  # int64, by vertex: scratch


class Router(NamedTuple):
    """The state of one run of flows."""

    length: Array  # float32, by resource
    load: Array  # int64, by resource
    owed: Array  # int64, by vertex: the extra supply that it has yet to send in this run
    marks: Array  # for searches of the whole network
    ball_marks: Array  # for searches within a ball
    root: Array  # uint32: one entry
    queue: Queue
    routes: Routes
    balls: Balls


def new_router(network: Network) -> Router:
    count, resources = len(network.first_out) - 1, len(network.width)
    first, cap, waiting = np.zeros((3, MAX_DEPTH + 2), np.int64)
    # A ball is at most half of the search that it ends, so all fit in as many places as vertices.
    vertex, share = np.zeros(count, np.uint32), np.zeros(count, np.int64)
    return Router(
        length=np.zeros(resources, np.float32),
        load=np.zeros(resources, np.int64),
        owed=np.zeros(count, np.int64),
        marks=new_marks(network, math.inf),
        ball_marks=new_marks(network, math.nan),
        root=np.zeros(1, np.uint32),
        queue=new_queue(network),
        routes=new_routes(network),
        balls=Balls(first, vertex, share, cap, waiting, supply=np.zeros(count, np.int64)),
    )


def router_bytes(vertices: int, edges: int) -> int:
    return 100 * vertices + 44 * edges + 2**21


@inline
def exactly(most: int) -> Reach:
    return Reach(most, math.inf, math.inf, 1.0)


@bare_kernel
def start_flow(
    network: Network,
    supplies: Supplies,
    router: Router,
    slack: float,
    root: int,
    reach: Reach,
    flag: Array,
) -> tuple[int, int]:
    """Search from a root. Returns how many vertices were settled, and how many are roots.

    With n vertices, root n + 2p stands for all those fixed to part p. So does n + 2p + 1, which
    draws not on the weights but on the vertices fixed to other parts.
    """
    beyond, roots, supply = root - len(router.marks), router.root, supplies.weight
    router.root[0] = root
    if beyond >= 0:
        part = beyond >> 1
        roots = supplies.fixed[supplies.first_fixed[part] : supplies.first_fixed[part + 1]]
    pulling = beyond >= 0 and beyond & 1 == 1
    if pulling:
        supply = router.balls.supply
        for vertex in range(len(supply)):
            supply[vertex] = supplies.pull[vertex]
        for vertex in roots:
            supply[vertex] = 0
    count = search(
        network, router.length, slack, supply, router.marks, roots, reach, router.queue,
        router.routes, flag,
    )  # fmt: skip
    return count, min(len(roots), count)


@bare_kernel
def add_extras(router: Router, count: int, credit: int, amount: int) -> int:
    """Let the nearest vertices send what they still owe, up to `credit` more in all.

    Returns what was added.
    """
    routes, owed, added = router.routes, router.owed, 0
    for place in range(count):
        vertex = routes.order[place]
        if owed[vertex] > 0:
            extra = min((owed[vertex] + amount - 1) // amount, credit - added)
            routes.held[place] += extra
            owed[vertex], added = max(0, owed[vertex] - extra * amount), added + extra
            if added == credit:
                break
    return added


@bare_kernel
def keep_ball(router: Router, depth: int, size: int, branches: int) -> None:
    """Share what the first `size` places hold, and the cap, among the branches, rounding up."""
    balls, routes = router.balls, router.routes
    start = balls.first[depth]
    for place in range(size):
        balls.vertex[start + place] = routes.order[place]
        balls.share[start + place] = (routes.held[place] + branches - 1) // branches
    balls.first[depth + 1], balls.waiting[depth] = start + size, branches
    balls.cap[depth + 1] = (balls.cap[depth] + branches - 1) // branches


@bare_kernel
def start_branch(
    network: Network, router: Router, slack: float, depth: int, member: int, flag: Array
) -> int:
    """Search the ball at this depth from one of its members. Returns how many were settled."""
    balls, marks = router.balls, router.ball_marks
    start, end = balls.first[depth], balls.first[depth + 1]
    for place in range(start, end):
        vertex = balls.vertex[_index(place)]
        marks[vertex].distance, balls.supply[vertex] = math.inf, balls.share[_index(place)]
    router.root[0] = balls.vertex[start + member]
    count = search(
        network, router.length, slack, balls.supply, marks, router.root, exactly(end - start),
        router.queue, router.routes, flag,
    )  # fmt: skip
    for place in range(start, end):
        marks[balls.vertex[_index(place)]].distance = math.nan
    balls.waiting[depth] -= 1
    return count


@inline
def carried(network: Network, routes: Routes, count: int, sinks: int, leaf: bool) -> Span:
    """Where the flow just sent lists the resources that it passes: places, or else routes."""
    if network.on_vertices:
        return 0 if leaf else sinks, count
    return int64(routes.first[sinks]), int64(routes.first[count])


@inline
def capped(supplies: Supplies, resource: int, flow: int, cap: int) -> int:
    return min(flow, cap + supplies.headroom[resource] if len(supplies.headroom) else cap)


@bare_kernel
def commit(
    network: Network,
    supplies: Supplies,
    router: Router,
    span: Span,
    cap: int,
    amount: int,
    rate: float,
) -> tuple[float, float]:
    """Load the resources `amount` times, and lengthen each by rate * load / width.

    Returns the sum of length * load, and the same with each term times its growth.
    """
    paid = rise = 0.0
    routes = router.routes
    resources = routes.order if network.on_vertices else routes.resource
    flows = routes.held if network.on_vertices else routes.amount
    for index in range(_index(span[0]), _index(span[1])):
        used = resources[index]
        load = amount * capped(supplies, used, flows[index], cap)
        router.load[used] += load
        growth, length = min(rate * load / network.width[used], MAX_GROWTH), router.length[used]
        router.length[used] = min(length * (1 + growth * (1 + 0.5 * growth)), LONGEST)
        paid, rise = paid + length * np.float64(load), rise + length * np.float64(load) * growth
    return paid, rise
