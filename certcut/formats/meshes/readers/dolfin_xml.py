"""The XML meshes of DOLFIN, whose vertices and cells are placed by their indices."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from certcut.formats.meshes.mesh import Kind, Listing, Mesh, check_count, kind_in, kinds
from certcut.formats.meshes.scanning import plain, whole
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.xml_tree import parse_xml
from certcut.models.errors import InputError

TYPES = kinds(line={"interval": 2}, triangle={"triangle": 3}, tetra={"tetrahedron": 4}) | {
    "quadrilateral": Kind("quad", 4, (0, 1, 3, 2)),
    "hexahedron": Kind("hexahedron", 8, (0, 1, 3, 2, 4, 5, 7, 6)),
}


def read(text: Text, _options: ReadOptions) -> Mesh:
    meshes = list(parse_xml(replace(text, data=plain(text.data)), "DOLFIN XML").iter("mesh"))
    if len(meshes) != 1:
        raise InputError(f"it holds {len(meshes)} meshes: give a file with one")
    listing, kind = Listing(), kind_in(TYPES, meshes[0].get("celltype"))
    vertices, cells = _indexed(meshes[0], "vertices"), _indexed(meshes[0], "cells")
    points = [[float(vertex.get(axis, 0)) for axis in "xyz"] for vertex in vertices]
    listing.add_nodes(np.array(points).reshape(-1, 3))
    nodes = [[whole(cell.get(f"v{at}")) for at in range(kind.size)] for cell in cells]
    listing.add(kind, np.array(nodes), np.arange(len(cells)))
    mesh = listing.mesh()
    mesh.node_ids = np.arange(len(vertices))
    return mesh


def _indexed(mesh: Element, tag: str) -> list[Element]:
    items = sorted(mesh.iterfind(f"{tag}/*"), key=lambda item: whole(item.get("index")))
    for group in mesh.iterfind(tag):
        check_count(len(items), whole(group.get("size")), "cell" if tag == "cells" else "node")
    if any(whole(item.get("index")) != at for at, item in enumerate(items)):
        raise InputError(f"the indices of its {tag} do not run from 0 without gaps or repeats")
    return items
