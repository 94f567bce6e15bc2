"""METIS meshes: the number of elements, then a line of nodes for each."""

import numpy as np

from certcut.formats.decisions import doubt
from certcut.formats.doubts.element_ids import doubt_element_ids
from certcut.formats.limits import MAX_VERTICES, check_size
from certcut.formats.meshes.mesh import Mesh, blocks_of
from certcut.formats.options import ReadOptions
from certcut.formats.readers.delimited import delimiter_of
from certcut.formats.source import Text
from certcut.formats.tables.decimals import counts, is_count, weights
from certcut.formats.tables.fields import Rows, split
from certcut.models.errors import InputError

# METIS 4 has the type of element where METIS 5 has the number of weights.
ELEMENT_TYPES = {1: ("triangle", 3), 2: ("tetra", 4), 3: ("hexahedron", 8), 4: ("quad", 4)}


def read(text: Text, options: ReadOptions) -> Mesh:
    rows = split(text.data, delimiter_of(text.head, b"%#")).content(b"%#")
    if not len(rows):
        raise InputError("there is no mesh, only comments")
    top, body, second = rows.texts(0), rows[1:], 0
    if len(top) > 2 and options.format:
        body = rows  # bare elements, as numpy.savetxt writes them
    else:
        good = len(top) <= 2 and all(map(is_count, top))
        advice = "; --format edgelist reads a list of edges"
        rows[:1].require(np.array([good]), "a METIS mesh header 'elements [weights]'", advice)
        count, second = int(top[0]), int(top[1]) if top[1:] else 0
        check_size(count, 0, rows.place(0))
        if count != len(body):
            raise rows.error(0, f"the header says {count:,} elements, but there are {len(body):,}")
    mesh = _mesh(body, second, options)
    if not second and not options.legacy_reading:
        mesh.notes += doubt(doubt_element_ids, body, body is rows)
    return mesh


def _mesh(body: Rows, second: int, options: ReadOptions) -> Mesh:
    shape, size = ELEMENT_TYPES.get(second, ("unknown", 0))
    typed = bool((body.count == size).all()) and not options.metis_weight
    shape, leading = (shape, 0) if typed else ("unknown", min(second, MAX_VERTICES))
    body.require(body.count >= leading + 2, f"{leading} weights and " * (leading > 0) + "two nodes")
    cells, _ = body.flattened(leading)
    nodes = counts(cells)
    check_size(int(nodes.max(initial=0)))
    nodes -= nodes.min(initial=1)  # METIS counts from 1, and others from 0
    mesh = Mesh(int(nodes.max(initial=-1)) + 1, blocks_of(shape, nodes, body.count - leading))
    if typed:
        mesh.notes.append(f"the header's {second} is read as METIS 4 has it: the shape is {shape}")
    if (options.metis_weight or 0) > leading:
        raise InputError(f"--metis-weight is {options.metis_weight}, but an element has {leading}")
    if leading and not options.unweighted:
        if leading > 1 and not options.metis_weight:
            choice = f"choose one with --metis-weight 1 to {leading}, or use --unweighted"
            raise InputError(f"each element has {leading} weights: {choice}")
        column = body.column((options.metis_weight or 1) - 1)
        mesh.element_weight = weights(column, "the element's weight")
    return mesh
