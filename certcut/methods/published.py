"""The published planar algorithms."""

from certcut.methods.method import Method

METHODS = (
    Method(
        "park-phillips",
        ("sparsest", "quotient"),
        "planar graphs of small total weight",
        "exact",
        "certcut.combinatorial.planar.published.park_phillips:park_phillips",
    ),
    Method(
        "planar-separators",
        ("sparsest", "quotient"),
        "planar graphs of small total weight",
        "exact",
        "certcut.combinatorial.planar.published.park_phillips:planar_separators",
    ),
    Method(
        "rao",
        ("quotient",),
        "planar graphs",
        "3.5",
        "certcut.combinatorial.planar.published.rao:rao",
    ),
    Method(
        "near-linear",
        ("quotient",),
        "planar graphs",
        "3.5 + 2 epsilon",
        "certcut.combinatorial.planar.published.near_linear:near_linear",
    ),
    Method(
        "repeated-quotient",
        ("bisection",),
        "planar graphs",
        "sides up to 2/3, at up to 10.9 times an even bisection's cost",
        "certcut.combinatorial.planar.published.rao:repeated_quotient",
    ),
)
