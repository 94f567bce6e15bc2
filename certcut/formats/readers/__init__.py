"""The table of file formats. A format is one module of this package and one row here."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from certcut.formats.arcs import Arcs
from certcut.formats.options import ReadOptions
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
DOT_SKIPPED = r"(?:\s++|//.*+|(?<![^\n])#.*+|/\*(?s:.*?)\*/)*+"  # space and comments
_DOT = rf'\A{DOT_SKIPPED}(?:strict\s+)?(?:di)?graph\b\s*(?:"[^"]*"|[^\s{{\[]+)?\s*\{{'.encode()
_XML = rb"\A\s*+(?:<(?s:.*))?<%b[\s>]"


def _later(name: str) -> Callable[..., Any]:
    """A function of a reader's module, which is imported only if the function is called."""
    module, function = name.split(".")

    def call(*arguments: Any) -> Any:
        return getattr(import_module(f"{__name__}.{module}"), function)(*arguments)

    return call


def _read_mesh(name: str, text: Text, options: ReadOptions) -> Arcs:
    from certcut.formats.meshes import read_mesh

    return read_mesh(name, text, options)


def _mesh(name: str, suffixes: str = "", signature: bytes = b"") -> Format:
    """A mesh format that takes its bytes undecoded, and so may begin with a byte order mark."""
    signature = signature.replace(rb"\A", rb"\A(?:\xef\xbb\xbf)?")
    return Format(name, partial(_read_mesh, name), suffixes, signature, options=MESH, binary=True)


# Signatures, and then shapes, are tried in this order.
FORMATS = (
    Format(
        "mtx",
        _later("matrix_market.read_matrix_market"),
        ".mtx .mm .matrixmarket",
        rb"\A\s*%+ ?MatrixMarket",
        legacy=True,
    ),
    Format(
        "graphml",
        _later("graphml.read_graphml"),
        ".graphml",
        _XML % b"graphml",
        options=f"{ATTRIBUTES} graph_number",
        legacy=True,
    ),
    Format(
        "gexf",
        _later("gexf.read_gexf"),
        ".gexf",
        _XML % b"gexf",
        options=f"{ATTRIBUTES} graph_number",
    ),
    Format(
        "json",
        _later("json_graph.read_json"),
        ".json .cyjs",
        rb'\A\s*(?:\{\s*["}]|\[\s*[\[{"])',
        options=f"{ATTRIBUTES} graph_number columns",
    ),
    Format("dot", _later("dot.read_dot"), ".dot .gv", _DOT, options=f"{ATTRIBUTES} graph_number"),
    Format(
        "tntp",
        _later("tntp.read_tntp"),
        ".tntp",
        rb"^[ \t]*<NUMBER OF (?:NODES|LINKS|ZONES)>",
        options="weight columns",
        legacy=True,
    ),
    Format(
        "graph6",
        _later("graph6.read_graph6"),
        ".g6 .s6 .graph6 .sparse6",
        rb"\A\s*>>(?:graph|sparse)6<<",
        _later("graph6.has_graph6_shape"),
        "graph_number",
        legacy=True,
    ),
    Format(
        "pajek",
        _later("pajek.read_pajek"),
        ".paj",
        rb"^[ \t]*\*vertices[ \t]+\d",
        options="graph_number",
        legacy=True,
    ),
    Format(
        "gml",
        _later("gml.read_gml"),
        ".gml",
        rb"^[ \t]*graph\s*\[",
        options=ATTRIBUTES,
        legacy=True,
    ),
    Format(
        "dimacs",
        _later("dimacs.read_dimacs"),
        ".col .clq .dimacs .gr",
        rb"\A(?:\s*+[c#%].*+\n)*+\s*+p[ \t]+[a-z]\S*+[ \t]+\d++[ \t]+\d",
        legacy=True,
    ),
    Format(
        "npz",
        _later("numpy_files.read_npz"),
        ".npz .npy",
        rb"\A(?:\x93NUMPY|%b)" % NPZ,
        binary=True,
    ),
    Format(
        "harwell-boeing",
        _later("harwell_boeing.read_harwell_boeing"),
        ".hb .rb .rua .rsa .pua .psa .iua .isa",
        rb"\A.*\n(?: *\d+ *?\b){4,5} *\n[rcpiq][suhzr][ae](?: +\d+){3,4} *\n *\(",
    ),
    Format(
        "scotch",
        _later("scotch.read_scotch"),
        ".grf",
        rb"\A\s*0[ \t]*\n\d+[ \t]+\d+[ \t]*\n[01][ \t]+[01]{3}[ \t]*\n",
    ),
    Format(
        "adjlist",
        _later("adjacency_list.read_adjacency_list"),
        ".adjlist",
        rb"\A#.*\n# GMT \w{3} \w{3} .*\n#",
        options="header delimiter comments weight ids vertex_order",
    ),
    Format("gal", _later("gal.read_gal"), ".gal", shape=_later("gal.has_gal_shape"), options="ids"),
    Format(
        "gwt",
        _later("gwt.read_gwt"),
        ".gwt .kwt",
        shape=_later("gwt.has_gwt_shape"),
        options="ids first_id",
    ),
    Format("rudy", _later("rudy.read_rudy"), ".rudy .rud .mc", shape=_later("rudy.has_rudy_shape")),
    Format(
        "metis",
        _later("metis.read_metis"),
        ".graph .metis .mgraph .chaco",
        shape=_later("metis.has_metis_shape"),
        options="metis_weight",
        legacy=True,
    ),
    Format(
        "edgelist",
        _later("edge_list.read_edge_list"),
        ".csv .tsv .edgelist .edges .el .ncol",
        options=f"{TABLE} weight columns ids vertex_order",
        legacy=True,
    ),
    Format("neighbours", _later("neighbour_lists.read_neighbour_lists"), options="first_id"),
    Format("csr", _later("json_graph.read_json")),
    Format("edge-index", _later("json_graph.read_json")),
    Format("matrix", _later("matrix.read_matrix"), options=TABLE),
    Format(
        "points",
        _later("point_table.read_point_table"),
        options=f"{TABLE} columns gamma neighbours standardise",
    ),
    Format(
        "obj",
        partial(_read_mesh, "obj"),
        ".obj",
        (
            rb"\A(?:\s*+(?:#|mtllib |usemtl |[ogs]\b).*+\n)*+"
            rb"(?:\s*+v(?:[ \t]++-?[\d.][-+\d.e]*+){3,7}[ \t]*\n){3}"
        ),
        options=MESH,
    ),
    Format(
        "off",
        partial(_read_mesh, "off"),
        ".off",
        rb"\A(?:\s*+#.*+\n)*+\s*+(?-i:(?:ST)?C?N?OFF)(?:[ \t]*(?:#.*)?\n|[ \t]*\d+ \d+ \d+ *\n)",
        options=MESH,
    ),
    Format(
        "metis-mesh", partial(_read_mesh, "metis-mesh"), ".mesh", options=f"{MESH} metis_weight"
    ),
    _mesh("gmsh", ".msh .msh1 .msh2 .msh22 .msh4 .msh41", rb"\A\s*\$(?:MeshFormat|Comments|NOD)\s"),
    _mesh("vtk", ".vtk", rb"\A\s*# vtk DataFile"),
    _mesh("vtu", ".vtu .vtp .pvtu .pvtp", _XML % b"VTKFile"),
    _mesh("ply", ".ply", rb"\Aply\r?\n(?:comment.*+\n)*+format "),
    _mesh("stl", ".stl", rb"\A\s*solid\b.*\n\s*facet normal"),
    _mesh(
        "medit",
        ".meshb",
        rb"\A(?:\s*+#.*+\n)*+\s*+MeshVersionFormatted"
        rb"|\A\x01\0\0\0[\1-\4]\0\0\0\x03|\A\0\0\0\x01\0\0\0[\1-\4]\0\0\0\x03",
    ),
    _mesh(
        "abaqus",
        signature=rb"\A(?:\s*+\*\*.*+\n)*+\s*+\*(?:heading|preprint|part\b|node[ \t]*[,\r\n]"
        rb"|(?:include|element)[ \t]*,|(?!keyword)[a-z](?s:.*)^\*(?:node|include)[ \t]*[,\r\n])",
    ),
    _mesh("ansys", ".cas", rb"\A\s*\(\d+ (?s:.*)[\r\n][ \t]*\((?:[23]0)?1[023] ?\([\da-f]+ "),
    _mesh("avsucd", ".avs"),
    _mesh("cgns", ".cgns"),
    _mesh("dolfin-xml", signature=_XML % b"dolfin"),
    _mesh("exodus", ".exo .ex2", rb"\ACDF[\1\2\5]"),
    _mesh("flac3d", ".f3grid"),
    _mesh("h5m", ".h5m"),
    _mesh("hmf", ".hmf"),
    _mesh("mdpa", ".mdpa"),
    _mesh("med", ".med"),
    _mesh(
        "nastran",
        ".bdf .fem .nas",
        rb"^[ \t]*BEGIN +BULK[ \t\r]*\n\s*+[$a-z]"
        rb"|\A(?:\s*+\$.*+\n)++\s*+(?-i:GRID)\*?[ ,]+\d|\A(?-i:GRID)(?:\*| {4}|,\d+,\d*,[-.\d]+,)",
    ),
    _mesh("netgen", ".vol", rb"\A(?:#.*+\n)*+\s*mesh3d\s*\n"),
    _mesh("neuroglancer"),
    _mesh("permas", ".post .dato"),
    _mesh("su2", ".su2", rb"\A(?:\s*+%.*+\n)*+\s*+(?:NDIME|NZONE) *="),
    _mesh(
        "tecplot",
        ".tec",
        rb"\A(?:\s*+(?:#|(?:TITLE|FILETYPE) *=).*+\n)*+\s*+VARIABLES *=|\A#!(?:TDV\d|SZPLT)",
    ),
    _mesh("tetgen", ".ele .node"),
    _mesh("ugrid", ".ugrid"),
    _mesh("wkt", ".wkt", rb"\A\s*TIN ?(?:ZM? ?)?\("),
    _mesh("xdmf", ".xdmf .xmf", _XML % b"Xdmf"),
)
ALIASES = {
    **{"neighbors": "neighbours", "edge_index": "edge-index"},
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
