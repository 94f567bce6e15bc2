"""Exact answers from a MIP solver, for small graphs and for bands of large ones."""

from certcut.certify.mip.band import rebalance_in_band
from certcut.certify.mip.method import solve_mip, worth_trying

__all__ = ["rebalance_in_band", "solve_mip", "worth_trying"]
