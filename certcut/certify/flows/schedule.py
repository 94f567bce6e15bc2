"""How a packing's flows change as it converges: from few and broad to many and direct."""

import math
from dataclasses import dataclass

import numpy as np

from certcut.models.arrays import Array
from certcut.recipes.v2.recipe import SLACK_STEPS
from certcut.recipes.v2.router import MAX_DEPTH

# At first, the mean growth of the lengths along a flow, along one with branches, and at most.
_STEP, _BRANCHING_STEP, _STEEPEST = 0.45, 0.08, 3.0
_SETTLING = 2.5  # the growth by which these have shrunk by the root of 2
_SLACK = 2.2  # over the root of the mean degree: many neighbours spread a flow well enough
_TOLERANCE = 0.3
_IDLENESS = 7
_PICKS, _HUB_PICKS = 3, 12
_HUB_CARE = 0.4
_LEAVES = 6.0  # in all, for each one that would just carry a best cut
_FEWEST_LEAVES, _MOST_LEAVES = 3, 5**4


@dataclass
class Schedule:
    """Errors of two kinds compete. Few flows leave the loads uneven, which broad flows and long
    steps mend soonest. But those waste capacity, so both shrink as the lengths settle.
    """

    mean_arcs: float  # at a vertex
    hubs: bool  # whether the roots have far more capacity than a branch's would
    flows: int = 0
    growth: float = 0.0  # of the logarithm of the volume
    reach: float = 0.0  # the vertices of a usual flow
    roots_per_cut: float = 0.0  # how many roots' own resources it takes to carry a best cut

    @property
    def _coarseness(self) -> float:
        return 1 / math.sqrt(1 + self.growth / _SETTLING)

    @property
    def _care(self) -> float:
        """Between hubs, paths have few edges, so the noise in their lengths does not cancel."""
        return _HUB_CARE if self.hubs else 1.0

    @property
    def step(self) -> float:
        branching = self._leaves >= _FEWEST_LEAVES
        return (_BRANCHING_STEP if branching else _STEP * self._care) * self._coarseness

    @property
    def steepest(self) -> float:
        return _STEEPEST * self._coarseness

    @property
    def tolerance(self) -> float:
        return _TOLERANCE * self._care * self._coarseness

    @property
    def looseness(self) -> int:
        slack = min(1.0, _SLACK / math.sqrt(self.mean_arcs)) * (
            self._coarseness / 2 if self.hubs else 1
        )
        return max(1, round(SLACK_STEPS * slack * self._coarseness))

    @property
    def floor_bits(self) -> int:
        return min(12, _IDLENESS + int(-math.log2(self._coarseness)))

    @property
    def picks(self) -> int:
        """While flows are few, only those from the largest hubs get far."""
        return max(1, round(_HUB_PICKS * self._coarseness**2)) if self.hubs else _PICKS

    @property
    def _leaves(self) -> float:
        return 0.0 if self.hubs else _LEAVES * self.roots_per_cut / (self.flows + 16)

    def branching(self) -> tuple[Array, Array]:
        """The ball and the number of branches at each depth."""
        ball, branches = np.zeros((2, MAX_DEPTH + 1), np.int64)
        leaves = min(self._leaves, self.reach / 16, _MOST_LEAVES)
        if leaves >= _FEWEST_LEAVES:
            depth = 1 if leaves <= 10 else math.ceil(math.log(leaves, 5) - 1e-9)
            branches[:depth] = round(leaves ** (1 / depth))
            # The branches of a depth then cost about half of the depth above, or less.
            shrink = 32 if depth == 1 else 2 * int(branches[0]) + (8 if depth == 2 else 0)
            ball[:depth] = self.reach / shrink ** np.arange(1.0, depth + 1)
            branches[ball < 2 * branches] = 0
        return ball, branches
