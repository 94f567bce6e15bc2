"""Readers and writers. Importing this package loads nothing heavy."""

import os
from typing import TYPE_CHECKING, Any, Unpack

from certcut.formats.options import ReadOptions
from certcut.models import keywords
from certcut.models.signatures import spelled_out

if TYPE_CHECKING:
    from certcut.models.graph import Graph


@spelled_out(ReadOptions)
def read(path: str | os.PathLike[str], **options: Unpack[keywords.ReadKeywords]) -> "Graph":
    """Read a graph from a file, plain or compressed, or from standard input for "-".

    The format is recognised from the content and the name. `Graph.notes` lists the choices that
    were made.
    """
    return as_graph(path, ReadOptions(**options))


def as_graph(source: Any, options: ReadOptions | None = None) -> "Graph":
    """The graph of a path, a NetworkX graph, a SciPy sparse or NumPy matrix, or a Graph."""
    from certcut.formats.reading import convert

    return convert(source, options or ReadOptions())
