"""Has Gmsh and VTK write small meshes in each of their formats: `python write.py FOLDER [CELLS]`.

It needs the packages gmsh and vtk. Files whose names agree up to the first dash hold one mesh.
"""

import sys
from pathlib import Path

import gmsh
import vtk

BINARY = {"Binary": 1}
MSH = {
    "v1.msh": {"MshFileVersion": 1},
    "v22.msh": {"MshFileVersion": 2.2},
    "v22-binary.msh": {"MshFileVersion": 2.2, **BINARY},
    "v40.msh": {"MshFileVersion": 4.0},
    "v41.msh": {},
    "v41-binary.msh": BINARY,
    "parametric.msh": {"SaveParametric": 1},
    "saveall.msh": {"SaveAll": 1},
}
OTHERS = {
    "text.vtk": {},
    "binary.vtk": BINARY,
    "text.inp": {},
    "free.bdf": {"BdfFieldFormat": 0},
    "small.bdf": {"BdfFieldFormat": 1},
    "large.bdf": {"BdfFieldFormat": 2},
    "text.su2": {},
    "hdf5.med": {},
}
DEFAULTS = {"MshFileVersion": 4.1, "Binary": 0, "SaveAll": 0, "SaveParametric": 0}


def plate(cells):
    """A square of quadrilaterals beside one of triangles. Returns the two surfaces."""
    geometry = gmsh.model.geo
    corners = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]
    for x, y in corners:
        geometry.addPoint(x, y, 0)
    for ends in [(1, 2), (2, 3), (3, 4), (5, 4), (6, 5), (1, 6), (2, 5)]:
        geometry.mesh.setTransfiniteCurve(geometry.addLine(*ends), cells + 1)
    for loop in [(1, 7, -5, -6), (2, 3, -4, -7)]:
        surface = geometry.addPlaneSurface([geometry.addCurveLoop(loop)])
        geometry.mesh.setTransfiniteSurface(surface)
    geometry.mesh.setRecombine(2, 1)
    return [(2, 1), (2, 2)]


def solid(cells):
    """Hexahedra and wedges on the plate, and on the hexahedra a roof of pyramids and tetrahedra."""
    geometry = gmsh.model.geo
    top = geometry.extrude(plate(cells), 0, 0, 1, [cells], recombine=True)[0]
    geometry.extrude([top], 0, 0, 1)


def cube(_cells):
    gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.synchronize()


def generate(build, cells, order=1):
    gmsh.clear()
    build(cells)
    gmsh.model.geo.synchronize()
    dimension = gmsh.model.getDimension()
    tags = [tag for _, tag in gmsh.model.getEntities(dimension)]
    gmsh.model.addPhysicalGroup(dimension, tags)
    gmsh.model.addPhysicalGroup(dimension, tags[:1])  # version 2 lists these elements twice
    gmsh.model.addPhysicalGroup(dimension - 1, [1])
    gmsh.option.setNumber("Mesh.MeshSizeMin", 1 / cells)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 1 / cells)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(order)


def save(stem, formats):
    for name, settings in formats.items():
        for option, value in (DEFAULTS | settings).items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.write(f"{stem}-{name}")


def periodic_plate(cells):
    plate(cells)
    gmsh.model.geo.synchronize()
    gmsh.model.mesh.setPeriodic(1, [3], [6], [1, 0, 0, 2, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])


def write_with(writer, data, path, *calls):
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    for call, *arguments in calls:
        getattr(writer, call)(*arguments)
    writer.Write()


def loaded(stem):
    reader = vtk.vtkUnstructuredGridReader()
    reader.SetFileName(f"{stem}-text.vtk")
    reader.Update()
    return reader.GetOutput()


def with_vtk(stem):
    grid = loaded(stem)
    grid.GetPoints().GetData().GetRange(-1)  # makes VTK write METADATA
    title = vtk.vtkStringArray()
    title.SetName("title")
    title.InsertNextValue("a small mesh")
    grid.GetFieldData().AddArray(title)
    binary, raw = ("SetFileTypeToBinary",), ("EncodeAppendedDataOff",)
    legacy = {"v51": [], "v51-binary": [binary], "v42-binary": [binary, ("SetFileVersion", 42)]}
    for name, calls in legacy.items():
        write_with(vtk.vtkUnstructuredGridWriter(), grid, f"{stem}-{name}.vtk", *calls)
    xml = {
        "text": [("SetDataModeToAscii",)],
        "inline": [("SetDataModeToBinary",), ("SetCompressorTypeToNone",)],
        "zlib": [("SetBlockSize", 256), ("SetHeaderTypeToUInt64",)],
        "raw-big-endian": [raw, ("SetCompressorTypeToNone",), ("SetByteOrderToBigEndian",)],
        "lz4": [raw, ("SetCompressorTypeToLZ4",)],
        "lzma": [("SetDataModeToBinary",), ("SetCompressorTypeToLZMA",)],
    }
    for name, calls in xml.items():
        write_with(vtk.vtkXMLUnstructuredGridWriter(), grid, f"{stem}-{name}.vtu", *calls)
    return grid


def pieces_and_polyhedra(stem, grid):
    pieces, writer = vtk.vtkExtractUnstructuredGridPiece(), vtk.vtkXMLUnstructuredGridWriter()
    pieces.SetInputData(grid)
    writer.SetInputConnection(pieces.GetOutputPort())
    writer.SetNumberOfPieces(3)
    writer.SetGhostLevel(1)
    writer.SetFileName(f"{stem}-ghost-pieces.vtu")
    writer.Write()
    polyhedra = vtk.vtkUnstructuredGrid()
    polyhedra.SetPoints(grid.GetPoints())
    for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
        if cell.GetCellType() in (vtk.VTK_HEXAHEDRON, vtk.VTK_PYRAMID):
            stream = [cell.GetNumberOfFaces()]
            for face in map(cell.GetFace, range(cell.GetNumberOfFaces())):
                size = face.GetNumberOfPoints()
                stream += [size, *map(face.GetPointId, range(size))]
            ids = vtk.vtkIdList()
            for number in stream:
                ids.InsertNextId(number)
            polyhedra.InsertNextCell(vtk.VTK_POLYHEDRON, ids)
        else:
            polyhedra.InsertNextCell(cell.GetCellType(), cell.GetPointIds())
    write_with(vtk.vtkXMLUnstructuredGridWriter(), polyhedra, f"{stem}-polyhedra.vtu")
    write_with(vtk.vtkUnstructuredGridWriter(), polyhedra, f"{stem}-polyhedra.vtk")


def poly_data(stem, grid):
    surface = vtk.vtkGeometryFilter()
    surface.SetInputData(grid)
    surface.Update()
    data = surface.GetOutput()
    write_with(vtk.vtkPolyDataWriter(), data, f"{stem}-polydata.vtk")
    write_with(vtk.vtkXMLPolyDataWriter(), data, f"{stem}-polydata.vtp")
    write_with(vtk.vtkPLYWriter(), data, f"{stem}-big-endian.ply", ("SetDataByteOrderToBigEndian",))


def main(folder, cells=2):
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
    folder, cells = Path(folder), int(cells)
    generate(plate, cells)
    save(folder / "plate", {name: (MSH | OTHERS)[name] for name in ("v41.msh", "text.vtk")})
    save(folder / "plate", {"text.inp": {}, "small.bdf": {}, "text.su2": {}})
    poly_data(folder / "plate", loaded(folder / "plate"))
    generate(periodic_plate, cells)
    save(folder / "ring", {name: MSH[name] | {"SaveAll": 1} for name in list(MSH)[1:6]})
    generate(solid, cells)
    save(folder / "solid", MSH | OTHERS | {"hdf5.cgns": {}})
    pieces_and_polyhedra(folder / "solid", with_vtk(folder / "solid"))
    gmsh.model.mesh.partition(3)
    save(folder / "solid-partitioned", {name: MSH[name] for name in ("v22.msh", "v41-binary.msh")})
    generate(solid, max(cells // 2, 1), order=2)
    save(folder / "curved", MSH | OTHERS)
    for order in (1, 2):  # Gmsh 4.15 crashes when it writes the mixed meshes for Medit
        generate(cube, max(cells // 2, 1), order)
        save(folder / f"cube{order}", {"v41.msh": {}, "text.mesh": {}})


if __name__ == "__main__":
    main(*sys.argv[1:])
