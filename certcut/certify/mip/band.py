"""Exact rebalancing: the best balanced cut that differs from a given one only near it."""

from dataclasses import replace

import numpy as np

from certcut.certify.mip.backend import Effort
from certcut.certify.mip.backends import BACKENDS
from certcut.certify.mip.settle import Inquiry
from certcut.models.arrays import Array, components, sum_by
from certcut.models.errors import NotApplicable
from certcut.models.instance import FREE, SEPARATOR, Instance, simple_edges
from certcut.models.mip.question import Questions, row_count
from certcut.runtime.search import Search

_LAYERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_MAX_BAND_ROWS = 40_000
_WORK_FOR_A_BAND = 6.0


def rebalance_in_band(search: Search, labels: Array) -> None:
    """Offer the best solutions within ever wider bands around `labels`, balanced or not.

    A band leaves out most solutions, so nothing is proved.
    """
    instance, size = search.instance, 0
    if instance.fixed is not None:
        labels = np.where(instance.fixed == FREE, labels, instance.fixed)
    band = labels == SEPARATOR
    crossing = labels[instance.tail] + labels[instance.head] == 1
    band[instance.tail[crossing]] = band[instance.head[crossing]] = True
    for layer in range(1, _LAYERS[-1] + 1):
        grown = int(band.sum())
        if search.finished or not size < grown <= _MAX_BAND_ROWS:
            return
        size, inner, band = grown, band, _widened(instance, band)
        last = int(band.sum()) == size
        if (layer in _LAYERS or last) and _can_balance(instance, labels, inner):
            small, group = _contracted(instance, labels, inner)
            if row_count(small) > _MAX_BAND_ROWS:
                return
            try:
                _solve(search, small, group)
            except NotApplicable as reason:
                search.note(f"no exact rebalancing: {reason}")
                return


def _widened(instance: Instance, band: Array) -> Array:
    touched = band[instance.tail] | band[instance.head]
    wider = band.copy()
    wider[instance.tail[touched]] = wider[instance.head[touched]] = True
    return wider


def _can_balance(instance: Instance, labels: Array, band: Array) -> bool:
    held = (int(instance.weight[~band & (labels == side)].sum()) for side in (0, 1))
    return not instance.objective.is_balanced or max(held) <= instance.side_limit


def _contracted(instance: Instance, labels: Array, band: Array) -> tuple[Instance, Array]:
    """Each side's vertices outside the band as one fixed vertex, and where each vertex went."""
    count, tail, head = instance.node_count, instance.tail, instance.head
    piece = labels.astype(np.int64)
    if instance.connected:  # pieces that only the band can join must stay apart
        outside = ~band[tail] & ~band[head]
        piece = components(count, tail[outside], head[outside])[1].astype(np.int64)
    key = np.where(band, np.arange(count), count + piece)
    used = np.bincount(key) > 0
    group, size = (np.cumsum(used) - 1)[key], int(used.sum())
    fixed = np.full(size, FREE, np.int8)
    fixed[group] = np.where(band, FREE if instance.fixed is None else instance.fixed, labels)
    near = band[tail] | band[head]
    ends = simple_edges(size, group[tail[near]], group[head[near]], instance.cost[near])
    costs = instance.vertex_cost
    small = replace(
        instance,
        tail=ends[0],
        head=ends[1],
        cost=ends[2],
        weight=sum_by(group, instance.weight, size),
        vertex_cost=None if costs is None else sum_by(group, costs, size),
        fixed=fixed,
    )
    return small, group


def _solve(search: Search, small: Instance, group: Array) -> None:
    backend = BACKENDS[search.options.backend]
    Inquiry(
        Questions(small, backend.precision, with_flows=False),  # the fixed sides do their work
        backend,
        search.stop,
        wanted=lambda: search.value,
        on_solution=lambda labels: search.offer(labels[group], "mip-band"),
        effort=Effort(seed=search.next_seed(), work=_WORK_FOR_A_BAND),
    ).settle()
