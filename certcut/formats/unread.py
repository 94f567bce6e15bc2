"""Formats that are recognised only to be refused by name, lest they pass for edge lists."""

import re
from typing import NamedTuple

from certcut.models.errors import InputError


class Unread(NamedTuple):
    what: str
    suffixes: str = ""
    signature: bytes = b""  # matched at the start
    advice: str = "convert it to GraphML or to a list of edges"


_PYTHON = "load it in Python and pass the graph, the matrix or the table"
BINARY = (
    Unread("Zstandard data", "", rb"\x28\xb5\x2f\xfd", "decompress it, or pipe it through zstdcat"),
    Unread("a 7-Zip or RAR archive", "", rb"7z\xbc\xaf|Rar!\x1a", "unpack it"),
    Unread("a spreadsheet", "", rb"\xd0\xcf\x11\xe0", "save it as CSV"),
    Unread("a PDF document", "", rb"%PDF-", "it holds no graph"),
    Unread(
        "a Python pickle, which could run code", ".pkl .pickle .gpickle", rb"\x80[\2-\5]", _PYTHON
    ),
    Unread("a Parquet table", ".parquet", rb"PAR1\x15", _PYTHON),
    Unread("an Arrow or Feather table", ".feather .arrow", rb"ARROW1\0", _PYTHON),
    Unread("a MATLAB file", ".mat", rb"MATLAB \d\.\d MAT-file", _PYTHON),
    Unread("an HDF5 file", ".h5 .hdf5 .h5ad", rb"\x89HDF\r\n", _PYTHON),
    Unread("an SQLite database", "", rb"SQLite format 3\0", "export the edges as CSV"),
    Unread("R data", ".rds .rdata .rda", rb"RD[XA]\d\n|X\n\0\0\0", "save it with write.csv"),
    Unread("a graph-tool file", ".gt", rb"\xe2\x9b\xbe gt"),
    Unread("a shapefile", ".shp", rb"\0\0\x27\x0a", "save its neighbours as GAL"),
    Unread("a glTF scene", ".glb", rb"glTF[\1\2]\0", "export it as PLY or OBJ"),
    Unread("a WebGraph or KaHIP binary graph", ".bgf .bv"),
    Unread("an OpenStreetMap extract", ".pbf", b"", "save its streets as GraphML with OSMnx"),
)
_PARAVIEW = "open it in ParaView and save it as VTU"
_GMSH = "open it in Gmsh and save it as MSH"
_XML = rb"\s*<(?s:.{0,2000}?)"
TEXT = (
    Unread("an hMETIS hypergraph", ".hgr .hmetis .hypergraph"),
    Unread("a PaToH hypergraph", ".patoh"),
    Unread("an LGL file", ".lgl"),
    Unread("a SIF file", ".sif", b"", "if each line has one target, use --columns 1,3"),
    Unread(
        "a UCINET DL file", ".dl", rb"\s*dl[\s,]+(?:(?:n|nr|nc|nm)\s*=|n \d+\s+format|format\s*=)"
    ),
    Unread("a Netdraw VNA file", ".vna", rb"\s*\*(?:node|tie) (?:data|properties)"),
    Unread("a GUESS GDF file", ".gdf", rb"\s*(?:node|edge)def>"),
    Unread("a Trivial Graph Format file", ".tgf"),
    Unread("a LEDA graph", ".gw .lgr .leda", rb"(?:#.*+\n)*+\s*LEDA\.GRAPH"),
    Unread("a LEMON graph", ".lgf", rb"(?:#.*+\n)*+\s*@(?:nodes|arcs|edges)\s*\n"),
    Unread("a Tulip graph", ".tlp", rb"\s*\(tlp\s"),
    Unread("a Ligra graph", "", rb"(?:Weighted)?(?:AdjacencyGraph|EdgeArray)\n"),
    Unread("a SteinLib file", ".stp", rb"\s*(?:33D32945|SECTION\s+(?:Graph|Comment)\s*\n)"),
    Unread("a TSPLIB file", ".tsp .atsp .hcp .vrp", rb"(?:[a-z_]++ *:.*+\n){0,9}DIMENSION *: *\d"),
    Unread("a digraph6 file", ".d6", rb">>digraph6<<|&[?-~]+\n"),
    Unread("a Mermaid diagram", ".mmd", rb"\s*(?:graph|flowchart) (?:T[DB]|LR|RL|BT);?\n"),
    Unread("RDF", ".nt .ttl .nq .rdf", rb"\s*(?:@prefix |<http\S++ <http)"),
    Unread("a subgraph-matching file", "", rb"t [#\d].*+\nv \d"),
    Unread("a YAML file", ".yaml .yml", rb"%YAML|!!python/"),
    Unread("a Newick tree, not a graph", ".nwk .newick", b"", "`certcut check` takes it"),
    Unread("a tree decomposition", "", rb"(?:c.*+\n)*+s td \d", "pass it as --decomposition"),
    Unread("an MFEM mesh", "", rb"\s*MFEM (?:\w+ )?mesh v", "save it as VTK with mesh-explorer"),
    Unread("an LS-DYNA deck", "", rb"(?:\$.*+\n)*+\*KEYWORD\b", "export it as Nastran or Abaqus"),
    Unread("a Gambit neutral file", "", rb"\s*CONTROL INFO.*+\n\*\* GAMBIT", _PARAVIEW),
    Unread("an I-DEAS universal file", ".unv", rb" {4}-1 *\n +(?:151|164|2411) *\n", _GMSH),
    Unread("an OpenFOAM file", "", rb"(?:\s*/\*(?s:.*?)\*/)?\s*FoamFile\s", "run foamToVTK"),
    Unread("a Git LFS pointer", "", rb"version https://git-lfs", "fetch the file it stands for"),
    Unread("an XGMML file", ".xgmml", _XML + rb"xgmml"),
    Unread("a GXL file", ".gxl", _XML + rb"<gxl"),
    Unread("OpenStreetMap XML", ".osm", _XML + rb"<osm", "save it as GraphML with OSMnx"),
    Unread("XML or HTML of no known graph format", "", rb"\s*<(?:\?xml|!doctype|html)"),
)


def refuse_binary(head: bytes, suffix: str) -> None:
    for row in BINARY:
        if suffix in row.suffixes.split() or row.signature and re.match(row.signature, head):
            raise _refusal(row)


def refuse_by_signature(head: bytes) -> None:
    for row in TEXT:
        if row.signature and re.match(row.signature, head, re.I):
            raise _refusal(row)


def refuse_by_suffix(suffix: str) -> None:
    for row in TEXT:
        if suffix in row.suffixes.split():
            raise _refusal(row, "by its name ", "; if the name misleads, set --format")


def _refusal(row: Unread, before: str = "", after: str = "") -> InputError:
    return InputError(f"{before}this is {row.what}. It is not read: {row.advice}{after}")
