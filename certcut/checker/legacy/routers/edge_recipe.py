"""The recipe of a packing, and its form in a certificate."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from certcut.checker.legacy.routers.edge_router import MAX_LEVEL, MAX_STRICTNESS, MAX_VOLUME
from certcut.models.arrays import Array
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.proof import Proof

# A run counts `multiplier` / 2**MULTIPLIER_BITS times.
MULTIPLIER_BITS = 30
MAX_RUNS = 2**12
MAX_FLOWS = 2**24
MAX_BRANCHES = 2**10
MAX_OFFSET = 2**40
# In place of a root: a step that drains to all the roots of its run at once.
GATHER = -1


class Run(NamedTuple):
    """Flows that are sent one after another, each on the lengths that the others left."""

    levels: Array  # for each edge at the start; runs may share one array
    stiffness: Fraction
    strictness: int
    ball: int  # how many vertices around a root the branches keep to
    root: Array  # for each step
    scale: Array  # what a unit of weight supplies
    offset: Array
    reach: Array  # how many vertices send
    branch_root: Array  # a row for each step, empty if the steps do not branch
    branch_halvings: Array  # a branch may carry less than its full share
    multiplier: int


def recipe_fields(runs: Sequence[Run]) -> dict[str, Any]:
    tables = {id(run.levels): run.levels for run in runs}
    fields: dict[str, Any] = {"runs": len(runs), "tables": len(tables)}
    fields["levels"] = np.concatenate(list(tables.values()))
    fields["table"] = np.array([list(tables).index(id(run.levels)) for run in runs])
    fields["steps"], fields["branches"] = np.array([run.branch_root.shape for run in runs]).T.copy()
    for name in ("numerator", "denominator"):
        fields[name] = np.array([getattr(run.stiffness, name) for run in runs])
    for name in ("strictness", "ball", "multiplier"):
        fields[name] = np.array([getattr(run, name) for run in runs])
    for name in ("root", "scale", "offset", "reach", "branch_root", "branch_halvings"):
        fields[name] = np.concatenate([getattr(run, name).ravel() for run in runs])
    return fields


def read_recipe(instance: Instance, proof: Proof, memory_bytes: int) -> list[Run]:
    """The runs, with every number within the range that the router takes."""
    nodes, edges = instance.node_count, instance.edge_count
    count = proof.integer("runs", 1, MAX_RUNS)
    tables = proof.integer("tables", 1, count)
    limits = {
        "table": (0, tables - 1),
        "steps": (1, MAX_FLOWS),
        "branches": (0, MAX_BRANCHES),
        "numerator": (1, MAX_VOLUME),
        "denominator": (1, MAX_VOLUME),
        "strictness": (0, MAX_STRICTNESS),
        "ball": (1, nodes),
        "multiplier": (1, 2**MULTIPLIER_BITS),
    }
    each = {name: proof.array(name, count, *limit).tolist() for name, limit in limits.items()}
    steps = sum(each["steps"])
    branches = sum(a * b for a, b in zip(each["steps"], each["branches"], strict=True))
    if steps + branches > MAX_FLOWS:
        raise Rejected("it has too many flows")
    if 10 * (tables * edges + 4 * steps + 2 * branches) > memory_bytes:
        raise Unconfirmed("its recipe does not fit in memory")
    levels = proof.array("levels", tables * edges, 0, MAX_LEVEL).reshape(tables, edges)
    least_root = GATHER if instance.objective.is_product else 0
    by_step = (
        proof.array("root", steps, least_root, nodes - 1),
        proof.array("scale", steps, 1, MAX_VOLUME),
        proof.array("offset", steps, -MAX_OFFSET, MAX_OFFSET),
        proof.array("reach", steps, 1, nodes),
    )
    by_branch = (
        proof.array("branch_root", branches, 0, nodes - 1),
        proof.array("branch_halvings", branches, 0, 62),
    )
    runs, step, branch = [], 0, 0
    for row in zip(*each.values(), strict=True):
        table, length, forks, numerator, denominator, strictness, ball, multiplier = row
        end = branch + length * forks
        arrays = [array[step : step + length] for array in by_step]
        arrays += [array[branch:end].reshape(length, forks) for array in by_branch]
        settings = levels[table], Fraction(numerator, denominator), strictness, ball
        runs.append(Run._make((*settings, *arrays, multiplier)))
        step, branch = step + length, end
    return runs
