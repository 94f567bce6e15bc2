"""Methods for vertex cuts."""

from certcut.methods.method import Method

_VERTEX_CUTS = ("separator", "vertex-quotient")

METHODS = (
    Method(
        "heuristic",
        _VERTEX_CUTS,
        "any graph",
        "none",
        "certcut.combinatorial.separators.heuristic:heuristic_method",
        honours_constraints=True,
    ),
    Method(
        "treewidth",
        _VERTEX_CUTS,
        "treewidth up to about 12",
        "exact",
        "certcut.combinatorial.treewidth.vertex_method:treewidth_method",
        honours_constraints=True,
    ),
    Method(
        "cast",
        _VERTEX_CUTS,
        "planar graphs",
        "at most 4d / (3d - 3) + 1 for the quotient at alpha 1 and depth d > 1",
        "certcut.plans.vertex_cast:cast_method",
    ),
    Method(
        "repeated-quotient",
        ("separator",),
        "any graph",
        "sides up to 2/3, or the balance asked for if that is looser",
        "certcut.combinatorial.separators.repeated_quotient:repeated_quotient",
    ),
)
