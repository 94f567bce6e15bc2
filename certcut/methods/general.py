"""The methods for any graph, and the exact planar method."""

from certcut.methods.method import Method

_EDGE_CUTS = ("sparsest", "quotient", "bisection")

METHODS = (
    Method(
        "heuristic",
        _EDGE_CUTS,
        "any graph",
        "none",
        "certcut.combinatorial.multilevel:improve",
        honours_constraints=True,
    ),
    Method(
        "mip",
        (*_EDGE_CUTS, "separator", "vertex-quotient", "hierarchy"),
        "small graphs",
        "exact",
        "certcut.certify.mip:solve_mip",
        honours_constraints=True,
    ),
    Method(
        "planar",
        _EDGE_CUTS,
        "planar graphs",
        "exact for ratios; a bound for bisection",
        "certcut.plans.planar:planar_method",
    ),
)
