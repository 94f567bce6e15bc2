"""Whole mesh files: those that were once misread, those of Gmsh, VTK and meshio, and real ones."""

import csv
import os
import random
import warnings
from itertools import combinations
from pathlib import Path

import meshio
import numpy as np
import pytest

from certcut.formats import as_graph, read
from certcut.formats.options import ReadOptions
from certcut.models.errors import InputError
from tests.reading import edges, noted

INPUTS, WRITTEN = (Path(__file__).with_name("meshes") / name for name in ("inputs", "written"))
ROUNDS = int(os.environ.get("CERTCUT_EXAMPLES", 40)) // 2
LIBRARIES = dict.fromkeys((".med", ".cgns", ".h5m", ".hmf", ".h5"), "h5py")


def need_library_for(path):
    for suffix in set(Path(path).suffixes) & LIBRARIES.keys():
        pytest.importorskip(LIBRARIES[suffix])


def elements(path, **options):
    need_library_for(path)
    return read(path, mesh_graph="elements", **options)


def size(graph):
    return graph.node_count, graph.edge_count


def least_bisection(graph):
    halves = map(set, combinations(graph.labels, graph.node_count // 2))
    pairs = list(edges(graph))
    return min(sum((u in half) != (v in half) for u, v in pairs) for half in halves)


# The graph of elements: vertices, edges, the value of a bisection, and words of a note.
PLATE = (8, 10, 2)
ANSWERS = {
    "abaqus-comment-a.inp": PLATE,
    "abaqus-generate-a.inp": PLATE,
    "abaqus-node-blocks-a.inp": (*PLATE, "1 node in no element"),
    "abaqus-type-a.inp": PLATE,
    "exodus-TETRA4.exo": (2, 1, 1),
    "face-colour.ply": (4, 3, 1),
    "fluent.msh": (3, 2, 1),
    "freeform.off": (2, 1, 1),
    "gmsh-order2.inp": (14, 17, 3, "8 elements of lower dimension"),
    "gmsh-partitioned-a.msh": PLATE,
    "gmsh-periodic-a.msh": (8, 12, 4, "$Periodic joins 2 pairs"),
    "gmsh-saveall-a.msh": (*PLATE, "lower dimension"),
    "gmsh-two-groups-a.msh": (*PLATE, "2 elements listed twice"),
    "nastran-angle-a.bdf": PLATE,
    "nastran-bulk-only-a.bdf": PLATE,
    "nastran-continuation-a.bdf": (6, 7, 3),
    "nastran-large-field-a.bdf": (10, 12, 2),
    "nastran-midside-a.bdf": (4, 3, 1),
    "prisms15.msh": (4, 4, 2, "lower dimension"),
    "su2-marker-note-a.su2": (*PLATE, "1 element of lower dimension"),
    "su2-zones-a.su2": (10, 11, 2, "2 zones"),
    "tecplot-blank-line-a.dat": PLATE,
    "triangle-2d-a.ele": (16, 18, 2),
    "triangle-2d-a.node": (16, 18, 2),
    "version22.vtu": (2, 1, 1),
    "vtk-voxel-a.vtu": (6, 7, 3),
    "vtu-pieces-a.vtu": (*PLATE, "2 pieces"),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_graph_is_the_one_that_was_meant(name):
    graph, notes = elements(INPUTS / name), ANSWERS[name][3:]
    assert (*size(graph), least_bisection(graph)) == ANSWERS[name][:3]
    assert len(graph.notes) == len(notes) and all(noted(graph, words) for words in notes)


@pytest.mark.parametrize("name", ["su2-order-a.su2", "xdmf-inline-a.xdmf"])
def test_labels_follow_the_order_of_the_elements(name, tmp_path, monkeypatch):
    (tmp_path / "h5py.py").write_text("raise ImportError")  # data within the XML need no library
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    side = (INPUTS / f"sides-{Path(name).stem}.txt").read_text().split()
    assert sum(side[u - 1] != side[v - 1] for u, v in edges(elements(INPUTS / name))) == 2


@pytest.mark.parametrize(
    "name", ["gmsh-tets.cgns.gz", "gmsh-tets.med.gz", "kratos-Element3D4N.mdpa"]
)
def test_the_same_tetrahedra_in_other_formats(name):
    graph = elements(INPUTS / name)
    assert size(graph) == (24, 36) and edges(graph) == edges(elements(INPUTS / "gmsh-tets.msh"))


def test_refusals_name_their_cause():
    with pytest.raises(InputError, match="MFEM"):
        elements(INPUTS / "mesh-unnamed-a.mesh")
    with pytest.raises(InputError, match="column 1 numbers the rows"):
        elements(INPUTS / "element-id-column-a.csv", format="metis-mesh")


def test_the_files_own_ids_become_aliases():
    graph = elements(INPUTS / "mesh-own-ids-a.msh")
    assert graph.labels == range(1, 9) and [list(ids) for ids in graph.aliases] == [[*range(5, 13)]]
    assert read(INPUTS / "mesh-own-ids-a.msh").aliases == ()


# What meshio makes of the file, on which stored certificates may rest.
LEGACY = {
    "abaqus-comment-a.inp": ("abaqus", {}, (4, 3)),
    "gmsh-two-groups-a.msh": ("gmsh", {}, (10, 18)),
    "gmsh-periodic-a.msh": ("gmsh", {}, (8, 10)),
    "element-id-column-a.csv": ("metis-mesh", {}, (16, 26)),
    "tets-and-hex.mesh": ("metis-mesh", {"common_nodes": 4}, (4, 0)),
}


@pytest.mark.parametrize("name", LEGACY)
def test_the_legacy_reading_is_kept(name):
    kind, options, expected = LEGACY[name]
    assert size(elements(INPUTS / name, format=kind, legacy_reading=True, **options)) == expected


def by_position(graph):
    """The edges between the vertices' positions, which no numbering changes."""
    place = [tuple(row) for row in np.round(graph.coordinates + 1e-4, 2).tolist()]
    assert len(set(place)) == graph.node_count
    return {frozenset((place[u - 1], place[v - 1])) for u, v in edges(graph)}


# Of nodes and of elements. Counting Gmsh's own lists of edges and faces gives the same.
WRITTEN_SIZES = {
    "plate": [(15, 26), (12, 14)],
    "ring": [(15, 26), (12, 16)],
    "solid": [(82, 290), (134, 229)],
    "curved": [(89, 925), (28, 43)],
    "cube1": [(14, 49), (24, 36)],
    "cube2": [(63, 579), (24, 36)],
}


@pytest.mark.parametrize("path", sorted(WRITTEN.iterdir()), ids=lambda path: path.name)
def test_one_geometry_gives_one_graph_in_every_format(path):
    need_library_for(path)
    name = path.name.partition("-")[0]
    for kind, expected in zip(("nodes", "elements"), WRITTEN_SIZES[name], strict=True):
        graph, reference = (read(p, mesh_graph=kind) for p in (path, WRITTEN / f"{name}-v41.msh"))
        assert size(graph) == expected
        if "polyhedra" in path.name:  # their centres are those of their faces
            assert edges(graph) == edges(reference)
        else:
            assert by_position(graph) == by_position(reference)


def sample(*shapes):
    """The cells of these shapes, from the solid or else from the plate."""
    flat = "triangle" in shapes
    mesh = meshio.read(WRITTEN / ("plate-text.vtk" if flat else "solid-text.vtk"))
    return meshio.Mesh(mesh.points, [(s, mesh.get_cells_type(s)) for s in shapes])


# In the alphabetical order that MED gives them.
SOLIDS, SURFACE = ("hexahedron", "wedge", "pyramid", "tetra"), ("quad", "triangle")
TEXT, BINARY = {"binary": False}, {"binary": True}
BY_MESHIO = [
    ("a.msh", "ansys", SOLIDS, TEXT),
    ("a.msh", "ansys", SOLIDS, BINARY),
    ("a.msh", "gmsh22", SOLIDS, BINARY),
    ("a.avs", "avsucd", SOLIDS, {}),
    ("a.bdf", "nastran", SOLIDS, {}),
    ("a.cgns", "cgns", ["tetra"], {}),
    ("a.dat", "tecplot", ["hexahedron"], {}),
    ("a.f3grid", "flac3d", SOLIDS, TEXT),
    ("a.f3grid", "flac3d", SOLIDS, BINARY),
    ("a.h5m", "h5m", ["tetra"], {}),
    ("a.hmf", "hmf", SOLIDS, {}),
    ("a.inp", "abaqus", ["hexahedron", "wedge", "tetra"], {}),
    ("a.lb8.ugrid", "ugrid", ["tetra", "pyramid", "wedge", "hexahedron"], {}),
    ("a.r4.ugrid", "ugrid", ["tetra", "pyramid", "wedge", "hexahedron"], {}),
    ("a.mdpa", "mdpa", ["hexahedron", "wedge", "tetra"], {}),
    ("a.med", "med", SOLIDS, {}),
    ("a.mesh", "medit", SOLIDS, {}),
    ("a.meshb", "medit", SOLIDS, {}),
    ("a.mesh", "neuroglancer", ["triangle"], {}),
    ("a.ply", "ply", SURFACE, TEXT),
    ("a.ply", "ply", SURFACE, BINARY),
    ("a.post", "permas", SOLIDS, {}),
    ("a.stl", "stl", ["triangle"], TEXT),
    ("a.stl", "stl", ["triangle"], BINARY),
    ("a.vol", "netgen", SOLIDS, {}),
    ("a.wkt", "wkt", ["triangle"], {}),
    ("a.xdmf", "xdmf", SOLIDS, {"data_format": "XML"}),
    ("a.xdmf", "xdmf", SOLIDS, {"data_format": "Binary"}),
    ("a.h5.xdmf", "xdmf", SOLIDS, {"data_format": "HDF"}),
    ("a.xml", "dolfin-xml", ["tetra"], {}),
]


@pytest.fixture(params=BY_MESHIO, ids=lambda row: "-".join([row[1], *map(str, row[3].values())]))
def by_meshio(request, tmp_path):
    """A file that meshio wrote, its format, and its mesh."""
    name, kind, shapes, options = request.param
    need_library_for(name)
    meshio.write(tmp_path / name, sample(*shapes), kind, **options)
    return tmp_path / name, kind.removesuffix("22"), sample(*shapes)


def test_what_meshio_writes_is_read_in_its_order(by_meshio):
    path, kind, mesh = by_meshio
    graph = elements(path, format=kind if kind == "neuroglancer" else None)
    assert edges(graph) == edges(as_graph(mesh, ReadOptions(mesh_graph="elements")))
    assert not noted(graph, "cut short")


def outcome(path, data, **options):
    """The graph of these bytes, or nothing if one short line refuses them."""
    path.write_bytes(data)
    with warnings.catch_warnings(action="error"):
        try:
            return read(path, mesh_graph="elements", **options)
        except InputError as error:
            assert str(error).isprintable() and len(str(error)) < 500 and "np." not in str(error)
            return None


def corrupted(rng, data):
    at = rng.randrange(len(data))
    junk = [b"", b"\n", b" ", b"-", b"0", b"9" * 9, b"9" * 30, b"\xff" * 4, b"\0", b"*", b"1e999"]
    new = rng.choice([*junk, rng.randbytes(1), rng.randbytes(1), data[at // 2 : at]])
    return data[:at] + new + data[at + rng.choice([0, 1, len(new), len(new), 50]) :]


# These state neither a count nor an end, so a file that is cut between two elements is sound.
OPEN_ENDED = ("abaqus", "flac3d", "mdpa", "neuroglancer", "obj")


def check_damage(path, data, **options):
    rng, whole = random.Random(len(data)), outcome(path, data, **options)
    slow = set(path.suffixes) & {*LIBRARIES, ".exo"}  # each reading starts a process
    for _ in range(ROUNDS // 20 if slow else ROUNDS):
        outcome(path, corrupted(rng, data), **options)
        end = rng.choice([rng.randrange(len(data)), len(data) - rng.randrange(1, 40)])
        graph = outcome(path, data[:end], **options)
        if graph and options["format"] not in OPEN_ENDED and not noted(graph, "cut short"):
            assert edges(graph) == edges(whole), end


def test_damage_to_what_meshio_writes(by_meshio):
    path, kind, _ = by_meshio
    check_damage(path, path.read_bytes(), format=kind)


FORMATS = {".msh": "gmsh", ".inp": "abaqus", ".bdf": "nastran", ".dat": "tecplot", ".vtp": "vtu"}
FORMATS |= {".mesh": "medit", ".exo": "exodus"}
NAMED = """fluent.msh abaqus-generate-a.inp abaqus-node-blocks-a.inp tecplot-blank-line-a.dat
su2-zones-a.su2 exodus-TETRA4.exo face-colour.ply nastran-large-field-a.bdf"""
DAMAGED = [
    *(INPUTS / name for name in NAMED.split()),
    *(path for path in sorted(WRITTEN.iterdir()) if path.name.startswith(("solid", "plate"))),
]


@pytest.mark.parametrize("path", DAMAGED, ids=lambda path: path.name)
def test_damage_gives_a_refusal_or_the_right_graph(path, tmp_path):
    need_library_for(path)
    kind = "ansys" if path.stem == "fluent" else FORMATS.get(path.suffix, path.suffix[1:])
    check_damage(tmp_path / path.name, path.read_bytes(), format=kind)


def test_real_meshes_have_the_sizes_that_other_parsers_count(data):
    table = data / "elements" / "sizes.tsv"
    if not table.exists():
        pytest.skip("needs the sample meshes and their sizes.tsv in elements/ of CERTCUT_DATA")
    rows = list(csv.reader(table.read_text().splitlines(), delimiter="\t"))[1:]
    assert rows
    for name, *sizes in rows:
        for kind, expected in zip(("nodes", "elements"), sizes, strict=False):
            graph = read(table.with_name(name), mesh_graph=kind)
            links = 8 * ((name, kind) == ("periodic-square.msh", "elements"))
            assert expected in ("", f"{graph.node_count}/{graph.edge_count - links}"), name
