"""Gephi's GEXF. NetworkX's reader rounds weights, merges edges by id and refuses mixed graphs."""

from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import place_of
from certcut.formats.wording import shown
from certcut.formats.xml_tree import parse_xml
from certcut.models.errors import InputError

_STRUCTURE = ("source", "target", "type", "id", "start", "end", "timestamp")


def read_gexf(text: Text, options: ReadOptions) -> Arcs:
    root = parse_xml(text, "GEXF")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    graphs = root.findall("graph")
    chosen = graphs[options.chosen_graph(len(graphs))]
    if chosen.find("nodes/node/nodes") is not None:
        raise InputError("graphs nested in nodes are not read: flatten the file first")
    graph, declared = AttributedGraph(parallel=True), _Declared(chosen, "node")
    for node in chosen.iterfind("nodes/node"):
        if "id" not in node.attrib:
            raise InputError("a node has no id")
        position = node.find("position")
        place = {} if position is None else position.attrib
        graph.add_vertex(node.attrib["id"], place | declared.values(node))
    declared, default = _Declared(chosen, "edge"), chosen.get("defaultedgetype")
    for edge in chosen.iterfind("edges/edge"):
        directed = edge.get("type", default) == "directed"
        graph.add_edge(edge.get("source"), edge.get("target"), declared.values(edge), directed)
    arcs = graph.arcs(options, ["label"], partial(place_of, text.data, b"="))
    if chosen.get("mode") == "dynamic":
        arcs.notes.append("the graph changes over time: it is read with all its nodes and edges")
    return arcs


class _Declared:
    """The titles and defaults of the attributes of nodes, or of edges."""

    def __init__(self, graph: Element, kind: str) -> None:
        self.title: dict[Any, Any] = {}
        self.defaults: dict[Any, Any] = {}
        for attribute in graph.iterfind(f"attributes[@class='{kind}']/attribute"):
            title = self.title[attribute.get("id")] = attribute.get("title", attribute.get("id"))
            if (default := attribute.findtext("default")) is not None:
                self.defaults[title] = default

    def values(self, item: Element) -> dict[Any, Any]:
        given: dict[Any, Any] = {}
        for value in item.iter("attvalue"):
            key = value.get("for", value.get("id"))
            title = self.title.get(key, key)
            if given.setdefault(title, value.get("value")) != value.get("value"):
                # No number, so that it is refused if it is used.
                given[title] = f"{shown(title)} changes over time"
        own = {key: value for key, value in item.attrib.items() if key not in _STRUCTURE}
        return self.defaults | own | given
