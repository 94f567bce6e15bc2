"""Rules for the special graph classes. All but the treewidth rules ignore fixed vertices."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from certcut.checker import Checker, Rule
from certcut.checker.witness.unit_interval import unit_interval_bound
from certcut.combinatorial.exact.classes import outerplanar
from certcut.combinatorial.exact.classes.cliquewidth import LabelTables
from certcut.combinatorial.exact.treewidth.edge_dp import Program, TableInput, complement_is_sparser
from certcut.combinatorial.exact.treewidth.forecast import Forecast
from certcut.combinatorial.exact.treewidth.orders import eliminate
from certcut.combinatorial.exact.treewidth.profiles import best_entry
from certcut.combinatorial.exact.treewidth.pruned_tables import FINEST_GRAIN, Pruning
from certcut.combinatorial.exact.treewidth.schedule import MAX_WIDTH
from certcut.models.errors import NotApplicable, Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import EdgeCut, RatioCut, Sparsest
from certcut.models.proof import INFINITE, Bound, Proof

_STOPPED = "the time ran out"


@contextmanager
def _must_apply() -> Iterator[None]:
    try:
        yield
    except NotApplicable as reason:
        raise Rejected(str(reason)) from None


def _require_room(forecast: Forecast, checker: Checker) -> None:
    if forecast.bytes > checker.memory_bytes:
        raise Unconfirmed(f"its tables need {forecast.bytes / 1e9:.3g} GB")


def _program(instance: Instance, proof: Proof, checker: Checker, complement: bool) -> Program:
    order = proof.permutation("order", instance.node_count)
    table_input = TableInput(instance, complement)
    elimination = eliminate(table_input.instance.adjacency, order, MAX_WIDTH, checker.stop)
    if elimination is not None:
        return Program(table_input, elimination)
    if checker.stop.requested:
        raise Unconfirmed(_STOPPED)
    raise Rejected(f"the order is wider than {MAX_WIDTH}")


def _treewidth(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    complement = bool(proof.integer("complement", 0, 1))
    if complement and not complement_is_sparser(instance):
        raise Rejected("the complement does not apply to this instance")
    program = _program(instance, proof, checker, complement)
    _require_room(program.full.forecast, checker)
    if not program.full.fill(checker.stop):
        raise Unconfirmed(_STOPPED)
    return program.best(program.full)[1]


def _treewidth_pruned(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    threshold = proof.fraction("threshold") if "threshold" in proof.data else INFINITE
    pruning = Pruning(threshold, proof.integer("grain", 0, FINEST_GRAIN))
    tables = _program(instance, proof, checker, complement=False).pruned
    if not tables.fill(pruning, math.inf, checker.memory_bytes, checker.stop):
        raise Unconfirmed("its tables outgrew the memory" if tables.out_of_memory else _STOPPED)
    return tables.bound()


def _cliquewidth(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    count = instance.node_count
    merges = proof.permutation("merges", 2 * count - 2).reshape(-1, 2)
    if (merges.max(axis=1) >= np.arange(count, 2 * count - 1)).any():
        raise Rejected("a union uses a subtree before it is built")

    def guard(needed: int) -> None:
        if checker.stop.requested:
            raise Unconfirmed(_STOPPED)
        _require_room(Forecast(0.0, needed), checker)

    with _must_apply():
        tables = LabelTables(instance, merges, guard)
    _require_room(tables.forecast, checker)
    if not tables.fill(checker.stop):
        raise Unconfirmed(_STOPPED)
    return best_entry(instance, *tables.profile())[1]


def _optimum(cut: outerplanar.BestCut) -> Bound:
    if not cut.complete:
        raise Unconfirmed(_STOPPED)
    return cut.value


def _cactus(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    with _must_apply():
        blocks = outerplanar.cactus_blocks(instance)
    return _optimum(outerplanar.cut_cactus(instance, blocks, checker.stop))


def _outerplanar(instance: Instance, proof: Proof, checker: Checker) -> Bound:
    with _must_apply():
        blocks = outerplanar.outerplanar_blocks(instance, checker.stop)
        if blocks is None or (ring := outerplanar.outer_cycles(blocks, checker.stop)) is None:
            raise Unconfirmed(_STOPPED)
    return _optimum(outerplanar.cut_outerplanar(instance, blocks, ring, checker.stop))


RULES = {
    "treewidth": Rule(_treewidth, "replay", EdgeCut),
    "treewidth-pruned": Rule(_treewidth_pruned, "replay", EdgeCut),
    "cliquewidth": Rule(_cliquewidth, "replay", EdgeCut),
    "cactus": Rule(_cactus, "replay", RatioCut),
    "outerplanar": Rule(_outerplanar, "replay", RatioCut),
    "unit-interval": Rule(unit_interval_bound, "witness", Sparsest),
}
