"""What is minimised: one `Objective` for each problem."""

from certcut.models.objectives.base import EdgeCut, Labelling, Objective, Unbalanced
from certcut.models.objectives.bisection import Bisection
from certcut.models.objectives.hierarchy import Hierarchy
from certcut.models.objectives.partition import Partition
from certcut.models.objectives.ratio_cuts import Quotient, RatioCut, Sparsest
from certcut.models.objectives.vertex_cuts import Separator, VertexCut, VertexQuotient

__all__ = [
    "Bisection",
    "EdgeCut",
    "Hierarchy",
    "Labelling",
    "Objective",
    "Partition",
    "Quotient",
    "RatioCut",
    "Separator",
    "Sparsest",
    "Unbalanced",
    "VertexCut",
    "VertexQuotient",
]
