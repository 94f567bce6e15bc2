"""NetworkX graphs, which are read without being changed."""

from typing import Any

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions


def read_networkx(graph: Any, options: ReadOptions) -> Arcs:
    return attributed(graph, graph.is_directed(), parallel=True).arcs(options, in_file=False)


def attributed(graph: Any, directed: bool, parallel: bool = False) -> AttributedGraph:
    check_size(len(graph))
    found = AttributedGraph(parallel)
    for node, data in graph.nodes(data=True):
        found.add_vertex(node, data)
    for tail, head, data in graph.edges(data=True):
        found.add_edge(tail, head, data, directed)
    return found
