"""The table of file formats. A format is one module of this package and one row here."""

from collections.abc import Callable
from typing import NamedTuple

from certcut.formats.arcs import Arcs
from certcut.formats.options import ReadOptions
from certcut.formats.readers.dimacs import read_dimacs
from certcut.formats.readers.edge_list import read_edge_list
from certcut.formats.readers.gml import read_gml
from certcut.formats.readers.graph6 import has_graph6_shape, read_graph6
from certcut.formats.readers.graphml import read_graphml
from certcut.formats.readers.json_graph import read_json
from certcut.formats.readers.matrix import read_matrix
from certcut.formats.readers.matrix_market import read_matrix_market
from certcut.formats.readers.metis import has_metis_shape, read_metis
from certcut.formats.readers.pajek import read_pajek
from certcut.formats.readers.point_table import read_point_table
from certcut.formats.readers.tntp import read_tntp
from certcut.formats.source import Text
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


TABLE = "header delimiter decimal comments"
ATTRIBUTES = "weight vertex_names"
_XML = rb"\A\s*(?:<(?s:.*))?<%b[\s>]"

# Signatures, and then shapes, are tried in this order.
FORMATS = (
    Format(
        "mtx", read_matrix_market, ".mtx .mm .matrixmarket", rb"\A\s*%+ ?MatrixMarket", legacy=True
    ),
    Format(
        "graphml",
        read_graphml,
        ".graphml",
        _XML % b"graphml",
        options=f"{ATTRIBUTES} graph_number",
        legacy=True,
    ),
    Format(
        "json",
        read_json,
        ".json .cyjs",
        rb'\A\s*(?:\{\s*["}]|\[\s*[\[{"])',
        options=f"{ATTRIBUTES} graph_number columns",
    ),
    Format(
        "tntp",
        read_tntp,
        ".tntp",
        rb"^[ \t]*<NUMBER OF (?:NODES|LINKS|ZONES)>",
        options="weight columns",
        legacy=True,
    ),
    Format(
        "graph6",
        read_graph6,
        ".g6 .s6 .graph6 .sparse6",
        rb"\A\s*>>(?:graph|sparse)6<<",
        has_graph6_shape,
        "graph_number",
        legacy=True,
    ),
    Format(
        "pajek",
        read_pajek,
        ".paj",
        rb"^[ \t]*\*vertices[ \t]+\d",
        options="graph_number",
        legacy=True,
    ),
    Format("gml", read_gml, ".gml", rb"^[ \t]*graph\s*\[", options=ATTRIBUTES, legacy=True),
    Format(
        "dimacs",
        read_dimacs,
        ".col .clq .dimacs .gr",
        rb"\A(?:\s*+[c#%].*+\n)*+\s*+p[ \t]+[a-z]\S*+[ \t]+\d++[ \t]+\d",
        legacy=True,
    ),
    Format(
        "metis",
        read_metis,
        ".graph .metis .mgraph .chaco",
        shape=has_metis_shape,
        options="metis_weight",
        legacy=True,
    ),
    Format(
        "edgelist",
        read_edge_list,
        ".csv .tsv .edgelist .edges .el .ncol",
        options=f"{TABLE} weight columns ids vertex_order",
        legacy=True,
    ),
    Format("matrix", read_matrix, options=TABLE),
    Format("points", read_point_table, options=f"{TABLE} columns gamma neighbours standardise"),
)
ALIASES = {
    **dict.fromkeys(("csv", "tsv", "snap", "konect", "edges"), "edgelist"),
    **{"pace": "dimacs", "chaco": "metis", "matrixmarket": "mtx", "sparse6": "graph6"},
}


def format_named(given: object) -> Format:
    name = ALIASES.get(str(given).lower(), str(given).lower())
    for row in FORMATS:
        if row.name == name:
            return row
    names = ", ".join(sorted(row.name for row in FORMATS))
    raise InputError(f"format must be one of {names}, not {given!r}")
