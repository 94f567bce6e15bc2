"""GML, through NetworkX.

It is handed numbers as text, so that none is rounded, and a directed multigraph, so that it
merges no edges.
"""

import re
from functools import partial

from certcut.formats.arcs import Arcs
from certcut.formats.objects.networkx_graphs import attributed
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.fields import place_of
from certcut.formats.wording import parsing
from certcut.runtime import clock

_TOKEN = re.compile(
    r'(?P<string>"[^"]*")|(?P<comment>#.*)|\b(?P<opening>graph\s*\[)'
    r"|\b(?P<flag>directed|multigraph)\s+(?P<setting>\d+)"
    r"|(?<!\S)(?P<real>[-+]?\.?\d+[.,eE][^\s\]]*|[-+]?\.\d+)"
)


def read_gml(text: Text, options: ReadOptions) -> Arcs:
    with clock.paused():
        import networkx as nx

    flags = {"directed": False, "multigraph": False}

    def rewrite(token: re.Match[str]) -> str:
        breaks = "\n" * token[0].count("\n")
        if token["flag"]:
            flags[token["flag"]] = token["setting"] != "0"
        if token["string"]:
            return token[0].replace("\n", " ") + breaks
        if token["opening"]:
            return f"{token[0]} directed 1 multigraph 1 "
        return f'"{token[0]}"' if token["real"] else breaks

    with parsing("GML"):
        graph = nx.parse_gml(_TOKEN.sub(rewrite, text.data.decode()).split("\n"), label=None)
    locate = partial(place_of, text.data, re.escape(str(options.weight).encode()))
    found = attributed(graph, flags["directed"], parallel=flags["multigraph"])
    return found.arcs(options, ["label"], locate)
