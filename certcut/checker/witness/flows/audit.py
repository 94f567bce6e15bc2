"""The auditor: it checks that the router's flows are flows, and adds up their loads itself."""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import checked_kernel, halted, int64
from certcut.models.arrays import Array
from certcut.recipes.v2.network import Network
from certcut.recipes.v2.recipe import AMOUNT, BALL, BRANCHES, MAX_LOAD, REACH, ROOT
from certcut.recipes.v2.router import (
    MAX_DEPTH,
    Router,
    Supplies,
    add_extras,
    carried,
    commit,
    exactly,
    keep_ball,
    start_branch,
    start_flow,
)
from certcut.recipes.v2.search import HALTED, Routes, send

SOUND, STOPPED, MISSHAPEN, MISSUPPLIED, LEAKING, OVERFLOWING = range(6)
FAULTS = {
    MISSHAPEN: "a flow's reach, balls or branches do not fit together",
    MISSUPPLIED: "a flow does not carry the supplies that it should",
    LEAKING: "a flow does not bring its supplies to its root along the graph's edges",
    OVERFLOWING: "the loads are too large",
}
_MAX_FLOW = 2**42  # times an amount, this can be added to a load without overflow


class Terms(NamedTuple):
    """The checker's own view of what flows must carry, in the network's numbers."""

    weight: Array
    supply: Array
    part: Array  # the part that a vertex is fixed to, or -1
    scope: Array  # whether flows may reach a vertex
    headroom: Array  # by resource, or empty
    kept: int  # a flow's cap is its supply less this
    credit: int  # the most extra supply of a flow


class Ledger(NamedTuple):
    """One thread's totals, and its scratch space."""

    load: Array  # by resource
    extra: Array  # by vertex
    held: Array  # by vertex; 0 between searches
    member: Array  # by vertex: whether it is in the flow being supplied
    ball_vertex: Array  # the balls of the flow in hand, one after the other
    ball_share: Array


def new_ledger(network: Network) -> Ledger:
    count = len(network.first_out) - 1
    extra, held, ball_vertex, ball_share = np.zeros((4, count), np.int64)
    load, member = np.zeros(len(network.width), np.int64), np.zeros(count, bool)
    return Ledger(load, extra, held, member, ball_vertex, ball_share)


@checked_kernel
def _take_supplies(
    terms: Terms, ledger: Ledger, routes: Routes, count: int, amount: int, pulls_to: int
) -> tuple[int, int, int]:
    """Put a flow's supplies into `held`. Returns their total or -1, the cap, and what is served.

    A flow serves the weight of its vertices, each of which must send at least its supply. One that
    pulls to a part serves only what the vertices fixed to other parts send.
    """
    total = extra = served = 0
    for place in range(count):
        vertex, sent = routes.order[place], routes.held[place]
        least = terms.supply[vertex] if pulls_to < 0 else 0
        if (
            ledger.member[vertex]
            or not terms.scope[vertex]
            or not least <= sent <= _MAX_FLOW - total
        ):
            return -1, 0, 0
        ledger.member[vertex], ledger.held[vertex], total = True, sent, total + sent
        if pulls_to >= 0:
            served += sent if 0 <= terms.part[vertex] != pulls_to else 0
            continue
        served, extra = served + terms.weight[vertex], extra + sent - least
        if sent > least:
            ledger.extra[vertex] += amount * (sent - least)
            if extra > terms.credit or ledger.extra[vertex] >= MAX_LOAD:
                return -1, 0, 0
    for place in range(count):
        ledger.member[routes.order[place]] = False
    return total, total if pulls_to >= 0 else max(total - extra - terms.kept, 0) + extra, served


@checked_kernel
def _follow(
    network: Network,
    headroom: Array,
    ledger: Ledger,
    routes: Routes,
    count: int,
    sinks: int,
    leaf: bool,
    cap: int,
    amount: int,
) -> int:
    """Let each place from `sinks` on pass all that it holds to neighbours, and load what it uses.

    For a vertex cut, a root is loaded with all that reaches it.
    """
    held, load, first_out = ledger.held, ledger.load, network.first_out
    for place in range(count - 1, -1 if leaf and network.on_vertices else sinks - 1, -1):
        vertex = routes.order[place]
        due = held[vertex]
        if network.on_vertices:
            load[vertex] += amount * min(due, cap + headroom[vertex] if len(headroom) else cap)
            if load[vertex] >= MAX_LOAD:
                return OVERFLOWING
        if place < sinks:
            continue
        for route in range(routes.first[place], routes.first[place + 1]):
            arc, flow = routes.arc[route], routes.amount[route]
            if not (first_out[vertex] <= arc < first_out[vertex + 1] and 0 <= flow <= due):
                return LEAKING
            due -= flow
            held[network.head[arc]] += flow
            if not network.on_vertices:
                load[network.resource[arc]] += amount * min(flow, cap)
                if load[network.resource[arc]] >= MAX_LOAD:
                    return OVERFLOWING
        if due:
            return LEAKING
        held[vertex] = 0
    return SOUND


@checked_kernel
def audit_run(
    network: Network,
    supplies: Supplies,
    router: Router,
    terms: Terms,
    ledger: Ledger,
    rows: Array,
    slack: float,
    rate: float,
    counted: bool,
    served: Array,
    flag: Array,
) -> int:
    """Have the router send a run again, and if it is `counted`, audit it. Returns SOUND or a fault.

    Writes what each flow serves beside its row. Every field of `rows` is within its range.
    """
    routes, vertices = router.routes, len(terms.weight)
    # By depth: where its ball starts, the branches still to come, and their cap.
    first, waiting, caps = np.zeros((3, MAX_DEPTH + 2), np.int64)
    depth, amount, part, total = -1, 0, -1, 0
    for row in range(len(rows)):
        root, sinks, branches = rows[row, ROOT], rows[row, BALL], rows[row, BRANCHES]
        if depth < 0:
            amount, reach = rows[row, AMOUNT], rows[row, REACH]
            part = (root - vertices) // 2 if root >= vertices else -1
            pulling = part >= 0 and (root - vertices) % 2 == 1
            count = start_flow(network, supplies, router, slack, root, exactly(reach), flag)[0]
            if count == HALTED or halted(flag):
                return STOPPED
            if count != reach or amount == 0 or (part >= 0 and branches):
                return MISSHAPEN
            if terms.credit and not pulling:
                add_extras(router, count, terms.credit, amount)
            total, caps[0], served[row] = _take_supplies(
                terms, ledger, routes, count, amount, part if pulling else -1
            )
            if total < 0:
                return MISSUPPLIED
        else:
            if rows[row, AMOUNT] or rows[row, REACH] or root >= first[depth + 1] - first[depth]:
                return MISSHAPEN
            count = start_branch(network, router, slack, int64(depth), root, flag)
            if count == HALTED:
                return STOPPED
            waiting[depth], total = waiting[depth] - 1, 0
            for place in range(first[depth], first[depth + 1]):
                ledger.held[ledger.ball_vertex[place]] += ledger.ball_share[place]
                total += ledger.ball_share[place]
        cap = caps[depth + 1]
        if sinks > (count // 2 if branches else count) or (branches and depth + 1 >= MAX_DEPTH):
            return MISSHAPEN
        send(routes, count, sinks)
        span = carried(network, routes, count, sinks, branches == 0)
        commit(network, supplies, router, span, cap, amount, rate)
        if counted:
            fault = _follow(
                network, terms.headroom, ledger, routes, count, sinks, branches == 0, cap, amount
            )
            if fault:
                return fault

        # All must have arrived: at one root, at the vertices fixed to one part, or in a ball.
        for place in range(sinks if counted else count):
            vertex = routes.order[place]
            arrived, ledger.held[vertex] = ledger.held[vertex], 0
            total -= arrived
            if place < sinks and branches:
                ledger.ball_vertex[first[depth + 1] + place] = vertex
                ledger.ball_share[first[depth + 1] + place] = -(-arrived // branches)
            elif place < sinks and (terms.part[vertex] != part if part >= 0 else place > 0):
                return MISSHAPEN
        if total:
            return LEAKING
        if branches:
            depth += 1
            keep_ball(router, int64(depth), sinks, branches)
            first[depth + 1], waiting[depth] = first[depth] + sinks, branches
            caps[depth + 1] = -(-cap // branches)
        while depth >= 0 and waiting[depth] == 0:
            depth -= 1
    return SOUND if depth < 0 else MISSHAPEN
