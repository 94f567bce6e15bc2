"""The left-right planarity test of de Fraysseix and Rosenstiehl, as set out by Brandes (2009).

Three depth-first passes, none recursive. The first renumbers vertices and edges in the order
that it meets them, so that the other two read memory in order.
"""

from typing import NamedTuple

import numpy as np

from certcut.jit.compiled import halted, inline, int64, kernel
from certcut.models.arrays import Adjacency, Array

NONE = -1
# A conflict pair: the lowest and highest return edge of its left and its right interval.
LEFT_LOW, LEFT_HIGH, RIGHT_LOW, RIGHT_HIGH = range(4)


class _Forest(NamedTuple):
    """Edges directed away from the root if they are tree edges, else toward it."""

    height: Array
    parent_edge: Array
    source: Array
    target: Array
    lowpoint: Array
    second_lowpoint: Array
    dart: Array  # the caller's dart that runs from source to target


def left_right_rotation(adjacency: Adjacency, flag: Array) -> Array | None:
    """The next dart around each dart's origin; None if the graph is not planar, or if stopped."""
    nodes, edges = len(adjacency.first_out) - 1, len(adjacency.head) // 2
    sizes = dict.fromkeys(_Forest._fields, edges) | {"height": nodes, "parent_edge": nodes}
    forest = _Forest(**{name: np.full(size, NONE, np.int32) for name, size in sizes.items()})
    if not _orient(adjacency, forest, flag):
        return None
    nesting = 2 * forest.lowpoint.astype(np.int64)
    nesting += forest.second_lowpoint < forest.height[forest.source]
    first_out = np.concatenate(([0], np.cumsum(np.bincount(forest.source, minlength=nodes))))
    side, reference = np.ones(edges, np.int8), np.full(edges, NONE, np.int32)
    outgoing = _by_source(forest.source, first_out, nesting)
    if not _constrain(forest, first_out, outgoing, side, reference, flag):
        return None
    _resolve_sides(side, reference)
    outgoing = _by_source(forest.source, first_out, nesting * side + 2 * nodes)
    rotation = np.empty(2 * edges, np.int32)
    _arrange(forest, first_out, outgoing, side, rotation)
    return rotation


@kernel
def is_planar(node_count: int, ends: Array, flag: Array) -> bool:
    """The test alone, for many small calls. False if stopped.

    `ends` has a row of two different vertices for each edge, and rows may repeat.
    """
    first_out = np.zeros(node_count + 2, np.int64)
    for dart in range(2 * len(ends)):
        first_out[ends[dart >> 1, dart & 1] + 2] += 1
    for v in range(node_count):
        first_out[v + 2] += first_out[v + 1]
    head = np.empty(2 * len(ends), np.int32)
    for dart in range(len(head)):
        v = ends[dart >> 1, dart & 1]
        head[first_out[v + 1]] = ends[dart >> 1, 1 - (dart & 1)]
        first_out[v + 1] += 1
    per_node = np.full((2, node_count), NONE, np.int32)
    rows = np.full((6, len(ends)), NONE, np.int32)
    forest = _Forest(per_node[0], per_node[1], rows[0], rows[1], rows[2], rows[3], rows[4])
    # No embedding is built, so the forest's darts do not matter, nor the edge numbers behind them.
    if not _orient(Adjacency(first_out[:-1], head, head), forest, flag):
        return False
    # Repeats of a tree edge were skipped.
    nesting, starts, edges = np.empty(len(ends), np.int64), np.zeros(node_count + 1, np.int64), 0
    while edges < len(ends) and forest.source[edges] != NONE:
        v = forest.source[edges]
        chordal = forest.second_lowpoint[edges] < forest.height[v]
        nesting[edges] = 2 * forest.lowpoint[edges] + chordal
        starts[v + 1] += 1
        edges += 1
    for v in range(node_count):
        starts[v + 1] += starts[v]
    outgoing = _by_source(forest.source, starts, nesting[:edges])
    return _constrain(forest, starts, outgoing, np.empty(edges, np.int8), rows[5], flag)


@kernel
def _orient(adjacency: Adjacency, forest: _Forest, flag: Array) -> bool:
    """The orientation phase: fill in the depth-first forest and its lowpoints. False if stopped."""
    first_out, head, edge = adjacency
    nodes = len(first_out) - 1
    number = np.full(nodes, NONE, np.int32)
    original = np.empty(nodes, np.int32)
    next_arc = np.empty(nodes, np.int64)
    seen = directed = 0
    for root in range(nodes):
        if number[root] != NONE:
            continue
        v, number[root], original[seen], next_arc[seen] = seen, seen, root, first_out[root]
        forest.height[v] = 0
        seen += 1
        while True:
            arc, height = next_arc[v], forest.height[v]
            if arc == first_out[original[v] + 1]:
                if halted(flag):
                    return False
                if height == 0:
                    break
                _pass_lowpoints_up(forest, forest.parent_edge[v])
                v = forest.source[forest.parent_edge[v]]
                continue
            next_arc[v] += 1
            w = number[head[arc]]
            if w != NONE and forest.height[w] >= height - 1:
                continue
            e = directed
            directed += 1
            forest.dart[e] = 2 * edge[arc] + (head[arc] < original[v])
            forest.source[e] = v
            forest.lowpoint[e] = forest.second_lowpoint[e] = height
            if w != NONE:
                forest.target[e], forest.lowpoint[e] = w, forest.height[w]
                _pass_lowpoints_up(forest, e)
                continue
            v = seen
            seen += 1
            number[head[arc]], original[v], next_arc[v] = v, head[arc], first_out[head[arc]]
            forest.target[e], forest.parent_edge[v], forest.height[v] = v, e, height + 1
    return True


@inline
def _pass_lowpoints_up(forest: _Forest, e: int) -> None:
    low, second = forest.lowpoint, forest.second_lowpoint
    above = forest.parent_edge[forest.source[e]]
    if above == NONE:
        return
    if low[e] < low[above]:
        second[above], low[above] = min(low[above], second[e]), low[e]
    else:
        second[above] = min(second[above], low[e] if low[e] > low[above] else second[e])


@kernel
def _by_source(source: Array, first_out: Array, key: Array) -> Array:
    """Edges grouped by source and ascending in key, by two counting sorts. Keys are below 4n."""
    start = np.zeros(4 * len(first_out) + 1, np.int32)
    for e in range(len(key)):
        start[key[e] + 1] += 1
    for k in range(1, len(start)):
        start[k] += start[k - 1]
    by_key, grouped = np.empty(len(key), np.int32), np.empty(len(key), np.int32)
    for e in range(len(key)):
        by_key[start[key[e]]] = e
        start[key[e]] += 1
    for v in range(len(first_out)):
        start[v] = first_out[v]
    for edge in by_key:
        grouped[start[source[edge]]] = edge
        start[source[edge]] += 1
    return grouped


@kernel
def _constrain(
    forest: _Forest, first_out: Array, outgoing: Array, side: Array, reference: Array, flag: Array
) -> bool:
    """The testing phase: tie each return edge's side to another's. False on a contradiction."""
    edges = len(side)
    pairs = np.empty((edges + 1, 4), np.int32)
    bottom, lowest_return = np.empty(edges, np.int32), np.empty(edges, np.int32)
    position = np.zeros(len(forest.height), np.int32)
    top = int64(0)
    for root in range(len(forest.height)):
        v = root
        while forest.height[root] == 0:
            if first_out[v] + position[v] < first_out[v + 1]:
                e = outgoing[first_out[v] + position[v]]
                bottom[e] = top
                if forest.parent_edge[forest.target[e]] == e:
                    v = forest.target[e]
                    continue
                lowest_return[e] = pairs[top, RIGHT_LOW] = pairs[top, RIGHT_HIGH] = e
                pairs[top, LEFT_LOW] = pairs[top, LEFT_HIGH] = NONE
                top += 1
            elif v == root:
                break
            else:
                if halted(flag):
                    return False
                e = forest.parent_edge[v]
                v = forest.source[e]
                top = _trim(forest.lowpoint, forest.height[v], e, pairs, top, side, reference)
            above = forest.parent_edge[v]
            if forest.lowpoint[e] < forest.height[v]:
                if position[v] == 0:
                    lowest_return[above] = lowest_return[e]
                else:
                    low = forest.lowpoint
                    top = _merge(low, e, above, pairs, top, bottom[e], lowest_return, reference)
                    if top < 0:
                        return False
            position[v] += 1
    return True


@inline
def _merge(
    low: Array,
    e: int,
    above: int,
    pairs: Array,
    top: int,
    bottom: int,
    lowest_return: Array,
    reference: Array,
) -> int:
    """Put e's return edges on the right, and those they cross on the left. -1 if impossible."""
    left_low = left_high = right_low = right_high = NONE
    while top > bottom:
        top -= 1
        if pairs[top, LEFT_LOW] != NONE and pairs[top, RIGHT_LOW] != NONE:
            return -1
        used = LEFT_LOW if pairs[top, LEFT_LOW] != NONE else RIGHT_LOW
        if low[pairs[top, used]] > low[above]:
            if right_low == NONE:
                right_high = pairs[top, used + 1]
            else:
                reference[right_low] = pairs[top, used + 1]
            right_low = pairs[top, used]
        else:
            reference[pairs[top, used]] = lowest_return[above]
    while top > 0:
        left, right = pairs[top - 1, LEFT_HIGH], pairs[top - 1, RIGHT_HIGH]
        crosses_left = left != NONE and low[left] > low[e]
        crosses_right = right != NONE and low[right] > low[e]
        if crosses_left == crosses_right:
            if crosses_left:
                return -1
            break
        top -= 1
        crossing = LEFT_LOW if crosses_left else RIGHT_LOW
        clear = RIGHT_LOW - crossing
        if right_low != NONE:
            reference[right_low] = pairs[top, clear + 1]
        if pairs[top, clear] != NONE:
            right_low = pairs[top, clear]
        if left_low == NONE:
            left_high = pairs[top, crossing + 1]
        else:
            reference[left_low] = pairs[top, crossing + 1]
        left_low = pairs[top, crossing]
    if left_low == NONE and right_low == NONE:
        return top
    pairs[top, LEFT_LOW], pairs[top, LEFT_HIGH] = left_low, left_high
    pairs[top, RIGHT_LOW], pairs[top, RIGHT_HIGH] = right_low, right_high
    return top + 1


@inline
def _trim(
    low: Array, height: int, e: int, pairs: Array, top: int, side: Array, reference: Array
) -> int:
    """Drop the return edges that end at e's source, which has the height given."""
    while top > 0:
        left, right = pairs[top - 1, LEFT_LOW], pairs[top - 1, RIGHT_LOW]
        if (left != NONE and low[left] < height) or (right != NONE and low[right] < height):
            break
        top -= 1
        if left != NONE:
            side[left] = -1
    if top == 0:
        return top
    pair = top - 1
    for half in range(LEFT_LOW, RIGHT_HIGH, 2):
        high = pairs[pair, half + 1]
        while high != NONE and low[high] == height:
            high = reference[high]
        pairs[pair, half + 1] = high
        if high == NONE and pairs[pair, half] != NONE:
            reference[pairs[pair, half]] = pairs[pair, RIGHT_LOW - half]
            side[pairs[pair, half]] = -1
            pairs[pair, half] = NONE
    if low[e] < height:
        left, right = pairs[pair, LEFT_HIGH], pairs[pair, RIGHT_HIGH]
        reference[e] = left if left != NONE and (right == NONE or low[left] > low[right]) else right
    return top


@kernel
def _resolve_sides(side: Array, reference: Array) -> None:
    """Turn each side, which is relative to that of its reference, into an absolute one."""
    chain = np.empty(len(side), np.int32)
    for first in range(len(side)):
        length, e = 0, first
        while reference[e] != NONE:
            chain[length], e = e, reference[e]
            length += 1
        for i in range(length - 1, -1, -1):
            side[chain[i]] *= side[reference[chain[i]]]
            reference[chain[i]] = NONE


@kernel
def _arrange(
    forest: _Forest, first_out: Array, outgoing: Array, side: Array, rotation: Array
) -> None:
    """The embedding phase: fill in the rotation. Dart 2e leaves e's source, 2e + 1 its target."""
    nodes = len(forest.height)
    after, before = np.empty(len(rotation), np.int32), np.empty(len(rotation), np.int32)
    for v in range(nodes):
        first = last = 2 * forest.parent_edge[v] + 1
        for i in range(first_out[v], first_out[v + 1]):
            dart = 2 * outgoing[i]
            if last < 0:
                first = dart
            else:
                after[last], before[dart] = dart, last
            last = dart
        if last >= 0:
            after[last], before[first] = first, last
    leftmost, current = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    position = np.zeros(nodes, np.int32)
    for root in range(nodes):
        v = root
        while forest.height[root] == 0:
            if first_out[v] + position[v] == first_out[v + 1]:
                if v == root:
                    break
                v = forest.source[forest.parent_edge[v]]
                continue
            e = outgoing[first_out[v] + position[v]]
            position[v] += 1
            w, dart = forest.target[e], 2 * e + 1
            if forest.parent_edge[w] == e:
                leftmost[v] = current[v] = 2 * e
                v = w
                continue
            previous = current[w] if side[e] > 0 else before[leftmost[w]]
            if side[e] < 0:
                leftmost[w] = dart
            after[dart], before[dart] = after[previous], previous
            before[after[previous]] = dart
            after[previous] = dart
    for dart in range(len(rotation)):
        following = forest.dart[after[dart] >> 1] ^ (after[dart] & 1)
        rotation[forest.dart[dart >> 1] ^ (dart & 1)] = following
