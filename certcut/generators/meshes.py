"""Grids and triangulations."""

from fractions import Fraction
from itertools import product

import numpy as np
from numpy.random import Generator

from certcut.generators.draft import Draft, require_room
from certcut.models.arrays import Array
from certcut.models.errors import InputError

# Qhull's own structures dwarf the graph.
_QHULL_BYTES = 256
_DELAUNAY_DEGREE = {2: 6, 3: 16}  # the mean, rounded up, by dimension


def grid(
    random: Generator, rows: int = 10, columns: int = 10, layers: int = 1, diagonals: bool = False
) -> Draft:
    """With `diagonals`, the 9-point neighbourhood, or the 27-point one when there are layers."""
    shape, count = (layers, rows, columns), layers * rows * columns
    if count < 2:
        raise InputError("a grid needs at least two vertices")
    choices = [(-1, 0, 1) if size > 1 else (0,) for size in shape]
    steps = [s for s in product(*choices) if s > (0, 0, 0) and (diagonals or s.count(0) == 2)]
    require_room(count, count * len(steps))
    number = np.arange(count, dtype=np.int32).reshape(shape)
    one = [number[_movable(step, shape, 1)].ravel() for step in steps]
    other = [number[_movable(step, shape, -1)].ravel() for step in steps]
    place = np.indices(shape, np.int32).reshape(3, -1)[::-1].T
    return Draft(
        count,
        np.concatenate(one),
        np.concatenate(other),
        optima={} if diagonals else _grid_optima(count, max(shape)),
        coordinates=place[:, : 3 if layers > 1 else 2].astype(float),
    )


def _movable(step: tuple[int, ...], shape: tuple[int, ...], sign: int) -> tuple[slice, ...]:
    """The points that stay in the grid when moved by the step, or against it."""
    return tuple(
        slice(max(0, -sign * move), size - max(0, sign * move))
        for move, size in zip(step, shape, strict=True)
    )


def _grid_optima(count: int, longest: int) -> dict[str, Fraction]:
    """Routing all pairs axis by axis loads no edge more than those of the middle cut."""
    section = count // longest
    lighter = section * (longest // 2)
    optima = {"sparsest": Fraction(section, lighter * (count - lighter))}
    if longest % 2 == 0:  # a sparsest cut that is balanced is also best for these two
        optima.update(quotient=Fraction(section, lighter), bisection=Fraction(section))
    return optima


def delaunay(
    random: Generator,
    vertices: int = 1000,
    dimensions: int = 2,
    crossings: int = 0,
    long_edges: int = 0,
) -> Draft:
    """The Delaunay triangulation of uniform points in the unit square or cube.

    Extra edges are drawn after the points, so a seed gives the same mesh with and without them.
    """
    from scipy.spatial import Delaunay

    if dimensions not in _DELAUNAY_DEGREE:
        raise InputError(f"a Delaunay mesh has 2 or 3 dimensions, not {dimensions}")
    if crossings and dimensions == 3:
        raise InputError("crossings apply to a mesh in two dimensions only")
    edges = _DELAUNAY_DEGREE[dimensions] // 2 * vertices
    require_room(vertices, edges + crossings + long_edges, _QHULL_BYTES)
    points = random.random((vertices, dimensions))
    if vertices <= dimensions:
        cells = np.arange(vertices)[None]
    else:
        # Qhull is about twice as fast when neighbours lie close in memory.
        strips = (points[:, :-1] * vertices ** (1 / dimensions) / 8).astype(int)
        order = np.lexsort((points[:, -1], *strips.T))
        cells = order[Delaunay(points[order]).simplices]
    keys = _edge_keys(cells)
    if crossings:
        diagonals = np.setdiff1d(_other_diagonals(points, cells), keys)
        if crossings > len(diagonals):
            raise InputError(f"this mesh has room for {len(diagonals)} crossings, not {crossings}")
        keys = np.union1d(keys, random.choice(diagonals, crossings, replace=False))
    if long_edges:
        keys = np.union1d(keys, _absent_pairs(random, vertices, keys, long_edges))
    return _mesh(points, keys)


def _other_diagonals(points: Array, triangles: Array) -> Array:
    """The key of the missing diagonal of each convex quadrilateral that two triangles form."""
    if triangles.shape[1] < 3:
        return np.zeros(0, np.int64)
    sides = _keys(np.roll(triangles, 1, axis=1), np.roll(triangles, 2, axis=1)).ravel()
    order = np.argsort(sides, kind="stable")
    sides, apex = sides[order], triangles.ravel()[order]
    shared = np.flatnonzero(sides[1:] == sides[:-1])
    one, other = apex[shared], apex[shared + 1]
    along = points[other] - points[one]

    def turn(corner: Array) -> Array:
        toward = points[corner] - points[one]
        return np.asarray(along[:, 0] * toward[:, 1] - along[:, 1] * toward[:, 0])

    convex = turn(sides[shared] >> 32) * turn(sides[shared] & 0xFFFFFFFF) < 0
    return _keys(one[convex], other[convex])


def _absent_pairs(random: Generator, vertices: int, keys: Array, count: int) -> Array:
    """The keys of `count` pairs, drawn uniformly from those that are not edges."""
    room = vertices * (vertices - 1) // 2 - len(keys)
    if count > room:
        raise InputError(f"this mesh has room for {room} long edges, not {count}")
    # Pairs are ranked in the order of their keys; before[v] of them have a smaller end than v.
    before = np.concatenate(([0], np.cumsum(np.arange(vertices - 1, 0, -1))))
    taken = before[keys >> 32] + (keys & 0xFFFFFFFF) - (keys >> 32) - 1
    rank = random.choice(room, count, replace=False)
    rank += np.searchsorted(taken - np.arange(len(taken)), rank, side="right")
    low = np.searchsorted(before, rank, side="right") - 1
    return _keys(low, rank - before[low] + low + 1)


def sphere(random: Generator, vertices: int = 1000) -> Draft:
    """A mesh without a boundary: the convex hull of uniform points on the unit sphere."""
    from scipy.spatial import ConvexHull

    if vertices < 4:
        raise InputError("a sphere needs at least four vertices")
    require_room(vertices, 3 * vertices, _QHULL_BYTES)
    points = random.normal(size=(vertices, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return _mesh(points, _edge_keys(ConvexHull(points).simplices))


def _keys(one: Array, other: Array) -> Array:
    return np.asarray(np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other))


def _edge_keys(cells: Array) -> Array:
    """The edges of the simplices, each once and in order."""
    one, other = np.triu_indices(cells.shape[1], 1)
    keys = _keys(cells[:, one], cells[:, other]).ravel()
    keys.sort()
    return np.asarray(keys[np.append(True, keys[1:] != keys[:-1])])


def _mesh(points: Array, keys: Array) -> Draft:
    tail, head = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    return Draft(len(points), tail, head, coordinates=points, ordered=True)
