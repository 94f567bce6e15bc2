"""igraph graphs, whose vertices are known by the attribute `name`, else by their index."""

from dataclasses import replace
from typing import Any

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions


def read_igraph(graph: Any, options: ReadOptions) -> Arcs:
    check_size(graph.vcount(), graph.ecount())
    found = AttributedGraph(parallel=True)
    for vertex, data in enumerate(_records(graph.vs)):
        found.add_vertex(vertex, data)
    for (tail, head), data in zip(graph.get_edgelist(), _records(graph.es), strict=True):
        found.add_edge(tail, head, data, graph.is_directed())
    arcs = found.arcs(replace(options, vertex_names=options.vertex_names or "id"), in_file=False)
    if options.vertex_names is None:
        arcs.labels = range(graph.vcount())
        # from_networkx keeps the nodes, which may be any objects, under a name of its own.
        for key in [key for key in ("name", "_nx_name") if key in graph.vs.attributes()][:1]:
            found.name_by_values(arcs, graph.vs[key])
    return arcs


def _records(items: Any) -> list[dict[str, Any]]:
    """igraph holds None where an attribute was not set."""
    records: list[dict[str, Any]] = [{} for _ in range(len(items))]
    for key in items.attributes():
        for record, value in zip(records, items[key], strict=True):
            if value is not None:
                record[key] = value
    return records
