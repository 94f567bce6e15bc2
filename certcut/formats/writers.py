"""Graphs as text that reads back exactly. A format that would lose something is refused."""

from fractions import Fraction

import numpy as np

from certcut.formats.readers import ALIASES
from certcut.formats.wording import shown
from certcut.models.errors import InputError
from certcut.models.graph import Graph
from certcut.models.numbers import Numbers


def graph_text(graph: Graph, format: str) -> str:
    """METIS and Matrix Market number the vertices from 1; an edge list keeps their names."""
    writers = {"metis": _metis, "edgelist": _edge_list, "mtx": _matrix_market}
    name = ALIASES.get(format, format)
    if name not in writers:
        raise InputError(f"cannot write the format {shown(format)}: use {', '.join(writers)}")
    if name != "metis" and not (_all_ones(graph.weight) and _all_ones(graph.vertex_cost)):
        raise InputError(f"the format {format} cannot hold vertex weights or costs: use metis")
    lines = writers[name](graph, {"csv": ",", "tsv": "\t"}.get(format, " "))
    return "\n".join(lines) + "\n"


def _all_ones(numbers: Numbers) -> bool:
    return not len(numbers) or numbers.unit == 1 and bool((numbers.integers == 1).all())


def _texts(numbers: Numbers) -> list[str]:
    integers = numbers.integers.tolist()
    text = {integer: _exact_text(integer * numbers.unit) for integer in set(integers)}
    return [text[integer] for integer in integers]


def _exact_text(value: Fraction) -> str:
    """A decimal where there is one, else a fraction."""
    places = value.denominator.bit_length()
    if value.denominator == 1 or 10**places % value.denominator:
        return str(value)
    whole, rest = divmod(int(value * 10**places), 10**places)
    return f"{whole}.{rest:0{places}}".rstrip("0")


def _metis(graph: Graph, gap: str) -> list[str]:
    """Vertex costs take the place of METIS's vertex sizes."""
    columns = (graph.vertex_cost, graph.weight, graph.cost)
    code = "".join("0" if _all_ones(numbers) else "1" for numbers in columns).lstrip("0")
    tail, head = np.append(graph.head, graph.tail), np.append(graph.tail, graph.head)
    order = np.argsort(tail, kind="stable")
    entries = list(map(str, (head[order] + 1).tolist()))
    if not _all_ones(graph.cost):
        costs = np.array(_texts(graph.cost) * 2, object)[order]
        entries = [f"{entry} {cost}" for entry, cost in zip(entries, costs, strict=True)]
    leading = [_texts(numbers) for numbers in columns[:2] if not _all_ones(numbers)]
    first = np.searchsorted(tail[order], np.arange(graph.node_count + 1)).tolist()
    return [f"{graph.node_count} {graph.edge_count} {code}".rstrip()] + [
        gap.join([column[v] for column in leading] + entries[first[v] : first[v + 1]])
        for v in range(graph.node_count)
    ]


def _edge_lines(graph: Graph, names: list[str], gap: str, lower: bool = False) -> list[str]:
    ends = (graph.head, graph.tail) if lower else (graph.tail, graph.head)
    columns = [[names[vertex] for vertex in end.tolist()] for end in ends]
    if not _all_ones(graph.cost):
        columns.append(_texts(graph.cost))
    return [gap.join(row) for row in zip(*columns, strict=True)]


def _edge_list(graph: Graph, gap: str) -> list[str]:
    """An isolated vertex is written as a self-loop, which a reader keeps as a vertex."""
    names = [str(label) for label in graph.labels]
    if len(set(names) - {""}) < len(names):
        raise InputError("an edge list needs a distinct name for each vertex: use metis")
    plain = all(name.isdigit() for name in names)
    names = names if plain else ['"' + name.replace('"', '""') + '"' for name in names]
    costed = not _all_ones(graph.cost)
    header = [gap.join(("source", "target", "weight")[: 2 + costed])] * (gap != " " or not plain)
    degree = np.bincount(np.append(graph.tail, graph.head), minlength=graph.node_count)
    loops = [gap.join([names[v]] * 2 + ["1"] * costed) for v in np.flatnonzero(degree == 0)]
    return header + _edge_lines(graph, names, gap) + loops


def _matrix_market(graph: Graph, gap: str) -> list[str]:
    whole = graph.cost.unit.denominator == 1
    field = "pattern" if _all_ones(graph.cost) else "integer" if whole else "real"
    count = graph.node_count
    return [
        f"%%MatrixMarket matrix coordinate {field} symmetric",
        f"{count} {count} {graph.edge_count}",
        *_edge_lines(graph, list(map(str, range(1, count + 1))), gap, lower=True),
    ]
