"""GraphML, through NetworkX.

It is handed numbers as text, so that none is rounded, and a directed multigraph, so that it
merges no edges.
"""

from functools import partial
from xml.etree.ElementTree import Element, SubElement

from certcut.formats.arcs import Arcs
from certcut.formats.objects.networkx_graphs import attributed
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import place_of
from certcut.formats.wording import parsing, shown
from certcut.formats.xml_tree import parse_xml
from certcut.models.errors import InputError
from certcut.runtime import clock

NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"


def read_graphml(text: Text, options: ReadOptions) -> Arcs:
    with clock.paused():
        from networkx.readwrite.graphml import GraphMLReader

    root = parse_xml(text, "GraphML")
    for element in root.iter():
        element.tag = element.tag if "}" in element.tag else NAMESPACE + element.tag
    graphs = root.findall(NAMESPACE + "graph")
    chosen = graphs[options.chosen_graph(len(graphs))]
    if chosen.find(f".//{NAMESPACE}graph") is not None:
        raise InputError("graphs nested in nodes are not read: flatten the file first")
    for key in root.findall(NAMESPACE + "key"):
        name = key.get("attr.name", key.get("id", ""))
        key.attrib.update({"attr.type": "string", "attr.name": name})
    directed = _make_directed(chosen)
    if not options.legacy_reading:
        for key in root.findall(NAMESPACE + "key"):
            key.attrib.setdefault("for", "all")
        # NetworkX merges parallel edges that share an id or, lacking one, an attribute "key".
        for number, edge in enumerate(chosen.findall(NAMESPACE + "edge")):
            edge.set("id", str(number))
    reader = GraphMLReader(force_multigraph=True)
    with parsing("GraphML"):
        keys, defaults = reader.find_graphml_keys(root)
        graph = reader.make_graph(chosen, keys, defaults)
    for kind, items in (("node", graph.nodes(data=True)), ("edge", graph.edges(data=True))):
        shared = {
            keys[k]["name"]: v for k, v in defaults.items() if keys[k]["for"] in (kind, "all")
        }
        for *_, data in items:
            data.update(shared | data)
    # igraph makes these ids up, and keeps the user's names in an attribute.
    made_up = not options.legacy_reading and all(v == f"n{at}" for at, v in enumerate(graph))
    locate = partial(place_of, text.data, b">")
    return attributed(graph, directed).arcs(options, ["name"] * made_up, locate)


def _make_directed(graph: Element) -> bool:
    """Whether any edge was directed. If so, the undirected ones gain their reverse."""
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    graph.set("edgedefault", "directed")
    nodes = {node.get("id") for node in graph.findall(NAMESPACE + "node")} - {None}
    edges, undirected = graph.findall(NAMESPACE + "edge"), []
    for edge in edges:
        for end in (edge.get("source"), edge.get("target")):
            if end not in nodes:
                raise InputError(f"an edge ends at {shown(end)}, which is not the id of a node")
        edge.attrib.pop("id", None)
        if edge.attrib.pop("directed", default) != "true":
            undirected.append(edge)
    if len(undirected) == len(edges):
        return False
    for edge in undirected:
        ends = {"source": edge.attrib["target"], "target": edge.attrib["source"]}
        SubElement(graph, edge.tag, ends).extend(edge)
    return True
