"""Good cuts without a proof, for bisection and the ratio problems."""

from certcut.combinatorial.heuristics.two_way.evolution import improve
from certcut.combinatorial.heuristics.two_way.start import quick_start, refine

__all__ = ["improve", "quick_start", "refine"]
