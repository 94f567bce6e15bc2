"""Reading text as a file, and seeing a graph as plain data."""

import tempfile
from pathlib import Path

import pytest

from certcut.formats import read
from certcut.models.errors import InputError


def read_text(content, name="graph", **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)


def refusal(content, name="graph", **options):
    with pytest.raises(InputError) as caught:
        read_text(content, name, **options)
    return str(caught.value)


def values(numbers):
    return [integer * numbers.unit for integer in numbers.integers.tolist()]


def edges(graph):
    ends = zip(graph.tail.tolist(), graph.head.tolist(), values(graph.cost), strict=True)
    return {(graph.labels[u], graph.labels[v]): cost for u, v, cost in ends}


def noted(graph, words):
    return any(words in note for note in graph.notes)


def same(graph, expected):
    """Whether it has exactly these edges and costs, in whatever direction."""
    found = {frozenset(pair): cost for pair, cost in edges(graph).items()}
    ends = {end for pair in expected for end in pair}
    return found == {frozenset(p): c for p, c in expected.items()} and set(graph.labels) == ends


# Two triangles and a bridge.
COSTED = {(0, 1): 3, (1, 2): 4, (0, 2): 5, (2, 3): 2, (3, 4): 6, (4, 5): 7, (3, 5): 8}
PAIRS = list(COSTED)
NAMES = ["Ash", "Elm", "Oak", "Fir", "Yew", "Box"]


def rows(form, header=None):
    """That graph, with ends u and v or U and V, the cost c, a row number i and a time t."""
    lines = [
        form.format(u=u, v=v, U=NAMES[u], V=NAMES[v], c=cost, i=i, t=1_700_000_123 + 86_311 * i)
        for i, ((u, v), cost) in enumerate(COSTED.items())
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"
