"""The table of the kinds of object that are graphs."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.meshes import read_meshio_mesh
from certcut.formats.objects.data_frames import read_data_frame
from certcut.formats.objects.edges import read_edges, read_neighbours
from certcut.formats.objects.igraph_graphs import read_igraph
from certcut.formats.objects.neighbours import (
    array_reader,
    read_neighbour_rows,
)
from certcut.formats.objects.networkx_graphs import read_networkx
from certcut.formats.objects.rustworkx_graphs import read_rustworkx
from certcut.formats.options import ReadOptions
from certcut.formats.readers.point_table import points_graph
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import Numbers

_POINTS = "gamma neighbours standardise"


class Kind(NamedTuple):
    name: str
    read: Callable[[Any, ReadOptions], Arcs | Graph]
    options: str = ""  # as in the table of file formats
    module: str = ""
    classes: str = ""


def _read_graph(graph: Graph, options: ReadOptions) -> Graph:
    return replace(graph, cost=Numbers.ones(graph.edge_count)) if options.weight is None else graph


def _read_matrix(matrix: Any, options: ReadOptions) -> Graph:
    from certcut.formats.objects.matrices import read_array

    if isinstance(matrix, list | tuple):
        matrix = np.array(matrix, object)
    return read_array(matrix, options)


_LIBRARIES = (
    Kind("NetworkX", read_networkx, "weight vertex_names", "networkx", "Graph"),
    Kind("igraph", read_igraph, "weight vertex_names", "igraph", "Graph"),
    Kind("rustworkx", read_rustworkx, "weight vertex_names", "rustworkx", "PyGraph PyDiGraph"),
    Kind("data frame", read_data_frame, f"weight columns {_POINTS}", "pandas", "DataFrame"),
    Kind("mesh", read_meshio_mesh, "mesh_graph common_nodes", "meshio", "Mesh"),
    Kind("array", _read_matrix, "", "scipy.sparse", "sparray spmatrix"),
)


def kind_of(source: Any, options: ReadOptions) -> Kind:
    if isinstance(source, Graph):
        return Kind("Graph", _read_graph, " ".join(vars(options)))
    if getattr(getattr(source, "index", None), "nlevels", 1) == 2 and hasattr(source, "to_frame"):
        return Kind("series", lambda costs, how: read_data_frame(costs.to_frame("weight"), how))
    if options.format == "neighbours" and hasattr(source, "iloc"):
        return Kind(
            "list", lambda frame, how: read_neighbour_rows(frame.to_numpy(), how), "first_id"
        )
    for kind in _LIBRARIES:
        module = sys.modules.get(kind.module)
        if module and any(isinstance(source, getattr(module, c)) for c in kind.classes.split()):
            return kind
    if options.format == "points":
        return Kind("points", points_graph, _POINTS)
    if options.format == "matrix" and isinstance(source, list | tuple):
        return Kind("array", _read_matrix)
    if read := array_reader(source, options):
        return Kind("list", read, "first_id")
    if isinstance(source, np.ndarray) and options.format not in ("edgelist", "adjlist"):
        return Kind("array", _read_matrix)
    if isinstance(source, Mapping) and not hasattr(source, "isdisjoint"):  # not a view of edges
        return Kind("mapping", read_neighbours, "weight columns")
    if (
        isinstance(source, Iterable)
        and not isinstance(source, bytes)
        and not hasattr(source, "read")
    ):
        return Kind("list", read_edges, "weight columns")
    raise InputError(
        "a graph must be a path, a graph of NetworkX, igraph or rustworkx, a matrix, a data frame, "
        f"a list of edges, or the result of certcut.read, not {type(source).__name__}"
    )
