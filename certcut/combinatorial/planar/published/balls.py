"""Kernels on the ball around one face: its shortest-path tree, and Rao's two searches in it."""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.published.network import Network
from certcut.jit import heaps
from certcut.jit.compiled import halted, int64, kernel, product_less
from certcut.models.arrays import Array

OUTSIDE = -1
EVERYWHERE = 2**60
CLEAR, BETTER_CYCLE, NEGATIVE_CYCLE = range(3)
_ABSENT = 2**62


class Scope(NamedTuple):
    """A search from a face sees the faces of no lower rank whose level is in its annulus."""

    rank: Array  # int32
    level: Array  # int64

    @staticmethod
    def whole(network: Network) -> "Scope":
        count = network.face_count
        return Scope(np.zeros(count, np.int32), np.zeros(count, np.int64))

    @staticmethod
    def ranked(order: Array) -> "Scope":
        rank = np.empty(len(order), np.int32)
        rank[order] = np.arange(len(order))
        return Scope(rank, np.zeros(len(order), np.int64))


class Tree(NamedTuple):
    """Shortest paths in one ball. Growing the next one clears it."""

    distance: Array  # OUTSIDE beyond the ball
    parent: Array  # the arc into each face; -1 at the root
    swept: Array  # the weight of the path from the root, modulo the total
    order: Array  # the first size[0] entries are the ball, nearest first
    size: Array
    heap_key: Array
    heap_face: Array

    @staticmethod
    def empty(network: Network) -> "Tree":
        faces, slots = network.face_count, len(network.head) + 2
        return Tree(
            distance=np.full(faces, OUTSIDE, np.int64),
            parent=np.empty(faces, np.int32),
            swept=np.empty(faces, np.int64),
            order=np.empty(faces, np.int32),
            size=np.zeros(1, np.int64),
            heap_key=np.empty(slots, np.int64),
            heap_face=np.empty(slots, np.int32),
        )

    @property
    def faces(self) -> Array:
        return self.order[: self.size[0]]

    def path_home(self, network: Network, face: int) -> Array:
        """The arcs from a face to the root."""
        arcs = np.empty(self.size[0], np.int32)
        return arcs[: _climb(network, self.parent, int(face), arcs)]

    def closed(self, network: Network, path: list[int]) -> list[int]:
        """The closed walk from the root to the path, along it, and back.

        A first and last stretch that only retrace each other are left out.
        """
        first = self.path_home(network, network.head[network.twin[path[0]]])
        last = self.path_home(network, network.head[path[-1]])
        shared = len(np.intersect1d(first, last, assume_unique=True))
        outward = network.twin[first[: len(first) - shared][::-1]]
        return [*outward.tolist(), *path, *last[: len(last) - shared].tolist()]


class Probe(NamedTuple):
    """Is there a cycle with cost / weight below numerator / denominator near a root?"""

    numerator: int
    denominator: int  # times max_cost + 2 * slack, at most 2**59
    best_cost: int  # the best quotient known, which is no lower than the one asked for
    best_side: int
    heavy: int  # the least weight of a heavy dart
    max_cost: int  # the most that the cycle costs
    slack: int  # how far from the root it may pass


class Labels(NamedTuple):
    """Bellman-Ford's forest as a ring in preorder; the entry after the last face is its root."""

    length: Array  # of each arc
    label: Array
    via: Array
    depth: Array  # -1 for a face that is out of the forest
    before: Array
    after: Array
    queue: Array
    queued: Array

    @staticmethod
    def empty(network: Network) -> "Labels":
        slots = network.face_count + 1
        return Labels(
            length=np.empty(len(network.head), np.int64),
            label=np.empty(slots, np.int64),
            queued=np.empty(slots, np.bool_),
            **{
                name: np.empty(slots, np.int32)
                for name in ("via", "depth", "before", "after", "queue")
            },
        )


@kernel
def _climb(network: Network, parent: Array, face: int, arcs: Array) -> int:
    count = 0
    while parent[face] >= 0:
        arcs[count] = network.twin[parent[face]]
        face = network.head[arcs[count]]
        count += 1
    return count


@kernel
def grow_tree(
    network: Network,
    scope: Scope,
    root: int,
    radius: int,
    annulus: tuple[int, int],
    tree: Tree,
    flag: Array,
) -> None:
    """Fill `tree` by Dijkstra's search from the root, up to the radius.

    It enters the faces of no lower rank whose level lies in the annulus, ends included.
    Once halted, the tree must not be used again.
    """
    first_out, head, _, cost, weight, total = network
    distance, parent, swept, order, size, keys, faces = tree
    rank, level = scope
    for i in range(size[0]):
        distance[order[i]] = OUTSIDE
    distance[root], parent[root], swept[root] = 0, -1, 0
    waiting = heaps.push(keys, faces, int64(0), int64(0), root)
    count, least_rank = 0, rank[root]
    while waiting and not halted(flag):
        key, u = keys[heaps.TOP], faces[heaps.TOP]
        waiting = heaps.pop(keys, faces, waiting)
        if key > distance[u]:
            continue
        order[count] = u
        count += 1
        for arc in range(first_out[u], first_out[u + 1]):
            v, reached = head[arc], key + cost[arc]
            if reached > radius or OUTSIDE < distance[v] <= reached:
                continue
            if rank[v] >= least_rank and annulus[0] <= level[v] <= annulus[1]:
                turned = swept[u] + weight[arc]
                distance[v], parent[v] = reached, arc
                swept[v] = turned - total if turned >= total else turned
                waiting = heaps.push(keys, faces, waiting, reached, int64(v))
    size[0] = count


@kernel
def _weigh_darts(network: Network, tree: Tree, probe: Probe, length: Array) -> int:
    """Give each light dart its length. Returns one whose fundamental cycle is a new best, or -1.

    Only if there is none are the lengths used, and then numerator * weight is at most
    denominator * limit, so they stay within 2**60.
    """
    first_out, head, _, cost, weight, total = network
    distance, swept = tree.distance, tree.swept
    limit, one = probe.max_cost + 2 * probe.slack, int64(1)
    best, best_cost, best_side = -1, probe.best_cost, probe.best_side
    for i in range(tree.size[0]):
        u = tree.order[i]
        for arc in range(first_out[u], first_out[u + 1]):
            v, length[arc] = head[arc], _ABSENT
            around = distance[u] + cost[arc] + distance[v]
            if distance[v] == OUTSIDE or around > limit:
                continue
            # The residue nearest to 0 is the lighter side, signed by the direction of travel.
            side = swept[u] + weight[arc] - swept[v]
            side -= total if 2 * side > total else 0
            side -= total if 2 * side > total else 0
            side += total if 2 * side <= -total else 0
            if side > 0 and product_less(around, best_side, one, best_cost, side, one):
                best, best_cost, best_side = arc, around, side
            if abs(side) < probe.heavy:
                length[arc] = probe.denominator * cost[arc] - probe.numerator * side
    return best


@kernel
def _negative_cycle(network: Network, tree: Tree, floor: int, labels: Labels, flag: Array) -> int:
    """Bellman-Ford from all faces at once, with Tarjan's disassembly of improved subtrees.

    Returns -1, or the arc that closes a negative cycle, or that ends a path shorter than `floor`,
    which the tree closes into a negative walk. So no label falls below -2**61.
    """
    first_out, head = network.first_out, network.head
    length, label, via, depth, before, after, queue, queued = labels
    count, top = tree.size[0], len(label) - 1
    last, depth[top] = top, 0
    for i in range(count):
        v = queue[i] = tree.order[i]
        label[v], via[v], depth[v], queued[v] = 0, -1, 1, True
        after[last], before[v], last = v, last, v
    after[last], before[top] = top, last
    front, back, waiting = 0, 0, count
    while waiting and not halted(flag):
        u = queue[front]
        front, waiting, queued[u] = (front + 1 if front + 1 < count else 0), waiting - 1, False
        if depth[u] < 0:
            continue
        for arc in range(first_out[u], first_out[u + 1]):
            v, reached = head[arc], label[u] + length[arc]
            if reached >= 0 or reached >= label[v]:
                continue
            if v == u or reached < floor:
                return arc
            if depth[v] >= 0:
                below = after[v]
                while depth[below] > depth[v]:
                    if below == u:
                        return arc
                    depth[below], below = -1, after[below]
                after[before[v]], before[below] = below, before[v]
            label[v], via[v], depth[v] = reached, arc, depth[u] + 1
            before[v], after[v] = u, after[u]
            before[after[u]], after[u] = v, v
            if not queued[v]:
                queue[back], queued[v] = v, True
                back, waiting = (back + 1 if back + 1 < count else 0), waiting + 1
    return -1


@kernel
def probe_roots(
    network: Network,
    scope: Scope,
    roots: Array,
    probe: Probe,
    tree: Tree,
    labels: Labels,
    flag: Array,
) -> tuple[int, int, int]:
    """Run Rao's rooted search (Abboud, Cohen-Addad and Klein, 5.1.6) from each root in turn.

    Returns how many roots are clear, what turned up at the next one, and the arc that shows it.
    `tree` and `labels` then still hold that root's search.
    """
    limit, width = probe.max_cost + 2 * probe.slack, probe.slack + 1
    for i in range(len(roots)):
        # The cycle meets this ring of levels, and climbs or falls by at most half its cost.
        ring = scope.level[roots[i]] // width * width
        annulus = (ring - probe.max_cost // 2, ring + probe.slack + probe.max_cost // 2)
        grow_tree(network, scope, int64(roots[i]), limit // 2, annulus, tree, flag)
        if halted(flag):
            break
        arc = _weigh_darts(network, tree, probe, labels.length)
        if arc >= 0:
            return i, BETTER_CYCLE, arc
        arc = _negative_cycle(network, tree, -probe.denominator * limit, labels, flag)
        if arc >= 0:
            return i, NEGATIVE_CYCLE, arc
    return len(roots), CLEAR, -1
