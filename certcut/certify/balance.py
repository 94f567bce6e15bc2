"""Proving that no cut meets the limits, from the weights and the fixed vertices."""

import numpy as np

from certcut.graphs.subset_sums import misses_range
from certcut.models.arrays import components
from certcut.models.instance import FREE, Instance
from certcut.models.proof import INFINITE, Proof
from certcut.runtime.search import Search


def refute_balance(search: Search, remedy: str = "a larger --imbalance") -> bool:
    """Whether the weights rule out a bisection. The reason goes into a note."""
    reason = _obstacle(search.instance) if search.instance.objective.is_balanced else None
    if reason is not None:
        search.note(f"{reason}; {remedy} may admit a cut")
        search.prove(Proof("balance/weights", INFINITE, "weights", "witness"))
    return reason is not None


def refute_connected_sides(search: Search) -> bool:
    """Whether the graph's components rule out an edge cut into two connected sides."""
    instance = search.instance
    if not instance.connected:
        return False
    count, component = components(instance.node_count, instance.tail, instance.head)
    if count == 2:  # the sides can only be the components themselves
        for labels in (component, 1 - component):
            search.offer(labels, "components")
    if count == 1 or (count == 2 and search.best):
        return False
    how = "" if count > 2 else " within the limits"
    search.note(
        f"the graph's {count:,} components cannot make two connected sides{how};"
        " --largest-component keeps only one"
    )
    search.prove(Proof("balance/components", INFINITE, "components", "witness"))
    return True


def refute_vertex_cut(search: Search) -> bool:
    """Likewise for a vertex cut. Without constraints this decides whether one exists."""
    for rule, find in (("vertex/fixed-sides", _clash), ("vertex/no-pair", _no_pair)):
        if reason := find(search.instance):
            search.note(reason)
            search.prove(Proof(rule, INFINITE, "structure", "witness"))
            return True
    return False


def _obstacle(instance: Instance) -> str | None:
    """Why no bisection exists. None does not promise that one does."""
    limit, total, weight = instance.side_limit, instance.total_weight, instance.weight
    fixed = np.full(instance.node_count, FREE) if instance.fixed is None else instance.fixed
    held = [int(weight[fixed == side].sum()) for side in (0, 1)]
    if weight.max() > limit:
        return "one vertex alone weighs more than a side may"
    if max(held) > limit:
        return f"the vertices fixed to side {held.index(max(held))} weigh more than a side may"
    if (fixed == 0).all() or (fixed == 1).all():
        return "every vertex is fixed to the same side"
    if misses_range(weight[fixed == FREE], total - limit - held[0], limit - held[0]):
        return "no set of vertices has a weight that leaves both sides within the limit"
    return None


def _clash(instance: Instance) -> str | None:
    if instance.fixed is None:
        return None
    first, second = instance.fixed == 0, instance.fixed == 1
    tail, head = instance.tail, instance.head
    joined = (first[tail] & second[head] | second[tail] & first[head]).any()
    held = max(int(instance.weight[side].sum()) for side in (first, second))
    if joined or (instance.objective.is_balanced and held > instance.side_limit):
        return "no cut exists: the fixed vertices join the two sides, or overfill one"
    return None


def _no_pair(instance: Instance) -> str | None:
    """Unless a side may be empty, a cut needs two vertices that no edge joins, one for each."""
    is_ratio = instance.objective.is_ratio
    if is_ratio and instance.alpha:
        return None
    able = instance.weight > 0 if is_ratio else instance.weight <= instance.side_limit
    count = int(able.sum())
    if 2 * int((able[instance.tail] & able[instance.head]).sum()) < count * (count - 1):
        return None
    if is_ratio:
        return "no cut exists: alpha is 0, and all vertices with weight are adjacent"
    if able.all():
        return "no separator exists: the graph is a clique"
    if count < 2:
        return "no separator exists: fewer than two vertices are light enough for a side"
    return "no separator exists: the vertices light enough for a side are all adjacent"
