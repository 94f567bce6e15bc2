"""A first sparsest cut and bound of a nearly complete graph, from its degrees alone."""

from fractions import Fraction

import numpy as np

from certcut.models.proof import Proof
from certcut.runtime.search import Search


def answer_by_degrees(search: Search) -> None:
    """Cut off the vertex of least degree. For unit weights, as in the complement of `densest`.

    A cut lacks, of the complete graph at the largest cost, at most what the vertices of its
    smaller side lack. Its larger side has at least half of the vertices.
    """
    instance, count = search.instance, search.instance.node_count
    lowest, most = int(instance.degree.argmin()), int(instance.cost.max(initial=0))
    lacking = most * (count - 1) - int(instance.degree[lowest])
    bound = most - Fraction(lacking, (count + 1) // 2)
    search.offer(np.arange(count) == lowest, "degrees")
    search.prove(Proof("basic/nearly-complete", bound, "degrees", "witness"))
