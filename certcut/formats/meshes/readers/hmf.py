"""meshio's own format, which is XDMF's model in HDF5."""

from certcut.formats.meshes.containers import stored_arrays, stored_nodes, stored_text
from certcut.formats.meshes.mesh import Listing, Mesh
from certcut.formats.meshes.readers.xdmf import topology_kind
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.models.errors import InputError

POINTS = "/domain/grid/Geometry"


def read(text: Text, _options: ReadOptions) -> Mesh:
    arrays = stored_arrays("HDF5", text.data, rf"{POINTS}|/domain/grid/Topology\d*(@TopologyType)?")
    if POINTS not in arrays:
        raise InputError(f"this HDF5 file has no {POINTS}, so it holds no mesh in HMF")
    listing = Listing()
    listing.add_nodes(arrays.pop(POINTS))
    for name, nodes in arrays.items():
        if "@" not in name:
            kind = topology_kind(stored_text(arrays[f"{name}@TopologyType"]))
            listing.add(kind, stored_nodes(nodes))
    return listing.mesh()
