"""Neuroglancer's precomputed surfaces: a count, the points, and triangles to the end."""

from certcut.formats.meshes.mesh import Kind, Listing, Mesh
from certcut.formats.meshes.scanning import Scanner
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text


def read(text: Text, _options: ReadOptions) -> Mesh:
    scanner, listing = Scanner(text.data, "<"), Listing()
    listing.add_nodes(scanner.array(scanner.numbers(1, "u4")[0], "f4", 3))
    count = -((scanner.at - len(text.data)) // 12)  # rounded up, so that a part of one is refused
    listing.add(Kind("triangle"), scanner.array(count, "u4", 3))
    return listing.mesh()
