"""JSON: node-link (NetworkX, D3, Cytoscape, graphology, JGF), adjacency (NetworkX, GerryChain),
a mapping from each vertex to its neighbours, or a list of edges."""

import json
import re
from typing import Any

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph
from certcut.formats.decisions import decide
from certcut.formats.guessing.neighbours import guess_neighbours
from certcut.formats.objects.edges import from_edges, from_mapping, named_ends
from certcut.formats.objects.neighbours import array_reader, read_neighbour_rows
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import listed, parsing, shown
from certcut.models.errors import InputError

_NESTED_DATA = ("data", "attributes", "metadata", "properties")


def read_json(text: Text, options: ReadOptions) -> Arcs:
    if re.match(rb"\s*+[{\[].*[}\]] *\n[{\[]", text.head):  # JSON Lines
        text = Text(b"[" + re.sub(rb"\n(?=\S)", b",\n", text.data.strip()) + b"]")
    document = parse_json(text)
    with parsing("JSON for a graph"):
        if read := array_reader(document, options):
            return read(document, options)
        rows = document if isinstance(document, list) else []
        if len(rows) > 2 and decide(
            "neighbours", False, lambda: guess_neighbours(rows, options, True)
        ):
            return read_neighbour_rows(rows, options)
        found = _graph(_innermost(document, options), options)
    numbered = all(str(name) == str(at) for at, name in enumerate(found.index))
    unnamed = numbered and not any("id" in data for data in found.vertex_data[:1])
    return found.arcs(options, ["name", "label"] * unnamed)


def parse_json(text: Text) -> Any:
    """Decimals stay text, so that none is rounded."""
    with parsing("JSON"):
        return json.loads(text.data, parse_float=str, object_pairs_hook=_without_repeats)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {shown(key)} occurs twice in one object")
            seen.add(key)
    return members


def _innermost(document: Any, options: ReadOptions) -> Any:
    """The object that holds the nodes, inside the wrappers of JGF and Cytoscape."""
    if isinstance(document, dict) and isinstance(document.get("elements"), list):
        document = document | _by_group(document["elements"])
    elif isinstance(document, list) and document and _is_cytoscape_element(document[0]):
        document = _by_group(document) or document
    if not isinstance(document, dict) or "nodes" in document:
        return document
    if document.get("type") in ("FeatureCollection", "Feature", "Topology"):
        raise InputError("this is GeoJSON or TopoJSON. It is not read: save its neighbours as GAL")
    if isinstance(graphs := document.get("graphs"), list):
        document = {"graph": graphs[options.chosen_graph(len(graphs))]}
    for key in ("graph", "elements"):
        if isinstance(inner := document.get(key), dict) and "nodes" in inner:
            return document | inner
    return document


def _is_cytoscape_element(item: Any) -> bool:
    """Its id and its ends stand under `data`, and nothing but its group beside that names it."""
    if not isinstance(item, dict) or not isinstance(item.get("data"), dict):
        return False
    beside = [value for key, value in item.items() if key not in ("group", "classes")]
    return not any(type(value) in (str, int) for value in beside)


def _by_group(elements: list[Any]) -> dict[str, Any]:
    """Cytoscape.js may keep nodes and edges in one list. An edge is what has both its ends."""
    if not all(map(_is_cytoscape_element, elements)):
        return {}
    groups: dict[str, Any] = {"nodes": [], "edges": []}
    for item in elements:
        inferred = "edges" if {"source", "target"} <= item["data"].keys() else "nodes"
        groups[item.get("group", inferred)].append(item)
    return groups


def _graph(document: Any, options: ReadOptions) -> AttributedGraph:
    if isinstance(document, list):
        return from_edges(document, options)
    if not isinstance(document, dict):
        raise InputError("this JSON holds one value, not a graph")
    lists = [key for key in ("links", "edges", "adjacency") if key in document]
    if not lists and "nodes" not in document:
        return from_mapping(document, options)
    if len(lists) != 1:
        found = listed(document)
        raise InputError(f"JSON needs one of 'links', 'edges' and 'adjacency', and has {found}")
    directed = document.get("directed") is True
    directed |= document.get("options", {}).get("type") in ("directed", "mixed")
    if "nodes" not in document:
        return from_edges(document[lists[0]], options, directed)
    parallel = document.get("multigraph") is True
    parallel |= document.get("options", {}).get("multi") is True and not options.legacy_reading
    graph = AttributedGraph(parallel and lists != ["adjacency"])
    _add_nodes(graph, document["nodes"])
    if lists == ["adjacency"]:
        _add_adjacency(graph, document["adjacency"], directed)
    else:
        _add_links(graph, document[lists[0]], directed)
    return graph


def _flattened(item: dict[str, Any]) -> dict[str, Any]:
    for key in _NESTED_DATA:
        if isinstance(inner := item.get(key), dict):
            item = inner | item
    return item


def _hashable(name: Any) -> Any:
    """NetworkX writes a tuple as a list, and D3 may put the whole node at an edge's end."""
    if isinstance(name, dict):
        name = name["id"]
    return tuple(map(_hashable, name)) if isinstance(name, list) else name


def _add_nodes(graph: AttributedGraph, nodes: Any) -> None:
    if isinstance(nodes, dict):
        nodes = [data | {"id": name} for name, data in nodes.items()]
    for position, node in enumerate(nodes):
        data = _flattened(node) if isinstance(node, dict) else {"id": node}
        graph.add_vertex(_hashable(data.get("id", data.get("key", position))), data)


def _add_adjacency(graph: AttributedGraph, lists: list[Any], directed: bool) -> None:
    if len(lists) != len(graph.index):
        raise InputError(f"'adjacency' has {len(lists):,} lists for {len(graph.index):,} nodes")
    for tail, neighbours in zip(graph.index, lists, strict=True):
        for neighbour in neighbours:
            data = neighbour if isinstance(neighbour, dict) else {}
            graph.add_edge(tail, _hashable(neighbour), data, directed)


def _add_links(graph: AttributedGraph, links: list[Any], directed: bool) -> None:
    links = [_flattened(link) if isinstance(link, dict) else _as_link(link) for link in links]
    if not links:
        return
    keys = named_ends(links[0])
    ends = _as_ids([_hashable(link[key]) for link in links for key in keys], graph)
    for link, tail, head in zip(links, ends[::2], ends[1::2], strict=True):
        data = {key: value for key, value in link.items() if key not in keys}
        one_way = link.get("directed", directed) is True and link.get("undirected") is not True
        graph.add_edge(tail, head, data, one_way)


def _as_link(row: Any) -> dict[str, Any]:
    if not isinstance(row, list) or len(row) not in (2, 3):
        raise InputError(f"{shown(row)} is not an edge")
    rest = row[2] if row[2:] and isinstance(row[2], dict) else {}
    return rest | dict(zip(("source", "target", "weight"), row[: 2 if rest else 3], strict=False))


def _as_ids(ends: list[Any], graph: AttributedGraph) -> list[Any]:
    """Links name their nodes by id, else by name, or by position where no id is a number."""
    if all(end in graph.index for end in ends):
        return ends
    ids = list(graph.index)
    spellings = [{str(name): name for name in ids}]
    for key in ("name", "label"):
        pairs = zip(graph.vertex_data, ids, strict=True)
        spellings.append({str(data[key]): name for data, name in pairs if key in data})
    if not any(str(name).isdigit() for name in ids):
        spellings.append({str(position): name for position, name in enumerate(ids)})
    for spelling in spellings:
        if len(spelling) == len(ids) and all(str(end) in spelling for end in ends):
            return [spelling[str(end)] for end in ends]
    return ends
