"""rustworkx graphs, whose vertices are known by their payloads, else by their indices."""

from collections.abc import Mapping
from numbers import Number
from typing import Any

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph, Data
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.wording import shown
from certcut.models.errors import InputError


def read_rustworkx(graph: Any, options: ReadOptions) -> Arcs:
    check_size(graph.num_nodes(), graph.num_edges())
    found, directed = AttributedGraph(parallel=True), hasattr(graph, "in_degree")
    payloads = list(graph.nodes())
    for index, payload in zip(graph.node_indices(), payloads, strict=True):
        found.add_vertex(index, payload if isinstance(payload, Mapping) else {})
    for tail, head, payload in graph.weighted_edge_list():
        found.add_edge(tail, head, _attributes(payload, options), directed)
    arcs = found.arcs(options, ["name"], in_file=False)
    # networkx_converter keeps each node, which may be any object, under a key of its own.
    payloads = [p.get("__networkx_node__") if isinstance(p, Mapping) else p for p in payloads]
    named = any(payload is not None for payload in payloads)
    if named and options.vertex_names is None:
        found.name_by_values(arcs, payloads)
    return arcs


def _attributes(payload: Any, options: ReadOptions) -> Data:
    """An edge carries a mapping, its cost, an object with attributes, or nothing."""
    if isinstance(payload, Mapping):
        return payload
    if payload is None or not options.wants_costs:
        return {}
    if isinstance(payload, Number):
        return {"weight": payload}
    if hasattr(payload, str(options.weight)):
        return {options.weight: getattr(payload, options.weight)}
    raise InputError(f"an edge carries {shown(payload)}, which is no cost: weight=None ignores it")
