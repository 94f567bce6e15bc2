"""graph6 and sparse6, through NetworkX."""

import re

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.objects.networkx_graphs import read_networkx
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.wording import parsing, shown
from certcut.models.errors import InputError
from certcut.runtime import clock

# A few bytes of sparse6 can claim any size, and NetworkX builds a dictionary for each vertex.
MAX_SPARSE6_VERTICES = 5_000_000


def read_graph6(text: Text, options: ReadOptions) -> Arcs:
    with clock.paused():
        import networkx as nx

    lines = re.sub(rb">>(graph|sparse)6<<", b"", text.data).split()
    line = lines[options.chosen_graph(len(lines))]
    if not re.fullmatch(rb":?[?-~]+", line):
        raise InputError(f"this is not graph6 or sparse6: {shown(line.decode())}")
    sparse = line.startswith(b":")
    with parsing("graph6"):
        count = nx.readwrite.graph6.data_to_n([code - 63 for code in line[sparse : sparse + 8]])[0]
        check_size(count)
        if count > MAX_SPARSE6_VERTICES:
            limit = f"this format's {MAX_SPARSE6_VERTICES:,}"
            raise InputError(f"{count:,} vertices are more than {limit}")
        graph = (nx.from_sparse6_bytes if sparse else nx.from_graph6_bytes)(line)
    arcs = read_networkx(graph, options)
    arcs.labels = range(len(graph))
    return arcs


def has_graph6_shape(text: Text) -> bool:
    return all(map(_is_graph6, text.head.split()))


def _is_graph6(line: bytes) -> bool:
    if not re.fullmatch(rb":?[?-~]{2,}", line):
        return False
    count = line[0] - 63
    return line[0] in b":~" or len(line) == 1 + (count * (count - 1) // 2 + 5) // 6
