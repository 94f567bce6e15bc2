"""The clique-width DP for unweighted cuts (Bonsma, Broersma, Patel and Pyatkin, section 3.1).

A table gives the fewest cut edges for each number of side-1 vertices of each label. Only the tree
of unions is taken from an expression. Each edge is counted at the union where its ends meet, and
vertices share a label as soon as they have the same neighbours outside their subtree. So there
are at most k labels, no edge is counted twice, and the tree serves the complement as well.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certcut.combinatorial.exact.classes.twins import find_merges
from certcut.combinatorial.exact.treewidth.forecast import Forecast
from certcut.combinatorial.exact.treewidth.profiles import all_equal
from certcut.jit.compiled import halted, kernel
from certcut.models.arrays import Array
from certcut.models.errors import NotApplicable
from certcut.models.expression import MAX_VERTICES, neighbour_bits
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop, is_stopped

_PAIR_SECONDS = 1e-9
_LINE_SECONDS = 2e-8
_CELL_SECONDS = 2e-9
_UNION_SECONDS = 5e-5
_MAX_CELLS = 2**40
# A cut has fewer than MAX_VERTICES^2 / 4 edges, which is below this.
_ABSENT = 2**31 - 1


class _Label(NamedTuple):
    size: int
    outside: int  # a bit for each neighbour outside the subtree
    member: int


class _Union(NamedTuple):
    """Two operands, the one with the smaller table first. Label 0 varies fastest in a table."""

    small_size: Array
    large_size: Array
    small_stride: Array  # how far one more side-1 vertex of the label moves in the result
    large_stride: Array
    joined: Array  # 1 where all edges run between a label of the small and one of the large


def _require_unweighted(instance: Instance) -> None:
    if not all_equal(instance.cost) or not all_equal(instance.weight):
        raise NotApplicable("it needs equal costs and equal weights")
    if instance.node_count > MAX_VERTICES:
        raise NotApplicable(f"it takes at most {MAX_VERTICES:,} vertices")


def least_seconds(count: int) -> float:
    """What the DP takes on any tree: each pair of vertices meets at some union."""
    return count * _UNION_SECONDS + count * count / 2 * _PAIR_SECONDS


class LabelTables:
    """The tables of a tree of unions. Nothing large is allocated until `fill` is called.

    While planning, `guard` is told the bytes needed so far, and may raise to give up.
    """

    def __init__(self, instance: Instance, merges: Array, guard: Callable[[int], None]) -> None:
        _require_unweighted(instance)
        self._instance, self.merges = instance, merges
        self._operands: list[tuple[int, int]] = []
        self._unions: list[_Union] = []
        self._cells = [2] * instance.node_count
        self._plan(merges, guard)
        self.forecast = Forecast(sum(map(self._seconds, range(len(merges)))), 4 * sum(self._cells))

    def _plan(self, merges: Array, guard: Callable[[int], None]) -> None:
        count, needed = self._instance.node_count, 0
        guard(count * count // 7)  # a bit for each pair, in Python integers
        bits = neighbour_bits(self._instance.adjacency)
        parts = {v: (1 << v, [_Label(1, row, v)]) for v, row in enumerate(bits)}
        for subtree, pair in enumerate(merges.tolist(), count):
            one, other = sorted(pair, key=self._cells.__getitem__)
            (small_set, small), (large_set, large) = parts.pop(one), parts.pop(other)
            inside = small_set | large_set
            labels, strides, cells = _relabel([*small, *large], inside)
            if cells > _MAX_CELLS:
                raise NotApplicable(
                    f"a table over {len(labels)} labels would have over 10^12 cells"
                )
            needed += 4 * cells
            guard(needed)
            sizes = np.array([label.size for label in (*small, *large)])
            joined = np.array([[a.outside >> b.member & 1 for b in large] for a in small])
            k = len(small)
            self._unions.append(
                _Union(
                    small_size=sizes[:k],
                    large_size=sizes[k:],
                    small_stride=strides[:k],
                    large_stride=strides[k:],
                    joined=joined,
                )
            )
            self._operands.append((one, other))
            self._cells.append(cells)
            parts[subtree] = inside, labels

    def _seconds(self, index: int) -> float:
        small, large = self._operands[index]
        pairs = self._cells[small] * self._cells[large]
        lines = pairs / (int(self._unions[index].large_size[0]) + 1)
        cells = self._cells[self._instance.node_count + index]
        return (
            _UNION_SECONDS + pairs * _PAIR_SECONDS + lines * _LINE_SECONDS + cells * _CELL_SECONDS
        )

    def fill(self, stop: Stop) -> bool:
        count = self._instance.node_count
        self._tables = [np.zeros(2, np.int32)] * count
        for index, cells in enumerate(self._cells[count:]):
            self._tables.append(np.full(cells, _ABSENT, np.int32))
            self._combine(index, -1, stop)
            if is_stopped(stop.flag):
                return False
        return True

    def profile(self) -> tuple[Array, Array]:
        """Each weight of side 1, from none of the vertices to all, and its least cost."""
        instance, edges = self._instance, self._tables[-1].astype(np.int64)
        return np.arange(len(edges)) * instance.weight[0], edges * instance.cost.max(initial=0)

    def labels(self, size: int, stop: Stop) -> Array | None:
        """A cheapest cut with this many vertices on side 1. None if stopped."""
        count = self._instance.node_count
        cell = [size] * len(self._tables)
        for index in reversed(range(count - 1)):
            small, large = self._operands[index]
            cell[small], cell[large] = self._combine(index, cell[count + index], stop)
            if cell[small] < 0:
                return None
        return np.array(cell[:count], np.int8)

    def _combine(self, index: int, wanted: int, stop: Stop) -> tuple[int, int]:
        small, large = (self._tables[operand] for operand in self._operands[index])
        out = self._tables[self._instance.node_count + index]
        return _combine(self._unions[index], small, large, out, wanted, stop.flag)


def label_tables(
    instance: Instance, merges: Array | None, seconds: float, memory_bytes: int
) -> LabelTables:
    """Tables that are predicted to fit, on the given unions or on those of a recognised class."""
    _require_unweighted(instance)
    if merges is None and (merges := find_merges(instance)) is None:
        raise NotApplicable(
            "neither the graph nor its complement is distance-hereditary;"
            " give a k-expression with --expression"
        )

    def guard(needed: int) -> None:
        if needed > memory_bytes:
            raise NotApplicable(
                f"its tables would need at least {needed / 1e9:.3g} GB,"
                f" and {memory_bytes / 1e9:.3g} GB are available"
            )

    tables = LabelTables(instance, merges, guard)
    if not tables.forecast.fits(seconds, memory_bytes):
        raise tables.forecast.refusal("its tables", seconds, memory_bytes)
    return tables


def _relabel(labels: list[_Label], inside: int) -> tuple[list[_Label], Array, int]:
    """The labels of a union, largest first; each old label's stride there; and its cells."""
    keys = [label.outside & ~inside for label in labels]
    merged: dict[int, _Label] = {}
    for key, label in zip(keys, labels, strict=True):
        size = label.size + (merged[key].size if key in merged else 0)
        merged[key] = _Label(size, key, label.member)
    result = sorted(merged.values(), key=lambda label: -label.size)
    stride, cells = {}, 1
    for label in result:
        stride[label.outside] = min(cells, _MAX_CELLS)
        cells *= label.size + 1
    return result, np.array([stride[key] for key in keys]), cells


@kernel
def _combine(
    union: _Union, small: Array, large: Array, out: Array, wanted: int, flag: Array
) -> tuple[int, int]:
    """Fill `out`, the table of a union, from those of its operands, if `wanted` is negative.

    Otherwise return a cell of each operand that gives out[wanted], or (-1, -1) if stopped. The
    large table is read a line at a time: the cells that differ only in label 0.
    """
    labels, line, step = len(union.large_size), union.large_size[0] + 1, union.large_stride[0]
    slope = np.empty(labels, np.int64)
    for one in range(len(small)):
        # With no vertex of the large operand on side 1, the cut has `edges` edges, and each
        # vertex of label j that moves there adds slope[j].
        rest, start, edges = one, 0, np.int64(small[one])
        for j in range(labels):
            slope[j] = 0
        for i in range(len(union.small_size)):
            rest, chosen = divmod(rest, union.small_size[i] + 1)
            start += chosen * union.small_stride[i]
            for j in range(labels):
                edges += union.joined[i, j] * chosen * union.large_size[j]
                slope[j] += union.joined[i, j] * (union.small_size[i] - 2 * chosen)
        for row in range(len(large) // line):
            if halted(flag):
                return -1, -1
            rest, to, extra, first, rise = row, start, edges, row * line, slope[0]
            for j in range(1, labels):
                rest, chosen = divmod(rest, union.large_size[j] + 1)
                to, extra = to + chosen * union.large_stride[j], extra + chosen * slope[j]
            if wanted < 0:
                for t in range(line):
                    at = np.uint64(to + t * step)
                    out[at] = min(out[at], large[np.uint64(first + t)] + extra + t * rise)
            else:
                t, off = divmod(wanted - to, step)
                on_line = off == 0 and 0 <= t < line
                if on_line and large[first + t] + extra + t * rise == out[wanted]:
                    return one, first + t
    return -1, -1
