"""DIMACS and PACE graphs: a line 'p kind n m', then an edge on each line."""

import numpy as np

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import decimals, is_count, vertex_numbers, weights
from certcut.formats.tables.fields import Cells, Rows, split
from certcut.formats.wording import counted, shown
from certcut.models.errors import InputError
from certcut.models.numbers import Numbers

NOT_GRAPHS = ("cnf", "wcnf", "sat", "hs", "htd", "aux")
# What the 'n' lines of these hold is terminals or supplies, not weights.
FLOW_PROBLEMS = ("max", "min", "asn")


def read_dimacs(text: Text, options: ReadOptions) -> Arcs:
    rows = split(text.data).content(b"cC#%")
    problem, vertices, edges = _header(rows)
    top, body = rows[:1], rows[1:]
    about_vertex = body.begin_with(b"nN")
    vertex_rows, body = body[about_vertex], body[~about_vertex]
    lettered = bool(body[:1].begin_with(b"eEaA").any())
    if lettered:
        body.require(body.begin_with(b"eEaA"), "an edge, as 'e u v' or 'a u v cost'")
    skip = int(lettered)
    width = 6 if problem == "min" else skip + 2 + int((body.count[:1] > skip + 2).any())
    body.require(body.count == width, f"an edge of {width} fields")
    tail, head = (vertex_numbers(body.column(skip + end), vertices) for end in (0, 1))
    arcs = Arcs(range(1, vertices + 1), tail, head, place=body.place)
    if body.begin_with(b"aA").any():
        arcs.kind = "directed"
    arcs.repeats_add = width > skip + 2
    if arcs.repeats_add and options.wants_costs:
        arcs.cost = decimals(body.column(4 if problem == "min" else width - 1), "the cost")
    if edges != len(body):
        _check_edge_count(top, edges, arcs)
    if problem in FLOW_PROBLEMS:
        arcs.notes.append("the arcs' capacities are the costs; sources and sinks play no part")
    elif len(vertex_rows) and not options.unweighted:
        arcs.weight = _vertex_weights(vertex_rows, vertices)
        arcs.notes.append("the 'n' lines give the vertex weights")
    return arcs


def _header(rows: Rows) -> tuple[str, int, int]:
    if not len(rows):
        raise InputError("there is no line 'p edge n m', only comments")
    words = rows.texts(0)
    problem = words[1].lower() if len(words) > 1 else ""
    if problem in NOT_GRAPHS:
        raise rows.error(0, f"a DIMACS file of the kind {shown(problem)} is not a graph")
    good = words[0] in "pP" and len(words) in (3, 4) and all(map(is_count, words[-2:]))
    rows[:1].require(np.array([good]), "a header 'p edge n m'")
    vertices, edges = map(int, words[-2:])
    check_size(vertices, edges, rows.place(0))
    return problem, vertices, edges


def _check_edge_count(top: Rows, edges: int, arcs: Arcs) -> None:
    """Published files count lines, or distinct edges, or each edge twice."""
    low, high = np.minimum(arcs.tail, arcs.head), np.maximum(arcs.tail, arcs.head)
    found = f"the header says {edges} edges, but the file lists {counted(len(low), 'edge')}"
    twice = edges == 2 * len(low) and arcs.kind != "directed"
    if not twice and edges != len(np.unique(low.astype(np.int64) << 32 | high)):
        raise top.error(0, found)
    arcs.notes.append(f"{found}: one of the two must count both directions")


def _vertex_weights(rows: Rows, vertices: int) -> Numbers:
    rows.require(rows.count == 3, "a vertex weight, as 'n v weight'")
    vertex = vertex_numbers(rows.column(1), vertices)
    position = np.full(vertices, len(rows))
    position[vertex] = np.arange(len(rows))
    rows.require(position[vertex] == np.arange(len(rows)), "one weight for each vertex")
    given = rows.column(2)
    # A vertex without a line weighs 1, which is put after the text as one more cell.
    at = len(given.data)
    cells = Cells(given.data + b"1\n", np.append(given.start, at), np.append(given.end, at + 1))
    return weights(cells, "the vertex weight").take(position)
