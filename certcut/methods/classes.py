"""Exact methods for special graph classes."""

from certcut.methods.method import Method

_RATIOS = ("sparsest", "quotient")

METHODS = (
    Method(
        "treewidth",
        (*_RATIOS, "bisection"),
        "graphs of small treewidth",
        "exact",
        "certcut.combinatorial.treewidth.edge_method:treewidth_method",
        honours_constraints=True,
    ),
    Method(
        "cliquewidth",
        (*_RATIOS, "bisection"),
        "unweighted distance-hereditary graphs and their complements, or with a k-expression",
        "exact",
        "certcut.combinatorial.classes.special:cliquewidth_method",
    ),
    Method(
        "unit-interval",
        ("sparsest",),
        "unweighted unit interval graphs",
        "exact",
        "certcut.combinatorial.classes.special:unit_interval_method",
    ),
    Method(
        "cactus",
        _RATIOS,
        "trees and cacti",
        "exact",
        "certcut.combinatorial.classes.special:cactus_method",
    ),
    Method(
        "outerplanar",
        _RATIOS,
        "outerplanar graphs",
        "exact",
        "certcut.combinatorial.classes.special:outerplanar_method",
    ),
)
