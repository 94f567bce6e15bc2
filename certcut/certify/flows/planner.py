"""Choosing the roots and amounts of a run of flows, by multiplicative weights.

A flow's price is its length for each unit of gain, over the volume: the sum of length * width.
Only nearly cheapest flows are sent, as in the method of Garg and Koenemann. Since lengths only
grow, a root once found expensive is left alone for a while, as in Fleischer's. All of this only
guides the search, so it is in floats.
"""

import math
from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import bare_kernel, halted, inline, int64
from certcut.jit.randomness import RANDOM_MODULUS, next_random
from certcut.models.arrays import Array
from certcut.recipes.v2.network import Network
from certcut.recipes.v2.recipe import AMOUNT, BALL, BRANCHES, MAX_AMOUNT, REACH, ROOT, ROW_FIELDS
from certcut.recipes.v2.router import (
    Router,
    Span,
    Supplies,
    add_extras,
    capped,
    carried,
    commit,
    keep_ball,
    start_branch,
    start_flow,
)
from certcut.recipes.v2.search import HALTED, Reach, Routes, send

# Beside the recipe's fields, a flow's row holds the weight that it serves, or the supply that it
# pulls from fixed vertices.
SERVED = len(ROW_FIELDS)
ROW_WIDTH = SERVED + 1

GAUGES = np.dtype(
    [
        ("random", np.int64),
        ("price", np.float64),  # what a good flow has lately cost; infinite at first
        ("volume", np.float64),
        ("branch_rise", np.float64),  # what branches have lately added to a flow's mean growth
        ("paid", np.float64),  # of the flow in hand: see `commit`
        ("rise", np.float64),  # the same, of its branches alone
        # The rest are totals over the run.
        ("work", np.int64),
        ("carried", np.float64),  # no resource has more load than this
        ("ideal", np.float64),  # the logarithms of the amounts that the step asked for
    ]
)
_MOST_SKIPS = 48
_SEARCH_WORK = 8  # what a search costs beside its vertices
_FALLING, _RISING = 0.25, 0.06  # how fast the price of a good flow follows one below or above it
_NEARBY = 0.6  # of the mean distance
_HOPELESS = 3.0  # a search is given up at this many times the price of a good flow


class Policy(NamedTuple):
    """How a run is planned. Weights are in units of supply."""

    slack: float
    rate: float
    limit: float  # what the root's part may hold, and so what a flow loses of its gain
    kept: int  # a flow's cap is all its supply less this
    step: float  # the mean growth of the lengths along a flow
    steepest: float  # the most growth at one resource
    tolerance: float  # how much more than a good flow one may cost
    picks: int  # a root is the best connected of this many
    ball_size: Array  # by depth
    branches: Array  # by depth; ends with 0
    work: int  # in vertices settled
    credit: int  # the most extra supply of a flow
    owing: float  # the chance that a root must be a vertex that still owes extra supply
    settle_up: bool  # whether the run ends only, and as soon as, no extra supply is owed
    room: float  # the most load that the run may put on a resource
    volume: float  # the run also ends when the volume has grown to this


class Memory(NamedTuple):
    """What a thread keeps between its runs."""

    gauges: Array  # one GAUGES
    least_length: Array  # float32, by root: no flow from it is shorter, for each unit of gain
    odds: Array  # float64, by root: running sums of the chances to be drawn
    weight: Array


@inline
def _uniform(gauges: Array) -> float:
    gauges[0].random = next_random(gauges[0].random)
    return gauges[0].random / RANDOM_MODULUS


@inline
def _conductance(network: Network, length: Array, vertex: int) -> float:
    """A root's own resources carry all its flow, so it should have many short ones."""
    if network.on_vertices:
        return 1 / np.float64(length[vertex])
    total = 0.0
    for arc in range(network.first_out[vertex], network.first_out[vertex + 1]):
        total += 1 / length[network.resource[arc]]
    return total


@bare_kernel
def _draw_root(network: Network, router: Router, memory: Memory, policy: Policy, bar: float) -> int:
    length, picks = router.length, policy.picks
    owing = policy.credit > 0 and _uniform(memory.gauges) < policy.owing
    odds, least_length, count = memory.odds, memory.least_length, len(network.first_out) - 1
    best, most, cheapest = -1, -1.0, -1
    for _ in range(_MOST_SKIPS + picks):
        mark, root, beyond = _uniform(memory.gauges) * odds[len(odds) - 1], 0, len(odds) - 1
        while root < beyond:
            middle = (root + beyond) // 2
            root, beyond = (root, middle) if odds[middle] > mark else (middle + 1, beyond)
        if cheapest < 0 or least_length[root] < least_length[cheapest]:
            cheapest = root
        if least_length[root] > bar:
            continue
        if root >= count:
            return root
        if owing and router.owed[root] == 0:
            continue
        conductance = _conductance(network, length, root)
        if conductance > most:
            best, most = root, conductance
        picks -= 1
        if picks == 0:
            break
    return best if best >= 0 else cheapest


@bare_kernel
def _draw_debtor(network: Network, router: Router, memory: Memory, picks: int) -> int:
    """A root in proportion to the extra supply that it owes, however few vertices owe any."""
    owed, total, best, most = router.owed, 0, 0, -1.0
    for each in owed:
        total += each
    for _ in range(picks):
        mark, root = int64(_uniform(memory.gauges) * total), 0
        while root + 1 < len(owed) and mark >= owed[root]:
            mark, root = mark - owed[root], root + 1
        conductance = _conductance(network, router.length, int64(root))
        if conductance > most:
            best, most = root, conductance
    return best


@inline
def _appraise(routes: Routes, count: int, limit: float) -> tuple[int, float]:
    """The supply reached, and its length for each unit of gain."""
    supply, moment = 0, 0.0
    for place in range(count):
        supply += routes.held[place]
        moment += routes.held[place] * np.float64(routes.key[place])
    return supply, moment / (supply - limit) if supply > limit else math.inf


@bare_kernel
def _ideal_amount(
    network: Network,
    supplies: Supplies,
    router: Router,
    span: Span,
    cap: int,
    policy: Policy,
    branch_rise: float,
) -> float:
    paid = rise = steepest = 0.0
    routes, length = router.routes, router.length
    resources = routes.order if network.on_vertices else routes.resource
    flows = routes.held if network.on_vertices else routes.amount
    for index in range(np.uint64(span[0]), np.uint64(span[1])):
        used = resources[index]
        load = np.float64(capped(supplies, used, flows[index], cap))
        growth = load / network.width[used]
        paid, rise = paid + length[used] * load, rise + length[used] * load * growth
        steepest = max(steepest, growth)
    if not rise > 0:
        return 1.0
    amount = policy.step / (rise / paid + branch_rise)
    return min(amount, policy.steepest / steepest) / policy.rate


@inline
def _owed_within(router: Router, count: int, radius: float) -> float:
    owed = 0.0
    for place in range(count):
        if router.routes.key[place] > radius:
            break
        owed += router.owed[router.routes.order[place]]
    return owed


@inline
def _rounded(amount: float) -> int:
    """To a few significant bits, which keeps a certificate small."""
    whole, shift = int(min(max(amount, 1.0), MAX_AMOUNT)), 0
    while whole >> shift >= 32:
        shift += 1
    return whole >> shift << shift


@inline
def _shape(policy: Policy, depth: int, count: int) -> tuple[int, int]:
    """The ball and the branches of a search of `count` vertices."""
    ball = min(policy.ball_size[depth], count // 2)
    return (ball, policy.branches[depth]) if policy.branches[depth] and ball > 3 else (1, 0)


@bare_kernel
def _send_branches(
    network: Network,
    supplies: Supplies,
    router: Router,
    memory: Memory,
    policy: Policy,
    amount: int,
    rows: Array,
    written: int,
    flag: Array,
) -> int:
    """Send all the branches of the flow in hand. Returns the rows written by then, or HALTED."""
    balls, routes, gauge, depth = router.balls, router.routes, memory.gauges[0], 0
    while depth >= 0:
        if balls.waiting[depth] == 0:
            depth -= 1
            continue
        size, member, most = balls.first[depth + 1] - balls.first[depth], 0, -1.0
        for _ in range(policy.picks + 1):
            drawn = int(_uniform(memory.gauges) * size)
            vertex = int64(balls.vertex[balls.first[depth] + drawn])
            conductance = _conductance(network, router.length, vertex)
            if conductance > most:
                member, most = drawn, conductance
        count = start_branch(network, router, policy.slack, int64(depth), int64(member), flag)
        if count == HALTED:
            return HALTED
        ball, branches = _shape(policy, depth + 1, count)
        send(routes, count, ball)
        span = carried(network, routes, count, ball, branches == 0)
        cap = balls.cap[depth + 1]
        paid, rise = commit(network, supplies, router, span, cap, amount, policy.rate)
        gauge.paid, gauge.rise = gauge.paid + paid, gauge.rise + rise
        for field in range(ROW_WIDTH):
            rows[written, field] = 0
        rows[written, ROOT], rows[written, BALL], rows[written, BRANCHES] = member, ball, branches
        written += 1
        gauge.work += count + _SEARCH_WORK
        if branches:
            depth += 1
            keep_ball(router, int64(depth), ball, branches)
    return written


@inline
def _learn(
    memory: Memory, routes: Routes, root: int, count: int, length: float, slope: float
) -> None:
    """Note a flow's length for each unit of gain; `slope` is its supply for each unit of gain."""
    gauge = memory.gauges[0]
    bar = gauge.price * gauge.volume
    memory.least_length[root] = min(length, 2 * _HOPELESS * bar)
    if length < math.inf and routes.order[0] == root:
        # By the triangle inequality, a flow from nearby is not much shorter.
        for place in range(1, count):
            least, vertex = length - slope * routes.key[place], routes.order[place]
            if least < bar:
                break
            memory.least_length[vertex] = max(memory.least_length[vertex], least)
    price = min(length / gauge.volume, _HOPELESS * gauge.price)
    pace = _FALLING if price < gauge.price else _RISING
    gauge.price = price if bar == math.inf else gauge.price + pace * (price - gauge.price)


@bare_kernel
def plan_run(
    network: Network,
    supplies: Supplies,
    router: Router,
    memory: Memory,
    policy: Policy,
    rows: Array,
    flag: Array,
) -> int:
    """Send flows from cheap roots until the policy's work is done, or `rows` is full.

    Writes a row for each search that is part of a flow. Returns how many, or HALTED if a flow was
    cut off among its branches, which spoils the run.
    """
    routes, gauge, vertices = router.routes, memory.gauges[0], len(router.marks)
    rows_a_flow, searches, levels, written = 1, 1, 2, 0
    for branches in policy.branches:
        searches *= branches
        rows_a_flow, levels = rows_a_flow + searches, levels + (searches > 0)
    settled = False
    while written + rows_a_flow <= len(rows) and not halted(flag):
        if settled if policy.settle_up else gauge.work >= policy.work:
            break
        if gauge.work >= 8 * policy.work or (
            gauge.volume >= policy.volume and not policy.settle_up
        ):
            break
        bar = gauge.price * gauge.volume
        if policy.settle_up:
            root = _draw_debtor(network, router, memory, policy.picks)
        else:
            root = _draw_root(network, router, memory, policy, bar * (1 + policy.tolerance / 2))
        pulling = root >= vertices and (root - vertices) & 1 == 1
        limit, stretch = (0.0, 1 + policy.tolerance / 2) if pulling else (policy.limit, 1.0)
        reach = Reach(vertices, math.inf if policy.settle_up else _HOPELESS * bar, limit, stretch)
        count, sinks = start_flow(network, supplies, router, policy.slack, root, reach, flag)
        if count == HALTED:
            break
        gauge.work += count + _SEARCH_WORK
        supply, length = _appraise(routes, count, limit)
        if network.on_vertices and root < vertices:
            length += router.length[root]
        _learn(memory, routes, root, count, length, supply / (supply - limit))
        if length > bar * (1 + policy.tolerance) or length == math.inf:
            continue

        served = supply if pulling else 0
        for place in range(0 if pulling else count):
            served += memory.weight[routes.order[place]]
        ball, branches = _shape(policy, 0, count) if root < vertices else (sinks, 0)
        cap = supply if pulling else max(supply - policy.kept, 0)
        send(routes, count, ball)
        span = carried(network, routes, count, ball, branches == 0)
        ideal = _ideal_amount(network, supplies, router, span, cap, policy, gauge.branch_rise)
        amount = _rounded(ideal)
        if policy.settle_up:
            # Extra supply that comes across a bottleneck is wasted there.
            nearby = _owed_within(router, count, _NEARBY * length * (supply - limit) / supply)
            amount = min(amount, max(int(nearby / policy.credit) + 1, amount // 32))
        # A flow passes a resource at most once at each depth. One more level covers the rounding.
        most_load = float(amount) * (supply + policy.credit + rows_a_flow * count) * levels
        if gauge.carried + most_load > policy.room:
            break
        if policy.credit and not pulling:
            for place in range(count):
                routes.held[place] = supplies.weight[routes.order[place]]
            added = add_extras(router, count, policy.credit, amount)
            cap, settled = cap + added, added < policy.credit
            send(routes, count, ball)

        paid, _ = commit(network, supplies, router, span, cap, amount, policy.rate)
        rows[written, ROOT], rows[written, REACH], rows[written, SERVED] = root, count, served
        rows[written, AMOUNT], rows[written, BALL], rows[written, BRANCHES] = amount, ball, branches
        written, gauge.paid, gauge.rise, router.balls.cap[0] = written + 1, paid, 0.0, cap
        if branches:
            keep_ball(router, int64(0), ball, branches)
            written = _send_branches(
                network, supplies, router, memory, policy, amount, rows, written, flag
            )
            if written == HALTED:
                return HALTED
        branch_rise = gauge.rise / (gauge.paid * amount * policy.rate) if gauge.rise else 0.0
        gauge.branch_rise += 0.3 * (branch_rise - gauge.branch_rise)
        gauge.volume += gauge.paid * policy.rate
        gauge.carried, gauge.ideal = gauge.carried + most_load, gauge.ideal + math.log(ideal)
    return HALTED if policy.settle_up and not settled and halted(flag) else written
