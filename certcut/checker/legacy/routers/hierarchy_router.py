"""Flows from a root to the vertices nearest to it, under lengths exponential in congestion.

A recipe lists a root, a radius and an amount for each flow. `plan` writes one and `regenerate`
turns one back into its flows. Stored recipes depend on every step of `_grow`, `_split` and
`_load`, so these use integers only and must not change. The checker trusts none of them.
"""

from typing import Any, NamedTuple

import numpy as np

from certcut.jit.compiled import halted, inline, kernel
from certcut.models.arrays import Array
from certcut.models.instance import Instance

# What each vertex of a ball receives from the root, before the flow is multiplied by its amount.
DEMAND = 2**10
# Lengths and radii are held as logarithms, with this many steps to a doubling.
OCTAVE = 256
# An edge is loaded only while it is shorter than the radius, and by at most 2**51 at a time, so
# a load stays below 2**40 * MAX_RADIUS + 2**51 < 2**60.
MAX_RADIUS = 2**19
# Lengths are rescaled whenever the radius enters a new epoch, which keeps it within 2**21 .. 2**29.
EPOCH = 8 * OCTAVE
FAR = 2**30
MAX_BUCKETS = 2**12


# All that a flow touches of an edge lies in one cache line.
EDGE = np.dtype(
    [
        ("load", np.int64),
        ("stiffness", np.int64),  # the load that lengthens it by one step: its cost, rescaled
        ("rest", np.int64),  # the logarithm of its length without load, which is 1 / cost
        ("forward", np.uint32),  # its two arcs
        ("backward", np.uint32),
    ]
)


class Network(NamedTuple):
    """The graph under the flows so far. Indices are unsigned, which Numba handles faster."""

    first_out: Array
    head: Array
    edge: Array
    length: Array  # by arc
    state: Array  # an EDGE for each edge
    epoch: Array  # one entry: the epoch that `length` is scaled for


class Ball(NamedTuple):
    """Scratch space. A link is an arc from a member to an earlier one, on a near-shortest path."""

    distance: Array  # by vertex: FAR if unseen, and ~distance for a member
    hops: Array
    through: Array  # by vertex: the flow that it takes in
    member: Array
    first_link: Array
    link_arc: Array
    link_flow: Array  # first how near to shortest it is, then its flow
    shorter: Array  # the arcs of one member that improve a distance
    bucket_first: Array
    bucket_last: Array
    queued: Array
    queue_next: Array


class Recipe(NamedTuple):
    root: Array
    radius: Array
    amount: Array


class Flows(NamedTuple):
    """Flow i consists of the entries first[i] .. first[i + 1] - 1."""

    first: Array
    edge: Array
    units: Array  # from the edge's tail to its head; negative for the other way


def unloaded(instance: Instance) -> Network:
    first_out, head, edge = instance.adjacency
    cost, state = instance.cost, np.zeros(instance.edge_count, EDGE)
    top = int(cost.max()).bit_length()
    state["stiffness"] = np.maximum(cost << (40 - top) if top <= 40 else cost >> (top - 40), 1)
    # Costs are below 2**53, so these floats are exact.
    mantissa, exponent = np.frexp(cost)
    rest = (top - exponent + 2) * OCTAVE - (mantissa * 2 * OCTAVE).astype(np.int64)
    state["rest"] = np.where(cost > 0, rest, 2 * MAX_RADIUS)
    forward = head == instance.head[edge]
    # The edges are sorted as their forward arcs are.
    state["forward"] = np.flatnonzero(forward)
    state["backward"][edge[~forward]] = np.flatnonzero(~forward)
    head, edge = head.view(np.uint32), edge.astype(np.int32, copy=False).view(np.uint32)
    return Network(first_out, head, edge, np.empty(len(head), np.int32), state, np.full(1, -1))


def empty_ball(node_count: int, edge_count: int) -> Ball:
    def scratch(length: int, dtype: type = np.uint32) -> Array:
        return np.empty(length + 1, dtype)

    return Ball(
        distance=np.full(node_count, FAR, np.int32),
        hops=scratch(node_count, np.int32),
        through=scratch(node_count, np.int64),
        member=scratch(node_count),
        first_link=scratch(node_count, np.int32),
        link_arc=scratch(edge_count),
        link_flow=scratch(edge_count, np.int64),
        shorter=scratch(node_count),
        bucket_first=scratch(MAX_BUCKETS, np.int32),
        bucket_last=scratch(MAX_BUCKETS, np.int32),
        queued=scratch(edge_count),
        queue_next=scratch(edge_count, np.int32),
    )


@inline
def _power(logarithm: int, epoch: int) -> int:
    """An exponential, linear between the powers of two."""
    scaled = min(max(logarithm - epoch * EPOCH + 21 * OCTAVE, 0), 29 * OCTAVE)
    return (OCTAVE + scaled % OCTAVE << scaled // OCTAVE) // OCTAVE


@inline
def _measure(edge: Any, length: Array, epoch: int) -> None:
    logarithm = edge.rest + edge.load // edge.stiffness
    length[edge.forward] = length[edge.backward] = _power(logarithm, epoch)


@kernel
def _reach(network: Network, radius: int) -> int:
    """The radius as a length, after rescaling the edges' lengths if it needs that."""
    epoch = radius // EPOCH
    if network.epoch[0] != epoch:
        network.epoch[0] = epoch
        for edge in range(len(network.state)):
            _measure(network.state[edge], network.length, epoch)
    return _power(radius, epoch)


@kernel
def _grow(
    network: Network, ball: Ball, root: int, reach: int, part_size: int
) -> tuple[int, int, int]:
    """Dijkstra with buckets, until a further member would raise distance / (members - part_size).

    Returns the number of members, the sum of their distances, and the work done.
    """
    first_out, head, length = network.first_out, network.head, network.length
    distance, hops, queued, queue_next = ball.distance, ball.hops, ball.queued, ball.queue_next
    bucket_first, bucket_last = ball.bucket_first, ball.bucket_last
    link_arc, link_flow, shorter = ball.link_arc, ball.link_flow, ball.shorter
    shift = 0
    while reach >> shift >= min(32 + 2 * part_size, MAX_BUCKETS):
        shift += 1
    buckets = (reach >> shift) + 1
    for bucket in range(buckets):
        bucket_first[bucket] = -1
    distance[root], hops[root], queued[0], queue_next[0] = 0, 0, root, -1
    bucket_first[0] = bucket_last[0] = 0
    entries, members, links, total, work = 1, 0, 0, 0, buckets // 4
    for bucket in range(buckets):
        if members > part_size and (bucket << shift) * (members - part_size) > total:
            break
        entry = bucket_first[bucket]
        while entry >= 0:
            vertex = queued[entry]
            here: Any = np.int64(distance[vertex])
            if here >= 0:
                distance[vertex] = ~here
                ball.member[members], ball.first_link[members] = vertex, links
                members, total = members + 1, total + here
                work += first_out[vertex + 1] - first_out[vertex] + 16
                # A path counts as nearly shortest within a quarter of its mean edge.
                tolerance = here // (4 * max(hops[vertex], 1)) + 1
                improved = 0
                # Both tests are hard to predict, so this loop is written without branches.
                for arc in range(np.uint32(first_out[vertex]), np.uint32(first_out[vertex + 1])):
                    there, step = distance[head[arc]], length[arc]
                    spare = tolerance - (~there + step - here)
                    link_arc[links], link_flow[links], shorter[improved] = arc, spare, arc
                    links += (there < 0) & (spare > 0) & (step < reach)
                    improved += here + step < min(there, reach)
                for index in range(improved):
                    other, nearer = head[shorter[index]], here + length[shorter[index]]
                    target = nearer >> shift
                    if target != distance[other] >> shift:
                        queued[entries], queue_next[entries] = other, -1
                        if bucket_first[target] < 0:
                            bucket_first[target] = entries
                        else:
                            queue_next[bucket_last[target]] = entries
                        bucket_last[target] = entries
                        entries += 1
                    distance[other], hops[other] = nearer, hops[vertex] + 1
            entry = queue_next[entry]
    ball.first_link[members] = links
    for entry in range(entries):
        distance[queued[entry]] = FAR
    return members, total, work


@kernel
def _split(network: Network, ball: Ball, members: int) -> None:
    """Each member, the farthest first, draws what it needs over its links, by their shares."""
    through, link_arc, link_flow = ball.through, ball.link_arc, ball.link_flow
    for place in range(members):
        through[ball.member[place]] = DEMAND
    for place in range(members - 1, 0, -1):
        need = through[ball.member[place]]
        first, beyond = ball.first_link[place], ball.first_link[place + 1]
        # Shares total below 2**62 and a need is below 2**41, so nothing here passes 2**63.
        shares, shift = 0, 0
        for link in range(first, beyond):
            stiffness = network.state[network.edge[link_arc[link]]].stiffness
            link_flow[link] = (link_flow[link] * (stiffness >> 10) >> 26) + 1
            shares += link_flow[link]
        while shares >> shift >= 2**20:
            shift += 4
        rate = (need << 20) // (shares >> shift)
        passed, drawn = 0, 0
        for link in range(first, beyond):
            passed += link_flow[link]
            due = need if passed == shares else (passed >> shift) * rate >> 20
            link_flow[link] = due - drawn
            through[network.head[link_arc[link]]] += due - drawn
            drawn = due


@kernel
def _load(network: Network, ball: Ball, members: int, amount: int) -> None:
    for link in range(ball.first_link[members]):
        edge = network.state[network.edge[ball.link_arc[link]]]
        edge.load += amount * ball.link_flow[link]
        _measure(edge, network.length, network.epoch[0])


@kernel
def regenerate(
    network: Network,
    ball: Ball,
    part_size: int,
    recipe: Recipe,
    flows: Flows,
    flag: Array,
) -> int:
    """Write as many of the recipe's flows as `flows` surely has room for, and return how many."""
    done = entries = flows.first[0] = 0
    while done < min(len(recipe.root), len(flows.first) - 1) and not halted(flag):
        if entries + len(network.state) > len(flows.edge):
            break
        reach = _reach(network, recipe.radius[done])
        members = _grow(network, ball, recipe.root[done], reach, part_size)[0]
        _split(network, ball, members)
        _load(network, ball, members, recipe.amount[done])
        for place in range(members):
            for link in range(ball.first_link[place], ball.first_link[place + 1]):
                arc, units = ball.link_arc[link], ball.link_flow[link]
                flows.edge[entries] = network.edge[arc]
                flows.units[entries] = units if network.head[arc] < ball.member[place] else -units
                entries += 1
        done += 1
        flows.first[done] = entries
    return done


class Planner(NamedTuple):
    """What `plan` keeps between its calls. None of it is needed to regenerate the flows."""

    patience: Array  # by vertex: how many more turns as a root it sits out
    penalty: Array  # by vertex: how many it sat out last
    radius: Array  # one float
    streak: Array  # one int: the roots refused in a row


@kernel
def _amount(network: Network, ball: Ball, members: int, growth: float) -> int:
    """The multiple of the flow that lengthens its paths by about `growth` steps on average."""
    paid, rise, steepest = 0.0, 0.0, 0.0
    for link in range(ball.first_link[members]):
        arc, units = ball.link_arc[link], float(ball.link_flow[link])
        steps = units / network.state[network.edge[arc]].stiffness
        paid += units * network.length[arc]
        rise += units * network.length[arc] * steps
        steepest = max(steepest, steps)
    amount, shift = max(1, int(min(growth * paid / rise, 6 * OCTAVE / steepest))), 0
    while amount >> shift >= 64:  # few significant bits keep a certificate small
        shift += 1
    return amount >> shift << shift


@kernel
def plan(
    network: Network,
    ball: Ball,
    part_size: int,
    planner: Planner,
    candidates: Array,
    growth: float,
    work: int,
    recipe: Recipe,
    ball_size: Array,
    flag: Array,
) -> tuple[int, int, int]:
    """Route from each candidate whose ball is cheap enough. Returns flows, candidates and work.

    The radius is the price: it rises when a root is refused and falls when one is taken, so that
    flows start only from the better roots.
    """
    count, tried, done = 0, 0, 0
    pace = 12 * min(1.0, 0.05 + 4 * part_size / len(ball.distance))
    for candidate in range(len(candidates)):
        root = candidates[candidate]
        radius = int(planner.radius[0])
        if done >= work or radius >= MAX_RADIUS or halted(flag):
            break
        tried, done = tried + 1, done + 4
        if planner.patience[root]:
            planner.patience[root] -= 1
            continue
        reach = _reach(network, radius)
        members, total, arcs = _grow(network, ball, root, reach, part_size)
        done += arcs
        if total >= reach * (members - part_size):
            planner.penalty[root] = min(2 * planner.penalty[root] + 1, 31)
            planner.patience[root] = planner.penalty[root]
            planner.streak[0] += 1
            planner.radius[0] += min(pace * 1.2 ** min(planner.streak[0], 64), OCTAVE)
            continue
        _split(network, ball, members)
        amount = _amount(network, ball, members, growth)
        _load(network, ball, members, amount)
        recipe.root[count], recipe.radius[count], recipe.amount[count] = root, radius, amount
        ball_size[count] = members
        count, done = count + 1, done + 2 * ball.first_link[members]
        planner.penalty[root] //= 2
        planner.streak[0] = 0
        planner.radius[0] = max(planner.radius[0] - pace / 4, radius // EPOCH * EPOCH)
    return count, tried, done
