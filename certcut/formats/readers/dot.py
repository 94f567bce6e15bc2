"""Graphviz's DOT. Parsed here, so that time stays linear and Graphviz is not needed."""

import re
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from certcut.formats.arcs import Arcs
from certcut.formats.attributes import AttributedGraph
from certcut.formats.limits import check_depth
from certcut.formats.options import ReadOptions
from certcut.formats.readers import DOT_SKIPPED
from certcut.formats.source import Text
from certcut.formats.tables.fields import place_of
from certcut.formats.tables.table import counts_up
from certcut.formats.wording import shown
from certcut.models.errors import InputError

_TOKEN = re.compile(
    DOT_SKIPPED + r'(?:"(?P<quoted>(?:[^"\\]++|\\(?s:.))*+)"|(?P<mark>--|->|[][{}=;,:+<]|\Z)'
    r"|(?P<word>-?(?:\.\d+|\d+(?:\.\d*)?)(?:[eE][-+]?\d+)?(?![\w.])|(?:[^\W\d]|[^\0-\x7f])"
    r"(?:\w|[^\0-\x7f])*+)|(?P<stray>.))"
)
_BRACKET = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
# {a b ...} -- {c d ...} makes a number of edges that is quadratic in its length.
MAX_EDGES_PER_BYTE, SPARE_EDGES = 2, 1_000_000
Attributes = dict[str, str]


def read_dot(text: Text, options: ReadOptions) -> Arcs:
    parser = _Parser(text.data.decode(), options.legacy_reading)
    graphs = list(parser.graphs())
    graph = graphs[options.chosen_graph(len(graphs))]
    # igraph and others number the nodes, and keep the names in an attribute.
    named_by = ["name", "label"] * counts_up(list(map(str, graph.index)))
    return graph.arcs(options, named_by, partial(place_of, text.data, b"="))


@dataclass
class _Subgraph:
    """A graph or a subgraph. Opened again by its name, it still has its nodes and defaults."""

    node: ChainMap[str, str] = field(default_factory=ChainMap)
    edge: ChainMap[str, str] = field(default_factory=ChainMap)
    depth: int = 0
    members: dict[str, None] = field(default_factory=dict)
    children: dict[str, "_Subgraph"] = field(default_factory=dict)

    def new_child(self) -> "_Subgraph":
        return _Subgraph(self.node.new_child(), self.edge.new_child(), self.depth + 1)


class _Parser:
    """The current token's `kind` is "id", a keyword, a mark, or "" at the end."""

    def __init__(self, text: str, legacy: bool) -> None:
        self.legacy = legacy  # keys, and the defaults of a reopened subgraph, then play no part
        self.text, self.start, self.end, self.kind, self.value = text, 0, 0, "", ""
        self.edges_left = MAX_EDGES_PER_BYTE * len(text) + SPARE_EDGES
        self._advance()

    def graphs(self) -> Iterator[AttributedGraph]:
        while self.kind:
            self.graph, self.strict = AttributedGraph(parallel=True), self._accept("strict")
            self.seen: dict[tuple[str, ...], Attributes] = {}
            self.subgraphs: dict[str, _Subgraph] = {}
            self.directed = self._accept("digraph")
            if not self.directed:
                self._expect("graph")
            self._accept("id")
            self._block(_Subgraph())
            self._accept(";")
            # Graphviz writes an attribute that is not set as an empty one.
            self.graph.edge_data = [
                {name: value for name, value in data.items() if value}
                for data in self.graph.edge_data
            ]
            yield self.graph

    def _block(self, scope: _Subgraph) -> dict[str, None]:
        """The nodes that it mentions."""
        check_depth(scope.depth)
        self._expect("{")
        members: dict[str, None] = {}
        while not self._accept("}"):
            if self._accept("node"):
                scope.node |= self._attributes()
            elif self._accept("edge"):
                scope.edge |= self._attributes()
            elif self._accept("graph"):
                self._attributes()
            elif not self._accept(";"):
                members |= self._statement(scope)
        return members

    def _statement(self, scope: _Subgraph) -> dict[str, None]:
        plain = self.kind == "id"
        groups = [self._group(scope)]
        while self.kind in ("--", "->"):
            self._expect("->" if self.directed else "--")
            groups.append(self._group(scope))
        given = self._attributes()
        if len(groups) == 1 and plain:
            for name in groups[0]:
                at = self.graph.index[name]
                self.graph.vertex_data[at] = {**self.graph.vertex_data[at], **given}
        defaults = dict(scope.edge) if len(groups) > 1 else {}
        for tails, heads in zip(groups, groups[1:], strict=False):
            self._spend(len(tails) * len(heads))
            for tail in tails:
                for head in heads:
                    self._join(tail, head, defaults, given)
        return {name: None for group in groups for name in group}

    def _group(self, scope: _Subgraph) -> dict[str, None]:
        if self.kind in ("subgraph", "{"):
            inner = scope.new_child()
            if self._accept("subgraph") and self.kind == "id":
                name = self._id()
                if self.legacy:
                    inner.members = self.subgraphs.setdefault(name, inner).members
                else:
                    inner = scope.children.setdefault(name, inner)
            self._spend(len(inner.members))
            inner.members |= self._block(inner) if self.kind == "{" else {}
            return dict(inner.members) if self.legacy else inner.members
        names: dict[str, None] = {}
        while not names or self._accept(","):
            name = self._id()
            if self._accept("="):  # an attribute of the graph
                self._id()
                return names
            while self._accept(":"):  # a port
                self._id()
            if name not in self.graph.index:
                self.graph.add_vertex(name, dict(scope.node))
            names[name] = None
        return names

    def _join(self, tail: str, head: str, defaults: Attributes, given: Attributes) -> None:
        data, keyed = defaults | given, "key" in given and not self.legacy
        if self.strict or keyed:  # a repeat is the same edge, with new attributes
            pair = (tail, head) if self.directed or tail < head else (head, tail)
            edge = pair if self.strict else (*pair, given["key"])
            if (first := self.seen.setdefault(edge, data)) is not data:
                first |= given
                return
        self.graph.add_edge(
            tail, head, data, self.directed and data.get("dir") not in ("none", "both")
        )

    def _spend(self, edges: int) -> None:
        self.edges_left -= edges
        if self.edges_left < 0:
            raise self._error("its subgraphs make too many edges for a file of this size")

    def _attributes(self) -> Attributes:
        given = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._id()
                given[key] = self._id() if self._accept("=") else "true"
                if self.kind in (",", ";"):
                    self._advance()
        return given

    def _id(self) -> str:
        pieces = [self._expect("id")]
        while self._accept("+"):
            pieces.append(self._expect("id"))
        return "".join(pieces)

    def _accept(self, kind: str) -> bool:
        if self.kind != kind:
            return False
        self._advance()
        return True

    def _expect(self, kind: str) -> str:
        value = self.value
        if not self._accept(kind):
            found = shown(value) if self.kind else "the end of the file"
            raise self._error(
                f"expected {'a name' if kind == 'id' else shown(kind)}, found {found}"
            )
        return value

    def _advance(self) -> None:
        token = _TOKEN.match(self.text, self.end)
        assert token is not None and token.lastgroup is not None
        group = token.lastgroup
        self.start, self.end, self.value = token.start(group), token.end(), token[group]
        if group == "stray":
            raise self._error(f"unexpected {shown(self.text[self.start :][:20])}")
        self.kind = self.value if group == "mark" else "id"
        if group == "quoted":
            self.value = self.value.replace("\\\n", "").replace('\\"', '"')
        elif group == "word" and self.value.lower() in _KEYWORDS:
            self.kind = self.value.lower()
        elif self.kind == "<":
            self._take_html()

    def _take_html(self) -> None:
        depth = 0
        for bracket in _BRACKET.finditer(self.text, self.start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                self.kind, self.value = "id", self.text[self.end : bracket.start()]
                self.end = bracket.end()
                return
        raise self._error("'<' is never closed")

    def _error(self, complaint: str) -> InputError:
        line = self.text.count("\n", 0, self.start) + 1
        return InputError(f"line {line}: this is not valid DOT: {complaint}")
