"""What a certificate stores of a packing: enough for the router to send its flows again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from certcut.models.arrays import Array

# One row for each search: a flow, followed depth first by its branches.
ROW_FIELDS = ("root", "reach", "amount", "ball", "branches")
ROOT, REACH, AMOUNT, BALL, BRANCHES = range(len(ROW_FIELDS))

MAX_SUPPLY = 2**34  # of all vertices together, apart from rounding each up
MAX_AMOUNT = 2**18
MAX_BRANCHES = 2**10
MAX_LOAD = 2**62
MAX_ROWS = 2**24
MAX_RUNS = 2**22
MAX_STIFFNESS = 160
MAX_FLOOR_BITS = 30
SLACK_STEPS = 64
MULTIPLIER_BITS = 30


class Round(NamedTuple):
    """Runs that start from the same lengths, which then follow their loads."""

    runs: tuple[Array, ...]  # the rows of each thread
    level: int  # each vertex owes this many times its supply more
    looseness: int  # the slack, times SLACK_STEPS
    stiffness: int  # the rate is 2**-stiffness
    floor_bits: int  # the floor under width * length is 2**-floor_bits

    @property
    def slack(self) -> float:
        return self.looseness / SLACK_STEPS

    @property
    def rate(self) -> float:
        return 2.0**-self.stiffness

    @property
    def shared_rate(self) -> float:
        """All runs correct the same lengths, and more than two in full would overshoot."""
        return self.rate / max(1.0, len(self.runs) / 2)

    @property
    def floor(self) -> float:
        return 2.0**-self.floor_bits


class Recipe(NamedTuple):
    """Consecutive rounds make an epoch, which counts multiplier / 2**MULTIPLIER_BITS times."""

    resolution: int
    rounds: Sequence[Round]
    epoch_rounds: Sequence[int]
    multiplier: Sequence[int]
    share: int = 2**MULTIPLIER_BITS  # a further multiplier, for all epochs together

    @property
    def row_count(self) -> int:
        return sum(len(run) + 1 for each in self.rounds for run in each.runs)


def recipe_fields(recipes: Sequence[Recipe]) -> dict[str, Array]:
    rounds = [each for recipe in recipes for each in recipe.rounds]
    runs = [run for each in rounds for run in each.runs]
    columns = {
        "resolution": [recipe.resolution for recipe in recipes],
        "share": [recipe.share for recipe in recipes],
        "epochs": [len(recipe.multiplier) for recipe in recipes],
        "rounds": [count for recipe in recipes for count in recipe.epoch_rounds],
        "multiplier": [each for recipe in recipes for each in recipe.multiplier],
        "runs": [len(each.runs) for each in rounds],
        "level": [each.level for each in rounds],
        "looseness": [each.looseness for each in rounds],
        "stiffness": [each.stiffness for each in rounds],
        "idleness": [each.floor_bits for each in rounds],
        "rows": [len(run) for run in runs],
    }
    table = np.concatenate(runs)
    fields = {name: np.array(column, np.int64) for name, column in columns.items()}
    return fields | dict(zip(ROW_FIELDS, table.T, strict=True))
