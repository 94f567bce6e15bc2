"""Road networks in the TNTP format of Transportation Networks for Research."""

import re

from certcut.formats.arcs import Arcs
from certcut.formats.limits import check_size
from certcut.formats.options import ReadOptions
from certcut.formats.source import Text
from certcut.formats.tables.decimals import decimals, vertex_numbers
from certcut.formats.tables.fields import place_at, split
from certcut.formats.tables.table import column_number, column_words
from certcut.models.errors import InputError

COLUMNS = [
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
]


def read_tntp(text: Text, options: ReadOptions) -> Arcs:
    (vertices, place), (links, links_place) = (_count(text, noun) for noun in ("NODES", "LINKS"))
    check_size(vertices, links // 2, place)
    rows = split(text.data.replace(b";", b" ")).content(b"<~#")
    if len(rows) != links:
        raise InputError(f"{links_place}the header says {links} links, but there are {len(rows)}")
    words = column_words(options) or ["1", "2", "capacity"]
    if options.names_costs:
        words[2:] = [options.weight]
    chosen = [column_number(word, COLUMNS, len(COLUMNS)) for word in words]
    chosen = chosen if options.wants_costs else chosen[:2]
    rows.require(rows.count > max(chosen), f"a link of at least {max(chosen) + 1} fields")
    tail, head = (vertex_numbers(rows.column(column), vertices) for column in chosen[:2])
    arcs = Arcs(range(1, vertices + 1), tail, head, kind="directed", place=rows.place)
    if len(chosen) > 2:
        arcs.cost = decimals(rows.column(chosen[2]), f"the {COLUMNS[chosen[2]]}")
        arcs.notes.append(f"costs are the column '{COLUMNS[chosen[2]]}'; --weight picks another")
    return arcs


def _count(text: Text, noun: str) -> tuple[int, str]:
    match = re.search(rb"<NUMBER OF %b>\s*(\d{1,99})\s" % noun.encode(), text.head, re.I)
    if not match:
        raise InputError(f"<NUMBER OF {noun}> is missing: this is not a TNTP network file")
    return int(match[1]), place_at(text.data, match.start())
