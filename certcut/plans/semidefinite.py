"""The semidefinite bounds as workers. They load SciPy's linear algebra only if they may pay."""

from certcut.plans.workers import again_if_better
from certcut.runtime import clock
from certcut.runtime.search import Search
from certcut.runtime.worker import Worker

# Up to here branching may close the gap. Beyond, the time goes to one good relaxation.
BRANCHING_VERTICES = 160
# Beyond this, the dense matrix would take 80 GB.
MAX_VERTICES = 100_000


def _may_branch(search: Search) -> bool:
    return search.instance.node_count <= BRANCHING_VERTICES and not search.instance.connected


def _may_bound(search: Search) -> bool:
    is_large = BRANCHING_VERTICES < search.instance.node_count <= MAX_VERTICES
    return is_large and not search.instance.connected


def _fits(search: Search) -> bool:
    return search.instance.node_count <= MAX_VERTICES


def _sides(search: Search) -> None:
    with clock.paused():
        from certcut.certify.semidefinite.stage import bound_sides, pays_for_sides
    if pays_for_sides(search):
        bound_sides(search)


def _parts(search: Search) -> None:
    with clock.paused():
        from certcut.certify.semidefinite.stage import bound_parts, pays_for_parts
    if pays_for_parts(search):
        bound_parts(search)


# Flows get a moment first: they close a bottleneck at once, however dense the rest.
_ROW = Worker(
    "semidefinite", _sides, 4.0, when=_may_bound, delay=0.1, after=("start", "planar"), lead=10.0
)
SEMIDEFINITE = (
    _ROW,
    _ROW._replace(
        work=again_if_better(_sides), weight=8.0, cores="all", when=_may_branch, is_exact=True
    ),
)
EIGENVALUES = _ROW._replace(work=_parts, when=_fits)
