"""Finding violated inequalities b'Xb >= 1, each a row of integers with an odd sum.

For x in {-1, 1}^n such a b'x is odd, so its square is at least 1. Three entries of 1 or -1 give
the triangle inequalities, five and seven the pentagonal and heptagonal ones.
"""

from functools import cache

import numpy as np

from certcut.jit.compiled import kernel
from certcut.models.arrays import Array

MAX_COEFFICIENT = 2**10
_LEAST_VIOLATION = 0.02
_MOST_MEMBERS = 7
_MOST_PAIRS = 200_000  # in one round's long inequalities, since each pair costs time at every step


def violated_triangles(gram: Array, most: int) -> Array:
    """The most violated ones, and at most one for each pair of lowest members."""
    count = len(gram)
    third, total = np.zeros((count, count), np.int64), np.zeros((count, count))
    _worst_triangles(gram, third, total)
    one, other = np.divmod(_least(3 + 2 * total.ravel(), most), count)
    third = third[one, other]
    rows, row = np.zeros((len(one), count), np.int16), np.arange(len(one))
    sign = np.where(third > 0, 1, -1)
    rows[row, one], rows[row, other] = 1, sign
    third = np.abs(third)
    rows[row, third] = np.where(gram[one, third] + sign * gram[other, third] > 0, -1, 1)
    return rows


def grown(gram: Array, seeds: Array, most: int, random: np.random.Generator) -> Array:
    """Violated inequalities with two more members than some of the `seeds`, by local search."""
    short = np.flatnonzero(np.abs(seeds).sum(axis=1) <= _MOST_MEMBERS - 2)
    rows = seeds[random.permutation(short)[: 2 * most]]
    value = np.zeros(len(rows))
    _grow(gram, rows, value)
    chosen: Array = rows[_least(value, most)]
    return chosen


def neighbourhoods(gram: Array, costs: Array, pivot: int, most: int) -> Array:
    """Violated inequalities along the rows of `costs`, small integers with a zero diagonal.

    At the relaxation's optimum a vertex's neighbours sum to real multiples of its own vector and
    the pivot's. In a cut they sum to an integer, so whole multiples near those are tried.
    """
    image, angle = costs @ gram, gram[pivot]
    toward_own, toward_pivot = image.diagonal(), image[:, pivot]
    fitted = (angle * toward_own - toward_pivot) / np.maximum(1 - angle**2, 0.01)
    extra = np.rint(fitted) + np.arange(-2, 3)[:, None]
    lean, parity = toward_own + extra * angle, (costs.sum(axis=1) + extra + 1) % 2
    own = 2 * np.rint((-lean - parity) / 2) + parity
    value = (
        (image * costs).sum(axis=1) + extra * (2 * toward_pivot + extra) + own * (2 * lean + own)
    )
    choice, vertex = np.divmod(_least(value.ravel(), most), len(gram))
    rows = costs[vertex]
    rows[np.arange(len(rows)), vertex] += own[choice, vertex]
    rows[:, pivot] += extra[choice, vertex]
    pairs = np.count_nonzero(rows, axis=1) ** 2 // 2
    allowed = np.abs(rows).max(axis=1, initial=0) <= MAX_COEFFICIENT
    small: Array = rows[allowed & (np.cumsum(pairs) <= _MOST_PAIRS)]
    return small.astype(np.int16)


def distinct(rows: Array) -> tuple[Array, Array]:
    """The first row of each inequality, and for every row its place among those."""
    key = np.abs(rows.astype(float) @ _salt(rows.shape[1]))
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    return first, place


@cache
def _salt(count: int) -> Array:
    return np.random.default_rng(0).integers(2**30, size=count).astype(float)


@kernel
def expanded(rows: Array) -> tuple[Array, Array, Array, Array, Array]:
    """b'Xb term by term: `Rows` of the pairs below the diagonal, and the sum of b's squares.

    Last comes, for each vertex, the sum of its shares of those squares.
    """
    count, size = rows.shape
    first, squares, load = np.zeros(count + 1, np.int64), np.zeros(count), np.zeros(size)
    for row in range(count):
        members = 0
        for i in range(size):
            members += rows[row, i] != 0
        first[row + 1] = first[row] + members * (members - 1) // 2
    place, factor = np.zeros(first[count], np.uint32), np.zeros(first[count])
    member = np.zeros(size, np.int64)
    for row in range(count):
        members, pair = 0, first[row]
        for i in range(size):
            if rows[row, i]:
                squares[row] += float(rows[row, i]) ** 2
                for j in member[:members]:
                    place[pair], factor[pair] = i * size + j, 2.0 * rows[row, i] * rows[row, j]
                    pair += 1
                member[members] = i
                members += 1
        for i in member[:members]:
            load[i] += float(rows[row, i]) ** 2 / squares[row]
    return first, place, factor, squares, load


def _least(value: Array, most: int) -> Array:
    violated = np.flatnonzero(value < 1 - _LEAST_VIOLATION)
    if len(violated) <= most:
        return violated
    return violated[np.argpartition(value[violated], most)[:most]]


@kernel
def _worst_triangles(gram: Array, third: Array, total: Array) -> None:
    """For i < j, the k > j and signs with the least sum of three entries; -k if j's sign is -1."""
    count = len(gram)
    for i in range(count):
        for j in range(i + 1, count):
            least, best, pair = -1.0, 0, gram[i, j]
            for k in range(j + 1, count):
                alike = pair - abs(gram[i, k] + gram[j, k])
                unlike = -pair - abs(gram[i, k] - gram[j, k])
                if min(alike, unlike) < least:
                    least, best = min(alike, unlike), k if alike < unlike else -k
            third[i, j], total[i, j] = best, least


@kernel
def _grow(gram: Array, rows: Array, value: Array) -> None:
    """Add the best two members to each row, then swap members while b'Xb, its `value`, falls."""
    count = len(gram)
    image = np.zeros(count)
    for index in range(len(rows)):
        row = rows[index]
        image[:] = 0.0
        for i in range(count):
            if row[i]:
                _add(gram, i, float(row[i]), image)
        _add_best(gram, row, image)
        _add_best(gram, row, image)
        for _ in range(3):
            moved = False
            for i in range(count):
                if row[i]:
                    sign = 1 if row[i] > 0 else -1
                    row[i] -= sign
                    _add(gram, i, float(-sign), image)
                    moved |= _add_best(gram, row, image) != i
            if not moved:
                break
        for i in range(count):
            value[index] += row[i] * image[i]


@kernel
def _add_best(gram: Array, row: Array, image: Array) -> int:
    """Add the vertex, new if possible, that shortens V'b most. `image` is Xb."""
    best, most = 0, -1.0
    for i in range(len(row)):
        if abs(image[i]) > most and row[i] == 0:
            best, most = i, abs(image[i])
    sign = -1 if image[best] > 0 else 1
    row[best] += sign
    _add(gram, best, float(sign), image)
    return best


@kernel
def _add(gram: Array, vertex: int, times: float, image: Array) -> None:
    for i in range(len(image)):
        image[i] += times * gram[vertex, i]
