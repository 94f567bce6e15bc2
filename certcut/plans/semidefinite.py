"""The rows by which plans use the semidefinite bound. It is imported only where it may run."""

from certcut.plans.stages import Stage
from certcut.runtime import clock
from certcut.runtime.search import Search

# Up to here branching may close the gap, and gets most of the time.
BRANCHING_VERTICES = 160
BRANCHING_SHARE, BOUNDING_SHARE, PARTS_SHARE = 0.9, 0.6, 0.4
# Beyond this, the dense matrix would take 80 GB.
MAX_VERTICES = 100_000


def semidefinite_pays(search: Search) -> bool:
    if search.instance.node_count > MAX_VERTICES or search.instance.connected:
        return False
    with clock.paused():
        from certcut.certify.semidefinite.stage import pays_for_sides
    return pays_for_sides(search, BOUNDING_SHARE)


def _eigenvalues_pay(search: Search) -> bool:
    if search.instance.node_count > MAX_VERTICES:
        return False
    with clock.paused():
        from certcut.certify.semidefinite.stage import pays_for_parts
    return pays_for_parts(search, PARTS_SHARE)


def _worth_branching(search: Search) -> bool:
    return search.instance.node_count <= BRANCHING_VERTICES and semidefinite_pays(search)


def _worth_bounding(search: Search) -> bool:
    return search.instance.node_count > BRANCHING_VERTICES and semidefinite_pays(search)


def _sides(search: Search) -> None:
    from certcut.certify.semidefinite.stage import bound_sides

    bound_sides(search)


def _hierarchy(search: Search) -> None:
    from certcut.certify.semidefinite.stage import bound_hierarchy

    bound_hierarchy(search)


def _partition(search: Search) -> None:
    from certcut.certify.semidefinite.stage import bound_partition

    bound_partition(search)


SEMIDEFINITE = (
    Stage("semidefinite", _sides, BRANCHING_SHARE, when=_worth_branching),
    Stage("semidefinite", _sides, BOUNDING_SHARE, when=_worth_bounding),
)
HIERARCHY_EIGENVALUES = Stage("semidefinite", _hierarchy, PARTS_SHARE, when=_eigenvalues_pay)
PARTITION_EIGENVALUES = Stage("semidefinite", _partition, PARTS_SHARE, when=_eigenvalues_pay)
