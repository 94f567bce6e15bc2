"""A ball of the dual, triangulated. Its triangles form a tree, whose centroids give separators.

The regions between the ball's arcs are the graph's vertices, merged where faces are missing. Each
is cut into a fan with one triangle for each arc of its border. Two triangles are linked if they
share a side that is not in the shortest-path tree.
"""

from typing import NamedTuple

import numpy as np

from certcut.combinatorial.planar.published.balls import OUTSIDE, Tree
from certcut.combinatorial.planar.published.network import Network
from certcut.jit.compiled import halted, int64, kernel
from certcut.models.arrays import Array

_NONE = -1
# A triangle's links: to its two neighbours in the fan, and across its own arc.
_PREVIOUS, _NEXT, _ACROSS = range(3)


class Triangles(NamedTuple):
    """Triangle a has the ends of arc a and apex[a] for corners."""

    apex: Array
    link: Array  # three for each triangle
    queue: Array
    above: Array
    below: Array

    @staticmethod
    def empty(network: Network) -> "Triangles":
        count = len(network.head)
        apex, queue, above, below = np.empty((4, count), np.int32)
        return Triangles(apex, np.empty((count, 3), np.int32), queue, above, below)


@kernel
def triangulate(network: Network, tree: Tree, triangles: Triangles, flag: Array) -> int:
    """Fill in the triangles of the tree's ball.

    Returns the weight outside the heaviest region, which no lighter side of a cycle exceeds.
    """
    first_out, head, twin, _, weight, total = network
    distance, parent, apex, link = tree.distance, tree.parent, triangles.apex, triangles.link
    for i in range(tree.size[0]):
        for arc in range(first_out[tree.order[i]], first_out[tree.order[i] + 1]):
            apex[arc] = _NONE
    heaviest = 0
    for i in range(tree.size[0]):
        corner = tree.order[i]
        for first in range(first_out[corner], first_out[corner + 1]):
            if apex[first] != _NONE or distance[head[first]] == OUTSIDE:
                continue
            arc, previous, region = first, _NONE, 0
            while apex[arc] == _NONE:
                if halted(flag):
                    return 0
                face, back = head[arc], twin[arc]
                in_tree = parent[face] == arc or parent[head[back]] == back
                apex[arc], link[arc, _PREVIOUS] = corner, previous
                link[arc, _ACROSS] = _NONE if in_tree else back
                region -= weight[arc]
                region += total if region < 0 else 0
                previous, arc = arc, int64(back)
                while True:
                    arc = arc + 1 if arc + 1 < first_out[face + 1] else first_out[face]
                    if distance[head[arc]] != OUTSIDE:
                        break
                link[previous, _NEXT] = _NONE if arc == first else arc
            heaviest = max(heaviest, region)
    # The regions sum to the total, so if all are 0 modulo the total, one of them holds it all.
    return total - heaviest if heaviest else 0


@kernel
def centroid(triangles: Triangles, start: int, mass: Array, flag: Array) -> int:
    """The triangle without which no part of start's tree has more than half of its mass."""
    _, link, queue, above, below = triangles
    queue[0], above[0] = start, 0
    done, seen, whole = 0, 1, 0
    while done < seen:
        if halted(flag):
            return start
        triangle = queue[done]
        below[done] = mass[triangle]
        whole += mass[triangle]
        for side in range(3):
            other = link[triangle, side]
            if other != _NONE and other != queue[above[done]]:
                queue[seen], above[seen] = other, done
                seen += 1
        done += 1
    for i in range(seen - 1, 0, -1):
        if 2 * below[i] > whole:
            return int64(queue[i])
        below[above[i]] += below[i]
    return start


@kernel
def rank_by_paths(
    network: Network, tree: Tree, triangles: Triangles, rank: Array, flag: Array
) -> None:
    """Separate recursively by the tree paths to a centroid's corners, numbering the paths.

    A path ends where it meets an earlier one. `rank` starts at -1.
    """
    head, twin, link = network.head, network.twin, triangles.link
    mass, pending = np.ones(len(head), np.int8), np.zeros(len(head), np.int64)
    waiting, paths = 1, 0
    while waiting and not halted(flag):
        waiting -= 1
        middle = centroid(triangles, pending[waiting], mass, flag)
        for face in (head[middle], head[twin[middle]], triangles.apex[middle]):
            paths += rank[face] < 0
            while rank[face] < 0:
                rank[face] = paths
                if tree.parent[face] >= 0:
                    face = head[twin[tree.parent[face]]]
        for side in range(3):
            other = link[middle, side]
            if other != _NONE:
                for back in range(3):
                    if link[other, back] == middle:
                        link[other, back] = _NONE
                pending[waiting] = other
                waiting += 1
