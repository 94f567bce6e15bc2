"""`solve`, and one function for each problem."""

from collections.abc import Callable
from typing import Any

from certcut.api.files import Files
from certcut.api.request import prepare
from certcut.api.session import Session
from certcut.methods.running import solve_and_bound
from certcut.models.result import Result
from certcut.runtime import interrupts


def solve(problem: str, graph: Any, **options: Any) -> Result:
    """Find a solution and bound every other.

    `graph` is a NetworkX graph, a SciPy or NumPy matrix, a `Graph` or a path. The options are the
    flags of `certcut solve`, with underscores. Ctrl-C returns the best answer so far.
    """
    return solve_and_show(problem, graph, options, None)


def solve_and_show(
    problem: str, graph: Any, options: dict[str, Any], show: Callable[[Result], object] | None
) -> Result:
    """`solve`, with showing the result as one more of its deliveries."""
    files = Files.taken_from(options, graph)
    session = Session(prepare(problem, graph, options))
    files = files.for_request(session.request)
    with interrupts.deferred():
        result = session.result(session.run(solve_and_bound))
        return files.deliver(result, result, show)


def sparsest_cut(graph: Any, **options: Any) -> Result:
    """Minimise cost(S, rest) / (w(S) * w(rest)). See `solve`."""
    return solve("sparsest", graph, **options)


def quotient_cut(graph: Any, **options: Any) -> Result:
    """Minimise cost(S, rest) / min(w(S), w(rest)). See `solve`."""
    return solve("quotient", graph, **options)


def conductance_cut(graph: Any, **options: Any) -> Result:
    """The quotient cut with weighted degrees as vertex weights. See `solve`."""
    return solve("conductance", graph, **options)


def bisection(graph: Any, **options: Any) -> Result:
    """The cheapest cut with no side above floor((1 + imbalance) * ceil(W / 2)). See `solve`."""
    return solve("bisection", graph, **options)


def partition(graph: Any, parts: int | None = None, **options: Any) -> Result:
    """The cheapest cut into `parts` parts, each within its limits on weight. See `solve`."""
    return solve("partition", graph, parts=parts, **options)


def vertex_separator(graph: Any, **options: Any) -> Result:
    """The cheapest vertices that part two sides of at most balance * W each. See `solve`."""
    return solve("separator", graph, **options)


def vertex_quotient_cut(graph: Any, **options: Any) -> Result:
    """Minimise cost(C) / min(w(A) + alpha w(C), w(B) + alpha w(C), limit * W). See `solve`."""
    return solve("vertex-quotient", graph, **options)


def hierarchy(graph: Any, **options: Any) -> Result:
    """A hierarchical clustering of least Dasgupta cost, as `linkage`. See `solve`."""
    return solve("hierarchy", graph, **options)


def densest_cut(graph: Any, **options: Any) -> Result:
    """Maximise cost(S, rest) / (|S| * |rest|), with an `upper_bound`. See `solve`."""
    return solve("densest", graph, **options)
