"""Replaying the table over all subsets that solves a small hierarchy exactly."""

from fractions import Fraction

import numpy as np

from certcut.checker import Checker, Rule
from certcut.combinatorial.hierarchies.subset_dp import MAX_VERTICES, best_forest, paid_components
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import Hierarchy
from certcut.models.proof import Bound, Proof


def _subsets(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    component = paid_components(instance)
    largest = int(np.bincount(component).max())
    if largest > MAX_VERTICES:
        raise Rejected(f"a component has {largest} vertices, and it allows {MAX_VERTICES}")
    if (24 if instance.fits_kernels else 200) << largest > checker.memory_bytes:
        raise Unconfirmed("there is too little memory for its tables")
    optimum = best_forest(instance, component, checker.stop)
    if optimum is None:
        raise Unconfirmed("it was stopped before the tables were full")
    return Fraction(optimum.cost)


RULES = {"subsets": Rule(_subsets, "replay", Hierarchy, any_numbers=True)}
