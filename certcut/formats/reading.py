"""From any source to a Graph."""

import sys
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from certcut.formats.arcs import Arcs, assemble
from certcut.formats.dense_tables import read_matrix, read_points, similarity_graph
from certcut.formats.detect import candidates
from certcut.formats.dimacs import read_dimacs
from certcut.formats.edge_list import read_edge_list
from certcut.formats.matrices import matrix_graph
from certcut.formats.matrix_market import read_matrix_market
from certcut.formats.metis import read_metis
from certcut.formats.networkx_graphs import networkx_arcs
from certcut.formats.options import ReadOptions
from certcut.formats.pajek import read_pajek
from certcut.formats.source import Text, is_path, load_text, name_of
from certcut.formats.tntp import read_tntp
from certcut.formats.vertex_values import vertex_numbers_from
from certcut.formats.wording import naming
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import Numbers
from certcut.runtime import clock

READERS = {
    "metis": read_metis,
    "edgelist": read_edge_list,
    "mtx": read_matrix_market,
    "dimacs": read_dimacs,
    "tntp": read_tntp,
    "pajek": read_pajek,
    "matrix": read_matrix,
}
TABLES = ("edgelist", "matrix", "points")
# The sources that an option has a meaning for; the others apply to all.
APPLIES_TO = {
    "weight": ("edgelist", "tntp", "gml", "graphml", "NetworkX"),
    "metis_weight": ("metis",),
    "graph_number": ("graph6", "graphml", "pajek"),
    "columns": ("edgelist", "tntp", "points"),
    "ids": ("edgelist",),
    **dict.fromkeys(("header", "delimiter", "decimal", "comments"), TABLES),
    **dict.fromkeys(("gamma", "neighbours", "standardise"), ("points",)),
}


def convert(source: Any, options: ReadOptions) -> Graph:
    if is_path(source):
        with naming(name_of(source)):
            graph, attributes = _read_file(source, options)
    else:
        graph, attributes = _convert_object(source, options)
    if options.unweighted:
        graph = graph.unweighted()
    if options.vertex_weights is not None:
        given = vertex_numbers_from(options.vertex_weights, graph, attributes, "weight")
        graph = replace(graph, weight=given)
    if options.vertex_costs is not None:
        given = vertex_numbers_from(options.vertex_costs, graph, attributes, "cost")
        graph = replace(graph, vertex_cost=given)
    return graph


def _format(options: ReadOptions) -> str | None:
    """Asking for a similarity says that the input is points."""
    similarity = options.gamma or options.neighbours or options.standardise
    return options.format or ("points" if similarity else None)


def _convert_object(source: Any, options: ReadOptions) -> tuple[Graph, dict[Any, Any]]:
    # An object of a library's class can only exist once the library is loaded.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if isinstance(source, Graph):
        if options.weight is None:
            source = replace(source, cost=Numbers.ones(source.edge_count))
        return source, {}
    if networkx and isinstance(source, networkx.Graph):
        arcs = networkx_arcs(source, options)
        return _noting_unused(assemble(arcs, options), "NetworkX", options), arcs.attributes
    if _format(options) == "points":
        return similarity_graph(source, options), {}
    if isinstance(source, np.ndarray) or sparse and sparse.issparse(source):
        graph = matrix_graph(source, options)
        return _noting_unused(graph, "array", options), {}
    raise InputError(
        "a graph must be a path, a NetworkX graph, a SciPy sparse or NumPy matrix, or the result "
        f"of certcut.read, not {type(source).__name__}"
    )


def _read_file(path: Any, options: ReadOptions) -> tuple[Graph, dict[Any, Any]]:
    text = load_text(path, options.encoding)
    if options.skip_lines:
        *skipped, rest = text.data.split(b"\n", min(options.skip_lines, len(text.data)))
        text = replace(text, data=b"\n" * len(skipped) + rest)
    if name := _format(options):
        return _read_as(name, text, options)
    usual, *stricter = candidates(text)
    for name in stricter:
        if _is_valid(name, text) and not (options.columns or options.header):
            note = f"read as {name}; --format {usual} would read it otherwise"
            return _read_as(name, replace(text, notes=(*text.notes, note)), options)
    return _read_as(usual, text, options)


def _is_valid(name: str, text: Text) -> bool:
    try:
        _read_as(name, text, ReadOptions(unweighted=True))
    except InputError:
        return False
    return True


def _read_as(name: str, text: Text, options: ReadOptions) -> tuple[Graph, dict[Any, Any]]:
    if name == "points":
        graph, attributes = read_points(text, options), {}
    else:
        arcs = _reader(name)(text, options)
        graph, attributes = assemble(arcs, options), arcs.attributes
    graph = replace(graph, notes=text.notes + graph.notes) if text.notes else graph
    return _noting_unused(graph, name, options), attributes


def _reader(name: str) -> Callable[[Text, ReadOptions], Arcs]:
    if name in READERS:
        return READERS[name]
    with clock.paused():  # NetworkX is slow to import
        from certcut.formats.networkx_files import read_gml, read_graph6, read_graphml
    return {"gml": read_gml, "graphml": read_graphml, "graph6": read_graph6}[name]


def _noting_unused(graph: Graph, kind: str, options: ReadOptions) -> Graph:
    notes = [
        f"--{option.name.replace('_', '-')} has no effect on {kind} input"
        for option in fields(options)
        if kind not in APPLIES_TO.get(option.name, (kind,))
        and (value := getattr(options, option.name)) is not None
        and value is not option.default
        and (option.name != "weight" or options.names_costs)
    ]
    return replace(graph, notes=(*graph.notes, *notes)) if notes else graph
