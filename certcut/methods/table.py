"""The rows of the method table, in the order in which they are listed.

Each imports its method only when it is run, so that the help loads neither NumPy nor Numba.
"""

from collections.abc import Callable

from certcut.methods.method import Entry, Method

RATIO_CUTS = ("sparsest", "quotient")
EDGE_CUTS = (*RATIO_CUTS, "bisection")
VERTEX_CUTS = ("separator", "vertex-quotient")

METHODS: list[Method] = []


def _row(
    name: str,
    objectives: tuple[str, ...],
    applies: str,
    guarantee: str,
    honours_constraints: bool = False,
) -> Callable[[Callable[[], Entry]], None]:
    def add(load: Callable[[], Entry]) -> None:
        METHODS.append(Method(name, objectives, applies, guarantee, load, honours_constraints))

    return add


@_row("heuristic", EDGE_CUTS, "any graph", "none", honours_constraints=True)
def _heuristic() -> Entry:
    from certcut.combinatorial.heuristics.two_way.evolution import improve

    return improve


@_row("heuristic", ("partition",), "any graph", "none", honours_constraints=True)
def _kway_heuristic() -> Entry:
    from certcut.combinatorial.heuristics.kway.evolution import improve

    return improve


@_row(
    "branching",
    ("bisection", "partition"),
    "narrow graphs of up to 400 vertices",
    "exact",
    honours_constraints=True,
)
def _branching() -> Entry:
    from certcut.combinatorial.exact.branching.method import branching_method

    return branching_method


@_row(
    "mip",
    (*EDGE_CUTS, "partition", *VERTEX_CUTS, "hierarchy"),
    "small graphs",
    "exact",
    honours_constraints=True,
)
def _mip() -> Entry:
    from certcut.certify.mip import solve_mip

    return solve_mip


@_row(
    "semidefinite",
    EDGE_CUTS,
    "dense graphs and expanders, up to about 10,000 vertices",
    "exact up to about 100 vertices; a bound beyond",
    honours_constraints=True,
)
def _semidefinite() -> Entry:
    from certcut.certify.semidefinite.stage import semidefinite_method

    return semidefinite_method


@_row("planar", EDGE_CUTS, "planar graphs", "exact for ratios; a bound for bisection")
def _planar() -> Entry:
    from certcut.plans.planar import planar_method

    return planar_method


@_row("park-phillips", RATIO_CUTS, "planar graphs of small total weight", "exact")
def _park_phillips() -> Entry:
    from certcut.combinatorial.planar.published.park_phillips import park_phillips

    return park_phillips


@_row("planar-separators", RATIO_CUTS, "planar graphs of small total weight", "exact")
def _planar_separators() -> Entry:
    from certcut.combinatorial.planar.published.park_phillips import planar_separators

    return planar_separators


@_row("rao", ("quotient",), "planar graphs", "3.5")
def _rao() -> Entry:
    from certcut.combinatorial.planar.published.rao import rao

    return rao


@_row("near-linear", ("quotient",), "planar graphs", "3.5 + 2 epsilon")
def _near_linear() -> Entry:
    from certcut.combinatorial.planar.published.near_linear import near_linear

    return near_linear


@_row(
    "repeated-quotient",
    ("bisection",),
    "planar graphs",
    "sides up to 2/3, at up to 10.9 times an even bisection's cost",
)
def _repeated_quotient() -> Entry:
    from certcut.combinatorial.planar.published.rao import repeated_quotient

    return repeated_quotient


@_row("treewidth", EDGE_CUTS, "graphs of small treewidth", "exact", honours_constraints=True)
def _treewidth() -> Entry:
    from certcut.combinatorial.exact.treewidth.edge_method import treewidth_method

    return treewidth_method


@_row(
    "cliquewidth",
    EDGE_CUTS,
    "unweighted distance-hereditary graphs and their complements, or with a k-expression",
    "exact",
)
def _cliquewidth() -> Entry:
    from certcut.combinatorial.exact.classes.special import cliquewidth_method

    return cliquewidth_method


@_row("unit-interval", ("sparsest",), "unweighted unit interval graphs", "exact")
def _unit_interval() -> Entry:
    from certcut.combinatorial.exact.classes.special import unit_interval_method

    return unit_interval_method


@_row("cactus", RATIO_CUTS, "trees and cacti", "exact")
def _cactus() -> Entry:
    from certcut.combinatorial.exact.classes.special import cactus_method

    return cactus_method


@_row("outerplanar", RATIO_CUTS, "outerplanar graphs", "exact")
def _outerplanar() -> Entry:
    from certcut.combinatorial.exact.classes.special import outerplanar_method

    return outerplanar_method


@_row("heuristic", VERTEX_CUTS, "any graph", "none", honours_constraints=True)
def _vertex_heuristic() -> Entry:
    from certcut.combinatorial.heuristics.vertex.evolution import improve

    return improve


@_row("treewidth", VERTEX_CUTS, "treewidth up to about 12", "exact", honours_constraints=True)
def _vertex_treewidth() -> Entry:
    from certcut.combinatorial.exact.treewidth.vertex_method import treewidth_method

    return treewidth_method


@_row(
    "cast",
    VERTEX_CUTS,
    "planar graphs",
    "at most 4d / (3d - 3) + 1 for the quotient at alpha 1 and depth d > 1",
)
def _cast() -> Entry:
    from certcut.plans.vertex_cast import cast_method

    return cast_method


@_row(
    "repeated-quotient",
    ("separator",),
    "any graph",
    "sides up to 2/3, or the balance asked for if that is looser",
)
def _vertex_repeated_quotient() -> Entry:
    from certcut.combinatorial.heuristics.vertex.repeated_quotient import repeated_quotient

    return repeated_quotient


@_row(
    "specwrsc",
    ("hierarchy",),
    "any graph; meant for a few clear clusters",
    "an unstated constant, on well-clustered graphs",
)
def _specwrsc() -> Entry:
    from certcut.combinatorial.hierarchies.buckets import specwrsc

    return specwrsc


@_row(
    "caterpillar",
    ("hierarchy",),
    "any graph; meant for clear clusters of even degrees",
    "an unstated constant, on well-clustered graphs",
)
def _caterpillar() -> Entry:
    from certcut.combinatorial.hierarchies.buckets import caterpillar

    return caterpillar


@_row("recursive", ("hierarchy",), "any graph", "none")
def _recursive() -> Entry:
    from certcut.combinatorial.hierarchies.recursive import recursive

    return recursive
