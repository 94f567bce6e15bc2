"""Simulated annealing of the boundaries between parts, with a price on missing the limits.

A sweep offers each boundary vertex to a neighbouring part, by Metropolis's rule. Each part has
its own price for a unit of weight outside its limits, which rises while it is outside and falls
while it is within. An overweight part thus pushes weight through full neighbours to wherever
there is room, and tight limits can be crossed on the way from one valid partition to another.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.heuristics.kway.parts import Limits, Task
from certcut.graphs.arc_graph import ArcGraph
from certcut.jit.compiled import bare_kernel, halted, inline, int64, int64_record
from certcut.jit.randomness import next_random, random_state
from certcut.models.arrays import Array

# Quantiles of the exponential distribution: a move may raise the energy by one of them, times
# the temperature.
_DRAWS = 4096
_EXPONENTIAL = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)
# How many vertices one search may visit to show that a part stays connected.
_DETOUR = 200
# The last temperature, in the unit of `Schedule.heat`. The end of the run is at 0.
_COLDEST = 0.05
_QUENCH = 0.97
# A part's price rises by this share after a sweep that it ends outside its limits. After any
# other it falls: at first half as fast, and at the end not at all.
_INFLATION = 0.1
# Sweeps past the schedule's end that may still be spent on reaching the limits.
_OVERTIME = 400
_COUNTS = int64_record(
    "cut", "violation", "boundary", "changed", "stamp", "random", "best_cut", "best_violation"
)
_ON_BOUNDARY, _UNSAVED = 1, 2


class Schedule(NamedTuple):
    visits: int  # to boundary vertices, in all sweeps together
    heat: float  # the first temperature, as a share of what a typical vertex's move can change
    keep_start: bool = True  # otherwise only the second half of the run can be the answer


class _State(NamedTuple):
    labels: Array
    saved: Array  # the best labels so far
    inside: Array  # for each vertex, the cost of its edges within its part
    foreign: Array  # and the number of its edges to other parts
    listed: Array  # bits: whether it is in `boundary`, and in `changed`
    boundary: Array  # at least the free vertices with a foreign edge
    changed: Array  # at least the vertices on which `labels` and `saved` differ
    part_weight: Array
    part_size: Array
    price: Array
    stamp: Array  # for each vertex, the last search for connectedness that met it
    queue: Array
    counts: Array  # one record: the lengths of those lists, and the scores


def anneal(task: Task, labels: Array, schedule: Schedule, seed: int, flag: Array) -> Array:
    """The labels of best score met on the way from `labels`, which stay as they are."""
    count, graph = task.node_count, task.graph
    state = _State(
        labels=labels.copy(),
        saved=labels.copy(),
        inside=np.empty(count, np.int64),
        foreign=np.empty(count, np.int32),
        listed=np.zeros(count, np.int8),
        boundary=np.empty(count, np.int32),
        changed=np.empty(count, np.int32),
        part_weight=np.zeros(task.part_count, np.int64),
        part_size=np.zeros(task.part_count, np.int64),
        price=np.empty(task.part_count),
        stamp=np.zeros(count if task.connected else 0, np.int64),
        queue=np.empty(count if task.connected else 0, np.int32),
        counts=np.zeros(1, _COUNTS),
    )
    state.counts["random"] = random_state(seed)
    # A move changes the cut by a sum of the vertex's costs with mixed signs.
    unit = float(np.mean(graph.degree / np.sqrt(np.maximum(1, np.diff(graph.first_out))))) or 1.0
    least_price = 0.1 * schedule.heat * unit * count / max(1, int(graph.weight.sum()))
    _anneal(graph, task.limits, state, schedule, unit, least_price, _EXPONENTIAL, flag)
    return state.saved


@inline
def _draw(state: _State) -> int:
    """A random number below 2**31."""
    state.counts[0].random = next_random(state.counts[0].random)
    return int64(state.counts[0].random)


@inline
def _outside(limits: Limits, part: int, weight: int) -> int:
    return max(0, max(weight - limits.high[part], limits.low[part] - weight))


@inline
def _worsening(limits: Limits, state: _State, part: int, gained: int) -> int:
    """How much further outside its limits the part would be with this much more weight."""
    weight = state.part_weight[part]
    return _outside(limits, part, weight + gained) - _outside(limits, part, weight)


@inline
def _enlist(graph: ArcGraph, state: _State, v: int) -> None:
    if state.foreign[v] and not state.listed[v] & _ON_BOUNDARY and graph.fixed[v] < 0:
        state.listed[v] |= _ON_BOUNDARY
        state.boundary[state.counts[0].boundary] = v
        state.counts[0].boundary += 1


@bare_kernel
def _move(graph: ArcGraph, limits: Limits, state: _State, v: int, target: int) -> float:
    """Put v in another part. Returns the rise of the energy: the cut, plus the prices due."""
    source, weight = int64(state.labels[v]), graph.weight[v]
    leaving = _worsening(limits, state, source, -weight)
    entering = _worsening(limits, state, target, weight)
    inside = foreign = 0
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        u, cost = int64(graph.head[arc]), graph.cost[arc]
        if state.labels[u] == target:
            inside += cost
            state.inside[u] += cost
            state.foreign[u] -= 1
            continue
        foreign += 1
        if state.labels[u] == source:
            state.inside[u] -= cost
            state.foreign[u] += 1
            _enlist(graph, state, u)
    loss = state.inside[v] - inside
    state.labels[v], state.inside[v], state.foreign[v] = target, inside, foreign
    _enlist(graph, state, v)
    state.part_weight[source] -= weight
    state.part_weight[target] += weight
    state.part_size[source] -= 1
    state.part_size[target] += 1
    state.counts[0].cut += loss
    state.counts[0].violation += leaving + entering
    if not state.listed[v] & _UNSAVED:
        state.listed[v] |= _UNSAVED
        state.changed[state.counts[0].changed] = v
        state.counts[0].changed += 1
    return float(loss + state.price[source] * leaving + state.price[target] * entering)


@inline
def _save_if_best(state: _State) -> None:
    counts = state.counts[0]
    if (counts.violation, counts.cut) <= (counts.best_violation, counts.best_cut):
        counts.best_violation, counts.best_cut = counts.violation, counts.cut
        for index in range(counts.changed):
            v = state.changed[index]
            state.saved[v] = state.labels[v]
            state.listed[v] &= ~_UNSAVED
        counts.changed = 0


@bare_kernel
def _dependants(graph: ArcGraph, state: _State, v: int) -> int:
    """List in `queue` the vertices that hang from v alone in its part, and count them.

    Without v and them, the part is connected and not empty. Returns -1 if short searches from
    the neighbours of v cannot show that.
    """
    part, stamp, queue = state.labels[v], state.stamp, state.queue
    unreached = state.counts[0].stamp = state.counts[0].stamp + 1
    missing = 0
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        if state.labels[graph.head[arc]] == part:
            stamp[graph.head[arc]] = unreached
            missing += 1
    carried, has_core = 0, False
    for first in range(graph.first_out[v], graph.first_out[v + 1]):
        if stamp[graph.head[first]] != unreached:
            continue
        search = state.counts[0].stamp = state.counts[0].stamp + 1
        queue[carried], stamp[graph.head[first]] = graph.head[first], search
        missing -= 1
        read, write, meets_core, anchored = carried, carried + 1, False, False
        while read < min(write, carried + _DETOUR) and not meets_core and (missing or has_core):
            reached = queue[read]
            read += 1
            anchored |= graph.fixed[reached] >= 0
            for arc in range(graph.first_out[reached], graph.first_out[reached + 1]):
                u = graph.head[arc]
                if state.labels[u] != part or u == v or stamp[u] == search:
                    continue
                if stamp[u] > unreached:  # an earlier search: a carried piece has no way out
                    meets_core = True
                    continue
                missing -= stamp[u] == unreached
                stamp[u], queue[write] = search, u
                write += 1
        if meets_core:
            continue
        if read == write and not anchored and (missing or has_core):
            carried = write
        elif has_core:
            return -1
        else:
            has_core = True
    return carried


@inline
def _try_move(
    graph: ArcGraph, limits: Limits, state: _State, v: int, target: int, allowed: float
) -> None:
    """Move v, with what hangs from it, if the energy rises by at most `allowed`."""
    source, weight = int64(state.labels[v]), graph.weight[v]
    allowed_loss = allowed - state.price[source] * _worsening(limits, state, source, -weight)
    allowed_loss -= state.price[target] * _worsening(limits, state, target, weight)
    loss = state.inside[v]
    if 2 * loss - graph.degree[v] > allowed_loss or state.part_size[source] == 1:
        return
    for arc in range(graph.first_out[v], graph.first_out[v + 1]):
        loss -= graph.cost[arc] * (state.labels[graph.head[arc]] == target)
    if loss > allowed_loss:
        return
    carried = _dependants(graph, state, v) if len(state.stamp) else 0
    if carried < 0:
        return
    rise = _move(graph, limits, state, v, target)
    for index in range(carried):
        rise += _move(graph, limits, state, int64(state.queue[index]), target)
    if carried and rise > allowed:
        for index in range(carried):
            _move(graph, limits, state, int64(state.queue[index]), source)
        _move(graph, limits, state, v, source)
    _save_if_best(state)


@inline
def _neighbouring_part(graph: ArcGraph, state: _State, v: int, draw: int) -> int:
    """The part across the first foreign edge of v from a random one on."""
    first, end = graph.first_out[v], graph.first_out[v + 1]
    arc = first + (draw * (end - first) >> 31)
    while state.labels[graph.head[arc]] == state.labels[v]:
        arc = arc + 1 if arc + 1 < end else first
    return int64(state.labels[graph.head[arc]])


@inline
def _sweep(
    graph: ArcGraph, limits: Limits, state: _State, temperature: float, exponential: Array
) -> None:
    counts = state.counts[0]
    for index in range(counts.boundary - 1, -1, -1):
        v = int64(state.boundary[index])
        if not state.foreign[v]:
            counts.boundary -= 1
            state.boundary[index] = state.boundary[counts.boundary]
            state.listed[v] &= ~_ON_BOUNDARY
            continue
        draw = _draw(state)
        allowed = temperature * exponential[draw & (_DRAWS - 1)]
        least_loss = 2 * state.inside[v] - graph.degree[v]
        if least_loss > allowed:
            source = int64(state.labels[v])
            relief = -state.price[source] * _worsening(limits, state, source, -graph.weight[v])
            # Only a part that is short of weight could pay for the rest.
            if least_loss > allowed + relief and not (counts.violation and limits.low[source]):
                continue
        _try_move(graph, limits, state, v, _neighbouring_part(graph, state, v, draw), allowed)


@inline
def _jump(
    graph: ArcGraph, limits: Limits, state: _State, temperature: float, exponential: Array
) -> None:
    """Offer a random vertex to a random part, which need not touch it."""
    v = _draw(state) * len(state.labels) >> 31
    target = _draw(state) * len(state.price) >> 31
    if graph.fixed[v] < 0 and target != state.labels[v]:
        allowed = temperature * exponential[_draw(state) & (_DRAWS - 1)]
        _try_move(graph, limits, state, v, target, allowed)


@inline
def _survey(graph: ArcGraph, limits: Limits, state: _State) -> None:
    twice_cut = 0
    for v in range(len(state.labels)):
        part, inside, foreign = state.labels[v], 0, 0
        for arc in range(graph.first_out[v], graph.first_out[v + 1]):
            together = state.labels[graph.head[arc]] == part
            inside += graph.cost[arc] * together
            foreign += not together
        state.inside[v], state.foreign[v] = inside, foreign
        state.part_weight[part] += graph.weight[v]
        state.part_size[part] += 1
        twice_cut += graph.degree[v] - inside
        _enlist(graph, state, v)
    state.counts[0].cut = twice_cut // 2
    for part in range(len(state.price)):
        state.counts[0].violation += _outside(limits, part, state.part_weight[part])


@bare_kernel
def _anneal(
    graph: ArcGraph,
    limits: Limits,
    state: _State,
    schedule: Schedule,
    unit: float,
    least_price: float,
    exponential: Array,
    flag: Array,
) -> None:
    _survey(graph, limits, state)
    counts, price = state.counts[0], state.price
    counts.best_violation, counts.best_cut = counts.violation, counts.cut
    for part in range(len(price)):
        price[part] = 5 * least_price
    visits, overtime, forget_start = 0, _OVERTIME, not schedule.keep_start
    while not halted(flag) and (visits < schedule.visits or (counts.best_violation and overtime)):
        progress = min(1.0, visits / schedule.visits)
        overtime -= progress == 1
        temperature = unit * (schedule.heat + progress * (_COLDEST - schedule.heat))
        if _QUENCH < progress < 1:
            temperature = 0.0
        if forget_start and progress >= 0.5:
            forget_start, counts.best_violation = False, counts.violation + 1
            _save_if_best(state)
        visits += counts.boundary + len(price)
        _sweep(graph, limits, state, temperature, exponential)
        if not len(state.stamp):
            among = len(state.labels) if progress == 1 else counts.boundary
            for _ in range(among // 16 + 2):
                _jump(graph, limits, state, temperature, exponential)
        fall = 1 + _INFLATION / 2 * (1 - progress)
        for part in range(len(price)):
            if _outside(limits, part, state.part_weight[part]):
                price[part] = min(price[part] * (1 + _INFLATION), 1e12 * least_price)
            else:
                price[part] = max(price[part] / fall, least_price)
