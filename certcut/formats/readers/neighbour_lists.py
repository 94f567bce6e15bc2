"""Lists of neighbours without the vertex itself: line i, or item i in JSON, is about vertex i."""

from certcut.formats.arcs import Arcs
from certcut.formats.guessing.neighbours import lists_of_lines
from certcut.formats.objects.neighbours import neighbour_arcs
from certcut.formats.options import ReadOptions
from certcut.formats.readers.json_graph import read_json
from certcut.formats.source import Text


def read_neighbour_lists(text: Text, options: ReadOptions) -> Arcs:
    if text.head.lstrip().startswith(b"["):
        return read_json(text, options)
    # Skipped lines were emptied, and would count as vertices without neighbours.
    return neighbour_arcs(lists_of_lines(Text(text.data[options.skip_lines :])), options)
