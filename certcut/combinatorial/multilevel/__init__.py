"""Good cuts without a proof, for bisection and the ratio problems."""

from certcut.combinatorial.multilevel.evolution import improve
from certcut.combinatorial.multilevel.start import quick_start, refine

__all__ = ["improve", "quick_start", "refine"]
