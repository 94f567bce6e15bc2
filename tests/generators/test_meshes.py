"""Delaunay meshes in three dimensions, and with extra edges."""

import zlib
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import certcut
from certcut.models.errors import InputError


def edges_of(made):
    return set(zip(made.graph.tail.tolist(), made.graph.head.tolist(), strict=True))


@pytest.mark.parametrize(("family", "checksum"), [("delaunay", 1978147380), ("sphere", 2114504062)])
def test_seeds_keep_their_graphs(family, checksum):
    edges = sorted(edges_of(certcut.generate(family, vertices=500, seed=3, shuffle=True)))
    assert zlib.crc32(repr(edges).encode()) == checksum


@pytest.mark.parametrize("vertices", [2, 3, 4, 5, 14])
def test_edges_in_space_are_those_of_tetrahedra_with_empty_spheres(vertices):
    made = certcut.generate("delaunay", vertices=vertices, dimensions=3, seed=vertices)
    points = made.coordinates
    expected = set(combinations(range(vertices), 2)) if vertices < 4 else set()
    for corners in combinations(range(vertices), 4):
        first, *others = points[list(corners)]
        centre = np.linalg.solve(2 * (others - first), np.square(others).sum(1) - first @ first)
        distance = np.linalg.norm(points - centre, axis=1)
        if distance.min() > distance[corners[0]] - 1e-9:
            expected |= set(combinations(corners, 2))
    assert points.shape == (vertices, 3)
    assert edges_of(made) == expected


@pytest.mark.parametrize("crossings", [1, 40])
def test_each_crossing_edge_crosses_one_edge_of_the_same_mesh(crossings):
    mesh = edges_of(certcut.generate("delaunay", vertices=100))
    made = certcut.generate("delaunay", vertices=100, crossings=crossings)
    place = made.coordinates @ [1, 1j]

    def separates(edge, other):
        turn = ((place[list(other)] - place[edge[0]]) / (place[edge[1]] - place[edge[0]])).imag
        return turn[0] * turn[1] < 0 and not set(edge) & set(other)

    assert made.graph.edge_count == len(mesh) + crossings
    assert mesh < edges_of(made)
    for extra in edges_of(made) - mesh:
        assert sum(separates(extra, edge) and separates(edge, extra) for edge in mesh) == 1
    assert not nx.is_planar(nx.Graph(edges_of(made)))


def test_long_edges_can_fill_the_graph():
    mesh = edges_of(certcut.generate("delaunay", vertices=12))
    for count in (1, 7, 66 - len(mesh)):
        edges = edges_of(certcut.generate("delaunay", vertices=12, long_edges=count))
        assert mesh < edges <= set(combinations(range(12), 2))
        assert len(edges) == len(mesh) + count


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"dimensions": 4}, "2 or 3 dimensions"),
        ({"dimensions": 3, "crossings": 1}, "two dimensions only"),
        ({"vertices": 2, "crossings": 1}, "room for 0 crossings"),
        ({"vertices": 3, "long_edges": 1}, "room for 0 long edges"),
        ({"crossings": -1}, "whole number from 0"),
    ],
)
def test_impossible_meshes_are_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        certcut.generate("delaunay", **parameters)
