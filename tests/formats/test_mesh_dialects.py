"""The ways in which each mesh format may say the same thing, and what it cannot be taken for."""

import random
import struct

import numpy as np
import pytest

from certcut.formats import read
from certcut.models.errors import InputError
from tests.formats.test_mesh_files import ROUNDS, corrupted, outcome
from tests.reading import edges, noted, read_text, refusal

# Three quadrilaterals in a row, on the nodes 1 to 4 and 5 to 8 above them.
PLACES = [(x, y) for y in (0, 1) for x in range(4)]
QUADS = [(1, 2, 6, 5), (2, 3, 7, 6), (3, 4, 8, 7)]
SIDES = {(1, 2), (2, 3), (3, 4), (5, 6), (6, 7), (7, 8), (1, 5), (2, 6), (3, 7), (4, 8)}


def nodes(form):
    return "".join(form.format(i=i, x=x, y=y) + "\n" for i, (x, y) in enumerate(PLACES, 1))


def quads(form, base=1):
    rows = enumerate(np.array(QUADS) + base - 1, 1)
    return "".join(form.format(*row, i=i) + "\n" for i, row in rows)


NODE, S4 = "*Node\n" + nodes("{i}, {x}, {y}"), "*Element, type=S4\n" + quads("{i}, {}, {}, {}, {}")
GRID = nodes("GRID,{i},,{x}.,{y}.,0.")
CQUAD4 = quads("CQUAD4,{i},1,{},{},{},{}")
VTK = "# vtk DataFile Version 2.0\n\nASCII\nDATASET "
POINTS = "POINTS 8 float\n" + nodes("{x} {y} 0")
CELLS = "CELLS 3 15\n" + quads("4 {} {} {} {}", 0) + "CELL_TYPES 3\n9 9 9\n"
MSH = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n" + nodes("{i} {x} {y} 0") + "$EndNodes\n"
MSH += "$Elements\n3\n" + quads("{i} 3 0 {} {} {} {}") + "$EndElements\n"
SU2 = "NDIME= 2\nNELEM= 3\n" + quads("9 {} {} {} {}", 0) + "NPOIN= 8\n" + nodes("{x} {y}")
TECPLOT = 'VARIABLES = "x [m]"\n"y [m]" "p"\nZONE T="a, b=c"\n'
MEDIT = "MeshVersionFormatted 2\nDimension\n2\nVertices 8\n" + nodes("{x} {y} 0")
MEDIT += "Quadrilaterals\n3 # cells\n" + quads("{} {} {} {} 0") + "Corners\n1\n1\nEnd\n"
MDPA = "Begin Nodes // all\n" + nodes("{i}0 {x} {y} 0") + "End Nodes\n"
MDPA += "Begin Elements ShellThinElement3D4N\n" + quads("{i} 1 {}0 {}0 {}0 {}0") + "End Elements\n"
FACES = [(2, 6, 1, 2), (3, 7, 2, 3), (1, 5, 1, 0), (4, 8, 3, 0)]
FACES += [(a + up, a + up + 1, a, 0) for a in (1, 2, 3) for up in (0, 4)]


def big_endian_msh():
    points = b"".join(struct.pack(">i3d", i, x, y, 0) for i, (x, y) in enumerate(PLACES, 1))
    cells = np.array([3, 3, 0, *(n for i, q in enumerate(QUADS, 1) for n in (i, *q))], ">i4")
    head = b"$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat\n$Nodes\n8\n"
    return head + points + b"\n$EndNodes\n$Elements\n3\n" + cells.tobytes() + b"\n$EndElements\n"


def binary_fluent():
    def section(index, header, values, kind):
        closing = b")\nEnd of Binary Section   %d)\n" % index
        return b"(%d (%b)(" % (index, header) + np.array(values, kind).tobytes() + closing

    top = b'(0 "a (comment")\n(2 2)\n(10 (0 1 8 0))\n(12 (0 1 3 0))\n(13 (0 1 a 0))\n'
    top += section(3010, b"1 1 8 1 2", PLACES, "<f8") + section(2012, b"2 1 3 1 0", [3] * 3, "<i4")
    return top + section(2013, b"3 1 a 2 0", [(2, *face) for face in FACES], "<i4")


ROWS = {
    "abaqus in lower case, with CRLF and a mark": (
        "a.inp",
        "\ufeff" + (NODE + S4).lower().replace("\n", "\r\n"),
    ),
    "abaqus elements first": ("a.inp", S4 + NODE),
    "abaqus continued": (
        "a.inp",
        NODE + "*Element,\n type=CPE4RH\n" + quads("{i}, {}, {},\n** c\n{}, {}"),
    ),
    "abaqus commas everywhere": (
        "a.inp",
        NODE + "*ELEMENT,TYPE=DS4,\n" + quads("{i},{},{},\n{},{},"),
    ),
    "abaqus from node 0": (
        "a.inp",
        "*Node\n"
        + "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(PLACES))
        + "*Element,type=S4\n"
        + quads("{i},{},{},{},{}", 0),
    ),
    "abaqus without midside nodes": (
        "a.inp",
        NODE + "*Element,type=S8R\n" + quads("{i},{},{},{},{},0,0,0,0"),
    ),
    "abaqus generated": (
        "a.inp",
        "*Node\n1,0,0\n*Ngen\n1,4\n*Node\n4,3,0\n5,0,1\n*Ngen\n"
        "5,8,1\n*Node\n8,3,1\n*Element,type=S4\n1,1,2,6,5\n*Elgen\n1,3\n",
    ),
    "abaqus outputs": (
        "a.inp",
        NODE + S4 + "*Step\n*Node Output\nU\n*El Print\nS\n*Element Output\nS,\n",
    ),
    "nastran free": ("a.bdf", (GRID + CQUAD4).lower()),
    "nastran tabs": (
        "a.bdf",
        nodes("GRID\t{i}\t\t{x}.+0\t{y}.D0") + quads("CQUAD4\t{i}\t1\t{}\t{}\t{}\t{} $ c"),
    ),
    "nastran large free": (
        "a.bdf",
        nodes("GRID*,{i},,{x}.,{y}.\n*,0.") + quads("CQUAD4*,{i},1,{},{},*A{i}\n*A{i},{},{}"),
    ),
    "nastran continuations apart": (
        "a.bdf",
        GRID + quads("CQUAD4*,{i},1,{},{},*A{i}") + quads("*A{i},{2},{3}"),
    ),
    "nastran by content": (
        "a.dat",
        "SOL 1\nCEND\nbegin bulk\n"
        + GRID
        + quads("CQUAD8,{i},,{},{},{},{},,,+\n+,,,.1,.1")
        + "ENDDATA\n",
    ),
    "gmsh big-endian": ("a.msh", big_endian_msh()),
    "gmsh with values": ("a.msh", MSH + '$NodeData\n1\n"$Nodes"\n$EndNodeData\n'),
    "gmsh in utf-16": ("a.msh", MSH.encode("utf-16")),
    "vtk on one line": (
        "a.vtk",
        VTK + ("UNSTRUCTURED_GRID\n" + POINTS.replace("\n", " ") + CELLS).lower(),
    ),
    "vtk values first": (
        "a.vtk",
        VTK
        + "UNSTRUCTURED_GRID\n"
        + POINTS
        + "POINT_DATA 8\nSCALARS a int\n"
        + "1 " * 8
        + "\n"
        + CELLS,
    ),
    "vtk structured": ("a.vtk", VTK + "STRUCTURED_GRID\nDIMENSIONS 4 2 1\n" + POINTS),
    "vtk image": (
        "a.vtk",
        VTK + "STRUCTURED_POINTS\nDIMENSIONS 4 1 2\nORIGIN 0 0 0\nSPACING 1 1 1\n",
    ),
    "vtk rectilinear": (
        "a.vtk",
        VTK + "RECTILINEAR_GRID\nDIMENSIONS 1 4 2\nX_COORDINATES 1 int\n"
        "0\nY_COORDINATES 4 int\n0 1 2 3\nZ_COORDINATES 2 int\n0 1\n",
    ),
    "vtk pixels": (
        "a.vtk",
        VTK
        + "UNSTRUCTURED_GRID\n"
        + POINTS
        + "CELLS 3 15\n"
        + quads("4 {0} {1} {3} {2}", 0)
        + "CELL_TYPES 3\n8 8 8\n",
    ),
    "su2 with comments": (
        "a.su2",
        "% c\n" + SU2.replace("= ", " =").replace("NPOIN =8", "\nNPOIN=8 8 % c"),
    ),
    "tecplot blocks": (
        "a.dat",
        TECPLOT + "NODES=8, ELEMENTS=3, ZONETYPE=FEQuadrilateral\n"
        "VARLOCATION=([3]=CELLCENTERED)\n0,1,2,3 0 1 2 3\n# c\n4*0 4*1 3*.5\n"
        + quads("{} {} {} {}"),
    ),
    "tecplot ordered": ("a.dat", TECPLOT + "I=4 J=2 F=POINT\n" + nodes("{x} {y} 0")),
    "medit": ("a.mesh", MEDIT),
    "kratos with loads": (
        "a.mdpa",
        MDPA + "Begin Conditions SurfaceCondition3D4N\n1 1 10 20 60 50\nEnd Conditions\n",
    ),
    "fluent binary": ("a.msh", binary_fluent()),
    "permas continued": (
        "a.dato",
        "$COOR\n"
        + nodes("  {i}  {x} {y} 0 ! c")
        + "$ELEMENT TYPE = QUAD4\n"
        + quads("{i} {} {}\n& {} {}"),
    ),
}


@pytest.mark.parametrize("case", ROWS)
def test_a_row_of_three_squares(case):
    name, content = ROWS[case]
    assert edges(read_text(content, name)).keys() == SIDES
    graph = read_text(content, name, mesh_graph="elements")
    assert graph.node_count == 3 and edges(graph).keys() == {(1, 2), (2, 3)}


@pytest.mark.parametrize("case", ROWS)
def test_corruption_gives_a_graph_or_a_refusal(case, tmp_path):
    name, content = ROWS[case]
    rng, data = random.Random(case), content.encode() if isinstance(content, str) else content
    graphs = [outcome(tmp_path / name, corrupted(rng, data)) for _ in range(ROUNDS)]
    assert None in graphs


REFUSALS = [
    ("a.inp", NODE + S4.replace("S4", "U1"), "type 'U1' are not read"),
    (
        "a.inp",
        NODE + S4.replace("2, 3, 7, 6", "2, 3, 7"),
        "line 12: an element of the type S4 needs 4",
    ),
    ("a.inp", NODE + S4.replace("8, 7", "9, 7"), "names node 9, which the file does not define"),
    ("a.inp", NODE + S4 + "*Elcopy, old set=a\n", "*ELCOPY is not read"),
    ("a.inp", NODE + S4 + "*Elgen\n1, 9999, 1, 1, 9999, 1, 1, 9999\n", "too many for a file"),
    ("a.inp", "*Part, name=a\n" + NODE + S4, "ends too early"),
    ("a.inp", "*Heading\n*Include, input=a.inp\n", "included too often, or by itself"),
    ("a.inp", "*Heading\n*Include, input=b.inp\n", "needs 'b.inp' beside it"),
    ("a.bdf", GRID + CQUAD4 + "CNOVEL,4,1,1,2,3\n", "line 12: 'CNOVEL' cards are not read"),
    ("a.bdf", GRID + CQUAD4 + "=,*1,=,*1\n", "replication is not read"),
    ("a.bdf", GRID + "CQUAD4 1 1 1 2 6 5\n", "misaligned"),
    ("a.bdf", GRID + "CQUAD4,1,1,1,2,6\n", "line 9: CQUAD4 has a wrong or missing field"),
    ("a.bdf", GRID + "+A,5,6\nCQUAD8,1,1,1,2,3,4,7,8,+A\n", "move this card's continuation"),
    ("a.bdf", "BEGIN BULK\n" + GRID + CQUAD4, "before ENDDATA"),
    ("a.bdf", "BEGIN BULK\n" + GRID + "BEGIN SUPER=1\nENDDATA\n", "superelements"),
    ("a.msh", MSH.replace("$Elements\n3", "$Elements\n2"), "holds more than it declares"),
    ("a.msh", MSH.replace("1 3 0", "1 34 0"), "type 34 are not read"),
    ("a.msh", MSH.replace("2.2", "3.0"), "save it as MSH 4.1"),
    ("a.vtk", VTK + "UNSTRUCTURED_GRID\n" + POINTS + CELLS.replace("9 9 9", "9 36 9"), "type 36"),
    ("a.vtk", VTK + "STRUCTURED_POINTS\nDIMENSIONS 300 300 300\n", "too many for a file"),
    ("a.vti", '<VTKFile type="ImageData"></VTKFile>', "'ImageData' are not read"),
    ("a.vtu", '<!DOCTYPE a [<!ENTITY b "c">]><VTKFile >&b;</VTKFile>', "entity"),
    ("a.su2", SU2.replace("NELEM= 3", "NELEM= 2"), "declares 2 elements but holds 3"),
    ("a.su2", "NZONE= 2\n" + SU2, "declares 2 zones but holds 1"),
    ("a.dat", TECPLOT + "I=2\n0 0 0 1 1 1\nZONE I=2\n0 0 0 1 1 1\n", "2 zones"),
    (
        "a.mesh",
        MEDIT.replace("Quadrilaterals", "QuadrilateralsQ3"),
        "'QuadrilateralsQ3' is not read",
    ),
    ("a.mdpa", MDPA.replace("ShellThinElement3D4N", "Mine"), "does not tell its shape"),
    ("a.msh", binary_fluent() + b"(58 (1 1 1 1)(\n))\n", "hanging nodes"),
    ("a.ugrid", struct.pack("<7i", 8, 0, 3, 0, 0, 0, 0), "layout in its name"),
    ("a.cgns", b"@(#)ADF Database Version", "cgnsconvert"),
    ("a.exo", b"CDF\1" + b"\xff" * 40, "not a sound netCDF file"),
    ("a.k", "$ c\n*KEYWORD\n*NODE\n1,0,0,0\n", "LS-DYNA"),
]


@pytest.mark.parametrize("name, content, cause", REFUSALS, ids=[row[2] for row in REFUSALS])
def test_what_is_not_read_is_refused_by_its_cause(name, content, cause):
    assert cause in refusal(content, name)


def test_each_instance_is_a_copy_of_its_part():
    deck = f"*Part, name=Row\n{NODE}{S4}*End Part\n*Part, name=Spare\n{NODE}*End Part\n*Assembly\n"
    deck += "".join(f"*Instance, name=Row-{i}, part=ROW\n*End Instance\n" for i in (1, 2))
    deck += "*Element, type=CONN3D2\n1, Row-1.8, row-2.1\n*End Assembly\n"
    graph = read_text(deck, "a.inp")
    assert edges(graph).keys() == SIDES | {(u + 8, v + 8) for u, v in SIDES} | {(8, 9)}
    assert noted(graph, "2 instances") and noted(graph, "left out: 'SPARE'") and not graph.aliases


def test_beams_meet_at_their_ends():
    curved = NODE + "*Element, type=B32\n1, 1, 2, 3\n2, 3, 4, 8\n3, 5, 2, 6\n"
    assert edges(read_text(curved, "a.inp", mesh_graph="elements")).keys() == {(1, 2)}
    turned = NODE + "*Element, type=B31\n1, 1, 2, 8\n"
    assert edges(read_text(turned, "a.inp")).keys() == {(1, 2)}


def test_nastran_names_the_cards_that_make_no_edges():
    graph = read_text(GRID + "CONROD,1,1,2,7\nCBAR,2,1,2,3,8\nRBE2,3,1,123,4\n", "a.bdf")
    assert edges(graph).keys() == {(1, 2), (2, 3)} and noted(graph, "1 'RBE2'")


def test_a_strip_and_a_polyline_are_one_cell_each():
    strips = VTK + "POLYDATA\n" + POINTS + "TRIANGLE_STRIPS 2 12\n4 0 4 1 5\n6 1 5 2 6 3 7\n"
    lines = VTK + "POLYDATA\n" + POINTS + "LINES 2 8\n3 0 1 2\n3 2 3 7\n"
    for content, edge_count in (strips, 13), (lines, 4):
        assert read_text(content, "a.vtk").edge_count == edge_count
        assert edges(read_text(content, "a.vtk", mesh_graph="elements")).keys() == {(1, 2)}


def test_a_last_line_without_an_end_is_pointed_out():
    assert noted(read_text((NODE + S4).rstrip(), "a.inp"), "cut short")
    assert not noted(read_text(SU2 + "NMARK= 0", "a.su2"), "cut short")


def piece(left):
    def array(name, numbers):
        return f'<DataArray type="Int32" Name="{name}" format="ascii">{numbers}</DataArray>'

    points = array("Points", " ".join(f"{left + x} {y} 0" for y in (0, 1) for x in (0, 1)))
    cells = array("connectivity", "0 1 3 2") + array("offsets", "4") + array("types", "9")
    body = f"<Points>{points}</Points><Cells>{cells}</Cells>"
    body = f'<UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="1">{body}</Piece>'
    return f'<VTKFile type="UnstructuredGrid">{body}</UnstructuredGrid></VTKFile>'


SOURCES = "".join(f'<Piece Source="parts/{at}.vtu"/>' for at in range(3))
SOURCES = f"<PUnstructuredGrid>{SOURCES}</PUnstructuredGrid>"
IN_SEVERAL_FILES = [
    {
        "a.inp": "*Heading\n*INCLUDE, INPUT=parts/b.inp\n*Element, input=c.txt, type=S4\n",
        "parts/b.inp": '*Node\n*Include,\n input="n.txt"',
        "parts/n.txt": nodes("{i},{x},{y}"),
        "c.txt": quads("{i},{},{},{},{}"),
    },
    {
        "a.bdf": "BEGIN BULK\ninclude 'parts/\n  b.blk'\n" + CQUAD4 + "ENDDATA\n",
        "parts/b.blk": GRID,
    },
    {
        "a.pvtu": f'<VTKFile type="PUnstructuredGrid">{SOURCES}</VTKFile>',
        **{f"parts/{at}.vtu": piece(at) for at in range(3)},
    },
]


@pytest.mark.parametrize("files", IN_SEVERAL_FILES, ids=lambda files: next(iter(files)))
def test_files_in_the_meshs_folder_are_read_with_it(files, tmp_path):
    (tmp_path / "parts").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    path = tmp_path / next(iter(files))
    assert read(path).node_count == 8
    assert edges(read(path, mesh_graph="elements")).keys() == {(1, 2), (2, 3)}


def test_a_link_does_not_lead_out_of_the_folder(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "nodes.inp").write_text(NODE)
    (tmp_path / "model" / "nodes.inp").symlink_to(tmp_path / "nodes.inp")
    (tmp_path / "model" / "a.inp").write_text("*Include, input=nodes.inp\n" + S4)
    with pytest.raises(InputError, match="outside its own folder"):
        read(tmp_path / "model" / "a.inp")


def test_hdf5_data_in_other_files_are_not_read(tmp_path):
    h5py = pytest.importorskip("h5py")
    (tmp_path / "other").write_bytes(bytes(96))
    with h5py.File(tmp_path / "a.h5m", "w") as file:
        stored = [(str(tmp_path / "other"), 0, 96)]
        file.create_dataset("tstt/nodes/coordinates", (4, 3), "f8", external=stored)
    with pytest.raises(InputError, match="lie in other files"):
        read(tmp_path / "a.h5m")
