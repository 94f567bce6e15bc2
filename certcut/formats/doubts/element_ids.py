"""A mesh whose rows of nodes may each begin with the element's id."""

import numpy as np

from certcut.formats.tables.decimals import counts
from certcut.formats.tables.fields import Rows
from certcut.models.errors import InputError


def doubt_element_ids(rows: Rows, bare: bool) -> list[str]:
    """Refuse bare rows whose first column counts up. Under a METIS header, only note it."""
    if len(rows) <= 2 or (np.diff(counts(rows.column(0))) != 1).any() or _is_strip(rows):
        return []
    if bare:
        raise InputError(
            "column 1 numbers the rows: if it holds the elements' ids, delete it; if it holds "
            f"nodes, put a line with the number of elements, {len(rows)}, above them"
        )
    return ["column 1 numbers the rows, but is read as nodes: delete it if it holds ids"]


def _is_strip(rows: Rows) -> bool:
    """Whether each row begins with a node of the row above, and no row names a node twice."""
    cells, row = rows.flattened(1)
    offset = counts(cells) - counts(rows.column(0))[row]
    return bool(offset.all() and np.isin(np.arange(len(rows) - 1), row[offset == 1]).all())
