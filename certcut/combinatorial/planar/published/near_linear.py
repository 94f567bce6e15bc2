"""The near-linear approximation: Rao's rooted search, from the points of a few nets only.

Paths of one shortest-path tree separate the dual recursively. A best cycle lies whole in the
cluster of the first path that it meets. Distance from the tree's root cuts each path into
pieces, and the top of each piece is a net point, which is searched in its cluster and annulus.
"""

from fractions import Fraction

import numpy as np

from certcut.combinatorial.planar.published.balls import EVERYWHERE, Scope, Tree, grow_tree
from certcut.combinatorial.planar.published.network import DualProblem, Network, solve_in_dual
from certcut.combinatorial.planar.published.rooted import RootedSearch
from certcut.combinatorial.planar.published.triangles import Triangles, rank_by_paths, triangulate
from certcut.models.arrays import Array
from certcut.models.numbers import exact
from certcut.runtime.search import Search

# Coarser nets than this save no time, and would cost the targets their precision.
_COARSEST = Fraction(8)


def near_linear(search: Search) -> float | None:
    return solve_in_dual(search, "near-linear", _search_nets, renumber=True)


def _search_nets(problem: DualProblem) -> float | None:
    network, search = problem.network, problem.search
    epsilon = min(exact(search.options.epsilon), _COARSEST)
    rooted = RootedSearch(problem, epsilon)
    clusters = _decompose(network, rooted.start(), search)
    target, bound = rooted.target, Fraction(0)
    while clusters is not None:
        scope, above = clusters
        before, rooted.target = rooted.best_cycle.value, target
        slack = min(int(epsilon * target * network.total / 4), problem.core.total_cost)
        proved = rooted.sweep(scope, _net_points(scope, above, slack + 1), slack)
        if proved is None:
            break
        bound, best = max(bound, proved), rooted.best_cycle.value
        if best <= rooted.promised * bound or (best == before and target <= best / rooted.factor):
            return rooted.conclude(bound)
        target = max(best / rooted.factor, min(target / 2, rooted.target))
    return rooted.conclude(None)


def _decompose(network: Network, root: int, search: Search) -> tuple[Scope, Array] | None:
    """Each face's path and level, and the face above it in the tree. None if stopped."""
    tree, triangles = Tree.empty(network), Triangles.empty(network)
    grow_tree(network, Scope.whole(network), root, EVERYWHERE, (0, 0), tree, search.stop.flag)
    if search.finished:
        return None
    triangulate(network, tree, triangles, search.stop.flag)
    rank = np.full(network.face_count, -1, np.int32)
    rank_by_paths(network, tree, triangles, rank, search.stop.flag)
    if search.finished:
        return None
    above = np.where(tree.parent < 0, -1, network.head[network.twin[tree.parent]])
    return Scope(rank, tree.distance), above


def _net_points(scope: Scope, above: Array, width: int) -> Array:
    """The first face of each path in each ring of levels; the others are less than `width` on."""
    ring = scope.level // width
    points = np.flatnonzero((above < 0) | (scope.rank[above] != scope.rank) | (ring[above] != ring))
    return points[np.argsort(scope.rank[points], kind="stable")]
