"""Exact cuts on graphs of small width and on other special classes."""

from certcut.combinatorial.exact.classes.special import solve_if_special
from certcut.combinatorial.exact.treewidth.edge_method import solve_if_narrow

__all__ = ["solve_if_narrow", "solve_if_special"]
