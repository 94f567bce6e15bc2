"""How many nodes adjacent elements share, in a mesh that states no shapes."""

from typing import Any

import numpy as np


def guess_common_nodes(shared: Any, widths: list[int]) -> int:
    """As many as most elements share with their closest neighbour.

    `shared` is a sparse matrix of those counts, and `widths` are the elements' numbers of nodes.
    """
    most = np.zeros(shared.shape[0], np.int32)
    for ends in (shared.row, shared.col):
        np.maximum.at(most, ends, shared.data)
    common = int(np.argmax(np.bincount(most, minlength=2)[1:])) + 1
    if common == 4 and any(width in (4, 5, 6) for width in widths):
        return 3  # hexahedra among solids with triangular faces
    return common
