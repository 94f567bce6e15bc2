"""Meshes as graphs of nodes and of elements, against their definitions."""

from itertools import combinations, product

import meshio
import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay

from certcut.formats import as_graph, read
from certcut.formats.options import ReadOptions
from tests.reading import edges, noted, read_text, refusal, values

POINTS = np.random.default_rng(0).random((30, 3))
TETRAHEDRA, TRIANGLES = Delaunay(POINTS).simplices, Delaunay(POINTS[:, :2]).simplices
# A quadrilateral, and a triangle on its side 2-3.
OBJ = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1 4/1\nv 2 0 0 # new\nf 2//1 -1 -3\n"
OFF = "COFF\n# c\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n4 0 1 2 3 255 0 0\n3 1 4 2\n"
PLY = "ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\n"
PLY += "property float z\nelement face 2\nproperty list uchar int vertex_index\nend_header\n"
PLY += "0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n4 0 1 2 3\n3 1 4 2\n"


def sharing(elements, nodes):
    pairs = combinations(enumerate(map(set, elements.tolist()), 1), 2)
    return {(a, b) for (a, one), (b, other) in pairs if len(one & other) >= nodes}


def sides(simplices):
    return {pair for nodes in (simplices + 1).tolist() for pair in combinations(sorted(nodes), 2)}


def metis_text(elements):
    return f"{len(elements)}\n" + "".join(" ".join(map(str, row)) + "\n" for row in elements + 1)


def convert(mesh, kind):
    return as_graph(mesh, ReadOptions(mesh_graph=kind))


@pytest.mark.parametrize("shape, elements", [("tetra", TETRAHEDRA), ("triangle", TRIANGLES)])
def test_simplices(shape, elements):
    mesh = meshio.Mesh(POINTS, [("line", elements[:2, :2]), (shape, elements)])
    dual, text = sharing(elements, elements.shape[1] - 1), metis_text(elements)
    assert edges(convert(mesh, "nodes")).keys() == sides(elements)
    assert edges(read_text(text, "a.mesh")).keys() == sides(elements)
    graph = convert(mesh, "elements")
    assert edges(graph).keys() == dual and noted(graph, "2 elements of lower dimension")
    assert np.allclose(graph.coordinates, POINTS[elements].mean(axis=1))
    assert edges(read_text(text, "a.mesh", mesh_graph="elements")).keys() == dual
    assert edges(read_text(text, "a.mesh", common_nodes=1)).keys() == sharing(elements, 1)


def test_hexahedra_form_grids():
    node = np.arange(4 * 4 * 3).reshape(4, 4, 3)
    ring = [(0, 0), (1, 0), (1, 1), (0, 1)]
    cells = np.array(
        [
            [node[x + dx, y + dy, z + dz] for dz in (0, 1) for dx, dy in ring]
            for x, y, z in product(range(3), range(3), range(2))
        ]
    )
    mesh = meshio.Mesh(np.argwhere(node >= 0), [("hexahedron", cells)])
    assert nx.is_isomorphic(nx.Graph(list(edges(convert(mesh, "nodes")))), nx.grid_graph((4, 4, 3)))
    assert edges(convert(mesh, "elements")).keys() == sharing(cells, 4)
    untyped = read_text(metis_text(cells), "a.mesh", mesh_graph="elements")
    assert edges(untyped).keys() == sharing(cells, 4)


def test_mixed_solids_meet_in_faces_and_curved_ones_by_their_corners():
    cells = [("wedge", [[0, 1, 2, 3, 4, 5]]), ("pyramid", [[0, 1, 4, 3, 6]])]
    cells += [("tetra10", [[0, 1, 6, 7, *range(8, 14)], [4, 5, *range(14, 22)]])]
    assert edges(convert(meshio.Mesh(POINTS, cells), "elements")).keys() == {(1, 2), (2, 3)}
    assert convert(meshio.Mesh(POINTS, cells[:2]), "nodes").edge_count == 9 + 4


@pytest.mark.parametrize("text", [OBJ, OFF, PLY], ids=["obj", "off", "ply"])
def test_polygons(text):
    graph = read_text(text)
    assert edges(graph).keys() == {(1, 2), (2, 3), (3, 4), (1, 4), (2, 5), (3, 5)}
    assert graph.coordinates.tolist() == [[0, 0], [1, 0], [1, 1], [0, 1], [2, 0]]


@pytest.mark.parametrize("name, kind", [("a.msh", "gmsh"), ("a.vtu", None), ("a.ele", None)])
def test_files_that_meshio_wrote(name, kind, tmp_path):
    meshio.write(tmp_path / name, meshio.Mesh(POINTS, [("tetra", TETRAHEDRA)]), kind)
    assert edges(read(tmp_path / name, mesh_graph="elements")).keys() == sharing(TETRAHEDRA, 3)


def test_common_nodes_follow_metis():
    """The pairs are those of METIS's m2gmetis -gtype=dual -ncommon=4."""
    text = "4\n1 2 3 4\n2 3 4 5\n3 4 5 6\n7 8 9 10 11 12 13 14\n"
    assert edges(read_text(text, "a.mesh", common_nodes=4)).keys() == {(1, 2), (2, 3)}


def test_both_graphs_note_the_nodes_in_no_element():
    mesh = meshio.Mesh(POINTS[:6], [("triangle", [[0, 1, 2], [1, 2, 3]])])
    assert noted(convert(mesh, "nodes"), "2 nodes in no element")
    assert noted(convert(mesh, "elements"), "2 nodes in no element")


def test_a_repeated_element_is_kept_with_a_note_where_the_format_does_not_explain_it():
    graph = convert(meshio.Mesh(POINTS, [("triangle", [[0, 1, 2], [2, 0, 1]])]), "elements")
    assert graph.node_count == 2 and noted(graph, "1 element listed twice")


def test_a_first_column_that_counts_the_rows():
    with_ids, strip = "1 1 2 4\n2 2 5 4\n3 2 3 5\n", "1 2 3\n2 3 4\n3 4 5\n"
    assert "column 1 numbers the rows" in refusal(with_ids, format="metis-mesh")
    assert noted(read_text("3\n" + with_ids, format="metis-mesh"), "is read as nodes")
    assert read_text(strip, format="metis-mesh").edge_count == 7


def test_the_second_number_of_a_metis_header():
    weighted = read_text("2 1\n7 1 2 3\n9 2 3 4\n", "a.mesh", mesh_graph="elements")
    assert values(weighted.weight) == [7, 9] and weighted.edge_count == 1
    assert read_text("1 4\n1 2 3 4\n", "a.mesh").edge_count == 4  # a quadrilateral of METIS 4


BOOK = "v 0 0 0\n" * 3 + "f 1 2 3\n" * 20_000
HOSTILE = [
    ("a.ply", PLY[:38], "ends too early"),
    ("a.msh", f"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 {10**10} 1 9\n", "ends too early"),
    ("a.inp", "*Heading\n*Include, input=../other.inp\n", "outside its own folder"),
    ("a.inp", "*Node\n1,0,0\n*Node\n1,1,1\n", "node 1 is defined twice"),
    ("a.ele", "1 4 0\n", "needs 'a.node' beside it"),
    ("a.off", f"OFF\n{10**12} 1 0\n", "more than the limit"),
    ("a.off", OFF.replace("1 4 2", "1 5 2"), "line 10: '5' is not a vertex"),
    ("a.obj", OBJ.replace("-3", "-6"), "line 8: '-6' is not one of the 5 vertices"),
    ("a.obj", BOOK, "too many for a mesh"),
    ("a.mesh", f"1\n1 2 {10**12}\n", "more than the limit"),
    ("a.mesh", "3\n1 2 3\n", "the header says 3 elements"),
]


@pytest.mark.parametrize("name, content, message", HOSTILE, ids=[row[2] for row in HOSTILE])
def test_damaged_and_oversized_meshes_are_refused(name, content, message):
    assert message in refusal(content, name, mesh_graph="elements")
