"""Reading the recipes of a step, and sending their flows again under audit."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from certcut.checker import Checker
from certcut.checker.witness.flows import audit
from certcut.models.arrays import Array, components
from certcut.models.errors import Rejected, Unconfirmed
from certcut.models.instance import Instance
from certcut.models.objectives import VertexQuotient
from certcut.models.proof import Proof
from certcut.recipes.v2 import recipe as form
from certcut.recipes.v2.lengths import Lengths
from certcut.recipes.v2.network import lay_out
from certcut.recipes.v2.router import Router, new_router
from certcut.recipes.v2.search import MAX_RESOLUTION
from certcut.recipes.v2.supplies import supplies_of, unit_of
from certcut.runtime.threads import in_parallel

_WHOLE = 2**form.MULTIPLIER_BITS
_MAX_LANES = 256
_ROW_BYTES, _RUN_BYTES = 80, 400  # once unpacked


def read_recipes(
    instance: Instance, proof: Proof, count: int, checker: Checker
) -> list[form.Recipe]:
    """The recipes, with every number in a range that the router is safe with."""

    def column(name: str, parents: Array, low: int, high: int) -> Array:
        if int(parents.sum()) > form.MAX_ROWS:
            raise Rejected(f"'{name}' would be too long")
        if (
            int(parents.sum()) * (_ROW_BYTES if name in form.ROW_FIELDS else _RUN_BYTES)
            > checker.memory_bytes
        ):
            raise Unconfirmed("there is too little memory to read its recipes")
        return proof.array(name, int(parents.sum()), low, high)

    vertices, each = instance.node_count, np.array([count])
    epochs = column("epochs", each, 1, form.MAX_RUNS)
    epoch_rounds = column("rounds", epochs, 0, form.MAX_RUNS)
    runs = column("runs", epoch_rounds, 1, _MAX_LANES)
    lengths = column("rows", runs, 0, form.MAX_ROWS)
    ranges = {
        "root": (0, vertices + 2 * instance.objective.part_count - 1),
        "reach": (0, vertices),
        "amount": (0, form.MAX_AMOUNT),
        "ball": (1, vertices),
        "branches": (0, form.MAX_BRANCHES),
    }
    table = np.column_stack([column(name, lengths, *ranges[name]) for name in form.ROW_FIELDS])
    settings = zip(
        _grouped(np.split(table, np.cumsum(lengths)[:-1]), runs),
        column("level", epoch_rounds, 0, form.MAX_LOAD).tolist(),
        column("looseness", epoch_rounds, 1, form.SLACK_STEPS).tolist(),
        column("stiffness", epoch_rounds, 0, form.MAX_STIFFNESS).tolist(),
        column("idleness", epoch_rounds, 0, form.MAX_FLOOR_BITS).tolist(),
        strict=True,
    )
    rounds = [form.Round(*each) for each in settings]
    by_recipe = list(_grouped(epoch_rounds.tolist(), epochs))
    fields = zip(
        column("resolution", each, 0, MAX_RESOLUTION).tolist(),
        _grouped(rounds, np.array([sum(counts) for counts in by_recipe])),
        by_recipe,
        _grouped(column("multiplier", epochs, 0, _WHOLE).tolist(), epochs),
        column("share", each, 1, _WHOLE).tolist(),
        strict=True,
    )
    return [form.Recipe(*each) for each in fields]


def _grouped(items: list, sizes: Array) -> Iterator[tuple]:
    for end, size in zip(np.cumsum(sizes).tolist(), sizes.tolist(), strict=True):
        yield tuple(items[end - size : end])


@dataclass
class Total:
    """Audited flows, each times its amount."""

    load: Array
    extra: Array
    amount: Fraction = Fraction(0)  # of the flows that serve weight
    served: Fraction = Fraction(0)  # their weight
    pulled: Fraction = Fraction(0)  # the supply between fixed vertices
    lock: threading.Lock = field(default_factory=threading.Lock)

    def add(self, other: "Total", multiplier: int = _WHOLE) -> None:
        """Loads are rounded up, and extra supplies down."""
        with self.lock:
            for mine, its, up in ((self.load, other.load, 1), (self.extra, other.extra, 0)):
                if multiplier < _WHOLE:
                    high, low = np.divmod(its, _WHOLE)
                    its = high * multiplier + (low * multiplier + up * (_WHOLE - 1)) // _WHOLE
                mine += its
                if mine.max() >= form.MAX_LOAD:
                    raise Rejected(audit.FAULTS[audit.OVERFLOWING])
            share = Fraction(multiplier, _WHOLE)
            self.amount += share * other.amount
            self.served += share * other.served
            self.pulled += share * other.pulled


class Replay:
    """The router's network, once it is shown to be the graph, and the checker's own supplies."""

    def __init__(self, instance: Instance, by_count: bool, anchor: int) -> None:
        cost = instance.cost if instance.vertex_cost is None else instance.vertex_cost
        weight = np.ones_like(instance.weight) if by_count else instance.weight
        if not (cost.any() and weight.any() and 0 < instance.edge_count < 2**31):
            raise Rejected("this graph carries no flow")
        self.instance, self.layout, self._anchor = instance, lay_out(instance), anchor
        self._check_layout()
        self.network, vertex = self.layout.network, self.layout.vertex
        self.cost = cost[vertex if self.network.on_vertices else self.layout.edge]
        self.weight = weight[vertex]
        self.total = int(weight.sum())
        self.unit = unit_of(instance, self.total)
        if not 0 < self.unit * self.total <= form.MAX_SUPPLY:
            raise Rejected("the router's unit of supply is out of range")
        self._supplies = supplies_of(instance, self.layout, self.weight, self.unit)
        self.supply = (self.weight * self.unit.numerator - 1) // self.unit.denominator + 1
        self.part = np.full(len(vertex), -1)
        if instance.fixed is not None:
            fixed = instance.fixed[vertex]
            self.part = np.where(fixed < instance.objective.part_count, fixed, self.part)

    def _check_layout(self) -> None:
        instance, (network, vertex, edge, arc_edge) = self.instance, self.layout
        near = np.repeat(vertex, np.diff(network.first_out).astype(np.int64))
        far, used = vertex[network.head], edge[arc_edge]
        on_vertices = instance.vertex_cost is not None
        if not (
            np.array_equal(np.bincount(vertex), np.ones(instance.node_count))
            and np.bincount(edge).max() == 1
            and network.first_out[0] == 0
            and np.array_equal(np.minimum(near, far), instance.tail[used])
            and np.array_equal(np.maximum(near, far), instance.head[used])
            and network.on_vertices == on_vertices
            and np.array_equal(network.resource, network.head if on_vertices else arc_edge)
        ):
            raise Rejected("the router's network is not the graph")

    @cached_property
    def scope(self) -> Array:
        """The component of the anchor, over the network's edges."""
        instance, edge = self.instance, self.layout.edge
        piece = components(instance.node_count, instance.tail[edge], instance.head[edge])[1]
        return np.asarray(piece[self.layout.vertex] == piece[self._anchor])

    @cached_property
    def _vertex_quotient(self) -> tuple[int, Array, Array]:
        """The cap, and each vertex's headroom and discount.

        A vertex of the cut counts alpha times its weight, so the rest of its own supply is taken
        off its load. If it carries b W, or W / 2 + (alpha - 1/2) w, that alone is the denominator.
        """
        instance, unit = self.instance, self.unit
        supply = self.weight.astype(object) * unit
        counted = np.array([math.ceil(instance.alpha * each) for each in supply], np.int64)
        half, most = (math.ceil(unit * self.total * b) for b in (Fraction(1, 2), instance.limit))
        own_cap = np.minimum(half + np.maximum(counted - (supply // 2).astype(np.int64), 0), most)
        discount = self.supply - counted
        return min(half, most), own_cap - min(half, most) + discount, discount

    def blank(self) -> Total:
        return Total(np.zeros(len(self.cost), np.int64), np.zeros(len(self.weight), np.int64))

    def audited(
        self, recipe: form.Recipe, floor: int, credit: int, threads: int, checker: Checker
    ) -> Total:
        """What a recipe's flows add up to."""
        kept, headroom = math.floor(self.unit * floor), np.zeros(0, np.int64)
        if isinstance(self.instance.objective, VertexQuotient):
            cap, headroom, _ = self._vertex_quotient
            kept = int(self.supply.sum()) - cap
        scope = self.scope if credit else np.ones(len(self.weight), bool)
        terms = audit.Terms(
            weight=self.weight,
            supply=self.supply,
            part=self.part,
            scope=scope,
            headroom=headroom,
            kept=kept,
            credit=math.floor(self.unit * credit),
        )
        if sum(each.level for each in recipe.rounds) * int(self.supply.sum()) > form.MAX_LOAD:
            raise Rejected("the extra supplies are too large")
        lengths = Lengths(
            self.network, self._supplies, recipe.resolution, scope if credit else None
        )
        threads = min(threads, max((len(each.runs) for each in recipe.rounds), default=1))
        tools = [(new_router(self.network), audit.new_ledger(self.network)) for _ in range(threads)]
        total, rounds = self.blank(), iter(recipe.rounds)
        for count, multiplier in zip(recipe.epoch_rounds, recipe.multiplier, strict=True):
            if checker.stop.requested:
                raise Unconfirmed("it was stopped before all flows were checked")
            epoch = self.blank() if multiplier else None
            for each in (next(rounds) for _ in range(count)):
                lengths.begin_round(each.level, len(each.runs))
                work = partial(self._runs, terms, lengths, each, iter(each.runs), epoch, checker)
                in_parallel([partial(work, *each) for each in tools], checker.stop)
                lengths.end_round(each)
            for _, ledger in tools:
                if epoch:
                    epoch.add(Total(ledger.load, ledger.extra))
                ledger.load[:] = ledger.extra[:] = 0
            if epoch:
                total.add(self._on_cuts(epoch), multiplier)
        return total

    def _on_cuts(self, epoch: Total) -> Total:
        if isinstance(self.instance.objective, VertexQuotient):
            if epoch.pulled or epoch.served != epoch.amount * self.total:
                raise Rejected("a vertex quotient's flows must each serve all the weight")
            # Every vertex carried at least its own supply each time, so this cannot overflow.
            epoch.load -= int(epoch.amount) * self._vertex_quotient[2]
        if self.network.on_vertices:
            epoch.load[self.part >= 0] = 0  # no cut takes a vertex that is fixed to a side
        return epoch

    def _runs(
        self,
        terms: audit.Terms,
        lengths: Lengths,
        settings: form.Round,
        runs: Iterator[Array],
        epoch: Total | None,
        checker: Checker,
        router: Router,
        ledger: audit.Ledger,
    ) -> None:
        for rows in runs:
            served, amount = np.zeros(len(rows), np.int64), rows[:, form.AMOUNT]
            lengths.begin_run(router)
            fault = audit.audit_run(
                self.network, self._supplies, router, terms, ledger, rows, settings.slack,
                settings.rate, epoch is not None, served, checker.stop.flag,
            )  # fmt: skip
            if fault == audit.STOPPED or checker.stop.requested:
                raise Unconfirmed("it was stopped before all flows were checked")
            if fault:
                raise Rejected(audit.FAULTS[fault])
            lengths.end_run(router, int(amount.sum()))
            if epoch:
                beyond, flows = rows[:, form.ROOT] - len(self.weight), amount > 0
                pulling = (beyond >= 0) & (beyond % 2 == 1)
                gains = amount[flows].astype(object) * served[flows].astype(object)
                with epoch.lock:
                    epoch.amount += int(amount[~pulling].sum())
                    epoch.served += int(gains[~pulling[flows]].sum())
                    epoch.pulled += int(gains[pulling[flows]].sum())
