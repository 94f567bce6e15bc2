"""Spectral clustering: eigenvectors of the normalised Laplacian, then k-means."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2, vq
from scipy.linalg import eigh
from scipy.sparse import csr_array
from scipy.sparse.linalg import lobpcg

from certcut.models.arrays import Array
from certcut.models.instance import Instance
from certcut.runtime.stop import Stop

EDGES_PER_BAND = 2**21
DENSE_VERTICES = 700
# Multiplications that the eigenvectors may take, as a measure of time that repeats exactly.
EIGEN_WORK = 2e10
FIEDLER_WORK = 3e8  # for all groups together
SAMPLE = 5_000


class Stopped(Exception):
    """The way out of a library's loop."""


class Spectrum(NamedTuple):
    values: Array  # the least eigenvalues, ascending
    points: Array  # each vertex's entries in the eigenvectors, over the root of its degree


class CostMatrix:
    """The adjacency matrix as bands of its upper triangle, which share the arrays given."""

    def __init__(self, count: int, tails: Array, heads: Array, costs: Array) -> None:
        """The edges are sorted by their tails."""
        self.count, self.edge_count = count, len(tails)
        self._bands: list[tuple[slice, Any]] = []
        for first in range(0, len(tails), EDGES_PER_BAND):
            edges = slice(first, first + EDGES_PER_BAND)
            tail = tails[edges]
            rows = slice(int(tail[0]), int(tail[-1]) + 1)
            starts = np.searchsorted(tail, np.arange(rows.start, rows.stop + 1, dtype=np.int32))
            entries = costs[edges].astype(float), heads[edges], np.int32(starts)
            band = csr_array(entries, shape=(rows.stop - rows.start, self.count))
            self._bands.append((rows, band))
        self.degree = self.times(np.ones(self.count), Stop())

    def times(self, vectors: Any, stop: Stop) -> Array:
        result = np.zeros(vectors.shape)
        for rows, band in self._bands:
            if stop.requested:
                raise Stopped
            result[rows] += band @ vectors
            result += band.T @ vectors[rows]
        return result

    def contracted(self, group: Array) -> Any:
        """The sparse matrix of the costs between groups."""
        count = int(group.max()) + 1
        member = csr_array((np.ones(self.count), group, np.arange(self.count + 1)))
        result = csr_array((count, count))
        for rows, band in self._bands:
            result += member[rows].T @ (band @ member)
        return result + result.T


def spectrum(
    matrix: CostMatrix,
    wanted: int,
    random: np.random.Generator,
    stop: Stop,
    work: float = EIGEN_WORK,
) -> Spectrum:
    """The least `wanted` eigenpairs. A vertex without edges is given eigenvalue 1, not 0."""
    count, degree = matrix.count, matrix.degree
    scale = np.divide(1, np.sqrt(degree), out=np.zeros(count), where=degree > 0)[:, None]

    def laplacian(vectors: Array) -> Array:
        return vectors - scale * matrix.times(np.ascontiguousarray(scale * vectors), stop)

    if count <= max(DENSE_VERTICES, 5 * wanted):
        values, vectors = eigh(laplacian(np.eye(count)), subset_by_index=(0, wanted - 1))
    else:
        start = random.standard_normal((count, wanted))
        start[:, 0] += 1e3 * np.sqrt(degree / max(degree.mean(), 1e-300))
        step = wanted * (2 * matrix.edge_count + 20 * count * wanted)
        values, vectors = _iterate(laplacian, start, int(np.clip(work / step, 12, 250)))
    order = np.argsort(values)
    return Spectrum(values[order], scale * vectors[:, order])


def fiedler_values(
    instance: Instance, group: Array, random: np.random.Generator, stop: Stop
) -> Array:
    """Each vertex's entry in the Fiedler vector of the graph that its own group induces."""
    size, values = np.bincount(group), np.zeros(len(group))
    vertices = np.split(np.argsort(group, kind="stable"), np.cumsum(size)[:-1])
    inner = np.flatnonzero(group[instance.tail] == group[instance.head])
    owner, local = group[instance.tail[inner]], np.zeros(len(group), np.int32)
    ends = np.cumsum(np.bincount(owner, minlength=len(size)))
    edges = np.split(inner[np.argsort(owner, kind="stable")], ends[:-1])
    for members, own in zip(vertices, edges, strict=True):
        if len(own) > 1:
            local[members] = np.arange(len(members))
            tail, head = local[instance.tail[own]], local[instance.head[own]]
            matrix = CostMatrix(len(members), tail, head, instance.cost[own])
            work = FIEDLER_WORK * len(members) / len(group)
            values[members] = spectrum(matrix, 2, random, stop, work).points[:, 1]
    return values


def _iterate(laplacian: Callable[[Array], Array], vectors: Array, rounds: int) -> tuple[Any, Any]:
    """LOBPCG in ever longer runs, so that a stop loses only the last."""
    values, length = None, 12
    while rounds > 0:
        try:
            with warnings.catch_warnings():
                # Clustering needs only rough vectors, so missing the tolerance is no fault.
                warnings.simplefilter("ignore")
                values, vectors = lobpcg(
                    laplacian, vectors.copy(), largest=False, tol=1e-4, maxiter=min(length, rounds)
                )
        except Stopped:
            if values is None:
                raise
            break
        rounds, length = rounds - length, 2 * length
    return values, vectors


def k_means(points: Array, degree: Array, random: np.random.Generator, stop: Stop) -> Array:
    """As many clusters as columns. A point counts by its degree (Peng, Sun and Zanetti 2017)."""
    count, clusters = points.shape
    if clusters == 1 or not degree.any():
        return np.zeros(count, np.int64)
    points = points / max(np.abs(points).max(), 1e-300)
    drawn = random.choice(
        count, min(max(SAMPLE, 10 * clusters), 10 * count), p=degree / degree.sum()
    )
    sample, best, least = points[drawn], points[drawn[:1]], np.inf
    for _ in range(4):
        if stop.requested:
            raise Stopped
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an empty cluster only means fewer buckets
            centres = kmeans2(sample, _spread(sample, random, stop), iter=10, minit="matrix")[0]
        error = float((vq(sample, centres)[1] ** 2).sum())
        if error < least:
            best, least = centres, error
    return vq(points, best)[0].astype(np.int64)


def _spread(sample: Array, random: np.random.Generator, stop: Stop) -> Array:
    """The k-means++ start. SciPy's cannot be stopped, and fails on too few distinct points."""
    chosen, nearest = [0], np.full(len(sample), np.inf)
    while len(chosen) < sample.shape[1]:
        if stop.requested:
            raise Stopped
        nearest = np.minimum(nearest, ((sample - sample[chosen[-1]]) ** 2).sum(axis=1))
        if not nearest.any():
            break
        chosen.append(int(random.choice(len(sample), p=nearest / nearest.sum())))
    return sample[chosen]
