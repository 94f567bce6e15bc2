"""Claims so simple that the way to find them is to ask their rules."""

from fractions import Fraction

import numpy as np

from certcut.checker import Checker
from certcut.models.errors import Rejected
from certcut.models.proof import INFINITE, Bound, Proof
from certcut.models.vertex_costs import costs_of
from certcut.runtime.search import Search
from certcut.runtime.stop import Stop


def _claim(search: Search, rule: str, bound: Bound, method: str) -> bool:
    proof = Proof(f"vertex/{rule}", bound, method, "witness")
    try:
        # These rules take linear time, and a run without time still owes its first bound.
        Checker(Stop(), 1, search.run.memory_bytes).confirm(search.instance, proof)
    except Rejected:
        return False
    search.prove(proof)
    return True


def prove_infeasible(search: Search) -> bool:
    """Without constraints this decides whether a cut exists. The reason goes into a note."""
    instance = search.instance
    if _claim(search, "fixed-sides", INFINITE, "structure"):
        search.note("no cut exists: the fixed vertices join the two sides, or overfill one")
        return True
    if not _claim(search, "no-pair", INFINITE, "structure"):
        return False
    if instance.objective.is_ratio:
        search.note("no cut exists: alpha is 0, and all vertices with weight are adjacent")
    elif (instance.weight <= instance.side_limit).all():
        search.note("no separator exists: the graph is a clique")
    elif np.count_nonzero(instance.weight <= instance.side_limit) < 2:
        search.note("no separator exists: fewer than two vertices are light enough for a side")
    else:
        search.note("no separator exists: the vertices light enough for a side are all adjacent")
    return True


def connectivity_bound(search: Search) -> None:
    """Some vertex must be paid for, and for a separator perhaps a dear one."""
    costs = np.unique(costs_of(search.instance))
    costs = costs[costs > 0].tolist()
    if not costs or search.closed:
        return
    if not _claim(search, "backbone", Fraction(costs[0]), "connectivity"):
        _claim(search, "pieces", costs[0] / search.instance.largest_denominator, "connectivity")
        return
    # Long graphs get more from packing, and each trial here reads every edge.
    low, high = 0, len(costs) if search.instance.edge_count < 100_000 else 1
    while high - low > 1 and not search.finished:
        middle = (low + high) // 2
        if _claim(search, "backbone", Fraction(costs[middle]), "connectivity"):
            low = middle
        else:
            high = middle
