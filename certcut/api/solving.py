"""`solve`, and one function for each problem."""

from collections.abc import Callable
from typing import Any, Unpack

from certcut.api.files import Files
from certcut.api.request import prepare, with_run_options
from certcut.api.session import Session
from certcut.api.starting import with_starts
from certcut.methods.running import solve_and_bound
from certcut.models import keywords
from certcut.results.result import Result
from certcut.runtime import interrupts


@with_run_options
def solve(problem: str, graph: Any, **options: Unpack[keywords.SolveKeywords]) -> Result:
    """Find a solution and bound every other.

    `problem` is sparsest, quotient, conductance, bisection, partition, separator, vertex-quotient,
    hierarchy or densest. `graph` is a path, a `Graph`, a NetworkX, igraph or rustworkx graph, a
    SciPy or NumPy matrix, a mesh of meshio, or a list or data frame of edges. Bad input raises
    `InputError`. Ctrl-C returns the best answer so far.
    """
    return solve_and_show(problem, graph, dict(options), None)


def solve_and_show(
    problem: str, graph: Any, options: dict[str, Any], show: Callable[[Result], object] | None
) -> Result:
    """`solve`, with showing the result as one more of its deliveries."""
    files = Files.taken_from(options, graph)
    session = Session(with_starts(prepare(problem, graph, options)))
    files = files.for_request(session.request)
    with interrupts.deferred():
        result = session.result(session.run(solve_and_bound))
        return files.deliver(result, result, show)


@with_run_options
def sparsest_cut(graph: Any, **options: Unpack[keywords.SparsestKeywords]) -> Result:
    """Minimise cost(S, rest) / (w(S) * w(rest)).

    w is the weight of a side's vertices. See `solve` for the graphs that it takes.
    """
    return solve("sparsest", graph, **options)


@with_run_options
def quotient_cut(graph: Any, **options: Unpack[keywords.QuotientKeywords]) -> Result:
    """Minimise cost(S, rest) / min(w(S), w(rest)).

    This is edge expansion. w is the weight of a side's vertices. See `solve`.
    """
    return solve("quotient", graph, **options)


@with_run_options
def conductance_cut(graph: Any, **options: Unpack[keywords.QuotientKeywords]) -> Result:
    """The quotient cut with weighted degrees as vertex weights. See `solve`."""
    return solve("conductance", graph, **options)


@with_run_options
def bisection(graph: Any, **options: Unpack[keywords.BisectionKeywords]) -> Result:
    """The cheapest cut with no side above floor((1 + imbalance) * ceil(W / 2)).

    W is the total weight of the vertices. `parts` of the result are the two sides. See `solve`.
    """
    return solve("bisection", graph, **options)


@with_run_options
def partition(
    graph: Any, parts: int | None = None, **options: Unpack[keywords.PartitionKeywords]
) -> Result:
    """The cheapest cut into `parts` parts, each within its limits on weight.

    No part is empty or above floor((1 + imbalance) * ceil(W / parts)), where W is the total
    weight, unless the other limits say otherwise. See `solve`.
    """
    return solve("partition", graph, parts=parts, **options)


@with_run_options
def vertex_separator(graph: Any, **options: Unpack[keywords.SeparatorKeywords]) -> Result:
    """The cheapest vertices that part two sides of at most balance * W each.

    W is the total weight. `parts` of the result are the sides, then the separator. See `solve`.
    """
    return solve("separator", graph, **options)


@with_run_options
def vertex_quotient_cut(graph: Any, **options: Unpack[keywords.VertexQuotientKeywords]) -> Result:
    """Minimise cost(C) / min(w(A) + alpha w(C), w(B) + alpha w(C), limit * W).

    No edge joins the sides A and B, C is the rest, and W is the total weight. See `solve`.
    """
    return solve("vertex-quotient", graph, **options)


@with_run_options
def hierarchy(graph: Any, **options: Unpack[keywords.HierarchyKeywords]) -> Result:
    """A hierarchical clustering of least Dasgupta cost, as `linkage`.

    Edge costs are similarities, and the linkage is in SciPy's format. See `solve`.
    """
    return solve("hierarchy", graph, **options)


@with_run_options
def densest_cut(graph: Any, **options: Unpack[keywords.DensestKeywords]) -> Result:
    """Maximise cost(S, rest) / (|S| * |rest|), with an `upper_bound`. See `solve`."""
    return solve("densest", graph, **options)
