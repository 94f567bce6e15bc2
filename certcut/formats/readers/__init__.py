"""The table of file formats. A format is one module of this package and one row here."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from certcut.formats.arcs import Arcs
from certcut.formats.options import ReadOptions
from certcut.formats.readers import (
    adjacency_list,
    dimacs,
    dot,
    edge_list,
    gal,
    gexf,
    gml,
    graph6,
    graphml,
    gwt,
    harwell_boeing,
    json_graph,
    matrix,
    matrix_market,
    meshio_files,
    metis,
    metis_mesh,
    numpy_files,
    obj,
    off,
    pajek,
    point_table,
    rudy,
    scotch,
    tntp,
)
from certcut.formats.source import NPZ, Text
from certcut.models.errors import InputError
from certcut.models.graph import Graph


class Format(NamedTuple):
    name: str
    read: Callable[[Text, ReadOptions], Arcs | Graph]
    suffixes: str = ""
    signature: bytes = b""  # a pattern, in any case, by which the first lines declare the format
    shape: Callable[[Text], bool] | None = None  # for a file that neither of those tells
    options: str = ""  # those that it heeds, among the ones that not every format does
    binary: bool = False  # it takes the bytes undecoded
    legacy: bool = False  # --legacy-reading recognises it
    advice: str = ""  # added to a complaint where the format was only guessed


TABLE = "header delimiter decimal comments"
ATTRIBUTES = "weight vertex_names"
MESH = "mesh_graph common_nodes"
_XML = rb"\A\s*+(?:<(?s:.*))?<%b[\s>]"


def _meshio(name: str, suffixes: str, signature: bytes = b"", named: bool = True) -> Format:
    """Without `named`, its suffixes are too common among other files to say anything."""
    read = partial(meshio_files.read_with_meshio, name, suffixes)
    return Format(name, read, suffixes * named, signature, options=MESH, binary=True)


# Signatures, and then shapes, are tried in this order.
FORMATS = (
    Format(
        "mtx",
        matrix_market.read_matrix_market,
        ".mtx .mm .matrixmarket",
        rb"\A\s*%+ ?MatrixMarket",
        legacy=True,
    ),
    Format(
        "graphml",
        graphml.read_graphml,
        ".graphml",
        _XML % b"graphml",
        options=f"{ATTRIBUTES} graph_number",
        legacy=True,
    ),
    Format("gexf", gexf.read_gexf, ".gexf", _XML % b"gexf", options=f"{ATTRIBUTES} graph_number"),
    Format(
        "json",
        json_graph.read_json,
        ".json .cyjs",
        rb'\A\s*(?:\{\s*["}]|\[\s*[\[{"])',
        options=f"{ATTRIBUTES} graph_number columns",
    ),
    Format("dot", dot.read_dot, ".dot .gv", dot.SIGNATURE, options=f"{ATTRIBUTES} graph_number"),
    Format(
        "tntp",
        tntp.read_tntp,
        ".tntp",
        rb"^[ \t]*<NUMBER OF (?:NODES|LINKS|ZONES)>",
        options="weight columns",
        legacy=True,
    ),
    Format(
        "graph6",
        graph6.read_graph6,
        ".g6 .s6 .graph6 .sparse6",
        rb"\A\s*>>(?:graph|sparse)6<<",
        graph6.has_graph6_shape,
        "graph_number",
        legacy=True,
    ),
    Format(
        "pajek",
        pajek.read_pajek,
        ".paj",
        rb"^[ \t]*\*vertices[ \t]+\d",
        options="graph_number",
        legacy=True,
    ),
    Format("gml", gml.read_gml, ".gml", rb"^[ \t]*graph\s*\[", options=ATTRIBUTES, legacy=True),
    Format(
        "dimacs",
        dimacs.read_dimacs,
        ".col .clq .dimacs .gr",
        rb"\A(?:\s*+[c#%].*+\n)*+\s*+p[ \t]+[a-z]\S*+[ \t]+\d++[ \t]+\d",
        legacy=True,
    ),
    Format("npz", numpy_files.read_npz, ".npz .npy", rb"\A(?:\x93NUMPY|%b)" % NPZ, binary=True),
    Format(
        "harwell-boeing",
        harwell_boeing.read_harwell_boeing,
        ".hb .rb .rua .rsa .pua .psa .iua .isa",
        harwell_boeing.SIGNATURE,
    ),
    Format("scotch", scotch.read_scotch, ".grf", scotch.SIGNATURE),
    Format(
        "adjlist",
        adjacency_list.read_adjacency_list,
        ".adjlist",
        adjacency_list.SIGNATURE,
        options="header delimiter comments weight ids vertex_order",
    ),
    Format("gal", gal.read_gal, ".gal", shape=gal.has_gal_shape, options="ids"),
    Format("gwt", gwt.read_gwt, ".gwt .kwt", shape=gwt.has_gwt_shape, options="ids"),
    Format("rudy", rudy.read_rudy, ".rudy .rud .mc", shape=rudy.has_rudy_shape),
    Format(
        "metis",
        metis.read_metis,
        ".graph .metis .mgraph .chaco",
        shape=metis.has_metis_shape,
        options="metis_weight",
        legacy=True,
    ),
    Format(
        "edgelist",
        edge_list.read_edge_list,
        ".csv .tsv .edgelist .edges .el .ncol",
        options=f"{TABLE} weight columns ids vertex_order",
        legacy=True,
    ),
    Format("matrix", matrix.read_matrix, options=TABLE),
    Format(
        "points",
        point_table.read_point_table,
        options=f"{TABLE} columns gamma neighbours standardise",
    ),
    Format("obj", obj.read_obj, ".obj", obj.SIGNATURE, options=MESH),
    Format("off", off.read_off, ".off", off.SIGNATURE, options=MESH),
    Format("metis-mesh", metis_mesh.read_metis_mesh, ".mesh", options=f"{MESH} metis_weight"),
    _meshio("gmsh", ".msh", rb"\A\$(?:MeshFormat|Comments)\s"),
    _meshio("vtk", ".vtk", rb"\A# vtk DataFile"),
    _meshio("vtu", ".vtu", _XML % b"VTKFile"),
    _meshio("ply", ".ply", rb"\Aply\r?\n(?:comment.*+\n)*+format "),
    _meshio("stl", ".stl", rb"\A\s*solid\b.*\n\s*facet normal"),
    _meshio(
        "medit",
        ".mesh .meshb",
        rb"\A(?:\s*+#.*+\n)*+\s*+MeshVersionFormatted|\A\x01\0\0\0[\1-\4]\0\0\0\x03",
        False,
    ),
    _meshio(
        "abaqus",
        ".inp",
        rb"\A(?:\s*+\*\*.*+\n)*+\s*+\*(?:heading|preprint|part\b|node[ \t]*[,\r\n])",
        False,
    ),
    _meshio("ansys", ".msh", rb'\A\s*\([012] [23"].*\)?\s*\n(?s:.*)^\(10 \(0', False),
    _meshio("avsucd", ".avs"),
    _meshio("cgns", ".cgns"),
    _meshio("dolfin-xml", ".xml", _XML % b"dolfin", False),
    _meshio("exodus", ".exo .ex2", rb"\ACDF[\1\2\5]"),
    _meshio("flac3d", ".f3grid"),
    _meshio("h5m", ".h5m"),
    _meshio("hmf", ".hmf"),
    _meshio("mdpa", ".mdpa"),
    _meshio("med", ".med"),
    _meshio("nastran", ".bdf .fem .nas", rb"^BEGIN BULK[ \r]*\n(?:\$.*+\n)*+(?:GRID|PARAM|CORD)"),
    _meshio("netgen", ".vol", rb"\A(?:#.*+\n)*+\s*mesh3d\s*\n"),
    _meshio("neuroglancer", ".bin", named=False),
    _meshio("permas", ".post .dato"),
    _meshio("su2", ".su2", rb"\A(?:\s*+%.*+\n)*+\s*+NDIME ?="),
    _meshio("tecplot", ".tec", rb"\A(?:\s*+(?:#|TITLE *=).*+\n)*+\s*+VARIABLES *="),
    _meshio("tetgen", ".ele .node"),
    _meshio("ugrid", ".ugrid"),
    _meshio("wkt", ".wkt", rb"\A\s*TIN ?\("),
    _meshio("xdmf", ".xdmf .xmf", _XML % b"Xdmf"),
)
ALIASES = {
    **dict.fromkeys(("csv", "tsv", "snap", "konect", "edges"), "edgelist"),
    **{"pace": "dimacs", "chaco": "metis", "matrixmarket": "mtx", "sparse6": "graph6"},
    **{"npy": "npz", "hb": "harwell-boeing", "rb": "harwell-boeing", "gset": "rudy"},
    **{"adjacency": "adjlist", "node-link": "json", "graphviz": "dot", "msh": "gmsh"},
}


def format_named(given: object) -> Format:
    name = ALIASES.get(str(given).lower(), str(given).lower())
    for row in FORMATS:
        if row.name == name:
            return row
    names = ", ".join(sorted(row.name for row in FORMATS))
    raise InputError(f"format must be one of {names}, not {given!r}")
