"""Methods for hierarchies."""

from certcut.methods.method import Method

METHODS = (
    Method(
        "specwrsc",
        ("hierarchy",),
        "any graph; meant for a few clear clusters",
        "an unstated constant, on well-clustered graphs",
        "certcut.combinatorial.hierarchies.buckets:specwrsc",
    ),
    Method(
        "caterpillar",
        ("hierarchy",),
        "any graph; meant for clear clusters of even degrees",
        "an unstated constant, on well-clustered graphs",
        "certcut.combinatorial.hierarchies.buckets:caterpillar",
    ),
    Method(
        "recursive",
        ("hierarchy",),
        "any graph",
        "none",
        "certcut.combinatorial.hierarchies.recursive:recursive",
    ),
)
